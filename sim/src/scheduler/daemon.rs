//! The four daemons of the state model.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Plan;
use crate::Random;

/// Which sets of enabled processes may move together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Daemon {
    Synchronous,
    Central,
    LocallyCentral,
    Distributed,
}

impl Daemon {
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
