//! Outliers and heavy tails: the noise is normal, but for a share of cells that come from a wide Student distribution.
//!
//! Such a cell is either a wrong reading, after which the series goes on as before (an additive outlier), or a shock
//! that the series carries on from (an innovation outlier).
//!
//! Sources: Fox (1972), "Outliers in time series", Journal of the Royal Statistical Society B 34(3); for the first
//! guess, Hampel's identifier.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use crate::changepoints::autoregression::Autoregression;
use crate::changepoints::statistics::{MEDIAN_TO_DEVIATION, absolute_quantile, median, sample};
use crate::changepoints::stretches::Stretches;

/// The usual tail has 3 degrees of freedom and the first of these scales. Another has 1, and any of them.
const TAIL_SCALES: [f64; 5] = [2.5, 5.0, 10.0, 20.0, 50.0];
/// It takes this many outliers, and this share of the cells, to choose another.
const MANY: usize = 10;
const MANY_SHARE: f64 = 0.03;
/// No cell within this many deviations is an outlier.
const LEAST_THRESHOLD: f64 = 3.0;
/// The outliers that are expected before any has been seen.
const PRIOR_COUNT: f64 = 0.1;
/// The first guess takes cells that are this many deviations from the median around them.
const FIRST_THRESHOLD: f64 = 4.0;
/// The steps on either side of a cell that give the local deviation.
const NEARBY: usize = 12;

/// How many of the cells are outliers, and their distribution.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub outliers: usize,
    pub cells: usize,
    student: Student,
}

/// In deviations of the normal part.
#[derive(Clone, Copy)]
struct Student {
    is_cauchy: bool,
    scale: f64,
}

impl Student {
    /// With 1 degree of freedom or 3.
    fn log_density(self, deviations: f64) -> f64 {
        let square = (deviations / self.scale).powi(2);
        let standard = if self.is_cauchy {
            -square.ln_1p()
        } else {
            (2.0 / 3f64.sqrt()).ln() - 2.0 * (square / 3.0).ln_1p()
        };
        standard - (PI * self.scale).ln()
    }

    /// The share of its draws that lie far enough out to be told from the normal part.
    fn visible(self) -> f64 {
        let reach = LEAST_THRESHOLD / self.scale / if self.is_cauchy { 1.0 } else { 3f64.sqrt() };
        1.0 - 2.0 / PI * (reach.atan() + if self.is_cauchy { 0.0 } else { reach / (1.0 + reach * reach) })
    }
}

fn are_many(outliers: usize, cells: usize) -> bool {
    outliers >= MANY && outliers as f64 >= MANY_SHARE * cells as f64
}

impl Tail {
    /// For outliers of these `sizes`, in deviations. If they are few they have the usual tail, under which a huge shock
    /// is more likely a change. Many are part of the noise, whatever their size.
    pub fn new(sizes: &[f64], cells: usize) -> Self {
        let mut student = Student { is_cauchy: false, scale: TAIL_SCALES[0] };
        if are_many(sizes.len(), cells) {
            let fit = |own: Student| -> f64 {
                sample(sizes.len()).map(|index| own.log_density(sizes[index]) - own.visible().ln()).sum()
            };
            let others = TAIL_SCALES.map(|scale| Student { is_cauchy: true, scale });
            student = others
                .into_iter()
                .fold(student, |best, other| if fit(other) > fit(best) { other } else { best });
        }
        Self { outliers: sizes.len(), cells: cells.max(1), student }
    }

    fn log_share(&self, outliers: usize) -> f64 {
        ((outliers as f64 + PRIOR_COUNT) / (self.student.visible() * self.cells as f64)).min(1.0).ln()
    }

    /// The joint log density of being an outlier and of this many deviations. An outlier does not vouch for itself.
    pub fn log_density(&self, deviations: f64) -> f64 {
        self.log_share(self.outliers.saturating_sub(1)) + self.student.log_density(deviations)
    }

    /// The log probability that the other cells are no outliers.
    pub fn log_ordinary(&self) -> f64 {
        let ordinary = self.cells.saturating_sub(self.outliers) as f64;
        ordinary * (ordinary.max(1.0) / self.cells as f64).ln()
    }

