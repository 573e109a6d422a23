//! What the checkers share: the paper's definitions, kept up to date as a computation goes on.

mod cycle;
mod peaks;
mod rounds;
mod smoothness;

use std::borrow::Cow;
use std::cell::OnceCell;

pub use cycle::Cycle;
pub use peaks::Peaks;
pub use rounds::{Stopwatch, Stopwatches};
pub use smoothness::Smoothness;

use self::cycle::CycleFinder;
use self::rounds::Horizon;
use crate::algorithm::Legitimacy;
use crate::algorithms::composed::{DETECT, embeds_core};
use crate::algorithms::timer::{CLOCK, Timer, W};
use crate::engine::{Action, Move, StepRecord};
use crate::system::System;
use crate::{Graph, Model, Result, Simulation};

/// A step's change to the first two cells of a process, which in a timer are `clock` and `w`.
#[derive(Clone, Copy)]
pub struct Tick {
    pub process: usize,
    pub before: [u32; 2],
    pub after: [u32; 2],
}

impl Tick {
    /// Whether the step was an S3 or an S6.
    pub fn increments(self) -> bool {
        self.after[CLOCK] > self.before[CLOCK]
    }

    /// Whether the step was an S5 or a double-reset.
    pub fn resets(self) -> bool {
        self.after[CLOCK] < self.before[CLOCK]
    }
}

/// A set of processes of the initial state.
pub struct Marked {
    pub members: Vec<bool>,
    pub count: u64,
}

impl From<Vec<bool>> for Marked {
    fn from(members: Vec<bool>) -> Self {
        Self { count: members.iter().filter(|&&marked| marked).count() as u64, members }
    }
}

impl Marked {
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.members.len()).filter(|&p| self.members[p])
    }
}

#[derive(Default)]
pub struct Facts {
    /// Whether the last step changed a cell other than `pc`.
    pub changed: bool,
    pub tick: Option<Tick>,
    /// The process whose last step was an S4.
    pub s4: Option<usize>,
    /// The process whose last step was a double-reset, by S4 or by its core.
    pub double_reset: Option<usize>,
    /// The process that has just completed a cycle, and the first step of that cycle.
    pub completed: Option<(usize, u64)>,
    /// Whether a core has double-reset in this computation.
    pub core_has_reset: bool,
    /// The step that showed that no cell but `pc` can ever change again.
    pub silent_at: Option<u64>,
    /// Empty without a timer.
    pub smoothness: Smoothness,
    /// Definition 1; `None` without a timer.
    finality: Option<Legitimacy>,
    horizon: Horizon,
    cycles: Option<CycleFinder>,
    last_change: u64,
    round_start: u64,
    perturbed: OnceCell<Marked>,
    faulty: OnceCell<Result<Marked>>,
}

impl Facts {
    pub fn new(simulation: &Simulation, last_cells: Option<&[u32]>) -> Self {
        let (system, network, step) = (simulation.system(), simulation.network(), simulation.step());
        let timer = system.description.timer;
        // A randomized algorithm that returns to a state need not do so again.
        let seeks_cycles = !system.description.randomized && simulation.status().stabilized.is_none();
        Self {
            silent_at: is_terminal(simulation).then_some(step),
            smoothness: timer.map(|_| Smoothness::new(network)).unwrap_or_default(),
            finality: timer.map(|timer| timer.finality(network, [0, 0])),
            horizon: Horizon::new(system.graph().processes()),
            cycles: seeks_cycles.then(|| CycleFinder::new(simulation, last_cells)),
            last_change: step,
            round_start: step,
            ..Self::default()
        }
    }

    /// Takes in a step. Returns false when it did nothing but advance a `pc` within a cycle.
    #[inline]
    pub fn update(&mut self, simulation: &Simulation, record: &StepRecord) -> bool {
        let system = simulation.system();
        if simulation.status().stabilized.is_some() {
            self.cycles = None;
        } else if let Some(cycles) = &mut self.cycles {
            cycles.update(simulation, record);
        }
        self.changed = record.changes.iter().any(|change| Some(change.offset) != system.layout.pc);
        if self.changed {
            self.last_change = simulation.step();
        }
        let (Model::Register, Some(&step)) = (system.model(), record.moves.first()) else {
            self.silent_at = is_terminal(simulation).then(|| simulation.step());
            return true;
        };
        if record.round_ended {
            let is_silent = self.last_change <= self.round_start && !system.description.randomized;
            self.silent_at = is_silent.then(|| self.silent_at.unwrap_or(simulation.step()));
            self.round_start = simulation.step();
        }
        let (p, cells) = (step.process, simulation.network().process(step.process).cells);
        self.completed = self.horizon.update(p, cells[system.layout.own.len() - 1], simulation.step());
        self.tick = None;
        for change in record.changes.iter().filter(|change| change.offset <= W && self.changed) {
            let after = [cells[CLOCK], cells[W]];
            self.tick.get_or_insert(Tick { process: p, before: after, after }).before[change.offset] =
                change.before;
        }
        if let Some(timer) = system.description.timer {
            self.update_timer(timer, simulation, step);
        }
        self.changed || self.completed.is_some() || self.double_reset.is_some()
    }

