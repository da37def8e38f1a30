//! One column of symbols, with their probabilities per regime. Inputs tilt them as in a multinomial logit.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::logit::Logit;
use crate::math::marginal::Marginal;
use crate::math::{add_to, free_in};
use crate::observations::block::Block;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo, Support};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::Predictor;
use crate::observations::quantity::{Quantity, labelled};
use crate::observations::regression::effects::{inputs_at, no_effects, zero_centre};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::parameters::block::Dimension::{Input, Symbol};
use crate::parameters::block::{BlockKind, Domain};
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// The time of a row grows with the square of this.
const MOST_EFFECTS: usize = 500;

const PROBABILITIES: BlockKind = BlockKind::new("probabilities", &[Symbol], Domain::Simplex);
const EFFECTS: BlockKind = BlockKind::new("effects", &[Symbol, Input], Domain::LogOdds);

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
        if series.columns() != 1 {
            return Err(Error::data(format!(
                "the categorical family reads one column, but the data have {}; choose one",
                series.columns()
            )));
        }
        let symbols = if options.symbols.is_empty() { series.alphabet() } else { options.symbols.clone() };
        validate::distinct("`symbols`", &symbols).map_err(Error::options)?;
        let count = symbols.len();
        let centre = profile.input_means();
        if count * centre.len() > MOST_EFFECTS {
            return Err(Error::data(format!(
                "{count} symbols have more than {MOST_EFFECTS} effects of the `inputs`; give fewer of either"
            )));
        }
        let probabilities = vec![1.0 / count as f64; count];
        let regime = CategoricalRegime { probabilities, effects: no_effects(count, centre.len()) };
        Ok(Self::unchecked(Fields { symbols, centre, regimes: vec![regime; regimes] }))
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

    fn checked(fields: Fields) -> Result<Self> {
        let Fields { symbols, centre, regimes } = &fields;
        validate::distinct("symbols", symbols)?;
        validate::vector("centre", centre, centre.len())?;
        validate::not_empty("regimes", regimes.len())?;
        validate::each("regimes", regimes, |CategoricalRegime { probabilities, effects }| {
            validate::length("probabilities", probabilities.len(), symbols.len(), "symbol")?;
            validate::distribution("probabilities", probabilities)?;
            if !(centre.is_empty() && effects.is_empty()) {
                validate::not_empty("centre", centre.len())?;
                validate::effects("effects", effects, (symbols.len(), "symbol"), centre.len())?;
            }
            Ok(())
        })?;
        Ok(Self::unchecked(fields))
    }

    fn unchecked(Fields { symbols, centre, regimes }: Fields) -> Self {
        let logs =
            regimes.iter().map(|own| own.probabilities.iter().map(|chance| chance.ln()).collect()).collect();
        Self { symbols, centre, regimes, logs }
    }

    fn centred(&self, input: impl Fn(usize) -> f64) -> Vec<f64> {
        self.centre.iter().enumerate().map(|(index, centre)| input(index) - centre).collect()
    }

    fn probabilities(&self, regime: usize, inputs: &[f64]) -> Cow<'_, [f64]> {
        let own = &self.regimes[regime];
        if inputs.is_empty() {
            (&own.probabilities).into()
        } else {
            own.logit().at(&self.centred(|index| inputs[index])).into()
        }
    }

    /// With inputs: each row that has a term, with its symbol and its centred inputs.
    fn complete_rows(&self, block: &Block) -> impl Iterator<Item = (usize, usize, Vec<f64>)> {
        let rows = codes(block).into_iter().enumerate().take(block.rows().len());
        let rows = rows.filter(|(row, _)| block.gaps().binary_search(row).is_err());
        rows.map(|(row, code)| (row, code, self.centred(|input| block.input(input, 0)[row])))
    }

    /// The sums of one regime: the count of each symbol, and then those of the logit if there are inputs.
    fn each_statistics(&self) -> usize {
        self.symbols.len() + if self.centre.is_empty() { 0 } else { self.regimes[0].logit().statistics() }
    }

    /// Probabilities and effects that are shared apart from each other cannot take one step together, so they
    /// take half a step each.
    fn stepped(&self, regime: usize, sums: &[&[f64]], update: &mut Update) -> (Vec<f64>, Vec<Vec<f64>>) {
        let own = &self.regimes[regime];
        let reach = update.reach();
        let parts = ["probabilities", "effects"];
        let step = |part: usize, free: [bool; 2], share: f64| {
            let group = update.group(parts[part], regime);
            let mut pooled = vec![0.0; own.logit().statistics()];
            for &member in &group {
                let logit = self.regimes[member].logit();
                add_to(&mut pooled, &sums[member][self.symbols.len()..]);
                logit.add_counts(&update.pseudocounts(logit.probabilities), &mut pooled);
            }
            own.logit().stepped(&pooled, self.regimes[group[0]].logit().reference(0), free, share)
        };
        let free = parts.map(|part| update.is_free(part, regime));
        if (0..sums.len()).all(|regime| update.group(parts[0], regime) == update.group(parts[1], regime)) {
            return step(0, free, reach);
        }
        (step(0, [free[0], false], 0.5 * reach).0, step(1, [false, free[1]], 0.5 * reach).1)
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
        let sums: Vec<_> = sums.chunks(self.each_statistics()).collect();
        let mut regimes = Vec::new();
        for (regime, old) in self.regimes.iter().enumerate() {
            update.report_evidence(regime, sums[regime][..self.symbols.len()].iter().sum());
            let (probabilities, effects) = if self.inputs() == 0 {
                (
                    update.distribution("probabilities", regime, |member| sums[member], &old.probabilities),
                    Vec::new(),
                )
            } else {
                self.stepped(regime, &sums, update)
            };
            regimes.push(CategoricalRegime { probabilities, effects });
        }
        Ok(Some(Box::new(Self::unchecked(self.fields(regimes)))))
    }
}

