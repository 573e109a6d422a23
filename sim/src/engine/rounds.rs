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
        let n = layout.graph.processes();
        if self.waiting > 0 {
            self.needs.clear();
        }
        self.needs.resize(n, 0);
        if let Some(pc) = layout.pc {
            for (p, need) in self.needs.iter_mut().enumerate() {
                // A cycle that has begun does not count: finish it, then make a whole one.
                let (cycle, pc) = (layout.cycle_steps(p) as i64, i64::from(cells[layout.start(p) + pc]));
                *need = if pc == 0 { cycle } else { 2 * cycle - pc };
            }
            self.waiting = n;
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
