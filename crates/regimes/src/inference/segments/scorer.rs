//! The weight of a possible segment: its likelihood, times the prior of its length.

use std::ops::Range;

use crate::chain::Chain;
use crate::chain::lengths::Open;
use crate::error::{Error, ErrorKind, Result};
use crate::inference::densities::{Densities, stride};
use crate::inference::row_factors::RowFactors;
use crate::math::log_add;
use crate::observations::{SegmentLikelihood, Span};
use crate::series::Series;

pub(super) struct Scorer<'a> {
    pub chain: &'a Chain,
    pub series: &'a Series<'a>,
    pub form: Form<'a>,
    pub sequence: Range<usize>,
    /// The first row of the block, and the [`RowFactors`] of each regime at each of its rows. Densities
    /// include those already.
    pub first: usize,
    pub factors: Vec<Vec<f64>>,
    /// The rows at which a segment of a regime and start may end, if the durations are not the only limit.
    pub ending_rows: Option<&'a dyn Fn(usize, usize) -> Range<usize>>,
}

pub(super) enum Form<'a> {
    Segments(&'a dyn SegmentLikelihood),
    Positions(Box<Layers<'a>>),
}

/// The densities of a block, which all the segments that cross it share.
pub(super) struct Layers<'a> {
    pub densities: Densities<'a>,
    pub count: usize,
    pub logs: Vec<f64>,
}

/// The unseen steps of a segment, and the log weight of the segment that has them.
pub(super) struct Completion {
    pub before: usize,
    pub after: usize,
    pub log_weight: f64,
}

impl Completion {
    pub fn total(completions: &[Self]) -> f64 {
        let logs = completions.iter().map(|completion| completion.log_weight);
        let top = logs.clone().fold(f64::MIN, f64::max);
        top + logs.map(|log| (log - top).exp()).sum::<f64>().ln()
    }
}

impl<'a> Scorer<'a> {
    pub fn state_size(&self) -> usize {
        match &self.form {
            Form::Segments(likelihood) if likelihood.needs_length() => 0,
            Form::Segments(likelihood) => likelihood.state_size(),
            Form::Positions(_) => 1,
        }
    }

    /// The age past which a segment's start makes no difference to its future, if there is one.
    pub fn memory(&self) -> Option<usize> {
        if let Form::Positions(layers) = &self.form { Some(layers.count) } else { None }
    }

