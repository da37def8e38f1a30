//! Fits that are stopped and resumed, against unbroken ones.

use std::io;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use regimes::{Checkpoint, ErrorKind, Fit, FitOptions, Series, Stopped};
use serde_json::json;

use crate::parts::{drawn, saved_models, two_levels};
use crate::support::*;

/// Stands for a file.
#[derive(Clone, Default)]
struct Store(Arc<Mutex<Option<String>>>);

impl Store {
    /// The fit, stopped after this many `iterations`, and the number that it made.
    fn fit(&self, series: &Series, options: &FitOptions, iterations: usize) -> regimes::Result<(Fit, usize)> {
        let (mut options, store, made) = (options.clone(), self.clone(), AtomicUsize::new(0));
        let save = move |text: &str| {
            *store.0.lock().unwrap() = Some(text.into());
            Ok(())
        };
        options.checkpoint = Some(Checkpoint::new(self.text().as_deref(), save)?);
        let fit = regimes::fit_watched(series, &options, |progress| {
            let before = made.fetch_add(usize::from(progress.objective.is_finite()), Ordering::Relaxed);
            if before + 1 < iterations { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok((fit, made.into_inner()))
    }

    fn text(&self) -> Option<String> {
        self.0.lock().unwrap().clone()
    }
}

fn every_bit(fit: &Fit) -> String {
    let Fit { trace, log_likelihood, parameters, stopped, warnings, shares, comparison, .. } = fit;
    format!(
        "{} {:?}",
        saved(&fit.model),
        (trace, log_likelihood, parameters, stopped, warnings, shares, comparison)
    )
}

#[test]
fn every_family_resumes_to_the_same_bits() {
    for (name, file) in saved_models() {
        let (series, store) = (drawn(&load(&file), 0..3), Store::default());
        let options = starting_at(&file, json!({"max_iterations": 4, "tolerance": 0}));
        let first = store.fit(&series, &options, 2).unwrap();
        let second = store.fit(&series, &options, usize::MAX).unwrap();
        assert_eq!(every_bit(&second.0), every_bit(&regimes::fit(&series, &options).unwrap()), "{name}");
        assert!(first.1 + second.1 <= 4 || second.0.stopped == Stopped::Decreased, "{name}");
    }
}

#[test]
fn a_search_that_is_stopped_again_and_again_ends_as_an_unbroken_one() {
    let series = two_levels(0..4);
    for fields in [
        json!({"regimes": 3}),
        json!({"durations": "negative-binomial", "transform": "log"}),
        json!({"regimes": 1, "max_regimes": 3, "criterion": "held-out"}),
    ] {
        let mut options = fit_options(merged(&fields, json!({"restarts": 6, "max_iterations": 40})));
        let (unbroken, work) = Store::default().fit(&series, &options, usize::MAX).unwrap();
        let store = Store::default();
        for threads in 1..=3 {
            options.threads = Some(threads);
            assert_eq!(store.fit(&series, &options, work / 4).unwrap().0.stopped, Stopped::Interrupted);
        }
        let (resumed, left) = store.fit(&series, &options, usize::MAX).unwrap();
        assert_eq!(every_bit(&resumed), every_bit(&unbroken), "{fields}");
        assert!(left < 2 * work / 3, "{left} of {work}: {fields}");
    }
}

#[test]
fn a_checkpoint_of_another_fit_is_refused_and_kept() {
    let (series, store, options) = (two_levels(0..2), Store::default(), fit_options(json!({"restarts": 2})));
    store.fit(&series, &options, 5).unwrap();
    let text = store.text();
    let refuses = |series: &Series, options: &FitOptions, words: &[&str]| {
        assert_refused(store.fit(series, options, usize::MAX), ErrorKind::Options, words);
        assert_eq!(store.text(), text);
    };
    refuses(&series, &fit_options(json!({"restarts": 2, "seed": 1})), &["`seed` was 0, and now it is 1"]);
    refuses(&two_levels(1..3), &options, &["other data"]);
    refuses(&series.clone().with_lengths(&[59, 61]).unwrap(), &options, &["other data"]);
    refuses(&series.clone().with_transition_inputs(two_levels(2..4)).unwrap(), &options, &["other data"]);

    let text = text.unwrap();
    for (text, words) in [
        (text[..text.len() / 2].to_string(), "damaged"),
        (text.replace("\"trace\"", "\"trail\""), "damaged"),
        (text.replace("\"release\":\"", "\"release\":\"9"), "release"),
        ("year,flow".into(), "not a checkpoint"),
    ] {
        assert_refused(Checkpoint::new(Some(&text), |_| Ok(())), ErrorKind::Options, &[words]);
    }
}

#[test]
fn a_failure_to_save_is_an_error_at_first_and_a_warning_later() {
    let fit = |mut saves: usize| {
        let mut options = fit_options(json!({"restarts": 2}));
        let save =
            move |_: &str| saves.checked_sub(1).map(|left| saves = left).ok_or(io::Error::other("disk full"));
        options.checkpoint = Some(Checkpoint::new(None, save).unwrap());
        regimes::fit(&two_levels(0..2), &options)
    };
    assert_refused(fit(0), ErrorKind::Options, &["`checkpoint`", "disk full"]);
    assert_warns(&fit(1).unwrap(), &["`checkpoint`", "disk full"]);
}
