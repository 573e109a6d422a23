//! Timers that fail: those that the paper rejects, and those broken on purpose.

pub const BUILTINS: &[super::Builtin] = &[];
