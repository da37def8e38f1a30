//! `filter` and `score` row by row: every family, lags, and going on from a saved state.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use crate::inputs::{PLANE, fitted_plane};
use crate::*;

#[track_caller]
fn assert_alike(found: &Written, wanted: &Written, column: &str) {
    let (found, wanted) = (found.numbers(column), wanted.numbers(column));
    assert_eq!(found.len(), wanted.len());
    found.iter().zip(wanted).for_each(|(found, wanted)| assert_near(*found, wanted, 1e-9));
}

/// The header of `data.csv`, and these of its rows.
pub fn part(folder: &Folder, rows: std::ops::Range<usize>) -> String {
    let text = folder.read("data.csv");
    let lines: Vec<_> = text.lines().collect();
    [&lines[..1], &lines[1..][rows], &[""]].concat().join("\n")
}

#[test]
fn every_family_streams_the_answers_of_a_file() {
    let folder = Folder::new();
    for shape in [
        "--transform log-return",
        "--family mixture --linked",
        "--family autoregressive --order 2 --durations poisson --max-duration 30",
        "--family autoregressive --reset",
        "--family hamilton",
        "--family poisson",
        "--family categorical",
        "--family trend",
        "--family template --max-duration 8",
    ] {
        folder.run(&format!(
            "fit nile.csv --columns flow --regimes 2 --restarts 1 --max-iterations 2 {shape} -o model.json"
        ));
        let whole = folder.run("filter nile.csv --model model.json");
        let live = folder.exits(0, "filter - --model model.json", &folder.read("nile.csv"));
        assert_eq!((live.header(), live.column("year")), (whole.header(), whole.column("year")), "{shape}");
        assert_alike(&live, &whole, "p_1");
        let score = |flag| folder.run(&format!("score nile.csv --model model.json {flag}")).number();
        assert_near(score("--stream"), score(""), 1e-9);
    }
}

#[test]
fn a_stream_finds_its_inputs_in_any_order() {
    let folder = fitted_plane();
    let score = folder.run("score data.csv --model model.json").number();
    assert_near(
        folder.exits(0, "score - --stream --model model.json --inputs b,a", PLANE).number(),
        score,
        1e-12,
    );
    folder.fails(1, "score data.csv --stream --model model.json --inputs a", "needs 2 columns in --inputs");
}

#[test]
fn many_batches_of_interleaved_sequences_give_the_answers_of_a_file() {
    let folder = Folder::new();
    let row = |row: usize| format!("{},{row},{}\n", ["x", "y", "z"][row * row % 701 / 300], row * 7 % 11 / 3);
    folder.write("data.csv", format!("site,step,level\n{}", (0..15_000).map(row).collect::<String>()));
    let ask =
        |command| folder.run(&format!("{command} data.csv --model model.json --sequence site --time step"));
    let (whole, live) = (ask("score --json").json(), ask("score --json --stream").json());
    for index in 0..3 {
        let [whole, live] = [&whole, &live].map(|answer| &answer["sequences"][index]);
        assert_eq!((&live["sequence"], &live["length"]), (&whole["sequence"], &whole["length"]));
        assert_near(
            live["log_likelihood"].as_f64().unwrap(),
            whole["log_likelihood"].as_f64().unwrap(),
            1e-7,
        );
    }
    let (whole, live) = (ask("filter"), ask("filter --stream"));
    let streamed = live.numbers("p_0");
    assert_eq!(streamed.len(), 15_000);
    for (row, wanted) in whole.numbers("step").into_iter().zip(whole.numbers("p_0")) {
        assert_near(streamed[row as usize], wanted, 1e-12);
    }
}

#[test]
fn what_a_stream_cannot_score_is_refused() {
    let (folder, command) = (Folder::new(), "score data.csv --model model.json --stream");
    folder.write("data.csv", "year,level\n2002,1\n2001,2\n");
    folder.fails(1, command, "backwards");
    folder.write("data.csv", "base\nA\nC\nA\n");
    folder.run("fit data.csv --family categorical --regimes 1 --symbols A,C,G -o model.json");
    folder.write("data.csv", "base\nA\nG\nA\n");
    assert_eq!(folder.run(command).out, "-inf\n");
    folder.write("data.csv", "base\nA\nT\n");
    folder.fails(1, command, "line 3: \"T\" is not one of the model's symbols");
    let lengths = json!({"family": "uniform", "min": 1, "max": 3});
    folder.write_model(json!({"durations": {"end": "complete", "regimes": [lengths, lengths]}}));
    folder.fails(1, command, "`end` is complete");
}

