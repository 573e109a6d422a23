//! Start.

use phaselab_proto::v1::{StartRequest, StartResponse};
use phaselab_sim::cancel::Cancel;

use crate::convert;
use crate::failure::{Failure, Result};
use crate::hub::Hub;
use crate::live::Live;

pub fn start(hub: &Hub, request: StartRequest, cancel: &Cancel) -> Result<StartResponse> {
    let ticket = hub.ticket(("start", ""), &request.request_id, &request)?;
    let summary = if let Some(earlier) = &ticket.earlier {
        hub.session_of(earlier.trace).summary()?
    } else {
        let scenario =
            request.scenario.ok_or_else(|| Failure::invalid("scenario", "a scenario is required"))?;
        let simulation = convert::scenario(scenario)
            .and_then(|scenario| scenario.start())
            .map_err(Failure::in_scenario)?;
        cancel.check()?;
        let (id, mut live) = if request.no_record {
            (hub.allocate_unrecorded()?, Live::unrecorded(simulation))
        } else {
            let stored = hub.store()?.create(simulation.system().clone(), String::new())?;
            (stored.id(), Live::stored(stored, Some(simulation)))
        };
        live.commit(ticket.done(id, 0).as_ref())?;
        hub.adopt(id, live)
    };
    Ok(StartResponse { id: summary.id.clone(), simulation: Some(summary) })
}
