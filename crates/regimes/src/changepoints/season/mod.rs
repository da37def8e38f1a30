//! Seasons and cycles of any period, as sums of harmonics (harmonic regression).
//!
//! A line that stands out of the periodogram proposes a period. It is kept if its harmonics raise the likelihood of
//! autoregressive noise by more than their Occam factors. Periods are looked for in the longest sequence, and each
//! sequence has its own amplitudes and phases.

mod spectrum;
mod wave;

use std::ops::Range;

use spectrum::{FEWEST_CYCLES, Peak, Spectrum};
use wave::Wave;

use super::autoregression::{Autoregression, Given};
use super::statistics::{autocorrelation, mean, variance};
use super::stretches::Stretches;

const FEWEST_CELLS: usize = 16;
/// The periods that are tried, and the harmonics of each.
const MOST_TRIALS: usize = 4;
const MOST_HARMONICS: usize = 64;
/// A harmonic is taken if noise would reach its power with a log probability below minus this.
const HARMONIC_SURPRISE: f64 = 3.5;
/// A whole number of rows is the period unless the data speak against it by this many nats.
const WHOLE_PERIOD: f64 = 3.0;
/// Two levels that take turns are changes, and no season, if each lasts this many rows.
const LONG_STAY: f64 = 25.0;
const SHORT_PERIOD: f64 = 60.0;

#[derive(Clone, Default)]
pub(super) struct Season {
    periods: Vec<f64>,
    /// For each sequence.
    waves: Vec<Vec<Wave>>,
    /// The Occam factor of its periods and amplitudes, in nats.
    pub cost: f64,
}

/// One sequence's residuals, less the waves so far.
#[derive(Clone)]
struct Remainder<'a> {
    rows: &'a [usize],
    values: Vec<f64>,
    waves: Vec<Wave>,
    /// See [`Wave::fit`].
    carried: f64,
}

impl Season {
    /// A `period` of 0 gives none.
    pub fn fit(residuals: &Stretches, sequences: &[Range<usize>], period: Option<f64>, given: Given) -> Self {
        let each = sequences.iter().map(|rows| residuals.index(rows.start)..residuals.index(rows.end));
        let longest = each.clone().max_by_key(Range::len).unwrap_or_default();
        let span = if longest.len() < 4 {
            0
        } else {
            residuals.rows[longest.end - 1] + 2 - residuals.rows[longest.start]
        };
        if period.map_or(longest.len() < FEWEST_CELLS, |period| period == 0.0 || 2.0 * period > span as f64) {
            return Self::default();
        }
        let mut remainder = Remainder::new(residuals, longest.clone());
        let periods = match period {
            Some(period) => {
                remainder.add_season(period);
                vec![period]
            }
            None => remainder.find_seasons(given),
        };
        let longest_period = periods.iter().copied().fold(0.0, f64::max);
        let mut season = Self {
            cost: periods.iter().map(|&period| cost_of_period(period, longest.len())).sum(),
            periods,
            waves: Vec::new(),
        };
        for cells in each {
            let waves = if cells == longest {
                remainder.waves.clone()
            } else if remainder.waves.is_empty() || (cells.len() as f64) < longest_period {
                Vec::new()
            } else {
                let mut own = Remainder::new(residuals, cells.clone());
                own.add_waves(remainder.waves.iter().map(|wave| wave.frequency));
                own.waves
            };
            season.cost += waves.len() as f64 * cost_of_wave(cells.len());
            season.waves.push(waves);
        }
        season
    }

    /// The variance of the season in the sequence where that is largest.
    pub fn variance(&self) -> f64 {
        let of = |waves: &Vec<Wave>| {
            waves.iter().map(|wave| 0.5 * (wave.cosine.powi(2) + wave.sine.powi(2))).sum()
        };
        self.waves.iter().map(of).fold(0.0, f64::max)
    }

    pub fn is_empty(&self) -> bool {
        self.periods.is_empty()
    }

