//! End to end: the real binary, real sockets on loopback and real terminals.

mod common;

mod commands;
mod report;
mod sweep;
