//! Get, List, Delete and Replay.

use phaselab_proto::v1::*;
use phaselab_sim::cancel::Cancel;
use phaselab_sim::digest;
use tonic::Code;

use super::query::bad_page_token;
use crate::failure::{Failure, Result};
use crate::hub::Hub;
use crate::session;

const MAX_PAGE: usize = 1000;

pub fn get(hub: &Hub, request: GetRequest, _: &Cancel) -> Result<GetResponse> {
    Ok(GetResponse { simulation: Some(hub.session(&request.id)?.summary()?) })
}

pub fn list(hub: &Hub, request: ListRequest, _: &Cancel) -> Result<ListResponse> {
    let first = match request.page_token.as_str() {
        "" => 0,
        token => session::parse_name(token).ok_or_else(bad_page_token)?,
    };
    let size =
        Some(request.page_size as usize).filter(|size| (1..MAX_PAGE).contains(size)).unwrap_or(MAX_PAGE);
    let mut page = ListResponse::default();
    for id in hub.ids()?.into_iter().filter(|&id| id >= first) {
        if page.traces.len() == size {
            page.next_page_token = session::name(id);
            break;
        }
        page.traces.extend(match hub.session_of(id).summary() {
            Ok(summary) => Some(summary),
            Err(failure) if failure.0.code() == Code::NotFound => None,
            // Listed all the same, so that it can be seen and deleted.
            Err(failure) => Some(Simulation {
                id: session::name(id),
                failure: failure.0.message().into(),
                recorded: true,
                ..Default::default()
            }),
        });
    }
    Ok(page)
}

pub fn delete(hub: &Hub, request: DeleteRequest, _: &Cancel) -> Result<DeleteResponse> {
    let session = hub.session(&request.id)?;
    if let Some(epoch) = session.delete()? {
        hub.cursors.forget(epoch);
    }
    hub.retries.forget(session.id);
    tracing::info!(id = request.id, "deleted");
    Ok(DeleteResponse {})
}

pub fn replay(hub: &Hub, request: ReplayRequest, cancel: &Cancel) -> Result<ReplayResponse> {
    let replay = hub.trace(&request.id)?.replay(cancel, |_| Ok::<(), Failure>(()))?;
    Ok(ReplayResponse {
        steps: replay.simulation.step(),
        digest: digest::text(replay.simulation.digest()),
        matches: replay.mismatch.is_none(),
        mismatch: replay.mismatch.unwrap_or_default(),
    })
}
