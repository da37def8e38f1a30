//! `changepoints`.

use regimes::Random;

use crate::*;

/// A folder whose `data.csv` has a line for each of 300 rows, made from the row and a standard normal number.
pub fn with_noise(header: &str, line: impl Fn(usize, f64) -> String) -> Folder {
    let mut random = Random::new(1, 0);
    let lines: String = (0..300).map(|row| line(row, random.normal()) + "\n").collect();
    let folder = Folder::new();
    folder.write("data.csv", format!("{header}\n{lines}"));
    folder
}

/// 0 before row 150, and then `size`.
pub fn step(row: usize, size: f64) -> f64 {
    if row < 150 { 0.0 } else { size }
}

/// `calm` or `wind` before row 150, and then `=rain` or `wind`.
pub fn weather(row: usize, noise: f64) -> &'static str {
    match (row, noise) {
        (_, 0.8..) => "wind",
        (..150, _) => "calm",
        _ => "=rain",
    }
}

/// Forty rows at 0, forty at 20, and forty that rise from 0 by a half, with a small zigzag.
fn steps(row: i32) -> f64 {
    [0.0, 20.0, 0.5 * f64::from(row - 80)][row as usize / 40] + 0.2 * f64::from(row * 7 % 5 - 2)
}

fn with_rows(header: &str, line: impl Fn(i32) -> String) -> Folder {
    let folder = Folder::new();
    folder.write("data.csv", (0..120).fold(format!("{header}\n"), |text, row| text + &line(row) + "\n"));
    folder
}

#[test]
fn every_form_dates_the_fall_of_the_nile() {
    // The flow is known to fall after 1898. The plain means on either side are 1097.75 and 849.97.
    let folder = Folder::new();
    let summary = folder.run("changepoints nile.csv").out;
    for part in [
        "Changes (1) at 90% interval what changed probability 1899",
        "1871 1898 28 1098",
        "1899 1970 72 850.0",
    ] {
        assert_has(&summary, part);
    }
    let found = folder.run("changepoints nile.csv --json").json();
    let change = &found["changepoints"][0];
    assert_eq!(json!([change["row"], change["time"], found["merged"]]), json!([28, "1899", 0.0]));
    assert!(change["earliest"].as_u64() <= Some(28) && Some(28) <= change["latest"].as_u64());
    assert_near(found["segments"][0]["flow_level"].as_f64().unwrap(), 1097.75, 1e-9);

    let table = folder.run("changepoints nile.csv --csv");
    assert_eq!(
        table.header(),
        "start_time,end_time,start,length,flow_level,flow_slope,probability,earliest,latest,earliest_time,latest_time,differences,outliers,flow_spread"
    );
    assert_eq!(table.column("probability"), [String::new(), change["probability"].to_string()]);
}

#[test]
fn a_drift_is_one_segment_unless_only_levels_count() {
    let folder = with_rows("y", |row| steps(row).to_string());
    let table = folder.run("changepoints data.csv --csv");
    assert_eq!(table.numbers("start"), [0.0, 40.0, 80.0]);
    assert_near(table.numbers("y_slope")[2], 0.5, 0.01);
    let flat = folder.run("changepoints data.csv --csv --level-only").numbers("y_slope");
    assert!(flat.len() > 3 && flat.iter().all(|&slope| slope == 0.0), "{flat:?}");
    assert!(!folder.run("changepoints data.csv --level-only").out.contains("slope"));
}

#[test]
fn sequences_and_gaps_keep_their_places() {
    let folder = with_rows("site,a,b", |row| {
        let (site, b) = if row < 80 { ("north", steps(row).to_string()) } else { ("south", String::new()) };
        format!("{site},{},{b}", steps(row))
    });
    let found = folder.run("changepoints data.csv --sequence site --json").json();
    assert_eq!(found["changepoints"].as_array().unwrap().len(), 1);
    assert_eq!(
        json!([found["changepoints"][0]["sequence"], found["changepoints"][0]["row"]]),
        json!(["north", 40])
    );
    assert_eq!(
        json!([found["segments"][2]["sequence"], found["segments"][2]["b_level"]]),
        json!(["south", null])
    );
    assert_has(&folder.run("changepoints data.csv --sequence site").out, "missing missing");
}

