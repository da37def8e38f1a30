//! Every question, by every engine, against the oracle.

use regimes::{ErrorKind, Options};

use super::{Case, tiny_cases};
use crate::families::Family;
use crate::oracle::{Exact, LONGEST, decodings};
use crate::support::{assert_all_close, assert_close, chains, engines_for, exact_engines_for, runs};

const TOLERANCE: f64 = 1e-11;

pub fn every_engine_gives_the_enumerated_answers(family: &Family) {
    let possible: Vec<bool> = tiny_cases(family, 8).map(|case| assert_exact(family, &case)).collect();
    assert!(2 * possible.iter().filter(|&&possible| possible).count() > possible.len());
}

/// Returns whether the data are possible. If they are not, the error must name the right row.
pub fn assert_exact(family: &Family, case: &Case) -> bool {
    let mut exact = case.exact(family);
    for (exact, rows) in exact.iter_mut().zip(&case.sequences).filter(|_| family.decoded.is_some()) {
        exact.segmentations = decodings(family, &case.file, rows);
    }
    let impossible = impossible_row(case, &exact, |exact| exact.log_likelihood);
    for options in exact_engines_for(&case.model) {
        let check = Check { case, exact: &exact, options: &options };
        check.score();
        check.filter();
        match impossible {
            Some(row) => check.refusals(row),
            None => {
                check.smooth();
                check.segments();
                check.counts();
                check.boundaries();
            }
        }
    }
    impossible.is_none()
}

/// In the first sequence that is ruled out: the row that does it, or the last if only the end does.
fn impossible_row(case: &Case, exact: &[Exact], log_likelihood: fn(&Exact) -> f64) -> Option<usize> {
    let (rows, exact) =
        case.series.sequences().zip(exact).find(|(_, exact)| log_likelihood(exact).is_infinite())?;
    Some((rows.start + exact.filtered.len() / case.model.regimes()).min(rows.end - 1))
}

struct Check<'a> {
    case: &'a Case,
    exact: &'a [Exact],
    options: &'a Options,
}

