//! The two-filter smoother, which becomes exact as the number of Gaussians grows.
//!
//! ```text
//! p(h_t, σ | all rows) ∝ p(h_t, σ | rows to t) · p(later rows | h_t, σ)
//! ```
//!
//! The likelihood of the later rows, as a function of the state h, is a sum of terms `exp(c - |y - C h|² / 2)`.
//! Each is stored like a Gaussian, with y for its mean and C for its covariance, and acts on the filter as a
//! measurement with noise of one. Such terms need not be integrable, so they cannot be merged by their moments.
//! Instead one stands in for its neighbours, scaled to keep their probability.
//!
//! Source: Kitagawa (1994), "The two-filter formula for smoothing and an implementation of the Gaussian-sum
//! smoother", Annals of the Institute of Statistical Mathematics 46(4).

use super::filter::{Belief, Filter};
use super::mixture::{HEAD, Mixture};
use crate::error::{Error, ErrorKind, Result};
use crate::inference::lattice::Subchain;
use crate::math::kalman::moments::moments_length;
use crate::math::kalman::{InformationFilter, Measurement};
use crate::math::logs::Semiring;
use crate::series::Series;

/// The tag of a term that begins with a switch.
const SWITCHES: f64 = 1.0;

pub(super) struct TwoFilter {
    /// The terms of each cell at the current row.
    terms: Belief,
    /// The rest is scratch space.
    earlier: Belief,
    starts: Vec<Mixture>,
    measurements: Vec<Measurement>,
    information: InformationFilter,
    term: Measurement,
    masses: Vec<f64>,
    moments: Vec<f64>,
}

impl TwoFilter {
    /// Begins at the last row, whose terms say nothing of the state.
    pub fn new(filter: &Filter, weights: fn(&Subchain) -> &[f64]) -> Self {
        let size = filter.model.size();
        let mut terms = filter.empty_belief();
        let subchains = &filter.cells.subchains;
        let moments = vec![0.0; moments_length(size)];
        let mut term = Measurement::default();
        for (cells, subchain) in terms.iter_mut().zip(subchains) {
            for (terms, &log) in cells.iter_mut().zip(weights(subchain)) {
                terms.push(log, 0.0, &moments);
            }
        }
        term.values = vec![0.0; size];
        term.loading = vec![0.0; size * size];
        term.variances = vec![1.0; size];
        Self {
            terms,
            earlier: filter.empty_belief(),
            starts: vec![Mixture::new(size); subchains.len()],
            measurements: vec![Measurement::default(); subchains.len()],
            information: InformationFilter::default(),
            term,
            masses: Vec::new(),
            moments,
        }
    }

    /// Moves the terms from `row` to the row before.
    pub fn pull_back(&mut self, filter: &Filter, series: &Series, row: usize) -> Result<()> {
        let certain = || {
            let message = "the parallel `smoother` needs a row to have some noise given the state before it; give the rows a little noise, or leave out `smoother`";
            Error::new(ErrorKind::Options, series.row_name(row), message).at_row(row)
        };
        let Self { terms, earlier, starts, measurements, information, moments: pulled, .. } = self;
        for terms in earlier.iter_mut().flatten().chain(starts.iter_mut()) {
            terms.cells.clear();
        }
        for (index, (cells, subchain)) in terms.iter().zip(&filter.cells.subchains).enumerate() {
            let system = filter.system(index);
            let measurement = &mut measurements[index];
            measurement.read(system, series.observed(row));
            for (cell, term) in
                cells.iter().enumerate().flat_map(|(cell, terms)| terms.items().map(move |term| (cell, term)))
            {
                let log = term[0]
                    + filter.factor(index)
                    + information
                        .through(&system.step, measurement, &term[HEAD..], pulled)
                        .ok_or_else(certain)?;
                starts[index].push(log + subchain.enter[cell], SWITCHES, pulled);
                if let Some(below) = cell.checked_sub(1) {
                    earlier[index][below].push(log + subchain.step_from(below), 0.0, pulled);
                }
                if cell == subchain.top {
                    earlier[index][cell].push(log + subchain.stay, 0.0, pulled);
                }
            }
        }
        for ((cells, subchain), departures) in
            earlier.iter_mut().zip(&filter.cells.subchains).zip(&filter.cells.departures)
        {
            for (terms, leave) in
                cells.iter_mut().zip(&subchain.leave).filter(|(_, leave)| **leave > f64::NEG_INFINITY)
            {
                for (starting, switch) in starts.iter().zip(departures) {
                    for term in starting.items() {
                        terms.push(term[0] + leave + switch, SWITCHES, &term[HEAD..]);
                    }
                }
            }
        }
        std::mem::swap(terms, earlier);
        Ok(())
    }

    /// Writes the smoothed belief, and keeps only the terms that it shows to matter. Returns the probability of a change
    /// after this row.
    pub fn combine(&mut self, filter: &mut Filter, filtered: &Belief, smoothed: &mut Belief) -> f64 {
        let mut change = f64::NEG_INFINITY;
        let masses = &mut self.masses;
        let terms = self.terms.iter().flatten().zip(self.earlier.iter_mut().flatten());
        for ((filtered, (all, kept)), smoothed) in
            filtered.iter().flatten().zip(terms).zip(smoothed.iter_mut().flatten())
        {
            smoothed.cells.clear();
            masses.clear();
            for (index, term) in all.items().enumerate() {
                self.term.values.copy_from_slice(&term[HEAD..][..filter.model.size()]);
                self.term.loading.copy_from_slice(&term[HEAD + filter.model.size()..]);
                // The filter times the term becomes one Gaussian, tagged with the term.
                let first = smoothed.len();
                for item in filtered.items() {
                    self.moments.copy_from_slice(&item[HEAD..]);
                    let log = filter.kalman.update(&self.term, &mut self.moments);
                    smoothed.push(item[0] + term[0] + log, index as f64, &self.moments);
                    smoothed.reduce(first, 1, Semiring::SumProduct);
                }
                masses.push(smoothed.items().nth(first).map_or(f64::NEG_INFINITY, |item| item[0]));
                if term[1] == SWITCHES {
                    change = Semiring::SumProduct.add(change, masses[index]);
                }
            }
            filter.has_merged |= smoothed.reduce(0, filter.most, Semiring::SumProduct);
            kept.cells.clear();
            for (item, index) in smoothed.items().map(|item| (item, item[1] as usize)) {
                kept.push(all.item(index)[0] + item[0] - masses[index], 0.0, &all.item(index)[HEAD..]);
            }
        }
        std::mem::swap(&mut self.terms, &mut self.earlier);
        let items = smoothed.iter().flatten().flat_map(Mixture::items);
        let total = items.fold(f64::NEG_INFINITY, |total, item| Semiring::SumProduct.add(total, item[0]));
        for mixture in smoothed.iter_mut().chain(&mut self.terms).flatten() {
            mixture.weigh(-total);
        }
        (change - total).exp()
    }
}