    /// In rising order. Short ones that are all harmonics of one period are given as that.
    pub fn periods(&self) -> Vec<f64> {
        let mut periods = self.periods.clone();
        periods.sort_by(f64::total_cmp);
        let longest = periods.last().copied().unwrap_or(0.0);
        let is_common =
            |whole: &f64| periods.iter().all(|own| (whole / own - (whole / own).round()).abs() < 0.02);
        let multiples = (1..=3).map(|times| (f64::from(times) * longest).round());
        match multiples.filter(|&whole| whole <= SHORT_PERIOD).find(is_common) {
            Some(whole) if periods.len() > 1 => vec![whole],
            _ => periods,
        }
    }

    /// Adds `factor` times the season to a whole column.
    pub fn add(&self, factor: f64, sequences: &[Range<usize>], column: &mut [f64]) {
        for (rows, waves) in sequences.iter().zip(&self.waves) {
            for wave in waves {
                wave.add(factor, rows.clone(), &mut column[rows.clone()]);
            }
        }
    }
}

/// The prior of a frequency is flat in its logarithm, and the data know it to a small part of one cycle.
fn cost_of_period(period: f64, cells: usize) -> f64 {
    (cells as f64 / period).max(1.0).ln() + 4.0
}

fn cost_of_wave(cells: usize) -> f64 {
    0.5 * (cells as f64).ln_1p() + 1.0
}

impl<'a> Remainder<'a> {
    fn new(residuals: &'a Stretches, cells: Range<usize>) -> Self {
        let values = residuals.values[cells.clone()].to_vec();
        let carried = autocorrelation(&values).max(0.0);
        Self { rows: &residuals.rows[cells], values, waves: Vec::new(), carried }
    }

    fn span(&self) -> f64 {
        (self.rows[self.rows.len() - 1] - self.rows[0] + 1) as f64
    }

    fn spectrum(&self) -> Spectrum {
        Spectrum::new(self.rows, &self.values, self.carried)
    }

    fn find_seasons(&mut self, given: Given) -> Vec<f64> {
        let mut periods = Vec::new();
        let mut tried: Vec<f64> = Vec::new();
        let mut evidence = None;
        let mut peaks = self.spectrum().peaks();
        for _ in 0..MOST_TRIALS {
            peaks.retain(|peak| {
                self.is_new(peak.frequency)
                    && tried.iter().all(|own| (own - peak.frequency).abs() * self.span() > 1.0)
            });
            // A strong line at a lower frequency is more likely the fundamental.
            let strongest = peaks.iter().map(|peak| peak.surprise).fold(0.0, f64::max);
            let strong = peaks.iter().filter(|peak| peak.surprise >= 0.5 * strongest);
            let Some(&peak) = strong.min_by(|a, b| a.frequency.total_cmp(&b.frequency)) else { break };
            tried.push(peak.frequency);

            let period = self.refined_period(peak);
            let mut trial = self.clone();
            trial.add_season(period);
            if self.is_two_levels(period, &trial) {
                break;
            }
            let before = *evidence.get_or_insert_with(|| self.log_evidence(given));
            let after = trial.log_evidence(given);
            if after - cost_of_period(period, self.values.len()) > before {
                *self = trial;
                evidence = Some(after);
                periods.push(period);
                peaks = self.spectrum().peaks();
            }
        }
        periods
    }

    /// Whether the data can tell a frequency from those of the waves so far.
    fn is_new(&self, frequency: f64) -> bool {
        self.waves.iter().all(|wave| (wave.frequency - frequency).abs() * self.span() > 0.5)
    }

    /// Of autoregressive noise about these waves, up to a constant.
    fn log_evidence(&self, given: Given) -> f64 {
        let centre = mean(&self.values);
        let values = self.values.iter().map(|value| value - centre).collect();
        let cells = self.values.len();
        let centred = Stretches { rows: self.rows.to_vec(), values, bounds: vec![0, cells] };
        Autoregression::fit(&centred, given).gain
            - 0.5 * cells as f64 * (variance(&self.values) + given.floor).ln()
            - self.waves.len() as f64 * cost_of_wave(cells)
    }

