//! From a check to what to try next. A fault is named only if it is both unlikely by chance and large enough to
//! matter, since on a long series every model is wrong.

use super::check::{Check, DurationCheck, ResidualCheck};
use super::one_step::Zeros;
use crate::math::largest;
use crate::model::Model;
use crate::observations::description::{Description, DurationRule};
use crate::observations::families::remedies;
use crate::observations::support::Support;
use crate::series::Series;

/// The chance of a false alarm, for each kind of fault over all columns or regimes.
const ALARM: f64 = 0.005;
/// For the moments, the standard errors that make a fault.
const CLEAR: f64 = 4.0;
const NOTABLE_CORRELATION: f64 = 0.1;

/// One column, and what the check found in it.
struct Case<'a> {
    model: &'a Model,
    description: &'a Description,
    /// As the model reads it.
    series: &'a Series<'a>,
    column: usize,
    own: &'a ResidualCheck,
    zeros: Zeros,
    alarm: f64,
}

pub(super) fn on(model: &Model, series: &Series, check: &Check, zeros: &[Zeros]) -> Vec<String> {
    let names = model.column_labels();
    let description = &model.description();
    let series = &series.borrowed().with_names(&names).unwrap_or_else(|_| series.borrowed());
    let alarm = ALARM / names.len() as f64;
    let case = |(column, own)| Case { model, description, series, column, own, zeros: zeros[column], alarm };
    let cases: Vec<Case> = check.columns.iter().enumerate().map(case).collect();
    let mut advice = Vec::new();
    for (kind, fault) in
        [Case::wrong_distribution, Case::mismatch, Case::memory, Case::shape, Case::changing_spread]
            .into_iter()
            .enumerate()
    {
        // A wrong distribution upsets all the other figures of its column.
        let mut open = cases.iter().filter(|case| kind == 0 || case.wrong_distribution().is_none());
        if let Some((name, fault)) = open.find_map(|case| Some((&names[case.column], fault(case)?))) {
            advice.push(if names.len() > 1 { format!("in {name}, {fault}") } else { fault });
        }
    }
    advice.extend(check.durations.iter().enumerate().find_map(|(regime, own)| lengths(model, regime, own)));
    advice
}

/// The strongest of some autocorrelations, with its lag, if they are a fault.
fn strongest(autocorrelation: &[f64], p_value: f64, alarm: f64) -> Option<(usize, f64)> {
    let (index, size) = largest(autocorrelation.iter().map(|value| value.abs()));
    (p_value < alarm && size > NOTABLE_CORRELATION).then(|| (index + 1, autocorrelation[index]))
}

