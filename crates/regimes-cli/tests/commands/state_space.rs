//! State-space models, and the filter that answers each row as it arrives.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

use super::{Folder, assert_has, assert_near};

/// A random walk from N(0, 1) with steps of this variance, seen through noise of variance 1.
fn walk(step: f64) -> Value {
    json!({"dynamics": [[1]], "drift": [0], "dynamics_covariance": [[step]], "loading": [[1]], "offset": [0],
        "covariance": [[1]], "initial_mean": [0], "initial_covariance": [[1]]})
}

fn with_regimes(regimes: [Value; 2], columns: Value) -> Folder {
    let folder = Folder::new();
    folder.write_model(
        json!({"columns": columns, "observations": {"family": "state-space", "regimes": regimes}}),
    );
    folder
}

fn walks() -> Folder {
    with_regimes([walk(0.1), walk(4.0)], Value::Null)
}

/// Column `b` is twice the state.
fn two_columns() -> Folder {
    let regimes = [0.1, 4.0].map(walk).map(|mut regime| {
        (regime["loading"], regime["offset"]) = (json!([[1], [2]]), json!([0, 0]));
        regime["covariance"] = json!([[1, 0], [0, 3]]);
        regime
    });
    with_regimes(regimes, json!(["a", "b"]))
}

#[test]
fn an_answer_says_whether_it_is_exact() {
    let folder = walks();
    for command in ["score", "segment", "filter", "smooth", "sample"] {
        let ask = |flags: &str| folder.run(&format!("{command} data.csv --model model.json {flags}"));
        assert_has(&ask("").err, "approximate: a larger --gaussians");
        assert!(!ask("--gaussians 32 --smoother parallel").err.contains("approximate"), "{command}");
        if ["score", "segment"].contains(&command) {
            assert_eq!(ask("--json").json()["exact"], false);
            assert_eq!(ask("--json --gaussians 32").json()["exact"], true);
        }
    }
}

#[test]
fn drawn_states_have_the_smoothed_mean() {
    let (folder, flags) = (walks(), "data.csv --model model.json --gaussians 32 --smoother parallel");
    assert_eq!(
        folder.run(&format!("sample {flags} --draws 2")).header(),
        "year,draw_0,draw_1,draw_0_state_0,draw_1_state_0"
    );
    let (drawn, smoothed) =
        (folder.run(&format!("sample {flags} --draws 2000")), folder.run(&format!("smooth {flags}")));
    for (line, mean) in drawn.out.lines().skip(1).zip(smoothed.numbers("state_0")) {
        let total: f64 = line.split(',').skip(2001).map(|cell| cell.parse::<f64>().unwrap()).sum();
        assert_near(total / 2000.0, mean, 0.08);
    }
}

#[test]
fn the_summary_names_the_structure() {
    let written = Folder::new().run("fit nile.csv --family state-space --structure local-level --regimes 1");
    assert_has(&written.out, "1 regime, local-level state-space with 1 hidden dimension, Markov chain");
    assert_has(&written.out, "level step sd");
}

#[test]
fn a_negative_binomial_at_its_limit_is_shown_as_poisson() {
    let folder = Folder::new();
    let durations = [1e6, 2.0].map(|successes| {
        json!({"family": "negative-binomial", "min": 1, "max": 30, "successes": successes, "probability": successes / (successes + 3.0)})
    });
    folder.write_model(json!({"durations": {"regimes": durations}}));
    let written = folder.run("fit data.csv --init model.json --fix durations,observations");
    assert_has(&written.out, "duration successes Poisson limit 2.000");
    assert_has(&written.out, "duration rate 3.000");
}

#[test]
fn standard_input_gives_the_lines_of_a_file() {
    let folder = two_columns();
    let data = "regime,year,b,a\n=x,2001,1,0.4\ny,2001,-3,\n=x,2002,NA,NA\ny,2002,-999,-1\n=x,2003,9,4\ny,2003,0,1\n";
    folder.write("data.csv", data);
    for flags in ["", "--columns b,a --gaussians 2"] {
        let flags = format!("--model model.json --sequence regime --missing -999 {flags}");
        let (whole, live) = (
            folder.run(&format!("filter data.csv {flags}")),
            folder.exits(0, &format!("filter - {flags}"), data),
        );
        assert_eq!(live.header(), whole.header());
        assert_eq!(live.column("data_regime")[..2], ["'=x", "y"]);
        for column in whole.header().split(',').skip(1) {
            let (found, wanted) = (live.numbers(column), whole.numbers(column));
            [0, 3, 1, 4, 2, 5]
                .iter()
                .zip(found)
                .for_each(|(&row, found)| assert_near(found, wanted[row], 1e-12));
        }
        assert_eq!(["is taken", "approximate"].map(|notice| live.err.matches(notice).count()), [1, 1]);
    }
}

#[test]
fn a_row_is_answered_before_the_next_arrives() {
    let folder = with_regimes([walk(0.0), walk(0.0)], Value::Null);
    let mut command = folder.command("filter - --model model.json");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    // The limit only turns a hang into a failure.
    let next = || lines.recv_timeout(Duration::from_secs(120)).unwrap();
    writeln!(input, "level\n4").unwrap();
    assert_eq!(next(), "regime,p_0,p_1,state_0,state_sd_0,signal_0,signal_sd_0");
    // The state is constant, so its mean is the sum of the rows over one more than their number.
    for (mean, row) in [(2.0, 5), (3.0, 7), (4.0, 0)] {
        assert_near(next().split(',').nth(3).unwrap().parse().unwrap(), mean, 1e-12);
        writeln!(input, "{row}").unwrap();
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_fault_in_a_stream_is_named_and_keeps_the_earlier_answers() {
    let (folder, command) = (walks(), "filter - --model model.json");
    for (data, fault, lines) in [
        ("year,level\n2001,1\n2002,oops\n", "line 3", 2),
        ("year,level\n2002,1\n2001,2\n", "backwards", 2),
        ("year,level\n2001,1\n2002,1e200\n", "line 3", 2),
        ("a,b\n1.5,2.5\n", "reads 1 column", 0),
        ("level\n", "no rows", 0),
    ] {
        let written = folder.exits(1, command, data);
        assert_has(&written.err, fault);
        assert_eq!(written.out.lines().count(), lines);
    }
    folder.fails(2, &format!("{command} --gaussians 0"), "--gaussians is 0");
}
