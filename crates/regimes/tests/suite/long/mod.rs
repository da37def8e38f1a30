//! Series too long to enumerate, which cross the engines' blocks, rescalings and compactions.

mod hostile;
pub mod ordinary;
mod pieces;
mod reference;
mod segments;

use reference::Reference;
use regimes::{ErrorKind, Options};
use serde_json::json;

use crate::families::{Family, Needs};
use crate::kit::Case;
use crate::support::{assert_all_close, assert_close, engines, runs, saved, sound_fit, starting_at};

/// Checks the default engine against the plain reference and the `others`, on a case of one sequence.
/// Returns the log-likelihood.
fn assert_engines_agree(family: &Family, case: &Case, others: &[Options], about: &str) -> f64 {
    let (Case { model, series, .. }, default) = (case, &Options::default());
    let about = &format!("{about}: {:.2000}", case.to_string());
    let reference = Reference::new(family, &case.file, &case.sequences[0]);
    let log_likelihood = reference.log_likelihood();
    for options in others.iter().chain([default]) {
        let found = model.score(series, options).unwrap().log_likelihood;
        assert_close(found, log_likelihood, 1e-11, format_args!("score by {options:?}, {about}"));
    }
    if log_likelihood == f64::NEG_INFINITY {
        assert_eq!(model.smooth(series, default).unwrap_err().kind(), ErrorKind::Impossible, "{about}");
        assert_eq!(model.segment(series, default).unwrap_err().kind(), ErrorKind::Impossible, "{about}");
        return log_likelihood;
    }
    let tolerance = 1e-9 + reference.blur(log_likelihood);
    assert_posteriors_agree(case, others, tolerance, about);
    if family.needs != Needs::Nothing {
        let (found, [smoothed, change]) = (model.smooth(series, default).unwrap(), reference.posterior());
        assert_all_close(&found.probabilities, &smoothed, tolerance, format_args!("smoothed, {about}"));
        assert_all_close(&found.change.unwrap(), &change, tolerance, format_args!("change, {about}"));
    }

    let (found, best) = (model.segment(series, default).unwrap(), reference.best_log_probability());
    let judged = reference.log_probability(&runs(&found.segments, 0..series.rows()));
    assert_close(judged, best, 1e-12, format_args!("segments, {about}"));
    assert_close(found.log_probability, best, 1e-11, format_args!("log-probability, {about}"));
    log_likelihood
}

fn assert_posteriors_agree(case: &Case, others: &[Options], tolerance: f64, about: &str) {
    let Case { model, series, .. } = case;
    let answers = |options: &Options| {
        let (filtered, smoothed) =
            (model.filter(series, options).unwrap(), model.smooth(series, options).unwrap());
        let totals = vec![filtered.log_likelihood, smoothed.log_likelihood];
        [filtered.probabilities, smoothed.probabilities, smoothed.change.unwrap(), totals]
    };
    let default = answers(&Options::default());
    assert!(default[..3].iter().flatten().all(|probability| (0.0..=1.0).contains(probability)), "{about}");
    for options in others {
        for ((found, wanted), name) in
            default.iter().zip(answers(options)).zip(["filtered", "smoothed", "change", "totals"])
        {
            assert_all_close(found, &wanted, tolerance, format_args!("{name} against {options:?}, {about}"));
        }
    }
    assert_first_regimes_are_counted(case, &default[1], tolerance, about);
}

/// EM's counts are gathered by other code than the smoother's answers.
fn assert_first_regimes_are_counted(case: &Case, smoothed: &[f64], tolerance: f64, about: &str) {
    let options = json!({"max_iterations": 1, "tolerance": 0, "fix": ["observations"]});
    let next = sound_fit(&case.series, &starting_at(&case.file, options)).model;
    let about = format!("{:.300} after a step, {about}", saved(&next).to_string());
    assert_all_close(next.chain().initial(), &smoothed[..next.regimes()], tolerance, about);
}

/// One of the log-scale engines. Cases take turns, since each is slow.
fn engine_for(seed: u64) -> [Options; 1] {
    [engines().swap_remove(1 + crate::support::draw::Draw::new(seed).whole(0, 3))]
}
