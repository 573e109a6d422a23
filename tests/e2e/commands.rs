//! The core commands.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{Lab, Outcome, eventually, repository, signal};

#[test]
fn every_conformance_state_reads_back_cell_for_cell() {
    let lab = Lab::new();
    let _server = lab.serve("");
    let mut compared = 0;
    for entry in std::fs::read_dir(repository("tests/data/conformance")).unwrap() {
        let case: Value = serde_json::from_slice(&std::fs::read(entry.unwrap().path()).unwrap()).unwrap();
        lab.write("scenario.json", case["scenario"].to_string());
        let run = lab.json("run scenario.json");
        assert_eq!(run["steps"], case["scenario"]["schedule"].as_array().unwrap().len());
        assert_eq!(
            [&run["stabilized_step"], &run["stabilized_rounds"]],
            [&case["stabilized_step"], &case["stabilized_rounds"]]
        );
        for expected in case["states"].as_array().unwrap() {
            let state =
                lab.json(&format!("state {} --step {}", run["id"].as_str().unwrap(), expected["step"]));
            for key in ["step", "rounds", "faulty", "perturbed", "processes"] {
                assert_eq!(state[key], expected[key], "{key} at step {}", expected["step"]);
            }
            compared += 1;
        }
    }
    assert!(compared > 50);
}

#[test]
fn a_run_is_the_same_recorded_or_not_and_replays() {
    let lab = Lab::new();
    let unrecorded = lab.json("run --topology torus:8x8 --faults 3 --no-record");
    assert!(unrecorded["id"].is_null() && !lab.path("store").exists());
    let run = lab.json("run --topology torus:8x8 --faults 3");
    assert_eq!([&run["processes"], &run["edges"], &run["diameter"], &run["seed"]], [64, 128, 8, 1]);
    assert_eq!([&run["stabilized_step"], &run["digest"]], [&run["steps"], &unrecorded["digest"]]);
    let replay = lab.json("replay 1");
    assert_eq!(
        [&replay["matches"], &replay["digest"], &replay["steps"]],
        [&json!(true), &run["digest"], &run["steps"]]
    );
    assert!(lab.exits(0, "run --topology ring:4 --faults 1").stdout.contains("stabilized at step"));
}

#[test]
fn deleted_ids_are_not_used_again() {
    let lab = Lab::new();
    assert_eq!(lab.json("list"), json!({ "traces": [] }));
    for steps in [5, 0] {
        lab.json(&format!("run --topology ring:3 --steps {steps}"));
    }
    lab.json("delete 2");
    lab.refuses("state 2", "there is no trace \"2\"");
    lab.refuses("delete 2", "there is no trace");
    assert_eq!(lab.id("run --topology ring:3"), "3");
    let traces = lab.json("list")["traces"]
        .as_array()
        .unwrap()
        .iter()
        .map(|trace| json!([trace["id"], trace["steps"]]))
        .collect::<Value>();
    assert_eq!(traces, json!([["1", 5], ["3", 0]]));
}

#[test]
fn giving_up_is_the_answer_no() {
    let run = Lab::new().exits(1, "run --topology ring:8 --faults 2 --max-steps 50 --json").json();
    assert_eq!(
        [&run["steps"], &run["stabilized_step"], &run["stop_reason"]],
        [&json!(50), &Value::Null, &json!("step_limit")]
    );
}

#[test]
fn a_clock_may_exceed_sixteen_bits() {
    let lab = Lab::new();
    assert_eq!(lab.json("run --topology line:10000 --steps 10")["params"]["T"], 109_989);
    lab.json("run --topology line:2 --param T=4294967295 --steps 0");
    lab.json("inject 2 --fault 0:clock=4294967294");
    assert_eq!(lab.json("step 2 --until-legitimate")["legitimate"], true);
    assert_eq!(lab.json("state 2")["processes"]["0"]["clock"], u32::MAX);
}

#[test]
fn bad_input_names_its_cause_and_stores_nothing() {
    let lab = Lab::new();
    lab.write("two.txt", "0 1\n1 2\n5 6\n");
    lab.refuses("run", "a topology is required");
    lab.refuses("run --topology two.txt", "--largest-component");
    lab.refuses("run --topology ring:8 --param D=2", "below the diameter");
    lab.refuses("run --topology ring:8 --algorithm repair-timr", "did you mean \"repair-timer\"");
    lab.refuses("run --topology ring:8 --faults 9", "more than the 8 processes");
    lab.refuses("run --topology ring:8 --break clok>1", "clok");
    lab.refuses("tui", "needs a terminal");
    assert_eq!(lab.json("list")["traces"], json!([]));
    let id = lab.id("run --topology ring:8 --steps 9");
    lab.refuses(&format!("state {id} --step 10"), "past the end of the trace, 9");
    lab.refuses(&format!("inject {id} --fault 3:clock=45"), "0 to 44");
    lab.refuses(&format!("export {id} --output missing/file"), "cannot be written");
    lab.refuses("list --store two.txt", "this is a file");
}