impl Check<'_> {
    #[track_caller]
    fn each(&self, found: &[f64], wanted: impl Fn(&Exact) -> Vec<f64>) {
        let wanted: Vec<f64> = self.exact.iter().flat_map(wanted).collect();
        assert_all_close(found, &wanted, TOLERANCE, format_args!("{:?}, {}", self.options, self.case));
    }

    #[track_caller]
    fn total(&self, found: f64, wanted: impl Fn(&Exact) -> f64) {
        let wanted = self.exact.iter().map(wanted).sum();
        assert_close(found, wanted, TOLERANCE, format_args!("{:?}, {}", self.options, self.case));
    }

    #[track_caller]
    fn refused<T>(&self, result: regimes::Result<T>, row: usize) {
        let found = result.err().map(|error| (error.kind(), error.row()));
        assert_eq!(found, Some((ErrorKind::Impossible, Some(row))), "{:?}, {}", self.options, self.case);
    }

    fn score(&self) {
        let score = self.case.model.score(&self.case.series, self.options).unwrap();
        self.each(&score.sequences, |exact| vec![exact.log_likelihood]);
        self.total(score.log_likelihood, |exact| exact.log_likelihood);
    }

    fn filter(&self) {
        let filtered = self.case.model.filter(&self.case.series, self.options);
        if let Some(row) = impossible_row(self.case, self.exact, |exact| exact.open_log_likelihood) {
            return self.refused(filtered, row);
        }
        let filtered = filtered.unwrap();
        self.each(&filtered.probabilities, |exact| exact.filtered.clone());
        self.total(filtered.log_likelihood, |exact| exact.open_log_likelihood);
    }

    fn refusals(&self, row: usize) {
        let Case { model, series, .. } = self.case;
        self.refused(model.smooth(series, self.options), row);
        self.refused(model.segment(series, self.options), row);
        self.refused(model.boundaries(series, self.options), row);
        self.refused(model.age(series, LONGEST, self.options), row);
        self.refused(model.time_left(series, LONGEST, self.options), row);
    }

    fn smooth(&self) {
        let smoothed = self.case.model.smooth(&self.case.series, self.options).unwrap();
        self.each(&smoothed.probabilities, |exact| exact.smoothed.clone());
        self.each(&smoothed.change.unwrap(), |exact| exact.change.clone());
        self.total(smoothed.log_likelihood, |exact| exact.log_likelihood);
    }

    /// Lists of segments can tie, so the one found is judged by the probability that the oracle gives it.
    fn segments(&self) {
        let found = self.case.model.segment(&self.case.series, self.options).unwrap();
        let judged = |(rows, exact): (_, &Exact)| {
            exact.segmentations.get(&runs(&found.segments, rows)).copied().unwrap_or(f64::NEG_INFINITY)
        };
        let judged: Vec<f64> = self.case.series.sequences().zip(self.exact).map(judged).collect();
        self.each(&judged, |exact| vec![exact.best_log_probability()]);
        self.total(found.log_probability, Exact::best_log_probability);
    }

    fn boundaries(&self) {
        let found = self.case.model.boundaries(&self.case.series, self.options).unwrap();
        self.each(&found.starts, |exact| exact.age.iter().step_by(LONGEST).copied().collect());
        self.each(&found.ends, |exact| exact.time_left.iter().step_by(LONGEST).copied().collect());
    }

    /// With fewer counts told apart than the durations have, and with more.
    fn counts(&self) {
        let Case { model, series, .. } = self.case;
        for longest in [1, 3, LONGEST] {
            let lumped = |counts: &[f64]| -> Vec<f64> {
                let lump =
                    |cell: &[f64]| [&cell[..longest - 1], &[cell[longest - 1..].iter().sum()]].concat();
                counts.chunks(LONGEST).flat_map(lump).collect()
            };
            self.each(&model.age(series, longest, self.options).unwrap().probabilities, |exact| {
                lumped(&exact.age)
            });
            let left = model.time_left(series, longest, self.options).unwrap();
            self.each(&left.probabilities, |exact| lumped(&exact.time_left));
        }
    }
}

pub fn the_filter_meets_the_smoother_at_an_open_end(family: &Family) {
    for (seed, tiny) in tiny_cases(family, 1).enumerate() {
        let draw = &mut crate::support::draw::Draw::new(seed as u64);
        let case = Case::simulated(chains::opened(&tiny.file), &[1, 250, 33], 0.1, draw);
        let (Case { model, series, .. }, regimes) = (&case, case.model.regimes());
        for options in engines_for(&case.model) {
            let (filtered, smoothed) =
                (model.filter(series, &options).unwrap(), model.smooth(series, &options).unwrap());
            for last in series.sequences().map(|rows| (rows.end - 1) * regimes..rows.end * regimes) {
                assert_all_close(
                    &filtered.probabilities[last.clone()],
                    &smoothed.probabilities[last],
                    TOLERANCE,
                    &case,
                );
            }
            assert_close(filtered.log_likelihood, smoothed.log_likelihood, TOLERANCE, &case);
        }
    }
}

/// The cuts lie on and around the edge of a block.
pub fn the_filter_reads_no_later_row(family: &Family) {
    for (seed, tiny) in tiny_cases(family, 1).enumerate() {
        let draw = &mut crate::support::draw::Draw::new(seed as u64);
        let case = Case::simulated(chains::opened(&tiny.file), &[80], 0.1, draw);
        let cut = Case::new(case.file.clone(), vec![case.sequences[0][..62 + seed % 5].to_vec()]);
        let [whole, cut] = [&case, &cut]
            .map(|case| case.model.filter(&case.series, &Options::default()).unwrap().probabilities);
        assert_all_close(&cut, &whole[..cut.len()], 1e-13, &case);
    }
}
