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
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, SegmentLikelihood, Span, SpanWeights};
use crate::observations::predictor::Predictor;
use crate::observations::quantity::{Quantity, all_effects, label, labelled};
use crate::observations::regression::effects::{EFFECTS, check_centred, inputs_at, no_effects, zero_centre};
use crate::observations::regression::normal::{COVARIANCE, Normal};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::block::Dimension::{Column, Knot};
use crate::parameters::block::{BlockKind, Domain};
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

const KNOTS: BlockKind = BlockKind::new("knots", &[Knot, Column], Domain::Real).in_part("mean");

/// A piecewise-linear shape per regime, stretched over each of its segments. The chain needs durations that have a
/// longest length.
///
/// ```
/// use regimes::family::{Template, TemplateRegime, TypedFamily};
///
/// let peak = TemplateRegime::new(vec![vec![0.0], vec![5.0], vec![0.0]], vec![vec![0.1]]);
/// assert_eq!(Template::new(vec![peak])?.regime(0).knots[1], [5.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug)]
pub struct Template {
    diagonal: bool,
    curves: Vec<Curve>,
}

/// One regime of a [`Template`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TemplateRegime {
    /// The mean of each column at equally spaced points, from a segment's start to its end.
    pub knots: Vec<Vec<f64>>,
    /// For each column, the coefficient of each input less its [centre](Template::centre). Empty if there are no inputs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Vec<f64>>,
    /// V × V.
    pub covariance: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    centre: Vec<f64>,
    regimes: Vec<TemplateRegime>,
}

impl TemplateRegime {
    /// With no inputs.
    pub fn new(knots: Vec<Vec<f64>>, covariance: Vec<Vec<f64>>) -> Self {
        Self { knots, effects: Vec::new(), covariance }
    }
}

impl TypedFamily for Template {
    type Regime = TemplateRegime;

    fn regime(&self, regime: usize) -> TemplateRegime {
        let Curve { knots, effects, noise, .. } = &self.curves[regime];
        TemplateRegime {
            knots: knots.clone(),
            effects: effects.clone(),
            covariance: to_rows(&noise.covariance),
        }
    }

    fn with_regimes(&self, regimes: Vec<TemplateRegime>) -> Result<Self> {
        Self::checked(self.fields(regimes))
    }
}

impl BuiltIn for Template {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "template",
        summary: "a shape that is stretched over each segment",
        options: &["knots", "diagonal"],
        blocks: &[KNOTS, EFFECTS, COVARIANCE],
        has_centre: true,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Bounded { default: "negative-binomial" },
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let StartSetting { regimes, options, series, profile, .. } = *setting;
        let columns = series.columns();
        profile.check_spread(series, !options.diagonal, 0)?;
        let means = (0..columns).map(|column| profile.mean(column)).collect();
        let knots = vec![means; options.knots.unwrap_or(5)];
        let centre = profile.input_means();
        let curve = Curve::new(
            knots,
            no_effects(columns, centre.len()),
            &centre,
            Normal::covering(profile, columns)?,
        );
        Ok(Self { diagonal: options.diagonal, curves: vec![curve; regimes] })
    }

    fn visit(&self, regime: &mut TemplateRegime, visit: Visit) {
        visit(KNOTS, &mut regime.knots);
        visit(EFFECTS, &mut regime.effects);
        visit(COVARIANCE, &mut regime.covariance);
    }

    fn description(&self) -> Description {
        Description::plain(self.name(), vec![Support::Real; self.columns()])
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        let Curve { knots, effects, noise, .. } = &self.curves[regime];
        let mut all = Vec::new();
        for column in 0..columns.len() {
            for (index, knot) in knots.iter().enumerate() {
                let label = label(&format!("knot {index}"), columns, column);
                all.push(Quantity::level(label, knot[column], noise.deviation(column)));
            }
        }
        [all, all_effects(effects, inputs, columns), noise.quantities("sd", columns)].concat()
    }
}

impl Template {
    /// From the parameters of each regime.
    ///
    /// Any inputs act about zero; [`TypedFamily::with_regimes`] keeps the centre of a fitted family.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<TemplateRegime>) -> Result<Self> {
        let centre = zero_centre(regimes.first().map(|first| &first.effects));
        Self::checked(Fields { diagonal: false, centre, regimes })
    }

    /// The inputs at which they have no effect: their means after a fit, and zero after [`Self::new`].
    pub fn centre(&self) -> &[f64] {
        &self.curves[0].centre
    }

    fn fields(&self, regimes: Vec<TemplateRegime>) -> Fields {
        Fields { diagonal: self.diagonal, centre: self.centre().to_vec(), regimes }
    }

    fn checked(Fields { diagonal, centre, regimes }: Fields) -> Result<Self> {
        validate::not_empty("regimes", regimes.len())?;
        let columns = regimes[0].covariance.len();
        validate::not_empty("regimes[0].covariance", columns)?;
        let curves = validate::each("regimes", regimes, |TemplateRegime { knots, effects, covariance }| {
            check_centred(&effects, columns, &centre)?;
            validate::not_empty("knots", knots.len())?;
            validate::each("knots", &knots, |knot| validate::vector("", knot, columns))?;
            Ok(Curve::new(
                knots,
                effects,
                &centre,
                Normal::read("covariance", &covariance, columns, diagonal)?,
            ))
        })?;
        Ok(Self { diagonal, curves })
    }

    /// Where a regime's sums begin.
    fn offset(&self, regime: usize) -> usize {
        self.curves[..regime].iter().map(Curve::statistics).sum()
    }
}

impl Family for Template {
    fn name(&self) -> &str {
        Self::INFO.name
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
        let curve = &self.curves[span.regime];
        let rows = span.rows.end - span.start;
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
        let curve = &self.curves[regime];
        let length = before + position + rows;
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
