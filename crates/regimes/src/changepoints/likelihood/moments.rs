//! Weighted means and co-moments that merge without cancellation.
//!
//! The moments of d variables are a list: the total weight, the d means, and the lower triangle of the sums of
//! centred products, row by row.
//!
//! Source: Chan, Golub and LeVeque (1983), "Algorithms for computing the sample variance", The American
//! Statistician 37(3).

pub(super) const fn length(variables: usize) -> usize {
    1 + variables + variables * (variables + 1) / 2
}

/// The place of the co-moment of variables `i` and `j`, where `j <= i`.
#[inline(always)]
pub(super) const fn product(variables: usize, i: usize, j: usize) -> usize {
    1 + variables + i * (i + 1) / 2 + j
}

/// Runs `$body` with the number of variables as a constant, if it is a usual one.
macro_rules! specialised {
    ($variables:ident => $body:expr) => {
        match $variables {
            1 => {
                let $variables = 1;
                $body
            }
            3 => {
                let $variables = 3;
                $body
            }
            _ => $body,
        }
    };
}

/// Adds other moments, whose co-moments are zero if the list stops after the means.
#[inline]
pub(super) fn merge(variables: usize, moments: &mut [f64], other: &[f64]) {
    specialised!(variables => merge_with(variables, &mut moments[..length(variables)], other));
}

#[inline(always)]
fn merge_with(variables: usize, moments: &mut [f64], other: &[f64]) {
    if other[0] == 0.0 {
        return;
    }
    let share = other[0] / (moments[0] + other[0]);
    let weight = moments[0] * share;
    for i in 0..variables {
        let apart = weight * (other[1 + i] - moments[1 + i]);
        for j in 0..=i {
            let place = product(variables, i, j);
            moments[place] += apart * (other[1 + j] - moments[1 + j]) + other.get(place).unwrap_or(&0.0);
        }
    }
    for i in 0..variables {
        moments[1 + i] += share * (other[1 + i] - moments[1 + i]);
    }
    moments[0] += other[0];
}

/// Writes the moments of `records`, each of which is a weight and then the variables, over zeros.
pub(super) fn of_records(variables: usize, records: &[f64], moments: &mut [f64]) {
    // Sums about one of the records lose nothing unless that one is far out, and those have no weight.
    let Some(origin) = records.chunks_exact(1 + variables).find(|record| record[0] > 0.0) else { return };
    specialised!(variables => if variables <= 3 {
        let mut sums = [0.0; length(3)];
        add_about(variables, origin, records, &mut sums);
        moments[..length(variables)].copy_from_slice(&sums[..length(variables)]);
    } else {
        add_about(variables, origin, records, moments);
    });
    let per_weight = moments[0].recip();
    for i in 0..variables {
        for j in 0..=i {
            moments[product(variables, i, j)] -= moments[1 + i] * per_weight * moments[1 + j];
        }
    }
    for i in 0..variables {
        moments[1 + i] = origin[1 + i] + moments[1 + i] * per_weight;
    }
}

#[inline(always)]
fn add_about(variables: usize, origin: &[f64], records: &[f64], sums: &mut [f64]) {
    let origin = &origin[..1 + variables];
    for record in records.chunks_exact(1 + variables) {
        sums[0] += record[0];
        for i in 0..variables {
            let weighted = record[0] * (record[1 + i] - origin[1 + i]);
            sums[1 + i] += weighted;
            for j in 0..=i {
                sums[product(variables, i, j)] += weighted * (record[1 + j] - origin[1 + j]);
            }
        }
    }
}
