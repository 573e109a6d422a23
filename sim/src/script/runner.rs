//! Calls a script's functions, each with the view of the state that it is due.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mlua::RegistryKey;

use super::arguments::Callback;
use super::declarations::Source;
use super::handle::{Handle, Kind, Value};
use super::machine::{Allowance, Failure, Machine};
use super::program::{Program, place};
use super::recall::{Answer, Recall};
use super::sandbox::Loaded;
use super::scene::{Block, Scene, Sight, fit};
use crate::algorithm::{Legitimacy, Witness};
use crate::layout::Layout;
use crate::{Actor, Error, Model, Network, Process, Result};

pub const ONLY_IMAGES: Sight<'static> =
    Sight::Blind("in the register model a process knows only its own cells, and the images in p.links");

pub struct Runner {
    pub program: Arc<Program>,
    state: Mutex<State>,
}

struct State {
    functions: Vec<RegistryKey>,
    machine: Machine,
    /// Cells put aside, so that a failed step changes none.
    aside: Vec<u32>,
    recall: Recall,
}

/// The runner's Lua state, held for some calls.
pub struct Calls<'a> {
    program: &'a Program,
    state: MutexGuard<'a, State>,
}

impl Runner {
    pub fn new(program: Arc<Program>, loaded: Loaded) -> mlua::Result<Self> {
        let Loaded { functions, mut machine, .. } = loaded;
        for (owner, name, member) in program.members() {
            machine.define(owner, name, member)?;
        }
        Ok(Self {
            program,
            state: Mutex::new(State { functions, machine, aside: Vec::new(), recall: Recall::default() }),
        })
    }

    #[inline]
    pub fn calls(&self) -> Calls<'_> {
        Calls { program: &self.program, state: self.state.lock().unwrap_or_else(PoisonError::into_inner) }
    }

    /// Writes the script's fields of the register at `port`, in the `block` of `p`.
    #[inline]
    pub fn write(&self, layout: &Layout, p: usize, block: &mut [u32], port: usize) -> Result<()> {
        let link = layout.link_offset(port);
        let Some(copies) = &self.program.copies else { return self.calls().write(layout, p, block, port) };
        for (&(source, in_link), target) in copies.iter().zip(self.program.registers.clone()) {
            block[link + target] = block[source + if in_link { link } else { 0 }];
        }
        Ok(())
    }
}

impl<'a> Calls<'a> {
    #[inline(always)]
    fn call(&mut self, callback: Callback, arguments: &[Handle], scene: &mut Scene<'_>) -> Result<Value> {
        let (State { functions, machine, .. }, graph) = (&mut *self.state, &self.program.world.graph);
        let allowance = match scene.me {
            Some(p) => Allowance::for_process(graph.degree(p)),
            None => Allowance::for_network(graph),
        };
        let outcome = machine.call(&functions[callback.number], arguments, scene, allowance);
        outcome.map_err(|failure| self.error(failure.line.unwrap_or(callback.line), failure.message))
    }

    #[cold]
    fn error(&self, line: usize, message: String) -> Error {
        Error::Algorithm(place(&self.program.setup, Failure { line: Some(line), message }))
    }

    /// Asks a predicate, of the scene's process if it has one. A number is no answer, since Lua takes
    /// 0 for true.
    #[inline]
    pub fn holds(&mut self, callback: Callback, scene: &mut Scene<'_>) -> Result<bool> {
        match self.call(callback, scene.me.map(Handle::of).as_slice(), scene)? {
            Value::Nil => Ok(false),
            Value::Boolean(holds) => Ok(holds),
            other => {
                Err(self.error(callback.line, format!("a predicate returned {other}, not true or false")))
            }
        }
    }

    /// What a guard of `process` sees.
    #[inline]
    pub fn guard_scene(&self, process: Process<'a>) -> Scene<'a> {
        let is_state = self.program.declared.description.model == Model::State;
        self.scene(process, if is_state { Sight::Neighbours(process.network.cells) } else { ONLY_IMAGES })
    }

    #[inline]
    fn scene(&self, process: Process<'a>, sight: Sight<'a>) -> Scene<'a> {
        let (world, layout) = (&self.program.world, process.network.layout);
        Scene::of_process(world, layout, process.index(), Block::Read(process.cells), sight)
    }

    #[inline]
    fn question(&self, p: usize, stage: usize) -> usize {
        p * self.program.stages.len() + stage
    }

    /// Finds the first rule of `stage` whose guard holds.
    #[inline]
    pub fn first_enabled(&mut self, stage: usize, scene: &mut Scene<'_>) -> Result<Answer> {
        let question = self.question(scene.me.unwrap_or(0), stage);
        let (block, state) = scene.visible();
        if let Some(answer) = self.state.recall.get(question, block, state) {
            return Ok(answer);
        }
        scene.reads = Some(self.state.recall.begin(question));
        let mut answer = Answer { rule: None, is_idle: true };
        for rule in self.program.stages[stage].clone() {
            if self.holds(self.program.declared.rules[rule][0], scene)? {
                answer = Answer { rule: Some(rule), is_idle: false };
                break;
            }
        }
        if let Some(reads) = scene.reads.take() {
            self.state.recall.finish(question, answer, reads);
        }
        Ok(answer)
    }

