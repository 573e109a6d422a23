//! Questions about a trace.
