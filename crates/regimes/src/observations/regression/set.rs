//! Regressions of one shape, side by side.

use std::ops::Deref;

use super::{Design, Regression};
use crate::Result;
use crate::family::{Profile, Update};

/// Never empty. Arrays hold one stretch per regression.
#[derive(Clone, Debug)]
pub(in crate::observations) struct Regressions(pub Vec<Regression>);

impl Deref for Regressions {
    type Target = [Regression];

    fn deref(&self) -> &[Regression] {
        &self.0
    }
}

impl Regressions {
    pub fn log_densities(&self, design: &Design, out: &mut [f64]) {
        let mut scratch = Vec::new();
        self.iter()
            .zip(out.chunks_mut(design.width))
            .for_each(|(regression, out)| regression.log_densities(design, &mut scratch, out));
    }

    pub fn statistics(&self) -> usize {
        self.len() * self[0].statistics()
    }

    pub fn accumulate(&self, design: &Design, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        let mut scratch = Vec::new();
        for ((regression, weights), sums) in
            self.iter().zip(weights.chunks(design.width)).zip(sums.chunks_mut(self[0].statistics()))
        {
            regression.accumulate(design, weights, profile, &mut scratch, sums);
        }
    }

    /// Each regime owns `per_regime` regressions in a row.
    pub fn maximised(&self, sums: &[f64], per_regime: usize, update: &mut Update) -> Result<Self> {
        for (regime, sums) in sums.chunks(per_regime * self[0].statistics()).enumerate() {
            update.report_evidence(regime, sums.iter().step_by(self[0].statistics()).sum());
        }
        let each = self.iter().zip(sums.chunks(self[0].statistics())).enumerate();
        each.map(|(index, (regression, sums))| regression.maximised(sums, index / per_regime, update))
            .collect::<Result<_>>()
            .map(Self)
    }
}
