//! End to end: the real binary, real sockets on loopback and real terminals.

mod common;

mod commands;
mod debugging;
mod report;
mod scripts;
mod sweep;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod tui;
