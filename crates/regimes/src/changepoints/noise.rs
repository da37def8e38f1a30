//! What counts as noise in a standardised column.
//!
//! Real series wander about their trends, and a model that expects only row-to-row noise cuts every bend
//! into pieces. So slow wander counts as noise too, up to a tenth of the column's variance. A series that
//! does not wander keeps its true noise, and its small changes stay visible beside its large ones.

use crate::series::Series;

/// The most wander, as a share of the variance, that is taken for noise.
const MOST_WANDER: f64 = 0.1;
/// Wander is first measured on the means of this many rows, or a quarter as many in a short series.
const STRETCH: usize = 16;
/// The squares that it takes to show that a growing scatter has stopped growing.
const ENOUGH: f64 = 30.0;
/// The noise is never taken to be below this share of the variance, which rounding could reach.
const LEAST_NOISE: f64 = 1e-20;
/// A square above this many times the upper quartile is put down to a change, and counts only as that much.
const CLIP: f64 = 9.0;
/// A step this many times the upper quartile of the steps is a jump: for normal noise, about 5 deviations.
const JUMP: f64 = 4.5;

/// The variance of the noise.
pub(super) fn noise(standard: &Series, column: usize, sensitivity: f64) -> f64 {
    let present = |rows: std::ops::Range<usize>| {
        rows.map(|row| standard.row(row)[column]).filter(|cell| !cell.is_nan()).collect()
    };
    let sequences: Vec<Vec<f64>> = standard.sequences().map(present).collect();
    let from_rows = scatter(&sequences, 1).map_or(1.0, |scatter| scatter.variance);
    let wander = wander(&without_jumps(sequences)).unwrap_or(MOST_WANDER).min(MOST_WANDER) / sensitivity;
    from_rows.max(wander).clamp(LEAST_NOISE, 1.0)
}

fn upper_quartile(values: &mut [f64]) -> Option<f64> {
    let place = 3 * values.len() / 4;
    if place < 2 {
        return None;
    }
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}

/// Clear jumps are changes, and would otherwise pass for wander at any scale that spans them.
fn without_jumps(mut sequences: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let mut steps: Vec<f64> =
        sequences.iter().flat_map(|cells| cells.windows(2)).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let Some(quartile) = upper_quartile(&mut steps).filter(|&quartile| quartile > 0.0) else {
        return sequences;
    };
    for cells in &mut sequences {
        let original = cells.clone();
        let mut shift = 0.0;
        for at in 1..cells.len() {
            if (original[at] - original[at - 1]).abs() > JUMP * quartile {
                shift += height(&original, at, JUMP * quartile);
            }
            cells[at] -= shift;
        }
    }
    sequences
}

/// The height of the jump into row `at`, from the rows on either side up to the next jump. The two rows
/// alone would leave a step as large as their noise.
fn height(cells: &[f64], at: usize, jump: f64) -> f64 {
    let level = |side: &mut dyn Iterator<Item = &f64>, mut last: f64| {
        let calm = side
            .take(STRETCH / 2)
            .take_while(|&&cell| (cell - std::mem::replace(&mut last, cell)).abs() <= jump);
        let (sum, count) = calm.fold((0.0, 0.0), |sums, cell| (sums.0 + cell, sums.1 + 1.0));
        sum / count
    };
    level(&mut cells[at..].iter(), cells[at]) - level(&mut cells[..at].iter().rev(), cells[at - 1])
}

/// The scatter of long stretches, if it is that of single rows or has been seen to stop growing. `None`
/// otherwise: for a smooth curve, a random walk, or a series too short to tell.
fn wander(sequences: &[Vec<f64>]) -> Option<f64> {
    let is_level =
        |longer: &Scatter, shorter: f64| longer.variance <= (2.0 + 4.0 / longer.count.sqrt()) * shorter;
    let mut shorter = scatter(sequences, STRETCH).or_else(|| scatter(sequences, STRETCH / 4))?;
    if is_level(&shorter, scatter(sequences, 1)?.variance) {
        return Some(shorter.variance);
    }
    let mut width = STRETCH;
    loop {
        width *= 4;
        let longer = scatter(sequences, width).filter(|longer| longer.count >= ENOUGH)?;
        if is_level(&longer, shorter.variance) {
            return Some(longer.variance);
        }
        shorter = longer;
    }
}

struct Scatter {
    variance: f64,
    /// The number of squares that it rests on.
    count: f64,
}

/// The variance per row of independent noise that would make the means of `width` rows scatter about a
/// line as much as these do. `None` if there are too few of them.
fn scatter(sequences: &[Vec<f64>], width: usize) -> Option<Scatter> {
    let mut squares = Vec::new();
    for cells in sequences {
        let sums: Vec<f64> = cells.chunks_exact(width).map(|stretch| stretch.iter().sum()).collect();
        squares.extend(
            sums.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).powi(2) / (6 * width) as f64),
        );
    }
    let quartile = upper_quartile(&mut squares)?;
    let count = squares.len() as f64;
    // In a series that is mostly flat, the rare steps are all the noise there is.
    let limit = if quartile > LEAST_NOISE { CLIP * quartile } else { f64::INFINITY };
    Some(Scatter { variance: squares.iter().map(|square| square.min(limit)).sum::<f64>() / count, count })
}
