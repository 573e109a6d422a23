//! The claims by name, and the algorithms that each is about.

mod corrected;
mod paper;

use super::checkers::generic::{Closure, Convergence, Invariant};
use super::checkers::{Begun, Checker, not_applicable};
use super::facts::Now;
use super::{Finding, Verdict};
use crate::algorithms::composed::{DESIGN_1, DESIGN_2, embeds_core};
use crate::algorithms::timer::Timer;
use crate::algorithms::variants::{self, W_ONLY, W_RESET};
use crate::{Description, Error, Result};

/// The requirements that no run can break, and why.
const BY_CONSTRUCTION: [(&str, &str); 2] = [
    ("requirement-1", "a core's legitimacy is judged on a view of the state that lacks the timer's cells"),
    (
        "requirement-3",
        "a core can only read the clock and ask for a double-reset, and every cycle runs the timer",
    ),
];

/// The systems that a claim of the paper is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    /// The timer, in a computation in which no core resets it.
    TimerAlone,
    Timer,
    /// The timer, or a rejected one with `w` for its clock.
    AnyClock,
    Composed,
    /// A composed system that is meant to stabilize, which Design 2 is not.
    Stabilizing,
    Design1,
    Design2,
}

impl Subject {
    /// The constants of the timer, or why the claim is not about this algorithm.
    fn timer(self, description: &Description) -> Result<Timer, &'static str> {
        let name = description.name.as_str();
        let is_rejected = [W_ONLY, W_RESET].contains(&name);
        match (self, description.timer) {
            (Self::AnyClock, None) if is_rejected => {
                let d = description.params.get("D").map_or(0, |&d| d as u32);
                Ok(Timer { d, t: 3 * d + 1 })
            }
            (_, None) => Err("The algorithm has no repair timer."),
            (Self::Composed | Self::Stabilizing, _) if !embeds_core(description) => {
                Err("The timer has no core system.")
            }
            (Self::Stabilizing, _) if name == DESIGN_2 => {
                Err("Design 2 is not meant to be self-stabilizing.")
            }
            (Self::Design1, _) if name != DESIGN_1 => Err("The algorithm is not Design 1."),
            (Self::Design2, _) if name != DESIGN_2 => Err("The algorithm is not Design 2."),
            (_, Some(timer)) => Ok(timer),
        }
    }
}

/// A claim of the paper, or a part or a correction of one.
struct Entry {
    name: &'static str,
    statement: &'static str,
    known_false: Option<&'static str>,
    subject: Subject,
    begin: fn(Now<'_>, Timer) -> Begun,
}

#[derive(Clone, Copy)]
enum Kind {
    Paper(&'static Entry),
    Convergence,
    Closure,
    Invariant(usize),
}

#[derive(Clone)]
pub struct Claim {
    pub name: String,
    pub statement: String,
    /// How the claim is false as printed, if it is known to be.
    pub known_false: Option<&'static str>,
    kind: Kind,
}

impl Claim {
    fn generic(name: &str, statement: &str, kind: Kind) -> Self {
        Self { name: name.into(), statement: statement.into(), known_false: None, kind }
    }

    /// Whether the paper's own timer violates it, so that a violation says nothing of a variant.
    pub fn is_false_as_printed(&self) -> bool {
        matches!(self.kind, Kind::Paper(entry) if entry.known_false.is_some())
    }

    /// Why no run of this algorithm can violate the claim, if none can.
    pub fn excluded(&self, description: &Description) -> Option<&'static str> {
        match self.kind {
            Kind::Paper(entry) => entry.subject.timer(description).err(),
            _ => None,
        }
    }

    pub(super) fn begin(&self, first: Now<'_>) -> Begun {
        match self.kind {
            Kind::Paper(entry) => match entry.subject.timer(&first.system().description) {
                Ok(timer) => (entry.begin)(first, timer),
                Err(reason) => not_applicable(reason),
            },
            Kind::Convergence => Ok(Box::new(Convergence)),
            Kind::Closure => Ok(Box::new(Closure::default())),
            Kind::Invariant(index) => Invariant::begin(index),
        }
    }

    pub(super) fn conclude(&self, checker: &mut dyn Checker, last: Now<'_>) -> Finding {
        match self.kind {
            Kind::Paper(Entry { subject: Subject::TimerAlone, .. }) if last.facts.core_has_reset => {
                Finding::new(
                    Verdict::NotApplicable,
                    "The core resets the timer, and the claim is about the timer alone.",
                )
            }
            _ => checker.finish(last),
        }
    }
}

impl From<&'static Entry> for Claim {
    fn from(entry: &'static Entry) -> Self {
        Self {
            known_false: entry.known_false,
            ..Self::generic(entry.name, entry.statement, Kind::Paper(entry))
        }
    }
}

/// The claims called `names`, each once, or an error about `field`.
///
/// With no names: the paper's claims if the algorithm has a timer, then the generic ones. The name
/// `all` adds the parts and corrections that are otherwise judged only when named.
pub fn select(description: &Description, field: &str, names: &[String]) -> Result<Vec<Claim>> {
    let mut known: Vec<Claim> = paper::ENTRIES.iter().map(Claim::from).collect();
    known.push(Claim::generic(
        "convergence",
        "Every computation reaches a legitimate state.",
        Kind::Convergence,
    ));
    known.push(Claim::generic("closure", "Every state after a legitimate one is legitimate.", Kind::Closure));
    for (index, name) in description.invariants.iter().enumerate() {
        let is_taken = name == "all"
            || known.iter().any(|claim| claim.name == *name)
            || corrected::ENTRIES.iter().any(|entry| entry.name == name);
        let name = if is_taken { format!("invariant-{name}") } else { name.clone() };
        let statement = "The algorithm declares that this is true in every state.";
        known.push(Claim::generic(&name, statement, Kind::Invariant(index)));
    }
    let usual = known.len();
    known.extend(corrected::ENTRIES.iter().map(Claim::from));
    if variants::BUILTINS.iter().any(|variant| variant.name == description.name) {
        // The paper's errors are no excuse for a timer that is not the paper's.
        known.iter_mut().for_each(|claim| claim.known_false = None);
    }

    let is_relevant = |claim: &&Claim| description.timer.is_some() || claim.excluded(description).is_none();
    if names.is_empty() {
        return Ok(known[..usual].iter().filter(is_relevant).cloned().collect());
    }
    let mut chosen: Vec<Claim> = Vec::new();
    for name in names {
        let mut named = known
            .iter()
            .filter(|claim| claim.name == *name || (name == "all" && is_relevant(claim)))
            .peekable();
        if named.peek().is_none() {
            return Err(match BY_CONSTRUCTION.iter().find(|(requirement, _)| requirement == name) {
                Some((_, why)) => {
                    Error::invalid(field, format!("{name} holds by construction and has no checker: {why}"))
                }
                None => Error::unknown(
                    field,
                    "claim",
                    name,
                    known.iter().filter(is_relevant).map(|claim| &claim.name),
                ),
            });
        }
        for claim in named {
            if chosen.iter().all(|other| other.name != claim.name) {
                chosen.push(claim.clone());
            }
        }
    }
    Ok(chosen)
}
