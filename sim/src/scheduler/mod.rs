//! Schedulers and daemons. Each is weakly fair, and what it does for a seed is part of the format.

mod daemon;
mod distribution;
mod greedy;
mod laggard;
mod options;
mod pct;
mod plan;
mod stall;
mod timed;
mod turns;

pub(crate) use plan::Plan;
use serde::{Deserialize, Serialize};

pub use self::daemon::Daemon;
use self::options::Options;
use crate::adversary::guide::Guide;
use crate::algorithms::UNSOUND_HINT;
use crate::system::System;
use crate::{Error, Model, Random, Result};

/// Raised whenever a scheduler, a fault or a random stream could give a different run.
pub const REVISION: u32 = 1;

pub struct Entry {
    pub name: &'static str,
    /// `None` when it serves both; in the state model it then moves one enabled process a step.
    pub model: Option<Model>,
    pub summary: &'static str,
}

const fn entry(name: &'static str, model: Option<Model>, summary: &'static str) -> Entry {
    Entry { name, model, summary }
}

pub const CATALOG: &[Entry] = &[
    entry("random", None, "A uniformly random process each step"),
    entry("round-robin", None, "Each process in turn, for one step or with unit=cycle for a whole cycle"),
    entry(
        "synchronous",
        None,
        "All read, then all compute and write; in the state model, every enabled process",
    ),
    entry("timed", None, "Discrete events in virtual time; speed=, latency= and jitter= take distributions"),
    entry("laggard", None, "Starves processes=A+B, or count=K random ones, for bound=N steps at a time"),
    entry("repeat", None, "Repeats pattern=0+1+1+2, a list of process indices that names every process"),
    entry("stale-writes", Some(Model::Register), "Holds every write back, so that each read is out of date"),
    entry("pct", None, "Random priorities; the first process is demoted about every=N steps"),
    entry("stall", None, "Stalls percent=P of the processes, and releases one every hold=N steps"),
    entry(
        "greedy",
        None,
        "Keeps the potential highest, among width=N candidates; each bound=N-th step is fair",
    ),
    entry("central", Some(Model::State), "One random enabled process"),
    entry("locally-central", Some(Model::State), "Random enabled processes, no two of them neighbours"),
    entry("distributed", Some(Model::State), "A random non-empty set of enabled processes"),
];

/// Stored in keyframes by the position of its variant: add new ones at the end.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Scheduler {
    Random(Random),
    RoundRobin(turns::RoundRobin),
    Synchronous(turns::Synchronous),
    Timed(timed::Timed),
    Laggard(laggard::Laggard),
    Repeat(turns::Repeat),
    StaleWrites(turns::StaleWrites),
    Pct(pct::Pct),
    Stall(stall::Stall),
    Greedy(greedy::Greedy),
    Daemon(Daemon, Random),
    /// It has no name, and is in no stored trace.
    Guide(Guide),
}

impl Scheduler {
    /// Builds the scheduler that `spec`, `name` or `name:key=value,...`, describes.
    pub fn new(spec: &str, system: &System, random: Random) -> Result<Self> {
        let (name, mut options) = Options::parse(spec)?;
        check_suits(name, system)?;
        let graph = system.graph();
        let scheduler = match (name, system.model()) {
            ("random", Model::Register) => Self::Random(random),
            ("synchronous", Model::Register) => Self::Synchronous(turns::Synchronous::default()),
            ("synchronous", _) => Self::Daemon(Daemon::Synchronous, random),
            ("random" | "central", _) => Self::Daemon(Daemon::Central, random),
            ("locally-central", _) => Self::Daemon(Daemon::LocallyCentral, random),
            ("distributed", _) => Self::Daemon(Daemon::Distributed, random),
            ("round-robin", _) => Self::RoundRobin(turns::RoundRobin::new(&mut options)?),
            ("timed", _) => Self::Timed(timed::Timed::new(&mut options, random)?),
            ("laggard", _) => Self::Laggard(laggard::Laggard::new(&mut options, graph, random)?),
            ("repeat", _) => Self::Repeat(turns::Repeat::new(&mut options, graph)?),
            ("stale-writes", _) => Self::StaleWrites(turns::StaleWrites::new(graph, random)),
            ("pct", _) => Self::Pct(pct::Pct::new(&mut options, &system.layout, random)?),
            ("stall", _) => Self::Stall(stall::Stall::new(&mut options, &system.layout, random)?),
            _ => Self::Greedy(greedy::Greedy::new(&mut options, random)?),
        };
        options.finish()?;
        Ok(scheduler)
    }

    /// Plans at least one step.
    #[inline]
    pub fn fill(&mut self, plan: &mut Plan<'_>) -> Result<()> {
        match self {
            Self::Random(random) => plan.fill_randomly(random),
            Self::RoundRobin(scheduler) => scheduler.fill(plan),
            Self::Synchronous(scheduler) => scheduler.fill(plan),
            Self::Timed(scheduler) => scheduler.fill(plan),
            Self::Laggard(scheduler) => scheduler.fill(plan),
            Self::Repeat(scheduler) => scheduler.fill(plan),
            Self::StaleWrites(scheduler) => scheduler.fill(plan),
            Self::Pct(scheduler) => scheduler.fill(plan),
            Self::Stall(scheduler) => scheduler.fill(plan),
            Self::Greedy(scheduler) => scheduler.fill(plan)?,
            Self::Daemon(daemon, random) => daemon.fill(plan, random),
            Self::Guide(guide) => guide.fill(plan),
        }
        Ok(())
    }

    /// Roughly the steps that the slowest of `n` processes waits for each of its own.
    pub fn turn_steps(&self, n: u64) -> u64 {
        match self {
            Self::Laggard(scheduler) => scheduler.turn_steps(),
            Self::Timed(scheduler) => scheduler.imbalance().saturating_mul(n),
            Self::Repeat(scheduler) => scheduler.turn_steps(),
            Self::Pct(scheduler) => scheduler.turn_steps(),
            Self::Stall(scheduler) => scheduler.turn_steps(),
            Self::Greedy(scheduler) => scheduler.bound().saturating_mul(n),
            Self::Guide(guide) => guide.period() as u64,
            _ => n,
        }
        .max(n)
    }
}

fn check_suits(name: &str, system: &System) -> Result<()> {
    let description = &system.description;
    let suits = |entry: &&Entry| entry.model.is_none_or(|model| model == description.model);
    let suitable = || CATALOG.iter().filter(suits).map(|entry| entry.name);
    let Some(entry) = CATALOG.iter().find(|entry| entry.name == name) else {
        return Err(Error::unknown("scheduler", "scheduler", name, suitable()));
    };
    let algorithm = &description.name;
    let problem = if !suits(&entry) {
        let model = if description.model == Model::State { "state" } else { "register" };
        let suitable = suitable().collect::<Vec<_>>().join(", ");
        format!("{name} does not serve the {model} model, which {algorithm} is in; use one of {suitable}")
    } else if description.needs_scheduler && !system.setup.unsound && !is_within(name, &description.scheduler)
    {
        format!("{algorithm} needs the {} daemon, not {name}; {UNSOUND_HINT}", description.scheduler)
    } else {
        return Ok(());
    };
    Err(Error::invalid("scheduler", problem))
}

/// Whether every step of the scheduler `name` is one that `daemon` could take.
fn is_within(name: &str, daemon: &str) -> bool {
    match daemon {
        "distributed" => true,
        "locally-central" => !matches!(name, "synchronous" | "distributed"),
        "central" => !matches!(name, "synchronous" | "distributed" | "locally-central"),
        _ => name == daemon,
    }
}