    #[inline]
    fn update_timer(&mut self, timer: Timer, simulation: &Simulation, step: Move) {
        let (system, network, p) = (simulation.system(), simulation.network(), step.process);
        self.double_reset = system.resets(step.action).then_some(p);
        let by_core = step.action == Action::Rule(DETECT) && embeds_core(&system.description);
        self.s4 = self.double_reset.filter(|_| !by_core);
        self.core_has_reset |= by_core;
        self.smoothness.update(simulation, step, self.tick);
        let may_differ = match self.finality {
            Some(Legitimacy::Blocked([witness, _])) => witness == p,
            _ => self.changed && !timer.is_final(network.process(p)),
        };
        if self.changed && may_differ {
            self.finality = Some(timer.finality(network, [p, p]));
        }
    }

    /// The first fair cycle and the latest, in a computation that has had no legitimate state.
    #[inline]
    pub fn cycles(&self) -> Option<[Cycle; 2]> {
        self.cycles.as_ref()?.found
    }
}

fn is_terminal(simulation: &Simulation) -> bool {
    simulation.system().model() == Model::State && simulation.enabled().members().is_empty()
}

/// A state of a computation, with the step that led to it.
#[derive(Clone, Copy)]
pub struct Now<'a> {
    pub simulation: &'a Simulation,
    /// Empty at the initial state.
    pub record: &'a StepRecord,
    pub facts: &'a Facts,
}

impl<'a> Now<'a> {
    #[inline]
    pub fn system(self) -> &'a System {
        self.simulation.system()
    }

    #[inline]
    pub fn graph(self) -> &'a Graph {
        self.system().graph()
    }

    pub fn name(self, p: usize) -> Cow<'a, str> {
        self.graph().name(p)
    }

    #[inline]
    pub fn step(self) -> u64 {
        self.simulation.step()
    }

    /// The rounds completed in this computation.
    #[inline]
    pub fn rounds(self) -> u64 {
        self.simulation.rounds()
    }

    /// The least t such that this state lies within t rounds.
    #[inline]
    pub fn within_rounds(self) -> u64 {
        self.simulation.status().within_rounds()
    }

    #[inline]
    pub fn cell(self, p: usize, offset: usize) -> u32 {
        self.simulation.cells()[self.system().layout.start(p) + offset]
    }

    #[inline]
    pub fn clock(self, p: usize) -> u32 {
        self.cell(p, CLOCK)
    }

    #[inline]
    pub fn clock_and_w(self, p: usize) -> [u32; 2] {
        [self.cell(p, CLOCK), self.cell(p, W)]
    }

    #[inline]
    pub fn is_timer_final(self) -> bool {
        self.facts.finality == Some(Legitimacy::Legitimate)
    }

    /// Whether the computation has been legitimate, and its timer, if any, is final and so can no
    /// longer change. Such a state settles every claim of the paper.
    #[inline]
    pub fn is_at_rest(self) -> bool {
        self.simulation.status().stabilized.is_some()
            && (self.is_timer_final() || self.facts.finality.is_none())
    }

    /// Whether the computation from here on is based. A state at rest is also the state that ends
    /// round two, if that is yet to come.
    #[inline]
    pub fn is_based(self) -> bool {
        self.rounds() >= 2 || self.is_at_rest()
    }

    /// Why a goal that has been unmet since the step `since` will never be met, if the run shows that.
    pub fn dead_end(self, since: u64) -> Option<(u64, String)> {
        if let Some(step) = self.facts.silent_at {
            return Some((
                step.max(since),
                format!("nothing can change after step {}", self.facts.last_change),
            ));
        }
        let Cycle { from, to } = self.facts.cycles()?.into_iter().find(|cycle| cycle.to >= since)?;
        Some((
            to,
            format!("the state at step {to} is that at step {from}, so the steps between can repeat forever"),
        ))
    }

    /// The perturbed processes of Definition 3. The first call must be at the initial state.
    pub fn perturbed(self) -> &'a Marked {
        self.facts.perturbed.get_or_init(|| self.system().perturbed(self.simulation.cells()).into())
    }

    /// The faulty processes. The first call must be at the initial state.
    pub fn faulty(self) -> Result<&'a Marked> {
        let faulty = || self.system().faulty(self.simulation.cells()).map(Marked::from);
        self.facts.faulty.get_or_init(faulty).as_ref().map_err(Clone::clone)
    }
}