#[test]
fn a_fork_continues_as_the_original_did_and_outlives_it() {
    let lab = Lab::new();
    let original = lab.json("run --topology torus:20x20 --faults 1 --steps 700000");
    lab.json("bookmark 1 middle --step 300000");
    lab.json("bookmark 1 end");
    assert_eq!(lab.id("fork 1 --step middle"), "2");
    assert_eq!(lab.json("step 2 --steps 400000")["digest"], original["digest"]);
    assert_eq!(lab.json("bookmark 2")["bookmarks"], json!([{ "name": "middle", "step": 300_000 }]));
    assert_eq!(lab.id("inject 1 --step 280000 --fault 7:w=0"), "3");
    assert_eq!(lab.json("state 3 --process 7")["processes"]["7"]["w"], 0);
    assert_eq!(lab.json("replay 1")["digest"], original["digest"]);
    let before = lab.json("state 1 --step 270000");
    lab.json("delete 1");
    assert_eq!(lab.json("state 3 --step 270000"), before);
}

#[test]
fn hand_picked_steps_and_a_new_scheduler_take_over() {
    let lab = Lab::new();
    lab.json("run --topology line:3 --steps 0");
    lab.json("step 1 --schedule 2,2,1");
    lab.json("step 1 --scheduler round-robin --steps 2");
    let state = lab.json("state 1");
    assert_eq!(["0", "1", "2"].map(|p| &state["processes"][p]["pc"]), [1, 2, 2]);
    lab.json("run --algorithm dijkstra-ring --topology ring:4 --steps 0");
    lab.refuses("step 2 --schedule 0,3", "schedule[1]: process index 3 is not enabled");
    assert_eq!(lab.json("step 2 --schedule 0,1")["steps"], 2);
}

#[test]
fn ctrl_c_keeps_the_steps_made() {
    let lab = Lab::new();
    let _server = lab.serve("");
    let mut command = lab.command("run --topology torus:8x8 --steps 1000000000000 --json");
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    eventually("it runs", || lab.json("list")["traces"][0]["steps"].as_u64() > Some(0));
    signal(&child, "INT");
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert!(outcome.code == Some(3) && outcome.stderr.contains("interrupted"), "{outcome:?}");
    assert_eq!(lab.json("state 1")["step"], outcome.json()["steps"]);
}

#[test]
fn help_has_examples_and_completions_know_the_commands() {
    let lab = Lab::new();
    for command in ["", "run", "serve", "tui", "state", "export", "fork"] {
        assert!(lab.exits(0, &format!("{command} --help")).stdout.contains("Example"), "{command}");
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(lab.exits(0, &format!("completions {shell}")).stdout.contains("no-record"));
    }
    let catalog = lab.json("algorithms");
    let timer = &catalog["algorithms"][0];
    assert!(timer["name"] == "repair-timer" && timer["params"]["T"].is_string());
    assert!(timer["cells"].as_array().unwrap().contains(&json!("reg[q].clock")));
}

#[test]
fn what_a_command_cannot_honour_is_said() {
    let lab = Lab::new();
    let notes = |line: &str| lab.exits(0, line).stderr;
    assert_eq!(notes("run --algorithm design-1 --topology ring:4 --param T=64"), "");
    assert!(notes("run --algorithm design-1 --topology ring:4 --param T=63").contains("below the 64"));
    assert!(notes("run --algorithm design-2 --topology ring:4 --param T=43").contains("below the 44"));
    assert!(
        notes("check --topology line:2 --faults 0 --scheduler synchronous").contains("every fair schedule")
    );
    assert_eq!(notes("check --algorithm dijkstra-ring --topology ring:3 --scheduler central"), "");
    assert!(notes("export 1 --output steps.json").contains("--format chrome"));
    assert!(notes("doctor --store elsewhere").contains("holds no traces"));
    lab.refuses("bookmark 1 1,000", "taken for a step");
    lab.write("late.toml", "topology = 'line:3'\nschedule = [0, 1]\n[[faults]]\nrandom = 1\nstep = 10");
    assert!(lab.exits(0, "run late.toml").stdout.contains("ended before the last fault"));
}

#[test]
fn a_fault_ends_the_reason_for_the_last_stop() {
    let lab = Lab::new();
    let _server = lab.serve("");
    assert_eq!(lab.json("run --topology ring:4 --faults 1")["stop_reason"], "legitimate");
    assert!(lab.json("inject 1 --fault 0:clock=1")["stop_reason"].is_null());
}

#[test]
fn a_rerun_of_a_synchronous_algorithm_stays_synchronous() {
    let lab = Lab::new();
    lab.json("run --algorithm dijkstra-ring --topology ring:5 --scheduler synchronous --steps 4");
    assert_eq!(lab.json("rerun 1 --algorithm unison-gh")["moves"], 20);
}