    /// The deviations beyond which a cell is more likely an outlier than not.
    pub fn threshold(&self) -> f64 {
        let mut threshold = FIRST_THRESHOLD;
        for _ in 0..8 {
            let log = self.log_share(self.outliers) + self.student.log_density(threshold);
            threshold = (-2.0 * log - TAU.ln()).sqrt().max(LEAST_THRESHOLD);
        }
        threshold
    }

    /// The longest run of outliers that chance would give.
    fn longest_run(&self) -> usize {
        if self.outliers < MANY {
            return 0;
        }
        let share = (self.outliers as f64 / self.cells as f64).min(0.5);
        ((0.05 / self.cells as f64).ln() / share.ln()) as usize
    }
}

/// The deviation of independent noise that would give most of these steps.
pub(super) fn deviation_of_steps(steps: &[f64], floor: f64) -> f64 {
    (0.5 * (MEDIAN_TO_DEVIATION * absolute_quantile(steps, 0.5)).powi(2) + floor).sqrt()
}

/// A first guess, which needs no segments: the rows of cells far from the median around them.
pub(super) fn isolated(cells: &Stretches, deviation: f64, longest_run: usize) -> Vec<usize> {
    let mut found = Vec::new();
    for own in cells.each().filter(|own| own.len() > 2 * longest_run) {
        let values = &cells.values[own.clone()];
        let mut unchecked = 0;
        for step in
            (1..values.len()).filter(|&at| (values[at] - values[at - 1]).abs() > FIRST_THRESHOLD * deviation)
        {
            let near =
                step.saturating_sub(longest_run).max(unchecked)..(step + longest_run).min(values.len());
            unchecked = near.end;
            for index in near {
                let first = index.saturating_sub(longest_run).min(values.len() - 2 * longest_run - 1);
                let distance =
                    (values[index] - median(&mut values[first..=first + 2 * longest_run].to_vec())).abs();
                let local = |rows: Range<usize>| {
                    deviation_of_steps(
                        &values[rows].windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>(),
                        0.0,
                    )
                };
                if distance > FIRST_THRESHOLD * deviation
                    && distance > FIRST_THRESHOLD * local(index.saturating_sub(NEARBY + 1)..index)
                    && distance > FIRST_THRESHOLD * local(index + 1..(index + NEARBY + 2).min(values.len()))
                {
                    found.push(cells.rows[own.start + index]);
                }
            }
        }
    }
    found
}

/// Each kind of outlier, in order.
#[derive(Clone, Default)]
pub(super) struct Outliers {
    pub additive: Vec<Suspect>,
    pub shocks: Vec<Suspect>,
}

#[derive(Clone, Copy)]
pub(super) struct Suspect {
    pub row: usize,
    /// In deviations.
    pub size: f64,
    pub log_density: f64,
}

impl Outliers {
    /// The share of the variance of this many cells that is not due to shocks, or 1 if those are few.
    ///
    /// The series carries its shocks on. Only an autoregression that was exactly right could tell a level from the
    /// other innovations alone, so their evidence is discounted by this.
    pub fn ordinary_share(&self, cells: usize) -> f64 {
        if !are_many(self.shocks.len(), cells) {
            return 1.0;
        }
        let squares: f64 = self.shocks.iter().map(|shock| shock.size.abs().min(TAIL_SCALES[3]).powi(2)).sum();
        cells as f64 / (cells as f64 + squares)
    }

    pub fn additive_rows(&self) -> Vec<usize> {
        self.additive.iter().map(|outlier| outlier.row).collect()
    }
}

/// Goes through segments in order, predicts each residual from those before it, and sorts out the ones that miss.
pub(super) struct Screen<'a> {
    noise: &'a Autoregression,
    tail: Tail,
    threshold: f64,
    longest_run: usize,
    /// The residuals of the present segment but its additive outliers, the last one's row, and their deviation.
    kept: Vec<f64>,
    last_row: usize,
    deviation: f64,
    pub found: Outliers,
}

