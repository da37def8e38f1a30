//! One column of symbols, with their probabilities per regime. Inputs tilt them as in a multinomial logit.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::free_in;
use crate::math::logit::Logit;
use crate::math::marginal::Marginal;
use crate::observations::block::Block;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::Predictor;
use crate::observations::quantity::{Quantity, labelled};
use crate::observations::regression::constrained::{Quadratic, Term, any_shared, best_steps};
use crate::observations::regression::effects::{inputs_at, no_effects, zero_centre};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::block::Dimension::{Input, Symbol};
use crate::parameters::block::{BlockKind, Domain, Part};
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// The time of a row grows with the square of this.
const MOST_EFFECTS: usize = 500;

pub(super) const PROBABILITIES: BlockKind = BlockKind::new("probabilities", &[Symbol], Domain::Simplex);
pub(super) const EFFECTS: BlockKind = BlockKind::new("effects", &[Symbol, Input], Domain::LogOdds);

/// One column of symbols, with their probabilities per regime. With inputs it is a multinomial GLM-HMM.
///
/// ```
/// use regimes::family::{Categorical, CategoricalRegime, TypedFamily};
///
/// let coins = vec![CategoricalRegime::new(vec![0.5, 0.5]), CategoricalRegime::new(vec![0.9, 0.1])];
/// assert_eq!(Categorical::new(["heads", "tails"], coins)?.regime(1).probabilities[0], 0.9);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("CategoricalHMM", "GLM-HMM"))]
#[derive(Debug)]
pub struct Categorical {
    symbols: Vec<String>,
    centre: Vec<f64>,
    regimes: Vec<CategoricalRegime>,
    /// The logarithms of each regime's probabilities.
    logs: Vec<Vec<f64>>,
}

/// One regime of a [`Categorical`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CategoricalRegime {
    /// One per symbol, where the inputs are at their [centre](Categorical::centre).
    pub probabilities: Vec<f64>,
    /// For each symbol, the coefficient of each input in its log odds. Empty if there are no inputs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    symbols: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    centre: Vec<f64>,
    regimes: Vec<CategoricalRegime>,
}

impl CategoricalRegime {
    /// With no inputs.
    pub fn new(probabilities: Vec<f64>) -> Self {
        Self { probabilities, effects: Vec::new() }
    }

    fn logit(&self) -> Logit<'_> {
        Logit { probabilities: &self.probabilities, effects: &self.effects }
    }
}

impl TypedFamily for Categorical {
    type Regime = CategoricalRegime;

    fn regime(&self, regime: usize) -> CategoricalRegime {
        self.regimes[regime].clone()
    }

    fn with_regimes(&self, regimes: Vec<CategoricalRegime>) -> Result<Self> {
        Self::checked(self.fields(regimes))
    }
}

impl BuiltIn for Categorical {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "categorical",
        summary: "one column of symbols, with a probability for each",
        options: &["symbols"],
        blocks: &[PROBABILITIES, EFFECTS],
        has_centre: true,
        reads_symbols: true,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let StartSetting { regimes, options, series, profile, .. } = *setting;
        let symbols = if options.symbols.is_empty() { series.alphabet() } else { options.symbols.clone() };
        Self::even(symbols, profile.input_means(), regimes)
    }

    fn visit(&self, regime: &mut CategoricalRegime, visit: Visit) {
        visit(PROBABILITIES, &mut regime.probabilities);
        visit(EFFECTS, &mut regime.effects);
    }

    fn description(&self) -> Description {
        Description::plain(self.name(), vec![Support::Symbol])
    }

    /// Effects are given against the first symbol.
    fn quantities(&self, regime: usize, _: &[String], inputs: &[String]) -> Vec<Quantity> {
        let CategoricalRegime { probabilities, effects } = &self.regimes[regime];
        let mut all = Vec::new();
        for (symbol, &probability) in self.symbols.iter().zip(probabilities) {
            all.push(Quantity::new(format!("p({symbol})"), probability));
        }
        for (symbol, row) in self.symbols.iter().zip(effects).skip(1) {
            for (index, input) in inputs.iter().enumerate().take(row.len()) {
                let label = format!("effect of {input} on {symbol} over {}", self.symbols[0]);
                all.push(Quantity::new(label, row[index] - effects[0][index]));
            }
        }
        all
    }
}

