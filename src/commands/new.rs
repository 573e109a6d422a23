//! `phaselab new`.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde_json::json;

use crate::context::Context;
use crate::exit::{Answer, bad_input};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phaselab new my.lua
  phaselab new my.lua --model register
  phaselab tui --algorithm my.lua --topology ring:8 --faults 2")]
pub struct Args {
    /// The file to write, which must not exist yet
    #[arg(default_value = "my.lua")]
    file: PathBuf,
    /// How its steps are defined
    #[arg(long, value_enum, default_value = "state")]
    model: Model,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Model {
    /// Guarded rules that read the neighbours directly, under a daemon
    State,
    /// Reads and writes of link registers, one a step
    Register,
    /// A core system around the built-in repair timer
    Core,
}

pub fn run(context: &Context, args: Args) -> Result<Answer> {
    let text = match args.model {
        Model::State => include_str!("starters/state.lua"),
        Model::Register => include_str!("starters/register.lua"),
        Model::Core => include_str!("starters/core.lua"),
    };
    let mut path = args.file;
    // Only this ending tells --algorithm that a name is a file.
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lua")) {
        path.add_extension("lua");
    }
    let name = path.display().to_string();
    let mut file = std::fs::File::create_new(&path).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => bad_input("FILE", format!("{name} exists already; name another file")),
        _ => bad_input("FILE", format!("cannot create {name}: {error}")),
    })?;
    file.write_all(text.as_bytes()).with_context(|| format!("cannot write {name}"))?;
    let next = format!("wrote {name}; try: phaselab tui --algorithm {name} --topology ring:8 --faults 2");
    context.answer(true, &json!({ "file": name }), next)
}
