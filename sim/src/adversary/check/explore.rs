//! One depth-first pass that finds every cycle and deadlock, and the worst case from every state.
//!
//! It is Tarjan's algorithm over the illegitimate states. A strongly connected component is a trap
//! if it has no way out, or if a run may stay in it: in the state model when it has any step, in
//! the register model when every process has a step in it. Any other component is only a place
//! where some processes idle, and its states share one worst case.

use super::needs::Sets;
use super::space::{Edge, Halt, Node, Space, everyone};
use super::{Incomplete, Problem};
use crate::Result;
use crate::adversary::Progress;

const UNSEEN: u32 = 0;
const LEGITIMATE: u32 = 1;
/// Set while a state's component is unfinished, above its place in `open`.
const OPEN: u32 = 1 << 31;
const TRAP: u32 = 1 << 30;
/// The work between looks at the memory and the cancellation, in steps listed.
const LOOK_EVERY: u64 = 1 << 12;

/// What is kept for each state.
#[derive(Clone, Default)]
pub struct Record<S> {
    /// One of the constants above, or one more than the most steps to a legitimate state.
    mark: u32,
    /// The most rounds to a legitimate state. In a trap, the number that names the trap.
    pub rounds: u32,
    /// The needs of a round under way with which one more is possible.
    pub gaining: S,
}

impl<S> Record<S> {
    pub fn is_explored(&self) -> bool {
        self.mark != UNSEEN
    }

    pub fn is_legitimate(&self) -> bool {
        self.mark == LEGITIMATE
    }

    pub fn trap(&self) -> Option<u32> {
        (self.mark == TRAP).then_some(self.rounds)
    }

    #[inline]
    pub fn steps(&self) -> u32 {
        self.mark.wrapping_sub(1) % TRAP
    }
}

/// The record, and the two words that the search for a shortest path takes.
pub fn bytes_per_state<N: Sets>() -> u64 {
    size_of::<Record<N::Set>>() as u64 + 8
}

/// A state on the path, and what its part of its component has shown so far.
struct Frame<S> {
    node: Node,
    /// Its place in `open`, and the least place that it is known to reach.
    place: u32,
    low: u32,
    /// Its steps are the edges from here on.
    first_edge: usize,
    /// The processes that step within the component.
    inside: u64,
    /// The worst over the steps that leave the component; 0 steps when there is none.
    steps: u32,
    rounds: u32,
    gaining: S,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Found {
    pub states: u64,
    pub legitimate_states: u64,
    pub initial_states: u64,
    pub transitions: u64,
    pub diverges: bool,
    pub breaks_closure: bool,
    /// The figure, and an initial state that has it.
    pub worst_rounds: Option<(u32, u32)>,
    pub worst_steps: Option<(u32, u32)>,
}

pub struct Explorer<'a, S, N: Sets> {
    pub problem: Problem<'a>,
    pub space: S,
    pub sets: N,
    pub records: Vec<Record<N::Set>>,
    /// A bit for each state; unused when all are initial.
    initial: Vec<u64>,
    pub found: Found,
    pub everyone: u64,
    path: Vec<Frame<N::Set>>,
    edges: Vec<Edge>,
    open: Vec<u32>,
    /// States that follow a legitimate one and are still to be looked at.
    followers: Vec<u32>,
    heap_bytes: usize,
    work: u64,
}

impl<'a, S: Space, N: Sets> Explorer<'a, S, N> {
    pub fn new(problem: Problem<'a>, space: S, sets: N) -> Self {
        Self {
            records: vec![Record::default(); space.count()],
            initial: Vec::new(),
            found: Found::default(),
            everyone: everyone(problem.system.graph().processes()),
            path: Vec::new(),
            edges: Vec::new(),
            open: Vec::new(),
            followers: Vec::new(),
            heap_bytes: 0,
            work: 0,
            problem,
            space,
            sets,
        }
    }

    /// Explores everything, or says why it stopped.
    pub fn explore(&mut self) -> Result<Option<Incomplete>> {
        let Problem { system, faults, .. } = self.problem;
        let outcome = if S::WHOLE {
            (0..self.space.count() as u32).try_for_each(|state| self.start_at(state))
        } else {
            faults.each(system.graph(), |cells| {
                let state = self.space.number(cells)?;
                self.make_room(1)?;
                if self.is_initial(state) {
                    return Ok(());
                }
                self.initial.resize(self.records.len().div_ceil(64), 0);
                self.initial[state as usize / 64] |= 1 << (state % 64);
                self.start_at(state)
            })
        };
        (self.path, self.edges, self.open) = (Vec::new(), Vec::new(), Vec::new());
        match outcome {
            Ok(()) => Ok(None),
            Err(Halt::Incomplete(why)) => Ok(Some(why)),
            Err(Halt::Failed(error)) => Err(*error),
        }
    }

    pub fn is_initial(&self, state: u32) -> bool {
        S::WHOLE || self.initial.get(state as usize / 64).is_some_and(|word| word >> (state % 64) & 1 == 1)
    }

    #[inline]
    fn start_at(&mut self, state: u32) -> Result<(), Halt> {
        self.found.initial_states += 1;
        if !self.records[state as usize].is_explored() {
            self.descend(state)?;
        }
        let (record, found) = (&self.records[state as usize], &mut self.found);
        for (worst, figure) in
            [(&mut found.worst_rounds, record.rounds), (&mut found.worst_steps, record.steps())]
        {
            if worst.is_none_or(|(most, _)| figure > most) {
                *worst = Some((figure, state));
            }
        }
        while let Some(follower) = self.followers.pop() {
            if !self.records[follower as usize].is_explored() {
                self.descend(follower)?;
            }
            self.found.breaks_closure |= !self.records[follower as usize].is_legitimate();
        }
        Ok(())
    }

