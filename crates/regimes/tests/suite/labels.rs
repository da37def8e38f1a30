//! Fits to rows whose regimes are known. The kit has their likelihood.

use regimes::{ErrorKind, Options, Series};
use serde_json::json;

use crate::families::gaussian::levels;
use crate::families::{ALL, named};
use crate::kit::sides::attended;
use crate::support::chains::{alternating, example_durations, sticky};
use crate::support::draw::Draw;
use crate::support::*;

fn labelled(values: &[f64], labels: &[f64], names: &[&str]) -> Series<'static> {
    let labels = Series::new(labels.to_vec(), 1).unwrap().with_symbols(names.iter().copied()).unwrap();
    Series::new(values.to_vec(), 1).unwrap().with_labels(labels).unwrap()
}

#[test]
fn with_every_row_labelled_the_fit_counts_and_averages() {
    let values = [9.0, 7.0, 8.0, 1.0, 3.0, 4.0, 2.0, 8.0];
    let series = labelled(&values, &[0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.0], &["wet", "dry"]);
    let fit = sound_fit(&series, &fit_options(json!({"regimes": null})));
    let found = saved(&fit.model);
    assert_eq!((&found["names"], &fit.comparison), (&json!(["wet", "dry"]), &None));
    assert_all_close(
        &matrix(&found["transitions"]).concat(),
        &[0.5, 0.5, 2.0 / 3.0, 1.0 / 3.0],
        1e-12,
        &found,
    );
    let described: Vec<f64> = (0..2).flat_map(|regime| fit.model.describe(regime)).map(|own| own.1).collect();
    assert_all_close(&described, &[7.2, 2.96f64.sqrt(), 2.0, (2.0f64 / 3.0).sqrt()], 1e-12, &found);
    assert_close(
        fit.log_likelihood,
        score(&fit.model, &Series::new(&values[..], 1).unwrap()),
        1e-12,
        "with no labels",
    );
}

/// The labels are the reverse of the rising order, so they cannot be met by chance.
#[test]
fn every_family_is_searched_under_some_labels_or_all() {
    for (index, (name, family)) in ALL.iter().enumerate() {
        let mut truth = family.example_model();
        truth["observations"]["regimes"].as_array_mut().unwrap().reverse();
        let case = attended(truth, &[100, 100], 0.02, [0.15, 1.0][index % 2], &mut Draw::new(1));
        let options = json!({"regimes": null, "restarts": 4, "max_iterations": 40, "max_duration": (*name == "template").then_some(35)});
        let fit = sound_fit(&case.series, &family.options_with(options));
        let plain = series_for(&case.model, &case.sequences);
        assert!(
            agreement(&path(&fit.model, &plain), &path(&case.model, &case.series)) > 0.85,
            "{}",
            saved(&fit.model)
        );
    }
}

#[test]
fn durations_are_learned_from_labels_alone() {
    let truth = file(alternating("ongoing", example_durations("uniform")), levels(&[0.0, 0.0]));
    let case = attended(truth, &[600], 0.0, 1.0, &mut Draw::new(2));
    for durations in chains::DURATIONS {
        let fit = sound_fit(&case.series, &fit_options(json!({"durations": durations, "restarts": 1})));
        assert_all_close(
            &[0, 1].map(|regime| fit.model.chain().mean_duration(regime)),
            &[4.5, 8.0],
            0.1,
            durations,
        );
        assert!(durations != "uniform" || saved(&fit.model)["durations"] == case.file["durations"]);
    }
}

#[test]
fn a_regime_that_has_no_label_is_found_too() {
    let drawn = load(&file(sticky(3, 0.9), levels(&[0.0, 6.0, 12.0]))).simulate(300, 3).unwrap();
    let label = |(row, regime): (usize, usize)| if regime == 1 && row % 4 == 0 { 0.0 } else { f64::NAN };
    let labels: Vec<f64> = drawn.path().into_iter().enumerate().map(label).collect();
    let fit = sound_fit(
        &labelled(drawn.series.values(), &labels, &["middle"]),
        &fit_options(json!({"regimes": 3, "restarts": 8})),
    );
    assert_eq!(saved(&fit.model)["names"], json!(["middle", "unlabelled 1", "unlabelled 2"]));
    assert_close(fit.model.describe(0)[0].1, 6.0, 0.05, "the labelled mean");
    assert!(
        fit.log_likelihood > score(&load(&file(sticky(3, 0.9), levels(&[0.0, 6.0, 12.0]))), &drawn.series)
    );
}

#[test]
fn labels_that_cannot_be_met_are_named() {
    let (values, labels) = ([1.0, 2.0, 0.0, 1.5, 7.0, 9.0, 1.0], [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0]);
    let series = labelled(&values, &labels, &["dry", "wet"]);
    let refused = |options, kind, words: &[&str]| {
        assert_refused(regimes::fit(&series, &fit_options(options)), kind, words)
    };
    refused(json!({"regimes": 1}), ErrorKind::Options, &["`labels`", "`regimes`"]);
    refused(json!({"chain": "left-to-right"}), ErrorKind::Impossible, &["row 6", "`labels`"]);
    refused(
        json!({"durations": "poisson", "max_duration": 3}),
        ErrorKind::Impossible,
        &["row 3", "`max_duration`"],
    );

    let model = load(&merged(&file(sticky(2, 0.9), levels(&[0.0, 8.0])), json!({"names": ["dry", "damp"]})));
    assert_refused(
        model.score(&series, &Options::default()),
        ErrorKind::Data,
        &["row 4", "\"wet\"", "dry, damp"],
    );
    let unlabelled = load(&named("poisson").example_model()).simulate(2, 0).unwrap().series;
    assert_refused(
        unlabelled.with_labels(Series::new(vec![f64::NAN; 2], 1).unwrap()),
        ErrorKind::Data,
        &["no values"],
    );
}
