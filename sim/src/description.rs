//! What an algorithm says about itself, so that every tool works without knowing it.

use std::collections::BTreeMap;

use crate::algorithms::timer::Timer;

/// What stands for a neighbour's name in the name of a cell that exists once per link.
pub const NEIGHBOUR: &str = "[q]";

/// How steps are defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Read/write atomicity. A cycle is one read for each neighbour, some local *stages*, and one
    /// write for each neighbour; each is a step.
    Register,
    /// Composite atomicity. A daemon picks enabled processes, which read the same state and move.
    State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Variable,
    Image,
    Register,
}

/// One named integer, of every process or of every link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    /// Holds `[q]` when there is one for each neighbour.
    pub name: String,
    pub min: u32,
    /// The top of the range is `max + max_per_degree * degree`.
    pub max: u32,
    pub max_per_degree: u32,
    pub role: Role,
    /// The algorithm knows no top; `max` only bounds random faults.
    pub unbounded: bool,
}

impl Cell {
    pub fn new(name: impl Into<String>, range: std::ops::RangeInclusive<u32>, role: Role) -> Self {
        let (min, max) = range.into_inner();
        Self { name: name.into(), min, max, max_per_degree: 0, role, unbounded: false }
    }

    pub fn max_at(&self, degree: usize) -> u32 {
        self.max.saturating_add(self.max_per_degree.saturating_mul(degree as u32))
    }
}

/// A named statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub name: String,
    /// What it does, for the inspector.
    pub text: String,
    /// The local stage that it belongs to; 0 in the state model.
    pub stage: usize,
    /// Whether it counts as a double-reset.
    pub resets: bool,
}

/// An algorithm's name, model, cells and rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    #[doc(hidden)]
    pub name: String,
    #[doc(hidden)]
    pub model: Model,
    /// Raised whenever a run could change, since stored traces are re-executed.
    #[doc(hidden)]
    pub revision: u32,
    /// The cells that a process has one of, without `pc`. The first is the one that views show.
    #[doc(hidden)]
    pub own: Vec<Cell>,
    /// Each link's images, and the fields of the register that land in them, pair by pair.
    #[doc(hidden)]
    pub fields: Vec<(Cell, Cell)>,
    /// Each link's further variables.
    #[doc(hidden)]
    pub link_variables: Vec<Cell>,
    #[doc(hidden)]
    pub rules: Vec<Rule>,
    /// The local steps between the reads and the writes.
    #[doc(hidden)]
    pub stages: usize,
    /// The names of the read and write statements.
    #[doc(hidden)]
    pub transfers: [&'static str; 2],
    /// Every parameter, defaults included.
    #[doc(hidden)]
    pub params: BTreeMap<String, i64>,
    /// The default scheduler or daemon.
    #[doc(hidden)]
    pub scheduler: String,
    /// Whether the algorithm is only stated for that one.
    #[doc(hidden)]
    pub needs_scheduler: bool,
    /// Whether a step may draw random numbers.
    #[doc(hidden)]
    pub randomized: bool,
    /// The own cells that are a composed system's outputs.
    #[doc(hidden)]
    pub outputs: Vec<usize>,
    /// Set when the first two own cells and the first four fields are the repair timer's.
    #[doc(hidden)]
    pub timer: Option<Timer>,
    /// The names of the invariants that `Algorithm::invariant` judges.
    #[doc(hidden)]
    pub invariants: Vec<String>,
    /// Comfortably more rounds than stabilizing takes, where that is known.
    #[doc(hidden)]
    pub horizon_rounds: Option<u64>,
}

impl Description {
    /// An algorithm with no cells or rules yet. Its default scheduler is `random` in the register
    /// model and `distributed` in the state model.
    pub fn new(name: impl Into<String>, model: Model) -> Self {
        Self {
            name: name.into(),
            model,
            revision: 1,
            own: Vec::new(),
            fields: Vec::new(),
            link_variables: Vec::new(),
            rules: Vec::new(),
            stages: 1,
            transfers: ["read", "write"],
            params: BTreeMap::new(),
            scheduler: if model == Model::State { "distributed" } else { "random" }.into(),
            needs_scheduler: false,
            randomized: false,
            outputs: Vec::new(),
            timer: None,
            invariants: Vec::new(),
            horizon_rounds: None,
        }
    }

    /// Adds a cell to every process. Cells are numbered from 0 in the order added.
    #[must_use]
    pub fn cell(mut self, name: &str, range: std::ops::RangeInclusive<u32>) -> Self {
        self.own.push(Cell::new(name, range, Role::Variable));
        self
    }

    /// Adds the field `reg[q].field` to every register, and the cell `image[q]` in which a read
    /// puts it. Fields are numbered from 0 in the order added. For the register model.
    #[must_use]
    pub fn field(mut self, field: &str, image: &str, range: std::ops::RangeInclusive<u32>) -> Self {
        self.fields.push((
            Cell::new(format!("{image}{NEIGHBOUR}"), range.clone(), Role::Image),
            Cell::new(format!("reg{NEIGHBOUR}.{field}"), range, Role::Register),
        ));
        self
    }

    /// Adds a rule to the current stage. Rules are numbered from 0 in the order added.
    #[must_use]
    pub fn rule(mut self, name: &str, text: &str) -> Self {
        self.rules.push(Rule { name: name.into(), text: text.into(), stage: self.stages - 1, resets: false });
        self
    }

    /// Begins another local step of the cycle. For the register model.
    #[must_use]
    pub fn next_stage(mut self) -> Self {
        self.stages += 1;
        self
    }

    /// Sets the default scheduler or daemon.
    #[must_use]
    pub fn scheduler(mut self, scheduler: &str) -> Self {
        self.scheduler = scheduler.into();
        self
    }

    /// Declares that steps draw random numbers, which exhaustive checks must know.
    #[must_use]
    pub fn randomized(mut self) -> Self {
        self.randomized = true;
        self
    }

    /// Marks the rule added last as a double-reset.
    #[doc(hidden)]
    #[must_use]
    pub fn resetting(mut self) -> Self {
        if let Some(rule) = self.rules.last_mut() {
            rule.resets = true;
        }
        self
    }
}
