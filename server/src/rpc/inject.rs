//! Inject.

use phaselab_proto::v1::{ForkRequest, InjectRequest, InjectResponse, Simulation};
use phaselab_sim::cancel::Cancel;

use super::fork;
use crate::convert;
use crate::failure::{Failure, Result};
use crate::hub::Hub;

pub fn inject(hub: &Hub, request: InjectRequest, cancel: &Cancel) -> Result<InjectResponse> {
    let session = hub.session(&request.id)?;
    if request.faults.is_empty() {
        session.summary()?;
        return Err(Failure::invalid("faults", "give at least one fault"));
    }
    let ticket = hub.ticket(("inject", &request.id), &request.request_id, &request)?;
    if let Some(earlier) = &ticket.earlier {
        return Ok(InjectResponse {
            step: earlier.began.0,
            ..response(hub.session_of(earlier.trace).summary()?)
        });
    }
    let in_place = session.with(|live| {
        let step = request.step.unwrap_or(live.steps());
        if step < live.steps() {
            return Ok(None);
        }
        live.add_events(convert::fault_events(request.faults.clone(), step)?, 0, cancel)?;
        live.commit(ticket.done(session.id, live.steps()).as_ref())?;
        session.forget_stop();
        Ok(Some(session.summary_of(live)))
    })?;
    let InjectRequest { id, faults, step, .. } = request;
    let forked =
        || fork::make(hub, ForkRequest { id, step, faults, ..ForkRequest::default() }, &ticket, cancel);
    in_place.map_or_else(forked, Ok).map(response)
}

fn response(simulation: Simulation) -> InjectResponse {
    InjectResponse { id: simulation.id.clone(), step: simulation.steps, simulation: Some(simulation) }
}
