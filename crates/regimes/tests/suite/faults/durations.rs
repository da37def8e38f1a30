//! Limits on durations that the data do not suit, and durations at the edge of their family.

use regimes::{ErrorKind, Options, Series};
use serde_json::{Value, json};

use crate::families::Family;
use crate::families::gaussian::{FULL, levels};
use crate::kit::Case;
use crate::kit::answers::assert_exact;
use crate::support::chains::{DURATIONS, alternating};
use crate::support::draw::Draw;
use crate::support::*;

/// Two levels that take turns, in runs of exactly `length` rows.
fn runs_of(length: usize, rows: usize) -> (Series<'static>, Vec<usize>) {
    let (path, mut draw): (Vec<usize>, _) = ((0..rows).map(|row| row / length % 2).collect(), Draw::new(18));
    (series(&column(path.iter().map(|&regime| 6.0 * regime as f64 + draw.normal()))), path)
}

#[test]
fn a_minimum_above_the_length_gives_the_censored_answer() {
    for (start, end) in
        [("fresh", "open"), ("ongoing", "open"), ("ongoing", "complete"), ("fresh", "complete")]
    {
        let mut chain = alternating(
            start,
            json!([{"family": "uniform", "min": 20, "max": 25}, {"family": "geometric", "min": 30, "probability": 0.5}]),
        );
        chain["durations"]["end"] = json!(end);
        let case = Case::new(file(chain, levels(&[0.0, 2.0])), vec![column([0.1, -0.4, 1.9, 2.2])]);
        assert_eq!(assert_exact(&FULL, &case), (start, end) != ("fresh", "complete"));
    }
}

#[test]
fn a_fit_with_a_minimum_above_the_length_is_censored_or_refused() {
    let (series, truth) = runs_of(15, 30);
    for durations in DURATIONS {
        let options = json!({"durations": durations, "min_duration": 50, "restarts": 4});
        assert_eq!(
            path(&sound_fit(&series, &fit_options(options.clone())).model, &series),
            truth,
            "{durations}"
        );
        let closed = fit_options(merged(&options, json!({"start": "fresh", "end": "complete"})));
        assert_refused(regimes::fit(&series, &closed), ErrorKind::Impossible, &["row 29", "complete"]);
    }
}

#[test]
fn a_cap_that_binds_draws_a_warning_with_what_to_set() {
    let series = runs_of(100, 600).0;
    for durations in DURATIONS.into_iter().filter(|&family| family != "geometric") {
        let fit = sound_fit(
            &series,
            &fit_options(json!({"durations": durations, "max_duration": 20, "restarts": 4})),
        );
        assert_warns(&fit, &["20", "binds", "`max_duration`"]);
    }
}

#[test]
fn a_default_cap_makes_room_for_the_true_runs() {
    let (series, truth) = runs_of(100, 600);
    for durations in DURATIONS {
        let fit = sound_fit(&series, &fit_options(json!({"durations": durations, "restarts": 4})));
        assert!(agreement(&path(&fit.model, &series), &truth) > 0.995, "{durations}");
        assert!(!fit.warnings.iter().any(|warning| warning.contains("binds")), "{:?}", fit.warnings);
        assert_close(fit.model.chain().mean_duration(0), 100.0, 0.25, durations);
    }
}

#[test]
fn lengths_tighter_than_poisson_give_a_finite_negative_binomial() {
    let (series, truth) = runs_of(12, 600);
    let [spread, poisson] = ["negative-binomial", "poisson"].map(|family| {
        sound_fit(&series, &fit_options(json!({"durations": family, "min_duration": 1, "restarts": 4})))
    });
    assert!(agreement(&path(&spread.model, &series), &truth) > 0.99);
    assert_close(spread.model.chain().mean_duration(0), 12.0, 0.03, "the mean");
    // The Poisson is the tightest that the family can be.
    assert_close(spread.log_likelihood, poisson.log_likelihood, 1e-6, saved(&spread.model));
}

