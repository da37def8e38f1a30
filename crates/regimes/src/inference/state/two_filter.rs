//! The two-filter smoother, which becomes exact as the number of Gaussians grows.
//!
//! The likelihood of the later rows, as a function of the state h, is a sum of terms
//! `exp(c - |y - C h|² / 2)`. Each is stored like a Gaussian, with y for its mean and C for its covariance,
//! and acts on the filter as a reading with noise of one. Such terms need not be integrable, so they cannot
//! be merged by their moments. Instead one stands in for its neighbours, scaled to keep their probability.

use super::filter::{Belief, Filter};
use super::mixture::{HEAD, Mixture};
use crate::inference::lattice::Ladder;
use crate::math::kalman::steps::moments_length;
use crate::math::kalman::{Reading, System};
use crate::math::matrix::Matrix;
use crate::math::vector::Join;
use crate::{Error, ErrorKind, Result, Series};

/// The tag of a term that begins with a switch.
const SWITCHES: f64 = 1.0;

/// The terms at the last row, which say nothing of the state.
pub(super) fn closing(filter: &Filter, weights: fn(&Ladder) -> &[f64]) -> Belief {
    let (mut terms, nothing) = (filter.empty_belief(), vec![0.0; moments_length(filter.model.size())]);
    for (cells, ladder) in terms.iter_mut().zip(&filter.cells.ladders) {
        cells.iter_mut().zip(weights(ladder)).for_each(|(terms, &log)| terms.push(log, 0.0, &nothing));
    }
    terms
}

/// The terms at the row before `row`, given those at it.
pub(super) fn pulled_back(filter: &Filter, terms: &Belief, series: &Series, row: usize) -> Result<Belief> {
    let certain = || {
        let message = "the parallel `smoother` needs a row to have some noise given the state before it; give the rows a little noise, or leave out `smoother`";
        Error::new(ErrorKind::Options, series.row_name(row), message).at_row(row)
    };
    let (mut earlier, mut starts) = (filter.empty_belief(), Vec::new());
    for (index, (cells, ladder)) in terms.iter().zip(&filter.cells.ladders).enumerate() {
        let (mut reading, mut starting) = (Reading::default(), Mixture::new(filter.model.size()));
        reading.read(filter.system(index), series.row(row));
        for (cell, term) in
            cells.iter().enumerate().flat_map(|(cell, terms)| terms.items().map(move |term| (cell, term)))
        {
            let (log, pulled) = through(filter.system(index), &reading, term).ok_or_else(certain)?;
            starting.push(log + ladder.enter[cell], SWITCHES, &pulled);
            if let Some(below) = cell.checked_sub(1) {
                earlier[index][below].push(log + ladder.step_from(below), 0.0, &pulled);
            }
            if cell == ladder.top {
                earlier[index][cell].push(log + ladder.stay, 0.0, &pulled);
            }
        }
        starts.push(starting);
    }
    for ((cells, ladder), departures) in
        earlier.iter_mut().zip(&filter.cells.ladders).zip(&filter.cells.departures)
    {
        for (terms, leave) in
            cells.iter_mut().zip(&ladder.leave).filter(|(_, leave)| **leave > f64::NEG_INFINITY)
        {
            for (starting, switch) in starts.iter().zip(departures) {
                starting
                    .items()
                    .for_each(|term| terms.push(term[0] + leave + switch, SWITCHES, &term[HEAD..]));
            }
        }
    }
    Ok(earlier)
}

