//! The catalog of built-in algorithms.

pub mod classics;
pub mod composed;
mod params;
pub mod timer;
pub mod variants;

use std::sync::Arc;

pub use params::{Params, UNSOUND_HINT};

use crate::system::Setup;
use crate::{Algorithm, Error, Result};

pub const DEFAULT: &str = "repair-timer";

pub struct Builtin {
    pub name: &'static str,
    pub summary: &'static str,
    /// Where it was published.
    pub source: &'static str,
    /// Each parameter's name, and its meaning and default.
    pub params: &'static [(&'static str, &'static str)],
    pub build: fn(&mut Params<'_>) -> Result<Arc<dyn Algorithm>>,
}

pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    [timer::BUILTINS, composed::BUILTINS, classics::BUILTINS, variants::BUILTINS].into_iter().flatten()
}

/// The algorithm that `setup` names.
pub(crate) fn build(setup: &Setup) -> Result<Arc<dyn Algorithm>> {
    if let Some(text) = &setup.script {
        return crate::script::build(text, &mut Params::new(setup));
    }
    let Some(builtin) = builtins().find(|builtin| builtin.name == setup.algorithm) else {
        if setup.algorithm.to_lowercase().ends_with(".lua") {
            return Err(Error::invalid(
                "script",
                "the server opens no files: send the script's text in this field",
            ));
        }
        return Err(Error::unknown(
            "algorithm",
            "algorithm",
            &setup.algorithm,
            builtins().map(|known| known.name),
        ));
    };
    let mut params = Params::new(setup);
    params.refuse_unknown(builtin.params.iter().map(|(name, _)| *name))?;
    (builtin.build)(&mut params)
}