    #[inline]
    pub fn step(&mut self, process: &mut Actor<'_>, stage: usize) -> Result<Option<usize>> {
        let (program, layout, p) = (self.program, process.layout, process.index());
        let sight = process.before.map_or(ONLY_IMAGES, Sight::Neighbours);
        let mut scene = Scene::of_process(&program.world, layout, p, Block::Read(process.cells), sight);
        scene.shows_clock = true;
        let rule = match self.first_enabled(stage, &mut scene)? {
            Answer { rule: Some(rule), is_idle: false } => rule,
            idle => return Ok(idle.rule),
        };

        self.state.aside.clear();
        self.state.aside.extend_from_slice(process.cells);
        let question = self.question(p, stage);
        let random = program.declared.description.randomized.then(|| process.random());
        let mut scene = Scene::of_process(&program.world, layout, p, Block::Write(process.cells), sight);
        scene.reads = random.is_none().then(|| self.state.recall.resume(question));
        (scene.shows_clock, scene.random) = (true, random);
        if let Err(error) = self.call(program.declared.rules[rule][1], &[Handle::of(p)], &mut scene) {
            process.cells.copy_from_slice(&self.state.aside);
            return Err(error);
        }
        if let Some(reads) = scene.reads {
            let is_idle = *process.cells == *self.state.aside;
            self.state.recall.finish(question, Answer { rule: Some(rule), is_idle }, reads);
        }
        Ok(Some(rule))
    }

    fn write(&mut self, layout: &Layout, p: usize, block: &mut [u32], port: usize) -> Result<()> {
        let register = layout.link_offset(port) + self.program.registers.start;
        self.state.aside.clear();
        for (field, &source) in self.program.declared.fields.iter().enumerate() {
            let value = self.value(source, layout, p, block, register + field, ONLY_IMAGES)?;
            self.state.aside.push(value);
        }
        block[register..][..self.state.aside.len()].copy_from_slice(&self.state.aside);
        Ok(())
    }

    /// The value that `source` gives the cell at `offset` in the `block` of `p`.
    pub fn value(
        &mut self,
        source: Source,
        layout: &Layout,
        p: usize,
        block: &[u32],
        offset: usize,
        sight: Sight<'_>,
    ) -> Result<u32> {
        let (program, port) = (self.program, layout.cell(offset).1);
        let link = layout.link_offset(port.unwrap_or(0));
        match source {
            Source::Constant(value) => Ok(value),
            Source::Own(cell) => Ok(block[program.own.start + cell]),
            Source::Image(field) => Ok(block[link + program.images.start + field]),
            Source::LinkCell(cell) => Ok(block[link + program.link_cells.start + cell]),
            Source::Computed(callback) => {
                let arguments = [Handle::of(p), Handle::new(Kind::Link, p, port.unwrap_or(0))];
                let mut scene = Scene::of_process(&program.world, layout, p, Block::Read(block), sight);
                let value = self.call(callback, &arguments[..=usize::from(port.is_some())], &mut scene)?;
                fit(layout, p, offset, value).map_err(|message| self.error(callback.line, message))
            }
        }
    }

    pub fn potential(&mut self, callback: Callback, process: Process<'a>) -> Result<i64> {
        let mut scene = self.scene(process, Sight::Neighbours(process.network.cells));
        match self.call(callback, &[Handle::of(process.index())], &mut scene)? {
            Value::Integer(share) => Ok(share),
            other => Err(self.error(callback.line, format!("the potential is {other}, not an integer"))),
        }
    }

    /// Asks a predicate of the whole state.
    pub fn holds_of(&mut self, callback: Callback, network: Network<'_>) -> Result<bool> {
        self.holds(callback, &mut Scene::of_network(&self.program.world, network.layout, network.cells))
    }

    /// Asks the local predicate of each process from `hint` on, and then the global one.
    pub fn legitimacy(&mut self, network: Network<'a>, hint: Witness) -> Result<Legitimacy> {
        let (declared, graph) = (&self.program.declared, network.graph());
        if let Some(local) = declared.locally_legitimate {
            for p in (hint[0]..graph.processes()).chain(0..hint[0]) {
                let mut scene = self.scene(network.process(p), Sight::All(network.cells));
                if !self.holds(local, &mut scene).map_err(|error| error.in_process(&graph.name(p)))? {
                    // The answer stands until one of the processes that it read takes a step.
                    return Ok(match scene.others_read {
                        (other, false) => Legitimacy::Blocked([p, other.unwrap_or(p)]),
                        (_, true) => Legitimacy::Suspect(p),
                    });
                }
            }
        }
        let holds = declared.legitimate.map_or(Ok(true), |global| self.holds_of(global, network))?;
        Ok(if holds { Legitimacy::Legitimate } else { Legitimacy::Illegitimate })
    }
}
