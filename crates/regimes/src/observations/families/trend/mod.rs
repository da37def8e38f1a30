//! A polynomial in time and a noise variance, drawn afresh for each segment and integrated out.

mod learning;
mod posterior;
mod prior;

use learning::Lesson;
use posterior::{Column, Posterior, effect_statistics, state_size, statistics, track_size};
use prior::{Prior, PriorFields};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::observations::family::Family;
use crate::observations::likelihood::{Likelihood, SegmentLikelihood, Span, SpanWeights};
use crate::observations::predictor::{Add, Predictor};
use crate::observations::{
    Blank, Registration, Situation, effect_at, effect_label, inputs_at, label, written,
};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) const FAMILY: Registration = Registration {
    name: "trend",
    options: &["degree"],
    durations: None,
    precursor: None,
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<Trend>,
};

/// Higher powers of a long segment's positions leave too few digits.
const HIGHEST_DEGREE: usize = 5;

#[derive(Debug)]
struct Trend {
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
    regimes: Vec<Regime>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    columns: Vec<PriorFields>,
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

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Fields { degree, centre, regimes } = json::typed(json)?;
    degree_fault(degree).map_or(Ok(()), |fault| Err(Error::model("degree", fault)))?;
    validate::not_empty("regimes", regimes.len())?;
    validate::not_empty("regimes[0].columns", regimes[0].columns.len())?;
    let priors = validate::each("regimes", &regimes, |Regime { columns }| {
        validate::length("columns", columns.len(), regimes[0].columns.len(), "column")?;
        validate::each("columns", columns, |column| Prior::read(column, degree + 1, centre.len()))
    })?;
    Ok(Box::new(Trend { priors, centre }))
}

/// Vague enough that each segment of a guess speaks for itself.
fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    let (degree, profile) = (blank.options.degree.unwrap_or(1), blank.profile);
    degree_fault(degree).map_or(Ok(()), |fault| Err(Error::options(format!("`degree` {fault}"))))?;
    profile.check_spread(blank.series, false, 0)?;
    let centre = profile.input_means();
    let prior = |column: usize| {
        let (variance, noise) = (profile.deviation(column).powi(2), profile.typical_step(column).powi(2));
        let row = |i: usize| {
            (0..=degree)
                .map(|j| if i == j { (1.0 + variance / noise) / 100f64.powi(i as i32) } else { 0.0 })
                .collect()
        };
        let mean = (0..=degree).map(|term| if term == 0 { profile.mean(column) } else { 0.0 }).collect();
        let (covariance, effects) = ((0..=degree).map(row).collect(), vec![0.0; centre.len()]);
        Prior::read(
            &PriorFields { mean, covariance, shape: 1.0, scale: noise, effects },
            degree + 1,
            centre.len(),
        )
    };
    let priors = vec![(0..blank.series.columns()).map(prior).collect::<Result<_>>()?; blank.regimes];
    Ok(Box::new(Trend { priors, centre }))
}

impl Trend {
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
        let (rows, position) = (span.series.cells(span.rows.clone()), span.rows.start - span.start);
        let inputs = span.series.inputs().map_or(&[][..], |inputs| inputs.cells(span.rows.clone()));
        let each = self.priors[span.regime].iter().zip(states.chunks_mut(self.each_state())).enumerate();
        each.map(move |(column, (prior, state))| {
            let (state, tracks) = state.split_at_mut(prior.fresh.len());
            if position == 0 {
                state.copy_from_slice(&prior.fresh);
                tracks.fill(0.0);
            }
            let (cells, stride) = (&rows[column..], self.columns());
            (Column { prior, position, cells, stride, inputs, centre: &self.centre, tracks }, state)
        })
    }
}

impl Family for Trend {
    fn name(&self) -> &str {
        FAMILY.name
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
        let regimes = self
            .priors
            .iter()
            .map(|priors| Regime { columns: priors.iter().map(Prior::fields).collect() })
            .collect();
        written(FAMILY.name, Fields { degree: self.terms() - 1, centre: self.centre.clone(), regimes })
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let mut lines = Vec::new();
        for (column, prior) in self.priors[regime].iter().enumerate() {
            let (noise, spreads) = prior.deviations();
            for (term, (&mean, spread)) in prior.mean.iter().zip(spreads).enumerate() {
                let name = ["starting level", "slope"]
                    .get(term)
                    .map_or(format!("power {term}"), |name| name.to_string());
                lines.extend([
                    (label(&name, columns, column), mean),
                    (label(&format!("sd of {name}"), columns, column), spread),
                ]);
            }
            let labels = inputs.iter().map(|input| effect_label(input, columns, column));
            lines.extend(labels.zip(prior.effects.iter().copied()));
            lines.push((label("noise sd", columns, column), noise));
        }
        lines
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
        let (mut priors, mut rows) = (vec![Vec::new(); self.regimes()], vec![0.0; self.regimes()]);
        for column in 0..self.columns() {
            let own = sums.chunks(self.each_statistics()).skip(column).step_by(self.columns());
            let lessons: Vec<_> = self
                .priors
                .iter()
                .zip(own)
                .map(|(priors, sums)| Lesson::new(&priors[column], sums))
                .collect();
            rows.iter_mut().zip(&lessons).for_each(|(rows, lesson)| *rows += lesson.rows);
            priors
                .iter_mut()
                .zip(learning::maximised(&lessons, column, update))
                .for_each(|(all, new)| all.push(new));
        }
        rows.into_iter().enumerate().for_each(|(regime, rows)| update.report_evidence(regime, rows));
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
            let (state, shift) = (
                &mut state[..prior.fresh.len()],
                effect_at(&prior.effects, series.inputs_at(row), &self.centre),
            );
            with_posterior!(self.terms(), state, posterior => add(column, 1.0, posterior.predict(prior, situation.position as f64, shift)));
        }
    }
}
