//! One regime's curve and noise: its likelihood, and its M-step.

use super::moments::{Ruler, Running};
use crate::family::{Span, Update};
use crate::learning::NEGLIGIBLE;
use crate::math::matrix::{Matrix, mirrored, solve_semidefinite};
use crate::observations::normal::{Normal, Partial};
use crate::{Error, Result};

/// An end less likely than this changes the sums by less than rounding.
const IMMATERIAL: f64 = 1e-15;

#[derive(Clone, Debug)]
pub(super) struct Curve {
    pub knots: Vec<Vec<f64>>,
    pub noise: Normal,
    /// The knots less the first, whitened. Rows are taken about the first knot too, to keep their digits.
    white: Vec<Vec<f64>>,
}

/// A row that has only some of its cells.
struct Gappy {
    position: usize,
    present: Vec<usize>,
    partial: Partial,
}

impl Curve {
    pub fn new(knots: Vec<Vec<f64>>, noise: Normal) -> Self {
        let whitened = |knot: &Vec<f64>| {
            (0..knot.len()).map(|row| noise.whitened(row, |column| knot[column] - knots[0][column])).collect()
        };
        // A lone knot is followed by a copy, which never gets a share.
        Self { white: knots.iter().chain(knots.last()).map(whitened).collect(), knots, noise }
    }

    pub fn at(&self, ruler: Ruler, position: usize, column: usize) -> f64 {
        let (knot, share) = ruler.blend(position);
        self.knots[knot][column]
            + share * self.knots.get(knot + 1).map_or(0.0, |next| next[column] - self.knots[knot][column])
    }

    fn gappy(&self, span: &Span, running: &Running) -> Vec<Gappy> {
        let one = |&position: &usize| {
            let row = span.series.row(span.start + position);
            let present: Vec<usize> = (0..row.len()).filter(|&column| !row[column].is_nan()).collect();
            Gappy { position, partial: self.noise.partial(&present), present }
        };
        running.partial.iter().map(one).collect()
    }

    /// For each row of the span, the number of rows up to it and their place among the knots.
    pub fn rulers(&self, span: &Span) -> impl Iterator<Item = (usize, Ruler)> {
        span.rows.clone().map(move |row| {
            (row + 1 - span.start, Ruler::new(self.knots.len(), span.before, span.whole_length(row)))
        })
    }

    /// Writes one for each of the `rulers`, which comes with the number of the segment's rows to count.
    pub fn log_likelihoods(
        &self,
        span: &Span,
        rulers: impl Iterator<Item = (usize, Ruler)>,
        out: &mut [f64],
    ) {
        let mut squares = vec![0.0; span.rows.end - span.start + 1];
        let running = Running::new(span, |position, row, white| {
            white.iter_mut().enumerate().for_each(|(index, white)| {
                *white = self.noise.whitened(index, |column| row[column] - self.knots[0][column])
            });
            squares[position + 1] = white.iter().map(|white| white * white).sum();
        });
        (1..squares.len()).for_each(|position| squares[position] += squares[position - 1]);
        let gappy = self.gappy(span, &running);
        for ((rows, ruler), out) in rulers.zip(out) {
            let mut distance = squares[rows];
            for piece in running.pieces(ruler, rows) {
                for (column, (a, b)) in
                    self.white[piece.knot].iter().zip(&self.white[piece.knot + 1]).enumerate()
                {
                    let (cross, gram) = (piece.cross(column), piece.gram);
                    distance += a * (a * gram[0] + 2.0 * (b * gram[1] - cross[0]))
                        + b * (b * gram[2] - 2.0 * cross[1]);
                }
            }
            *out = running.count(rows) * self.noise.log_peak
                - 0.5 * if distance.is_nan() { f64::INFINITY } else { distance.max(0.0) };
            for Gappy { position, present, partial } in gappy.iter().take_while(|row| row.position < rows) {
                let cells = span.series.row(span.start + position);
                *out += partial
                    .seen
                    .log_density(|index| cells[present[index]] - self.at(ruler, *position, present[index]));
            }
        }
    }

    /// The sums are the weight, and then the second moments of (the knots' shares, the row less the first
    /// knot). They have room for the copy of a lone knot.
    pub fn statistics(&self) -> usize {
        1 + (self.white.len() + self.noise.columns()).pow(2)
    }

