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
use crate::observations::family::Family;
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::{Add, Predictor};
use crate::observations::{Blank, Registration, Situation, inputs_at, written};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) const FAMILY: Registration = Registration {
    name: "categorical",
    options: &["symbols"],
    durations: None,
    precursor: None,
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<Categorical>,
};

/// The time of a row grows with the square of this.
const MOST_EFFECTS: usize = 500;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Categorical {
    symbols: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    centre: Vec<f64>,
    regimes: Vec<Regime>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    probabilities: Vec<f64>,
    /// For each symbol, the coefficient of each input.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    effects: Vec<Vec<f64>>,
    #[serde(skip)]
    logs: Vec<f64>,
}

impl Regime {
    fn new((probabilities, effects): (Vec<f64>, Vec<Vec<f64>>)) -> Self {
        Self {
            logs: probabilities.iter().map(|probability| probability.ln()).collect(),
            probabilities,
            effects,
        }
    }

    fn logit(&self) -> Logit<'_> {
        Logit { probabilities: &self.probabilities, effects: &self.effects }
    }
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Categorical { symbols, centre, regimes } = json::typed(json)?;
    validate::distinct("symbols", &symbols)?;
    validate::vector("centre", &centre, centre.len())?;
    validate::not_empty("regimes", regimes.len())?;
    let regimes = validate::each("regimes", regimes, |Regime { probabilities, effects, .. }| {
        validate::length("probabilities", probabilities.len(), symbols.len(), "symbol")?;
        validate::distribution("probabilities", &probabilities)?;
        if !(centre.is_empty() && effects.is_empty()) {
            validate::not_empty("centre", centre.len())?;
            validate::effects("effects", &effects, (symbols.len(), "symbol"), centre.len())?;
        }
        Ok(Regime::new((probabilities, effects)))
    })?;
    Ok(Box::new(Categorical { symbols, centre, regimes }))
}

fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    if blank.series.columns() != 1 {
        return Err(Error::data(format!(
            "the categorical family reads one column, but the data have {}; choose one",
            blank.series.columns()
        )));
    }
    let (declared, centre) = (&blank.options.symbols, blank.profile.input_means());
    let symbols = if declared.is_empty() { blank.series.alphabet() } else { declared.clone() };
    validate::distinct("`symbols`", &symbols).map_err(Error::options)?;
    if symbols.len() * centre.len() > MOST_EFFECTS {
        return Err(Error::data(format!(
            "{} symbols have more than {MOST_EFFECTS} effects of the `inputs`; give fewer of either",
            symbols.len()
        )));
    }
    let effects = vec![vec![0.0; centre.len()]; if centre.is_empty() { 0 } else { symbols.len() }];
    let regime = Regime::new((vec![1.0 / symbols.len() as f64; symbols.len()], effects));
    Ok(Box::new(Categorical { symbols, centre, regimes: vec![regime; blank.regimes] }))
}

impl Categorical {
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
        let (own, reach, parts) = (&self.regimes[regime], update.reach(), ["probabilities", "effects"]);
        let step = |part: usize, free: [bool; 2], share: f64| {
            let (group, mut pooled) =
                (update.group(parts[part], regime), vec![0.0; own.logit().statistics()]);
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
        FAMILY.name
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
        written(FAMILY.name, self)
    }

    fn describe(&self, regime: usize, _: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let own = &self.regimes[regime];
        let chances =
            self.symbols.iter().map(|symbol| format!("p({symbol})")).zip(own.probabilities.iter().copied());
        let effects = self.symbols.iter().zip(&own.effects).skip(1).flat_map(|(symbol, row)| {
            let each = inputs.iter().zip(row).zip(&own.effects[0]);
            each.map(move |((input, effect), first)| {
                (format!("effect of {input} on {symbol} over {}", self.symbols[0]), effect - first)
            })
        });
        chances.chain(effects).collect()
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
        let learned = |(regime, own): (usize, &Regime)| {
            update.report_evidence(regime, sums[regime][..self.symbols.len()].iter().sum());
            Regime::new(match self.inputs() {
                0 => (
                    update.distribution("probabilities", regime, |member| sums[member], &own.probabilities),
                    Vec::new(),
                ),
                _ => self.stepped(regime, &sums, update),
            })
        };
        let regimes = self.regimes.iter().enumerate().map(learned).collect();
        Ok(Some(Box::new(Self { symbols: self.symbols.clone(), centre: self.centre.clone(), regimes })))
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
                for (regime, out) in self.regimes.iter().zip(out.chunks_mut(block.width())) {
                    regime.logit().tilts(&inputs, &mut tilts);
                    out[row] = regime.logs[code] + tilts[code];
                }
            }
            return;
        }
        let codes = codes(block);
        for (regime, out) in self.regimes.iter().zip(out.chunks_mut(block.width())) {
            out.iter_mut()
                .zip(&codes)
                .for_each(|(out, &code)| *out = regime.logs.get(code).copied().unwrap_or(0.0));
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _: &Profile, sums: &mut [f64]) {
        if !self.centre.is_empty() {
            for (row, code, inputs) in self.complete_rows(block) {
                for (regime, sums) in sums.chunks_mut(self.each_statistics()).enumerate() {
                    let (logit, weight) =
                        (self.regimes[regime].logit(), weights[regime * block.width() + row]);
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
            chances.iter().enumerate().for_each(|(symbol, &chance)| add(0, chance, Marginal::Symbol(symbol)));
        }
    }
}
