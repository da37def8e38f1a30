//! One sinusoid, fitted by least squares.

use std::f64::consts::TAU;

/// The rotation that gives the next row's cosine and sine is restarted this often, before its rounding adds up.
const RESTART: usize = 1024;

/// `cosine · cos(2π f t) + sine · sin(2π f t)` at row t.
#[derive(Clone, Copy)]
pub(super) struct Wave {
    /// In cycles per row.
    pub frequency: f64,
    pub cosine: f64,
    pub sine: f64,
}

/// The cosine and sine at each of the rows.
#[inline(always)]
fn phases(frequency: f64, rows: impl Iterator<Item = usize>) -> impl Iterator<Item = [f64; 2]> {
    let at = move |row: usize| {
        let (sine, cosine) = (TAU * (frequency * row as f64).fract()).sin_cos();
        [cosine, sine]
    };
    let turn = at(1);
    let mut next = (usize::MAX, [0.0; 2]);
    rows.map(move |row| {
        let [cosine, sine] = if row == next.0 && !row.is_multiple_of(RESTART) { next.1 } else { at(row) };
        next = (row + 1, [cosine * turn[0] - sine * turn[1], sine * turn[0] + cosine * turn[1]]);
        [cosine, sine]
    })
}

impl Wave {
    /// The best wave, and the sum of squares that it explains. Both it and the `values` first lose `carried` times
    /// their previous cell, so that persistent noise does not leak into the fit.
    pub fn fit(frequency: f64, rows: &[usize], values: &[f64], carried: f64) -> (Self, f64) {
        let mut each = phases(frequency, rows.iter().copied()).zip(values);
        let mut sums = [0.0; 3];
        let [mut cc, mut cs, mut ss, mut cy, mut sy] = [0.0; 5];
        let mut last = each.next().map_or([0.0; 3], |([cosine, sine], &value)| [cosine, sine, value]);
        for ([cosine, sine], &value) in each {
            let [c, s, y] = [cosine - carried * last[0], sine - carried * last[1], value - carried * last[2]];
            last = [cosine, sine, value];
            sums = [sums[0] + c, sums[1] + s, sums[2] + y];
            [cc, cs, ss, cy, sy] = [cc + c * c, cs + c * s, ss + s * s, cy + c * y, sy + s * y];
        }
        let count = (values.len() as f64 - 1.0).max(1.0);
        let centred = |product: f64, i: usize, j: usize| product - sums[i] * sums[j] / count;
        // A period of 2 has no sine, and gaps can hide either part.
        let ridge = 1e-9 * (cc + ss) + f64::MIN_POSITIVE.sqrt();
        let [cc, cs, ss] = [centred(cc, 0, 0) + ridge, centred(cs, 0, 1), centred(ss, 1, 1) + ridge];
        let [cy, sy] = [centred(cy, 0, 2), centred(sy, 1, 2)];
        let determinant = cc * ss - cs * cs;
        let cosine = (ss * cy - cs * sy) / determinant;
        let sine = (cc * sy - cs * cy) / determinant;
        (Self { frequency, cosine, sine }, cosine * cy + sine * sy)
    }

    /// Adds `factor` times the wave at each of the `rows`.
    pub fn add(&self, factor: f64, rows: impl Iterator<Item = usize>, values: &mut [f64]) {
        for ([cosine, sine], value) in phases(self.frequency, rows).zip(values) {
            *value += factor * (self.cosine * cosine + self.sine * sine);
        }
    }
}
