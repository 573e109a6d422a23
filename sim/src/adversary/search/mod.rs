//! Looks for the worst run, or for a violation, by changing faults and schedules together.
//!
//! A fixed number of hill climbers live on a few islands, and meet only between epochs. Each has its
//! own random stream and its own share of the budget, so the threads cannot affect the answer.

mod climber;
mod corrupt;
mod goal;

use std::sync::{Arc, Mutex};

use self::climber::{Climber, Terrain, Trial};
use self::goal::Goal;
pub use self::goal::{Ending, Measure, Objective};
use super::candidate::Arena;
use super::daemon::name_in;
use super::fault_set::FaultSet;
use super::{Daemon, Job, Progress, Run};
use crate::system::System;
use crate::{Error, Random, Result, Scenario};

pub const DEFAULT_BUDGET: u64 = 20_000;
/// Each climber holds a few copies of a state.
pub const MAX_CELLS: usize = 1 << 19;

/// For each island, the epochs without a gain after which it starts afresh.
const PATIENCE: [u32; 8] = [2, 4, 8, 8, 16, 16, 32, 64];
const CLIMBERS_PER_ISLAND: usize = 8;
pub const CLIMBERS: usize = PATIENCE.len() * CLIMBERS_PER_ISLAND;
const RUNS_PER_EPOCH: u64 = 16;
/// The runs spent on making a violation worse, after the last that did.
const WORSENING_RUNS: u64 = 8192;
/// The steps between two reports of a climber.
const REPORT_STEPS: u64 = 1 << 16;

#[derive(Clone, Debug)]
pub struct Options {
    pub objective: Objective,
    /// The most runs.
    pub budget: u64,
    pub threads: usize,
}

#[derive(Clone)]
pub struct Report {
    pub runs: u64,
    pub cancelled: bool,
    /// The worst run; `None` when no run violated the claim, or none was finished.
    pub found: Option<Found>,
    /// Its figure, or that of the run that came nearest to a violation.
    pub best: u64,
}

#[derive(Clone)]
pub struct Found {
    /// The one searched, perhaps under another seed.
    pub system: Arc<System>,
    pub run: Run,
    pub ending: Ending,
}

/// Searches the runs of `system` from the states that the faults of `scenario` allow.
pub fn search(system: &Arc<System>, scenario: &Scenario, options: &Options, job: Job<'_>) -> Result<Report> {
    refuse_unsearchable(system, scenario, options)?;
    let goal = Goal::new(&system.description, &options.objective)?;
    let daemon = Daemon::of(system, scenario.scheduler.as_deref())?;
    // A process can idle for ever so long, which would make any number of steps possible.
    let bounded = daemon.is_none() && matches!(goal.measure, Some(Measure::Steps | Measure::Moves));
    let (schedulers, confined) = schedulers(system, scenario, daemon, bounded);
    let faults = FaultSet::new(system, &scenario.faults)?;
    let terrain = Terrain { goal, faults, schedulers, confined, cancel: job.cancel };
    let arena = |_| Ok(Arena { system: system.for_thread()?, daemon, bounded });
    let arenas = (0..options.threads.clamp(1, CLIMBERS)).map(arena).collect::<Result<Vec<_>>>()?;
    let mut population = Population::new(scenario.seed);
    let tally = Tally { options, job, so_far: Mutex::new((0, f64::NEG_INFINITY, String::new())) };
    let (mut planned, mut last_gain) = (0, 0);
    while planned < options.budget && !job.cancel.is_cancelled() {
        // The first epochs are short, so that an easy answer comes at once.
        let runs =
            planned.clamp(CLIMBERS as u64, CLIMBERS as u64 * RUNS_PER_EPOCH).min(options.budget - planned);
        population.climb(runs, &terrain, &arenas, &tally)?;
        planned += runs;
        if population.regroup() {
            last_gain = planned;
        }
        let is_over = |Trial { outcome, .. }: &Trial| {
            outcome.score.is_infinite()
                || (outcome.ending != Ending::Ordinary && planned - last_gain >= WORSENING_RUNS)
        };
        if population.best.as_ref().is_some_and(is_over) {
            break;
        }
    }
    let (arena, best) = (Arena { system: system.clone(), daemon, bounded }, population.best);
    let found = best
        .as_ref()
        .filter(|best| terrain.goal.measure.is_some() || best.outcome.ending != Ending::Ordinary);
    let found = found.map(|Trial { candidate, outcome, .. }| {
        let run = arena.compact(candidate, outcome.steps)?;
        Ok(Found { system: arena.system_of(candidate), run, ending: outcome.ending.clone() })
    });
    Ok(Report {
        runs: tally.add(0, None),
        cancelled: job.cancel.is_cancelled(),
        found: found.transpose()?,
        best: best.map_or(0, |best| best.outcome.figure),
    })
}

fn refuse_unsearchable(system: &System, scenario: &Scenario, options: &Options) -> Result<()> {
    let cells = system.layout.cell_count();
    if options.budget == 0 {
        Err(Error::invalid("budget", "it must be at least 1 run"))
    } else if scenario.schedule.is_some() {
        Err(Error::invalid("schedule", "search chooses the schedule, so the scenario must not give one"))
    } else if cells > MAX_CELLS {
        Err(Error::invalid(
            "topology",
            format!("search takes states of at most {MAX_CELLS} cells, not {cells}"),
        ))
    } else {
        Ok(())
    }
}

