//! A polynomial in time and a noise variance, drawn afresh for each segment and integrated out.

mod learning;
mod parameters;
mod posterior;
mod prior;

use learning::RegimeSums;
use parameters::BLOCKS;
pub use parameters::{TrendColumn, TrendRegime};
use posterior::{Column, Posterior, effect_statistics, state_size, statistics, track_size};
use prior::Prior;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, SegmentLikelihood, Span, SpanWeights};
use crate::observations::predictor::Predictor;
use crate::observations::quantity::{Quantity, column_effects, label, labelled};
use crate::observations::regression::effects::{effect_at, inputs_at};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// Higher powers of a long segment's positions leave too few digits.
const HIGHEST_DEGREE: usize = 5;

/// A polynomial in time and a noise variance, drawn afresh for each segment and integrated out: the segment model of
/// Bayesian change-point detection.
///
/// ```
/// use regimes::family::{Trend, TrendColumn, TrendRegime, TypedFamily};
///
/// let level = TrendColumn::new(vec![0.0], vec![vec![100.0]], 2.0, 2.0);
/// assert_eq!(Trend::new(vec![TrendRegime::new(vec![level])])?.regime(0).columns[0].shape, 2.0);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug)]
pub struct Trend {
    /// By regime, and then by column.
    priors: Vec<Vec<Prior>>,
    /// The inputs at which they have no effect.
    centre: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    degree: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    centre: Vec<f64>,
    regimes: Vec<TrendRegime>,
}

/// Evaluates `$body` with `$posterior` loaded from `$state`, and stores it back.
macro_rules! with_posterior {
    ($terms:expr, $state:expr, $posterior:ident => $body:expr) => {
        with_posterior!(@ $terms, $state, $posterior => $body; 1 2 3 4 5 6)
    };
    (@ $terms:expr, $state:expr, $posterior:ident => $body:expr; $($size:literal)*) => {
        $(if $terms == $size {
            let mut $posterior = Posterior::<$size>::load($state);
            $body;
            $posterior.store($state);
        })*
    };
}

fn degree_fault(degree: usize) -> Option<String> {
    (degree > HIGHEST_DEGREE).then(|| format!("is {degree}; give a degree from 0 to {HIGHEST_DEGREE}"))
}

impl TypedFamily for Trend {
    type Regime = TrendRegime;

    fn regime(&self, regime: usize) -> TrendRegime {
        TrendRegime::new(self.priors[regime].iter().map(Prior::parameters).collect())
    }

    fn with_regimes(&self, regimes: Vec<TrendRegime>) -> Result<Self> {
        Self::checked(self.fields(regimes))
    }
}

impl BuiltIn for Trend {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "trend",
        summary: "a polynomial in time, drawn afresh for each segment",
        options: &["degree"],
        blocks: &BLOCKS,
        has_centre: true,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    /// Vague enough that each segment of a guess speaks for itself.
    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let StartSetting { regimes, options, series, profile, .. } = *setting;
        let degree = options.degree.unwrap_or(1);
        if let Some(fault) = degree_fault(degree) {
            return Err(Error::options(format!("`degree` {fault}")));
        }
        profile.check_spread(series, false, 0)?;
        let centre = profile.input_means();
        let prior = |column: usize| {
            let noise = profile.typical_step(column).powi(2);
            let mut mean = vec![0.0; degree + 1];
            mean[0] = profile.mean(column);
            let mut covariance = vec![vec![0.0; degree + 1]; degree + 1];
            for (term, row) in covariance.iter_mut().enumerate() {
                row[term] = (1.0 + profile.deviation(column).powi(2) / noise) / 100f64.powi(term as i32);
            }
            let vague =
                TrendColumn { mean, covariance, shape: 1.0, scale: noise, effects: vec![0.0; centre.len()] };
            Prior::read(&vague, degree + 1, centre.len())
        };
        let priors = vec![(0..series.columns()).map(prior).collect::<Result<_>>()?; regimes];
        Ok(Self { priors, centre })
    }

    fn visit(&self, regime: &mut TrendRegime, visit: Visit) {
        regime.visit(visit);
    }

    fn description(&self) -> Description {
        Description::plain(self.name(), vec![Support::Real; self.columns()])
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        let mut all = Vec::new();
        for (column, prior) in self.priors[regime].iter().enumerate() {
            let (noise, spreads) = prior.deviations();
            for (term, (&mean, spread)) in prior.mean.iter().zip(spreads).enumerate() {
                let name = match term {
                    0 => "starting level".into(),
                    1 => "slope".into(),
                    _ => format!("power {term}"),
                };
                let own = label(&name, columns, column);
                all.push(if term == 0 {
                    Quantity::level(own, mean, noise)
                } else {
                    Quantity::new(own, mean)
                });
                all.push(Quantity::new(label(&format!("sd of {name}"), columns, column), spread));
            }
            all.extend(column_effects(&prior.effects, inputs, columns, column));
            all.push(Quantity::new(label("noise sd", columns, column), noise));
        }
        all
    }
}

