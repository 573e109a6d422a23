//! Follows a run step by step.

use crate::engine::{Change, StepRecord, Stop};
use crate::{Model, Simulation};

/// What led from one state to the next: a step, then the faults given for it.
#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// Its `changes` are the step's, followed by the faults'.
    pub record: StepRecord,
    /// How many of the changes are the step's.
    by_step: usize,
    pub struck: bool,
}

impl Transition {
    /// Takes `simulation` to its next state.
    #[inline]
    pub fn take(&mut self, simulation: &mut Simulation) -> Result<(), Stop> {
        simulation.step_alone(&mut self.record)?;
        self.by_step = self.record.changes.len();
        self.struck = simulation.apply_due(Some(&mut self.record.changes));
        if simulation.failure().is_some() { Err(Stop::Failed) } else { Ok(()) }
    }

    pub fn changes(&self) -> &[Change] {
        &self.record.changes
    }
}

/// When no process is enabled, passes over the empty steps before the next event or `limit`.
#[inline]
pub fn skip_idle(simulation: &mut Simulation, limit: u64) {
    if simulation.system().model() == Model::State && simulation.enabled().members().is_empty() {
        let events = simulation.events();
        let next = events.get(events.partition_point(|event| event.step <= simulation.step()));
        let end = next.map_or(limit, |event| event.step.min(limit));
        simulation.advance_before_events(end.saturating_sub(1));
    }
}
