//! Explores every schedule from every initial state of a fault set.

mod dense;
mod explore;
mod needs;
mod slots;
mod space;
mod sparse;
mod table;
mod witness;

use std::sync::Arc;

use self::dense::Dense;
use self::explore::Explorer;
use self::needs::{Antichains, Bits, Sets};
use self::space::{Choices, Space};
use self::sparse::Sparse;
use super::fault_set::FaultSet;
use super::{Daemon, Job, Run};
use crate::system::System;
use crate::{Error, Result, Scenario};

/// A set of processes is one machine word.
pub const MAX_PROCESSES: usize = 64;
/// A state's number shares a word with two flags, and one step may add many states.
pub const MAX_STATES: u64 = 1_000_000_000;
pub const DEFAULT_MAX_MEMORY_BYTES: u64 = 2 << 30;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub max_states: u64,
    pub max_memory_bytes: u64,
    /// In the state model, whether the witness attains the worst rounds instead of the worst steps.
    pub witness_rounds: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { max_states: MAX_STATES, max_memory_bytes: DEFAULT_MAX_MEMORY_BYTES, witness_rounds: false }
    }
}

/// Why the exploration stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Incomplete {
    StateLimit,
    MemoryLimit,
    Cancelled,
}

/// What the witness shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shows {
    /// The most rounds; after an incomplete exploration, the most that were seen.
    Rounds(u64),
    /// The same for steps.
    Steps(u64),
    /// It ends in an illegitimate state where no process is enabled.
    Deadlock,
    /// From `first_step` on it repeats a cycle of illegitimate states.
    Cycle { first_step: u64, steps: u64 },
    /// Its last step leaves the legitimate states.
    BrokenClosure,
}

#[derive(Clone, Debug)]
pub struct Report {
    /// Whether every run reaches a legitimate state; `None` when that is not known.
    pub converges: Option<bool>,
    /// Whether no step leaves the legitimate states that were reached; `None` when not known.
    pub closed: Option<bool>,
    pub incomplete: Option<Incomplete>,
    /// The distinct states explored, legitimate ones included.
    pub states: u64,
    pub legitimate_states: u64,
    pub initial_states: u64,
    pub transitions: u64,
    /// Exact, and known only when the system converges.
    pub worst_rounds: Option<u64>,
    /// The same, in the state model. In the register model a process can idle for any number.
    pub worst_steps: Option<u64>,
    /// `None` in the register model.
    pub daemon: Option<Daemon>,
    pub witness: Option<(Shows, Run)>,
}

/// Decides closure and convergence of `system` from the states that the faults of `scenario` allow.
pub fn check(system: &Arc<System>, scenario: &Scenario, options: Options, job: Job<'_>) -> Result<Report> {
    refuse_uncheckable(system, scenario)?;
    let system = &*system.for_thread()?;
    let (daemon, faults) =
        (Daemon::of(system, scenario.scheduler.as_deref())?, FaultSet::new(system, &scenario.faults)?);
    let options = Options { max_states: options.max_states.min(MAX_STATES), ..options };
    let problem = Problem { system, faults: &faults, daemon, options, job };
    let (n, most_need) = (system.graph().processes(), if daemon.is_some() { 1 } else { 2 });
    if let Some(sets) = Bits::<u32>::new(n, most_need) {
        problem.solve(sets)
    } else if let Some(sets) = Bits::<u128>::new(n, most_need) {
        problem.solve(sets)
    } else {
        problem.solve(Antichains::new(most_need))
    }
}

#[derive(Clone, Copy)]
struct Problem<'a> {
    system: &'a System,
    faults: &'a FaultSet,
    daemon: Option<Daemon>,
    options: Options,
    job: Job<'a>,
}

impl Problem<'_> {
    fn solve<N: Sets>(self, sets: N) -> Result<Report> {
        let fitting = self.options.max_memory_bytes / explore::BYTES_PER_STATE;
        let most_states = self.options.max_states.min(fitting);
        let choices = || Some(Choices::new(self.daemon?, self.system.graph(), self.options.max_memory_bytes));
        let of_everything = choices().filter(|_| self.faults.is_everything(&self.system.layout));
        match of_everything.and_then(|choices| Dense::new(self.system, choices, most_states)) {
            Some(space) => self.solve_in(space, sets),
            None => self.solve_in(Sparse::new(self.system, choices()), sets),
        }
    }

    fn solve_in<S: Space, N: Sets>(self, space: S, sets: N) -> Result<Report> {
        let mut explorer = Explorer::new(self, space, sets);
        let incomplete = explorer.explore()?;
        let witness = explorer.witness()?;
        let found = explorer.found;
        let verdict = |failed: bool| (failed || incomplete.is_none()).then_some(!failed);
        let converges = verdict(found.diverges);
        let exact = |worst: Option<(u32, u32)>| {
            worst.filter(|_| converges == Some(true)).map(|(most, _)| most.into())
        };
        Ok(Report {
            converges,
            closed: verdict(found.breaks_closure),
            incomplete,
            states: found.states,
            legitimate_states: found.legitimate_states,
            initial_states: found.initial_states,
            transitions: found.transitions,
            worst_rounds: exact(found.worst_rounds),
            worst_steps: self.daemon.and(exact(found.worst_steps)),
            daemon: self.daemon,
            witness,
        })
    }
}

fn refuse_uncheckable(system: &System, scenario: &Scenario) -> Result<()> {
    let (name, layout, n) = (&system.description.name, &system.layout, system.graph().processes());
    let (field, problem) = if system.description.randomized {
        (
            "algorithm",
            format!("{name} draws random numbers, so its runs cannot be listed; use search or sweep"),
        )
    } else if let Some(cell) = layout.own.iter().chain(&layout.link).find(|cell| cell.unbounded) {
        let cell = &cell.name;
        (
            "algorithm",
            format!("{name} has infinitely many states, since {cell} is unbounded; use search or sweep"),
        )
    } else if n > MAX_PROCESSES {
        ("topology", format!("check takes at most {MAX_PROCESSES} processes, not {n}; use search"))
    } else if scenario.schedule.is_some() {
        ("schedule", "check tries every schedule, so the scenario must not give one".into())
    } else {
        return Ok(());
    };
    Err(Error::invalid(field, problem))
}