#[test]
fn a_lag_smooths_with_that_many_later_rows() {
    let folder = Folder::new();
    let lagged = folder.run("filter data.csv --model model.json --lag 2");
    assert_eq!(lagged.out, folder.exits(0, "filter - --model model.json --lag 2", &part(&folder, 0..5)).out);
    assert_eq!(lagged.column("year"), ["2001", "2002", "2003", "2004", "2005"]);
    for (row, found) in lagged.numbers("p_1").into_iter().enumerate() {
        let smoothed = folder.exits(0, "smooth - --model model.json", &part(&folder, 0..5.min(row + 3)));
        assert_near(found, smoothed.numbers("p_1")[row], 1e-12);
    }
}

#[test]
fn a_resumed_filter_answers_each_row_once() {
    for lag in [0, 1] {
        for second in [3..5, 2..5, 1..5, 0..5] {
            let (folder, command) = (Folder::new(), format!("filter - --model model.json --lag {lag}"));
            let whole = folder.exits(0, &command, &part(&folder, 0..5)).out;
            let run =
                |rows| folder.exits(0, &format!("{command} --state state.json"), &part(&folder, rows)).out;
            let (first, later) = (run(0..3), run(second));
            let lines: Vec<_> = first.lines().chain(later.lines().skip(1)).collect();
            assert_eq!(lines, whole.lines().take(6 - lag).collect::<Vec<_>>());
            assert_eq!(run(0..5), "");
        }
    }
}

#[test]
fn new_rows_at_the_last_time_are_not_passed_over() {
    let (folder, command) = (Folder::new(), "filter - --model model.json --state state.json");
    let data = "year,level\n2001,1\n2002,2\n2002,3\n";
    folder.exits(0, command, data);
    assert_eq!(folder.exits(0, command, &format!("{data}2002,0\n2003,1\n")).column("year"), ["2002", "2003"]);
}

#[test]
fn a_state_that_does_not_belong_is_refused_and_kept() {
    let (folder, command) = (Folder::new(), "filter data.csv --model model.json --state state.json");
    folder.run(command);
    let saved = folder.read("state.json");
    folder.fails(1, &format!("{command} --lag 1"), "saved with another --lag");
    folder.fails(1, &format!("{command} --sequence year"), "saved without a --sequence");
    folder.fails(2, &format!("{command} -o state.json"), "give two files");
    folder.fails(2, "filter data.csv --model model.json --state model.json", "give --state another file");
    folder.fails(1, "filter data.csv --model model.json --state nile.csv", "not the state of a filter");
    folder.write("data.csv", "year,level\n2004,1\n2006,1\n");
    folder.fails(1, command, "this ends at 2005");
    folder.write_model(json!({"initial": [0.5, 0.5]}));
    folder.fails(1, command, "saved with another --model");
    assert_eq!(folder.read("state.json"), saved);
}

#[test]
fn a_state_never_runs_ahead_of_the_answers() {
    let (folder, command) = (Folder::new(), "filter - --model model.json --state state.json");
    let damaged = "year,level\n2001,1\n2002,oops\n";
    folder.exits(1, &format!("{command} -o out.csv"), damaged);
    assert!(!folder.path("out.csv").exists() && !folder.path("state.json").exists());
    assert_eq!(folder.exits(1, command, damaged).column("year"), ["2001"]);
    assert_eq!(folder.exits(0, command, &damaged.replace("oops", "2")).column("year"), ["2002"]);
}

#[test]
fn rows_without_their_header_are_answered_at_once_and_survive_a_kill() {
    let (folder, command) = (Folder::new(), "filter - --model model.json --state state.json");
    folder.write_model(json!({"columns": ["level"], "time": "year"}));
    let mut child = folder
        .command(command)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    // The limit only turns a hang into a failure.
    let next = || lines.recv_timeout(Duration::from_secs(120)).unwrap();
    // The answer to a row shows that the row before it has been saved. Half a row does not hold it back.
    write!(input, "2001,0.1\n20").unwrap();
    assert!(next().ends_with(",regime,p_0,p_1") && next().starts_with("2001,0,"));
    writeln!(input, "02,1.4").unwrap();
    assert!(next().starts_with("2002,"));
    child.kill().and_then(|()| child.wait()).unwrap();
    let (resumed, whole) =
        (folder.exits(0, command, &part(&folder, 0..5)), folder.run("filter data.csv --model model.json"));
    assert!(["2002", "2003"].contains(&&*resumed.column("year")[0]));
    assert_near(*resumed.numbers("p_0").last().unwrap(), whole.numbers("p_0")[4], 1e-12);
    assert_has(&folder.exits(1, "filter - --model model.json", "2001,0.1,7\n").err, "use `tail -n +1 -f`");
}
