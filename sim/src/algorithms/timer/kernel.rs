//! Runs a batch of the timer's steps without a branch on what each step is.
//!
//! Under a random schedule that branch is mispredicted about every other step, and costs more than
//! the step. So a read and a write are made the same operation, two copies of two cells, and the
//! local steps are put off and done together. No other process sees a local step until its owner
//! writes, so it can wait until its owner's next step.

use std::hint::select_unpredictable as select;

use super::{CLOCK, FIELDS, Reading, Timer, W};
use crate::engine::register::Batch;

const PC: usize = 2;
const OWN: usize = 3;
const LINK: usize = 2 * FIELDS;
/// Set in a `pc` while a local step of its process is put off.
const WAITING: u32 = 1 << 31;
const CHUNK_STEPS: usize = 256;

/// On a small network a process steps again so soon that putting anything off gains nothing.
pub fn suits(batch: &Batch<'_>) -> bool {
    batch.order.len() >= 32 && batch.system.graph().processes() >= 128
}

/// The blocks, as start and degree, whose S2 and whose S3 to S6 are put off.
struct Waiting {
    blocks: [[(u32, u32); CHUNK_STEPS]; 2],
    counts: [usize; 2],
}

pub fn run(timer: Timer, batch: &mut Batch<'_>) {
    let layout = &*batch.system.layout;
    let (graph, sources, cells) = (&*layout.graph, &layout.sources[..], &mut *batch.cells);
    let mut waiting = Waiting { blocks: [[(0, 0); CHUNK_STEPS]; 2], counts: [0; 2] };
    for chunk in batch.order[batch.done..].chunks(CHUNK_STEPS) {
        for &p in chunk {
            let (first_link, degree) = (graph.first_link(p as usize), graph.degree(p as usize));
            let start = p as usize * OWN + first_link * LINK;
            if cells[start + PC] & WAITING != 0 {
                batch.resets += waiting.finish(timer, cells);
            }
            let pc = cells[start + PC] as usize;
            let (reads, writes) = (pc < degree, pc >= degree + 2);
            let port = select(writes, pc.wrapping_sub(degree + 2), select(reads, pc, 0));
            let images = start + OWN + port * LINK;
            let source = sources[first_link + port] as usize;
            // A local step copies its first images onto themselves.
            let first = select(reads, source, select(writes, start, images));
            let second = select(writes, images, first + 2);
            let target = select(writes, images + FIELDS, images);
            let (first, second) = (pair(cells, first), pair(cells, second));
            cells[target..target + 4].copy_from_slice([first, second].as_flattened());
            for stage in 0..2 {
                waiting.blocks[stage][waiting.counts[stage] % CHUNK_STEPS] = (start as u32, degree as u32);
                waiting.counts[stage] += usize::from(pc == degree + stage);
            }
            let next = select(pc == 2 * degree + 1, 0, pc as u32 + 1);
            cells[start + PC] = select(reads | writes, next, next | WAITING);
        }
        batch.resets += waiting.finish(timer, cells);
    }
    batch.done = batch.order.len();
}

#[inline(always)]
fn pair(cells: &[u32], position: usize) -> [u32; 2] {
    let pair = &cells[position..position + 2];
    [pair[0], pair[1]]
}

impl Waiting {
    /// Takes the steps that were put off. Returns how many were double-resets.
    #[inline(never)]
    fn finish(&mut self, timer: Timer, cells: &mut [u32]) -> u64 {
        let [s2, s3_to_s6] = std::mem::take(&mut self.counts);
        for &block in &self.blocks[0][..s2] {
            let (own, now) = resume(cells, block);
            own[W] = timer.s2(now).1;
        }
        let mut resets = 0;
        for &block in &self.blocks[1][..s3_to_s6] {
            let (own, now) = resume(cells, block);
            let guards @ [_, s4, _, _] = timer.guards(now);
            [own[CLOCK], own[W]] = Timer::s3_to_s6(now, guards);
            resets += u64::from(s4);
        }
        resets
    }
}

#[inline(always)]
fn resume(cells: &mut [u32], (start, degree): (u32, u32)) -> (&mut [u32], Reading) {
    let (own, links) = cells[start as usize..][..OWN + degree as usize * LINK].split_at_mut(OWN);
    own[PC] &= !WAITING;
    let now = Reading::new(own[CLOCK], own[W], links.chunks_exact(LINK));
    (own, now)
}
