//! The E-step's sums for a column of numbers: the slope and the curvature of its expected log-likelihood.
//!
//! They are central differences of the log density on the scale of each parameter's link, so a distribution need give
//! nothing else. A zero mass joins them by Louis' identity, with the origin of each zero as the missing datum.

use super::numeric::{Inputs, Numeric, Observed};
use crate::math::values::Values;
use crate::math::vector::{dot, multiply, sum};

/// The spacing of the differences, in units. Truncation and rounding then both stay below 1e-7.
const SPACING: f64 = 2e-4;

/// For each row, times its weight: the slope in each parameter, and the curvature in each pair `(i, j <= i)`.
struct ByRow {
    slopes: Vec<Vec<f64>>,
    bends: Vec<Vec<Vec<f64>>>,
}

impl Numeric {
    /// The coefficients of a regime: its parameters, and then its effects.
    pub fn terms(&self) -> usize {
        self.regimes[0].values.len() + self.regimes[0].effects.first().map_or(0, Vec::len)
    }

    /// The sums of one regime: the weight, the slopes, and the lower triangle of the negated curvature in a square.
    pub fn each_statistics(&self) -> usize {
        1 + self.terms() * (1 + self.terms())
    }

    /// How far a parameter must move on the scale of its link to make a clear difference.
    pub fn unit(&self, regime: usize, parameter: usize) -> f64 {
        let own = if parameter == 0 { self.distribution.unit(&self.regimes[regime].values) } else { None };
        own.or(self.units.get(parameter).copied()).unwrap_or(1.0)
    }

    pub fn add_sums(&self, observed: &Observed, inputs: &Inputs, weights: &[f64], sums: &mut [f64]) {
        let rows = observed.cells.rows;
        let (terms, parameters) = (self.terms(), self.regimes[0].values.len());
        let mut product = vec![0.0; rows];
        for (regime, (weights, sums)) in
            weights.chunks(rows).zip(sums.chunks_mut(self.each_statistics())).enumerate()
        {
            let mut weights = weights.to_vec();
            for &row in &observed.absent {
                weights[row] = 0.0;
            }
            let weight = sum(&weights);
            if weight == 0.0 {
                continue;
            }
            sums[0] += weight;
            let ByRow { slopes, bends } = match self.condensed(observed, &weights) {
                Some((few, weights)) => self.by_row(regime, &few, inputs, weights),
                None => self.by_row(regime, observed, inputs, weights),
            };
            let (slope, bend) = sums[1..].split_at_mut(terms);
            for i in 0..parameters {
                slope[i] += sum(&slopes[i]);
                for j in 0..=i {
                    bend[i * terms + j] += sum(&bends[i][j]);
                }
            }
            for (i, cells) in (parameters..).zip(&inputs.centred) {
                slope[i] += dot(&slopes[0], cells);
                for j in 0..parameters {
                    bend[i * terms + j] += dot(&bends[j][0], cells);
                }
                multiply(&mut product, &bends[0][0], cells);
                for (j, others) in (parameters..=i).zip(&inputs.centred) {
                    bend[i * terms + j] += dot(&product, others);
                }
            }
        }
    }

    /// The log densities where these parameters are moved by these steps.
    fn displaced(
        &self,
        regime: usize,
        observed: &Observed,
        inputs: &Inputs,
        moves: &[Vec<(usize, f64)>],
    ) -> Vec<Vec<f64>> {
        let location = self.location(regime, observed, inputs);
        let point = |steps: &Vec<(usize, f64)>| -> (Values, Vec<f64>) {
            let (mut location, mut rest) = (location.clone(), self.rest(regime).to_vec());
            for &(parameter, step) in steps {
                match parameter.checked_sub(1) {
                    None => location = location + step,
                    Some(at) => rest[at] = self.distribution.parameters()[parameter].moved(rest[at], step),
                }
            }
            (location, rest)
        };
        let logs =
            self.distribution.log_densities_at(&observed.cells, &moves.iter().map(point).collect::<Vec<_>>());
        logs.into_iter().map(|logs| logs.into_rows(observed.cells.rows)).collect()
    }

