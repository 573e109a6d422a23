//! Looks for bad runs: search, shrinking and exhaustive checks.
