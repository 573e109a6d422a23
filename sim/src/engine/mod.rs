//! A run in progress.

mod advance;
mod inputs;
pub mod keyframe;
mod observe;
mod record;
pub mod register;
pub(crate) mod rounds;
mod sprint;
pub mod state_model;
mod status;

use std::sync::Arc;

pub use advance::{Stop, Until};
pub use record::{Action, Change, Move, StepRecord};
use serde::{Deserialize, Serialize};
pub use status::{Moment, OutputRepair, Status};

use self::keyframe::Keyframe;
use self::rounds::Round;
use self::state_model::EnabledSet;
use self::status::OutputWatch;
use crate::algorithm::Legitimacy;
use crate::event::{self, Event, Input};
use crate::scheduler::Scheduler;
use crate::system::System;
use crate::{Error, Network, Result};

/// A run, at some step. However its steps are split into calls, it reaches the same states.
#[derive(Clone)]
pub struct Simulation {
    system: Arc<System>,
    events: Arc<Vec<Event>>,
    cells: Vec<u32>,
    books: Books,
    /// Why it cannot go on. The cells are still those of its step.
    failure: Option<Error>,
    /// Keyframes not yet taken away; `None` when not recording.
    keyframes: Option<Vec<Keyframe>>,
    order: Vec<u32>,
    scratch: Vec<u32>,
}

/// All that the future depends on, besides the cells.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Books {
    status: Status,
    round: Round,
    enabled: EnabledSet,
    /// How many events have taken effect.
    applied: usize,
    scheduler: Option<Scheduler>,
    /// The event that holds the explicit steps being taken.
    explicit: Option<usize>,
    /// The last verdict on legitimacy; `None` from the first legitimate state after a fault.
    watch: Option<Legitimacy>,
    outputs: Option<OutputWatch>,
}

impl Simulation {
    /// The number of steps made.
    #[inline]
    pub fn step(&self) -> u64 {
        self.books.status.step
    }

    /// The number of moves made. A step of the state model has one for each process that moves.
    pub fn moves(&self) -> u64 {
        self.books.status.moves
    }

    /// The rounds completed since the last fault.
    pub fn rounds(&self) -> u64 {
        self.books.status.rounds
    }

    /// The present state.
    #[inline]
    pub fn network(&self) -> Network<'_> {
        self.system.network(&self.cells)
    }

    /// A hash of the present state, equal on every machine.
    pub fn digest(&self) -> u64 {
        self.system.digest(&self.cells)
    }

    /// The rounds from the last fault within which the run became legitimate, once it has.
    pub fn stabilized_rounds(&self) -> Option<u64> {
        self.stabilized().map(|moment| moment.rounds)
    }

    /// Makes `steps` steps, or fewer if no process is enabled.
    pub fn run(&mut self, steps: u64) -> Result<()> {
        self.advance(Until::Limit, self.step().saturating_add(steps));
        self.check()
    }

    /// Runs to the first legitimate state after the last fault. Returns false on giving up.
    pub fn stabilize(&mut self) -> Result<bool> {
        let stop = self.advance(Until::Legitimate, self.step_limit());
        self.check().map(|()| stop == Stop::Reached)
    }
}

#[doc(hidden)]
impl Simulation {
    /// The run at step 0, with the faults of that step applied. `events` may come in any order.
    pub fn new(system: Arc<System>, events: Vec<Event>) -> Result<Self> {
        let cells = system.rest()?;
        Self::from_cells(system, cells, events)
    }

    /// As `new`, from a state other than rest. Such a run cannot be stored.
    pub fn from_cells(system: Arc<System>, cells: Vec<u32>, events: Vec<Event>) -> Result<Self> {
        let events = Arc::new(event::merge(&system, &[], events)?);
        let mut simulation = Self::before_events(system, events, cells);
        simulation.apply_due(None);
        simulation.check().map(|()| simulation)
    }

    /// The run before the events of step 0, which must be sorted and checked.
    pub(crate) fn before_events(system: Arc<System>, events: Arc<Vec<Event>>, cells: Vec<u32>) -> Self {
        let mut simulation = Self::assemble(system, events, cells, Books::default());
        simulation.failure =
            simulation.begin_computation(None).err().map(|error| simulation.at_step(error, 0));
        simulation
    }

    fn assemble(system: Arc<System>, events: Arc<Vec<Event>>, cells: Vec<u32>, books: Books) -> Self {
        let (order, scratch) = (Vec::new(), Vec::new());
        Self { system, events, cells, books, failure: None, keyframes: None, order, scratch }
    }

    #[inline]
    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    /// Past and future events, in the order in which they take effect.
    pub fn events(&self) -> &Arc<Vec<Event>> {
        &self.events
    }

    #[inline]
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }

    #[inline]
    pub fn status(&self) -> &Status {
        &self.books.status
    }

    /// The enabled processes of the state model; empty in the register model.
    pub fn enabled(&self) -> &EnabledSet {
        &self.books.enabled
    }

    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// The failure, as a result.
    pub fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// The step of the last fault that has not struck yet.
    pub fn last_pending_fault(&self) -> Option<u64> {
        self.events[self.books.applied..].iter().rfind(|event| event.is_fault()).map(|event| event.step)
    }

    /// The first legitimate state after the last fault, pending ones included.
    pub fn stabilized(&self) -> Option<Moment> {
        self.books.status.stabilized.filter(|_| self.last_pending_fault().is_none())
    }

    /// The scheduler in force, or else the next to come. `None` when there is only a schedule.
    pub fn scheduler(&self) -> Option<&str> {
        let (past, future) = self.events.split_at(self.books.applied);
        past.iter().rev().chain(future).find_map(|event| match &event.input {
            Input::Scheduler(spec) => Some(spec.as_str()),
            _ => None,
        })
    }

    /// The step at which `stabilize` gives up.
    pub fn step_limit(&self) -> u64 {
        const LEAST_DEFAULT: u64 = 1_000_000;
        let default = || {
            let (longest_cycle, n) =
                (self.system.layout.longest_cycle as u64, self.system.graph().processes());
            let scheduler = self.books.scheduler.as_ref();
            let steps_between_turns = scheduler.map_or(n as u64, |scheduler| scheduler.turn_steps(n as u64));
            let rounds = self.system.description.horizon_rounds.unwrap_or(100 * n as u64 + 1000);
            let round_steps = steps_between_turns.saturating_mul(2 * longest_cycle + 20);
            rounds.saturating_mul(round_steps).max(LEAST_DEFAULT)
        };
        let last_fault = self.last_pending_fault().unwrap_or(self.books.status.fault_step);
        last_fault.saturating_add(self.system.setup.max_steps.unwrap_or_else(default))
    }

    /// Roughly the memory that a copy takes.
    pub fn memory_bytes(&self) -> usize {
        4 * self.cells.len() + 16 * self.system.graph().processes() + 512
    }

    /// The same run on `system`, which must be a [`System::for_thread`] of this one's.
    #[must_use]
    pub fn on(self, system: Arc<System>) -> Self {
        Self { system, ..self }
    }

    fn at_step(&self, error: Error, step: u64) -> Error {
        match error {
            Error::Algorithm(cause) => Error::Algorithm(format!("{cause}, at step {step}")),
            other => other,
        }
    }
}