#[test]
fn a_negative_binomial_raises_its_minimum_only_for_lengths_tighter_than_poisson() {
    let fitted = |lengths: serde_json::Value| {
        let regimes = [0, 5].map(|mean| json!({"mean": [mean], "covariance": [[1]]}));
        let truth = load(&file(
            chains::alternating("fresh", lengths),
            json!({"family": "gaussian", "regimes": regimes}),
        ));
        let series = truth.simulate(3000, 1).unwrap().series;
        let [free, held] = [json!({}), json!({"min_duration": 1})].map(|limit| {
            let options = merged(&json!({"durations": "negative-binomial", "restarts": 4}), limit);
            regimes::fit(&series, &fit_options(options)).unwrap()
        });
        assert_close(score(&free.model, &series), free.log_likelihood, 1e-9, "the score");
        let minimums =
            [0, 1].map(|regime| number(&saved(&free.model)["durations"]["regimes"][regime]["min"]));
        (minimums, free.log_likelihood - held.log_likelihood, free.parameters - held.parameters)
    };
    let loose =
        json!({"family": "negative-binomial", "min": 1, "max": 90, "successes": 3.0, "probability": 0.2});
    let (minimums, gain, added) =
        fitted(json!([{"family": "poisson", "min": 15, "max": 40, "rate": 3.0}, loose]));
    assert!((13.0..=15.0).contains(&minimums[0]) && minimums[1] == 1.0, "{minimums:?}");
    assert!(gain > 20.0 && added == 1, "{gain} for {added}");
    assert_eq!(fitted(json!([loose, loose])), ([1.0; 2], 0.0, 0));
}

pub fn geometric_lengths_give_the_answers_of_the_markov_chain(family: &Family) {
    if !family.takes_markov_chains() || !family.takes_durations() {
        return;
    }
    let markov = json!({"initial": [0.4, 0.6], "transitions": [[0.8, 0.2], [0.3, 0.7]]});
    let case = Case::simulated(file(markov, (family.example)()), &[500, 3], 0.05, &mut Draw::new(19));
    let answers = |model: &regimes::Model| {
        let options = &Options::default();
        let (smoothed, best) =
            (model.smooth(&case.series, options).unwrap(), model.segment(&case.series, options).unwrap());
        let (filtered, totals) = (
            model.filter(&case.series, options).unwrap(),
            vec![smoothed.log_likelihood, best.log_probability],
        );
        [filtered.probabilities, smoothed.probabilities, smoothed.change.unwrap(), totals].concat()
    };
    let spellings: [fn(f64) -> Value; 3] = [
        |end| json!({"family": "geometric", "min": 1, "probability": end}),
        |end| json!({"family": "negative-binomial", "min": 1, "max": 300, "successes": 1.0, "probability": end}),
        |end| json!({"family": "table", "min": 1, "probabilities": (0..300).map(|stays| end * (1.0 - end).powi(stays)).collect::<Vec<_>>()}),
    ];
    for (spelling, start) in
        spellings.into_iter().flat_map(|spelling| [(spelling, "fresh"), (spelling, "ongoing")])
    {
        let timed = file(alternating(start, json!([spelling(0.2), spelling(0.3)])), (family.example)());
        assert_all_close(
            &answers(&load(&timed)),
            &answers(&case.model),
            1e-10,
            format_args!("{start} {}", spelling(0.2)["family"]),
        );
    }
}

/// Each regime rules out the other's rows, so a long run cannot be broken by a short visit.
#[test]
fn a_cap_that_no_other_regime_can_relieve_draws_the_same_warning() {
    let mut draw = Draw::new(18);
    let values = (0..300)
        .map(|row| 30.0 * f64::from(row / 100 % 2) + draw.between(0.0, 1.0) - draw.between(0.0, 1.0).ln());
    let skewed = (series(&column(values)), json!({"family": "autoregressive", "order": 0, "noise": "gamma"}));
    let symbols =
        (series(&column((0..300).map(|row| f64::from(row / 100 % 2)))), json!({"family": "categorical"}));
    for (series, options) in [skewed, symbols] {
        for durations in ["poisson", "uniform"] {
            let limits =
                json!({"durations": durations, "max_duration": 20, "restarts": 4, "max_iterations": 60});
            let fit = sound_fit(&series, &fit_options(merged(&options, limits)));
            assert_warns(&fit, &["20", "binds", "`max_duration`"]);
        }
    }
}

#[test]
fn the_trace_goes_on_through_the_stages_that_raise_a_minimum() {
    let series = runs_of(12, 600).0;
    let [first, all] = [json!({"min_duration": 1}), json!({})].map(|limit| {
        sound_fit(
            &series,
            &fit_options(merged(&json!({"durations": "negative-binomial", "restarts": 4}), limit)),
        )
    });
    assert!(all.trace.starts_with(&first.trace) && all.iterations > first.iterations);
}
