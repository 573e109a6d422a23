//! The freedom that an adversary has in the state model.

use crate::scheduler::{Daemon, Scheduler};
use crate::system::System;
use crate::{Model, Random, Result};

impl Daemon {
    /// The daemon whose steps `scheduler` takes, by default the algorithm's. `None` in the register model.
    pub(super) fn of(system: &System, scheduler: Option<&str>) -> Result<Option<Self>> {
        let spec = scheduler.unwrap_or(&system.description.scheduler);
        Scheduler::new(spec, system, Random::new(0, "validation"))?;
        let named = Self::named(name_in(spec));
        // Every other scheduler of the state model moves one process a step.
        Ok((system.model() == Model::State).then(|| named.unwrap_or(Self::Central)))
    }
}

/// A scheduler's name, without its options.
pub(super) fn name_in(spec: &str) -> &str {
    spec.split_once(':').map_or(spec, |(name, _)| name).trim()
}
