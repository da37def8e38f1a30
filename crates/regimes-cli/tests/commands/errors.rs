//! Messages and exit statuses.

use crate::*;

#[test]
fn bad_usage_exits_with_two_and_names_flags() {
    let folder = Folder::new();
    folder.fails(2, "smooth data.csv", "--model");
    folder.fails(2, "smooth data.csv --model model.json --age 0", "--age");
    folder.fails(2, "score data.csv --model model.json --threads 0", "--threads must be");
    folder.fails(
        2,
        "fit data.csv --max-duration 3",
        "--max-duration applies to explicit durations; also give --durations",
    );
    folder.fails(2, "fit data.csv --init model.json --order 2", "leave out --order or --init");
}

#[test]
fn a_number_that_is_not_finite_is_refused_and_not_taken_for_the_default() {
    let folder = Folder::new();
    folder.fails(2, "fit data.csv --tolerance nan", "--tolerance must be");
    folder.fails(2, "changepoints data.csv --sensitivity inf", "--sensitivity is inf");
}

#[test]
fn bad_files_exit_with_one_and_are_named() {
    let folder = Folder::new();
    folder.fails(1, "fit absent.csv", "cannot read absent.csv");
    folder.fails(1, "fit data.csv --columns depth", "data.csv: there is no column `depth`");
    folder.fails(1, "score geyser.csv --model model.json", "choose 1 with --columns");
    folder.write_model(json!({"initial": [0.6, 0.6]}));
    folder.fails(1, "score data.csv --model model.json", "model.json: initial");
}

#[test]
fn impossible_data_score_minus_infinity_and_are_placed_in_the_file() {
    let folder = Folder::new();
    folder.write_model(
        json!({"observations": {"family": "poisson", "regimes": [{"rate": [0]}, {"rate": [0]}]}}),
    );
    folder.write("data.csv", "year,site,count\n2002,A,0\n2002,B,4\n2001,A,0\n2001,B,0\n");
    let flags = "data.csv --model model.json --sequence site";
    assert_eq!(folder.run(&format!("score {flags}")).out, "-inf\n");
    assert_eq!(folder.run(&format!("score {flags} --json")).json()["log_likelihood"], "-inf");
    for command in ["smooth", "filter", "segment"] {
        folder.fails(1, &format!("{command} {flags}"), "data.csv, line 3 (site B, year 2002)");
    }
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let folder = Folder::new();
    for command in [
        "fit",
        "forecast",
        "one-step",
        "check",
        "uncertainty",
        "segment",
        "smooth",
        "filter",
        "score",
        "simulate",
        "independent",
        "network",
    ] {
        let help = folder.run(&format!("{command} --help")).out;
        assert_has(help.split_once("Example").unwrap().1, &format!("regimes {command} "));
    }
}
