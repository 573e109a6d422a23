//! Checks the bearer token.

use std::sync::Arc;

use subtle::ConstantTimeEq;
use tonic::service::Interceptor;
use tonic::{Request, Status};

/// Lets everyone through when it holds no token.
#[derive(Clone)]
pub struct Gate(Option<Arc<str>>);

impl Gate {
    pub fn new(token: Option<&str>) -> Self {
        Self(token.map(Arc::from))
    }
}

impl Interceptor for Gate {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        let Some(token) = &self.0 else { return Ok(request) };
        let header = request.metadata().get("authorization").and_then(|value| value.to_str().ok());
        let given = header
            .and_then(|header| header.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let problem = match given {
            Some((_, given)) if given.trim().as_bytes().ct_eq(token.as_bytes()).into() => return Ok(request),
            Some(_) => "the bearer token is wrong",
            None => "this server needs a token: send `authorization: Bearer TOKEN`, or set PHASELAB_TOKEN",
        };
        tracing::warn!(peer = ?request.remote_addr(), "refused a call without the right token");
        Err(Status::unauthenticated(problem))
    }
}

pub fn random_token() -> std::io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}
