//! The engine and the schedulers.

#[path = "../common/mod.rs"]
mod common;

mod conformance;
mod determinism;
mod golden;
mod schedulers;