/// The index in each cell; one past every symbol where it is missing.
fn codes(block: &Block) -> Vec<usize> {
    block
        .column(0, 0)
        .iter()
        .map(|&cell| if cell.is_nan() { usize::MAX } else { cell as u32 as usize })
        .collect()
}

impl RowLikelihood for Categorical {
    fn allows_mixed_rows(&self) -> bool {
        true
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        if !self.centre.is_empty() {
            let mut tilts = vec![0.0; self.symbols.len()];
            out.fill(0.0);
            for (row, code, inputs) in self.complete_rows(block) {
                for (regime, out) in out.chunks_mut(block.width()).enumerate() {
                    self.regimes[regime].logit().tilts(&inputs, &mut tilts);
                    out[row] = self.logs[regime][code] + tilts[code];
                }
            }
            return;
        }
        let codes = codes(block);
        for (logs, out) in self.logs.iter().zip(out.chunks_mut(block.width())) {
            for (out, &code) in out.iter_mut().zip(&codes) {
                *out = logs.get(code).copied().unwrap_or(0.0);
            }
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _: &Profile, sums: &mut [f64]) {
        if !self.centre.is_empty() {
            for (row, code, inputs) in self.complete_rows(block) {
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
        let codes = codes(block);
        for (weights, counts) in weights.chunks(block.width()).zip(sums.chunks_mut(self.symbols.len())) {
            for (weight, &code) in weights.iter().zip(&codes) {
                if let Some(count) = counts.get_mut(code) {
                    *count += weight;
                }
            }
        }
    }
}

impl Predictor for Categorical {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        let inputs = series.inputs_at(row);
        if !inputs.iter().any(|input| input.is_nan()) {
            let chances = self.probabilities(situation.regime, inputs);
            for (symbol, &chance) in chances.iter().enumerate() {
                add(0, chance, Marginal::Symbol(symbol));
            }
        }
    }
}
