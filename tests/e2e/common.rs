//! Runs the real binary on a store of its own.

#![allow(dead_code)]

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use phaselab_proto::{Client, Credentials, v1};
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_phaselab");

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A temporary working folder, with the store in `store`.
pub struct Lab(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// Splits at spaces, except between single quotes.
pub fn words(line: &str) -> Vec<String> {
    let mut quoted = false;
    let words = line.split(|c: char| {
        quoted ^= c == '\'';
        c.is_whitespace() && !quoted
    });
    words.filter(|word| !word.is_empty()).map(|word| word.replace('\'', "")).collect()
}

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Any program, in this folder and with this store.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("PHASELAB_STORE", self.path("store")).stdin(Stdio::null());
        command.env_remove("PHASELAB_TOKEN").env_remove("PHASELAB_LOG");
        command
    }

    /// `phaselab` with the `words` of `line`. `@/` stands for the repository.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(words(line).iter().map(|word| word.strip_prefix("@/").map_or(word.into(), repository)));
        command
    }

    pub fn run(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line))
    }

    /// The outcome of a command that must exit with `code`.
    #[track_caller]
    pub fn exits(&self, code: i32, line: &str) -> Outcome {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(code), "{line}: {outcome:?}");
        outcome
    }

    /// The JSON of a command that must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.exits(0, &format!("{line} --json")).json()
    }

    /// The id of the trace that a command makes.
    #[track_caller]
    pub fn id(&self, line: &str) -> String {
        self.json(line)["id"].as_str().unwrap().into()
    }

    /// Checks that a command is refused as bad input, with a message that holds `cause`.
    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        let outcome = self.exits(2, line);
        assert!(outcome.stderr.contains(cause), "{line}: expected {cause:?} in {:?}", outcome.stderr);
    }

    /// A server on this store and a free port. It logs to `server.log`.
    pub fn serve(&self, flags: &str) -> Server {
        let listen = if flags.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        let log = std::fs::File::options().create(true).append(true).open(self.path("server.log")).unwrap();
        let mut child = self
            .command(&format!("serve {listen} {flags}"))
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let server = Server { child, address: line.trim().trim_start_matches("listening on ").into() };
        assert!(line.starts_with("listening on "), "{}", String::from_utf8_lossy(&self.read("server.log")));
        server
    }
}

/// Killed with SIGKILL when dropped.
pub struct Server {
    pub child: Child,
    pub address: String,
}

impl Server {
    pub async fn channel(&self) -> tonic::transport::Channel {
        tonic::transport::Endpoint::from_shared(format!("http://{}", self.address))
            .unwrap()
            .connect()
            .await
            .unwrap()
    }

    pub async fn client(&self) -> Client {
        phaselab_proto::client(self.channel().await, Credentials::default())
    }

    pub fn terminate(&mut self) -> ExitStatus {
        signal(&self.child, "TERM");
        self.child.wait().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn signal(child: &Child, name: &str) {
    let sent = Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status();
    assert!(sent.unwrap().success());
}

/// Waits for `condition`, for long enough that only a fault can make it fail.
#[track_caller]
pub fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < Duration::from_secs(120), "never: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The timer on `topology`, with `faults` random processes corrupted.
pub fn scenario(topology: &str, faults: u32, seed: u64) -> v1::Scenario {
    let faults = Vec::from_iter((faults > 0).then(|| v1::Fault { random: faults, ..Default::default() }));
    v1::Scenario { topology: topology.into(), seed: Some(seed), faults, ..Default::default() }
}

pub async fn start(client: &mut Client, scenario: v1::Scenario) -> String {
    client
        .start(v1::StartRequest { scenario: Some(scenario), ..Default::default() })
        .await
        .unwrap()
        .into_inner()
        .id
}

pub fn steps(id: &str, steps: u64) -> v1::StepRequest {
    v1::StepRequest { id: id.into(), goal: Some(v1::step_request::Goal::Steps(steps)), ..Default::default() }
}

pub async fn get(client: &mut Client, id: &str) -> v1::Simulation {
    client.get(v1::GetRequest { id: id.into() }).await.unwrap().into_inner().simulation.unwrap()
}