impl<'a> Screen<'a> {
    pub fn new(noise: &'a Autoregression, tail: Tail, longest_run: usize) -> Self {
        let threshold = tail.threshold();
        let longest_run = longest_run.max(tail.longest_run());
        Self {
            noise,
            tail,
            threshold,
            longest_run,
            kept: Vec::new(),
            last_row: 0,
            deviation: 1.0,
            found: Outliers::default(),
        }
    }

    /// The error of the prediction of the next cell, in its deviations, and that deviation.
    #[inline]
    fn miss(&self, row: usize, residual: f64) -> (f64, f64) {
        let variance = self.noise.error_variance(self.kept.len(), self.last_row, row);
        let deviation = self.deviation * variance.sqrt();
        ((residual - self.noise.predict(&self.kept)) / deviation, deviation)
    }

    fn entry(&self, row: usize, (miss, deviation): (f64, f64)) -> Suspect {
        Suspect { row, size: miss, log_density: self.tail.log_density(miss) - deviation.ln() }
    }

    /// Notes the first cell of the next segment as a shock, if that is what it would be without the change.
    pub fn continue_with(&mut self, row: usize, residual: f64) {
        let miss = self.miss(row, residual);
        if miss.0.abs() > self.threshold {
            self.found.shocks.push(self.entry(row, miss));
        }
    }

    /// A run at the end of a segment that `may_go_on` could be the start of a new one.
    pub fn segment(&mut self, rows: &[usize], residuals: &[f64], deviation: f64, may_go_on: bool) {
        self.kept.clear();
        self.deviation = deviation;
        if self.noise.is_white()
            && residuals.iter().fold(true, |all, own| all & (own.abs() <= self.threshold * deviation))
        {
            return;
        }
        // The consecutive shocks before this cell, with the sign of their side.
        let mut streak = 0isize;
        let mut index = 0;
        while index < rows.len() {
            let miss = self.miss(rows[index], residuals[index]);
            let side = miss.0.signum() as isize;
            if miss.0.abs() <= self.threshold || streak * side < 0 {
                streak = 0;
            }
            if miss.0.abs() > self.threshold {
                let run = if streak == 0 {
                    self.additive_run(&rows[index..], &residuals[index..], may_go_on)
                } else {
                    0
                };
                if run > 0 && self.found.shocks.last().is_some_and(|shock| shock.row == rows[index]) {
                    self.found.shocks.pop();
                }
                for at in index..index + run {
                    self.found.additive.push(self.entry(rows[at], self.miss(rows[at], residuals[at])));
                }
                index += run;
                if run > 0 {
                    continue;
                }
                streak += side;
                if index > 0 && streak.unsigned_abs() <= self.longest_run {
                    self.found.shocks.push(self.entry(rows[index], miss));
                }
            }
            self.kept.push(residuals[index]);
            self.last_row = rows[index];
            index += 1;
        }
    }

    /// How many of these cells, of which the first misses, are additive outliers.
    fn additive_run(&mut self, rows: &[usize], residuals: &[f64], may_go_on: bool) -> usize {
        let side = self.miss(rows[0], residuals[0]).0.signum();
        let misses = |&at: &usize| side * self.miss(rows[at], residuals[at]).0 > self.threshold;
        let run = (0..rows.len().min(self.longest_run + 1)).take_while(misses).count();
        if run > self.longest_run || (run == rows.len() && run > 1 && may_go_on) {
            return 0;
        }
        if run == rows.len() || self.kept.is_empty() {
            return run;
        }
        // The cell after the run tells whether the series came back.
        let cost = |(miss, deviation): (f64, f64)| 0.5 * miss * miss + deviation.ln();
        let if_skipped = cost(self.miss(rows[run], residuals[run]));
        let last_row = std::mem::replace(&mut self.last_row, rows[run - 1]);
        self.kept.extend(&residuals[..run]);
        let if_kept = cost(self.miss(rows[run], residuals[run]));
        self.kept.truncate(self.kept.len() - run);
        self.last_row = last_row;
        if if_skipped <= if_kept { run } else { 0 }
    }
}
