//! The signs that an EM run has gone wrong: collapsed or empty regimes, and durations that press against their limit.

use super::problem::Problem;
use super::run::EmRun;
use crate::chain::{Duration, Moves};
use crate::parameters::update::{Degeneracy, EMPTY};

/// A collapse is real if it takes in most of its regime and this many rows, in stretches of this mean length.
const REAL_ROWS: f64 = 10.0;
const REAL_STRETCH: f64 = 5.0;
/// A uniform duration spreads its lengths evenly anyway, so its longest must be this crowded.
const CROWDED_UNIFORM: f64 = 3.0;

impl EmRun {
    /// Whether the likelihood is inflated by a regime that has shrunk onto a few rows or scattered ties.
    pub fn is_spurious(&self) -> bool {
        self.degeneracies.iter().any(|degeneracy| {
            let Degeneracy::Collapsed { regime, rows } = *degeneracy else { return false };
            let in_stretches = REAL_STRETCH * self.statistics.chain.visits(regime);
            let is_real = rows >= REAL_ROWS.max(in_stretches).max(0.5 * self.statistics.occupancy[regime]);
            !is_real
        })
    }

    pub fn is_degenerate(&self) -> bool {
        !self.degeneracies.is_empty() || self.has_empty_regime()
    }

    /// Whether a comparison should pass it over. A collapse onto a stretch that is really constant is no fault.
    pub fn is_unsound(&self) -> bool {
        let is_idle =
            self.degeneracies.iter().any(|degeneracy| matches!(degeneracy, Degeneracy::Idle { .. }));
        self.is_spurious() || is_idle || self.has_empty_regime()
    }

    fn has_empty_regime(&self) -> bool {
        self.statistics.occupancy.iter().any(|&rows| rows < EMPTY)
    }

    /// The regimes whose segments press against their longest duration, each with that duration. `crowding`
    /// is how common that length must be, compared with an even spread over the allowed lengths.
    pub fn binding_limits(&self, problem: &Problem, crowding: f64) -> Vec<(usize, usize)> {
        let durations = self.model.chain.durations().map_or(&[][..], |durations| &durations.regimes);
        let mut binding = Vec::new();
        for (regime, duration) in durations.iter().enumerate() {
            let Some(max) = duration.max() else { continue };
            if problem.constraints.holds("durations", regime)
                || max == duration.min()
                || max >= problem.extent.longest
            {
                continue;
            }
            let tables = &self.statistics.chain.lengths[regime].tables;
            let at_limit: f64 = tables.iter().map(|table| table[max - 1]).sum();
            let all: f64 = tables.iter().flatten().sum();
            let crowding =
                if matches!(duration, Duration::Uniform { .. }) { CROWDED_UNIFORM } else { crowding };
            let is_crowded = all > EMPTY && at_limit * (max - duration.min() + 1) as f64 >= crowding * all;
            if is_crowded || self.has_to_repeat(problem, regime) {
                binding.push((regime, max));
            }
        }
        binding
    }

    /// Whether the search had to let a regime follow itself, in a family to which that means nothing.
    fn has_to_repeat(&self, problem: &Problem, regime: usize) -> bool {
        let regimes = self.model.regimes();
        let is_meant =
            problem.options.init.is_some() || regimes == 1 || self.model.family.likelihood().sees_starts();
        let is_last = (problem.options.chain == Some(Moves::LeftToRight) && regime + 1 == regimes)
            || (0..regimes).all(|to| to == regime || !problem.constraints.allows(regime, to));
        let is_tied = problem.constraints.is_shared("transitions");
        let counts = &self.statistics.chain;
        !(is_meant || is_last || is_tied) && counts.segments(regime) - counts.visits(regime) > 0.5
    }
}
