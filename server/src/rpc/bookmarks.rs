//! SetBookmark, DeleteBookmark and ListBookmarks.

use phaselab_proto::v1::*;
use phaselab_sim::cancel::Cancel;
use phaselab_sim::topology::quote;
use tonic::Code;

use crate::failure::{Failure, Result};
use crate::hub::Hub;
use crate::live::Live;

const MAX_BOOKMARKS: usize = 1000;
const MAX_NAME_BYTES: usize = 200;

pub fn set(hub: &Hub, request: SetBookmarkRequest, _: &Cancel) -> Result<SetBookmarkResponse> {
    if request.name.trim().is_empty() || request.name.len() > MAX_NAME_BYTES {
        return Err(Failure::invalid(
            "name",
            format!("a bookmark needs a name of at most {MAX_NAME_BYTES} bytes"),
        ));
    } else if request.name.replace([',', '_'], "").parse::<u64>().is_ok() {
        return Err(Failure::invalid("name", "a number would be taken for a step; add a letter to it"));
    }
    hub.session(&request.id)?.with(|live| {
        let step = live.trace().require_step("step", request.step)?;
        let bookmarks = &mut live.record_mut().bookmarks;
        if bookmarks.len() >= MAX_BOOKMARKS && !bookmarks.contains_key(&request.name) {
            return Err(Failure::invalid("name", format!("a trace holds at most {MAX_BOOKMARKS} bookmarks")));
        }
        bookmarks.insert(request.name, step);
        live.commit(None).map(|()| SetBookmarkResponse { bookmarks: in_order(live) })
    })
}

pub fn delete(hub: &Hub, request: DeleteBookmarkRequest, _: &Cancel) -> Result<DeleteBookmarkResponse> {
    hub.session(&request.id)?.with(|live| {
        if live.record_mut().bookmarks.remove(&request.name).is_none() {
            let message = format!("name: trace {} has no bookmark {}", request.id, quote(&request.name));
            return Err(Failure::violation(Code::NotFound, "name", message));
        }
        live.commit(None).map(|()| DeleteBookmarkResponse { bookmarks: in_order(live) })
    })
}

pub fn list(hub: &Hub, request: ListBookmarksRequest, _: &Cancel) -> Result<ListBookmarksResponse> {
    hub.session(&request.id)?.with(|live| Ok(ListBookmarksResponse { bookmarks: in_order(live) }))
}

fn in_order(live: &Live) -> Vec<Bookmark> {
    let named = live.record().bookmarks.iter();
    let mut bookmarks: Vec<Bookmark> =
        named.map(|(name, &step)| Bookmark { name: name.clone(), step }).collect();
    bookmarks.sort_by_key(|bookmark| bookmark.step);
    bookmarks
}
