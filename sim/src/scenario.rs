//! The plain description of a run, from which a simulation is built.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::event::{Event, Input, Schedule};
use crate::system::{Setup, System};
use crate::{Algorithm, Fault, Graph, Result, Simulation, topology};

/// Everything that decides a run. Its fields are those of a scenario file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// A built-in algorithm's name. The default is `repair-timer`.
    pub algorithm: String,
    /// The text of a Lua algorithm, which `algorithm` then only labels.
    pub script: Option<String>,
    /// A generator such as `ring:8`, or the file name of `topology_data`.
    pub topology: String,
    /// The content of a topology file.
    pub topology_data: Option<Vec<u8>>,
    /// Whether to take the largest component of a disconnected graph.
    pub largest_component: bool,
    /// The seed of every random choice. The default is 1.
    pub seed: u64,
    /// The algorithm's parameters.
    pub params: BTreeMap<String, i64>,
    /// The scheduler or daemon. The default is the algorithm's.
    pub scheduler: Option<String>,
    #[doc(hidden)]
    pub schedule: Option<Schedule>,
    /// The faults, each with the step after which it strikes.
    pub faults: Vec<(u64, Fault)>,
    /// Whether to allow what the algorithm's assumptions exclude.
    pub unsound: bool,
    /// How many steps after the last fault to give up. The default grows with the network.
    pub max_steps: Option<u64>,
}

impl Scenario {
    /// The repair timer at rest on `topology`.
    pub fn new(topology: &str) -> Self {
        Self {
            algorithm: crate::algorithms::DEFAULT.into(),
            script: None,
            topology: topology.into(),
            topology_data: None,
            largest_component: false,
            seed: 1,
            params: BTreeMap::new(),
            scheduler: None,
            schedule: None,
            faults: Vec::new(),
            unsound: false,
            max_steps: None,
        }
    }

    /// The simulation at step 0.
    pub fn start(&self) -> Result<Simulation> {
        self.start_on(System::new(self.setup()?)?)
    }

    /// The simulation at step 0, running the algorithm that `build` makes for the graph.
    pub fn start_with<A: Algorithm + 'static>(&self, build: impl FnOnce(&Graph) -> A) -> Result<Simulation> {
        let setup = self.setup()?;
        let algorithm = Arc::new(build(&setup.topology.graph));
        self.start_on(System::with_algorithm(setup, algorithm)?)
    }

    /// The simulation at step 0 of a system that is built already.
    #[doc(hidden)]
    pub fn start_on(&self, system: Arc<System>) -> Result<Simulation> {
        let events = self.events(&system);
        Simulation::new(system, events)
    }

    #[doc(hidden)]
    pub fn setup(&self) -> Result<Setup> {
        let data = self.topology_data.as_deref();
        let mut setup = Setup {
            algorithm: self.algorithm.clone(),
            script: self.script.clone(),
            params: self.params.clone(),
            topology: topology::load(&self.topology, data, self.seed, self.largest_component)?,
            seed: self.seed,
            unsound: self.unsound,
            max_steps: self.max_steps,
        };
        crate::algorithms::respell(&mut setup);
        Ok(setup)
    }

    fn events(&self, system: &System) -> Vec<Event> {
        let default = self.schedule.is_none().then(|| system.description.scheduler.clone());
        let scheduler = self.scheduler.clone().or(default).map(Input::Scheduler);
        let initial = scheduler.into_iter().chain(self.schedule.clone().map(Input::Schedule));
        let faults = self.faults.iter().map(|(step, fault)| (*step, Input::Fault(fault.clone())));
        initial.map(|input| (0, input)).chain(faults).map(|(step, input)| Event { step, input }).collect()
    }
}
