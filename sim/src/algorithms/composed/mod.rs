//! Core systems, alone and around the repair timer.

pub const BUILTINS: &[super::Builtin] = &[];
