//! `phaselab inspect`.

use anyhow::Result;
use phaselab_proto::v1::{InspectRequest, InspectResponse, InspectedCell};
use serde_json::{Value, json};

use crate::context::Context;
use crate::exit::Answer;
use crate::output::{self, number};

#[derive(clap::Args)]
#[command(after_help = "\
In the program, > marks the pc, or in the state model the rule that a move would execute.

Example:
  phaselab inspect 1 --process 3 --step 120")]
pub struct Args {
    /// The trace
    id: String,
    /// The process
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    process: String,
    /// A step or a bookmark [default: the latest]
    #[arg(long)]
    step: Option<String>,
}

pub async fn run(context: &Context, Args { id, process, step }: Args) -> Result<Answer> {
    let step = context.step(&id, "--step", step.as_deref()).await?;
    let request = InspectRequest { id, step, process, ..Default::default() };
    let found = context.client().await?.inspect(request).await?.into_inner();
    if context.json { output::json(&as_json(&found)) } else { print(&found) }.map(|()| Answer::Yes)
}

fn role(cell: &InspectedCell) -> String {
    cell.role().as_str_name().trim_start_matches("CELL_ROLE_").to_lowercase()
}

fn as_json(found: &InspectResponse) -> Value {
    let cells = found.cells.iter().map(|cell| {
        json!({
            "name": cell.name,
            "role": role(cell),
            "value": cell.value,
            "previous": cell.previous,
            "rest": cell.rest,
            "min": cell.min,
            "max": cell.max,
        })
    });
    let program = found.program.iter().map(|line| {
        json!({ "label": line.label, "text": line.text, "current": line.current, "guard": line.guard })
    });
    json!({
        "step": found.step,
        "process": found.process,
        "faulty": found.faulty,
        "perturbed": found.perturbed,
        "last_action": found.last_action,
        "neighbours": found.neighbours,
        "cells": cells.collect::<Value>(),
        "program": program.collect::<Value>(),
    })
}

fn print(found: &InspectResponse) -> Result<()> {
    let flags = [(found.faulty, ", faulty"), (found.perturbed, ", perturbed")];
    let flags: String = flags.iter().filter(|(set, _)| *set).map(|(_, word)| *word).collect();
    output::line(format!("process {} at step {}{flags}", found.process, number(found.step)))?;
    let last = Some(["last step".into(), found.last_action.clone()]).filter(|row| !row[1].is_empty());
    let groups = found.cells.chunk_by(|one, other| one.role == other.role).map(|cells| {
        let values = cells.iter().map(|cell| {
            let was = cell.previous.map(|previous| format!(" (was {previous})")).unwrap_or_default();
            format!("{}={}{was}", cell.name, cell.value)
        });
        [role(&cells[0]) + "s", values.collect::<Vec<_>>().join(" ")]
    });
    output::table(last.into_iter().chain(groups))?;
    output::line("")?;
    output::table(found.program.iter().map(|line| {
        let label = format!("{} {}", if line.current { '>' } else { ' ' }, line.label);
        [label, line.guard.map(|holds| holds.to_string()).unwrap_or_default(), line.text.clone()]
    }))
}
