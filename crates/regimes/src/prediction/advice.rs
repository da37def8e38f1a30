//! From a check to what to try next. A fault is named only if it is both unlikely by chance and large enough to
//! matter, since on a long series every model is wrong.

use super::check::{Check, DurationCheck, ResidualCheck};
use crate::math::largest;
use crate::model::{Model, or_numbered};
use crate::observations::description::{DurationRule, Support};

/// The chance of a false alarm, for each kind of fault over all columns or regimes.
const ALARM: f64 = 0.005;
/// For the moments, the standard errors that make a fault.
const CLEAR: f64 = 4.0;
const NOTABLE_CORRELATION: f64 = 0.1;

pub(super) fn on(model: &Model, check: &Check) -> Vec<String> {
    let names = or_numbered(&model.names.columns, check.columns.len());
    let supports = model.description().supports;
    let alarm = ALARM / names.len() as f64;
    let mut advice = Vec::new();
    for fault in [mismatch, memory, shape, changing_spread] {
        let in_column = |column: usize| {
            Some((&names[column], fault(model, supports[column], &check.columns[column], alarm)?))
        };
        if let Some((name, fault)) = (0..names.len().min(check.columns.len())).find_map(in_column) {
            advice.push(if names.len() > 1 { format!("in {name}, {fault}") } else { fault });
        }
    }
    advice.extend(check.durations.iter().enumerate().find_map(|(regime, own)| lengths(model, regime, own)));
    advice
}

fn mismatch(_: &Model, support: Support, own: &ResidualCheck, _: f64) -> Option<String> {
    let count = own.count as f64;
    if own.mean.abs() > (CLEAR / count.sqrt()).max(0.25) {
        let side = if own.mean > 0.0 { "above" } else { "below" };
        return Some(format!(
            "the rows lie {side} their predictions by {:.2} deviations on average; fit the model to these data",
            own.mean.abs()
        ));
    }
    let is_off = (own.sd - 1.0).abs() > (CLEAR / (2.0 * count).sqrt()).max(0.2)
        && (own.sd > 1.0 || !support.is_discrete());
    is_off.then(|| {
        format!(
            "the rows vary {:.2} times as much as predicted; {}",
            own.sd,
            if own.sd > 1.0 {
                "try more `regimes`"
            } else {
                "fit the model to these data, and leave its noise free"
            }
        )
    })
}

/// The strongest of some autocorrelations, with its lag, if they are a fault.
fn strongest(autocorrelation: &[f64], p_value: f64, alarm: f64) -> Option<(usize, f64)> {
    let (index, size) = largest(autocorrelation.iter().map(|value| value.abs()));
    (p_value < alarm && size > NOTABLE_CORRELATION).then(|| (index + 1, autocorrelation[index]))
}

fn memory(model: &Model, support: Support, own: &ResidualCheck, alarm: f64) -> Option<String> {
    let (lag, value) = strongest(&own.autocorrelation, own.p_value, alarm)?;
    let description = model.description();
    let remedy = match description.lags {
        Some(lags) => format!("try an `order` of {} or more", lag.max(lags.order + 1)),
        _ if description.hidden_dimensions > 0 => "try more `states`, or a richer `structure`".into(),
        _ if support.is_discrete() => "try more `regimes`, or earlier rows as `inputs`".into(),
        _ if value > 0.8 => "try a `transform` such as diff, or the autoregressive `family`".into(),
        _ => format!("try the autoregressive `family`, with an `order` of {lag} or more"),
    };
    Some(format!("the residuals are autocorrelated ({value:.2} at lag {lag}); {remedy}"))
}

fn shape(model: &Model, support: Support, own: &ResidualCheck, _: f64) -> Option<String> {
    if support.is_discrete() {
        return None;
    }
    let count = own.count as f64;
    let order = format!("the autoregressive `family` of `order` {}", model.lags());
    let has_noises = model.parametric().is_some_and(|family| family.info().options.contains(&"noise"));
    let with = if has_noises { String::new() } else { format!(", in {order}") };
    if own.kurtosis > (CLEAR * (24.0 / count).sqrt()).max(1.0) {
        return Some(format!(
            "the residuals have heavy tails (excess kurtosis {:.1}); try student `noise`{with}",
            own.kurtosis
        ));
    }
    let remedy = if own.skewness > 0.0 {
        format!("try a log `transform`, or gamma `noise`{with}")
    } else {
        "try the mixture `family`".into()
    };
    (own.skewness.abs() > (CLEAR * (6.0 / count).sqrt()).max(0.5))
        .then(|| format!("the residuals are skewed ({:.1}); {remedy}", own.skewness))
}

/// Autocorrelated residuals have autocorrelated squares too, which is no news.
fn changing_spread(model: &Model, support: Support, own: &ResidualCheck, alarm: f64) -> Option<String> {
    let (lag, value) = strongest(&own.squared_autocorrelation, own.squared_p_value, 0.1 * alarm)?;
    let is_news = memory(model, support, own, alarm).is_none() && !support.is_discrete();
    is_news.then(|| format!("large residuals come in clusters (their squares correlate by {value:.2} at lag {lag}); try more `regimes`, each with its own noise"))
}

fn lengths(model: &Model, regime: usize, own: &DurationCheck) -> Option<String> {
    own.p_value.filter(|&p_value| p_value < ALARM / model.regimes() as f64)?;
    if model.chain.durations().is_some() {
        return Some(format!(
            "the segments of regime {regime} do not have the fitted lengths; try negative-binomial or table `durations`"
        ));
    }
    let remedy = match model.parametric().map(|family| family.info().durations) {
        Some(DurationRule::Refused { instead }) => format!("try the {instead} `family` with `durations`"),
        _ => "try explicit `durations`, such as negative-binomial".into(),
    };
    Some(format!("the segments of regime {regime} do not have a Markov chain's lengths; {remedy}"))
}
