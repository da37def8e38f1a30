//! `changepoints`.

use crate::*;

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
    for part in ["Changes (1) at 90% interval probability 1899", "1871 1898 28 1098", "1899 1970 72 850.0"] {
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
        "start_time,end_time,start,length,flow_level,flow_slope,probability,earliest,latest,earliest_time,latest_time"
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
fn only_the_summary_and_json_say_that_starts_were_merged() {
    let folder = Folder::new();
    folder.write(
        "data.csv",
        (0..2400).fold("y\n".to_string(), |text, row| text + &format!("{}\n", steps(row / 30))),
    );
    let written = folder.run("changepoints data.csv");
    assert_has(&written.out, "the answer is approximate");
    assert!(!written.err.contains("--candidates"));
    assert!(folder.run("changepoints data.csv --json").json()["merged"].as_f64() > Some(0.0));
}
