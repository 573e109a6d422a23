//! Tokens and TLS, on loopback.

use phaselab_proto::v1::ListRequest;
use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::common::{Lab, Outcome};

pub const TOKEN: &str = "correct-horse-battery";

/// Writes `token`, and a certificate for 127.0.0.1 that is its own authority.
pub fn write_credentials(lab: &Lab) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    lab.write("cert.pem", made.cert.pem());
    lab.write("key.pem", made.signing_key.serialize_pem());
    lab.write("token", format!("{TOKEN}\r\n"));
}

#[test]
fn listening_beyond_loopback_needs_a_token() {
    let lab = Lab::new();
    for address in ["0.0.0.0:0", "[::]:0"] {
        lab.refuses(&format!("serve --listen {address}"), "needs a token");
    }
    lab.write("empty", "\n");
    lab.refuses("serve --listen 0.0.0.0:0 --token-file empty", "--token-file");
    lab.refuses("serve --listen 127.0.0.1:0 --tls-cert empty --tls-key empty", "not a PEM file");
    assert!(!lab.path("store").exists());
}

#[tokio::test]
async fn without_the_token_only_the_health_check_answers() {
    let lab = Lab::new();
    write_credentials(&lab);
    let server = lab.serve("--token-file token --log trace");
    let health = HealthClient::new(server.channel().await).check(HealthCheckRequest::default()).await;
    assert_eq!(health.unwrap().into_inner().status(), ServingStatus::Serving);
    assert_eq!(
        server.client().await.list(ListRequest::default()).await.unwrap_err().code(),
        Code::Unauthenticated
    );
    for version in ["v1", "v1alpha"] {
        let mut raw = tonic::client::Grpc::new(server.channel().await);
        raw.ready().await.unwrap();
        let path =
            format!("/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo").parse().unwrap();
        let reply =
            raw.unary::<(), (), _>(tonic::Request::new(()), path, tonic_prost::ProstCodec::default()).await;
        assert_eq!(reply.unwrap_err().code(), Code::Unauthenticated);
    }
    let list = format!("list --connect {}", server.address);
    assert!(lab.exits(3, &list).stderr.contains("needs a token"));
    assert!(lab.exits(3, &format!("{list} --token correct-horse-staple")).stderr.contains("token is wrong"));
    assert_eq!(Outcome::of(lab.command(&list).env("PHASELAB_TOKEN", TOKEN)).code, Some(0));
    // Whoever can read the store needs no token.
    lab.json("list");
    let owner: serde_json::Value = serde_json::from_slice(&lab.read("store/owner")).unwrap();
    lab.exits(3, &format!("list --connect {}", owner["address"].as_str().unwrap()));
    let log = String::from_utf8(lab.read("server.log")).unwrap();
    assert!(
        log.contains("refused a call")
            && !log.contains("correct-horse")
            && !log.contains(owner["token"].as_str().unwrap())
    );
    assert!(!Outcome::of(lab.command("--help").env("PHASELAB_TOKEN", TOKEN)).stdout.contains(TOKEN));
}

#[test]
fn commands_work_over_tls_and_check_the_certificate() {
    let lab = Lab::new();
    write_credentials(&lab);
    let server = lab.serve("--token-file token --tls-cert cert.pem --tls-key key.pem");
    let secure = format!("--connect https://{} --token-file token", server.address);
    assert_eq!(lab.id(&format!("run --topology ring:4 --faults 1 {secure} --tls-ca cert.pem")), "1");
    lab.exits(3, &format!("list --connect {} --token-file token", server.address));
    write_credentials(&lab);
    let refusal = lab.exits(3, &format!("list {secure} --tls-ca cert.pem")).stderr;
    assert!(refusal.contains("certificate"), "{refusal}");
    assert_eq!(lab.json("replay 1")["matches"], true);
}