#[test]
fn levels_are_told_apart_at_any_scale() {
    let folder = with_rows("y", |row| (1e9 + steps(row) + 0.25).to_string());
    assert_has(&folder.run("changepoints data.csv").out, "40 79 40 1000000020.");
}

#[test]
fn sensitivity_sets_how_many_are_found() {
    let folder = Folder::new();
    let count = |sensitivity: f64| {
        folder
            .run(&format!("changepoints us-gnp.csv --columns growth --csv --sensitivity {sensitivity}"))
            .column("start")
            .len()
    };
    assert!(count(0.01) < count(100.0));
    let summary = folder.run("changepoints us-gnp.csv --columns growth --sensitivity 0.01").out;
    assert_has(&summary, "No change is more likely than not");
    folder.fails(2, "changepoints nile.csv --sensitivity -1", "--sensitivity is -1");
    folder.fails(2, "changepoints nile.csv --json --csv", "cannot be used with");
}

#[test]
fn every_form_says_that_rows_were_screened_out_and_starts_merged() {
    let folder = Folder::new();
    folder.write(
        "data.csv",
        (0..2400).fold("y\n".to_string(), |text, row| text + &format!("{}\n", steps(row / 30))),
    );
    let found = folder.run("changepoints data.csv --json").json();
    assert!(found["merged"].as_f64() > Some(0.0));
    assert!(found["screened"].as_u64() > Some(0) && found["exact"] == false);
    let written = folder.run("changepoints data.csv");
    let table = folder.run("changepoints data.csv --csv");
    for text in [&written.out, &table.err] {
        assert_has(text, "the answer is approximate: merging segment starts");
        assert_has(text, &format!("{} of 2400 rows were screened out", found["screened"]));
    }
    assert!(!written.err.contains("--candidates"));
}

#[test]
fn an_outlier_is_listed_and_is_no_change() {
    let folder = with_noise("step,y", |row, noise| {
        format!("{},{}", 1000 + row, if row == 50 { 1e6 } else { step(row, 8.0) + noise })
    });
    let command = "changepoints data.csv --time step";
    assert_has(&folder.run(command).out, "Noise normal, independent Outliers 1: 1000000 at 1050 Changes (1)");
    let found = folder.run(&format!("{command} --json")).json();
    assert_eq!(found["outliers"], json!([{"time": "1050", "row": 50, "column": "y", "value": 1e6}]));
    assert_eq!(found["noise"][0]["distribution"], "gaussian");
    let table = folder.run(&format!("{command} --csv"));
    assert_eq!([table.numbers("start"), table.numbers("outliers")], [[0.0, 150.0], [1.0, 0.0]]);
    assert_near(table.numbers("y_spread")[0], 1.0, 0.2);
    assert_has(&table.err, "noise: normal, independent");
    assert_eq!(folder.run(&format!("{command} --json --keep-outliers")).json()["outliers"], json!([]));
}

#[test]
fn each_column_has_its_own_noise_and_changes() {
    let other = std::cell::RefCell::new(Random::new(2, 0));
    let folder = with_noise("a,b", |row, noise| {
        let season = 5.0 * (row as f64 * std::f64::consts::TAU / 12.0).sin();
        format!("{},{}", season + other.borrow_mut().normal(), noise * (1.0 + step(row, 7.0)))
    });
    let summary = folder.run("changepoints data.csv").out;
    for part in
        ["Noise a: normal, independent, with a season of 12 rows; b: normal", "spread of b", "b spread"]
    {
        assert_has(&summary, part);
    }
    let found = folder.run("changepoints data.csv --json").json();
    assert_eq!(found["changepoints"][0]["differences"], json!([{"kind": "spread", "columns": ["b"]}]));
    assert_eq!(folder.run("changepoints data.csv --csv").column("differences"), ["", "spread:b"]);
    assert_eq!(
        folder.run("changepoints data.csv --json --season 0").json()["noise"][0]["periods"],
        json!([])
    );
}

