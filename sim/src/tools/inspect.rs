//! One process's memory and program at one step.

use std::ops::ControlFlow;

use super::reader::{Idle, Reader};
use super::transition::Transition;
use crate::description::Role;
use crate::engine::{Action, state_model};
use crate::layout::Phase;
use crate::system::System;
use crate::{Error, Result, Simulation};

const MAX_CELLS: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inspection {
    pub step: u64,
    /// Variables, then images, then registers.
    pub cells: Vec<InspectedCell>,
    pub program: Vec<ProgramLine>,
    /// What led to this state.
    pub last_action: String,
    pub faulty: bool,
    pub perturbed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InspectedCell {
    pub name: String,
    pub value: u32,
    /// Its value one step earlier, when that differs.
    pub previous: Option<u32>,
    pub rest: u32,
    pub range: (u32, u32),
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProgramLine {
    pub label: String,
    pub text: String,
    /// Whether the `pc` is here; in the state model, whether a move would execute it.
    pub current: bool,
    pub guard: Option<bool>,
}

/// The process of index `p` at `step`, with what led there.
pub fn inspect(mut reader: Reader<'_>, step: u64, p: usize) -> Result<Inspection> {
    let mut inspection = Inspection::default();
    reader.trace.require_step("step", Some(step))?;
    reader.walk(step..=step, Idle::Visit, |state, transition| {
        inspection = describe(state, transition, p)?;
        inspection.last_action = last_action(state.system(), transition, step, p);
        Ok(ControlFlow::Break(()))
    })?;
    Ok(inspection)
}

/// As `inspect`, without what led to `state`, which takes executing the trace again.
pub fn glance(state: &Simulation, p: usize) -> Result<Inspection> {
    describe(state, &Transition::default(), p)
}

fn describe(state: &Simulation, transition: &Transition, p: usize) -> Result<Inspection> {
    let (system, n) = (state.system(), state.system().graph().processes());
    if p >= n {
        let message = format!("{p} is not a process index; they are 0 to {}", n - 1);
        return Err(Error::invalid("process_index", message));
    }
    let deviates = system.deviations(state.cells(), p, &mut Vec::new())? > 0;
    Ok(Inspection {
        step: state.step(),
        cells: cells(state, transition, p)?,
        program: program(state, p)?,
        last_action: String::new(),
        faulty: deviates && system.legitimate(state.cells()) != Ok(true),
        perturbed: system.perturbed(state.cells())[p],
    })
}

fn cells(state: &Simulation, transition: &Transition, p: usize) -> Result<Vec<InspectedCell>> {
    let (system, block) = (state.system(), state.network().process(p).cells);
    let (mut rest, mut before) = (block.to_vec(), block.to_vec());
    system.rest_block(p, &mut rest)?;
    for change in transition.changes().iter().rev().filter(|change| change.process == p) {
        before[change.offset] = change.before;
    }
    let cell = |(offset, &value): (usize, &u32)| {
        let (min, max) = system.layout.range(p, offset);
        InspectedCell {
            name: system.layout.cell_name(p, offset),
            value,
            previous: Some(before[offset]).filter(|&before| before != value),
            rest: rest[offset],
            range: (min, max.max(value)),
            role: system.layout.cell(offset).0.role,
        }
    };
    let mut cells: Vec<_> = block.iter().enumerate().take(MAX_CELLS).map(cell).collect();
    cells.sort_by_key(|cell| cell.role as u8);
    Ok(cells)
}

fn program(state: &Simulation, p: usize) -> Result<Vec<ProgramLine>> {
    let (system, process) = (state.system(), state.network().process(p));
    let (description, graph) = (&system.description, system.graph());
    let phase = system.layout.pc.map(|pc| system.layout.phase(p, process.get(pc) as usize));
    let fired = firing_rules(state, p);
    let guards = system.algorithm.guards(process)?;
    let mut lines: Vec<ProgramLine> = Vec::new();
    for (index, rule) in description.rules.iter().enumerate() {
        let fires = fired.contains(&index);
        lines.push(ProgramLine {
            label: rule.name.clone(),
            text: rule.text.clone(),
            current: phase.map_or(fires, |phase| phase == Phase::Stage(rule.stage)),
            guard: guards.as_ref().map_or(Some(fires), |guards| guards.get(index).copied()),
        });
    }
    if let Some(phase) = phase {
        let transfer = |label: &str, text: &str, port: Option<usize>| {
            let next =
                port.map(|port| format!("; next, q = {}", graph.name(graph.neighbours(p)[port] as usize)));
            let text = format!("{text}{}", next.unwrap_or_default());
            ProgramLine { label: label.into(), text, current: port.is_some(), guard: None }
        };
        let reading = if let Phase::Read { port } = phase { Some(port) } else { None };
        let writing = if let Phase::Write { port } = phase { Some(port) } else { None };
        lines.insert(0, transfer(description.transfers[0], "read each q's register", reading));
        lines.push(transfer(description.transfers[1], "write each reg[q]", writing));
    }
    lines.extend(system.algorithm.predicates(process)?.into_iter().map(|predicate| ProgramLine {
        label: predicate.name,
        text: predicate.text,
        current: false,
        guard: Some(predicate.holds),
    }));
    Ok(lines)
}

/// The rule that each stage would fire on the present cells. A stage that would fail fires none.
fn firing_rules(state: &Simulation, p: usize) -> Vec<usize> {
    let (system, next) = (state.system(), state.step().saturating_add(1));
    let Some(pc) = system.layout.pc else {
        let action = state
            .enabled()
            .contains(p)
            .then(|| state_model::next_cells(system, state.cells(), p, next, &mut Vec::new()));
        return if let Some(Ok(Action::Rule(rule))) = action { vec![rule] } else { Vec::new() };
    };
    let fire = |stage: usize| {
        let mut block = state.network().process(p).cells.to_vec();
        block[pc] = (system.graph().degree(p) + stage) as u32;
        system.algorithm.step(&mut system.actor(p, &mut block, None, next), stage).ok()?
    };
    (0..system.layout.stages).filter_map(fire).collect()
}

fn last_action(system: &System, transition: &Transition, step: u64, p: usize) -> String {
    let moves = transition.moves();
    let shown = moves.iter().find(|made| made.process == p).or(moves.first());
    let mut text = match shown {
        Some(made) => {
            format!("process {}: {}", system.graph().name(made.process), system.statement(made.action))
        }
        None if step == 0 => "the start".into(),
        None => "no process is enabled".into(),
    };
    if moves.len() > 1 {
        text += &format!(", and {} more", moves.len() - 1);
    }
    if transition.struck {
        text += ", then a fault";
    }
    text
}
