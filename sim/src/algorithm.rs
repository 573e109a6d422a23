//! The trait that every algorithm implements.

use std::sync::Arc;

use crate::algorithms::timer::Kernel;
use crate::engine::register::{self, Batch};
use crate::{Actor, Description, Network, Process, Result};

/// A distributed algorithm. It keeps no state outside its cells, so that any stored state can be
/// continued.
pub trait Algorithm: Send + Sync {
    /// Its name, model, cells and rules.
    fn description(&self) -> Description;

    /// Sets a process's cells to their values at rest. They begin at the bottom of their ranges.
    fn rest(&self, _process: &mut Actor<'_>) -> Result<()> {
        Ok(())
    }

    /// In the state model, whether a rule's guard holds. It may read the process and its neighbours.
    fn enabled(&self, _process: Process<'_>) -> Result<bool> {
        Ok(true)
    }

    /// Takes the local step number `stage`, which is 0 in the state model. Returns the number of
    /// the rule that fired, if one did.
    fn step(&self, process: &mut Actor<'_>, stage: usize) -> Result<Option<usize>>;

    /// In the register model, writes the register for the neighbour at `port`. Reads need no code:
    /// each copies a neighbour's register into the images.
    fn write(&self, _process: &mut Actor<'_>, _port: usize) -> Result<()> {
        Ok(())
    }

    /// Whether the state is legitimate.
    fn legitimate(&self, network: Network<'_>) -> Result<bool>;

    /// This process's share of a potential that falls as the system recovers, for the `greedy`
    /// scheduler. It may read the process and its neighbours. Without one, `greedy` counts enabled
    /// processes in the state model, and cells not at rest in the register model.
    fn potential(&self, _process: Process<'_>) -> Result<Option<i64>> {
        Ok(None)
    }

    /// As `legitimate`, with a witness that spares the engine asking after every step. `hint` is
    /// the last witness, and the best place to begin looking.
    #[doc(hidden)]
    fn legitimacy(&self, network: Network<'_>, _hint: Witness) -> Result<Legitimacy> {
        Ok(if self.legitimate(network)? { Legitimacy::Legitimate } else { Legitimacy::Illegitimate })
    }

    /// The same for the cells in `Description::outputs`.
    #[doc(hidden)]
    fn output_legitimacy(&self, network: Network<'_>, hint: Witness) -> Result<Legitimacy> {
        self.legitimacy(network, hint)
    }

    /// The same for a composed system's core projection.
    #[doc(hidden)]
    fn core_legitimacy(&self, network: Network<'_>, hint: Witness) -> Result<Legitimacy> {
        self.legitimacy(network, hint)
    }

    /// Whether the invariant `Description::invariants[index]` holds.
    #[doc(hidden)]
    fn invariant(&self, _index: usize, _network: Network<'_>) -> Result<bool> {
        Ok(true)
    }

    /// Named predicates that the guards are made of, for the inspector.
    #[doc(hidden)]
    fn predicates(&self, _process: Process<'_>) -> Result<Vec<Predicate>> {
        Ok(Vec::new())
    }

    /// Whether each rule's guard holds. By default the inspector tries each stage on a copy, and
    /// takes the rule that fires for the only one whose guard holds.
    #[doc(hidden)]
    fn guards(&self, _process: Process<'_>) -> Result<Option<Vec<bool>>> {
        Ok(None)
    }

    /// A copy for another thread, when sharing this one would make the threads wait.
    #[doc(hidden)]
    fn private_copy(&self) -> Result<Option<Arc<dyn Algorithm>>> {
        Ok(None)
    }

    /// Takes a batch of register-model steps. It is a method so that the loop is compiled for each
    /// algorithm, and dispatch is dynamic once a batch.
    #[doc(hidden)]
    fn run(&self, batch: &mut Batch<'_>) -> Result<()> {
        register::run(self, batch)
    }

    /// A faster way to take a long stretch of the same steps.
    #[doc(hidden)]
    fn kernel(&self) -> Option<&Kernel> {
        None
    }
}

/// Two processes, or one named twice.
pub type Witness = [usize; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Legitimacy {
    Legitimate,
    /// Not legitimate. In the register model, it stays so until one of these takes a step.
    Blocked(Witness),
    /// Not legitimate, and any step may change that.
    Illegitimate,
    /// As `Illegitimate`, with the process at which to begin looking next time.
    Suspect(usize),
}

impl Legitimacy {
    /// Legitimate unless there is a process whose own cells rule it out.
    #[inline]
    pub fn unless(unsettled: Option<usize>) -> Self {
        unsettled.map_or(Self::Legitimate, |p| Self::Blocked([p, p]))
    }

    #[inline]
    pub fn holds(self) -> bool {
        self == Self::Legitimate
    }

    #[inline]
    pub fn hint(self) -> Witness {
        match self {
            Self::Blocked(witness) => witness,
            Self::Suspect(p) => [p, p],
            Self::Legitimate | Self::Illegitimate => [0, 0],
        }
    }
}

/// A named part of a guard, and its value now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Predicate {
    pub name: String,
    pub text: String,
    pub holds: bool,
}