impl Trend {
    /// From the parameters of each regime, whose polynomials all have one degree.
    ///
    /// Any inputs act about zero; [`TypedFamily::with_regimes`] keeps the centre of a fitted family.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<TrendRegime>) -> Result<Self> {
        let first = regimes.first().and_then(|regime| regime.columns.first());
        let degree = first.map_or(0, |column| column.mean.len().saturating_sub(1));
        let centre = vec![0.0; first.map_or(0, |column| column.effects.len())];
        Self::checked(Fields { degree, centre, regimes })
    }

    /// The inputs at which they have no effect: their means after a fit, and zero after [`Self::new`].
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    fn fields(&self, regimes: Vec<TrendRegime>) -> Fields {
        Fields { degree: self.terms() - 1, centre: self.centre.clone(), regimes }
    }

    fn checked(Fields { degree, centre, regimes }: Fields) -> Result<Self> {
        if let Some(fault) = degree_fault(degree) {
            return Err(Error::model("degree", fault));
        }
        validate::not_empty("regimes", regimes.len())?;
        validate::not_empty("regimes[0].columns", regimes[0].columns.len())?;
        let priors = validate::each("regimes", &regimes, |TrendRegime { columns }| {
            validate::length("columns", columns.len(), regimes[0].columns.len(), "column")?;
            validate::each("columns", columns, |column| Prior::read(column, degree + 1, centre.len()))
        })?;
        Ok(Self { priors, centre })
    }

    fn terms(&self) -> usize {
        self.priors[0][0].mean.len()
    }

    /// What one column carries along a segment: its posterior, and then its tracks.
    fn each_state(&self) -> usize {
        state_size(self.terms()) + track_size(self.terms(), self.inputs())
    }

    /// The sums of one column in one regime.
    fn each_statistics(&self) -> usize {
        statistics(self.terms()) + effect_statistics(self.inputs())
    }

    /// Each column with the state of its posterior. That of a new segment is set from the prior.
    fn each_column<'a>(
        &'a self,
        span: &'a Span,
        states: &'a mut [f64],
    ) -> impl Iterator<Item = (Column<'a>, &'a mut [f64])> {
        let rows = span.series.cells(span.rows.clone());
        let position = span.rows.start - span.start;
        let inputs = span.series.inputs().map_or(&[][..], |inputs| inputs.cells(span.rows.clone()));
        let each = self.priors[span.regime].iter().zip(states.chunks_mut(self.each_state())).enumerate();
        each.map(move |(column, (prior, state))| {
            let (state, tracks) = state.split_at_mut(prior.fresh.len());
            if position == 0 {
                state.copy_from_slice(&prior.fresh);
                tracks.fill(0.0);
            }
            let cells = &rows[column..];
            let stride = self.columns();
            (Column { prior, position, cells, stride, inputs, centre: &self.centre, tracks }, state)
        })
    }
}

