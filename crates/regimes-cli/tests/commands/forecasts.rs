//! `forecast` and `one-step`.

use crate::inputs::fitted_plane;
use crate::*;

#[test]
fn a_forecast_moves_the_last_filtered_row_on() {
    let folder = Folder::new();
    let last = folder.run("filter data.csv --model model.json").numbers("p_1")[4];
    let forecast = folder.run("forecast data.csv --model model.json --steps 2");
    assert_eq!(forecast.header(), "year,step,p_0,p_1,lasting,level_mean,level_sd,level_lower,level_upper");
    assert_eq!(forecast.column("year"), ["2006", "2007"]);
    let mut high = last;
    for step in 0..2 {
        high = 0.2 + 0.5 * high;
        let lasting = (1.0 - last) * 0.8f64.powi(step as i32 + 1) + last * 0.7f64.powi(step as i32 + 1);
        let sd = (1.0 + 9.0 * high * (1.0 - high)).sqrt();
        for (name, wanted) in
            [("p_1", high), ("lasting", lasting), ("level_mean", 3.0 * high), ("level_sd", sd)]
        {
            assert_near(forecast.numbers(name)[step], wanted, 1e-12);
        }
    }
    assert_has(&forecast.err, "expected to last 4.0 more rows");
    let json = folder.run("forecast data.csv --model model.json --steps 2 --json").json();
    assert_near(
        json["sequences"][0]["time_left"].as_f64().unwrap(),
        (1.0 - last) * 4.0 + last * 7.0 / 3.0,
        1e-9,
    );
    assert_eq!(
        json!([json["level"], json["simulated"], json["steps"][1]["year"]]),
        json!([0.9, false, "2007"])
    );
}

#[test]
fn evenly_spaced_times_go_on_as_they_were_written() {
    let folder = Folder::new();
    for (past, next) in [
        ("1984Q2|1984Q3|1984Q4", "1985Q1|1985Q2"),
        ("2023-10|2023-11|2023-12", "2024-01|2024-02"),
        ("2023-11-30|2023-12-31|2024-01-31", "2024-02-29|2024-03-31"),
        ("2021-07-01|2022-07-01|2023-07-01", "2024-07-01|2025-07-01"),
        ("14.02.2024|21.02.2024|28.02.2024", "06.03.2024|13.03.2024"),
        ("12/29/2023|12/30/2023|12/31/2023", "01/01/2024|01/02/2024"),
        ("2020-W51|2020-W52|2020-W53", "2021-W01|2021-W02"),
        ("2024-03-01T22:30Z|2024-03-01T23:00Z|2024-03-01T23:30Z", "2024-03-02T00:00Z|2024-03-02T00:30Z"),
        (
            "2024-03-01 22:00:00+05:30|2024-03-01 23:00:00+05:30",
            "2024-03-02 00:00:00+05:30|2024-03-02 01:00:00+05:30",
        ),
        ("1706693400|1706693460|1706693520", "1706693580|1706693640"),
        ("0.1|0.15|0.2", "0.25|0.30"),
        ("2024-03-07|2024-03-08|2024-03-11", ""),
        ("1990", ""),
    ] {
        let rows: String = past.split('|').map(|time| format!("{time},0.5\n")).collect();
        let command = "forecast - --model model.json --steps 2 --time at --columns y";
        let forecast = folder.exits(0, command, &format!("at,y\n{rows}"));
        if next.is_empty() {
            assert!(
                forecast.header().starts_with("step,") && forecast.err.contains("cannot be told"),
                "{past}"
            );
        } else {
            assert_eq!(forecast.column("at").join("|"), next);
        }
    }
}

#[test]
fn future_inputs_come_from_a_file() {
    let (folder, command) = (fitted_plane(), "forecast data.csv --model model.json --future future.csv");
    folder.write("future.csv", "b,a,year\n1,10,2007\n5,0,2009\n");
    let forecast = folder.run(&format!("{command} --level 0.95"));
    assert_eq!(forecast.column("year"), ["2007", "2009"]);
    assert_near(forecast.numbers("y_mean")[0], 20.0, 1e-9);
    assert_near(forecast.numbers("y_upper")[1], -4.0 + 1.959963985, 1e-6);
    assert_eq!(folder.run(&format!("{command} --steps 1")).column("step"), ["1"]);
    folder.fails(1, &format!("{command} --steps 3"), "only 2 rows");
    folder.fails(2, &format!("{command} -o future.csv"), "would overwrite");
    folder.fails(2, "forecast data.csv --model model.json --steps 1", "with --future FILE");
    folder.fails(1, "forecast data.csv --model model.json --future data.csv", "give only the rows to come");
    folder.write("future.csv", "b,a\n1,10\nNA,0\n");
    folder.fails(1, command, "future.csv, line 3: `b` is missing");
}

#[test]
fn each_sequence_gets_its_own_future() {
    let (folder, command) =
        (fitted_plane(), "forecast data.csv --model model.json --sequence shop --future future.csv");
    folder.write("data.csv", "shop,year,y,a,b\nx,2001,1,0,0\ny,1990,1,0,0\nx,2002,1,0,0\ny,1992,1,0,0\n");
    for (future, means) in [("shop,a,b\ny,1,0\nx,2,0\n", [5.0, 3.0]), ("a,b\n3,0\n", [7.0, 7.0])] {
        folder.write("future.csv", future);
        let forecast = folder.run(command);
        assert_eq!([forecast.column("shop"), forecast.column("year")], [["x", "y"], ["2003", "1994"]]);
        forecast
            .numbers("y_mean")
            .iter()
            .zip(means)
            .for_each(|(found, mean)| assert_near(*found, mean, 1e-9));
    }
    folder.write("future.csv", "shop,a,b\nx,2,0\n");
    folder.fails(1, command, "no rows for shop y");
}

#[test]
fn symbols_are_forecast_by_their_probabilities() {
    let folder = Folder::new();
    folder.write("data.csv", "base\nA\nC\nA\nA\n");
    folder.run("fit data.csv --family categorical --regimes 1 -o model.json");
    let forecast = folder.run("forecast data.csv --model model.json --steps 1");
    assert_eq!(forecast.header(), "step,p_0,lasting,base_p_A,base_p_C");
    assert_near(forecast.numbers("base_p_C")[0], 0.25, 1e-9);
    assert_eq!(folder.run("one-step data.csv --model model.json").header(), "log_likelihood,base_residual");
}

#[test]
fn only_the_seed_changes_a_simulated_interval() {
    let folder = Folder::new();
    folder.run("fit nile.csv --family autoregressive --regimes 1 -o model.json");
    let forecast =
        |flags| folder.run(&format!("forecast nile.csv --model model.json --steps 3 --draws 500 {flags}"));
    assert_has(&forecast("").err, "some figures are simulated");
    assert_eq!(forecast("--seed 1 --threads 1").out, forecast("--seed 1 --threads 2").out);
    assert_ne!(forecast("--seed 1").column("flow_upper"), forecast("--seed 2").column("flow_upper"));
}

#[test]
fn one_step_scores_add_up_to_the_score() {
    let folder = Folder::new();
    folder.write("data.csv", "level\n0.1\nNA\n2.9\n");
    let steps = folder.run("one-step data.csv --model model.json");
    let score = folder.run("score data.csv --model model.json").number();
    assert_near(steps.numbers("log_likelihood").iter().sum(), score, 1e-12);
    assert_near(steps.numbers("level_mean")[0], 0.4 * 3.0, 1e-12);
    assert_eq!(steps.column("level_residual")[1], "");
}
