//! The verdicts on the paper's claims.

#[path = "../common/mod.rs"]
mod common;
mod printed;

use phaselab_sim::Simulation;
use phaselab_sim::cancel::Cancel;
use phaselab_sim::claims::{self, Finding};
use phaselab_sim::engine::Until;
use phaselab_sim::trace::Trace;

/// What `verify` says of `claim` on the trace of `simulation` so far.
fn verified(simulation: &mut Simulation, claim: &str) -> Finding {
    claims::verify(&Trace::of(simulation), &[claim.into()], &Cancel::default()).unwrap().summary(0).clone()
}

/// The same after running to the end of the schedule or to a legitimate state.
fn finding(mut simulation: Simulation, claim: &str) -> Finding {
    let until = if simulation.scheduler().is_some() { Until::Legitimate } else { Until::Limit };
    simulation.advance(until, 200_000);
    verified(&mut simulation, claim)
}