impl Case<'_> {
    fn support(&self) -> Support {
        self.description.supports[self.column]
    }

    /// Whether some values have a probability of their own, so that the residuals are not quite normal.
    fn has_atoms(&self) -> bool {
        self.support().is_discrete() || self.description.zero_masses[self.column]
    }

    /// The standard errors that make a fault, for a figure that has this `variance` in one row.
    fn clear(&self, variance: f64) -> f64 {
        CLEAR * (variance / self.own.count as f64).sqrt()
    }

    /// Exact zeros under a density, too many zeros among counts, and over-dispersion.
    fn wrong_distribution(&self) -> Option<String> {
        let Self { description, series, column, own, zeros, .. } = *self;
        if let Some(remedy) = remedies::for_zeros(description, series, column) {
            return Some(format!(
                "{:.0}% of the values are exactly zero, which no density allows; try {remedy}",
                100.0 * zeros.seen / own.count.max(1) as f64
            ));
        }
        if self.support() != Support::Count {
            return None;
        }
        let has_excess =
            zeros.seen - zeros.expected > (CLEAR * zeros.variance.sqrt()).max(0.02 * own.count as f64);
        let for_zeros = remedies::for_excess_zeros(description, series, column).filter(|_| has_excess);
        let excess =
            format!("there are excess zeros, {} where the model expects {:.0}", zeros.seen, zeros.expected);
        // Small counts have residuals with a deviation below one, so any excess matters.
        let is_dispersed = own.sd - 1.0 > self.clear(0.5).max(0.05) && own.mean.abs() < own.sd;
        match (remedies::for_dispersion(description, series, column).filter(|_| is_dispersed), for_zeros) {
            (Some(remedy), for_zeros) => Some(format!(
                "the counts are over-dispersed, and vary {:.2} times as much as predicted; try {remedy}{}",
                own.sd,
                for_zeros.map_or(String::new(), |remedy| format!(". Also {excess}; for those, try {remedy}"))
            )),
            (None, for_zeros) => for_zeros.map(|remedy| format!("{excess}; try {remedy}")),
        }
    }

    fn mismatch(&self) -> Option<String> {
        let own = self.own;
        if own.mean.abs() > self.clear(1.0).max(0.25) {
            let side = if own.mean > 0.0 { "above" } else { "below" };
            return Some(format!(
                "the rows lie {side} their predictions by {:.2} deviations on average; fit the model to these data",
                own.mean.abs()
            ));
        }
        let is_off = (own.sd - 1.0).abs() > self.clear(0.5).max(0.2) && (own.sd > 1.0 || !self.has_atoms());
        let remedy = if own.sd > 1.0 {
            "try more `regimes`"
        } else {
            "fit the model to these data, and leave its noise free"
        };
        is_off.then(|| format!("the rows vary {:.2} times as much as predicted; {remedy}", own.sd))
    }

    fn memory(&self) -> Option<String> {
        let (lag, value) = strongest(&self.own.autocorrelation, self.own.p_value, self.alarm)?;
        let remedy = match self.description.lags {
            Some(lags) => format!("try an `order` of {} or more", lag.max(lags.order + 1)),
            _ if self.description.hidden_dimensions > 0 => {
                "try more `states`, or a richer `structure`".into()
            }
            _ if self.description.supports.iter().any(|&support| support != Support::Real) => {
                "try more `regimes`, or earlier rows as `inputs`".into()
            }
            _ if value > 0.8 => "try a `transform` such as diff, or the autoregressive `family`".into(),
            _ => format!("try the autoregressive `family`, with an `order` of {lag} or more"),
        };
        Some(format!("the residuals are autocorrelated ({value:.2} at lag {lag}); {remedy}"))
    }

    fn shape(&self) -> Option<String> {
        let Self { model, description, series, column, own, .. } = *self;
        if self.has_atoms() {
            return None;
        }
        let is_skewed = own.skewness.abs() > self.clear(6.0).max(0.5);
        let skewed =
            |remedy: &str| Some(format!("the residuals are skewed ({:.1}); try {remedy}", own.skewness));
        // Skew makes for heavy tails too.
        if is_skewed && let Some(remedy) = remedies::for_skew(description, series, column, own.skewness) {
            return skewed(&remedy);
        }
        let is_real = description.supports.iter().all(|&support| support == Support::Real);
        let has_noises = model.parametric().is_some_and(|family| family.info().options.contains(&"noise"));
        let with = if has_noises {
            String::new()
        } else {
            format!(", in the autoregressive `family` of `order` {}", model.lags())
        };
        if own.kurtosis > self.clear(24.0).max(1.0) {
            let remedy = remedies::for_heavy_tails(description, series, column).unwrap_or_else(|| {
                if description.distributions.is_empty() {
                    format!("student `noise`{with}")
                } else {
                    "more `regimes`".into()
                }
            });
            return Some(format!(
                "the residuals have heavy tails (excess kurtosis {:.1}); try {remedy}",
                own.kurtosis
            ));
        }
        let takes_logs =
            model.names.transform.is_none() && !series.values().iter().any(|&value| value <= 0.0);
        match (is_skewed, is_real, own.skewness > 0.0) {
            (false, ..) => None,
            (_, false, _) => skewed("more `regimes`"),
            (_, _, false) => skewed("the mixture `family`"),
            _ if takes_logs => skewed(&format!("a log `transform`, or gamma `noise`{with}")),
            _ => skewed(&format!("gamma `noise`{with}")),
        }
    }

    /// Autocorrelated residuals have autocorrelated squares too, which is no news.
    fn changing_spread(&self) -> Option<String> {
        let (lag, value) =
            strongest(&self.own.squared_autocorrelation, self.own.squared_p_value, 0.1 * self.alarm)?;
        let is_news = self.memory().is_none() && !self.has_atoms();
        is_news.then(|| format!("large residuals come in clusters (their squares correlate by {value:.2} at lag {lag}); try more `regimes`, each with its own noise"))
    }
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
        None => "build the model with durations, such as negative-binomial ones, and fit from that".into(),
        _ => "try explicit `durations`, such as negative-binomial".into(),
    };
    Some(format!("the segments of regime {regime} do not have a Markov chain's lengths; {remedy}"))
}
