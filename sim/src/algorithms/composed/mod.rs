//! Core systems, alone and around the repair timer: the paper's Section 5.

mod alone;
mod bfs;
mod projection;
mod replicated;
mod routes;
mod timed;

use std::sync::Arc;

pub use alone::Alone;
pub use projection::{CoreActor, CoreNetwork, CoreProcess, is_core_cell};
pub use routes::MAX_PROCESSES_TIMES_EDGES;
pub use timed::{DETECT, TIMER_RULES, Timed, embeds_core};

use self::bfs::Bfs;
use self::replicated::{Policy, Replicated};
use super::timer::{D_PARAM, SOURCE, T_PARAM, Timer};
use super::{Builtin, Params};
use crate::algorithm::{Legitimacy, Witness};
use crate::{Algorithm, Description, Result};

/// The part of a system that is not the timer.
///
/// It sees its own cells only, numbered from 0 as its description declares them, so the paper's
/// Requirements 1 and 3 hold by construction: it reaches the timer only by asking for a
/// double-reset in `detect`, and by the clock that `act` is given.
pub trait Core: Send + Sync + Sized + 'static {
    /// Its name, parameters, cells, fields, link variables, outputs and invariants, and the rules
    /// of `act`, all in one stage of the register model.
    fn description(&self) -> Description;

    /// Sets a process's cells to their values at rest. They begin at the bottom of their ranges.
    fn rest(&self, process: &mut CoreActor<'_, '_>) -> Result<()>;

    /// Whether what the process has just read shows a fault. It is asked when `clock > T-D`.
    fn detect(&self, process: CoreProcess<'_>) -> Result<bool>;

    /// The core's step of a cycle. Returns the rule that fired. Without a timer, `clock` is 0.
    fn act(&self, process: &mut CoreActor<'_, '_>, clock: u32) -> Result<Option<usize>>;

    /// Writes its fields of the register for the neighbour at `port`.
    fn write(&self, process: &mut CoreActor<'_, '_>, port: usize) -> Result<()>;

    /// The paper's `L_C`. `hint` is the last witness.
    fn legitimacy(&self, network: CoreNetwork<'_>, hint: Witness) -> Result<Legitimacy>;

    /// The paper's `L_O`, which may depend on the output cells alone.
    fn output_legitimacy(&self, network: CoreNetwork<'_>, hint: Witness) -> Result<Legitimacy>;

    /// Whether the invariant `Description::invariants[index]` holds.
    fn invariant(&self, _index: usize, _network: CoreNetwork<'_>) -> Result<bool> {
        Ok(true)
    }

    /// A copy for another thread, when sharing this one would make the threads wait.
    fn private_copy(&self) -> Result<Option<Self>> {
        Ok(None)
    }
}

pub const DESIGN_1: &str = "design-1";
pub const DESIGN_2: &str = "design-2";

const BFS_SOURCE: &str = "Dolev, Israeli and Moran, Self-Stabilization of Dynamic Systems Assuming Only \
                          Read/Write Atomicity, Distributed Computing 7(1), 1993";
const H_PARAM: (&str, &str) = ("h", "the rounds that a repair takes for each fault; the default is 5");
const VALUES_PARAM: (&str, &str) = ("values", "how many values there are, at most 64; the default is 4");
const VALUE_PARAM: (&str, &str) = ("value", "the value at rest; the default is 1");

pub const BUILTINS: &[Builtin] = &[
    Builtin {
        name: DESIGN_1,
        summary: "A replicated value whose outputs are repaired in O(min(k, D)) rounds (Design 1)",
        source: SOURCE,
        params: &[
            D_PARAM,
            ("T", "where the clocks stop; the default is (2(h+5)+12)D"),
            H_PARAM,
            VALUES_PARAM,
            VALUE_PARAM,
        ],
        build: design_1,
    },
    Builtin {
        name: DESIGN_2,
        summary: "A replicated value that masks up to r faults from every nonfaulty output (Design 2)",
        source: SOURCE,
        params: &[
            D_PARAM,
            ("T", "where the clocks stop; the default is 12D + 2(h+5)r"),
            ("r", "how many faults it tolerates, with 2r < n; the default is 1"),
            H_PARAM,
            VALUES_PARAM,
            VALUE_PARAM,
        ],
        build: design_2,
    },
    Builtin {
        name: "replicated-untimed",
        summary: "The replicated value with no timer: each process outputs the majority of its view",
        source: "A baseline for the two designs",
        params: &[VALUES_PARAM, VALUE_PARAM],
        build: |params| Ok(Arc::new(Alone(Replicated::new(params, Policy::Untimed)?))),
    },
    Builtin {
        name: "bfs-timed",
        summary: "A breadth-first tree as the core of the repair timer (Lemma 16)",
        source: BFS_SOURCE,
        params: &[D_PARAM, T_PARAM],
        build: |params| {
            let d = params.diameter_bound()?;
            let timer = Timer::from_params(params, d, 11 * u64::from(d))?;
            Ok(Arc::new(Timed::new(timer, Bfs::new(params, d, true))))
        },
    },
    Builtin {
        name: "bfs-tree",
        summary: "A self-stabilizing breadth-first tree over link registers, rooted at the first process",
        source: BFS_SOURCE,
        params: &[D_PARAM],
        build: |params| {
            let d = params.diameter_bound()?;
            Ok(Arc::new(Alone(Bfs::new(params, d, false))))
        },
    },
];

/// `h + 5`: the ticks to wait for each fault.
fn ticks_per_fault(params: &mut Params<'_>) -> Result<u64> {
    Ok(u64::from(params.get("h", 5, 0..=1000)?) + 5)
}

/// The `T` that Design 2 asks for if there is an `r`, or else Design 1.
fn intended_t(d: u64, wait: u64, r: Option<u64>) -> u64 {
    12 * d + 2 * wait * r.unwrap_or(d)
}

/// A warning for a design whose clocks are sound, but may stop before its core is repaired.
pub fn short_t_note(design: &Description) -> Option<String> {
    let param = |name| design.params.get(name).map(|&value| value as u64);
    let (t, intended) = (param("T")?, intended_t(param("D")?, param("h")? + 5, param("r")));
    let name = &design.name;
    (t < intended)
        .then(|| format!("T = {t} is below the {intended} that {name} asks for, so it may never repair"))
}

fn design_1(params: &mut Params<'_>) -> Result<Arc<dyn Algorithm>> {
    let (d, wait) = (params.diameter_bound()?, ticks_per_fault(params)?);
    let timer = Timer::from_params(params, d, intended_t(d.into(), wait, None))?;
    Ok(Arc::new(Timed::new(timer, Replicated::new(params, Policy::Design1 { timer, wait })?)))
}

fn design_2(params: &mut Params<'_>) -> Result<Arc<dyn Algorithm>> {
    let (d, wait) = (params.diameter_bound()?, ticks_per_fault(params)?);
    let (r, n) = (u64::from(params.get("r", 1, 1..=u32::MAX)?), params.graph().processes() as u64);
    params.assume(2 * r < n, "params.r", || format!("2r = {} is not below the {n} processes", 2 * r))?;
    let timer = Timer::from_params(params, d, intended_t(d.into(), wait, Some(r)))?;
    Ok(Arc::new(Timed::new(timer, Replicated::new(params, Policy::Design2 { r, wait })?)))
}
