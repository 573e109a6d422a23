//! Well-known algorithms of the state model.

mod asynchronous_unison;
mod dijkstra;
pub(crate) mod ring;
mod synchronous_unison;

use super::Builtin;
use crate::Process;

pub const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "dijkstra-ring",
        summary: "The K-state token ring, in which exactly one process comes to be enabled",
        source: "Dijkstra, Self-stabilizing Systems in Spite of Distributed Control, CACM 17(11), 1974",
        params: &[("K", "the number of states; the default is the number of processes")],
        build: dijkstra::build,
    },
    Builtin {
        name: "unison-gh",
        summary: "Synchronous unison with unbounded clocks, which follow the greatest",
        source: "Gouda and Herman, 1990; the rule is from secondary sources",
        params: &[],
        build: synchronous_unison::build_unbounded,
    },
    Builtin {
        name: "unison-adg",
        summary: "Synchronous unison with clocks modulo m, which follow the least",
        source: "Arora, Dolev and Gouda, 1991; the rule is from secondary sources",
        params: &[("m", "the period; the default is twice the diameter less 1, and at least 2")],
        build: synchronous_unison::build_periodic,
    },
    Builtin {
        name: "unison-cfg",
        summary: "Asynchronous unison with clocks modulo K, which reset when far apart",
        source: "Couvreur, Francez and Gouda, 1992; the rule is from secondary sources",
        params: &[("K", "the period; the default is the square of the number of processes, plus 1")],
        build: asynchronous_unison::build,
    },
];

/// The only cell of each of these algorithms. A state is therefore one value for each process.
const VALUE: usize = 0;

#[inline]
fn neighbour_values(process: Process<'_>) -> impl Iterator<Item = u32> {
    let network = process.network;
    network.graph().neighbours(process.index()).iter().map(move |&q| network.cells[q as usize])
}

/// `(value + 1) mod period`, for a value below the period.
#[inline]
fn successor(value: u32, period: u32) -> u32 {
    if value + 1 == period { 0 } else { value + 1 }
}