    pub fn accumulate(&self, span: &Span, ending: &[f64], sums: &mut [f64]) {
        let (knots, size, (weight, moments)) =
            (self.white.len(), self.white.len() + self.noise.columns(), sums.split_at_mut(1));
        let mut covering = vec![0.0; span.rows.end - span.start];
        covering[span.rows.start - span.start..].copy_from_slice(ending);
        (1..covering.len()).rev().for_each(|position| covering[position - 1] += covering[position]);
        let running = Running::new(span, |position, row, centred| {
            centred
                .iter_mut()
                .zip(row)
                .zip(&self.knots[0])
                .for_each(|((centred, cell), first)| *centred = cell - first);
            for (i, a) in centred.iter().enumerate() {
                moments[(knots + i) * size + knots..]
                    .iter_mut()
                    .zip(&centred[..=i])
                    .for_each(|(moment, b)| *moment += covering[position] * a * b);
            }
        });
        let gappy = self.gappy(span, &running);
        for ((rows, ruler), &probability) in
            self.rulers(span).zip(ending).filter(|(_, probability)| **probability > IMMATERIAL)
        {
            weight[0] += probability * running.count(rows);
            for piece in running.pieces(ruler, rows) {
                let at = piece.knot * (size + 1);
                [at, at + size, at + size + 1]
                    .into_iter()
                    .zip(piece.gram)
                    .for_each(|(at, sum)| moments[at] += probability * sum);
                for column in 0..size - knots {
                    moments[(knots + column) * size + piece.knot..]
                        .iter_mut()
                        .zip(piece.cross(column))
                        .for_each(|(moment, sum)| *moment += probability * sum);
                }
            }
            for row in gappy.iter().take_while(|row| row.position < rows) {
                weight[0] += probability;
                self.add_gappy(span, row, ruler, probability, moments);
            }
        }
    }

    /// Adds a row with its missing cells at their expected values, and their covariance.
    fn add_gappy(
        &self,
        span: &Span,
        Gappy { position, present, partial }: &Gappy,
        ruler: Ruler,
        probability: f64,
        moments: &mut [f64],
    ) {
        let (knots, cells, (knot, share)) =
            (self.white.len(), span.series.row(span.start + position), ruler.blend(*position));
        let curve = |column: usize| self.at(ruler, *position, column);
        let residual = |column: usize| {
            present
                .iter()
                .enumerate()
                .map(|(index, &seen)| partial.gain[(column, index)] * (cells[seen] - curve(seen)))
                .sum::<f64>()
        };
        let values = (0..cells.len())
            .map(|column| (knots + column, curve(column) - self.knots[0][column] + residual(column)));
        let variables: Vec<(usize, f64)> =
            [(knot, 1.0 - share), (knot + 1, share)].into_iter().chain(values).collect();
        for (index, &(i, a)) in variables.iter().enumerate() {
            for &(j, b) in &variables[..=index] {
                let left = if j >= knots { partial.remaining[(i - knots, j - knots)] } else { 0.0 };
                moments[i * (knots + cells.len()) + j] += probability * (a * b + left);
            }
        }
    }

    pub fn maximised(
        &self,
        sums: &[f64],
        diagonal: bool,
        regime: usize,
        update: &mut Update,
    ) -> Result<Self> {
        let (count, first, columns, weight) =
            (self.knots.len(), self.white.len(), self.noise.columns(), sums[0]);
        update.report_evidence(regime, weight);
        if weight < NEGLIGIBLE {
            return Ok(self.clone());
        }
        if !sums.iter().all(|sum| sum.is_finite()) {
            return Err(Error::data("the squares of the values overflow; rescale the columns"));
        }
        let moments = mirrored(Matrix::from_row_slice(first + columns, first + columns, &sums[1..]) / weight);
        let (gram, cross) =
            (moments.view((0, 0), (count, count)).into_owned(), moments.view((0, first), (count, columns)));
        let (mut knots, mut centred) = (
            self.knots.clone(),
            Matrix::from_fn(count, columns, |knot, column| self.knots[knot][column] - self.knots[0][column]),
        );
        if update.is_free("mean", regime) {
            let step = solve_semidefinite(&gram, &(cross - &gram * &centred));
            knots
                .iter_mut()
                .zip(step.row_iter())
                .for_each(|(knot, step)| knot.iter_mut().zip(&step).for_each(|(value, step)| *value += step));
            centred += step;
        }
        let fitted = centred.transpose() * cross;
        let covariance = moments.view((first, first), (columns, columns)) - &fitted - fitted.transpose()
            + centred.transpose() * gram * centred;
        let squares = vec![(weight, covariance * weight); regime + 1];
        let noise = Normal::pooled(&squares, diagonal, regime, update)?.unwrap_or_else(|| self.noise.clone());
        Ok(Self::new(knots, noise))
    }
}
