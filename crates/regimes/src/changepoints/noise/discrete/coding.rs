//! Which columns are counts or categories, and how their values are read.

use std::collections::HashMap;

use crate::changepoints::data::Data;
use crate::changepoints::options::Distribution;
use crate::changepoints::statistics::{mean, quantile, sample};
use crate::changepoints::stretches::Stretches;

/// The rarest words beyond this many categories share the last.
const MOST_CATEGORIES: usize = 16;
/// Whole numbers whose lower quartile is above this are treated as measurements, which may also slope.
const SMALL_COUNT: f64 = 5.0;
/// One value is a point mass if it has this share of the cells, or half that at an end of their range, in at least
/// this many runs.
const POINT_MASS: f64 = 0.5;
const RUNS: usize = 6;

#[derive(Clone)]
pub(in crate::changepoints::noise) enum Coding {
    Counts,
    /// A category for each of these values, and one more if there are others.
    Values(Vec<f64>, bool),
    /// A category for a point mass, and one for each band of the other values between these limits.
    Bands(f64, Vec<f64>),
}

impl Coding {
    /// `None` for a column of measurements. It must have two different values.
    pub fn of(column: &[f64], data: &Data) -> Option<Self> {
        let wanted = data.settings.distribution;
        match wanted {
            Some(Distribution::Counts) => return Some(Self::Counts),
            Some(Distribution::Categorical) => {}
            None if data.inputs.is_empty() => {}
            _ => return None,
        }
        let cells = Stretches::of(&data.sequences, column);
        let values = &cells.values;
        let other = values.iter().find(|&&value| value != values[0]);
        if data.has_symbols || values.iter().all(|value| *value == values[0] || Some(value) == other) {
            return Some(Self::by_value(values));
        }
        let mut sampled: Vec<f64> = sample(values.len()).map(|index| values[index]).collect();
        if wanted.is_none()
            && values.iter().all(|&value| is_count(value))
            && quantile(&mut sampled, 0.25) <= SMALL_COUNT
        {
            // Far steadier numbers than a Poisson's are readings that have been rounded.
            let squares: Vec<f64> = cells.steps().iter().map(|step| step * step).collect();
            if mean(&squares) >= mean(values) {
                return Some(Self::Counts);
            }
        }
        let (commonest, count) = tallied(&sampled)[0];
        let is_at_end = sampled.iter().all(|&value| value >= commonest)
            || sampled.iter().all(|&value| value <= commonest);
        let share = count as f64 / sampled.len() as f64 * if is_at_end { 2.0 } else { 1.0 };
        let runs = values.windows(2).filter(|pair| pair[0] == commonest && pair[1] != commonest).count();
        // Isolated values beside a constant are outliers, unless there are many.
        if wanted.is_none() && (share < POINT_MASS || runs < RUNS) {
            return None;
        }
        if tallied(values).len() <= MOST_CATEGORIES / 2 {
            return Some(Self::by_value(values));
        }
        let mut others: Vec<f64> = values.iter().copied().filter(|&value| value != commonest).collect();
        Some(Self::Bands(commonest, [0.25, 0.5, 0.75].map(|share| quantile(&mut others, share)).into()))
    }

    fn by_value(values: &[f64]) -> Self {
        let tallies = tallied(values);
        let has_others = tallies.len() > MOST_CATEGORIES;
        let kept = tallies.iter().take(MOST_CATEGORIES - usize::from(has_others));
        Self::Values(kept.map(|tally| tally.0).collect(), has_others)
    }

    /// 1 for counts.
    pub fn categories(&self) -> usize {
        match self {
            Self::Counts => 1,
            Self::Values(values, has_others) => values.len() + usize::from(*has_others),
            Self::Bands(_, limits) => limits.len() + 2,
        }
    }

    /// A count, or the number of a category; `None` for a value that has no place.
    pub fn code(&self, value: f64) -> Option<f64> {
        match self {
            _ if value.is_nan() => Some(value),
            Self::Counts => is_count(value).then_some(value),
            Self::Values(values, has_others) => {
                let place = values.iter().position(|&other| other == value);
                place.or(has_others.then_some(values.len())).map(|place| place as f64)
            }
            Self::Bands(mass, _) if value == *mass => Some(0.0),
            Self::Bands(_, limits) => Some(1.0 + limits.partition_point(|&limit| limit <= value) as f64),
        }
    }
}

pub(in crate::changepoints) fn is_count(value: f64) -> bool {
    (0.0..=1e12).contains(&value) && value == value as u64 as f64
}

/// Each value and how often it occurs, the commonest first.
fn tallied(values: &[f64]) -> Vec<(f64, usize)> {
    let mut counts = HashMap::<u64, usize>::new();
    for value in values {
        *counts.entry((value + 0.0).to_bits()).or_default() += 1;
    }
    let mut tallies: Vec<_> = counts.into_iter().map(|(bits, count)| (f64::from_bits(bits), count)).collect();
    tallies.sort_by(|a, b| b.1.cmp(&a.1).then(a.0.total_cmp(&b.0)));
    tallies
}
