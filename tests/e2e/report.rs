//! `report`.

use crate::common::Lab;
use crate::sweep::rows;

fn text(lab: &Lab, name: &str) -> String {
    String::from_utf8(lab.read(name)).unwrap()
}

#[test]
fn the_page_holds_every_plot_and_the_figures_of_the_rows() {
    let lab = Lab::new();
    lab.exits(
        0,
        "sweep --topology ring:4,6,30 --faults 2 --trials 5 --max-steps 9000 --output r.csv --report out",
    );
    let (page, svg) = (text(&lab, "out/index.html"), text(&lab, "out/stabilized-rounds-by-diameter.svg"));
    assert!(page.contains(&svg));
    assert!(!["src=", "href=", "url(", "<script"].iter().any(|outside| page.contains(outside)));
    let mut times: Vec<u32> =
        rows(lab.read("r.csv"))[5..10].iter().map(|row| row["stabilized_rounds"].parse().unwrap()).collect();
    times.sort_unstable();
    let figures = format!("median {}, greatest {} of 5 runs", times[2], times[4]);
    for shown in ["Stabilization time (rounds)", "Diameter (hops)", &figures, "repair-timer: 5 step-limit"] {
        assert!(svg.contains(shown), "{shown}");
    }

    lab.exits(0, "report r.csv --x processes --y resets --scale log --output one.svg");
    assert!(text(&lab, "one.svg").contains("Network size (processes), log scale"));
    lab.refuses("report r.csv --y stabilised_rounds", "did you mean \"stabilized_rounds\"");
    lab.refuses("report r.csv --y accurate_rounds", "no run has a value");
    lab.refuses("report r.csv --y steps,moves --output two.svg", "2 pictures");
    lab.refuses("report out/index.html", "not the results of a sweep");
    lab.refuses("report 1", "--trace");
    lab.write("part.csv", text(&lab, "r.csv").split_inclusive('\n').take(8).collect::<String>());
    assert!(lab.exits(0, "report part.csv").stderr.contains("only 7 of a sweep's 15 runs"));
}

#[test]
fn names_stay_plain_text() {
    let lab = Lab::new();
    lab.write("=1+<i>&.txt", "\"<b>x\" y\ny z\n");
    lab.write(
        "s.toml",
        "[grid]\nname = \"@../<script>\\n;\\\"\"\ntopology = ['=1+<i>&.txt', 'line:3']\nfaults = 1\n",
    );
    lab.exits(0, "sweep s.toml --trials 2 --output r.csv");
    let first = &rows(lab.read("r.csv"))[0];
    assert_eq!([&first["topology"], &first["grid"]], ["'=1+<i>&.txt", "'@../<script>\\n;\""]);
    assert_eq!(text(&lab, "r.csv").lines().count(), 5);

    let id = lab.id("sweep s.toml --trials 2 --rerun 1");
    let files = lab.json(&format!("report r.csv --trace {id} --title <u> --output out"))["files"].clone();
    let picture = format!("out/trace-{id}.svg");
    assert_eq!(
        files,
        serde_json::json!(["out/index.html", "out/script-n-stabilized-rounds-by-topology.svg", picture])
    );
    let page = text(&lab, "out/index.html");
    assert!(!["<script", "<i>", "<b>", "<u>"].iter().any(|markup| page.contains(markup)));
    assert!(
        [">=1+&lt;i&gt;&amp;.txt<", ">&lt;b&gt;x<", "@../&lt;script&gt;"]
            .iter()
            .all(|name| page.contains(name))
    );
}

#[test]
fn a_space_time_picture_shows_the_reset_wave() {
    let lab = Lab::new();
    lab.write("s.toml", "topology = 'line:5'\nfaults = ['0:clock=3']\n");
    let id = lab.id("run s.toml");
    lab.exits(0, &format!("report --trace {id} --output wave.svg"));
    let svg = text(&lab, "wave.svg");
    let marks = |colour: &str| svg.lines().find(|line| line.contains(colour)).unwrap().matches('M').count();
    // One process is struck, and each of the other four resets once.
    assert_eq!((marks("#e6002e"), marks("#ffb000")), (1, 4));
    assert!(svg.contains("Time since the last fault (rounds)") && svg.contains(">clock<"));
    lab.refuses(&format!("report --trace {id} --cell clok"), "did you mean");
    lab.refuses("report --trace 99", "no trace");
}

#[test]
fn the_papers_experiment_covers_its_algorithms() {
    let lab = Lab::new();
    lab.exits(0, "sweep @/examples/sweeps/paper.toml --trials 1 --topology ring:9,10 --faults 1,2 --param D=5,6 -o r.csv");
    lab.exits(0, "report r.csv --x faults --y repair_rounds --output page.html");
    let page = text(&lab, "page.html");
    for series in [
        "repair-timer",
        "design-1",
        "design-2",
        "replicated-untimed",
        "unison-gh",
        "unison-adg",
        "unison-cfg",
    ] {
        assert!(page.contains(series), "{series}");
    }
    assert!(["(accuracy)", "(outputs)", "(state)"].iter().all(|what| page.contains(what)));
}
