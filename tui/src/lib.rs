//! The terminal client of phaselab: a time-travel debugger that meets the server only through gRPC.
//!
//! `State::update` turns events into requests and touches neither the network nor the
//! terminal. `connection` carries the requests out, and `views` draws the state.

#![doc(hidden)]

mod connection;
mod forms;
mod input;
mod message;
mod network;
mod runtime;
mod state;
mod terminal;
#[cfg(test)]
mod tests;
mod views;

use std::io::{self, IsTerminal};
use std::pin::Pin;
use std::sync::Arc;

use phaselab_proto::Client;
use phaselab_proto::v1::Scenario;

/// A way to the server.
pub struct Connection {
    pub client: Client,
    /// Shown, so that another client can drive the same simulation.
    pub address: String,
}

pub type Connect =
    Arc<dyn Fn() -> Pin<Box<dyn Future<Output = Result<Connection, String>> + Send>> + Send + Sync>;
pub type Resolve = Arc<dyn Fn(Scenario) -> Result<Scenario, String> + Send + Sync>;

pub struct Options {
    /// Called at start and again after a lost server; it may find a different server.
    pub connect: Connect,
    /// Reads the files that a scenario names (topology file, .lua). Blocking.
    pub resolve: Resolve,
    pub open: Open,
}

/// What is shown first.
pub enum Open {
    Demonstration,
    /// The list of stored traces.
    Traces,
    Trace(String),
    /// Started and played. Its files have been read already.
    Scenario(Box<Scenario>),
}

/// Takes over the terminal until the user quits or a signal arrives.
pub async fn run(options: Options) -> io::Result<()> {
    if !io::stdout().is_terminal() {
        return Err(io::Error::other("the TUI needs a terminal, and standard output is not one"));
    }
    let connection = (options.connect)().await.map_err(io::Error::other)?;
    runtime::run(options, connection).await
}
