//! The whole space of a state-model system, numbered by arithmetic, so that no state is stored.

use super::Daemon;
use super::needs::Needs;
use super::space::{Choices, Edge, Halt, Node, Space};
use crate::engine::state_model;
use crate::system::System;
use crate::{Error, Result};

/// The most neighbourhoods of one process whose moves are remembered.
const MAX_REMEMBERED: u64 = 1 << 18;
/// Stand-ins for a shift. No real shift is this far, since there are fewer than 2^30 states.
const UNKNOWN: u32 = 1 << 31;
const DISABLED: u32 = UNKNOWN + 1;

/// A cell as a digit of a state's number.
struct Digit {
    min: u32,
    radix: u32,
    weight: u32,
    /// `2^63 / radix` rounded up, to divide by multiplying.
    reciprocal: u64,
}

/// The moves of one process, remembered by what it can see.
struct Moves {
    /// The position of each cell that it sees, and that cell's weight in an index of `shifts`.
    seen: Vec<(usize, u32)>,
    /// What the cells' least values add to that index.
    least: u32,
    /// What its move adds to a state's number. Empty when there are too many neighbourhoods.
    shifts: Vec<u32>,
}

pub struct Dense<'a> {
    system: &'a System,
    choices: Choices,
    count: usize,
    digits: Vec<Digit>,
    moves: Vec<Moves>,
    cells: Vec<u32>,
    shifts: Vec<u32>,
}

impl<'a> Dense<'a> {
    /// `None` when there are more than `most_states`.
    pub fn new(system: &'a System, daemon: Daemon, most_states: u64) -> Option<Self> {
        let (layout, graph) = (&*system.layout, system.graph());
        let (mut digits, mut count) = (Vec::new(), 1u64);
        for p in 0..graph.processes() {
            for (min, max) in (0..layout.block(p).len()).map(|offset| layout.range(p, offset)) {
                let (radix, weight) = (u64::from(max - min) + 1, count as u32);
                count = count.checked_mul(radix).filter(|&count| count <= most_states)?;
                digits.push(Digit {
                    min,
                    radix: radix as u32,
                    weight,
                    reciprocal: (1u64 << 63).div_ceil(radix),
                });
            }
        }
        let moves = |p: usize| {
            let (mut seen, mut least, mut size) = (Vec::new(), 0u32, 1u32);
            let around = graph.neighbours(p).iter().map(|&q| q as usize).chain([p]);
            for position in around.flat_map(|q| layout.block(q)) {
                seen.push((position, size));
                least = least.wrapping_add(digits[position].min.wrapping_mul(size));
                size *= digits[position].radix;
            }
            let size = if u64::from(size) <= MAX_REMEMBERED { size as usize } else { 0 };
            Moves { seen, least, shifts: vec![UNKNOWN; size] }
        };
        Some(Self {
            system,
            choices: Choices::new(daemon, graph),
            count: count as usize,
            moves: (0..graph.processes()).map(moves).collect(),
            cells: vec![0; digits.len()],
            shifts: vec![0; graph.processes()],
            digits,
        })
    }

    /// Runs the move of `p` from `cells`.
    #[cold]
    fn shift(&self, p: usize) -> Result<u32> {
        if !state_model::enabled(self.system, &self.cells, p)? {
            return Ok(DISABLED);
        }
        let (layout, mut next, mut shift) = (&self.system.layout, Vec::new(), 0u32);
        state_model::next_cells(self.system, &self.cells, p, 1, &mut next)?;
        for (offset, (position, value)) in layout.block(p).zip(next).enumerate() {
            let digit = &self.digits[position];
            if value.wrapping_sub(digit.min) >= digit.radix {
                let cause = format!("{} was set to {value}, outside its range", layout.cell_name(p, offset));
                return Err(self.system.locate(Error::Algorithm(cause), p));
            }
            shift = shift.wrapping_add(value.wrapping_sub(self.cells[position]).wrapping_mul(digit.weight));
        }
        Ok(shift)
    }
}

impl Space for Dense<'_> {
    const WHOLE: bool = true;

    fn count(&self) -> usize {
        self.count
    }

    fn memory_bytes(&self) -> usize {
        self.moves.iter().map(|moves| 4 * moves.shifts.len()).sum()
    }

    fn number(&mut self, cells: &[u32]) -> Result<u32, Halt> {
        Ok(cells.iter().zip(&self.digits).map(|(value, digit)| (value - digit.min) * digit.weight).sum())
    }

    #[inline]
    fn cells(&mut self, mut state: u32) -> &[u32] {
        for (cell, digit) in self.cells.iter_mut().zip(&self.digits) {
            let quotient = ((u128::from(digit.reciprocal) * u128::from(2 * state)) >> 64) as u32;
            *cell = digit.min + (state - quotient * digit.radix);
            state = quotient;
        }
        &self.cells
    }

    #[inline]
    fn expand(&mut self, state: u32, edges: &mut Vec<Edge>) -> Result<Node, Halt> {
        self.cells(state);
        let mut enabled = 0;
        for p in 0..self.moves.len() {
            let (moves, cells) = (&self.moves[p], &self.cells);
            let add = |sum: u32, &(position, weight): &(usize, u32)| {
                sum.wrapping_add(cells[position].wrapping_mul(weight))
            };
            let index = moves.seen.iter().fold(moves.least.wrapping_neg(), add) as usize;
            let mut shift = moves.shifts.get(index).copied().unwrap_or(UNKNOWN);
            if shift == UNKNOWN {
                shift = self.shift(p)?;
                if let Some(remembered) = self.moves[p].shifts.get_mut(index) {
                    *remembered = shift;
                }
            }
            self.shifts[p] = shift;
            enabled |= u64::from(shift != DISABLED) << p;
        }
        self.choices.list(enabled, state, |p| self.shifts[p], edges)?;
        let legitimate = self.system.legitimate(&self.cells)?;
        Ok(Node { legitimate, fresh: Needs { one: enabled, two: 0 }, finishing: enabled })
    }
}
