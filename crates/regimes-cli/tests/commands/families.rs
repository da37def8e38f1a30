//! The flags that shape a family, and answers that merge segment starts.

use crate::*;

#[test]
fn each_shape_reaches_the_model_and_the_summary() {
    let folder = Folder::new();
    let cases = [
        ("mixture --linked", "/regimes/0/links/1/1", "mixture with links", "component 0 -> 1"),
        ("autoregressive --noise student", "/regimes/0/noise/freedom", "with student noise", "freedom"),
        ("autoregressive --noise gamma", "/regimes/0/noise/shape", "with gamma noise", "shape"),
        ("autoregressive --degree 2", "/regimes/0/products/0", "autoregressive,", "lag 1 * lag 1"),
        ("autoregressive --opening", "/regimes/0/opening/0", "with an opening", "intercept"),
        ("autoregressive --reset", "/regimes/0/opening/0", "with resets", "intercept"),
        ("trend --degree 2", "/regimes/0/columns/0/mean/2", "trend, Markov chain", "sd of power 2"),
        (
            "template --knots 3 --max-duration 12",
            "/regimes/0/knots/2",
            "template, explicit durations",
            "knot 2",
        ),
    ];
    for (shape, field, title, label) in cases {
        let flags = "--columns growth --regimes 2 --restarts 2 --max-iterations 5 -o saved.json";
        let summary = folder.run(&format!("fit us-gnp.csv {flags} --family {shape}")).out;
        assert!(folder.json("saved.json")["observations"].pointer(field).is_some(), "{shape}");
        [title, label, "share of time", "mean duration"].iter().for_each(|part| assert_has(&summary, part));
    }
    folder.fails(2, "fit nile.csv --knots 3", "--knots does not apply to the gaussian family");
    folder.fails(2, "fit nile.csv --family autoregressive --noise cauchy", "--noise");
}

fn with_trend() -> Folder {
    let folder = Folder::new();
    let regime =
        |level: f64| json!({"columns": [{"mean": [level], "covariance": [[1]], "shape": 3, "scale": 2}]});
    folder.write_model(
        json!({"observations": {"family": "trend", "degree": 0, "regimes": [regime(0.0), regime(1.0)]}}),
    );
    folder
}

#[test]
fn a_fixed_covariance_of_a_trend_stays() {
    let folder = with_trend();
    folder.run(
        "fit us-gnp.csv --columns growth --init model.json --fix covariance --max-iterations 2 -o saved.json",
    );
    let column = &folder.json("saved.json")["observations"]["regimes"][0]["columns"][0];
    assert_eq!(column["covariance"][0][0].as_f64(), Some(1.0));
    assert_ne!(column["mean"][0].as_f64(), Some(0.0));
}

#[test]
fn an_answer_that_merged_starts_says_so() {
    let folder = with_trend();
    let with_json =
        ["score --json --model", "segment --json --model", "fit --max-iterations 1 --json --init"];
    for command in with_json.into_iter().chain(["smooth --model", "filter --model", "sample --model"]) {
        for (flag, is_exact) in [("", true), ("--candidates 2", false)] {
            let written = folder.run(&format!("{command} model.json us-gnp.csv --columns growth {flag}"));
            let is_told = written.err.contains("approximate") && written.err.contains("--candidates");
            assert_eq!(is_told, !is_exact, "{command} {flag}: {}", written.err);
            if with_json.contains(&command) {
                assert_eq!(written.json()["merged"].as_f64().unwrap() == 0.0, is_exact);
                assert_eq!(written.json()["exact"], is_exact);
            }
        }
    }
    folder.fails(2, "score data.csv --model model.json --candidates 0", "--candidates is 0");
}