/// The ordinary schedulers to try, and whether the scenario allows no other schedule.
fn schedulers(
    system: &System,
    scenario: &Scenario,
    daemon: Option<Daemon>,
    bounded: bool,
) -> (Vec<Arc<str>>, bool) {
    let spec = scenario.scheduler.as_deref().unwrap_or(&system.description.scheduler);
    let confined = !["random", "central", "locally-central", "distributed"].contains(&name_in(spec));
    let specs = match daemon {
        _ if confined => vec![spec],
        _ if bounded => vec![],
        Some(daemon) => vec![daemon.name()],
        None => vec!["random", "stale-writes", "pct", "stall", "greedy"],
    };
    (specs.into_iter().map(Arc::from).collect(), confined)
}

/// Counts the runs of all threads, and reports them.
struct Tally<'a> {
    options: &'a Options,
    job: Job<'a>,
    /// The runs, the best score, and that in words.
    so_far: Mutex<(u64, f64, String)>,
}

impl Tally<'_> {
    /// Returns the runs so far.
    fn add(&self, runs: u64, best: Option<&Trial>) -> u64 {
        let mut so_far = self.so_far.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let (done, score, detail) = &mut *so_far;
        *done += runs;
        if let Some(Trial { outcome, .. }) = best.filter(|best| best.outcome.score > *score) {
            *score = outcome.score;
            *detail = match &self.options.objective {
                Objective::Maximize(measure) => format!("{} {}", measure.name(), outcome.figure),
                Objective::Violate(_) if outcome.ending == Ending::Ordinary => "no violation".into(),
                Objective::Violate(_) => "violated".into(),
            };
        }
        (self.job.report)(Progress { done: *done, total: self.options.budget, detail: detail.clone() });
        *done
    }
}

struct Population {
    climbers: Vec<Climber>,
    /// For each island, its best score and the epochs since that rose.
    islands: [(f64, u32); PATIENCE.len()],
    best: Option<Trial>,
}

impl Population {
    fn new(seed: u64) -> Self {
        let random = Random::new(seed, "search");
        let climber = |index| Climber { random: random.branch(index), best: None, scouting: true };
        let climbers = (0..CLIMBERS as u64).map(climber).collect();
        Self { climbers, islands: [(f64::NEG_INFINITY, 0); PATIENCE.len()], best: None }
    }

    /// Shares `runs` among the climbers, and them among the threads.
    fn climb(&mut self, runs: u64, terrain: &Terrain<'_>, arenas: &[Arena], tally: &Tally<'_>) -> Result<()> {
        let mut results: Vec<Result<()>> = vec![Ok(()); CLIMBERS];
        let queue = Mutex::new(self.climbers.iter_mut().zip(&mut results).zip(0..));
        let next = || queue.lock().ok()?.next();
        let work = |arena: &Arena| {
            while let Some(((climber, result), index)) = next() {
                let share = (runs + (CLIMBERS as u64 - 1 - index)) / CLIMBERS as u64;
                *result = climb_alone(climber, share, terrain, arena, tally);
            }
        };
        std::thread::scope(|scope| {
            for arena in &arenas[1..] {
                // If a thread cannot be had, the others do its work.
                let _ = std::thread::Builder::new().spawn_scoped(scope, || work(arena));
            }
            work(&arenas[0]);
        });
        results.into_iter().filter(|result| *result != Err(Error::Cancelled)).collect()
    }

    /// Spreads each island's best run, and clears the islands that are stuck. Returns whether the
    /// best of all has risen.
    fn regroup(&mut self) -> bool {
        let mut gained = false;
        let islands = self.climbers.chunks_mut(CLIMBERS_PER_ISLAND).zip(&mut self.islands).zip(PATIENCE);
        for ((climbers, (score, stale)), patience) in islands {
            let leader = climbers.iter().rev().max_by(|a, b| a.score().total_cmp(&b.score()));
            let Some(leader) = leader.and_then(|leader| leader.best.clone()) else { continue };
            *stale = if leader.outcome.score > *score { 0 } else { *stale + 1 };
            *score = leader.outcome.score;
            for climber in climbers {
                climber.scouting = *stale >= patience;
                if climber.scouting {
                    climber.best = None;
                } else if climber.score() < *score {
                    climber.best = Some(leader.clone());
                }
            }
            if self.best.as_ref().is_none_or(|best| *score > best.outcome.score) {
                (self.best, gained) = (Some(leader), true);
            }
            if *stale >= patience {
                *score = f64::NEG_INFINITY;
            }
        }
        gained
    }
}

fn climb_alone(
    climber: &mut Climber,
    runs: u64,
    terrain: &Terrain<'_>,
    arena: &Arena,
    tally: &Tally<'_>,
) -> Result<()> {
    let (mut unreported_runs, mut unreported_steps) = (0, 0);
    let result = (0..runs).try_for_each(|_| {
        if climber.score() < f64::INFINITY {
            terrain.cancel.check()?;
            unreported_steps += climber.climb(terrain, arena)?;
            unreported_runs += 1;
        }
        if unreported_steps >= REPORT_STEPS {
            tally.add(std::mem::take(&mut unreported_runs), climber.best.as_ref());
            unreported_steps = 0;
        }
        Ok(())
    });
    tally.add(unreported_runs, climber.best.as_ref());
    result
}
