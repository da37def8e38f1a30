//! A column's histogram, and what each regime adds to it under the model.

use std::f64::consts::{PI, TAU};

use serde::Serialize;

use crate::chain::count::Count;
use crate::error::Result;
use crate::inference::answers::Posterior;
use crate::math::circular::wrapped;
use crate::math::marginal::{MarginalMixture, sample_quantile};
use crate::model::Model;
use crate::observations::support::Support;
use crate::observations::{Likelihood, Situation};
use crate::series::Series;

const MOST_BINS: usize = 40;
/// The points of a curve in each bin.
const POINTS: usize = 4;
/// With inputs, a regime's density is its mean over about this many rows.
const SAMPLED_ROWS: usize = 100;
/// The share of values that may lie beyond each end, so that a long tail does not squeeze the rest.
const TAIL: f64 = 0.01;

/// Heights are shares of the column's present cells, per unit of the column.
#[derive(Clone, Debug, Serialize)]
pub struct Histogram {
    /// The name of the column.
    pub name: String,
    /// The ends of the bins.
    pub edges: Vec<f64>,
    /// One per bin.
    pub heights: Vec<f64>,
    /// Where the curves are taken.
    pub points: Vec<f64>,
    /// For each regime, its density there times its share of the cells.
    pub curves: Vec<Vec<f64>>,
    /// The share of the cells that lie beyond the bins.
    pub beyond: f64,
    /// For a zero mass beside a density, the share of the cells that are zero. The bins leave them out.
    pub zeros: Option<f64>,
}

impl Model {
    /// Those of the first so many `columns` that hold numbers, given the series' own `smoothed` probabilities. There are
    /// none unless a row depends only on its regime and its inputs.
    #[doc(hidden)]
    pub fn histograms(
        &self,
        series: &Series,
        smoothed: &Posterior,
        columns: usize,
    ) -> Result<Vec<Histogram>> {
        let (Some(family), Likelihood::Rows(_), 0) =
            (self.parametric(), self.family.likelihood(), self.lags())
        else {
            return Ok(Vec::new());
        };
        let unlabelled = series.unlabelled();
        let series = self.prepare(&unlabelled)?;
        let description = self.description();
        let mut all = Vec::new();
        for (column, name) in self.column_labels().into_iter().enumerate().take(columns) {
            let support = description.supports[column];
            let has_term = |&row: &usize| {
                !series.row(row)[column].is_nan() && !series.inputs_at(row).iter().any(|cell| cell.is_nan())
            };
            let rows: Vec<usize> = (0..series.rows()).filter(has_term).collect();
            let sets_zeros_apart = description.zero_masses[column] && !support.is_discrete();
            let cells = rows
                .iter()
                .map(|&row| series.row(row)[column])
                .filter(|&cell| !(sets_zeros_apart && cell == 0.0));
            let mut values: Vec<f64> =
                cells.map(|cell| if support == Support::Angle { wrapped(cell) } else { cell }).collect();
            values.sort_unstable_by(f64::total_cmp);
            let Some(edges) = edges(&values, support) else { continue };
            let total = rows.len() as f64;
            let width = edges[1] - edges[0];
            let below = |edge: f64| values.partition_point(|&value| value < edge) as f64;
            let heights: Vec<f64> =
                edges.windows(2).map(|bin| (below(bin[1]) - below(bin[0])) / total / width).collect();

            let points = if support.is_discrete() { 1 } else { POINTS };
            let step = width / points as f64;
            let cuts: Vec<f64> = (0..=heights.len() * points).map(|at| edges[0] + step * at as f64).collect();
            let curve = |regime: usize| {
                let weight = |row: &usize| smoothed.row(*row)[regime];
                let share = rows.iter().map(weight).sum::<f64>() / total;
                // Rows at even steps of the regime's cumulative weight stand for all of them.
                let wanted = if self.family.inputs() == 0 { 1 } else { SAMPLED_ROWS };
                let (mut mixture, mut passed) = (MarginalMixture::default(), 0.5);
                for row in &rows {
                    passed += weight(row) / (share * total).max(f64::MIN_POSITIVE) * wanted as f64;
                    let times = passed.floor();
                    passed -= times;
                    if times > 0.0 {
                        let situation = Situation::plain(regime, 0, Count::Age { rows: 1, ongoing: false });
                        family.marginals(&situation, &series, *row, &mut |own, chance, part| {
                            if own == column {
                                mixture.0.push((share * chance * times / wanted as f64, part));
                            }
                        });
                    }
                }
                let below: Vec<f64> = cuts.iter().map(|&cut| mixture.at_or_below(cut, cuts[0])).collect();
                below.windows(2).map(|pair| (pair[1] - pair[0]).max(0.0) / step).collect()
            };
            all.push(Histogram {
                name,
                points: cuts[1..].iter().map(|cut| cut - 0.5 * step).collect(),
                curves: (0..self.regimes()).map(curve).collect(),
                beyond: (values.len() as f64 - below(edges[edges.len() - 1]) + below(edges[0])) / total,
                zeros: sets_zeros_apart.then(|| 1.0 - values.len() as f64 / total),
                heights,
                edges,
            });
        }
        Ok(all)
    }
}

/// For values in rising order. `None` if they are symbols, or have no spread.
fn edges(values: &[f64], support: Support) -> Option<Vec<f64>> {
    if values.is_empty() {
        return None;
    }
    let bins = values.len().isqrt().clamp(8, MOST_BINS) as f64;
    let [low, high] = [TAIL, 1.0 - TAIL].map(|share| sample_quantile(values, share));
    let margin = 0.1 * (high - low);
    let (start, width, bins) = match support {
        Support::Symbol => return None,
        Support::Angle => (-PI, TAU / bins, bins),
        Support::Proportion => (0.0, 1.0 / bins, bins),
        Support::Count => {
            let [low, high] =
                [(low - margin).floor().max(0.0), (high + margin).ceil().min(values[values.len() - 1])];
            let width = ((high - low + 1.0) / MOST_BINS as f64).ceil();
            (low - 0.5, width, ((high - low + 1.0) / width).ceil())
        }
        Support::Positive if low < 2.0 * margin => (0.0, (high + margin) / bins, bins),
        Support::Positive | Support::Real => (low - margin, 12.0 * margin / bins, bins),
    };
    (start + width > start).then(|| (0..=bins as usize).map(|edge| start + width * edge as f64).collect())
}
