//! Judges runs against claims.
