//! The core commands.

use crate::common::Lab;

#[test]
fn a_run_stabilizes_and_replays() {
    let lab = Lab::new();
    let run = lab.json("run --topology torus:4x4 --faults 2");
    assert_eq!(run["stabilized_step"], run["steps"]);
    let replay = lab.json(&format!("replay {}", run["id"].as_str().unwrap()));
    assert_eq!((&replay["matches"], &replay["digest"]), (&true.into(), &run["digest"]));
}
