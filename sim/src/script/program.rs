//! What a script declares, checked and placed: all that its Lua states have in common.

use std::ops::Range;

use super::declarations::{Declared, Problem, Source, short_name};
use super::handle::{Kind, Member};
use super::machine::Failure;
use super::sandbox::Loaded;
use super::scene::World;
use crate::algorithms::Params;
use crate::algorithms::timer::{FIELDS, Timer, W};
use crate::system::Setup;
use crate::{Description, Error, Result};

pub struct Program {
    pub setup: Setup,
    pub declared: Declared,
    pub world: World,
    /// The timer that a core runs around.
    pub timer: Option<Timer>,
    /// The offsets of the script's own cells in a block.
    pub own: Range<usize>,
    /// The offsets of its images, register fields and link cells in a link.
    pub images: Range<usize>,
    pub registers: Range<usize>,
    pub link_cells: Range<usize>,
    /// The rules of each stage.
    pub stages: Vec<Range<usize>>,
    /// Each field's offset in a block, or with `true` in a link, when no field is computed.
    pub copies: Option<Vec<(usize, bool)>>,
}

/// A message that begins with the script's name and line.
pub fn place(setup: &Setup, Failure { line, message }: Failure) -> String {
    let message: String = message.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    match line {
        Some(line @ 1..) => format!("{}:{line}: {message}", setup.algorithm),
        _ => format!("{}: {message}", setup.algorithm),
    }
}

impl Program {
    pub fn new(text: &str, loaded: &mut Loaded, params: &mut Params<'_>) -> Result<Self> {
        let setup = params.setup;
        let refuse = |line, message| Error::invalid("algorithm", place(setup, Failure { line, message }));
        let (lines, mut declared): (Vec<&str>, Option<Declared>) = (text.lines().collect(), None);
        for call in &loaded.calls {
            let added = match &mut declared {
                Some(declared) => declared.add(call, params, &lines),
                None => Declared::begin(call, params).map(|begun| declared = Some(begun)),
            };
            added.map_err(|problem| match problem {
                Problem::Script(message) => refuse(Some(call.line), message),
                Problem::Scenario(error) => error,
            })?;
        }
        if let Some(Failure { line, message }) = loaded.failure.take() {
            return Err(refuse(line, message));
        }
        let mut declared = declared.ok_or_else(|| {
            refuse(None, "it never calls algorithm{}; `phaselab new` writes a script to start from".into())
        })?;
        declared.check_complete().map_err(|message| refuse(None, message))?;
        let timer = (declared.is_core || declared.is_timer).then(|| read_timer(params)).transpose()?;
        params.refuse_unknown(params.resolved.keys().map(String::as_str))?;
        declared.description.params = params.resolved.clone();
        if let Some(timer) = timer.filter(|_| declared.is_timer) {
            adopt_timer(&mut declared.description, timer).map_err(|message| refuse(None, message))?;
        }
        let timer = timer.filter(|_| declared.is_core);
        Ok(Self::placed(setup, declared, timer))
    }

    fn placed(setup: &Setup, declared: Declared, timer: Option<Timer>) -> Self {
        let description = &declared.description;
        let (hidden_own, hidden_fields) = if timer.is_some() { (W + 1, FIELDS) } else { (0, 0) };
        let fields = hidden_fields + description.fields.len();
        let first_rule = |stage| description.rules.partition_point(|rule| rule.stage < stage);
        let copy = |source: &Source| match *source {
            Source::Own(cell) => Some((hidden_own + cell, false)),
            Source::Image(field) => Some((hidden_fields + field, true)),
            Source::LinkCell(cell) => Some((2 * fields + cell, true)),
            Source::Constant(_) | Source::Computed(_) => None,
        };
        Self {
            setup: setup.clone(),
            world: World::new(setup.topology.graph.clone(), declared.is_ring),
            timer,
            own: hidden_own..hidden_own + description.own.len(),
            images: hidden_fields..fields,
            registers: fields + hidden_fields..2 * fields,
            link_cells: 2 * fields..2 * fields + description.link_variables.len(),
            stages: (0..description.stages).map(|stage| first_rule(stage)..first_rule(stage + 1)).collect(),
            copies: declared.fields.iter().map(copy).collect(),
            declared,
        }
    }

    /// The script's cells, as members of their owners.
    pub fn members(&self) -> Vec<(Kind, &str, Member)> {
        let description = &self.declared.description;
        let mut members = Vec::from_iter(self.timer.map(|_| (Kind::Process, "clock", Member::Clock)));
        for (cell, offset) in description.own.iter().zip(self.own.clone()) {
            members.push((Kind::Process, short_name(cell), Member::Variable(offset as u32)));
        }
        for (field, (image, register)) in description.fields.iter().enumerate() {
            let [image_at, register_at] =
                [&self.images, &self.registers].map(|range| (range.start + field) as u32);
            members.push((Kind::Link, short_name(image), Member::Transferred(image_at)));
            members.push((Kind::Register, short_name(register), Member::Transferred(register_at)));
        }
        for (cell, offset) in description.link_variables.iter().zip(self.link_cells.clone()) {
            members.push((Kind::Link, short_name(cell), Member::Variable(offset as u32)));
        }
        members
    }
}

/// The timer's `D` and `T`. A script that declares them has chosen their defaults.
fn read_timer(params: &mut Params<'_>) -> Result<Timer> {
    let mut setup = params.setup.clone();
    setup.params.extend(params.resolved.clone());
    let mut timers = Params::new(&setup);
    let d = timers.diameter_bound()?;
    let timer = Timer::from_params(&mut timers, d, 11 * u64::from(d))?;
    params.resolved.extend(timers.resolved);
    Ok(timer)
}

/// Makes the tools treat a script as the repair timer, if it has the timer's shape.
fn adopt_timer(description: &mut Description, timer: Timer) -> Result<(), String> {
    let model = Timer::describe_rules(timer.describe_cells(&description.name));
    let rules =
        |it: &Description| it.rules.iter().map(|rule| (rule.name.clone(), rule.stage)).collect::<Vec<_>>();
    let lacks = if description.own != model.own || !description.link_variables.is_empty() {
        "just the cells clock, from 0 to T, and w, from 0 to 3D+1"
    } else if description.fields != model.fields {
        "just the fields clock, w, x and y, with the images x, y, r and s"
    } else if rules(description) != rules(&model) || description.stages != model.stages {
        "just the rule S2, and in a second stage S3, S4, S5 and S6"
    } else {
        for (rule, timers) in description.rules.iter_mut().zip(&model.rules) {
            rule.resets = timers.resets;
        }
        description.timer = model.timer;
        description.transfers = model.transfers;
        description.horizon_rounds = model.horizon_rounds;
        return Ok(());
    };
    Err(format!("a variant of the repair timer needs {lacks}, in that order"))
}
