//! Algorithms written in Lua.

use std::sync::Arc;

use crate::algorithms::Params;
use crate::{Algorithm, Error, Result};

pub(crate) fn build(_text: &str, _params: &mut Params<'_>) -> Result<Arc<dyn Algorithm>> {
    Err(Error::invalid("script", "scripts are not supported"))
}
