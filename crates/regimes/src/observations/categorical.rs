//! One column of symbols, with their probabilities per regime.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Blank, Block, Family, Likelihood, Registration, RowLikelihood, written};
use crate::family::{Profile, Update};
use crate::math::{free_in, normalised};
use crate::{Error, Random, Result, Segment, answers::path_of, file, validate};

pub(super) const FAMILY: Registration =
    Registration { name: "categorical", options: &[], durations: None, precursor: None, read, blank };

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Categorical {
    symbols: Vec<String>,
    regimes: Vec<Regime>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    probabilities: Vec<f64>,
    #[serde(skip)]
    logs: Vec<f64>,
}

impl Regime {
    fn new(probabilities: Vec<f64>) -> Self {
        Self { logs: probabilities.iter().map(|probability| probability.ln()).collect(), probabilities }
    }
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Categorical { symbols, regimes } = file::typed(json)?;
    validate::distinct("symbols", &symbols)?;
    validate::not_empty("regimes", regimes.len())?;
    let regimes = validate::each("regimes", regimes, |Regime { probabilities, .. }| {
        validate::length("probabilities", probabilities.len(), symbols.len(), "symbol")?;
        validate::distribution("probabilities", &probabilities)?;
        Ok(Regime::new(probabilities))
    })?;
    Ok(Box::new(Categorical { symbols, regimes }))
}

fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    if blank.series.columns() != 1 {
        return Err(Error::data(format!(
            "the categorical family reads one column, but the data have {}; choose one",
            blank.series.columns()
        )));
    }
    let symbols =
        blank.series.symbols().map_or_else(|| distinct_numbers(blank.series.values()), <[String]>::to_vec);
    let regime = Regime::new(vec![1.0 / symbols.len() as f64; symbols.len()]);
    Ok(Box::new(Categorical { symbols, regimes: vec![regime; blank.regimes] }))
}

fn distinct_numbers(values: &[f64]) -> Vec<String> {
    let bits: std::collections::HashSet<u64> =
        values.iter().filter(|value| !value.is_nan()).map(|value| (value + 0.0).to_bits()).collect();
    let mut numbers: Vec<f64> = bits.into_iter().map(f64::from_bits).collect();
    numbers.sort_by(f64::total_cmp);
    numbers.iter().map(f64::to_string).collect()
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

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn symbols(&self) -> Option<&[String]> {
        Some(&self.symbols)
    }

    fn to_json(&self) -> Result<Value> {
        written(FAMILY.name, self)
    }

    fn describe(&self, regime: usize, _: &[String]) -> Vec<(String, f64)> {
        self.symbols
            .iter()
            .map(|symbol| format!("p({symbol})"))
            .zip(self.regimes[regime].probabilities.iter().copied())
            .collect()
    }

    fn simulate(&self, segments: &[Segment], random: &mut Random) -> Result<Vec<f64>> {
        Ok(path_of(segments)
            .into_iter()
            .map(|regime| random.choose(&self.regimes[regime].probabilities) as f64)
            .collect())
    }

    fn parts(&self) -> Vec<(&'static str, usize)> {
        vec![("probabilities", self.regimes.iter().map(|regime| free_in(&regime.probabilities)).sum())]
    }

    fn statistics(&self) -> usize {
        self.regimes() * self.symbols.len()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let learned = |(regime, counts): (usize, &[f64])| {
            update.report_evidence(regime, counts.iter().sum());
            normalised(counts)
                .filter(|_| update.is_free("probabilities", regime))
                .map_or_else(|| self.regimes[regime].clone(), Regime::new)
        };
        Ok(Some(Box::new(Self {
            symbols: self.symbols.clone(),
            regimes: sums.chunks(self.symbols.len()).enumerate().map(learned).collect(),
        })))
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
    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let codes = codes(block);
        for (regime, out) in self.regimes.iter().zip(out.chunks_mut(block.width())) {
            out.iter_mut()
                .zip(&codes)
                .for_each(|(out, &code)| *out = regime.logs.get(code).copied().unwrap_or(0.0));
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _: &Profile, sums: &mut [f64]) {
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