    pub fn needing_length(&self) -> Option<&'a dyn SegmentLikelihood> {
        match self.form {
            Form::Segments(likelihood) if likelihood.needs_length() => Some(likelihood),
            _ => None,
        }
    }

    /// Makes ready for spans within `rows`. Returns the logarithm that their weights leave out.
    pub fn load(&mut self, rows: Range<usize>) -> Result<f64> {
        self.first = rows.start;
        let Form::Positions(layers) = &mut self.form else {
            let each = rows
                .filter_map(|row| RowFactors::at(self.chain, self.series, row, row == self.sequence.start));
            self.factors = each.map(|factors| factors.regimes).collect();
            return Ok(0.0);
        };
        let log_scale = layers.densities.load(self.sequence.start, rows.clone())?;
        layers.logs.clear();
        layers.logs.extend_from_slice(layers.densities.logs());
        Ok(log_scale)
    }

    /// The sum of the row factors, within the block, of a segment from `start` that reaches row `last`.
    #[inline]
    pub fn row_factor(&self, regime: usize, start: usize, last: usize) -> f64 {
        let rows = self.factors.iter().take(last + 1 - self.first).skip(start.saturating_sub(self.first));
        rows.map(|factors| factors[regime]).sum()
    }

    /// The part of `block` that a segment from `start` can reach.
    pub fn span(&self, regime: usize, start: usize, block: &Range<usize>) -> Span<'a> {
        let lengths = &self.chain.lengths()[regime];
        let end = if lengths.is_unbounded() { block.end } else { block.end.min(start + lengths.horizon()) };
        Span {
            series: self.series,
            regime,
            sequence_start: self.sequence.start,
            start,
            rows: start.max(block.start)..end,
            before: 0,
            length: 0,
        }
    }

    pub fn open(&self, span: &Span, end: bool) -> Open {
        Open { start: span.start == self.sequence.start && self.chain.open_start(), end }
    }

    /// Writes `shift` plus the log weight of the segment: if it ends at each of the span's rows, and if it
    /// merely covers each of the last `open.len()` of them. Both hold minus infinity to begin with.
    pub fn weigh(
        &self,
        span: &Span,
        shift: f64,
        state: &mut [f64],
        closed: &mut [f64],
        open: &mut [f64],
    ) -> Result<()> {
        let lengths = &self.chain.lengths()[span.regime];
        let skipped = closed.len() - open.len();
        let first = span.rows.start + 1 - span.start;
        if self.needing_length().is_some() {
            self.close(span, shift, closed)?;
            self.cover(&Span { rows: span.rows.start + skipped..span.rows.end, ..*span }, shift, open)?;
        } else {
            self.extend(span, state, closed)?;
            open.copy_from_slice(&closed[skipped..]);
            lengths.add_log_weights(self.open(span, false), first, shift, closed);
            lengths.add_log_weights(self.open(span, true), first + skipped, shift, open);
        }
        if let Some(ending_rows) = self.ending_rows {
            let allowed = ending_rows(span.regime, span.start);
            let place = |row: usize| row.clamp(span.rows.start, span.rows.end) - span.rows.start;
            closed[..place(allowed.start)].fill(f64::NEG_INFINITY);
            closed[place(allowed.end)..].fill(f64::NEG_INFINITY);
        }
        let mut row_factor = 0.0;
        for (at, factors) in
            self.factors.iter().skip(span.rows.start - self.first).take(closed.len()).enumerate()
        {
            row_factor += factors[span.regime];
            closed[at] += row_factor;
            if let Some(at) = at.checked_sub(skipped) {
                open[at] += row_factor;
            }
        }
        Ok(())
    }

    fn extend(&self, span: &Span, state: &mut [f64], out: &mut [f64]) -> Result<()> {
        match &self.form {
            Form::Segments(likelihood) => likelihood.extend(span, state, out),
            Form::Positions(layers) => {
                let rows = layers
                    .logs
                    .chunks_exact(stride(self.chain.regimes() * layers.count))
                    .skip(span.rows.start - self.first);
                for ((logs, out), position) in rows.zip(&mut *out).zip(span.rows.start - span.start..) {
                    state[0] += logs[span.regime * layers.count + position.min(layers.count - 1)];
                    *out = state[0];
                }
            }
        }
        self.check(span, out)
    }

    fn check(&self, span: &Span, out: &[f64]) -> Result<()> {
        if out.iter().fold(true, |sound, &log| sound & (log < f64::INFINITY)) {
            return Ok(());
        }
        let (log, row) = out
            .iter()
            .zip(span.rows.clone())
            .find(|(log, _)| log.is_nan() || **log == f64::INFINITY)
            .unwrap_or((&f64::NAN, span.start));
        let message = format!(
            "the log-likelihood of a segment of regime {} up to here is {log}; check the model's parameters and the data's scale",
            span.regime
        );
        Err(Error::new(ErrorKind::Data, self.series.row_name(row), message).at_row(row))
    }

    /// For a likelihood that needs the length, the ways to complete a segment whose last row in the data is
    /// the span's last.
    pub fn completions(&self, span: &Span, open_end: bool) -> Result<Vec<Completion>> {
        let lengths = &self.chain.lengths()[span.regime];
        let open = self.open(span, open_end);
        let rows = span.rows.end - span.start;
        let mut placements = Vec::new();
        for length in
            (rows..=lengths.horizon()).filter(|&length| lengths.log_table(0, length) > f64::NEG_INFINITY)
        {
            let fewest_before = if open.end { 0 } else { length - rows };
            let most_before = if open.start { length - rows } else { 0 };
            placements.extend((fewest_before..=most_before).map(|before| (before, length)));
        }
        let last = Span { rows: span.rows.end - 1..span.rows.end, ..*span };
        let mut logs = vec![0.0; placements.len()];
        if let Some(likelihood) = self.needing_length() {
            likelihood.place(&last, &placements, &mut logs);
        }
        for log in logs.chunks(1) {
            self.check(&last, log)?;
        }
        let divisor = if open.start { lengths.log_mean() } else { 0.0 };
        let completion = |((before, length), log): ((usize, usize), f64)| Completion {
            before,
            after: length - rows - before,
            log_weight: lengths.log_table(0, length) - divisor + log,
        };
        Ok(placements.into_iter().zip(logs).map(completion).collect())
    }

    /// The weights of a segment's ending at each row, for a likelihood that needs the length.
    fn close(&self, span: &Span, shift: f64, out: &mut [f64]) -> Result<()> {
        let lengths = &self.chain.lengths()[span.regime];
        let open = self.open(span, false);
        if open.start {
            for (row, out) in span.rows.clone().zip(out) {
                *out = shift
                    + Completion::total(&self.completions(&Span { rows: row..row + 1, ..*span }, false)?);
            }
            return Ok(());
        }
        let rows = span.rows.start.max(span.start + lengths.shortest(0) - 1)..span.rows.end;
        if !rows.is_empty() {
            let first = rows.start + 1 - span.start;
            let out = &mut out[rows.start - span.rows.start..];
            self.extend(&Span { rows, ..*span }, &mut [], out)?;
            lengths.add_log_weights(open, first, shift, out);
        }
        Ok(())
    }

    /// The sum over completions for several rows at once, which share the work of each whole length.
    fn cover(&self, span: &Span, shift: f64, out: &mut [f64]) -> Result<()> {
        if let [out] = out {
            *out = shift + Completion::total(&self.completions(span, true)?);
            return Ok(());
        }
        let lengths = &self.chain.lengths()[span.regime];
        let open = self.open(span, true);
        let mut logs = vec![0.0; out.len()];
        out.fill(f64::NEG_INFINITY);
        if span.rows.is_empty() {
            return Ok(());
        }
        for length in 1..=lengths.horizon() {
            let prior =
                shift + lengths.log_table(0, length) - if open.start { lengths.log_mean() } else { 0.0 };
            let is_possible = prior > f64::NEG_INFINITY;
            if !is_possible {
                continue;
            }
            let most_before = if open.start { length - 1 } else { 0 };
            for before in 0..=most_before {
                let rows = span.rows.start..span.rows.end.min(span.start + length - before);
                if !rows.is_empty() {
                    let logs = &mut logs[..rows.len()];
                    self.extend(&Span { rows, before, length, ..*span }, &mut [], logs)?;
                    for (out, log) in out.iter_mut().zip(logs) {
                        *out = log_add(*out, prior + *log);
                    }
                }
            }
        }
        Ok(())
    }
}
