//! From the weights of the segments that end at a row to those that start at the next.

use crate::chain::Chain;
use crate::math::wide::{Wide, power_of_two};

/// In units of the largest weight, doubles drop only what is below 2^-1022, so a sum above this is exact.
const EXACT_ABOVE: i64 = -900;

pub(super) struct Switches {
    /// The transition matrix by columns, twice.
    wide: Vec<Vec<Wide>>,
    plain: Vec<f64>,
    /// The weights of the current row, in units of `2^unit`.
    scaled: Vec<f64>,
    unit: i64,
}

impl Switches {
    pub fn new(chain: &Chain) -> Self {
        let plain =
            (0..chain.regimes()).flat_map(|to| chain.transitions().iter().map(move |row| row[to])).collect();
        Self { wide: chain.arrivals(), plain, scaled: vec![0.0; chain.regimes()], unit: 0 }
    }

    /// Must come before the other methods, which take the same `ends`.
    #[inline(always)]
    pub fn load(&mut self, ends: &[Wide]) {
        let unit = ends.iter().fold(i64::MIN, |unit, end| unit.max(end.exponent));
        self.scaled.iter_mut().zip(ends).for_each(|(scaled, end)| *scaled = end.in_units(unit));
        self.unit = unit;
    }

    #[inline(always)]
    fn terms(&self, to: usize) -> impl Iterator<Item = f64> {
        self.scaled.iter().zip(&self.plain[to * self.scaled.len()..]).map(|(end, chance)| end * chance)
    }

    #[inline(always)]
    fn scaled_sum(&self, to: usize) -> Option<f64> {
        Some(self.terms(to).sum()).filter(|&sum| sum >= power_of_two(EXACT_ABOVE))
    }

    /// The weight of a segment of regime `to` starting at the next row.
    #[inline(always)]
    pub fn starting(&self, ends: &[Wide], to: usize) -> Wide {
        match self.scaled_sum(to) {
            Some(sum) => Wide { mantissa: sum, exponent: self.unit },
            None => Wide::dot(ends, &self.wide[to]),
        }
    }

    /// Shares the `probability` of that among the regimes that may have ended, handing each to `take`.
    #[inline(always)]
    pub fn share(&self, ends: &[Wide], to: usize, probability: f64, mut take: impl FnMut(usize, f64)) {
        if let Some(sum) = self.scaled_sum(to) {
            let inverse = sum.recip();
            return self
                .terms(to)
                .enumerate()
                .for_each(|(from, term)| take(from, probability * (term * inverse)));
        }
        let all = Wide::dot(ends, &self.wide[to]);
        ends.iter()
            .zip(&self.wide[to])
            .enumerate()
            .for_each(|(from, (&end, &chance))| take(from, probability * (end * chance).share_of(all)));
    }
}
