//! `uncertainty` and `check`, and what `fit` shows of them.

use crate::*;

/// The Nile's mean flow, and its standard error in a model of one regime.
const MEAN: f64 = 919.35;
const ERROR: f64 = 16.8379;

#[test]
fn the_error_of_a_mean_is_the_textbook_one() {
    let folder = Folder::new();
    let fit = folder.run("fit nile.csv --regimes 1 --standard-errors --json -o model.json").json();
    let command = "uncertainty nile.csv --model model.json";
    assert_eq!(folder.run(&format!("{command} --json")).json(), fit["uncertainty"]);
    let table = folder.run(&format!("{command} --csv --level 0.5"));
    assert_eq!(table.header(), "regime,parameter,value,standard_error,lower,upper,status");
    assert_near(table.numbers("standard_error")[0], ERROR, 1e-2);
    assert_near(table.numbers("upper")[0], MEAN + 0.67449 * ERROR, 1e-2);
    for summary in [command, "fit nile.csv --regimes 1 --standard-errors"] {
        assert_has(&folder.run(summary).out, "16.84 886.3 to 952.4");
    }
    let refits = folder.run(&format!("{command} --bootstrap 200 --seed 3 --json")).json();
    assert_eq!(refits["bootstrap"], 200);
    assert_near(refits["estimates"][0]["standard_error"].as_f64().unwrap(), ERROR, 3.0);
    folder.fails(2, &format!("{command} --level 95"), "--level is 95");
}

#[test]
fn fixed_and_boundary_parameters_get_no_interval() {
    let folder = Folder::new();
    folder.run("fit us-gnp.csv --columns growth --init model.json --fix mean:0 -o model.json");
    let table = folder.run("uncertainty us-gnp.csv --model model.json --csv").out;
    assert_has(&table, "0,mean,0,,,,fixed");
    assert!(table.lines().any(|line| line.starts_with("0,initial,") && line.ends_with(",,,,boundary")));
}

#[test]
fn labels_count_towards_the_errors() {
    let folder = Folder::new();
    folder.write("data.csv", "y,mood\n1,a\n3,a\n1,a\n3,a\n0,b\n4,b\n1,a\n3,a\n");
    folder.run("fit data.csv --labels mood -o model.json");
    let found = folder.run("uncertainty data.csv --model model.json --labels mood --json").json();
    assert_near(found["estimates"][0]["standard_error"].as_f64().unwrap(), 6f64.powf(-0.5), 1e-3);
}

#[test]
fn a_fit_is_kept_when_it_has_no_standard_errors() {
    let folder = Folder::new();
    let fit = "fit nile.csv --regimes 1 --family state-space --restarts 1 --max-iterations 3 --standard-errors -o saved.json";
    let written = folder.exits(2, fit, "");
    assert_has(&written.err, "regimes uncertainty --help");
    assert_has(&written.out, "saved to saved.json");
}

#[test]
fn a_check_finds_the_memory_that_a_model_misses() {
    let folder = Folder::new();
    let advice = "the residuals are autocorrelated (0.50 at lag 1); try the autoregressive --family";
    assert_has(&folder.run("fit nile.csv --regimes 1 -o model.json").out, &format!("Advice: {advice}"));
    assert_has(&folder.run("check nile.csv --model model.json").out, advice);
    let check = folder.run("check nile.csv --model model.json --json").json();
    // R's `acf(Nile)` gives 0.498.
    assert_near(check["columns"][0]["autocorrelation"][0].as_f64().unwrap(), 0.498, 1e-3);
    assert_eq!(check["advice"], folder.run("fit nile.csv --regimes 1 --json").json()["advice"]);
    assert_eq!(check["durations"][0]["fitted_mean"], "inf");
    assert_eq!(folder.run("fit nile.csv --regimes 2 --json -o model.json").json()["advice"], json!([]));
    assert_has(&folder.run("check nile.csv --model model.json").out, "Nothing is clearly wrong");
}
