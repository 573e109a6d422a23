//! The four daemons of the state model.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Plan;
use crate::system::System;
use crate::{Model, Random};

/// Which sets of enabled processes may move together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Daemon {
    Synchronous,
    Central,
    LocallyCentral,
    Distributed,
}

impl Daemon {
    const ALL: [Self; 4] = [Self::Synchronous, Self::Central, Self::LocallyCentral, Self::Distributed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Synchronous => "synchronous",
            Self::Central => "central",
            Self::LocallyCentral => "locally-central",
            Self::Distributed => "distributed",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|daemon| daemon.name() == name)
    }

    /// The daemon to which every step of the state model must keep, if there is one.
    pub fn required(system: &System) -> Option<Self> {
        let binds =
            system.model() == Model::State && system.description.needs_scheduler && !system.setup.unsound;
        binds.then(|| Self::named(&system.description.scheduler)).flatten()
    }

    /// Whether it could move the planned processes, which are enabled and in ascending order.
    pub fn allows(self, plan: &Plan<'_>) -> bool {
        let (graph, movers) = (plan.system.graph(), &*plan.order);
        let is_alone =
            |&p: &u32| graph.neighbours(p as usize).iter().all(|q| movers.binary_search(q).is_err());
        match self {
            Self::Synchronous => movers.len() == plan.enabled.members().len(),
            Self::Central => movers.len() == 1,
            Self::LocallyCentral => movers.iter().all(is_alone),
            Self::Distributed => true,
        }
    }

    pub fn fill(self, plan: &mut Plan<'_>, random: &mut Random) {
        let enabled = plan.enabled.members();
        match self {
            Self::Synchronous => plan.order.extend(enabled),
            Self::Central => plan.order.push(enabled[random.index(enabled.len())]),
            Self::Distributed | Self::LocallyCentral => {
                while plan.order.is_empty() {
                    plan.order.extend(enabled.iter().filter(|_| random.bits() >> 63 == 1));
                }
            }
        }
        if self == Self::LocallyCentral {
            random.shuffle(plan.order);
            let (graph, mut kept) = (plan.system.graph(), BTreeSet::new());
            plan.order.retain(|&p| {
                !graph.neighbours(p as usize).iter().any(|q| kept.contains(q)) && kept.insert(p)
            });
        }
        plan.order.sort_unstable();
    }
}
