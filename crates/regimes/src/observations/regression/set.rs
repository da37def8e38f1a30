//! Regressions on one basis, side by side.

use std::ops::Deref;

use super::design::Design;
use super::learning;
use super::model::Regression;
use crate::error::Result;
use crate::math::aligned::Aligned;
use crate::observations::block::Block;
use crate::parameters::update::Update;
use crate::series::profile::Profile;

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
    pub fn design<'a>(&self, block: &'a Block) -> Design<'a> {
        Design::new(block, &self[0].basis)
    }

    pub fn log_densities(&self, design: &Design, out: &mut [f64]) {
        let mut scratch = Aligned::default();
        for (regression, out) in self.iter().zip(out.chunks_mut(design.width)) {
            regression.log_densities(design, &mut scratch, out);
        }
    }

    pub fn statistics(&self) -> usize {
        self.iter().map(Regression::statistics).sum()
    }

    /// Each regression with its own part of `sums`.
    pub fn with_sums<'a>(&'a self, mut sums: &'a [f64]) -> impl Iterator<Item = (&'a Regression, &'a [f64])> {
        self.iter().map(move |regression| {
            (regression, sums.split_off(..regression.statistics()).unwrap_or_default())
        })
    }

    pub fn accumulate(&self, design: &Design, weights: &[f64], profile: &Profile, mut sums: &mut [f64]) {
        let mut scratch = Aligned::default();
        for (regression, weights) in self.iter().zip(weights.chunks(design.width)) {
            regression.accumulate(
                design,
                weights,
                profile,
                &mut scratch,
                sums.split_off_mut(..regression.statistics()).unwrap_or_default(),
            );
        }
    }

    /// Each regime owns `per_regime` regressions in a row.
    pub fn maximised(&self, sums: &[f64], per_regime: usize, update: &mut Update) -> Result<Self> {
        let held: Vec<f64> =
            self.with_sums(sums).map(|(regression, sums)| regression.rows_in(sums)).collect();
        for (regime, held) in held.chunks(per_regime).enumerate() {
            update.report_evidence(regime, held.iter().sum());
        }
        self.stepped(&self.with_sums(sums).map(|own| own.1).collect::<Vec<_>>(), per_regime, update)
    }

    /// Given each one's sums. A regression shares only with those that have its place in other regimes.
    pub fn stepped(&self, sums: &[&[f64]], per_regime: usize, update: &mut Update) -> Result<Self> {
        let mut next = self.clone();
        for place in 0..per_regime {
            let (mut alike, sums): (Vec<_>, Vec<_>) =
                self.iter().cloned().zip(sums.iter().copied()).skip(place).step_by(per_regime).unzip();
            learning::maximise(&mut alike, &sums, update)?;
            for (old, new) in next.0.iter_mut().skip(place).step_by(per_regime).zip(alike) {
                *old = new;
            }
        }
        Ok(next)
    }

    /// The parts of a regime that is made of these regressions.
    pub fn parts<'a>(own: impl Iterator<Item = &'a Regression> + Clone) -> Vec<(&'static str, usize)> {
        let count = |part: usize| own.clone().map(|regression| regression.parameters()[part]).sum();
        ["mean", "coefficients", "effects", "noise"]
            .into_iter()
            .zip((0..4).map(count))
            .filter(|part| part.1 > 0)
            .collect()
    }
}
