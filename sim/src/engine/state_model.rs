//! Moves of the state model.

use serde::{Deserialize, Serialize};

use super::Action;
use crate::Result;
use crate::system::System;

/// Whether a guard of `p` holds.
#[inline]
pub fn enabled(system: &System, cells: &[u32], p: usize) -> Result<bool> {
    system.algorithm.enabled(system.network(cells).process(p)).map_err(|error| system.locate(error, p))
}

/// Appends to `next` the cells that `p` has after moving in step number `number`.
#[inline]
pub fn next_cells(
    system: &System,
    cells: &[u32],
    p: usize,
    number: u64,
    next: &mut Vec<u32>,
) -> Result<Action> {
    let start = next.len();
    next.extend_from_slice(&cells[system.layout.block(p)]);
    let rule = system.algorithm.step(&mut system.actor(p, &mut next[start..], Some(cells), number), 0);
    Ok(rule.map_err(|error| system.locate(error, p))?.map_or(Action::Skip { stage: 0 }, Action::Rule))
}

/// The enabled processes, with constant-time changes and random picks.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EnabledSet {
    members: Vec<u32>,
    /// One more than each process's place in `members`, or 0.
    places: Vec<u32>,
}

impl EnabledSet {
    pub fn of(system: &System, cells: &[u32]) -> Result<Self> {
        let mut set = Self { members: Vec::new(), places: vec![0; system.graph().processes()] };
        for p in 0..set.places.len() {
            set.assign(p, enabled(system, cells, p)?);
        }
        Ok(set)
    }

    /// The members, in an order that depends only on the run so far.
    #[inline]
    pub fn members(&self) -> &[u32] {
        &self.members
    }

    #[inline]
    pub fn contains(&self, p: usize) -> bool {
        self.places.get(p).is_some_and(|&place| place != 0)
    }

    pub fn assign(&mut self, p: usize, enabled: bool) {
        match (self.places[p], enabled) {
            (0, true) => {
                self.members.push(p as u32);
                self.places[p] = self.members.len() as u32;
            }
            (place @ 1.., false) => {
                self.members.swap_remove(place as usize - 1);
                if let Some(&moved) = self.members.get(place as usize - 1) {
                    self.places[moved as usize] = place;
                }
                self.places[p] = 0;
            }
            _ => {}
        }
    }
}
