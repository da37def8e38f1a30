//! `fit`: ranges, labels and constraints.

use crate::*;

#[test]
fn unasked_it_chooses_and_says_how() {
    let folder = Folder::new();
    let summary = folder.run("fit nile.csv --restarts 4").out;
    assert_has(&summary, "Comparison: chose 2 regimes by BIC, among");
    assert_has(&summary, "1899 1970 72 0");
    let written = folder.run("fit nile.csv --restarts 4 --json");
    assert_has(&written.err, "chose 2 regimes");
    let (fit, one) = (written.json(), folder.run("fit nile.csv --regimes 1 --json").json());
    let candidates = fit["comparison"]["candidates"].as_array().unwrap();
    let number = |value: &Value| value.as_f64().unwrap();
    assert_near(number(&candidates[0]["bic"]), number(&fit["bic"]), 1e-9);
    let single = candidates.iter().find(|candidate| candidate["regimes"] == 1).unwrap();
    assert_near(number(&single["bic"]), number(&one["bic"]), 1e-9);
    assert_eq!(
        json!([fit["regimes"], fit["comparison"]["criterion"], one["comparison"]]),
        json!([2, "bic", null])
    );
}

#[test]
fn ranges_are_crossed_and_ranked_on_the_same_rows() {
    let fit =
        "fit nile.csv --family autoregressive --regimes 1..2 --order 0..2 --restarts 2 --json --criterion";
    for (criterion, field, sign, rows) in [("aic", "aic", 1.0, 98), ("held-out", "held_out", -1.0, 78)] {
        let comparison = &Folder::new().run(&format!("{fit} {criterion}")).json()["comparison"];
        let candidates = comparison["candidates"].as_array().unwrap();
        assert_eq!((candidates.len(), &comparison["rows"]), (6, &json!(rows)));
        let sound = candidates.iter().filter(|candidate| candidate["degenerate"] == false);
        assert!(sound.map(|candidate| sign * candidate[field].as_f64().unwrap()).is_sorted());
    }
}

#[test]
fn a_bad_range_is_bad_usage() {
    let folder = Folder::new();
    folder.fails(2, "fit nile.csv --regimes 3..2", "lower end of the range first");
    folder.fails(2, "fit nile.csv --regimes 1-3", "a range such as 1..4");
    folder.fails(2, "fit nile.csv --regimes 1..9999999", "--regimes is 9999999");
    folder.fails(2, "fit nile.csv --regimes 2 --criterion aic", "--criterion has nothing to choose");
}

#[test]
fn labels_name_the_regimes_and_later_commands_do_without_them() {
    let folder = Folder::new();
    folder.write("data.csv", "y,mood\n1,low\n3,low\n20,high\n24,high\n2,low\n22,high\n");
    assert_has(&folder.run("fit data.csv --labels mood -o model.json").err, "with 6 labels in `mood`");
    let saved = folder.json("model.json");
    assert_eq!(saved["names"], json!(["high", "low"]));
    assert_near(saved["observations"]["regimes"][0]["mean"][0].as_f64().unwrap(), 22.0, 1e-9);
    assert_near(saved["transitions"][1][0].as_f64().unwrap(), 2.0 / 3.0, 1e-9);
    assert_eq!(folder.exits(0, "smooth - --model model.json", "y\n2\n21\n").column("name"), ["low", "high"]);
    folder.fails(2, "fit data.csv --columns y --labels y", "both a data column and in --labels");
}

#[test]
fn some_labels_are_enough_and_numbers_keep_their_order() {
    let folder = Folder::new();
    folder.write("data.csv", "y,kind\n1,10\n3,\n20,9.0\n24,NA\n2,\n22,9\n");
    folder.run("fit data.csv --columns y --labels kind -o model.json");
    let saved = folder.json("model.json");
    assert_eq!(saved["names"], json!(["9", "10"]));
    assert_near(saved["observations"]["regimes"][1]["mean"][0].as_f64().unwrap(), 2.0, 1e-6);
}

#[test]
fn single_regimes_are_held_and_tied() {
    let folder = Folder::new();
    let fit = "fit us-gnp.csv --columns growth --init model.json --fix mean:0 --share noise:0+1 --json -o saved.json";
    assert_eq!(folder.run(fit).json()["parameters"], 5);
    let regimes = &folder.json("saved.json")["observations"]["regimes"];
    assert_eq!(regimes[0]["mean"][0].as_f64(), Some(0.0));
    assert!(regimes[1]["mean"][0].as_f64() < Some(2.0));
    assert_eq!(regimes[0]["covariance"], regimes[1]["covariance"]);
}

#[test]
fn a_declared_symbol_gets_its_pseudocount() {
    let folder = Folder::new();
    let fit = "fit - --family categorical --regimes 1 --symbols A,C,G --pseudocount 1 -o model.json";
    folder.exits(0, fit, "base\nA\nC\nA\nA\n");
    assert_near(folder.exits(0, "score - --model model.json", "base\nG\n").number(), -7f64.ln(), 1e-12);
}