#[test]
fn many_columns_are_named_briefly() {
    let other = std::cell::RefCell::new(Random::new(2, 0));
    let folder = with_noise("a,b,c,d,e,f,flat", |row, _| {
        (0..6).map(|_| format!("{},", step(row, 5.0) + other.borrow_mut().normal())).collect::<String>() + "1"
    });
    let summary = folder.run("changepoints data.csv --columns a,b,c,d,e,f,flat --order 0 --season 0").out;
    for part in ["Noise a, b and 4 more: normal, independent; flat: none", "level of", "and 3 more columns"] {
        assert_has(&summary, part);
    }
}

#[test]
fn a_break_in_a_regression_has_the_coefficients_on_both_sides() {
    let folder = with_noise("y,x,twice", |row, noise| {
        let x = (row * 37 % 101) as f64 / 10.0;
        format!("{},{x},{}", 1.0 + (2.0 - step(row, 5.0)) * x + 0.1 * noise, 2.0 * x)
    });
    let command = "changepoints data.csv --columns y --inputs x";
    let summary = folder.run(command).out;
    for part in ["Inputs x", "coefficients >99.999%", "rows intercept per x spread"] {
        assert_has(&summary, part);
    }
    let table = folder.run(&format!("{command} --csv"));
    let found = folder.run(&format!("{command} --json")).json();
    for (segment, wanted) in [2.0, -3.0].into_iter().enumerate() {
        assert_near(table.numbers("y_coefficient_x")[segment], wanted, 0.02);
        assert_near(found["segments"][segment]["y_intercept"].as_f64().unwrap(), 1.0, 0.1);
    }
    folder.fails(1, &format!("{command},twice"), "(collinear); leave it out");
    folder.fails(2, &format!("{command},y"), "both a data column and in --inputs");
}

#[test]
fn words_change_in_their_shares() {
    let folder = with_noise("sky", |row, noise| weather(row, noise).into());
    let summary = folder.run("changepoints data.csv").out;
    for part in ["frequencies", "rows =rain calm wind 0"] {
        assert_has(&summary, part);
    }
    let table = folder.run("changepoints data.csv --csv");
    assert_near(table.numbers("start")[1], 150.0, 2.0);
    assert_near(table.numbers("sky_share_calm")[0], 0.79, 0.1);
    assert_near(table.numbers("sky_share_=rain")[0], 0.0, 0.01);
    folder.fails(1, "changepoints data.csv --transform log", "symbols, which have no --transform");
}

#[test]
fn the_advice_on_text_that_is_not_clearly_words_runs() {
    let folder = with_noise("place", |row, noise| format!("1st {}", weather(row, noise)));
    for columns in ["", "--columns place"] {
        let command = format!("changepoints data.csv --csv {columns}");
        folder.fails(1, &command, "--noise categorical");
        assert_near(folder.run(&format!("{command} --noise categorical")).numbers("start")[1], 150.0, 2.0);
    }
}

#[test]
fn a_random_walk_draws_a_warning_whose_advice_runs() {
    let level = std::cell::Cell::new(0.0);
    let folder = with_noise("y", |_, noise| level.replace(level.get() + noise).to_string());
    let written = folder.run("changepoints data.csv --json");
    let warning = written.json()["warnings"][0].as_str().unwrap().to_string();
    assert_has(&warning, "set --transform to \"diff\"");
    assert_has(&written.err, &warning);
    assert_eq!(folder.run("changepoints data.csv --json --transform diff").json()["warnings"], json!([]));
}

#[test]
fn a_count_is_met_and_the_evidence_weighs_it() {
    let folder = with_noise("y", |row, noise| (step(row, 8.0) + noise).to_string());
    let found = folder.run("changepoints data.csv --count 2 --evidence --json").json();
    assert_eq!(found["changepoints"].as_array().unwrap().len(), 2);
    assert_eq!(found["evidence"][1]["count"], 1);
    assert!(found["evidence"][1]["probability"].as_f64() > Some(0.5));
    let summary = folder.run("changepoints data.csv --count 0 --evidence").out;
    assert_has(&summary, "Evidence changes log Bayes factor probability 0 0.0");
    assert!(!summary.contains("more likely than not"));
    folder.fails(2, "changepoints data.csv --count 3 --min-length 100", "--count is 3");
    folder.fails(2, "changepoints data.csv --evidence --csv", "cannot be used with");
}
