//! Many simulations, clients and commands at once.

use std::process::Stdio;
use std::time::Duration;

use phaselab_proto::Client;
use phaselab_proto::v1::*;

use crate::common::{Lab, Outcome, Server, eventually, get, scenario, start, steps};
use crate::grpc::{query, set_clock, until};

/// A figure in MiB from the server's /proc status, where there is one.
fn memory(server: &Server, figure: &str) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.child.id())).ok()?;
    let line = status.lines().find(|line| line.starts_with(figure))?;
    Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? >> 10)
}

fn serial_digest(seed: u64, step: u64) -> String {
    let mut scenario = phaselab_sim::Scenario::new("torus:12x12");
    scenario.seed = seed;
    scenario.faults =
        vec![(0, phaselab_sim::Fault::random(2)), (20_000, phaselab_sim::Fault::set("5", [("clock", 3)]))];
    let mut simulation = scenario.start().unwrap();
    simulation.run(step).unwrap();
    format!("{:016x}", simulation.digest())
}

/// Drives two simulations, while watching and reading one that another client drives.
async fn drive(mut client: Client, ids: Vec<String>, index: usize) {
    let (mut reader, other) = (client.clone(), (2 * index + 2) % ids.len());
    let stepping = async {
        for turn in 0..4 {
            for id in &ids[2 * index..2 * index + 2] {
                client.step(steps(id, 10_000)).await.unwrap();
                if turn == 1 {
                    client.inject(set_clock(id, "5", 3)).await.unwrap();
                }
            }
        }
    };
    let reading = async {
        for step in [7_001, 20_000, 33_333] {
            until(&mut reader, &ids[other], |simulation| simulation.steps > step).await;
            assert_eq!(
                query(&mut reader, &ids[other], Some(step)).await.digest,
                serial_digest(other as u64, step)
            );
        }
    };
    tokio::join!(stepping, reading);
}

#[tokio::test(flavor = "multi_thread")]
async fn fifty_clients_on_a_hundred_simulations_get_the_serial_results() {
    let lab = Lab::new();
    let server = lab.serve("");
    let (mut client, mut ids) = (server.client().await, Vec::new());
    for seed in 0..100 {
        ids.push(start(&mut client, scenario("torus:12x12", 2, seed)).await);
    }
    let mut clients = tokio::task::JoinSet::new();
    for index in 0..50 {
        clients.spawn(drive(server.client().await, ids.clone(), index));
    }
    clients.join_all().await;
    for (seed, id) in ids.iter().enumerate() {
        assert_eq!(get(&mut client, id).await.digest, serial_digest(seed as u64, 40_000));
    }
    assert!(memory(&server, "VmHWM").is_none_or(|peak| peak < 250), "{:?} MiB", memory(&server, "VmHWM"));
}

#[tokio::test]
async fn a_stalled_watcher_and_runaway_scripts_hold_no_one_up() {
    let lab = Lab::new();
    let server = lab.serve("");
    let mut client = server.client().await;
    let id = start(&mut client, scenario("torus:100x100", 1, 1)).await;
    // Its window is so small that the first frame fills it.
    let endpoint = tonic::transport::Endpoint::from_shared(format!("http://{}", server.address)).unwrap();
    let channel = endpoint.initial_stream_window_size(100).connect().await.unwrap();
    let mut stalled = phaselab_proto::client(channel, Default::default());
    let _unread = stalled.watch(WatchRequest { id: id.clone(), ..Default::default() }).await.unwrap();
    let script = std::fs::read_to_string(crate::common::repository("tests/data/slow.lua")).unwrap();
    let mut runaways = Vec::new();
    for seed in 0..3 {
        let runaway =
            start(&mut client, Scenario { script: script.clone(), ..scenario("ring:3", 0, seed) }).await;
        client.play(PlayRequest { id: runaway.clone(), ..Default::default() }).await.unwrap();
        runaways.push(runaway);
    }
    let others = async {
        for _ in 0..20 {
            client.step(steps(&id, 10_000)).await.unwrap();
            client.list(ListRequest::default()).await.unwrap();
        }
        for id in runaways {
            assert!(get(&mut client, &id).await.running);
            client.delete(DeleteRequest { id }).await.unwrap();
        }
    };
    tokio::time::timeout(Duration::from_secs(120), others).await.unwrap();
}

#[tokio::test]
async fn an_idle_simulation_leaves_memory_and_comes_back() {
    let lab = Lab::new();
    let server = lab.serve("--idle-seconds 0 --log debug");
    let mut client = server.client().await;
    let id = start(&mut client, scenario("torus:600x600", 1, 1)).await;
    client.step(steps(&id, 1000)).await.unwrap();
    eventually("it leaves memory", || {
        String::from_utf8_lossy(&lab.read("server.log")).contains("left memory")
    });
    // Its cells alone take 48 MiB.
    eventually("its memory is returned", || {
        memory(&server, "VmRSS").zip(memory(&server, "VmHWM")).is_none_or(|(now, peak)| now + 40 < peak)
    });
    let resumed = client.step(steps(&id, 1000)).await.unwrap().into_inner().simulation.unwrap();
    assert_eq!(
        lab.json("run --topology torus:600x600 --faults 1 --steps 2000 --no-record")["digest"],
        resumed.digest
    );
}

#[test]
fn commands_started_at_once_on_a_new_store_all_succeed() {
    let lab = Lab::new();
    let spawn = |seed: u64| {
        let mut command = lab.command(&format!(
            "run --topology torus:9x9 --seed {seed} --steps {} --json",
            1 + seed * 300_000
        ));
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let children: Vec<_> = (0..8).map(spawn).collect();
    for outcome in children.into_iter().map(|child| Outcome::from(child.wait_with_output().unwrap())) {
        assert_eq!(outcome.code, Some(0), "{outcome:?}");
        assert_eq!(
            lab.json(&format!("state {}", outcome.json()["id"].as_str().unwrap()))["digest"],
            outcome.json()["digest"]
        );
    }
    assert_eq!(lab.json("list")["traces"].as_array().unwrap().len(), 8);
}

#[test]
fn a_second_server_is_told_of_the_first() {
    let lab = Lab::new();
    let server = lab.serve("");
    let refusal = lab.exits(3, "serve --listen 127.0.0.1:0").stderr;
    assert!(refusal.contains(&server.address), "{refusal}");
    let id = lab.id(&format!("run --topology ring:3 --store elsewhere --connect {}", server.address));
    assert!(lab.json("list")["traces"][0]["id"] == id && !lab.path("elsewhere").exists());
}
