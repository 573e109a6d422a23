//! The deterministic simulator behind phaselab.

#[doc(hidden)]
pub mod digest;
mod error;
#[doc(hidden)]
pub mod graph;
mod random;
#[doc(hidden)]
pub mod topology;

pub use error::{Error, Result};
pub use graph::Graph;
pub use random::Random;
