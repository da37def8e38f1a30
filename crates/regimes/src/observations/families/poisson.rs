//! Counts, with one rate per regime and column. Inputs multiply a rate by `exp(effects · (inputs - centre))`.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::Result;
use crate::json;
use crate::json::validate;
use crate::math::level::vectorised;
use crate::math::marginal::Marginal;
use crate::math::matrix::Matrix;
use crate::math::special::log_factorial;
use crate::math::vector::dot;
use crate::observations::block::Block;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::Predictor;
use crate::observations::quantity::{Quantity, all_effects, label, labelled};
use crate::observations::regression::constrained::{Quadratic, Step, Term, advance, best_steps};
use crate::observations::regression::effects::{self, check_centred, inputs_at, no_effects, zero_centre};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::block::Dimension::Column;
use crate::parameters::block::{BlockKind, Domain, Part, Role};
use crate::parameters::update::{NEGLIGIBLE, Update};
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// Not far above this, doubles no longer hold every whole number.
pub(super) const LARGEST_COUNT: f64 = 1e15;
/// The most that one step moves the log rate of a typical row.
const LONGEST_STEP: f64 = 2.0;

const RATE: BlockKind = BlockKind::new("rate", &[Column], Domain::Positive).in_part("mean");
const EFFECTS: BlockKind = effects::EFFECTS.with_role(Role::Other);

/// Counts, with a rate per regime and column. With inputs it is a Poisson GLM-HMM.
///
/// ```
/// use regimes::family::{Poisson, PoissonRegime, TypedFamily};
///
/// let counts = Poisson::new(vec![PoissonRegime::new(vec![2.0]), PoissonRegime::new(vec![40.0])])?;
/// assert_eq!(counts.regime(1).rate, [40.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("PoissonHMM", "GLM-HMM"))]
#[derive(Clone, Debug)]
pub struct Poisson {
    centre: Vec<f64>,
    regimes: Vec<PoissonRegime>,
}

/// One regime of a [`Poisson`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PoissonRegime {
    /// The mean count of each column, where the inputs are at their [centre](Poisson::centre).
    pub rate: Vec<f64>,
    /// For each column, the coefficient of each input in the log of the rate. Empty if there are no inputs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    centre: Vec<f64>,
    regimes: Vec<PoissonRegime>,
}

impl PoissonRegime {
    /// With no inputs.
    pub fn new(rate: Vec<f64>) -> Self {
        Self { rate, effects: Vec::new() }
    }
}

impl TypedFamily for Poisson {
    type Regime = PoissonRegime;

    fn regime(&self, regime: usize) -> PoissonRegime {
        self.regimes[regime].clone()
    }

    fn with_regimes(&self, regimes: Vec<PoissonRegime>) -> Result<Self> {
        Self::checked(Fields { centre: self.centre.clone(), regimes })
    }
}

impl BuiltIn for Poisson {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "poisson",
        summary: "counts, with a rate for each column",
        options: &[],
        blocks: &[RATE, EFFECTS],
        has_centre: true,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let columns = setting.series.columns();
        let rate = (0..columns).map(|column| setting.profile.mean(column)).collect();
        let centre = setting.profile.input_means();
        let regime = PoissonRegime { rate, effects: no_effects(columns, centre.len()) };
        Ok(Self { centre, regimes: vec![regime; setting.regimes] })
    }

    fn visit(&self, regime: &mut PoissonRegime, visit: Visit) {
        visit(RATE, &mut regime.rate);
        visit(EFFECTS, &mut regime.effects);
    }

    fn description(&self) -> Description {
        Description::plain(self.name(), vec![Support::Count; self.columns()]).of_independent_columns()
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        let PoissonRegime { rate, effects } = &self.regimes[regime];
        let rates = rate
            .iter()
            .enumerate()
            .map(|(column, &rate)| Quantity::new(label("rate", columns, column), rate));
        rates.chain(all_effects(effects, inputs, columns)).collect()
    }
}

