//! `changepoints --stream`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use regimes::{ChangeStream, ChangepointOptions, Transform};

use crate::changes::{step, weather, with_noise};
use crate::streams::part;
use crate::*;

fn stepping() -> Folder {
    with_noise("year,y", |row, noise| format!("{},{}", 1701 + row, step(row, 9.0) + noise))
}

#[test]
fn a_change_is_seen_within_a_few_rows_and_then_ages() {
    let folder = stepping();
    let written = folder.run("changepoints data.csv --stream --recent 10");
    assert_eq!(written.header(), "year,probability,last_change");
    let probabilities = written.numbers("probability");
    assert!(probabilities[149] < 0.5 && probabilities[153] > 0.9 && probabilities[170] < 0.5);
    let last = written.column("last_change");
    assert_eq!([&last[149], &last[153], &last[299]], ["", "150", "150"]);
    assert_has(&written.err, "noise at the end: normal");
    assert_eq!(
        folder.exits(0, "changepoints - --stream --recent 10", &folder.read("data.csv")).out,
        written.out
    );
    assert_has(&folder.exits(0, "changepoints -", &folder.read("data.csv")).out, "Changes (1)");
}

#[test]
fn the_flags_and_the_inputs_reach_the_library() {
    let input = |row: usize| (row * 37 % 101) as f64;
    let folder = with_noise("x,y", |row, noise| format!("{},{}", input(row), 2.0 * input(row) + noise));
    let written = folder.run(
        "changepoints data.csv --stream --inputs x --transform diff --window 40 --recent 5 --sensitivity 9",
    );
    let options = ChangepointOptions::default().with_transform(Transform::Diff).with_sensitivity(9.0);
    let mut stream =
        ChangeStream::new(1, 1, &options).unwrap().with_window(40).unwrap().with_recent(5).unwrap();
    let values = Written { out: folder.read("data.csv"), err: String::new() }.numbers("y");
    let push = |row: usize| stream.push(&[values[row], input(row)]).unwrap().probability;
    assert_eq!(written.numbers("probability"), (0..300).map(push).collect::<Vec<_>>());
}

#[test]
fn interleaved_sequences_resume_with_the_same_bits() {
    let folder = with_noise("site,year,y", |row, noise| {
        format!("{},{},{}", ["a", "=b"][row % 2], 1701 + row / 2, step(row * (row % 2), 9.0) + noise)
    });
    let command = "changepoints - --stream --sequence site --window 100";
    let whole = folder.exits(0, command, &part(&folder, 0..300));
    assert_eq!(whole.column("site")[..2], ["a", "'=b"]);
    assert_eq!(whole.column("last_change")[298..], ["", "75"]);
    let run = |rows| folder.exits(0, &format!("{command} --state state.json"), &part(&folder, rows)).out;
    let parts = [run(0..91), run(0..200), run(200..300)];
    let lines: Vec<_> = parts.iter().flat_map(|text| text.lines().skip(1)).collect();
    assert_eq!(lines, whole.out.lines().skip(1).collect::<Vec<_>>());
    assert_eq!(run(0..300), "");
}

#[test]
fn words_are_watched_too() {
    let dated = with_noise("year,sky", |row, noise| format!("{},{}", 1701 + row, weather(row, noise)));
    let bare = with_noise("sky", |row, noise| weather(row, noise).into());
    for (folder, flags) in
        [(&dated, ""), (&dated, "--columns sky"), (&bare, ""), (&bare, "--noise categorical")]
    {
        let last = folder.run(&format!("changepoints data.csv --stream {flags}")).column("last_change");
        assert_near(last[299].parse().unwrap(), 150.0, 2.0);
    }
    let written = dated.exits(1, "changepoints - --stream", "year,y\n2001,broken\n2002,1.5\n");
    assert_has(&written.err, "line 3: the first row has no number");
}

#[test]
fn a_state_of_other_options_or_columns_is_refused_and_kept() {
    let folder = Folder::new();
    folder.write("data.csv", "year,a,b\n2001,1,5\n2002,3,4\n");
    let command = "changepoints data.csv --stream --state state.json";
    folder.run(&format!("{command} --columns a"));
    let saved = folder.read("state.json");
    folder.fails(1, &format!("{command} --columns b"), "saved with another --columns");
    for flag in
        ["--inputs b", "--window 50", "--recent 3", "--level-only", "--min-length 9", "--transform log"]
    {
        let name = flag.split(' ').next().unwrap();
        folder.fails(1, &format!("{command} --columns a {flag}"), &format!("saved with another {name};"));
    }
    folder.fails(
        1,
        "filter data.csv --columns a --model model.json --state state.json",
        "not the state of a filter",
    );
    folder.run(&format!("{command} --columns a --threads 1"));
    assert_eq!(folder.read("state.json"), saved);
}

#[test]
fn what_a_stream_cannot_do_is_refused() {
    let folder = Folder::new();
    for (flags, message) in [
        ("--stream --count 1", "--count needs the whole series"),
        ("--stream --window 3", "--window is 3"),
        ("--stream --recent 0", "--recent is 0"),
        ("--stream --json", "cannot be used with"),
        ("--stream --report page.html", "cannot be used with"),
        ("--stream --columns level --inputs level", "both a data column and in --inputs"),
        ("--state state.json", "--stream"),
    ] {
        folder.fails(2, &format!("changepoints data.csv {flags}"), message);
    }
    let command = "changepoints - --stream --noise counts --state state.json";
    let damaged = "year,y\n2001,1\n2002,0.5\n";
    assert_has(&folder.exits(1, &format!("{command} -o out.csv"), damaged).err, "line 3");
    assert!(!folder.path("out.csv").exists() && !folder.path("state.json").exists());
    assert_eq!(folder.exits(1, command, damaged).column("year"), ["2001"]);
    assert_eq!(folder.exits(0, command, &damaged.replace("0.5", "2")).column("year"), ["2002"]);
}

#[test]
fn a_row_is_answered_before_the_next_arrives() {
    let folder = Folder::new();
    let mut command = folder.command("changepoints - --stream");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let output = BufReader::new(child.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || output.lines().skip(1).try_for_each(|line| sender.send(line.unwrap())));
    writeln!(input, "year,y").unwrap();
    for year in 2001..2004 {
        writeln!(input, "{year},{}", year % 2).unwrap();
        // The limit only turns a hang into a failure.
        assert!(lines.recv_timeout(Duration::from_secs(120)).unwrap().starts_with(&format!("{year},")));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}