    /// Finishes `root`, and every state that it reaches before a legitimate one.
    fn descend(&mut self, root: u32) -> Result<(), Halt> {
        self.enter(root)?;
        'path: while let Some(frame) = self.path.last_mut() {
            // An edge stays listed while its target is explored, and is accounted for afterwards.
            while self.edges.len() > frame.first_edge {
                let edge = self.edges[self.edges.len() - 1];
                let target = &self.records[edge.target as usize];
                if target.mark == UNSEEN {
                    self.enter(edge.target)?;
                    continue 'path;
                } else if target.mark & OPEN != 0 {
                    frame.low = frame.low.min(target.mark - OPEN);
                    frame.inside |= edge.movers;
                } else {
                    frame.steps = frame.steps.max(target.steps() + 1);
                    if target.rounds >= frame.rounds {
                        let gaining = self.sets.before(&target.gaining, edge.movers & frame.node.finishing);
                        frame.offer(&self.sets, target.rounds, gaining);
                    }
                }
                self.edges.pop();
            }
            self.leave();
        }
        Ok(())
    }

    #[inline]
    fn enter(&mut self, state: u32) -> Result<(), Halt> {
        if self.found.states >= self.problem.options.max_states {
            return Err(Halt::Incomplete(Incomplete::StateLimit));
        }
        let first_edge = self.edges.len();
        let node = self.space.expand(state, &mut self.edges)?;
        let transitions = (self.edges.len() - first_edge) as u64;
        self.make_room(transitions + 1)?;
        self.found.states += 1;
        self.found.transitions += transitions;
        let record = &mut self.records[state as usize];
        if node.legitimate {
            *record = Record { mark: LEGITIMATE, rounds: 0, gaining: self.sets.everything() };
            self.heap_bytes += self.sets.heap_bytes(&record.gaining);
            self.found.legitimate_states += 1;
            self.followers.extend(self.edges.drain(first_edge..).map(|edge| edge.target));
        } else {
            let (place, gaining) = (self.open.len() as u32, N::Set::default());
            record.mark = OPEN | place;
            self.open.push(state);
            self.path.push(Frame {
                node,
                place,
                low: place,
                first_edge,
                inside: 0,
                steps: 0,
                rounds: 0,
                gaining,
            });
        }
        Ok(())
    }

    #[inline]
    fn leave(&mut self) {
        let Some(frame) = self.path.pop() else { return };
        if let Some(parent) = self.path.last_mut().filter(|_| frame.low < frame.place) {
            parent.low = parent.low.min(frame.low);
            parent.inside |= frame.inside;
            parent.steps = parent.steps.max(frame.steps);
            return parent.offer(&self.sets, frame.rounds, frame.gaining);
        }
        let may_stay =
            if self.problem.daemon.is_some() { frame.inside != 0 } else { frame.inside == self.everyone };
        let place = frame.place as usize;
        let record = if may_stay || frame.steps == 0 {
            self.found.diverges = true;
            Record { mark: TRAP, rounds: self.open[place], gaining: N::Set::default() }
        } else {
            // The round waits neither for a disabled process nor for one that can idle here.
            let awaited = frame.node.fresh.one & !frame.inside;
            let gains = self.sets.contains(&frame.gaining, frame.node.fresh.only(awaited));
            let gaining = if gains { self.sets.finished() } else { frame.gaining };
            let gaining =
                self.sets.before(&self.sets.before(&gaining, frame.inside), self.everyone & !awaited);
            Record { mark: frame.steps % (TRAP - 2) + 1, rounds: frame.rounds + u32::from(gains), gaining }
        };
        self.heap_bytes += self.sets.heap_bytes(&record.gaining) * (self.open.len() - place);
        for state in self.open.drain(place..) {
            self.records[state as usize] = record.clone();
        }
    }

    /// Gives every numbered state a record, and now and then looks at the limits.
    #[inline]
    fn make_room(&mut self, work: u64) -> Result<(), Halt> {
        if !S::WHOLE {
            self.records.resize(self.space.count(), Record::default());
        }
        self.work += work;
        if self.work >= LOOK_EVERY { self.look() } else { Ok(()) }
    }

    #[cold]
    fn look(&mut self) -> Result<(), Halt> {
        self.work = 0;
        let stacks = size_of_val(&self.path[..]) + size_of_val(&self.edges[..]) + 4 * self.open.len();
        let others = self.space.memory_bytes() + stacks + 4 * self.followers.len() + self.heap_bytes;
        let bytes = self.records.len() as u64 * bytes_per_state::<N>() + others as u64;
        let Problem { job, options, .. } = self.problem;
        let total = if S::WHOLE { self.space.count() as u64 } else { 0 };
        (job.report)(Progress { done: self.found.states, total, detail: format!("{} MiB", bytes >> 20) });
        let why = if job.cancel.is_cancelled() {
            Incomplete::Cancelled
        } else if bytes > options.max_memory_bytes {
            Incomplete::MemoryLimit
        } else if self.space.count() as u64 > super::MAX_STATES {
            Incomplete::StateLimit
        } else {
            return Ok(());
        };
        Err(Halt::Incomplete(why))
    }
}

impl<S> Frame<S> {
    #[inline]
    fn offer<N: Sets<Set = S>>(&mut self, sets: &N, rounds: u32, gaining: S) {
        if rounds > self.rounds {
            (self.rounds, self.gaining) = (rounds, gaining);
        } else if rounds == self.rounds {
            sets.unite(&mut self.gaining, gaining);
        }
    }
}
