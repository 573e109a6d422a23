//! The verdict on each of the algorithm's claims.

use phaselab_proto::v1::{ClaimResult, Verdict};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::canvas::{Canvas, padded, split_bottom};
use super::table::{self, Column::*};
use super::text::{count, raw, span};
use super::theme::{BAD, GOOD, MUTED, STRONG};
use crate::message::Lane;
use crate::state::State;

pub fn draw(canvas: &mut Canvas, area: Rect, state: &State) {
    let claims = state.trace.claims.as_ref().map_or(&[][..], |found| &found.claims);
    let with = |verdict| claims.iter().filter(|claim| claim.verdict() == verdict).count();
    let mut title = "Claims".to_owned();
    if !claims.is_empty() {
        let (hold, violated, undecided) =
            (with(Verdict::Holds), with(Verdict::Violated), with(Verdict::Undecided));
        title += &format!(": {hold} hold, {violated} violated, {undecided} undecided");
    }
    if state.lanes.in_flight(Lane::Claims).is_some() {
        title += " · judging…";
    }
    let inside = canvas.panel(area, &title, table::position(state.row(), claims.len()));
    if canvas.fetched(inside, state, Lane::Claims, &state.trace.claims).is_none() {
        return;
    }
    let Some(chosen) = claims.get(state.row()) else {
        return canvas.centre(inside, "This algorithm states no claims.", MUTED);
    };

    let (list, detail) = split_bottom(inside, (inside.height * 2 / 5).min(7));
    let figure = |number: Option<u64>| raw(number.map(count).unwrap_or_default());
    let columns =
        [Left("claim"), Left("verdict"), Right("measured"), Right("bound"), Right("step"), Left("reason")];
    table::draw(canvas, list, columns, (state.row(), claims.len()), |row| {
        let claim = &claims[row];
        let reason = span(&claim.reason, MUTED);
        [
            raw(&claim.name),
            verdict(claim),
            figure(claim.measured),
            figure(claim.bound),
            figure(claim.step),
            reason,
        ]
    });
    canvas.put(detail, 0, 0, span("─".repeat(detail.width.into()), MUTED));
    let y = canvas.paragraph(padded(detail), 1, &chosen.statement, STRONG);
    let y = canvas.paragraph(padded(detail), y, &chosen.reason, Style::new());
    if !chosen.known_false.is_empty() {
        canvas.paragraph(padded(detail), y, &format!("False as printed: {}", chosen.known_false), MUTED);
    }
}

fn verdict(claim: &ClaimResult) -> Span<'static> {
    match claim.verdict() {
        Verdict::Holds => span("✓ holds", GOOD),
        Verdict::Violated => span("✗ violated", BAD),
        Verdict::Undecided => raw("? undecided"),
        Verdict::NotApplicable | Verdict::Unspecified => span("- not applicable", MUTED),
    }
}
