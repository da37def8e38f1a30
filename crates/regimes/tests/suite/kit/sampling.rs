//! Paths drawn from the posterior against the oracle.

use std::collections::BTreeMap;

use regimes::ErrorKind;

use super::tiny_cases;
use crate::families::Family;
use crate::oracle::Exact;
use crate::support::{exact_engines_for, path_of};

const DRAWS: usize = 2000;

pub fn sampled_paths_have_the_enumerated_distribution(family: &Family) {
    let mut in_doubt = 0;
    for (seed, case) in tiny_cases(family, 2).enumerate() {
        let (exact, engines) = (case.exact(family), exact_engines_for(&case.model));
        let sample =
            |seed| case.model.sample(&case.series, DRAWS, seed, &engines[seed as usize % engines.len()]);
        if exact.iter().any(|exact| exact.log_likelihood.is_infinite()) {
            assert_eq!(sample(0).unwrap_err().kind(), ErrorKind::Impossible, "{case}");
            continue;
        }
        let paths = sample(seed as u64).unwrap().paths;
        for (rows, exact) in case.series.sequences().zip(&exact) {
            let mut counts = expected(exact);
            for draw in 0..DRAWS {
                let path: Vec<usize> = rows.clone().map(|row| paths[row * DRAWS + draw]).collect();
                counts.get_mut(&path).unwrap_or_else(|| panic!("{path:?} is impossible: {case}")).1 += 1.0;
            }
            in_doubt += usize::from(counts.values().filter(|count| count.0 > 100.0).count() > 1);
            for (path, (expected, seen)) in counts {
                let is_near = (seen - expected).abs() < 5.0 * expected.sqrt() + 4.0;
                assert!(is_near, "{path:?} {seen} times, not {expected}: {case}");
            }
        }
    }
    assert!(in_doubt > 10, "only {in_doubt} sequences have two likely paths");
}

/// The expected number of draws of each path, and room to count them.
fn expected(exact: &Exact) -> BTreeMap<Vec<usize>, (f64, f64)> {
    let mut counts = BTreeMap::<_, (f64, f64)>::new();
    for (runs, log) in &exact.segmentations {
        counts.entry(path_of(runs)).or_default().0 += DRAWS as f64 * (log - exact.log_likelihood).exp();
    }
    counts
}
