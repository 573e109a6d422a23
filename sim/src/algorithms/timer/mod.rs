//! Ted Herman's repair timer.

mod figure;
mod kernel;
mod perturbed;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use figure::*;
pub use kernel::{Kernel, Packed};
pub use perturbed::{perturbed, smooth_link};

use super::{Builtin, Params};
use crate::algorithm::{Legitimacy, Predicate, Witness};
use crate::{Actor, Algorithm, Description, Model, Network, Process, Result};

pub const SOURCE: &str = "Herman, Phase Clocks for Transient Fault Repair, IEEE TPDS 11(10), 2000";
pub const D_PARAM: (&str, &str) = ("D", "an upper bound on the diameter; the default is the diameter");
pub const T_PARAM: (&str, &str) = ("T", "where the clocks stop; at least 11D, which is the default");

pub const BUILTINS: &[Builtin] = &[Builtin {
    name: super::DEFAULT,
    summary: "A phase clock that restarts near a fault and times the repair (Figure 1)",
    source: SOURCE,
    params: &[D_PARAM, T_PARAM],
    build: |params| {
        let d = params.diameter_bound()?;
        let timer = Timer::from_params(params, d, 11 * u64::from(d))?;
        Ok(Arc::new(RepairTimer { timer, kernel: Kernel::new(timer), params: params.resolved.clone() }))
    },
}];

/// The parts of the timer that every system embedding it shares. Its cells come first in a block:
/// own cells `clock` and `w`, and the first four fields of each register.
impl Timer {
    /// Reads `T`, given `D` and the default for `T`.
    pub fn from_params(params: &mut Params<'_>, d: u32, default_t: u64) -> Result<Self> {
        let t = params.get("T", default_t, 1..=u32::MAX)?;
        let least = 11 * u64::from(d);
        params.assume(u64::from(t) >= least, "params.T", || format!("{t} is below 11D = {least}"))?;
        Ok(Self { d, t })
    }

    /// A description with the timer's cells and no rules.
    pub fn describe_cells(self, name: &str) -> Description {
        let mut description = Description::new(name, Model::Register)
            .cell("clock", 0..=self.t)
            .cell("w", 0..=self.w_top())
            .field("clock", "x", 0..=self.t)
            .field("w", "y", 0..=self.w_top())
            .field("x", "r", 0..=self.t)
            .field("y", "s", 0..=self.w_top());
        description.transfers = ["S1", "S7"];
        description.timer = Some(self);
        description.horizon_rounds = Some(10 * u64::from(self.t.max(self.w_top())) + 100);
        description
    }

    /// Adds S2 to the current stage, and S3 to S6 as the next.
    pub fn describe_rules(description: Description) -> Description {
        description
            .rule("S2", "wEcho or wMin < w: w := 1 + min(w, wMin, 3D)")
            .next_stage()
            .rule("S3", "cEcho, clock < T, no gap, wBigr, clock <= cMin: clock += 1")
            .rule("S4", "clock > T-D, gap: clock, w := 0, 0")
            .resetting()
            .rule("S5", "clock <= T-D, gap, not wBig: clock := w")
            .rule("S6", "cEcho, clock <= T-D, gap, wBigr, clock <= cMin: clock += 1")
    }

    #[inline]
    fn final_fields(self) -> [u32; FIELDS] {
        [self.t, self.w_top(), self.t, self.w_top()]
    }

    /// Makes the timer's cells timer-final.
    pub fn set_final(self, process: &mut Actor<'_>) {
        process.set(CLOCK, self.t);
        process.set(W, self.w_top());
        for port in 0..process.degree() {
            for (field, value) in self.final_fields().into_iter().enumerate() {
                process.set_image(port, field, value);
                process.set_register(port, field, value);
            }
        }
    }

    /// Whether the timer's cells are timer-final.
    #[inline]
    pub fn is_final(self, process: Process<'_>) -> bool {
        let (fields, register) = (self.final_fields(), process.network.layout.fields);
        [process.get(CLOCK), process.get(W)] == [self.t, self.w_top()]
            && process.links().all(|link| link[..FIELDS] == fields && link[register..][..FIELDS] == fields)
    }

