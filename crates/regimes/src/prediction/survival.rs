//! The survival function of the current segment: how long it goes on after the latest row.

use super::stream::Stream;
use crate::chain::count::Count;
use crate::chain::lengths::Lengths;
use crate::error::Result;

impl Stream {
    /// The probability that it is still there at each of the `future` rows, and its expected further rows. The
    /// stream must have a row.
    pub(super) fn survival(&mut self, future: &[Vec<f64>]) -> Result<(Vec<f64>, f64)> {
        let model = self.model.clone();
        let mut belief = self.beliefs[self.beliefs.len() - 2].clone();
        let chain = &model.chain;
        let mut counts = std::collections::BTreeMap::new();
        self.step(self.rows() - 1, true, &mut belief, &mut |chance, situation| {
            *counts.entry((situation.regime, situation.count)).or_insert(0.0) += chance;
        })?;
        let mut lasting = vec![0.0; future.len()];
        let mut time_left = 0.0;
        for ((regime, count), chance) in counts.into_iter().filter(|entry| entry.1 > 0.0) {
            let lengths = &chain.lengths()[regime];
            if chain.effects().is_none() || chain.durations().is_some() {
                for (out, more) in lasting.iter_mut().zip(1..) {
                    *out += chance * count.log_lasting(lengths, more).exp();
                }
                time_left += chance * further_rows(count, lengths);
                continue;
            }
            let mut staying = chance;
            for (out, row) in lasting.iter_mut().zip(future) {
                staying *= chain.departures(regime, &row[row.len() - chain.inputs()..])[regime];
                *out += staying;
                time_left += staying;
            }
            time_left += if staying > 0.0 { staying * further_rows(count, lengths) } else { 0.0 };
        }
        for chance in lasting.iter_mut() {
            *chance = chance.min(1.0);
        }
        Ok((lasting, time_left))
    }
}

/// The sum of the chances of lasting, which fall geometrically past the horizon.
fn further_rows(count: Count, lengths: &Lengths) -> f64 {
    if let Count::Age { rows, ongoing: false } = count {
        return (lengths.log_table(2, rows + 1) - lengths.log_table(1, rows)).exp();
    }
    let listed = if let Count::Left { rows, .. } = count { rows } else { lengths.horizon() };
    let chance = |more: usize| count.log_lasting(lengths, more).exp();
    let beyond =
        if chance(listed) > 0.0 { chance(listed) / (-lengths.log_stay.exp_m1()).max(0.0) } else { 0.0 };
    (1..listed).map(chance).sum::<f64>() + beyond
}
