//! The flags that open a server to other clients.

use std::path::PathBuf;

use anyhow::{Context, Result};
use phaselab_server::Listener;
use tonic::transport::Identity;

use crate::connect::read_pem;
use crate::exit::bad_input;
use crate::output;

#[derive(clap::Args, Clone, Debug, Default)]
pub struct ListenArgs {
    /// Where to listen; port 0 picks a free one [default: 127.0.0.1:50051, or a free port for the TUI]
    #[arg(long, value_name = "HOST:PORT")]
    pub listen: Option<String>,
    /// Listen beyond loopback without a token
    #[arg(long)]
    pub no_auth: bool,
    /// Serve TLS with this certificate chain, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
}

impl ListenArgs {
    pub async fn bind(&self, default_address: &str, token: Option<String>) -> Result<Listener> {
        let address = self.listen.as_deref().unwrap_or(default_address);
        let resolved = tokio::net::lookup_host(address).await;
        let resolved: Vec<_> = resolved
            .map_err(|error| bad_input("--listen", format!("{address:?} is not HOST:PORT: {error}")))?
            .collect();
        let local = resolved.iter().all(|address| address.ip().to_canonical().is_loopback());
        if token.is_some() && self.no_auth {
            return Err(bad_input("--no-auth", "a token is set too; give one or the other"));
        } else if !local && token.is_none() && !self.no_auth {
            let advice = "set PHASELAB_TOKEN or --token-file, or pass --no-auth to let anyone read and delete every trace";
            return Err(bad_input(
                "--listen",
                format!("{address} is beyond loopback, which needs a token: {advice}"),
            ));
        }
        let tls = match (&self.tls_cert, &self.tls_key) {
            (Some(chain), Some(key)) => {
                Some(Identity::from_pem(read_pem("--tls-cert", chain)?, read_pem("--tls-key", key)?))
            }
            _ => None,
        };
        if let Some(identity) = &tls {
            let config = tonic::transport::ServerTlsConfig::new().identity(identity.clone());
            tonic::transport::Server::builder().tls_config(config).map_err(|error| {
                bad_input(
                    "--tls-cert",
                    format!(
                        "the certificate and key cannot be used: {}",
                        crate::exit::describe(&error.into())
                    ),
                )
            })?;
        } else if !local && token.is_some() {
            output::warn("warning", "without --tls-cert the token crosses the network in the clear");
        }
        let socket = tokio::net::TcpListener::bind(&resolved[..]).await;
        Ok(Listener { socket: socket.with_context(|| format!("cannot listen on {address}"))?, token, tls })
    }
}