/// Joins a term with the row's reading, and takes both back through the dynamics. Constant factors that all
/// terms share are left out.
fn through(system: &System, reading: &Reading, term: &[f64]) -> Option<(f64, Vec<f64>)> {
    let (size, count, step) = (system.size(), system.size() + reading.values.len(), &system.step);
    let loading = Matrix::from_row_slice(count, size, &[&term[HEAD + size..], &reading.loading[..]].concat());
    let values = Matrix::from_row_slice(count, 1, &[&term[HEAD..HEAD + size], &reading.values[..]].concat());
    let mut noise = &loading * Matrix::from_row_slice(size, size, &step.covariance) * loading.transpose();
    (0..count).for_each(|i| noise[(i, i)] += i.checked_sub(size).map_or(1.0, |i| reading.variances[i]));
    let factor = noise.cholesky()?.unpack();
    // A spare row gives the part of the values that no state explains a place, even with no reading.
    let mut joined = Matrix::zeros(count, size + 1);
    joined.columns_mut(0, size).copy_from(&(&loading * Matrix::from_row_slice(size, size, &step.slope)));
    joined
        .columns_mut(size, 1)
        .copy_from(&(values - &loading * Matrix::from_row_slice(size, 1, &step.intercept)));
    let triangle = factor.solve_lower_triangular(&joined)?.insert_row(count, 0.0).qr().unpack_r();
    let log = term[0]
        - factor.diagonal().iter().map(|entry| entry.ln()).sum::<f64>()
        - 0.5 * triangle[(size, size)].powi(2);
    let (means, slopes) =
        ((0..size).map(|i| triangle[(i, size)]), (0..size * size).map(|at| triangle[(at / size, at % size)]));
    Some((log, means.chain(slopes).collect()))
}

/// Writes the smoothed belief, and thins the terms in its light. Returns the probability of a change after
/// this row.
pub(super) fn combine(
    filter: &mut Filter,
    filtered: &Belief,
    terms: &mut Belief,
    smoothed: &mut Belief,
) -> f64 {
    let mut change = f64::NEG_INFINITY;
    for ((filtered, terms), smoothed) in
        filtered.iter().flatten().zip(terms.iter_mut().flatten()).zip(smoothed.iter_mut().flatten())
    {
        smoothed.cells.clear();
        let masses: Vec<f64> = terms
            .items()
            .enumerate()
            .map(|(index, term)| condition(filter, filtered, term, index, smoothed))
            .collect();
        change = terms
            .items()
            .zip(&masses)
            .filter(|(term, _)| term[1] == SWITCHES)
            .fold(change, |change, (_, &mass)| Join::Sum.two(change, mass));
        filter.has_merged |= smoothed.reduce(0, filter.most, Join::Sum);
        let all = std::mem::replace(terms, Mixture::new(filter.model.size()));
        for (item, index) in smoothed.items().map(|item| (item, item[1] as usize)) {
            terms.push(all.item(index)[0] + item[0] - masses[index], 0.0, &all.item(index)[HEAD..]);
        }
    }
    let total = smoothed
        .iter()
        .flatten()
        .flat_map(Mixture::items)
        .fold(f64::NEG_INFINITY, |total, item| Join::Sum.two(total, item[0]));
    smoothed.iter_mut().chain(terms).flatten().for_each(|mixture| mixture.weigh(-total));
    (change - total).exp()
}

/// Appends the filter times a term to `smoothed` as one Gaussian, tagged `index`. Returns its log weight.
fn condition(
    filter: &mut Filter,
    filtered: &Mixture,
    term: &[f64],
    index: usize,
    smoothed: &mut Mixture,
) -> f64 {
    let (size, first, mut reading) = (filter.model.size(), smoothed.len(), Reading::default());
    (reading.values, reading.loading, reading.variances) =
        (term[HEAD..HEAD + size].to_vec(), term[HEAD + size..].to_vec(), vec![1.0; size]);
    for item in filtered.items() {
        let mut moments = item[HEAD..].to_vec();
        let log = filter.kalman.update(&reading, &mut moments);
        smoothed.push(item[0] + term[0] + log, index as f64, &moments);
        smoothed.reduce(first, 1, Join::Sum);
    }
    smoothed.items().nth(first).map_or(f64::NEG_INFINITY, |item| item[0])
}