    fn by_row(&self, regime: usize, observed: &Observed, inputs: &Inputs, weights: Vec<f64>) -> ByRow {
        let count = self.distribution.parameters().len();
        // A power of two is added without rounding, however far from zero the location lies.
        let steps: Vec<f64> =
            (0..count).map(|i| (SPACING * self.unit(regime, i)).log2().round().exp2()).collect();
        let mut moves = vec![Vec::new()];
        for (i, &step) in steps.iter().enumerate() {
            moves.extend([vec![(i, step)], vec![(i, -step)]]);
        }
        for i in 0..count {
            moves.extend((0..i).map(|j| vec![(i, steps[i]), (j, steps[j])]));
        }
        let logs = self.displaced(regime, observed, inputs, &moves);
        let (centre, up, down) = (&logs[0], |i: usize| &logs[1 + 2 * i], |i: usize| &logs[2 + 2 * i]);
        let mut both = logs[1 + 2 * count..].iter();

        // The chance that each zero comes from the zero mass. The distribution sees only the rest of its weight.
        let zero_mass = self.zero_mass(regime).unwrap_or(0.0);
        let origin = |&row: &usize| {
            let own = if self.is_discrete() { (1.0 - zero_mass) * centre[row].exp() } else { 0.0 };
            (row, if own > 0.0 { zero_mass / (zero_mass + own) } else { 1.0 })
        };
        let origins: Vec<(usize, f64)> = observed.zeros.iter().map(origin).collect();
        let mut seen = weights.clone();
        for &(row, origin) in &origins {
            seen[row] *= 1.0 - origin;
        }
        let mut found = ByRow { slopes: Vec::new(), bends: vec![Vec::new(); count] };
        for i in 0..count {
            found.slopes.push(weighted(&seen, 0.5 / steps[i], [up(i), down(i), centre, centre]));
            for (j, both) in (0..i).zip(&mut both) {
                found.bends[i].push(weighted(
                    &seen,
                    1.0 / (steps[i] * steps[j]),
                    [up(i), both, up(j), centre],
                ));
            }
            found.bends[i].push(weighted(
                &seen,
                1.0 / (steps[i] * steps[i]),
                [centre, up(i), centre, down(i)],
            ));
        }
        if self.has_zero_mass {
            found.add_zero_mass(zero_mass, &weights, &seen, &origins);
        }
        found
    }
}

impl ByRow {
    /// The distribution has `seen` less than the `weights` at the zeros, whose `origins` may be the zero mass.
    fn add_zero_mass(&mut self, zero_mass: f64, weights: &[f64], seen: &[f64], origins: &[(usize, f64)]) {
        let scaled = |factor: f64| weights.iter().map(|weight| weight * factor).collect::<Vec<_>>();
        let count = self.slopes.len();
        let mut slope = scaled(-zero_mass);
        let mut bends = vec![vec![0.0; weights.len()]; count];
        bends.push(scaled(zero_mass * (1.0 - zero_mass)));
        for &(row, origin) in origins {
            slope[row] += weights[row] * origin;
            if seen[row] > 0.0 {
                bends[count][row] -= seen[row] * origin;
                for (i, own) in self.slopes.iter().enumerate() {
                    bends[i][row] = origin * own[row];
                    for j in 0..=i {
                        self.bends[i][j][row] -= origin * own[row] * (self.slopes[j][row] / seen[row]);
                    }
                }
            }
        }
        self.slopes.push(slope);
        self.bends.push(bends);
    }
}

/// `weight · factor · (a - b + c - d)`. A row that is impossible nearby says nothing of the way to go, and gives zero.
fn weighted(weights: &[f64], factor: f64, [a, b, c, d]: [&[f64]; 4]) -> Vec<f64> {
    let differences = a.iter().zip(b).zip(c.iter().zip(d)).map(|((a, b), (c, d))| (a - b) + (c - d));
    let products = differences.zip(weights).map(|(difference, weight)| weight * factor * difference);
    products.map(|product| if product.abs() < 1e290 { product } else { 0.0 }).collect()
}