impl Poisson {
    /// From the parameters of each regime.
    ///
    /// Any inputs act about zero; [`TypedFamily::with_regimes`] keeps the centre of a fitted family.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<PoissonRegime>) -> Result<Self> {
        Self::checked(Fields { centre: zero_centre(regimes.first().map(|first| &first.effects)), regimes })
    }

    /// The inputs at which they have no effect: their means after a fit, and zero after [`Self::new`].
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    fn checked(Fields { centre, regimes }: Fields) -> Result<Self> {
        validate::not_empty("regimes", regimes.len())?;
        validate::vector("centre", &centre, centre.len())?;
        let columns = regimes[0].rate.len();
        validate::each("regimes", &regimes, |PoissonRegime { rate, effects }| {
            check_centred(effects, columns, &centre)?;
            validate::not_empty("rate", rate.len())?;
            validate::length("rate", rate.len(), columns, "column")?;
            validate::each("rate", rate, |&rate| {
                validate::number("", rate, "a rate from 0 to 1e15", |rate| {
                    (0.0..=LARGEST_COUNT).contains(&rate)
                })
            })
        })?;
        Ok(Self { centre, regimes })
    }

    /// The log of the factor that the inputs put on a rate.
    fn tilt(&self, regime: usize, column: usize, input: impl Fn(usize) -> f64) -> f64 {
        let effects = self.regimes[regime].effects.get(column).into_iter().flatten();
        effects
            .zip(&self.centre)
            .enumerate()
            .map(|(index, (effect, centre))| effect * (input(index) - centre))
            .sum()
    }

    fn rate(&self, regime: usize, column: usize, inputs: &[f64]) -> f64 {
        self.regimes[regime].rate[column]
            * self.tilt(regime, column, |index| inputs[index]).exp().min(f64::MAX)
    }

    /// The sums of one regime and column. With no inputs, they are the weight of the present cells and their
    /// weighted sum. With inputs, the weight, the slope of the log-likelihood, and its curvature.
    fn each_statistics(&self) -> usize {
        if self.centre.is_empty() { 2 } else { 1 + (1 + self.inputs()) * (2 + self.inputs()) }
    }

    /// Hands `visit` each regime, column and row that has a term, with its count and the log of its rate.
    fn each_cell(&self, block: &Block, mut visit: impl FnMut([usize; 3], f64, f64)) {
        for (regime, column) in
            (0..self.regimes()).flat_map(|regime| (0..self.columns()).map(move |column| (regime, column)))
        {
            let log_rate = self.regimes[regime].rate[column].ln();
            for (row, &count) in block.column(column, 0).iter().enumerate().take(block.rows().len()) {
                let log = log_rate + self.tilt(regime, column, |input| block.input(input, 0)[row]);
                if !count.is_nan() && !log.is_nan() {
                    visit([regime, column, row], count, log);
                }
            }
        }
    }

    /// A Newton step in one column's log rates and effects. `sums` has each regime's for that column.
    fn step(&mut self, column: usize, sums: &[&[f64]], update: &mut Update) {
        let parts = ["mean".into()].into_iter().chain((0..self.inputs()).map(Part::effect));
        let terms: Vec<Term> = parts.map(|part: Part| (part.on(column), 0.0)).collect();
        let prior =
            |own: &PoissonRegime| Quadratic::ridge(&terms, &own.effects[column..=column], |_| 1.0, update);
        let priors: Vec<_> = self.regimes.iter().filter_map(prior).collect();
        let quadratic = |sums: &&[f64]| {
            let (slope, bends) = sums[1..].split_at(terms.len());
            let gram = Matrix::from_row_slice(terms.len(), terms.len(), bends);
            Quadratic { gram, cross: Matrix::from_column_slice(terms.len(), 1, slope), precision: None }
        };
        let quadratics: Vec<_> = sums.iter().map(quadratic).collect();
        let steps = best_steps(&quadratics, &priors, &terms, update);
        let length = |(step, Quadratic { gram, .. }): (&Step, &Quadratic)| {
            (step.own.dot(&(gram * &step.own)) / gram[0]).sqrt()
        };
        let share = update.reach()
            * (LONGEST_STEP / steps.iter().zip(&quadratics).map(length).fold(0.0, f64::max)).min(1.0);
        for (own, step) in self.regimes.iter_mut().zip(steps) {
            own.rate[column] = (own.rate[column] * (share * step.own[0]).exp()).min(LARGEST_COUNT);
            for (effect, step) in own.effects[column].iter_mut().zip(step.own.iter().skip(1)) {
                advance(effect, share * step);
            }
        }
    }
}

impl Family for Poisson {
    fn name(&self) -> &str {
        Self::INFO.name
    }

    fn regimes(&self) -> usize {
        self.regimes.len()
    }

    fn columns(&self) -> usize {
        self.regimes[0].rate.len()
    }

