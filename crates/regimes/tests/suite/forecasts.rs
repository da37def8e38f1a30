//! Forecasts and streams against closed forms and lists of paths. The kit has their calibration.

use regimes::{ErrorKind, Forecast, ForecastOptions, Model, Options, Series, Stream};
use serde_json::{Value, json};

use crate::families::autoregressive::normal;
use crate::families::gaussian::levels;
use crate::families::{ALL, named};
use crate::kit::sides::{brisk, with_effects};
use crate::support::chains::sticky;
use crate::support::draw::Draw;
use crate::support::*;

const MEANS: [f64; 2] = [-1.0, 2.0];
const LAGS: [f64; 2] = [0.7, -0.4];
const VARIANCES: [f64; 2] = [0.5, 1.5];
const TRANSITIONS: [[f64; 2]; 2] = [[0.8, 0.2], [0.3, 0.7]];

fn forecast(model: &Model, series: &Series, steps: usize) -> Forecast {
    model.forecast(series, steps, &ForecastOptions::default(), &Options::default()).unwrap().remove(0)
}

/// `[weight, mean, variance]` of the next row on each path, which also has its latest regime.
type Paths = Vec<(usize, [f64; 3])>;

fn extended(paths: &Paths, family: &str) -> Paths {
    let next = |&(from, [weight, mean, variance]): &(usize, [f64; 3]), to: usize| {
        let lag = if family == "gaussian" { 0.0 } else { LAGS[to] };
        let carried = mean - if family == "hamilton" { MEANS[from] } else { 0.0 };
        (
            to,
            [weight * TRANSITIONS[from][to], MEANS[to] + lag * carried, lag * lag * variance + VARIANCES[to]],
        )
    };
    paths.iter().flat_map(|path| [next(path, 0), next(path, 1)]).collect()
}

fn share_below(paths: &Paths, value: f64) -> f64 {
    paths
        .iter()
        .map(|(_, [weight, mean, variance])| {
            weight * 0.5 * libm::erfc((mean - value) / (2.0 * variance).sqrt())
        })
        .sum()
}

fn of_family(family: &str) -> Value {
    let regimes = [0, 1].map(|own| match family {
        "gaussian" => json!({"mean": [MEANS[own]], "covariance": [[VARIANCES[own]]]}),
        "hamilton" => json!({"mean": MEANS[own], "coefficients": [LAGS[own]], "variance": VARIANCES[own]}),
        _ => json!({"intercept": [MEANS[own]], "coefficients": [[[LAGS[own]]]], "noise": normal(json!([[VARIANCES[own]]]))}),
    });
    let order = if family == "gaussian" { json!({}) } else { json!({"order": 1}) };
    file(
        json!({"initial": [0.5, 0.5], "transitions": TRANSITIONS}),
        merged(&json!({"family": family, "regimes": regimes}), order),
    )
}

#[test]
fn moments_and_intervals_are_those_of_the_mixture_over_all_paths() {
    for family in ["gaussian", "autoregressive", "hamilton"] {
        // A gap at the end is one more step ahead.
        for gaps in [0, 2] {
            let (model, seen) = (load(&of_family(family)), [0.3, 1.9, -0.2, 0.6]);
            let last =
                model.filter(&series(&column(seen)), &Options::default()).unwrap().probabilities.split_off(6);
            let mut paths = (0..gaps)
                .fold(vec![(0, [last[0], 0.6, 0.0]), (1, [last[1], 0.6, 0.0])], |paths, _| {
                    extended(&paths, family)
                });
            let found = forecast(&model, &series(&column(seen.into_iter().chain(vec![f64::NAN; gaps]))), 4);
            assert_eq!((found.exact, found.simulated), (true, family != "gaussian"));
            for step in 0..4 {
                paths = extended(&paths, family);
                let mean: f64 = paths.iter().map(|(_, own)| own[0] * own[1]).sum();
                let variance: f64 =
                    paths.iter().map(|(_, own)| own[0] * (own[2] + (own[1] - mean).powi(2))).sum();
                let about = format!("{family}, step {step} after {gaps}");
                assert_all_close(
                    &[found.mean[step], found.sd[step]],
                    &[mean, variance.sqrt()],
                    1e-12,
                    &about,
                );
                // Four standard errors of a share among 20,000 draws.
                let tolerance = if family == "gaussian" || step + gaps == 0 { 1e-10 } else { 0.0062 };
                let shares = [found.lower[step], found.upper[step]].map(|end| share_below(&paths, end));
                assert_all_close(&shares, &[0.05, 0.95], tolerance, &about);
            }
        }
    }
}

