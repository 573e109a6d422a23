//! Well-known algorithms of the state model.

pub const BUILTINS: &[super::Builtin] = &[];