    /// Whether the whole state is timer-final.
    #[inline]
    pub fn finality(self, network: Network<'_>, hint: Witness) -> Legitimacy {
        Legitimacy::unless(network.find_from(hint[0], |process| !self.is_final(process)))
    }

    /// Takes S2 when `stage` is 0, or S3 to S6. Returns the statement that fired.
    #[inline]
    pub fn step(self, process: &mut Actor<'_>, stage: usize) -> Option<usize> {
        let now = Reading::new(process.get(CLOCK), process.get(W), process.links());
        if stage == 0 {
            let (fired, w) = self.s2(now);
            process.set(W, w);
            return fired.then_some(S2);
        }
        Self::apply(process, now, self.guards(now))
    }

    /// Executes the one of S3 to S6 whose guard is said to hold.
    #[inline]
    pub fn apply(process: &mut Actor<'_>, now: Reading, guards: [bool; 4]) -> Option<usize> {
        process.cells[CLOCK..=W].copy_from_slice(&Self::s3_to_s6(now, guards));
        guards.iter().position(|&holds| holds).map(|index| S3 + index)
    }

    /// S7, for one neighbour.
    #[inline]
    pub fn write(process: &mut Actor<'_>, port: usize) {
        let fields = [process.get(CLOCK), process.get(W), process.image(port, X), process.image(port, Y)];
        let register = process.layout.link_offset(port) + process.layout.fields;
        process.cells[register..register + FIELDS].copy_from_slice(&fields);
    }

    /// The predicates of Figure 1, for the inspector.
    pub fn predicates(self, process: Process<'_>) -> Vec<Predicate> {
        let now = Reading::new(process.get(CLOCK), process.get(W), process.links());
        let predicates = [
            ("gap", format!("some |clock - x[q]| > 1 (cMin = {})", now.c_min), now.gap),
            ("cEcho", "every r[q] = clock".into(), now.c_echo),
            ("wEcho", format!("every s[q] = w (wMin = {})", now.w_min), now.w_echo),
            ("wBig", "w >= 3D+1 or w >= clock".into(), self.w_big(now)),
            ("wBigr", "w >= 3D+1 or w > clock".into(), self.w_bigr(now)),
        ];
        predicates
            .into_iter()
            .map(|(name, text, holds)| Predicate { name: name.into(), text, holds })
            .collect()
    }
}

/// The timer alone.
struct RepairTimer {
    timer: Timer,
    kernel: Kernel,
    params: BTreeMap<String, i64>,
}

impl Algorithm for RepairTimer {
    fn description(&self) -> Description {
        let mut description = Timer::describe_rules(self.timer.describe_cells(super::DEFAULT));
        description.params = self.params.clone();
        description
    }

    fn rest(&self, process: &mut Actor<'_>) -> Result<()> {
        self.timer.set_final(process);
        Ok(())
    }

    #[inline]
    fn step(&self, process: &mut Actor<'_>, stage: usize) -> Result<Option<usize>> {
        Ok(self.timer.step(process, stage))
    }

    #[inline]
    fn write(&self, process: &mut Actor<'_>, port: usize) -> Result<()> {
        Timer::write(process, port);
        Ok(())
    }

    fn legitimate(&self, network: Network<'_>) -> Result<bool> {
        Ok(self.timer.finality(network, [0, 0]).holds())
    }

    fn legitimacy(&self, network: Network<'_>, hint: Witness) -> Result<Legitimacy> {
        Ok(self.timer.finality(network, hint))
    }

    /// How far every copy of a clock and of a `w` still has to climb.
    fn potential(&self, process: Process<'_>) -> Result<Option<i64>> {
        let tops = self.timer.final_fields().into_iter().cycle();
        let values = process.cells[CLOCK..=W].iter().chain(process.links().flatten());
        Ok(Some(values.zip(tops).map(|(&value, top)| i64::from(top) - i64::from(value)).sum()))
    }

    fn predicates(&self, process: Process<'_>) -> Result<Vec<Predicate>> {
        Ok(self.timer.predicates(process))
    }

    fn kernel(&self) -> Option<&Kernel> {
        Some(&self.kernel)
    }
}