impl Family for Trend {
    fn name(&self) -> &str {
        Self::INFO.name
    }

    fn regimes(&self) -> usize {
        self.priors.len()
    }

    fn columns(&self) -> usize {
        self.priors[0].len()
    }

    fn inputs(&self) -> usize {
        self.centre.len()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Segments(self)
    }

    fn to_json(&self) -> Result<Value> {
        json::with_family(
            Self::INFO.name,
            self.fields((0..self.regimes()).map(|regime| self.regime(regime)).collect()),
        )
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for segment in segments {
            let priors = &self.priors[segment.regime];
            let drawn: Vec<_> = priors.iter().map(|prior| prior.draw(random)).collect();
            for position in 0..segment.length {
                let inputs = inputs_at(inputs, self.inputs(), values.len() / self.columns());
                for (prior, (coefficients, deviation)) in priors.iter().zip(&drawn) {
                    let level = coefficients
                        .iter()
                        .rfold(0.0, |sum, coefficient| sum * position as f64 + coefficient);
                    values.push(
                        level + effect_at(&prior.effects, inputs, &self.centre) + deviation * random.normal(),
                    );
                }
            }
        }
        Ok(values)
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        let terms = self.terms();
        let parts = [
            ("mean", terms),
            ("covariance", terms * (terms + 1) / 2),
            ("effects", self.inputs()),
            ("noise", 2),
        ];
        parts
            .into_iter()
            .filter(|part| part.1 > 0)
            .map(|(name, count)| (name, count * self.columns()))
            .collect()
    }

    fn statistics(&self) -> usize {
        self.regimes() * self.columns() * self.each_statistics()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let mut priors = vec![Vec::new(); self.regimes()];
        let mut rows = vec![0.0; self.regimes()];
        for column in 0..self.columns() {
            let own = sums.chunks(self.each_statistics()).skip(column).step_by(self.columns());
            let each = self.priors.iter().zip(own);
            let regimes: Vec<_> = each.map(|(priors, sums)| RegimeSums::new(&priors[column], sums)).collect();
            for (regime, learned) in learning::maximised(&regimes, column, update).into_iter().enumerate() {
                rows[regime] += regimes[regime].rows;
                priors[regime].push(learned);
            }
        }
        for (regime, rows) in rows.into_iter().enumerate() {
            update.report_evidence(regime, rows);
        }
        Ok(Some(Box::new(Self { priors, centre: self.centre.clone() })))
    }
}

impl SegmentLikelihood for Trend {
    fn is_local(&self) -> bool {
        true
    }

    fn state_size(&self) -> usize {
        self.columns() * self.each_state()
    }

    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) {
        out.fill(0.0);
        for (mut column, state) in self.each_column(span, state) {
            with_posterior!(self.terms(), state, posterior => posterior.extend(&mut column, out));
        }
    }

    fn accumulate(
        &self,
        span: &Span,
        state: &mut [f64],
        weights: &SpanWeights,
        _: &Profile,
        sums: &mut [f64],
    ) {
        let own = sums.chunks_mut(self.each_statistics()).skip(span.regime * self.columns());
        for ((mut column, state), sums) in self.each_column(span, state).zip(own) {
            with_posterior!(self.terms(), state, posterior => posterior.accumulate(&mut column, &weights.ending[..span.rows.len()], sums));
        }
    }
}

impl Predictor for Trend {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let mut states = situation.state.to_vec();
        let each = self.priors[situation.regime].iter().zip(states.chunks_mut(self.each_state()));
        for (column, (prior, state)) in each.enumerate() {
            let state = &mut state[..prior.fresh.len()];
            let shift = effect_at(&prior.effects, series.inputs_at(row), &self.centre);
            with_posterior!(self.terms(), state, posterior => add(column, 1.0, posterior.predict(prior, situation.position as f64, shift)));
        }
    }
}
