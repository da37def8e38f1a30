//! A block's densities, in the forms that the recursions read.
//!
//! Each row is divided by its largest density, whose logarithm is its *log scale*. Rows are laid out one
//! after another, each padded to [`stride`] regimes.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};

use super::row_factors::RowFactors;
use crate::chain::Chain;
use crate::error::{Error, ErrorKind, Result};
use crate::math::aligned::Aligned;
use crate::math::elementary::{exp, exp_parts};
use crate::math::level::vectorised;
use crate::math::vector::{LANES, eight_rows, load, sum, vectors, vectors_mut};
use crate::math::wide::Wide;
use crate::observations::block::BLOCK;
use crate::observations::{Block, RowLikelihood};
use crate::series::Series;

/// The room that a row of `regimes` numbers takes: a whole number of vectors.
pub(super) fn stride(regimes: usize) -> usize {
    if regimes <= 4 { 4 } else { regimes.next_multiple_of(LANES) }
}

pub(super) struct Densities<'a> {
    likelihood: &'a dyn RowLikelihood,
    chain: &'a Chain,
    series: &'a Series<'a>,
    /// The regimes times their layers, of which each has `layers`.
    regimes: usize,
    layers: usize,
    block: Block,
    /// The family's answer, regime by regime, and the largest of each row.
    logs: Aligned,
    tops: Aligned,
    rows: Aligned,
    wide: Vec<Wide>,
}

impl<'a> Densities<'a> {
    pub fn new(
        likelihood: &'a dyn RowLikelihood,
        chain: &'a Chain,
        layers: usize,
        series: &'a Series<'a>,
    ) -> Self {
        let regimes = chain.regimes() * layers;
        let block = Block::new(series, likelihood.history());
        let room = BLOCK.min((series.rows() - series.first_remembered()).next_multiple_of(2 * LANES));
        Self {
            likelihood,
            chain,
            series,
            regimes,
            layers,
            block,
            logs: Aligned::filled(regimes * room, 0.0),
            tops: Aligned::filled(room, 0.0),
            rows: Aligned::filled(stride(regimes) * room, 0.0),
            wide: Vec::new(),
        }
    }

    /// Evaluates `rows`, of the sequence that begins at `first`. Returns the sum of their log scales.
    pub fn load(&mut self, first: usize, rows: Range<usize>) -> Result<f64> {
        self.block.load(self.series, first, rows.clone());
        let width = self.block.width();
        let logs = &mut self.logs[..self.regimes * width];
        let tops = &mut self.tops[..width];
        self.likelihood.log_densities(&self.block, logs);
        for logs in logs.chunks_mut(width) {
            logs[rows.len()..].fill(0.0);
        }
        if RowFactors::applies(self.chain, self.series) || self.series.side.muted.is_some() {
            for (at, row) in rows.enumerate() {
                let factors = RowFactors::at(self.chain, self.series, row, row == first);
                let is_muted = self.series.is_muted(row);
                for (layer, log) in logs[at..].iter_mut().step_by(width).enumerate() {
                    *log = if is_muted { 0.0 } else { *log }
                        + factors.as_ref().map_or(0.0, |own| own.regimes[layer / self.layers]);
                }
            }
        }
        tops.fill(f64::MIN);
        let all_below_infinity = vectorised!(simd => {
            let mut sound = f64x8::splat(simd, 0.0).simd_lt(1.0);
            for logs in logs.chunks(width) {
                for (top, log) in vectors_mut(tops).iter_mut().zip(vectors(logs)) {
                    sound &= load(simd, log).simd_lt(f64::INFINITY);
                    load(simd, top).max(load(simd, log)).store_array(top);
                }
            }
            sound.all_true()
        });
        if all_below_infinity { Ok(sum(tops)) } else { Err(self.fault()) }
    }

