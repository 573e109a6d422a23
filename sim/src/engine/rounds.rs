//! Tracks the end of the current round in constant time per step.

use serde::{Deserialize, Serialize};

use super::state_model::EnabledSet;
use crate::layout::Layout;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Round {
    /// The steps that each process must still take in this round. In the register model it keeps
    /// falling below zero, so that it also tells a scheduler the `pc` of a step not yet executed.
    pub needs: Vec<i64>,
    /// How many needs are positive.
    pub waiting: usize,
}

impl Round {
    /// Begins a round at the state `cells`.
    pub fn begin(&mut self, layout: &Layout, cells: &[u32], enabled: &EnabledSet) {
        let pc = |p| layout.pc.map_or(0, |pc| i64::from(cells[layout.start(p) + pc]));
        self.needs.clear();
        self.needs.extend((0..layout.graph.processes()).map(|p| -pc(p)));
        self.begin_next(layout, enabled);
    }

    /// Begins the round after one that has just ended.
    pub fn begin_next(&mut self, layout: &Layout, enabled: &EnabledSet) {
        if layout.pc.is_some() {
            for (p, need) in self.needs.iter_mut().enumerate() {
                // A cycle that has begun does not count: finish it, then make a whole one.
                let cycle = layout.cycle_steps(p) as i64;
                let pc = (need.unsigned_abs() % cycle as u64) as i64;
                *need = if pc == 0 { cycle } else { 2 * cycle - pc };
            }
            self.waiting = self.needs.len();
        } else {
            for &p in enabled.members() {
                self.needs[p as usize] = 1;
            }
            self.waiting = enabled.members().len();
        }
    }

    /// In the state model, notes that `p` moved or is disabled.
    #[inline]
    pub fn release(&mut self, p: usize) {
        self.waiting -= std::mem::take(&mut self.needs[p]) as usize;
    }
}