/// Products of zero change nothing, but make the moments simulated.
#[test]
fn exact_moments_agree_with_simulated_ones() {
    for name in ["vector_autoregressive", "gamma_autoregressive"] {
        let linear = brisk(named(name), true);
        let (mut squared, columns) = (linear.clone(), load(&linear).family().columns());
        squared["observations"]["degree"] = json!(2);
        (0..2).for_each(|own| {
            squared["observations"]["regimes"][own]["products"] =
                json!(vec![vec![0.0; columns]; 2 * columns - 1])
        });
        let series = load(&linear).simulate(30, 1).unwrap().series;
        let [exact, drawn] = [linear, squared].map(|model| forecast(&load(&model), &series, 6));
        assert_ne!(exact.mean, drawn.mean);
        for (at, sd) in exact.sd.iter().enumerate() {
            assert_all_close(
                &[(drawn.mean[at] - exact.mean[at]) / sd, drawn.sd[at] / sd],
                &[0.0, 1.0],
                0.035,
                name,
            );
        }
    }
}

#[test]
fn the_time_left_is_the_sum_of_the_chances_of_lasting() {
    for name in ["poisson", "hamilton", "trend", "template"] {
        for is_timed in [false, true] {
            let model = load(&brisk(named(name), is_timed));
            let mut ahead = ForecastOptions::default();
            ahead.draws = Some(100);
            let steps = if model.chain().durations().is_some() { 21 } else { 90 };
            let found = model
                .forecast(&model.simulate(4, 1).unwrap().series, steps, &ahead, &Options::default())
                .unwrap();
            assert_close(found[0].time_left, found[0].lasting.iter().sum(), 1e-5, name);
        }
    }
}

#[test]
fn the_interval_of_a_count_has_whole_ends_that_cover_at_least_the_level() {
    let model = load(&file(sticky(1, 1.0), json!({"family": "poisson", "regimes": [{"rate": [10.0]}]})));
    let found = forecast(&model, &series(&column([3.0])), 1);
    // The Poisson's cumulative probabilities pass 0.05 at 5, and 0.95 at 15.
    assert_eq!((found.lower[0], found.upper[0], found.time_left), (5.0, 15.0, f64::INFINITY));
}

#[test]
fn series_that_agree_up_to_a_row_have_the_same_predictions_up_to_there() {
    for (name, family) in ALL {
        let (model, options) = (load(&brisk(family, true)), &Options::default());
        let [first, second] = [1, 2].map(|seed| rows_of(&model.simulate(12, seed).unwrap().series));
        let changed = [&first[..10], &[vec![f64::NAN; first[0].len()]], &second[11..]].concat();
        let [a, b] = [&first, &changed]
            .map(|rows| model.one_step(&series_for(&model, std::slice::from_ref(rows)), options).unwrap());
        let bits = |values: &[f64]| {
            values.iter().take(11 * a.columns).map(|value| value.to_bits()).collect::<Vec<_>>()
        };
        assert_eq!((bits(&a.mean), bits(&a.sd)), (bits(&b.mean), bits(&b.sd)), "{name}");
        assert_eq!(a.log_likelihoods[..10], b.log_likelihoods[..10], "{name}");

        let (mut stream, mut ahead) = (model.stream(options).unwrap(), ForecastOptions::default());
        ahead.draws = Some(100);
        first[..10].iter().for_each(|row| drop(stream.push(row).unwrap()));
        let batch = model.forecast(&series_for(&model, &[first[..10].to_vec()]), 2, &ahead, options).unwrap();
        // As text, since the mean of a column of symbols is NaN.
        assert_eq!(format!("{:?}", stream.forecast(2, &ahead).unwrap()), format!("{:?}", batch[0]), "{name}");
        let next = batch[0].mean.len() / 2;
        for (column, support) in model.description().supports.into_iter().enumerate().take(next) {
            let [found, wanted] = [batch[0].mean[column], a.mean[10 * next + column]];
            if support == regimes::family::Support::Symbol {
                assert!(found.is_nan() && wanted.is_nan(), "{name}");
            } else {
                assert_close(found, wanted, 1e-12, name);
            }
        }
    }
}

