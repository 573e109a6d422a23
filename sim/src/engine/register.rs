//! Steps of the register model.

use prefetch_index::prefetch_index;

use super::Action;
use crate::layout::Phase;
use crate::system::System;
use crate::{Algorithm, Result};

/// Steps to take, and what came of them.
pub struct Batch<'a> {
    pub system: &'a System,
    pub cells: &'a mut [u32],
    /// The process of each step.
    pub order: &'a [u32],
    /// The number of steps made before the first of `order`.
    pub first_step: u64,
    /// How many of `order` are done.
    pub done: usize,
    pub resets: u64,
    /// Set when the batch stopped early because its last step changed an output.
    pub output_changed: bool,
}

/// How many steps before a process's turn its cells are fetched.
const FETCH_AHEAD: usize = 6;

/// Takes the steps one after another.
#[inline]
pub fn run<A: Algorithm + ?Sized>(algorithm: &A, batch: &mut Batch<'_>) -> Result<()> {
    let system = batch.system;
    let watch_outputs = !system.description.outputs.is_empty();
    while let Some(&p) = batch.order.get(batch.done) {
        let p = p as usize;
        if let Some(&later) = batch.order.get(batch.done + FETCH_AHEAD) {
            let block = system.layout.block(later as usize);
            for position in [block.start, block.start + block.len() / 2, block.end - 1] {
                prefetch_index(&*batch.cells, position);
            }
        }
        let before = watch_outputs.then(|| outputs(system, batch.cells, p));
        let action = step(algorithm, system, batch.cells, p, batch.first_step + batch.done as u64 + 1)?;
        batch.done += 1;
        batch.resets += u64::from(system.resets(action));
        if before.is_some_and(|before| before != outputs(system, batch.cells, p)) {
            batch.output_changed = true;
            break;
        }
    }
    Ok(())
}

/// The most output cells that an algorithm may declare.
pub const MAX_OUTPUTS: usize = 4;

#[inline]
pub(super) fn outputs(system: &System, cells: &[u32], p: usize) -> [u32; MAX_OUTPUTS] {
    let start = system.layout.start(p);
    std::array::from_fn(|index| {
        system.description.outputs.get(index).map_or(0, |offset| cells[start + offset])
    })
}

/// Takes step number `number`, in which `p` does what its `pc` says.
#[inline]
pub fn step<A: Algorithm + ?Sized>(
    algorithm: &A,
    system: &System,
    cells: &mut [u32],
    p: usize,
    number: u64,
) -> Result<Action> {
    let layout = &*system.layout;
    let block = layout.block(p);
    let pc_position = block.start + layout.own.len() - 1;
    let pc = cells[pc_position] as usize;
    let action = match layout.phase(p, pc) {
        Phase::Read { port } => {
            let source = layout.sources[layout.graph.first_link(p) + port] as usize;
            cells.copy_within(source..source + layout.fields, block.start + layout.link_offset(port));
            Action::Read { port }
        }
        Phase::Stage(stage) => {
            let rule = algorithm.step(&mut system.actor(p, &mut cells[block], None, number), stage);
            rule.map_err(|error| system.locate(error, p))?.map_or(Action::Skip { stage }, Action::Rule)
        }
        Phase::Write { port } => {
            let written = algorithm.write(&mut system.actor(p, &mut cells[block], None, number), port);
            written.map_err(|error| system.locate(error, p))?;
            Action::Write { port }
        }
    };
    cells[pc_position] = if pc + 1 == layout.cycle_steps(p) { 0 } else { pc as u32 + 1 };
    Ok(action)
}
