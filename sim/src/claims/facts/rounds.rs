//! Rounds counted from any state, for the claims that say "within t rounds following σ".

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Now;

/// Knows, for every earlier state at once, whether the round that began there has ended.
#[derive(Default)]
pub struct Horizon {
    /// For each process, the first step of its present cycle and of its last complete one, or 0.
    firsts: Vec<[u64; 2]>,
    /// Each process, under a value that the first step of its last complete cycle once had.
    oldest: BinaryHeap<Reverse<(u64, usize)>>,
    /// Every process has completed a cycle that began with this step or a later one.
    step: u64,
}

impl Horizon {
    pub fn new(processes: usize) -> Self {
        let oldest = (0..processes).map(|p| Reverse((0, p))).collect();
        Self { firsts: vec![[0, 0]; processes], oldest, step: 0 }
    }

    /// Notes that `step` left `p` at `pc`. Returns `p` and the first step of the cycle that it completes.
    #[inline]
    pub fn update(&mut self, p: usize, pc: u32, step: u64) -> Option<(usize, u64)> {
        let [present, complete] = &mut self.firsts[p];
        if pc == 1 {
            *present = step;
        }
        if pc != 0 || *present == 0 {
            return None;
        }
        *complete = *present;
        while let Some(mut oldest) = self.oldest.peek_mut() {
            let Reverse((first, q)) = *oldest;
            self.step = first;
            if first == self.firsts[q][1] {
                break;
            }
            *oldest = Reverse((self.firsts[q][1], q));
        }
        Some((p, self.firsts[p][1]))
    }
}

/// Counts the rounds that follow one state.
#[derive(Clone, Copy)]
pub struct Stopwatch {
    /// The step of that state.
    pub origin: u64,
    /// The rounds completed since.
    pub rounds: u64,
    round_start: u64,
}

impl Stopwatch {
    pub fn start(now: Now<'_>) -> Self {
        Self { origin: now.step(), rounds: 0, round_start: now.step() }
    }

    /// Returns whether a round ends at this state. It must see every state that ends a cycle.
    #[inline]
    pub fn advance(&mut self, now: Now<'_>) -> bool {
        let ended = now.facts.horizon.step > self.round_start;
        if ended {
            (self.rounds, self.round_start) = (self.rounds + 1, now.step());
        }
        ended
    }

    /// The least t such that this state lies within t rounds of the origin.
    pub fn within(self, now: Now<'_>) -> u64 {
        self.rounds + u64::from(now.step() > self.round_start)
    }
}

/// Many stopwatches, each with a tag, at no cost for those whose round does not end.
pub struct Stopwatches<T>(VecDeque<(Stopwatch, T)>);

impl<T> Default for Stopwatches<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Stopwatches<T> {
    pub fn start(&mut self, now: Now<'_>, tag: T) {
        self.0.push_back((Stopwatch::start(now), tag));
    }

    /// Calls `keep` for each one that ends a round at this state, and stops it on false.
    #[inline]
    pub fn advance(&mut self, now: Now<'_>, mut keep: impl FnMut(Stopwatch, &mut T) -> bool) {
        // They are in the order in which their rounds began, which is that in which they end.
        while let Some((watch, mut tag)) = self.0.pop_front_if(|(watch, _)| watch.advance(now)) {
            if keep(watch, &mut tag) {
                self.0.push_back((watch, tag));
            }
        }
    }

    pub fn drain(&mut self) -> impl Iterator<Item = (Stopwatch, T)> {
        self.0.drain(..)
    }
}
