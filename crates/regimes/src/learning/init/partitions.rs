//! Guesses at which rows belong together. A family turns one into parameters by its own M-step, so they
//! serve every family.

use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::Result;
use crate::math::largest;
use crate::observations::support::Support;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// Centres are found on at most this many rows.
const SAMPLE: usize = 2000;
const CLUSTER_ROUNDS: usize = 8;
/// A segment of at most this many rows may be only a jump.
const LONGEST_JUMP: usize = 3;

/// Columns in which distance means something, if those of the series are not: the logarithm of what is positive, and the
/// cosine and sine of a direction.
pub(crate) fn features(series: &Series, supports: &[Support]) -> Result<Option<(Series<'static>, Profile)>> {
    if !supports.iter().any(|support| matches!(support, Support::Positive | Support::Angle)) {
        return Ok(None);
    }
    let least = |column: usize| series.column(column).filter(|&cell| cell > 0.0).fold(f64::MAX, f64::min);
    let least: Vec<f64> = (0..series.columns()).map(least).collect();
    let mut values = Vec::new();
    for (cell, &value) in series.values().iter().enumerate() {
        let column = cell % supports.len();
        match supports[column] {
            Support::Positive => values.push(if value == 0.0 { least[column] } else { value }.ln()),
            Support::Angle => values.extend([value.cos(), value.sin()]),
            _ => values.push(value),
        }
    }
    let columns = values.len() / series.rows();
    let features = Series::new(values, columns)?;
    let profile = Profile::new(&features)?;
    Ok(Some((features, profile)))
}

/// k-means clustering of the rows, after a moving average of `width` rows. Finds regimes that differ in level.
pub(crate) fn k_means(
    series: &Series,
    profile: &Profile,
    regimes: usize,
    width: usize,
    random: &mut Random,
) -> Vec<Segment> {
    let points = averaged(series, profile, width);
    let columns = series.columns();
    let sample: Vec<&[f64]> = points.chunks(columns).step_by(series.rows().div_ceil(SAMPLE)).collect();
    let mut centres = vec![sample[random.below(sample.len())].to_vec()];
    while centres.len() < regimes {
        let distances: Vec<f64> = sample.iter().map(|point| nearest(&centres, point).1.sqrt()).collect();
        centres.push(sample[random.choose(&distances)].to_vec());
    }
    for _ in 0..random.below(CLUSTER_ROUNDS) {
        centres = recentred(&centres, &sample);
    }
    Segment::runs(points.chunks(columns).map(|point| nearest(&centres, point).0))
}

/// One stretch of time for each regime. Finds regimes that differ in anything that lasts.
pub(crate) fn windows(rows: usize, regimes: usize, length: usize, random: &mut Random) -> Vec<Segment> {
    let length = length.min(rows);
    (0..regimes).map(|regime| Segment { start: random.below(rows - length + 1), length, regime }).collect()
}

/// The whole series in pieces of one length, clustered by their level, slope or roughness.
pub(crate) fn pieces(
    series: &Series,
    regimes: usize,
    length: usize,
    random: &mut Random,
) -> Result<Vec<Segment>> {
    clustered(series, &(0..series.rows()).step_by(length).collect::<Vec<_>>(), regimes, random)
}

/// Another guess with the cuts of this one, for a family that resets. A simpler family that does not tends
/// to spend a regime on the jump at each reset, so a short segment only opens the one after it. The pieces
/// then take `turns`, or are clustered by their features.
pub(crate) fn recut(
    series: &Series,
    guess: &[Segment],
    regimes: usize,
    turns: bool,
    random: &mut Random,
) -> Vec<Segment> {
    let cuts = guess.windows(2).filter(|pair| pair[0].length > LONGEST_JUMP).map(|pair| pair[1].start);
    let starts: Vec<usize> = [0].into_iter().chain(cuts).collect();
    let found = if turns { None } else { clustered(series, &starts, regimes, random).ok() };
    found.unwrap_or_else(|| labelled(series, &starts, (0..regimes).cycle()))
}

fn labelled(series: &Series, starts: &[usize], regimes: impl Iterator<Item = usize>) -> Vec<Segment> {
    let ends = starts.iter().copied().skip(1).chain([series.rows()]);
    starts
        .iter()
        .zip(ends)
        .zip(regimes)
        .map(|((&start, end), regime)| Segment { start, length: end - start, regime })
        .collect()
}

fn clustered(series: &Series, starts: &[usize], regimes: usize, random: &mut Random) -> Result<Vec<Segment>> {
    let columns = series.columns();
    // One bit for each feature: the level, the slope and the roughness.
    let wanted = 1 + random.below(7);
    let of_column = |piece: &[f64], column: usize| {
        let cells: Vec<f64> =
            piece[column..].iter().step_by(columns).copied().filter(|cell| !cell.is_nan()).collect();
        let mean = |cells: &[f64]| cells.iter().sum::<f64>() / cells.len() as f64;
        let half = cells.len() / 2;
        let steps: Vec<f64> = cells.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        let features = [
            mean(&cells),
            0.5 * (mean(&cells[half..]) - mean(&cells[..half])),
            mean(&steps).max(f64::MIN_POSITIVE).ln(),
        ];
        [0, 1, 2].map(|index| if wanted >> index & 1 == 1 { features[index] } else { 0.0 })
    };
    let features = labelled(series, starts, 0..)
        .into_iter()
        .map(|piece| &series.values()[piece.start * columns..][..piece.length * columns])
        .flat_map(|piece| (0..columns).flat_map(move |column| of_column(piece, column)));
    let features = Series::new(features.collect::<Vec<_>>(), 3 * columns)?;
    let groups = path_of(&k_means(&features, &Profile::new(&features)?, regimes, 1, random));
    Ok(labelled(series, starts, groups.into_iter()))
}

/// Equal stretches in turn. Finds regimes that follow each other and never return.
pub(crate) fn stages(rows: usize, regimes: usize) -> Vec<Segment> {
    Segment::runs((0..rows).map(|row| row * regimes / rows))
}

/// Standardised, with missing cells at the mean.
fn averaged(series: &Series, profile: &Profile, width: usize) -> Vec<f64> {
    let rows = series.rows();
    let columns = series.columns();
    let mut sums = vec![0.0; columns];
    for (cell, value) in series.values().iter().enumerate() {
        let standard = (value - profile.mean(cell % columns)) / profile.deviation(cell % columns);
        sums.push(sums[cell] + if standard.is_finite() { standard } else { 0.0 });
    }
    let average = |cell: usize| {
        let (row, column) = (cell / columns, cell % columns);
        let first = row.saturating_sub(width / 2);
        let end = rows.min(row + width.div_ceil(2));
        (sums[end * columns + column] - sums[first * columns + column]) / (end - first) as f64
    };
    (0..rows * columns).map(average).collect()
}

/// The nearest centre, and the square of its distance.
fn nearest(centres: &[Vec<f64>], point: &[f64]) -> (usize, f64) {
    let (index, negated) = largest(
        centres.iter().map(|centre| -centre.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum::<f64>()),
    );
    (index, -negated)
}

fn recentred(centres: &[Vec<f64>], points: &[&[f64]]) -> Vec<Vec<f64>> {
    let mut means = centres.to_vec();
    let mut counts = vec![0.0; centres.len()];
    for point in points {
        let index = nearest(centres, point).0;
        counts[index] += 1.0;
        for (mean, value) in means[index].iter_mut().zip(*point) {
            *mean += (value - *mean) / counts[index];
        }
    }
    means
}