impl Categorical {
    /// From the symbols, and the parameters of each regime.
    ///
    /// Any inputs act about zero; [`TypedFamily::with_regimes`] keeps the centre of a fitted family.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(
        symbols: impl IntoIterator<Item = impl Into<String>>,
        regimes: Vec<CategoricalRegime>,
    ) -> Result<Self> {
        let symbols = symbols.into_iter().map(Into::into).collect();
        Self::checked(Fields {
            symbols,
            centre: zero_centre(regimes.first().map(|first| &first.effects)),
            regimes,
        })
    }

    /// The inputs at which they have no effect: their means after a fit, and zero after [`Self::new`].
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    fn fields(&self, regimes: Vec<CategoricalRegime>) -> Fields {
        Fields { symbols: self.symbols.clone(), centre: self.centre.clone(), regimes }
    }

    /// Checks one regime against the symbols and the centre.
    pub(super) fn check_regime(&self, regime: &CategoricalRegime) -> Result<()> {
        let CategoricalRegime { probabilities, effects } = regime;
        validate::length("probabilities", probabilities.len(), self.symbols.len(), "symbol")?;
        validate::distribution("probabilities", probabilities)?;
        if !(self.centre.is_empty() && effects.is_empty()) {
            validate::not_empty("centre", self.centre.len())?;
            validate::effects("effects", effects, (self.symbols.len(), "symbol"), self.centre.len())?;
        }
        Ok(())
    }

    fn checked(fields: Fields) -> Result<Self> {
        let family = Self::unchecked(fields);
        let Self { symbols, centre, regimes, .. } = &family;
        validate::distinct("symbols", symbols)?;
        validate::vector("centre", centre, centre.len())?;
        validate::not_empty("regimes", regimes.len())?;
        validate::each("regimes", regimes, |regime| family.check_regime(regime))?;
        Ok(family)
    }

    fn unchecked(Fields { symbols, centre, regimes }: Fields) -> Self {
        let logs =
            regimes.iter().map(|own| own.probabilities.iter().map(|chance| chance.ln()).collect()).collect();
        Self { symbols, centre, regimes, logs }
    }

    fn centred(&self, input: impl Fn(usize) -> f64) -> Vec<f64> {
        self.centre.iter().enumerate().map(|(index, centre)| input(index) - centre).collect()
    }

    pub(super) fn probabilities(&self, regime: usize, inputs: &[f64]) -> Cow<'_, [f64]> {
        let own = &self.regimes[regime];
        if inputs.is_empty() {
            (&own.probabilities).into()
        } else {
            own.logit().at(&self.centred(|index| inputs[index])).into()
        }
    }

    /// With inputs: each row that has a term, with its symbol and its centred inputs.
    fn complete_rows(
        &self,
        codes: &[usize],
        block: &Block,
    ) -> impl Iterator<Item = (usize, usize, Vec<f64>)> {
        let rows = codes.iter().enumerate().take(block.rows().len()).filter(|(_, code)| **code != usize::MAX);
        let rows = rows.map(|(row, &code)| (row, code, self.centred(|input| block.input(input, 0)[row])));
        rows.filter(|(_, _, inputs)| !inputs.iter().any(|input| input.is_nan()))
    }

    /// The sums of one regime: the count of each symbol, and then those of the logit if there are inputs.
    fn each_statistics(&self) -> usize {
        self.symbols.len() + if self.centre.is_empty() { 0 } else { self.regimes[0].logit().statistics() }
    }

    /// A Newton step in the logits of all regimes, which may share any of their coefficients.
    fn stepped(&self, column: usize, sums: &[&[f64]], update: &mut Update) -> Vec<CategoricalRegime> {
        let parts = ["probabilities".into()].into_iter().chain((0..self.inputs()).map(Part::effect));
        let terms: Vec<Term> = parts.map(|part: Part| (part.on(column), 0.0)).collect();
        let quadratic = |(own, sums): (&CategoricalRegime, &&[f64])| {
            let logit = own.logit();
            let mut sums = sums[self.symbols.len()..].to_vec();
            logit.add_counts(&update.pseudocounts(logit.probabilities), &mut sums);
            logit.add_ridge(|input| update.ridge(Part::effect(input)), &mut sums);
            let (cross, gram) = logit.derivatives(&sums, logit.reference(0));
            Quadratic { gram, cross, precision: None }
        };
        let quadratics: Vec<_> = self.regimes.iter().zip(sums).map(quadratic).collect();
        let steps = best_steps(&quadratics, &[], &terms.repeat(self.symbols.len()), update);
        let safe = |regime: usize| {
            self.regimes[regime].logit().safe_share(&steps[regime].own, &quadratics[regime].gram)
        };
        let mut regimes = Vec::new();
        for (regime, own) in self.regimes.iter().enumerate() {
            let share = if any_shared(&terms, update) {
                (0..steps.len()).map(safe).fold(1.0, f64::min)
            } else {
                safe(regime)
            };
            let (probabilities, effects) =
                own.logit().moved(&(&steps[regime].own * (share * update.reach())));
            regimes.push(CategoricalRegime { probabilities, effects });
        }
        regimes
    }
}

/// What serves also where it is one `column` among others.
impl Categorical {
    /// Every symbol is as likely as any other.
    pub(super) fn even(symbols: Vec<String>, centre: Vec<f64>, regimes: usize) -> Result<Self> {
        validate::distinct("`symbols`", &symbols).map_err(Error::options)?;
        let count = symbols.len();
        if count * centre.len() > MOST_EFFECTS {
            return Err(Error::data(format!(
                "{count} symbols have more than {MOST_EFFECTS} effects of the `inputs`; give fewer of either"
            )));
        }
        let probabilities = vec![1.0 / count as f64; count];
        let regime = CategoricalRegime { probabilities, effects: no_effects(count, centre.len()) };
        Ok(Self::unchecked(Fields { symbols, centre, regimes: vec![regime; regimes] }))
    }

