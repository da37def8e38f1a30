//! `fit`: its flags, its summary and its JSON.

use crate::*;

#[test]
fn the_summary_dates_the_fall_of_the_nile() {
    // The flow is known to fall after 1898. The plain means on either side are 1097.75 and 850.0.
    let written = Folder::new().run("fit nile.csv --regimes 2");
    for part in
        ["flow in nile.csv: 100 rows, 1871 to 1970", "mean 850.8 1097", "1871 1898 28 1", "1899 1970 72 0"]
    {
        assert_has(&written.out, part);
    }
    assert_has(&written.err, "using 100 rows of `flow`, with time `year`");
    assert!(!written.err.contains('\r'), "progress is for terminals only");
}

#[test]
fn the_summary_tells_levels_apart_at_any_scale() {
    let folder = Folder::new();
    for (offset, scale, means) in
        [(1e9, 1.0, "mean 1000000001.00 1000000051.00"), (0.0, 1e-6, "mean 1.000e-6 5.100e-5")]
    {
        let value = |row: i32| offset + scale * f64::from(row % 2 * 2 + row / 20 * 50);
        folder.write(
            "data.csv",
            (0..40).fold("y\n".to_string(), |text, row| text + &format!("{}\n", value(row))),
        );
        assert_has(&folder.run("fit data.csv --regimes 2 --restarts 4").out, means);
    }
}

#[test]
fn a_long_list_of_segments_is_cut() {
    let summary =
        Folder::new().run("fit geyser.csv --regimes 2 --restarts 2 --durations poisson -o saved.json").out;
    assert_has(&summary, "more; to see all, regimes segment DATA --model saved.json");
    assert_has(&summary, "duration family poisson poisson");
    assert!(summary.lines().count() < 60);
}

#[test]
fn json_describes_the_saved_model() {
    let folder = Folder::new();
    let fit = folder.run("fit us-gnp.csv --columns growth --regimes 2 --json -o saved.json").json();
    let score = folder.run("score us-gnp.csv --model saved.json").number();
    let number = |field: &str| fit[field].as_f64().unwrap();
    assert_near(number("log_likelihood"), score, 1e-9);
    assert_near(number("aic"), 14.0 - 2.0 * score, 1e-9);
    assert_near(number("bic"), 7.0 * 135f64.ln() - 2.0 * score, 1e-9);
    assert_eq!(fit["iterations"], fit["trace"].as_array().unwrap().len());
    assert_eq!(
        json!([fit["parameters"], fit["stopped"], fit["degenerate"], fit["warnings"]]),
        json!([7, "converged", false, []])
    );
}

#[test]
fn flags_mean_what_the_options_of_the_library_mean() {
    let folder = Folder::new();
    let values: Vec<f64> = folder
        .read("geyser.csv")
        .lines()
        .skip(1)
        .flat_map(|line| line.split(','))
        .map(|cell| cell.parse().unwrap())
        .collect();
    let series = regimes::Series::new(values, 2).unwrap().with_names(["waiting", "duration"]).unwrap();
    for options in [
        json!({"family": "mixture", "components": 3, "regimes": 3, "seed": 4, "restarts": 2, "max_iterations": 7}),
        json!({"family": "autoregressive", "order": 2, "regimes": 2, "restarts": 1, "tolerance": 0.01, "threads": 1}),
        json!({"regimes": 2, "durations": "poisson", "min_duration": 2, "max_duration": 9, "start": "fresh", "end": "complete", "restarts": 1}),
        json!({"regimes": 3, "chain": "cyclic", "initial": "stationary", "no_intercept": true, "restarts": 1, "max_iterations": 4}),
        json!({"regimes": 2, "pseudocount": 0.5, "sticky": 20, "shrinkage": 3, "restarts": 1}),
    ] {
        let flag = |(name, value): (&String, &Value)| {
            format!("--{} {value} ", name.replace('_', "-")).replace('"', "").replace("true", "")
        };
        let flags: String = options.as_object().unwrap().iter().map(flag).collect();
        folder.run(&format!("fit geyser.csv {flags} --diagonal -o saved.json"));
        let mut options: regimes::FitOptions = serde_json::from_value(options).unwrap();
        options.diagonal = true;
        assert_eq!(
            folder.read("saved.json"),
            regimes::fit(&series, &options).unwrap().model.to_json().unwrap()
        );
    }
}

#[test]
fn a_model_is_refitted_in_place_with_parts_fixed() {
    let folder = Folder::new();
    folder.write_model(json!({"columns": ["growth"], "names": ["bust", "boom"]}));
    let summary = folder
        .run("fit us-gnp.csv --init model.json --fix initial,transitions --max-iterations 2 -o model.json")
        .out;
    assert_has(&summary, "regime 0 (bust) regime 1 (boom)");
    assert_has(&summary, "Warning: EM had not converged after 2 iterations; raise --max-iterations");
    let saved = folder.json("model.json");
    assert_eq!((&saved["initial"], &saved["transitions"]), (&model()["initial"], &model()["transitions"]));
    assert_ne!(saved["observations"]["regimes"][1]["mean"][0].as_f64(), Some(3.0));
}

/// Linux shows when the handler is in place, so the test need not guess how long to wait.
#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_fit_saves_its_best_model() {
    use std::process::{Command, Stdio};

    let folder = Folder::new();
    let mut command = folder.command(
        "fit nile.csv --regimes 2 --threads 2 --tolerance 0 --max-iterations 100000000 --json -o saved.json",
    );
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let id = child.id().to_string();
    // Workers start only after the handler is installed.
    let threads = || fs::read_dir(format!("/proc/{id}/task")).unwrap().count();
    while threads() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {id}")]).status().unwrap().success());
    let done = child.wait_with_output().unwrap();
    let fit: Value = serde_json::from_slice(&done.stdout).unwrap();
    assert_eq!((done.status.code(), &fit["stopped"]), (Some(0), &json!("interrupted")));
    assert_near(
        folder.run("score nile.csv --model saved.json").number(),
        fit["log_likelihood"].as_f64().unwrap(),
        1e-9,
    );
}
