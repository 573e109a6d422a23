//! `phaselab timeline`.

use anyhow::Result;
use phaselab_proto::v1::{GetTimelineRequest, Mark};
use serde_json::{Value, json};

use crate::context::Context;
use crate::exit::Answer;
use crate::output::{self, number};

#[derive(clap::Args)]
#[command(after_help = "\
Resets within a thousandth of the trace of each other are one mark; `phaselab find` visits each.

Example:
  phaselab timeline 1")]
pub struct Args {
    /// The trace
    id: String,
}

pub async fn run(context: &Context, Args { id }: Args) -> Result<Answer> {
    let mut client = context.client().await?;
    let timeline = loop {
        let timeline = client.get_timeline(GetTimelineRequest { id: id.clone() }).await?.into_inner();
        if timeline.complete {
            break timeline;
        }
    };
    let kind = |mark: &Mark| mark.kind().as_str_name().trim_start_matches("MARK_KIND_").to_lowercase();
    let marks = timeline.marks.iter();
    if context.json {
        let marks = marks.map(|mark| json!({ "step": mark.step, "kind": kind(mark), "label": mark.label }));
        output::json(&json!({ "steps": timeline.steps, "marks": marks.collect::<Value>() }))?;
    } else {
        let row = |step, kind, label| [format!("step {}", number(step)), kind, label];
        let end = row(timeline.steps, "end".into(), String::new());
        output::table(marks.map(|mark| row(mark.step, kind(mark), mark.label.clone())).chain([end]))?;
    }
    Ok(Answer::Yes)
}
