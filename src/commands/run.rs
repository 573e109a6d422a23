//! `phaselab run`.

use anyhow::Result;
use phaselab_proto::v1::{DeleteRequest, StartRequest, StepRequest, step_request::Goal};

use super::advance::advance;
use crate::context::Context;
use crate::exit::Answer;
use crate::output;
use crate::scenario::ScenarioArgs;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phaselab run --topology torus:8x8 --faults 3
  phaselab run --topology network.gml --faults 1 --cells clock,w --scheduler laggard
  phaselab run --algorithm dijkstra-ring --topology ring:7 --faults all --json
  phaselab run scenario.toml --break 'clock - w > 3'")]
pub struct Args {
    /// Make exactly this many steps, instead of stopping at the first legitimate state
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Keep no trace
    #[arg(long)]
    no_record: bool,
    /// Stop where this condition becomes true; may be repeated
    #[arg(long = "break", value_name = "CONDITION")]
    breakpoints: Vec<String>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub async fn run(context: &Context, args: Args) -> Result<Answer> {
    let scenario = Some(args.scenario.load()?);
    let mut client =
        if args.no_record { context.storeless_client().await? } else { context.client().await? };
    let started = client
        .start(StartRequest { scenario, no_record: args.no_record, ..Default::default() })
        .await?
        .into_inner();
    for note in started.simulation.iter().flat_map(|simulation| &simulation.notes) {
        output::warn("note", note);
    }
    let goal = Some(args.steps.map_or(Goal::UntilDone(true), Goal::Steps));
    let request =
        StepRequest { id: started.id.clone(), goal, breakpoints: args.breakpoints, ..Default::default() };
    let answer = advance(context, &client, request).await;
    let status = answer.as_ref().err().and_then(|error| error.downcast_ref::<tonic::Status>());
    // A refused breakpoint leaves no empty trace behind.
    if args.no_record || status.is_some_and(|status| status.code() == tonic::Code::InvalidArgument) {
        let _ = client.delete(DeleteRequest { id: started.id }).await;
    }
    answer
}