    /// The weight of a regime's rows among the `sums`.
    pub(super) fn rows_in(&self, regime: usize, sums: &[f64]) -> f64 {
        sums[regime * self.each_statistics()..][..self.symbols.len()].iter().sum()
    }

    pub(super) fn maximised(&self, column: usize, sums: &[f64], update: &mut Update) -> Self {
        let sums: Vec<_> = sums.chunks(self.each_statistics()).collect();
        if self.inputs() > 0 {
            return Self::unchecked(self.fields(self.stepped(column, &sums, update)));
        }
        let part = Part::from("probabilities").on(column);
        let learned = |(regime, old): (usize, &CategoricalRegime)| {
            CategoricalRegime::new(update.distribution(
                part,
                regime,
                |member| sums[member],
                &old.probabilities,
            ))
        };
        Self::unchecked(self.fields(self.regimes.iter().enumerate().map(learned).collect()))
    }

    pub(super) fn add_log_densities(&self, codes: &[usize], block: &Block, out: &mut [f64]) {
        if !self.centre.is_empty() {
            let mut tilts = vec![0.0; self.symbols.len()];
            for (row, code, inputs) in self.complete_rows(codes, block) {
                for (regime, out) in out.chunks_mut(block.width()).enumerate() {
                    self.regimes[regime].logit().tilts(&inputs, &mut tilts);
                    out[row] += self.logs[regime][code] + tilts[code];
                }
            }
            return;
        }
        for (logs, out) in self.logs.iter().zip(out.chunks_mut(block.width())) {
            for (out, &code) in out.iter_mut().zip(codes) {
                *out += logs.get(code).copied().unwrap_or(0.0);
            }
        }
    }

    pub(super) fn add_sums(&self, codes: &[usize], block: &Block, weights: &[f64], sums: &mut [f64]) {
        if !self.centre.is_empty() {
            for (row, code, inputs) in self.complete_rows(codes, block) {
                for (regime, sums) in sums.chunks_mut(self.each_statistics()).enumerate() {
                    let logit = self.regimes[regime].logit();
                    let weight = weights[regime * block.width() + row];
                    sums[code] += weight;
                    logit.add_outcome(code, weight, &inputs, &mut sums[self.symbols.len()..]);
                    logit.add_draws(weight, &inputs, &mut sums[self.symbols.len()..]);
                }
            }
            return;
        }
        for (weights, counts) in weights.chunks(block.width()).zip(sums.chunks_mut(self.symbols.len())) {
            for (weight, &code) in weights.iter().zip(codes) {
                if let Some(count) = counts.get_mut(code) {
                    *count += weight;
                }
            }
        }
    }
}

impl Family for Categorical {
    fn name(&self) -> &str {
        Self::INFO.name
    }

    fn regimes(&self) -> usize {
        self.regimes.len()
    }

    fn columns(&self) -> usize {
        1
    }

    fn inputs(&self) -> usize {
        self.centre.len()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn symbols(&self) -> Option<&[String]> {
        Some(&self.symbols)
    }

    fn to_json(&self) -> Result<Value> {
        json::with_family(Self::INFO.name, self.fields(self.regimes.clone()))
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let draw = |(row, regime)| {
            random.choose(&self.probabilities(regime, inputs_at(inputs, self.inputs(), row))) as f64
        };
        Ok(path_of(segments).into_iter().enumerate().map(draw).collect())
    }

    fn parts(&self, regime: usize) -> Vec<(&'static str, usize)> {
        let free = free_in(&self.regimes[regime].probabilities);
        [("probabilities", free)]
            .into_iter()
            .chain((self.inputs() > 0).then(|| ("effects", free * self.inputs())))
            .collect()
    }

    fn statistics(&self) -> usize {
        self.regimes() * self.each_statistics()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        for regime in 0..self.regimes() {
            update.report_evidence(regime, self.rows_in(regime, sums));
        }
        Ok(Some(Box::new(self.maximised(0, sums, update))))
    }
}

/// The index in each cell; one past every symbol where it is missing.
pub(super) fn codes(cells: &[f64]) -> Vec<usize> {
    cells.iter().map(|&cell| if cell.is_nan() { usize::MAX } else { cell as u32 as usize }).collect()
}

impl RowLikelihood for Categorical {
    fn allows_mixed_rows(&self) -> bool {
        true
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        out.fill(0.0);
        self.add_log_densities(&codes(block.column(0, 0)), block, out);
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _: &Profile, sums: &mut [f64]) {
        self.add_sums(&codes(block.column(0, 0)), block, weights, sums);
    }
}

impl Predictor for Categorical {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let inputs = series.inputs_at(row);
        if !inputs.iter().any(|input| input.is_nan()) {
            let chances = self.probabilities(situation.regime, inputs);
            for (symbol, &chance) in chances.iter().enumerate() {
                add(0, chance, Marginal::Exactly(symbol));
            }
        }
    }
}
