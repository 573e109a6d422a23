//! Algorithms written in Lua.
//!
//! `sandbox` runs a script once and freezes what it leaves. `program` judges its declarations, and
//! `runner` calls its functions, each in a `scene` that decides what it may read and change.

mod arguments;
mod declarations;
mod handle;
mod machine;
mod program;
mod recall;
mod rest;
mod runner;
mod sandbox;
mod scene;
mod upvalues;

use std::sync::Arc;

use self::program::Program;
use self::runner::{ONLY_IMAGES, Runner};
use self::scene::{Block, Scene};
use crate::algorithm::{Legitimacy, Witness};
use crate::algorithms::Params;
use crate::algorithms::composed::{Core, CoreActor, CoreNetwork, CoreProcess, Timed};
use crate::layout::Layout;
use crate::system::Setup;
use crate::{Actor, Algorithm, Description, Error, Network, Process, Result};

pub const MAX_SCRIPT_BYTES: usize = 1 << 20;

pub(crate) fn build(text: &str, params: &mut Params<'_>) -> Result<Arc<dyn Algorithm>> {
    if text.len() > MAX_SCRIPT_BYTES {
        return Err(Error::invalid(
            "script",
            format!("it is longer than the limit of {MAX_SCRIPT_BYTES} bytes"),
        ));
    }
    let mut loaded = load(params.setup)?;
    let program = Arc::new(Program::new(text, &mut loaded, params)?);
    let (timer, graph) = (program.timer, program.world.graph.clone());
    let mut script = Script { runner: Runner::new(program, loaded).map_err(unusable)?, rest: Arc::default() };
    let own = script.runner.program.declared.description.clone();
    let whole = match timer {
        Some(timer) => Timed::<Script>::describe(timer, own),
        None => own,
    };
    script.rest = Arc::new(rest::compute(&script.runner, &Layout::new(graph, &whole)?)?);
    Ok(match timer {
        Some(timer) => Arc::new(Timed::new(timer, script)),
        None => Arc::new(script),
    })
}

fn load(setup: &Setup) -> Result<sandbox::Loaded> {
    let text = setup.script.as_deref().unwrap_or_default();
    sandbox::load(text.strip_prefix('\u{feff}').unwrap_or(text), setup).map_err(unusable)
}

fn unusable(error: mlua::Error) -> Error {
    Error::Algorithm(format!("cannot set up Lua: {error}"))
}

/// A script, as an algorithm or as a core.
struct Script {
    runner: Runner,
    /// The whole state at rest.
    rest: Arc<Vec<u32>>,
}

impl Script {
    /// The same script in a Lua state of its own. Loading is deterministic, so it declares the same.
    fn reloaded(&self) -> Result<Self> {
        let program = self.runner.program.clone();
        let loaded = load(&program.setup)?;
        if let Some(failure) = loaded.failure {
            return Err(Error::Algorithm(program::place(&program.setup, failure)));
        }
        Ok(Self { runner: Runner::new(program, loaded).map_err(unusable)?, rest: self.rest.clone() })
    }
}

impl Algorithm for Script {
    fn description(&self) -> Description {
        self.runner.program.declared.description.clone()
    }

    fn rest(&self, process: &mut Actor<'_>) -> Result<()> {
        let (program, layout) = (&*self.runner.program, process.layout);
        let rest = &self.rest[layout.block(process.index())];
        let links = (0..process.degree()).map(|port| layout.link_offset(port)).flat_map(|link| {
            [&program.images, &program.registers, &program.link_cells]
                .map(|part| link + part.start..link + part.end)
        });
        for part in links.chain([program.own.clone()]) {
            process.cells[part.clone()].copy_from_slice(&rest[part]);
        }
        Ok(())
    }

    fn enabled(&self, process: Process<'_>) -> Result<bool> {
        let mut calls = self.runner.calls();
        Ok(calls.first_enabled(0, &mut calls.guard_scene(process))?.rule.is_some())
    }

    #[inline]
    fn step(&self, process: &mut Actor<'_>, stage: usize) -> Result<Option<usize>> {
        self.runner.calls().step(process, stage)
    }

    #[inline]
    fn write(&self, process: &mut Actor<'_>, port: usize) -> Result<()> {
        self.runner.write(process.layout, process.index(), process.cells, port)
    }

    fn legitimate(&self, network: Network<'_>) -> Result<bool> {
        Algorithm::legitimacy(self, network, [0, 0]).map(Legitimacy::holds)
    }

    fn potential(&self, process: Process<'_>) -> Result<Option<i64>> {
        let potential = self.runner.program.declared.potential;
        potential.map(|callback| self.runner.calls().potential(callback, process)).transpose()
    }

    fn legitimacy(&self, network: Network<'_>, hint: Witness) -> Result<Legitimacy> {
        self.runner.calls().legitimacy(network, hint)
    }

    fn output_legitimacy(&self, network: Network<'_>, hint: Witness) -> Result<Legitimacy> {
        let Some(callback) = self.runner.program.declared.legitimate_outputs else {
            return Algorithm::legitimacy(self, network, hint);
        };
        let holds = self.runner.calls().holds_of(callback, network)?;
        Ok(if holds { Legitimacy::Legitimate } else { Legitimacy::Illegitimate })
    }

    fn invariant(&self, index: usize, network: Network<'_>) -> Result<bool> {
        self.runner.calls().holds_of(self.runner.program.declared.invariants[index], network)
    }

    fn guards(&self, process: Process<'_>) -> Result<Option<Vec<bool>>> {
        let mut calls = self.runner.calls();
        let mut scene = calls.guard_scene(process);
        // A guard may count on an earlier one being false, or on an earlier stage, and fail only here.
        let rules = self.runner.program.declared.rules.iter();
        Ok(rules.map(|&[guard, _]| calls.holds(guard, &mut scene).ok()).collect())
    }

    fn private_copy(&self) -> Result<Option<Arc<dyn Algorithm>>> {
        Ok(Some(Arc::new(self.reloaded()?)))
    }
}

/// A core's cells are placed after the timer's, and only those have names in the script.
impl Core for Script {
    fn description(&self) -> Description {
        Algorithm::description(self)
    }

    fn rest(&self, process: &mut CoreActor<'_, '_>) -> Result<()> {
        Algorithm::rest(self, process.whole())
    }

    fn detect(&self, process: CoreProcess<'_>) -> Result<bool> {
        let (program, (layout, block)) = (&*self.runner.program, process.whole());
        let mut scene =
            Scene::of_process(&program.world, layout, process.index(), Block::Read(block), ONLY_IMAGES);
        program.declared.detect.map_or(Ok(false), |detect| self.runner.calls().holds(detect, &mut scene))
    }

    fn act(&self, process: &mut CoreActor<'_, '_>, _clock: u32) -> Result<Option<usize>> {
        self.step(process.whole(), 0)
    }

    fn write(&self, process: &mut CoreActor<'_, '_>, port: usize) -> Result<()> {
        Algorithm::write(self, process.whole(), port)
    }

    fn legitimacy(&self, network: CoreNetwork<'_>, hint: Witness) -> Result<Legitimacy> {
        Algorithm::legitimacy(self, network.whole(), hint)
    }

    fn output_legitimacy(&self, network: CoreNetwork<'_>, hint: Witness) -> Result<Legitimacy> {
        Algorithm::output_legitimacy(self, network.whole(), hint)
    }

    fn invariant(&self, index: usize, network: CoreNetwork<'_>) -> Result<bool> {
        Algorithm::invariant(self, index, network.whole())
    }

    fn private_copy(&self) -> Result<Option<Self>> {
        self.reloaded().map(Some)
    }
}
