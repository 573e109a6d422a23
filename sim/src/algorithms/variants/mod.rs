//! The timers that the paper rejects, and timers broken on purpose to show that checks can fail.

mod broken;
mod rejected;

use self::broken::{Broken, Flaw};
use self::rejected::Rejected;
use super::Builtin;
use super::timer::{D_PARAM, SOURCE, T_PARAM};

pub const W_ONLY: &str = "w-only";
pub const W_RESET: &str = "w-reset";

const BROKEN_SOURCE: &str = "The repair timer with a deliberate flaw";

pub const BUILTINS: &[Builtin] = &[
    Builtin {
        name: W_ONLY,
        summary: "Rejected in Section 3: timing by w alone, which overstates the time elapsed",
        source: SOURCE,
        params: &[D_PARAM],
        build: |params| Rejected::build(params, false),
    },
    Builtin {
        name: W_RESET,
        summary: "Rejected in Section 3: resetting w on every gap, which can reset forever",
        source: SOURCE,
        params: &[D_PARAM],
        build: |params| Rejected::build(params, true),
    },
    Builtin {
        name: "broken-no-echo",
        summary: "Broken on purpose: the timer without its echo conditions",
        source: BROKEN_SOURCE,
        params: &[D_PARAM, T_PARAM],
        build: |params| Broken::build(params, Flaw::NoEcho),
    },
    Builtin {
        name: "broken-s4",
        summary: "Broken on purpose: the timer whose S4 resets on a gap at any clock above 0",
        source: BROKEN_SOURCE,
        params: &[D_PARAM, T_PARAM],
        build: |params| Broken::build(params, Flaw::EagerS4),
    },
];