    /// The period near a peak that explains most, sharpened by its most telling harmonic.
    fn refined_period(&self, peak: Peak) -> f64 {
        let explained = |frequency: f64| Wave::fit(frequency, self.rows, &self.values, self.carried).1;
        let mut fundamental = summit(peak.frequency, 0.25 / self.span(), explained).min(0.5);
        let spectrum = self.spectrum();
        let harmonics = (1..=8).map(|number| (number as f64, spectrum.at(number as f64 * fundamental)));
        let clear =
            harmonics.filter(|(_, own)| own.frequency <= 0.5 && own.surprise > 3.0 * HARMONIC_SURPRISE);
        let telling = |(number, own): &(f64, Peak)| number * number * own.surprise;
        let (number, line) = clear.max_by(|a, b| telling(a).total_cmp(&telling(b))).unwrap_or((1.0, peak));
        if number > 1.0 {
            fundamental = summit(number * fundamental, 0.25 / self.span(), explained) / number;
        }
        let period = fundamental.recip().clamp(2.0, self.span() / (FEWEST_CYCLES - 0.5));
        let loss = 0.5 * (explained(number / period) - explained(number / period.round())) / line.background;
        if loss < WHOLE_PERIOD { period.round() } else { period }
    }

    /// Adds the fundamental, and then the harmonics that stand out once the stronger ones are gone.
    fn add_season(&mut self, period: f64) {
        let frequencies = (1..=MOST_HARMONICS).map(|number| number as f64 / period).filter(|&own| own <= 0.5);
        if self.is_new(period.recip()) {
            self.add_waves([period.recip()].into_iter());
        }
        for _ in 0..3 {
            let spectrum = self.spectrum();
            let stands_out = |&own: &f64| self.is_new(own) && spectrum.at(own).surprise > HARMONIC_SURPRISE;
            let harmonics: Vec<f64> = frequencies.clone().filter(stands_out).collect();
            if harmonics.is_empty() {
                break;
            }
            self.add_waves(harmonics.into_iter());
        }
    }

    /// Fits the new waves, and then all of them once more, since they are not quite orthogonal (backfitting).
    fn add_waves(&mut self, frequencies: impl Iterator<Item = f64>) {
        let old = self.waves.len();
        self.waves.extend(frequencies.map(|frequency| Wave { frequency, cosine: 0.0, sine: 0.0 }));
        for index in (old..self.waves.len()).chain(0..self.waves.len()) {
            let wave = &mut self.waves[index];
            let change = Wave::fit(wave.frequency, self.rows, &self.values, self.carried).0;
            change.add(-1.0, self.rows.iter().copied(), &mut self.values);
            wave.cosine += change.cosine;
            wave.sine += change.sine;
        }
    }

    /// Whether two long-lasting levels explain the cycle about as well as the harmonics that leave `seasonal`.
    fn is_two_levels(&self, period: f64, seasonal: &Self) -> bool {
        if period < 2.0 * LONG_STAY {
            return false;
        }
        let phases = (period as usize).min(256);
        let centre = mean(&self.values);
        let mut folded = vec![[0.0; 2]; phases];
        for (&row, value) in self.rows.iter().zip(&self.values) {
            let cell = &mut folded[((row as f64 + 0.5) / period * phases as f64) as usize % phases];
            *cell = [cell[0] + 1.0, cell[1] + value - centre];
        }
        let cells = self.values.len() as f64;
        let mut best = (0.0, 0);
        for start in 0..phases {
            let mut sums = [0.0; 2];
            for length in 1..=phases / 2 {
                crate::math::add_to(&mut sums, &folded[(start + length - 1) % phases]);
                let explained = sums[1] * sums[1] / (sums[0] * (cells - sums[0])).max(1.0);
                if explained > best.0 {
                    best = (explained, length);
                }
            }
        }
        let left = variance(&seasonal.values);
        let overfit = 2.0 * (seasonal.waves.len() - self.waves.len()) as f64 * left / cells;
        let harmonic = variance(&self.values) - left - overfit;
        best.1 as f64 * period / phases as f64 >= LONG_STAY && best.0 > 0.93 * harmonic
    }
}

/// The top of `height` near `start`, by parabolas through points that are first `step` apart.
fn summit(start: f64, mut step: f64, height: impl Fn(f64) -> f64) -> f64 {
    let mut top = start;
    for _ in 0..3 {
        let [left, middle, right] = [height(top - step), height(top), height(top + step)];
        let bend = 2.0 * middle - left - right;
        let steps = if bend > 0.0 { 0.5 * (right - left) / bend } else { (right - left).signum() };
        top += step * steps.clamp(-2.0, 2.0);
        step *= 0.4;
    }
    top
}
