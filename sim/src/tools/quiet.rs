//! Recognizes states in which nothing but a `pc` can change until the next fault, so that searches
//! can pass over the long calm of a stabilized run.

use std::ops::RangeInclusive;

use super::reader::{Reader, faults};
use crate::engine::Action;
use crate::layout::Phase;
use crate::system::System;
use crate::{Model, Result};

/// Whether every step that any process could take leaves its variables as they are, and none of
/// those steps is `wanted`.
pub fn is_quiet(system: &System, cells: &[u32], wanted: impl Fn(usize, Action) -> bool) -> bool {
    let layout = &*system.layout;
    let Some(pc) = layout.pc.filter(|_| !system.description.randomized) else { return false };
    let mut copy = Vec::new();
    (0..layout.graph.processes()).all(|p| {
        let block = &cells[layout.block(p)];
        block.clone_into(&mut copy);
        (0..layout.cycle_steps(p)).all(|counter| {
            copy[pc] = counter as u32;
            let mut actor = system.actor(p, &mut copy, None, 0);
            let link = |port: usize| layout.link_offset(port)..layout.link_offset(port + 1);
            match layout.phase(p, counter) {
                Phase::Read { port } => {
                    let source = layout.sources[layout.graph.first_link(p) + port] as usize;
                    cells[source..][..layout.fields] == block[link(port)][..layout.fields]
                        && !wanted(p, Action::Read { port })
                }
                Phase::Stage(stage) => system.algorithm.step(&mut actor, stage).is_ok_and(|rule| {
                    copy[pc] = block[pc];
                    copy == block && !wanted(p, rule.map_or(Action::Skip { stage }, Action::Rule))
                }),
                Phase::Write { port } => {
                    system.algorithm.write(&mut actor, port).is_ok()
                        && copy[link(port)] == block[link(port)]
                        && !wanted(p, Action::Write { port })
                }
            }
        })
    })
}

impl Reader<'_> {
    /// Whether it is certain that `steps` change nothing but `pc`s and hold no `wanted` move.
    pub(super) fn is_quiet(
        &mut self,
        steps: &RangeInclusive<u64>,
        wanted: impl Fn(usize, Action) -> bool,
    ) -> Result<bool> {
        let system = &self.trace.system;
        self.cancel.check()?;
        if *steps.start() == 0
            || system.model() == Model::State
            || faults(self.trace, steps.clone()).next().is_some()
        {
            return Ok(false);
        }
        Ok(is_quiet(system, self.seek(steps.start() - 1)?.cells(), wanted))
    }
}
