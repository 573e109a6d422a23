//! The debugger's questions about a trace, for any algorithm.

mod breakpoints;
mod condition;
mod walk;

pub use breakpoints::Breakpoints;
