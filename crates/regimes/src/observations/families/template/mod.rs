//! A shape per regime, stretched over the whole length of each of its segments.

mod curve;
mod learning;
mod moments;

use curve::Curve;
use moments::Ruler;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::chain::count::Count;
use crate::error::Result;
use crate::json;
use crate::json::validate;
use crate::math::marginal::Marginal;
use crate::math::matrix::to_rows;
use crate::observations::family::Family;
use crate::observations::likelihood::{Likelihood, SegmentLikelihood, Span, SpanWeights};
use crate::observations::normal::Normal;
use crate::observations::predictor::{Add, Predictor};
use crate::observations::regression::check_centred;
use crate::observations::{Blank, Registration, Situation, effect_label, inputs_at, label, written};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) const FAMILY: Registration = Registration {
    name: "template",
    options: &["knots", "diagonal"],
    durations: Some("negative-binomial"),
    precursor: None,
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<Template>,
};

#[derive(Debug)]
struct Template {
    diagonal: bool,
    curves: Vec<Curve>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    centre: Vec<f64>,
    regimes: Vec<Regime>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    knots: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    effects: Vec<Vec<f64>>,
    covariance: Vec<Vec<f64>>,
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Fields { diagonal, centre, regimes } = json::typed(json)?;
    validate::not_empty("regimes", regimes.len())?;
    let columns = regimes[0].covariance.len();
    validate::not_empty("regimes[0].covariance", columns)?;
    let curves = validate::each("regimes", regimes, |Regime { knots, effects, covariance }| {
        check_centred(&effects, columns, &centre)?;
        validate::not_empty("knots", knots.len())?;
        validate::each("knots", &knots, |knot| validate::vector("", knot, columns))?;
        Ok(Curve::new(knots, effects, &centre, Normal::read("covariance", &covariance, columns, diagonal)?))
    })?;
    Ok(Box::new(Template { diagonal, curves }))
}

fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    let (columns, diagonal) = (blank.series.columns(), blank.options.diagonal);
    blank.profile.check_spread(blank.series, !diagonal, 0)?;
    let knots = vec![
        (0..columns).map(|column| blank.profile.mean(column)).collect();
        blank.options.knots.unwrap_or(5)
    ];
    let centre = blank.profile.input_means();
    let effects = vec![vec![0.0; centre.len()]; if centre.is_empty() { 0 } else { columns }];
    let curve = Curve::new(knots, effects, &centre, Normal::covering(blank.profile, columns)?);
    Ok(Box::new(Template { diagonal, curves: vec![curve; blank.regimes] }))
}

impl Template {
    /// Where a regime's sums begin.
    fn offset(&self, regime: usize) -> usize {
        self.curves[..regime].iter().map(Curve::statistics).sum()
    }
}

impl Family for Template {
    fn name(&self) -> &str {
        FAMILY.name
    }

    fn regimes(&self) -> usize {
        self.curves.len()
    }

    fn columns(&self) -> usize {
        self.curves[0].noise.columns()
    }

    fn inputs(&self) -> usize {
        self.curves[0].centre.len()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Segments(self)
    }

    fn to_json(&self) -> Result<Value> {
        let regimes = self.curves.iter().map(|curve| Regime {
            knots: curve.knots.clone(),
            effects: curve.effects.clone(),
            covariance: to_rows(&curve.noise.covariance),
        });
        let centre = self.curves[0].centre.clone();
        written(FAMILY.name, Fields { diagonal: self.diagonal, centre, regimes: regimes.collect() })
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let curve = &self.curves[regime];
        let knots =
            (0..columns.len()).flat_map(|column| {
                curve.knots.iter().enumerate().map(move |(index, knot)| {
                    (label(&format!("knot {index}"), columns, column), knot[column])
                })
            });
        let effects = curve.effects.iter().enumerate().flat_map(|(column, row)| {
            inputs.iter().map(move |input| effect_label(input, columns, column)).zip(row.iter().copied())
        });
        knots.chain(effects).chain(curve.noise.describe("sd", columns)).collect()
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for segment in segments {
            let curve = &self.curves[segment.regime];
            let ruler = Ruler::new(curve.knots.len(), 0, segment.length);
            for position in 0..segment.length {
                let start = values.len();
                let inputs = inputs_at(inputs, self.inputs(), start / self.columns());
                values.extend(
                    (0..self.columns())
                        .map(|column| curve.at(ruler, position, column) + curve.shift(inputs, column)),
                );
                curve.noise.perturb(&mut values[start..], 1.0, random);
            }
        }
        Ok(values)
    }

    fn parts(&self, regime: usize) -> Vec<(&'static str, usize)> {
        let curve = &self.curves[regime];
        let parts = [
            ("mean", curve.knots.len() * self.columns()),
            ("effects", self.inputs() * self.columns()),
            ("noise", curve.noise.parameters(self.diagonal)),
        ];
        parts.into_iter().filter(|part| part.1 > 0).collect()
    }

    fn statistics(&self) -> usize {
        self.offset(self.regimes())
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let own = |regime: usize| &sums[self.offset(regime)..self.offset(regime + 1)];
        let sums: Vec<_> = (0..self.regimes()).map(own).collect();
        let curves = learning::maximised(&self.curves, &sums, self.diagonal, update)?;
        Ok(Some(Box::new(Self { diagonal: self.diagonal, curves })))
    }
}

impl SegmentLikelihood for Template {
    fn is_local(&self) -> bool {
        true
    }

    fn needs_length(&self) -> bool {
        true
    }

    fn extend(&self, span: &Span, _: &mut [f64], out: &mut [f64]) {
        let curve = &self.curves[span.regime];
        curve.log_likelihoods(span, curve.rulers(span), out);
    }

    fn place(&self, span: &Span, placements: &[(usize, usize)], out: &mut [f64]) {
        let (curve, rows) = (&self.curves[span.regime], span.rows.end - span.start);
        let rulers =
            placements.iter().map(|&(before, length)| (rows, Ruler::new(curve.knots.len(), before, length)));
        curve.log_likelihoods(span, rulers, out);
    }

    fn accumulate(&self, span: &Span, _: &mut [f64], weights: &SpanWeights, _: &Profile, sums: &mut [f64]) {
        self.curves[span.regime].accumulate(span, weights.ending, &mut sums[self.offset(span.regime)..]);
    }
}

impl Predictor for Template {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let (&Situation { regime, position, before, .. }, Count::Left { rows, .. }) =
            (situation, situation.count)
        else {
            return;
        };
        let (curve, length) = (&self.curves[regime], before + position + rows);
        for column in 0..self.columns() {
            let mean = curve.at(Ruler::new(curve.knots.len(), before, length), position, column)
                + curve.shift(series.inputs_at(row), column);
            add(
                column,
                1.0,
                Marginal::Normal { mean, deviation: curve.noise.covariance[(column, column)].sqrt() },
            );
        }
    }
}