#[test]
fn a_stream_transforms_its_rows_and_remembers_the_last_level() {
    let model = load(&merged(&of_family("autoregressive"), json!({"transform": "log-return"})));
    let (levels, mut stream) =
        ([3.0, 2.0, 7.0, f64::NAN, 4.0, 9.0, 8.0], model.stream(&Options::default()).unwrap());
    let filtered = model.filter(&series(&column(levels)), &Options::default()).unwrap().probabilities;
    for (level, wanted) in levels.into_iter().zip(filtered.chunks(2)) {
        assert_refused(
            stream.push(&[-1.0]),
            ErrorKind::Data,
            &[&format!("row {}", stream.rows()), "logarithm"],
        );
        stream = Stream::from_json(&stream.to_json().unwrap()).unwrap();
        assert_all_close(&stream.push(&[level]).unwrap().probabilities, wanted, 1e-12, level);
    }
}

#[test]
fn a_saved_stream_that_was_changed_or_cut_is_refused() {
    let mut stream = load(&of_family("gaussian")).stream(&Options::default()).unwrap();
    stream.push(&[1.0]).unwrap();
    let text = stream.to_json().unwrap();
    for (text, word) in [
        (text.replace("\"rows\":1", "\"rows\":2"), "changed"),
        (text.replace("\"regimes-stream\",\"version\":1", "\"regimes-stream\",\"version\":2"), "upgrade"),
        (text[..text.len() / 2].to_string(), "not the whole"),
    ] {
        assert_refused(Stream::from_json(&text), ErrorKind::Model, &[word]);
    }
}

#[test]
fn a_forecast_that_cannot_be_made_says_why() {
    let (model, options, values) =
        (load(&of_family("autoregressive")), &Options::default(), series(&column([1.0, 2.0])));
    let ahead = |fields: Value| serde_json::from_value::<ForecastOptions>(fields).unwrap();
    for (steps, fields, word) in [
        (0, json!({}), "`steps`"),
        (1, json!({"level": 90}), "`level`"),
        (1, json!({"draws": 1}), "`draws`"),
        (1, json!({"inputs": [1]}), "no `inputs`"),
    ] {
        assert_refused(model.forecast(&values, steps, &ahead(fields), options), ErrorKind::Options, &[word]);
    }
    assert_refused(
        model.forecast(&series(&column([f64::NAN])), 1, &ahead(json!({})), options),
        ErrorKind::Data,
        &["complete row"],
    );
    let driven = load(&with_effects(&file(sticky(2, 0.9), levels(&[0.0, 1.0])), 1, &mut Draw::new(1)));
    let beside = values.clone().with_inputs(values.clone()).unwrap();
    assert_refused(
        driven.forecast(&beside, 2, &ahead(json!({"inputs": [1]})), options),
        ErrorKind::Options,
        &["future", "2 step"],
    );
    let mut explosive = of_family("autoregressive");
    (0..2).for_each(|own| explosive["observations"]["regimes"][own]["coefficients"] = json!([[[1e30]]]));
    assert_refused(
        load(&explosive).forecast(&series(&column([1.0])), 20, &ahead(json!({"draws": 100})), options),
        ErrorKind::Options,
        &["overflows"],
    );
}
