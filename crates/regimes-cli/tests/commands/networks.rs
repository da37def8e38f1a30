//! `independent` and `network`.

use serde_json::json;

use crate::{Folder, assert_has};

const LAWN: &str = include_str!("../../../../examples/data/lawn.dot");

#[test]
fn both_methods_answer_in_words_and_in_json() {
    let folder = Folder::new();
    folder.write("lawn.dot", LAWN);
    for method in ["", "--method paths", "--method moral"] {
        let ask = |rest| folder.run(&format!("independent lawn.dot --x rain --y sprinkler {method} {rest}"));
        assert_eq!(ask("--given season").out, "independent\n");
        assert_eq!(ask("--given season --json").json(), json!({"independent": true}));
        assert_eq!(ask("--given=").out, "not independent: the path rain <- season -> sprinkler is open\n");
        let open = json!({"independent": false, "path": ["rain", "wet", "sprinkler"]});
        assert_eq!(ask("--given season,slippery --json").json(), open);
    }
}

#[test]
fn a_name_may_hold_a_comma_and_cannot_steer_the_terminal() {
    let graph = "digraph { \"a,b\" -> \"\u{1b}[2J\" -> c; a; b }";
    let written = Folder::new().exits(0, "independent - --x a,b --x a --y c", graph);
    assert_eq!(written.out, "not independent: the path \"a,b\" -> \" [2J\" -> c is open\n");
}

#[test]
fn faults_are_named() {
    let folder = Folder::new();
    for (graph, status, sets, part) in [
        ("digraph { a -> b -> a }", 1, "--x a --y b", "graph.dot: there is a cycle, a -> b -> a"),
        ("digraph {\n a -> }", 1, "--x a --y b", "graph.dot: line 2: expected a node"),
        ("graph { a -- b }", 1, "--x a --y b", "undirected"),
        ("digraph { a -> b }", 1, "--x a --y c", "there is no node \"c\""),
        ("digraph { a -> b }", 2, "--x a --y b --given a", "in both --x and --given"),
        ("digraph { a -> b }", 2, "--x a --y b -o graph.dot", "would overwrite"),
    ] {
        folder.write("graph.dot", graph);
        folder.fails(status, &format!("independent graph.dot {sets}"), part);
    }
    folder.fails(2, "network --model model.json --rows 0", "--rows is 0");
    folder.fails(2, "network --model model.json --rows 2 --counts decreasing", "--counts does not apply");
}

#[test]
fn a_models_network_can_be_questioned() {
    let folder = Folder::new();
    let question = "independent - --x observation_0 --y observation_2 --given regime_1 --json";
    let markov = folder.run("network --model model.json --rows 3").out;
    assert_eq!(folder.exits(0, question, &markov).json()["independent"], true);

    let duration = json!({"family": "uniform", "min": 2, "max": 4});
    folder.write_model(json!({"durations": {"regimes": [duration, duration]}}));
    folder.run("network --model model.json --rows 3 --counts decreasing -o timed.dot");
    assert_has(&folder.read("timed.dot"), "time_left_0 -> regime_1;");
    assert_eq!(folder.exits(0, question, &folder.read("timed.dot")).json()["independent"], false);
}
