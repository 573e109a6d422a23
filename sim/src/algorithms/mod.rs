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

/// Puts the names of a built-in algorithm and its parameters in their own letter case.
pub(crate) fn respell(setup: &mut Setup) {
    let named = |builtin: &&Builtin| builtin.name.eq_ignore_ascii_case(setup.algorithm.trim());
    let Some(builtin) = builtins().find(named).filter(|_| setup.script.is_none()) else { return };
    setup.algorithm = builtin.name.into();
    let known = || builtin.params.iter().map(|(name, _)| *name);
    for given in
        Vec::from_iter(setup.params.keys().filter(|given| !known().any(|name| name == *given)).cloned())
    {
        // When both spellings are given, the odd one stays, and is refused as unknown.
        let name =
            known().find(|name| name.eq_ignore_ascii_case(&given) && !setup.params.contains_key(*name));
        if let Some((name, value)) = name.and_then(|name| Some((name, setup.params.remove(&given)?))) {
            setup.params.insert(name.into(), value);
        }
    }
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
