//! Conjugate priors, each given as a number of pseudo-observations: Dirichlet for probabilities, and inverse Wishart
//! for the noise; and a normal (ridge) prior on effects. With them EM finds the maximum a posteriori (MAP) estimate.

use super::block::{Domain, Owner, ParameterBlock, Role};
use super::rules::{ModelOutline, Rules};
use crate::chain::{Chain, Duration};
use crate::error::{Error, Result};
use crate::math::matrix::Matrix;
use crate::series::profile::Profile;

#[derive(Clone, Copy, Default)]
pub(crate) struct Priors {
    pub pseudocount: f64,
    pub sticky: f64,
    pub shrinkage: f64,
    pub ridge: f64,
}

impl Priors {
    pub(super) fn new(rules: &Rules, model: &ModelOutline) -> Result<Self> {
        let rows = |option: &str, value: Option<f64>| match value.unwrap_or(0.0) {
            rows if (0.0..=1e15).contains(&rows) => Ok(rows),
            other => {
                Err(Error::options(format!("`{option}` is {other}; give a number of rows from 0 to 1e15")))
            }
        };
        let priors = Self {
            pseudocount: rows("pseudocount", rules.pseudocount)?,
            sticky: rows("sticky", rules.sticky)?,
            shrinkage: rows("shrinkage", rules.shrinkage)?,
            ridge: rows("ridge", rules.ridge)?,
        };
        if priors.ridge > 0.0 && model.inputs.is_empty() && model.transition_inputs.is_empty() {
            return Err(Error::options("`ridge` shrinks the effects of inputs; give some, or leave it out"));
        }
        if priors.sticky > 0.0 && model.has_durations {
            return Err(Error::options(
                "`sticky` applies to a Markov chain; with `durations`, give a `min_duration` instead",
            ));
        }
        if priors.shrinkage > 0.0 {
            check_shrinkable(model)?;
        }
        Ok(priors)
    }

    pub fn is_flat(&self) -> bool {
        self.pseudocount + self.sticky + self.shrinkage + self.ridge == 0.0
    }

    /// The pseudo-counts of a distribution. What is impossible stays so.
    pub fn counts(&self, probabilities: &[f64]) -> Vec<f64> {
        probabilities.iter().map(|&chance| if chance > 0.0 { self.pseudocount } else { 0.0 }).collect()
    }

    /// Those of a row of the transitions.
    pub fn transition_counts(&self, from: usize, row: &[f64]) -> Vec<f64> {
        let mut counts = self.counts(row);
        if row[from] > 0.0 {
            counts[from] += self.sticky;
        }
        counts
    }

    /// For a model whose family has these `blocks`, up to a constant that does not depend on the units of the
    /// columns.
    pub fn log_density(
        &self,
        chain: &Chain,
        blocks: &[ParameterBlock],
        is_stationary: bool,
        profile: &Profile,
    ) -> f64 {
        let simplexes = blocks.iter().filter(|block| block.kind.domain == Domain::Simplex);
        let mut distributions: Vec<&[f64]> = simplexes.map(|block| &block.values[..]).collect();
        if !is_stationary {
            distributions.push(chain.initial());
        }
        for duration in chain.durations().iter().flat_map(|durations| &durations.regimes) {
            if let Duration::Table { probabilities, .. } = duration {
                distributions.push(probabilities);
            }
        }
        let rows = chain.transitions().iter().enumerate();
        let mut log: f64 = rows.map(|(from, row)| dirichlet(&self.transition_counts(from, row), row)).sum();
        log += distributions.iter().map(|chances| dirichlet(&self.counts(chances), chances)).sum::<f64>();
        for block in blocks.iter().filter(|block| block.kind.role == Role::Probability) {
            let chances = [block.values[0], 1.0 - block.values[0]];
            log += dirichlet(&self.counts(&chances), &chances);
        }
        if self.ridge > 0.0 {
            let of_chain: Vec<_> = (0..chain.regimes()).flat_map(|regime| chain.blocks(regime)).collect();
            let squares = blocks.iter().chain(&of_chain).map(|block| standard_squares(block, profile));
            log -= 0.5 * self.ridge * squares.sum::<f64>();
        }
        if self.shrinkage > 0.0 {
            log += noises(blocks).map(|noise| self.shrinkage * per_pseudo_row(&noise, profile)).sum::<f64>();
        }
        log
    }
}

/// The sum of the squares of a block's effects, each per deviation of its input, and in deviations of its column if it
/// has that column's units.
fn standard_squares(block: &ParameterBlock, profile: &Profile) -> f64 {
    let standard = |(at, effect): (usize, &f64)| {
        let part = block.part_at(at);
        let input = part.input?;
        Some(match (block.kind.owner, block.kind.role) {
            (Owner::Transitions, _) => effect * profile.transition_deviation(input),
            (_, Role::LinearEffects) => effect * profile.input_deviation(input) / profile.unit(part.output?),
            _ => effect * profile.input_deviation(input),
        })
    };
    block.values.iter().enumerate().filter_map(standard).map(|effect| effect * effect).sum()
}

fn check_shrinkable(model: &ModelOutline) -> Result<()> {
    let blocks = model.family_blocks.as_deref().unwrap_or_default();
    if noises(blocks).next().is_none() {
        return Err(Error::options(format!(
            "`shrinkage` applies to the covariance of Gaussian or Student noise, and this {} model has none; leave it out",
            model.family_name
        )));
    }
    if noises(blocks).any(|noise| noise.cholesky().is_none()) {
        return Err(Error::options(
            "`shrinkage` rules out a singular noise; give the rows of `init` some noise, or leave it out",
        ));
    }
    Ok(())
}

/// The covariances of the rows' noise.
fn noises(blocks: &[ParameterBlock]) -> impl Iterator<Item = Matrix> {
    blocks.iter().filter(|block| block.kind.role == Role::NoiseCovariance).map(|block| {
        let size = block.values.len().isqrt();
        Matrix::from_row_slice(size, size, &block.values)
    })
}

/// The log density of a Dirichlet distribution that has these pseudo-counts, up to a constant.
fn dirichlet(counts: &[f64], chances: &[f64]) -> f64 {
    counts
        .iter()
        .zip(chances)
        .filter(|(count, _)| **count > 0.0)
        .map(|(count, chance)| count * chance.ln())
        .sum()
}

/// The mean log density, under a `noise`, of rows whose own covariance is the target of shrinkage.
fn per_pseudo_row(noise: &Matrix, profile: &Profile) -> f64 {
    let standard = noise.map_with_location(|i, j, entry| entry / profile.roughness(i) / profile.roughness(j));
    standard.cholesky().map_or(f64::MIN, |factor| -0.5 * (factor.ln_determinant() + factor.inverse().trace()))
}
