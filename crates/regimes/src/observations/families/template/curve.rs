//! One regime's curve and noise: its likelihood, and its sums.

use super::moments::{Ruler, Running};
use crate::observations::likelihood::{IMMATERIAL, Span};
use crate::observations::regression::effects::effect_at;
use crate::observations::regression::normal::{Normal, Partial};

#[derive(Clone, Debug)]
pub(super) struct Curve {
    pub knots: Vec<Vec<f64>>,
    /// For each column, the coefficient of each input less its `centre`. Both are empty if there are none.
    pub effects: Vec<Vec<f64>>,
    pub centre: Vec<f64>,
    pub noise: Normal,
    /// The knots less the first, whitened. Rows are taken about the first knot too, to keep their digits.
    white: Vec<Vec<f64>>,
}

/// A row that has only some of its cells.
struct Gappy {
    position: usize,
    present: Vec<usize>,
    partial: Partial,
    /// Less the effects of its inputs.
    cells: Vec<f64>,
}

impl Curve {
    pub fn new(knots: Vec<Vec<f64>>, effects: Vec<Vec<f64>>, centre: &[f64], noise: Normal) -> Self {
        let whitened = |knot: &Vec<f64>| {
            (0..knot.len()).map(|row| noise.whitened(row, |column| knot[column] - knots[0][column])).collect()
        };
        // A lone knot is followed by a copy, which never gets a share.
        let white = knots.iter().chain(knots.last()).map(whitened).collect();
        Self { white, knots, effects, centre: centre.to_vec(), noise }
    }

    /// What a row's inputs add to a column.
    #[inline]
    pub fn shift(&self, inputs: &[f64], column: usize) -> f64 {
        self.effects.get(column).map_or(0.0, |effects| effect_at(effects, inputs, &self.centre))
    }

    /// A cell, less the effects of its inputs and less the first knot.
    #[inline]
    fn centred(&self, [row, inputs]: [&[f64]; 2], column: usize) -> f64 {
        row[column] - self.knots[0][column] - self.shift(inputs, column)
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
            let inputs = span.inputs(span.start + position);
            let cells = (0..row.len()).map(|column| row[column] - self.shift(inputs, column)).collect();
            Gappy { position, partial: self.noise.partial(&present), present, cells }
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
        let running = Running::new(span, self.noise.columns(), |position, row, white| {
            for (index, white) in white.iter_mut().enumerate() {
                *white = self.noise.whitened(index, |column| self.centred(row, column));
            }
            squares[position + 1] = white.iter().map(|white| white * white).sum();
        });
        for position in 1..squares.len() {
            squares[position] += squares[position - 1];
        }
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
            for Gappy { position, present, partial, cells } in
                gappy.iter().take_while(|row| row.position < rows)
            {
                *out += partial
                    .seen
                    .log_density(|index| cells[present[index]] - self.at(ruler, *position, present[index]));
            }
        }
    }

    /// The sums are the weight, and then the second moments of these many variables: the knots' shares, with
    /// room for the copy of a lone knot; the centred inputs; and the [centred](Curve::centred) cells.
    pub fn variables(&self) -> [usize; 3] {
        [self.white.len(), self.centre.len(), self.noise.columns()]
    }

    pub fn statistics(&self) -> usize {
        1 + self.variables().iter().sum::<usize>().pow(2)
    }

    pub fn accumulate(&self, span: &Span, ending: &[f64], sums: &mut [f64]) {
        let [knots, inputs, columns] = self.variables();
        let (weight, moments) = sums.split_at_mut(1);
        let size = knots + inputs + columns;
        let mut covering = vec![0.0; span.rows.end - span.start];
        covering[span.rows.start - span.start..].copy_from_slice(ending);
        for position in (1..covering.len()).rev() {
            covering[position - 1] += covering[position];
        }
        let running = Running::new(span, inputs + columns, |position, row, centred| {
            for input in 0..inputs {
                centred[input] = row[1][input] - self.centre[input];
            }
            for column in 0..columns {
                centred[inputs + column] = self.centred(row, column);
            }
            for (i, a) in centred.iter().enumerate() {
                for (moment, b) in moments[(knots + i) * size + knots..].iter_mut().zip(&centred[..=i]) {
                    *moment += covering[position] * a * b;
                }
            }
        });
        let gappy = self.gappy(span, &running);
        for ((rows, ruler), &probability) in
            self.rulers(span).zip(ending).filter(|(_, probability)| **probability > IMMATERIAL)
        {
            weight[0] += probability * running.count(rows);
            for piece in running.pieces(ruler, rows) {
                let at = piece.knot * (size + 1);
                for (at, sum) in [at, at + size, at + size + 1].into_iter().zip(piece.gram) {
                    moments[at] += probability * sum;
                }
                for column in 0..size - knots {
                    for (moment, sum) in
                        moments[(knots + column) * size + piece.knot..].iter_mut().zip(piece.cross(column))
                    {
                        *moment += probability * sum;
                    }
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
        Gappy { position, present, partial, cells }: &Gappy,
        ruler: Ruler,
        probability: f64,
        moments: &mut [f64],
    ) {
        let [knots, inputs, columns] = self.variables();
        let (knot, share) = ruler.blend(*position);
        let first = knots + inputs;
        let given = span.inputs(span.start + position);
        let curve = |column: usize| self.at(ruler, *position, column);
        let residual = |column: usize| {
            present
                .iter()
                .enumerate()
                .map(|(index, &seen)| partial.gain[(column, index)] * (cells[seen] - curve(seen)))
                .sum::<f64>()
        };
        let given = (0..inputs).map(|input| (knots + input, given[input] - self.centre[input]));
        let values = (0..columns)
            .map(|column| (first + column, curve(column) - self.knots[0][column] + residual(column)));
        let variables: Vec<(usize, f64)> =
            [(knot, 1.0 - share), (knot + 1, share)].into_iter().chain(given).chain(values).collect();
        for (index, &(i, a)) in variables.iter().enumerate() {
            for &(j, b) in &variables[..=index] {
                let left = if j >= first { partial.remaining[(i - first, j - first)] } else { 0.0 };
                moments[i * (first + columns) + j] += probability * (a * b + left);
            }
        }
    }
}