    fn inputs(&self) -> usize {
        self.centre.len()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn check(&self, series: &Series) -> Result<()> {
        let is_count = |value: f64| value as u64 as f64 == value && value <= LARGEST_COUNT;
        series.check_cells(is_count, "is not a count; the poisson family needs whole numbers from 0 to 1e15")
    }

    fn to_json(&self) -> Result<Value> {
        json::with_family(
            Self::INFO.name,
            Fields { centre: self.centre.clone(), regimes: self.regimes.clone() },
        )
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let rates = path_of(segments).into_iter().enumerate().flat_map(|(row, regime)| {
            (0..self.columns())
                .map(move |column| self.rate(regime, column, inputs_at(inputs, self.inputs(), row)))
        });
        Ok(rates
            .map(|rate| if rate > 10.0 * LARGEST_COUNT { f64::INFINITY } else { random.poisson(rate) })
            .collect())
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        [("mean", self.columns()), ("effects", self.columns() * self.inputs())]
            .into_iter()
            .filter(|part| part.1 > 0)
            .collect()
    }

    fn statistics(&self) -> usize {
        self.regimes() * self.columns() * self.each_statistics()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let each = self.each_statistics();
        let mut next = self.clone();
        for (regime, sums) in sums.chunks(each * self.columns()).enumerate() {
            update.report_evidence(regime, sums.iter().step_by(each).sum());
        }
        for column in 0..self.columns() {
            let sums: Vec<_> = sums.chunks(each).skip(column).step_by(self.columns()).collect();
            if !self.centre.is_empty() {
                next.step(column, &sums, update);
                continue;
            }
            for (regime, own) in
                next.regimes.iter_mut().enumerate().filter(|own| update.is_free("mean", own.0))
            {
                let [weight, total] = [0, 1].map(|at| {
                    update.group("mean", regime).iter().map(|&member| sums[member][at]).sum::<f64>()
                });
                own.rate[column] =
                    if weight >= NEGLIGIBLE { (total / weight).min(LARGEST_COUNT) } else { own.rate[column] };
            }
        }
        Ok(Some(Box::new(next)))
    }
}

impl RowLikelihood for Poisson {
    fn allows_mixed_rows(&self) -> bool {
        true
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        if !self.centre.is_empty() {
            out.fill(0.0);
            return self.each_cell(block, |[regime, _, row], count, log| {
                let gain = if count > 0.0 { count * log.min(1e290) } else { 0.0 };
                out[regime * block.width() + row] += gain - log.exp() - log_factorial(count);
            });
        }
        let shared = |row: usize| {
            -(0..self.columns()).map(|column| log_factorial(block.column(column, 0)[row])).sum::<f64>()
        };
        let shared: Vec<f64> = (0..block.width()).map(shared).collect();
        for (regime, out) in self.regimes.iter().zip(out.chunks_mut(block.width())) {
            out.copy_from_slice(&shared);
            for (column, &rate) in regime.rate.iter().enumerate() {
                let counts = block.column(column, 0);
                let log_rate = rate.ln();
                vectorised!(_simd => for (out, &count) in out.iter_mut().zip(counts) {
                    *out += if count > 0.0 { count * log_rate } else { 0.0 } - if count >= 0.0 { rate } else { 0.0 };
                });
            }
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _: &Profile, sums: &mut [f64]) {
        if !self.centre.is_empty() {
            return self.each_cell(block, |[regime, column, row], count, log| {
                let weight = weights[regime * block.width() + row];
                let size = 1 + self.inputs();
                let sums = &mut sums[(regime * self.columns() + column) * self.each_statistics()..];
                let input = |term: usize| {
                    term.checked_sub(1).map_or(1.0, |input| block.input(input, 0)[row] - self.centre[input])
                };
                let expected = if weight > 0.0 { weight * log.exp() } else { 0.0 };
                sums[0] += weight;
                for i in 0..size {
                    sums[1 + i] += (weight * count - expected) * input(i);
                    for j in 0..size {
                        sums[1 + size * (1 + i) + j] += expected * input(i) * input(j);
                    }
                }
            });
        }
        for column in 0..self.columns() {
            let cells = block.column(column, 0).iter();
            let (present, counts): (Vec<f64>, Vec<f64>) =
                cells.map(|&count| if count.is_nan() { (0.0, 0.0) } else { (1.0, count) }).unzip();
            for (weights, sums) in weights.chunks(block.width()).zip(sums.chunks_mut(2 * self.columns())) {
                sums[2 * column] += dot(weights, &present);
                sums[2 * column + 1] += dot(weights, &counts);
            }
        }
    }
}

impl Predictor for Poisson {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let inputs = series.inputs_at(row);
        let rate = |column: usize| {
            if inputs.iter().any(|input| input.is_nan()) {
                f64::NAN
            } else {
                self.rate(situation.regime, column, inputs)
            }
        };
        for column in 0..self.columns() {
            add(column, 1.0, Marginal::Poisson(rate(column)));
        }
    }
}
