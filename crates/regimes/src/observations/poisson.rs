//! Counts, with one rate per regime and column.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Blank, Block, Family, Likelihood, Registration, RowLikelihood, label, written};
use crate::family::{Profile, Update};
use crate::learning::NEGLIGIBLE;
use crate::math::level::vectorised;
use crate::math::vector::dot;
use crate::{Random, Result, Segment, Series, answers::path_of, file, validate};

pub(super) const FAMILY: Registration =
    Registration { name: "poisson", options: &[], durations: None, precursor: None, read, blank };

/// Not far above this, doubles no longer hold every whole number.
const LARGEST_COUNT: f64 = 1e15;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Poisson {
    regimes: Vec<Regime>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    rate: Vec<f64>,
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let family: Poisson = file::typed(json)?;
    validate::not_empty("regimes", family.regimes.len())?;
    validate::each("regimes", &family.regimes, |Regime { rate }| {
        validate::not_empty("rate", rate.len())?;
        validate::length("rate", rate.len(), family.columns(), "column")?;
        validate::each("rate", rate, |&rate| {
            validate::number("", rate, "a rate from 0 to 1e15", |rate| (0.0..=LARGEST_COUNT).contains(&rate))
        })
    })?;
    Ok(Box::new(family))
}

fn blank(blank: &Blank, _: &mut Random) -> Result<Box<dyn Family>> {
    let rate = (0..blank.series.columns()).map(|column| blank.profile.mean(column)).collect();
    Ok(Box::new(Poisson { regimes: vec![Regime { rate }; blank.regimes] }))
}

/// Zero for a missing count.
fn log_factorial(count: f64) -> f64 {
    static SMALL: LazyLock<Vec<f64>> =
        LazyLock::new(|| (1..=1024).map(|next| libm::lgamma(next.into())).collect());
    SMALL.get(count as usize).copied().unwrap_or_else(|| libm::lgamma(count + 1.0))
}

impl Family for Poisson {
    fn name(&self) -> &str {
        FAMILY.name
    }

    fn regimes(&self) -> usize {
        self.regimes.len()
    }

    fn columns(&self) -> usize {
        self.regimes[0].rate.len()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn check(&self, series: &Series) -> Result<()> {
        let is_count = |value: f64| value as u64 as f64 == value && value <= LARGEST_COUNT;
        series.check_cells(is_count, "is not a count; the poisson family needs whole numbers from 0 to 1e15")
    }

    fn to_json(&self) -> Result<Value> {
        written(FAMILY.name, self)
    }

    fn describe(&self, regime: usize, columns: &[String]) -> Vec<(String, f64)> {
        self.regimes[regime]
            .rate
            .iter()
            .enumerate()
            .map(|(column, &rate)| (label("rate", columns, column), rate))
            .collect()
    }

    fn simulate(&self, segments: &[Segment], random: &mut Random) -> Result<Vec<f64>> {
        Ok(path_of(segments)
            .into_iter()
            .flat_map(|regime| &self.regimes[regime].rate)
            .map(|&rate| random.poisson(rate))
            .collect())
    }

    fn parts(&self) -> Vec<(&'static str, usize)> {
        vec![("mean", self.regimes() * self.columns())]
    }

    /// For each regime and column, the weight of the present cells and their weighted sum.
    fn statistics(&self) -> usize {
        2 * self.regimes() * self.columns()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        for (regime, sums) in sums.chunks(2 * self.columns()).enumerate() {
            update.report_evidence(regime, sums.iter().step_by(2).sum());
        }
        let mut next = self.clone();
        let rates = next.regimes.iter_mut().flat_map(|regime| &mut regime.rate);
        for (index, (rate, &[weight, total])) in rates.zip(sums.as_chunks().0).enumerate() {
            if weight >= NEGLIGIBLE && update.is_free("mean", index / self.columns()) {
                *rate = (total / weight).min(LARGEST_COUNT);
            }
        }
        Ok(Some(Box::new(next)))
    }
}

impl RowLikelihood for Poisson {
    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let shared = |row: usize| {
            -(0..self.columns()).map(|column| log_factorial(block.column(column, 0)[row])).sum::<f64>()
        };
        let shared: Vec<f64> = (0..block.width()).map(shared).collect();
        for (regime, out) in self.regimes.iter().zip(out.chunks_mut(block.width())) {
            out.copy_from_slice(&shared);
            for (column, &rate) in regime.rate.iter().enumerate() {
                let (counts, log_rate) = (block.column(column, 0), rate.ln());
                vectorised!(_simd => for (out, &count) in out.iter_mut().zip(counts) {
                    *out += if count > 0.0 { count * log_rate } else { 0.0 } - if count >= 0.0 { rate } else { 0.0 };
                });
            }
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _: &Profile, sums: &mut [f64]) {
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
