//! Turns a generator's name or a file's content into a connected graph.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Graph;

/// A connected graph of two processes or more, with its diameter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Topology {
    /// The generator with its arguments, or the file's name.
    pub label: String,
    pub graph: Arc<Graph>,
    /// The diameter, or a proven upper bound on it.
    pub diameter: u32,
    pub diameter_exact: bool,
    /// What the user should know: edges dropped, a bound taken for the diameter.
    pub notes: Vec<String>,
}
