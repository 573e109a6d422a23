//! An adversary that looks one step ahead and keeps the algorithm's potential as high as it can.

use serde::{Deserialize, Serialize};

use super::Plan;
use super::options::{MAX_WAIT, Options};
use crate::{Model, Random, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Greedy {
    random: Random,
    width: usize,
    /// Every `bound`th step goes to the next process in turn, which makes it fair.
    bound: u64,
    steps: u64,
    next_in_turn: usize,
}

impl Greedy {
    pub fn new(options: &mut Options<'_>, random: Random) -> Result<Self> {
        let width = options.number("width", 8, 1..=1024)? as usize;
        let bound = options.number("bound", 8, 2..=MAX_WAIT)?;
        Ok(Self { random, width, bound, steps: 0, next_in_turn: 0 })
    }

    pub fn bound(&self) -> u64 {
        self.bound
    }

    /// Plans one step only: the next choice needs its outcome.
    pub fn fill(&mut self, plan: &mut Plan<'_>) -> Result<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(self.bound) {
            while plan.order.is_empty() {
                plan.push(self.next_in_turn);
                self.next_in_turn = (self.next_in_turn + 1) % plan.processes();
            }
            return Ok(());
        }
        let (enabled, register) = (plan.enabled.members(), plan.system.model() == Model::Register);
        let movers = if register { plan.processes() } else { enabled.len() };
        // Few enough to try them all: begin anywhere, so that ties fall at random.
        let start = self.random.index(movers);
        let mut best = (i64::MIN, 0);
        for tried in 0..self.width.min(movers) {
            let index =
                if movers <= self.width { (start + tried) % movers } else { self.random.index(movers) };
            let p = if register { index } else { enabled[index] as usize };
            let gain = plan.gain(p)?;
            if tried == 0 || gain > best.0 {
                best = (gain, p);
            }
        }
        plan.push(best.1);
        Ok(())
    }
}
