//! The batch that a scheduler fills.

use crate::engine::register;
use crate::engine::rounds::Round;
use crate::engine::state_model::{self, EnabledSet};
use crate::layout::Phase;
use crate::system::System;
use crate::{Model, Random, Result};

/// A scheduler offers processes until the plan says stop, so it never runs ahead of the run, and
/// how a run is split into batches cannot matter.
pub struct Plan<'a> {
    pub system: &'a System,
    /// The state before the first step of `order`.
    pub cells: &'a mut [u32],
    pub enabled: &'a EnabledSet,
    pub round: &'a mut Round,
    /// One process a step; in the state model, the processes of the one step.
    pub order: &'a mut Vec<u32>,
    /// The steps made before the first of `order`.
    pub step: u64,
    /// The most steps to plan.
    pub room: usize,
    /// A step of one of these ends the batch.
    pub witness: [u32; 2],
}

impl Plan<'_> {
    #[inline]
    pub fn processes(&self) -> usize {
        self.round.needs.len()
    }

    #[inline]
    pub fn can_move(&self, p: usize) -> bool {
        self.system.model() == Model::Register || self.enabled.contains(p)
    }

    /// Offers `p` the next step, which it passes up if it is not enabled. Returns whether to go on.
    #[inline]
    pub fn push(&mut self, p: usize) -> bool {
        if !self.can_move(p) {
            return true;
        }
        self.order.push(p as u32);
        if self.system.model() == Model::State {
            return false;
        }
        let need = &mut self.round.needs[p];
        *need -= 1;
        self.round.waiting -= usize::from(*need == 0);
        self.round.waiting > 0 && self.order.len() < self.room && !self.witness.contains(&(p as u32))
    }

    /// Pushes uniformly random processes of the register model, with the loop's state in registers.
    pub fn fill_randomly(&mut self, stream: &mut Random) {
        if self.room == 1 {
            self.push(stream.index(self.processes()));
            return;
        }
        let (needs, [first, second]) = (&mut self.round.needs[..], self.witness);
        let (mut random, mut waiting) = (stream.clone(), self.round.waiting);
        // A witness is drawn about once in n steps, so a longer buffer would mostly be cleared in vain.
        let likely = if first == u32::MAX { self.room } else { 4 * needs.len() };
        self.order.resize(self.room.min(likely), 0);
        let mut planned = 0;
        for slot in self.order.iter_mut() {
            let p = random.index(needs.len());
            *slot = p as u32;
            planned += 1;
            needs[p] -= 1;
            waiting -= usize::from(needs[p] == 0);
            if waiting == 0 || p as u32 == first || p as u32 == second {
                break;
            }
        }
        self.order.truncate(planned);
        (*stream, self.round.waiting) = (random, waiting);
    }

    /// The `pc` that `p` has after the steps planned so far; 0 in the state model.
    #[inline]
    pub fn pc(&self, p: usize) -> usize {
        (-self.round.needs[p]).rem_euclid(self.system.layout.cycle_steps(p) as i64) as usize
    }

    /// What the next step of `p` will be.
    #[inline]
    pub fn phase(&self, p: usize) -> Phase {
        match self.system.model() {
            Model::Register => self.system.layout.phase(p, self.pc(p)),
            Model::State => Phase::Stage(0),
        }
    }

    /// Whether the next step of `p` is the last of a cycle.
    #[inline]
    pub fn ends_cycle(&self, p: usize) -> bool {
        self.pc(p) + 1 == self.system.layout.cycle_steps(p)
    }

    /// How much a step of `p` would raise the potential. Nothing may be planned yet.
    pub fn gain(&mut self, p: usize) -> Result<i64> {
        let (system, block) = (self.system, self.system.layout.block(p));
        let before = self.potential_around(p)?;
        let saved = self.cells[block.clone()].to_vec();
        if system.model() == Model::Register {
            register::step(&*system.algorithm, system, self.cells, p, self.step + 1)?;
        } else {
            let mut next = Vec::new();
            state_model::next_cells(system, self.cells, p, self.step + 1, &mut next)?;
            self.cells[block.clone()].copy_from_slice(&next);
        }
        let after = self.potential_around(p);
        self.cells[block].copy_from_slice(&saved);
        Ok(after?.saturating_sub(before))
    }

    fn potential_around(&self, p: usize) -> Result<i64> {
        let (system, mut scratch) = (self.system, Vec::new());
        let mut around = system.graph().neighbours(p).iter().map(|&q| q as usize).chain([p]);
        around.try_fold(0i64, |sum, q| {
            let own = system.algorithm.potential(system.network(self.cells).process(q));
            Ok(sum.saturating_add(match (own.map_err(|error| system.locate(error, q))?, system.model()) {
                (Some(share), _) => share,
                (None, Model::State) => state_model::enabled(system, self.cells, q)?.into(),
                (None, Model::Register) => system.deviations(self.cells, q, &mut scratch)? as i64,
            }))
        })
    }
}
