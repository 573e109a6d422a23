//! The debugger's tools, against oracles that keep every state of a run.

mod compare;
mod conditions;
mod export;
mod find;
mod oracle;
mod views;
mod why;
