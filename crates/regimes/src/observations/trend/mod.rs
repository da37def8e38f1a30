//! A polynomial in time and a noise variance, drawn afresh for each segment and integrated out.

mod posterior;
mod prior;

use posterior::{Posterior, state_size, statistics};
use prior::{Prior, PriorFields};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::predictor::{Add, Predictor};
use super::{Blank, Family, Likelihood, Registration, SegmentLikelihood, Span, SpanWeights, label, written};
use crate::Series;
use crate::family::{Profile, Update};
use crate::inference::Situation;
use crate::{Error, Random, Result, Segment, file, validate};

pub(super) const FAMILY: Registration = Registration {
    name: "trend",
    options: &["degree"],
    durations: None,
    precursor: None,
    read,
    blank,
    predictor: super::as_predictor::<Trend>,
};

/// Higher powers of a long segment's positions leave too few digits.
const HIGHEST_DEGREE: usize = 5;

#[derive(Debug)]
struct Trend {
    /// By regime, and then by column.
    priors: Vec<Vec<Prior>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    degree: usize,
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
    let Fields { degree, regimes } = file::typed(json)?;
    degree_fault(degree).map_or(Ok(()), |fault| Err(Error::model("degree", fault)))?;
    validate::not_empty("regimes", regimes.len())?;
    validate::not_empty("regimes[0].columns", regimes[0].columns.len())?;
    let priors = validate::each("regimes", &regimes, |Regime { columns }| {
        validate::length("columns", columns.len(), regimes[0].columns.len(), "column")?;
        validate::each("columns", columns, |column| Prior::read(column, degree + 1))
    })?;
    Ok(Box::new(Trend { priors }))
}

/// Vague enough that each segment of a guess speaks for itself.
fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    let (degree, profile) = (blank.options.degree.unwrap_or(1), blank.profile);
    degree_fault(degree).map_or(Ok(()), |fault| Err(Error::options(format!("`degree` {fault}"))))?;
    profile.check_spread(blank.series, false, 0)?;
    let prior = |column: usize| {
        let (variance, noise) = (profile.deviation(column).powi(2), profile.typical_step(column).powi(2));
        let row = |i: usize| {
            (0..=degree)
                .map(|j| if i == j { (1.0 + variance / noise) / 100f64.powi(i as i32) } else { 0.0 })
                .collect()
        };
        let mean = (0..=degree).map(|term| if term == 0 { profile.mean(column) } else { 0.0 }).collect();
        Prior::read(
            &PriorFields { mean, covariance: (0..=degree).map(row).collect(), shape: 1.0, scale: noise },
            degree + 1,
        )
    };
    Ok(Box::new(Trend {
        priors: vec![(0..blank.series.columns()).map(prior).collect::<Result<_>>()?; blank.regimes],
    }))
}

impl Trend {
    fn terms(&self) -> usize {
        self.priors[0][0].mean.len()
    }

    /// Each column's prior, cells and state. The state of a new segment is set from the prior.
    fn each_column<'a>(
        &'a self,
        span: &'a Span,
        states: &'a mut [f64],
    ) -> impl Iterator<Item = (&'a Prior, impl Iterator<Item = f64>, &'a mut [f64])> {
        let (columns, priors) = (self.columns(), &self.priors[span.regime]);
        let rows = span.series.cells(span.rows.clone());
        priors.iter().zip(states.chunks_mut(state_size(self.terms()))).enumerate().map(
            move |(column, (prior, state))| {
                if span.rows.start == span.start {
                    state.copy_from_slice(&prior.fresh);
                }
                (prior, rows[column..].iter().step_by(columns).copied(), state)
            },
        )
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

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Segments(self)
    }

    fn to_json(&self) -> Result<Value> {
        let regimes = self
            .priors
            .iter()
            .map(|priors| Regime { columns: priors.iter().map(Prior::fields).collect() })
            .collect();
        written(FAMILY.name, Fields { degree: self.terms() - 1, regimes })
    }

    fn describe(&self, regime: usize, columns: &[String], _inputs: &[String]) -> Vec<(String, f64)> {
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
            lines.push((label("noise sd", columns, column), noise));
        }
        lines
    }

    fn simulate(&self, segments: &[Segment], _inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for segment in segments {
            let drawn: Vec<_> = self.priors[segment.regime].iter().map(|prior| prior.draw(random)).collect();
            for (position, (coefficients, deviation)) in (0..segment.length)
                .flat_map(|position| drawn.iter().map(move |column| (position as f64, column)))
            {
                values.push(
                    coefficients.iter().rfold(0.0, |sum, coefficient| sum * position + coefficient)
                        + deviation * random.normal(),
                );
            }
        }
        Ok(values)
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        let (count, terms) = (self.columns(), self.terms());
        vec![("mean", count * terms), ("covariance", count * terms * (terms + 1) / 2), ("noise", 2 * count)]
    }

    fn statistics(&self) -> usize {
        self.regimes() * self.columns() * statistics(self.terms())
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let each = self.priors.iter().flatten().zip(sums.chunks(statistics(self.terms()))).enumerate();
        let all: Vec<_> = each
            .map(|(index, (prior, sums))| {
                prior.maximised(sums, (index / self.columns(), index % self.columns()), update)
            })
            .collect();
        for (regime, sums) in sums.chunks(sums.len() / self.regimes()).enumerate() {
            update.report_evidence(
                regime,
                sums.chunks(statistics(self.terms())).map(|sums| sums[sums.len() - 1]).sum(),
            );
        }
        Ok(Some(Box::new(Self { priors: all.chunks(self.columns()).map(<[Prior]>::to_vec).collect() })))
    }
}

impl SegmentLikelihood for Trend {
    fn is_local(&self) -> bool {
        true
    }

    fn state_size(&self) -> usize {
        self.columns() * state_size(self.terms())
    }

    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) {
        out.fill(0.0);
        for (prior, mut cells, state) in self.each_column(span, state) {
            with_posterior!(self.terms(), state, posterior => posterior.extend(prior, span.rows.start - span.start, &mut cells, out));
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
        let own = sums.chunks_mut(statistics(self.terms())).skip(span.regime * self.columns());
        for ((prior, mut cells, state), sums) in self.each_column(span, state).zip(own) {
            with_posterior!(self.terms(), state, posterior => posterior.accumulate(prior, span.rows.start - span.start, &mut cells, weights.ending, sums));
        }
    }
}

impl Predictor for Trend {
    fn marginals(&self, situation: &Situation, _: &Series, _: usize, add: Add) {
        let mut states = situation.state.to_vec();
        for (column, (prior, state)) in
            self.priors[situation.regime].iter().zip(states.chunks_mut(state_size(self.terms()))).enumerate()
        {
            with_posterior!(self.terms(), state, posterior => add(column, 1.0, posterior.predict(prior, situation.position as f64)));
        }
    }
}
