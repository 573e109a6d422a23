//! Adversaries: an exhaustive check, a search for bad runs, and a shrinker of failing ones.

mod candidate;
pub mod check;
mod daemon;
mod edit;
mod fault_set;
pub(crate) mod guide;
mod pattern;
pub mod search;
pub mod shrink;

use std::sync::Arc;

use crate::cancel::Cancel;
use crate::claims::{self, Claim};
use crate::engine::Until;
use crate::event::{Event, Input, Schedule};
pub use crate::scheduler::Daemon;
use crate::system::System;
use crate::{Description, Error, Fault, Result, Simulation};

/// The claim that a run which never converges violates.
pub const CONVERGENCE: &str = "convergence";

/// What an adversary found: with the system, an ordinary trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub events: Vec<Event>,
    pub steps: u64,
}

impl Run {
    /// The run that takes the steps of `schedule` from the state `initial`. It names the daemon,
    /// which says what steps a shrinker may put in their place.
    fn explicit(
        system: &System,
        daemon: Option<Daemon>,
        initial: &[u32],
        schedule: Schedule,
    ) -> Result<Self> {
        let (steps, daemon) =
            (schedule.len() as u64, daemon.map(|daemon| Input::Scheduler(daemon.name().into())));
        Self::starting_at(
            system,
            initial,
            daemon.into_iter().chain([Input::Schedule(schedule)]).collect(),
            steps,
        )
    }

    /// The run of `steps` steps from the state `initial`, scheduled by `inputs`.
    fn starting_at(system: &System, initial: &[u32], inputs: Vec<Input>, steps: u64) -> Result<Self> {
        let faults = Fault::between(&system.layout, &system.rest()?, initial).into_iter().map(Input::Fault);
        let events = inputs.into_iter().chain(faults).map(|input| Event { step: 0, input }).collect();
        Ok(Self { events, steps })
    }

    /// The run at its last step, with its keyframes.
    pub fn simulate(&self, system: &Arc<System>) -> Result<Simulation> {
        let mut simulation = Simulation::new(system.clone(), self.events.clone())?;
        simulation.record();
        simulation.advance(Until::Limit, self.steps);
        simulation.check().map(|()| simulation)
    }
}

/// The claim called `name`, if a run of the algorithm could violate it, or an error about `field`.
fn one_claim(description: &Description, field: &str, name: &str) -> Result<Claim> {
    let Ok([claim]) = <[Claim; 1]>::try_from(claims::select(description, field, &[name.into()])?) else {
        return Err(Error::invalid(field, format!("name one claim, not {name:?}")));
    };
    match claim.excluded(description) {
        Some(why) => {
            Err(Error::invalid(field, format!("no run of {} can violate {name}. {why}", description.name)))
        }
        None => Ok(claim),
    }
}

/// How far a job has come.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// Runs made, or states explored.
    pub done: u64,
    /// How many there will be; 0 when that is not known.
    pub total: u64,
    pub detail: String,
}

/// A job's line to whoever waits for it. A cancelled job still returns its best result.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub cancel: &'a Cancel,
    pub report: &'a (dyn Fn(Progress) + Sync),
}

impl<'a> Job<'a> {
    /// A job that reports to no one.
    pub fn quiet(cancel: &'a Cancel) -> Self {
        Self { cancel, report: &|_| {} }
    }
}
