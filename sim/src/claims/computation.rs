//! Follows one computation, and shows its states to the checkers.

use super::checkers::Checker;
use super::facts::{Facts, Now};
use super::{Claim, Computation};
use crate::cancel::Cancel;
use crate::engine::StepRecord;
use crate::{Result, Simulation};

pub struct Plan<'a> {
    pub claims: &'a [Claim],
    pub last_step: u64,
    /// The state at `last_step`, where that is known ahead.
    pub last_cells: Option<&'a [u32]>,
    pub stops_at_cycle: bool,
}

impl Plan<'_> {
    /// Judges the computation that begins at the present state. It stops early when no verdict can
    /// change, and never applies a fault.
    pub fn judge(&self, simulation: &mut Simulation, cancel: &Cancel) -> Result<Computation> {
        let from_step = simulation.step();
        let mut record = StepRecord::default();
        let mut facts = Facts::new(simulation, self.last_cells);
        let first = Now { simulation, record: &record, facts: &facts };
        let mut checkers = self.claims.iter().map(|claim| claim.begin(first)).collect::<Result<Vec<_>>>()?;
        let mut watching: Vec<&mut Box<dyn Checker>> = checkers.iter_mut().collect();
        let mut eventful = true;
        loop {
            if eventful {
                cancel.check()?;
                let now = Now { simulation, record: &record, facts: &facts };
                for checker in &mut watching {
                    checker.observe(now)?;
                }
                watching.retain(|checker| !checker.is_done(now));
            }
            // In a deadlock rounds go on, and can still pass a deadline of the timer's.
            let is_stuck =
                simulation.system().description.timer.is_some() && simulation.status().stabilized.is_none();
            let ends = match facts.silent_at {
                Some(_) => self.stops_at_cycle || !is_stuck,
                None => self.stops_at_cycle && facts.cycles().is_some(),
            };
            if ends || watching.is_empty() || simulation.step() >= self.last_step {
                break;
            }
            if simulation.step_alone(&mut record).is_err() {
                simulation.check()?;
                break;
            }
            eventful = facts.update(simulation, &record);
        }
        let last = Now { simulation, record: &record, facts: &facts };
        let findings = self.claims.iter().zip(&mut checkers);
        let findings = findings.map(|(claim, checker)| claim.conclude(checker.as_mut(), last)).collect();
        Ok(Computation { from_step, to_step: simulation.step(), findings })
    }
}