    fn fault(&self) -> Error {
        let cell = self.logs.iter().position(|log| log.is_nan() || *log == f64::INFINITY).unwrap_or(0);
        let regime = cell / self.block.width() / self.layers;
        let row = self.block.rows().start + cell % self.block.width();
        let message = format!(
            "the log density under regime {regime} is {}; check the model's parameters and the data's scale",
            self.logs[cell]
        );
        Error::new(ErrorKind::Data, self.series.row_name(row), message).at_row(row)
    }

    /// The densities, with zero for any below about 2^-1000.
    #[expect(
        clippy::redundant_closure,
        reason = "only a closure can be marked to be inlined with the instructions"
    )]
    pub fn linear(&mut self) -> &[f64] {
        vectorised!(simd => self.by_row(simd, #[inline(always)] |log| exp(log)))
    }

    pub fn logs(&mut self) -> &[f64] {
        vectorised!(simd => self.by_row(simd, #[inline(always)] |log| log))
    }

    #[inline(always)]
    fn by_row<S: Simd>(&mut self, simd: S, form: impl Fn(f64x8<S>) -> f64x8<S>) -> &[f64] {
        let (width, stride, tops) = (self.block.width(), stride(self.regimes), vectors(&self.tops));
        // Four regimes at a time, turned from columns into rows in registers.
        for (group, logs) in self.logs[..self.regimes * width].chunks(4 * width).enumerate() {
            for (at, (rows, top)) in
                self.rows[..width * stride].chunks_exact_mut(LANES * stride).zip(tops).enumerate()
            {
                let mut columns = [f64x8::splat(simd, 0.0); 4];
                for (regime, column) in columns.iter_mut().enumerate() {
                    if let Some(logs) = vectors(logs).get(regime * (width / LANES) + at) {
                        *column = form(load(simd, logs) - load(simd, top));
                    }
                }
                for (row, four) in eight_rows(columns).iter().enumerate() {
                    four.store_slice(&mut rows[row * stride + 4 * group..][..4]);
                }
            }
        }
        self.laid_out()
    }

    /// What [`Densities::linear`] or [`Densities::logs`] last gave.
    #[inline(always)]
    pub fn laid_out(&self) -> &[f64] {
        &self.rows[..self.block.rows().len() * stride(self.regimes)]
    }

    /// The densities however small, with no padding.
    pub fn wide(&mut self) -> &[Wide] {
        let width = self.block.width();
        let regimes = self.regimes;
        self.wide.resize(self.wide.len().max(width * regimes), Wide::ZERO);
        vectorised!(simd => for (regime, logs) in self.logs.chunks(width).take(regimes).enumerate() {
            for ((rows, log), top) in self.wide.chunks_exact_mut(LANES * regimes).zip(vectors(logs)).zip(vectors(&self.tops)) {
                let (mantissas, powers) = exp_parts((load(simd, log) - load(simd, top)).max(Wide::LOWEST_LOG));
                for lane in 0..LANES {
                    rows[lane * regimes + regime] = Wide { mantissa: mantissas[lane], exponent: powers[lane] as i64 };
                }
            }
        });
        &self.wide[..self.block.rows().len() * regimes]
    }

    /// Makes one row alone ready for [`Densities::of_row`], in a sequence that begins at row 0.
    pub fn load_row(&mut self, row: usize) -> Result<()> {
        self.load(0, row..row + 1)?;
        self.logs();
        Ok(())
    }

    /// The log densities of one row, loading its block if need be, and its log scale.
    pub fn of_row(&mut self, sequence: &Range<usize>, row: usize) -> Result<(&[f64], f64)> {
        if !self.block.rows().contains(&row) {
            let first = row - (row - sequence.start) % BLOCK;
            self.load(sequence.start, first..sequence.end.min(first + BLOCK))?;
            self.logs();
        }
        let at = row - self.block.rows().start;
        Ok((&self.rows[at * stride(self.regimes)..][..self.regimes], self.tops[at]))
    }
}
