//! A mixture of Gaussians per regime.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::gaussian::{Moments, describe};
use super::regression::{Design, Regression, Regressions};
use super::{Blank, Block, Family, Likelihood, Registration, RowLikelihood, written};
use crate::family::{Profile, Update};
use crate::math::vector::{log_add_to, share_out};
use crate::math::{free_in, normalised};
use crate::{Random, Result, Segment, answers::path_of, file, validate};

pub(super) const FAMILY: Registration =
    Registration { name: "mixture", options: &["components", "diagonal"], read, blank };

/// A component that holds fewer rows than this is reported as empty.
const EMPTY: f64 = 1e-3;

#[derive(Debug)]
struct Mixture {
    weights: Vec<Vec<f64>>,
    /// Those of regime 0, then those of regime 1, and so on.
    components: Regressions,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    regimes: Vec<Regime>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Regime {
    weights: Vec<f64>,
    components: Vec<Moments>,
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Fields { diagonal, regimes } = file::typed(json)?;
    validate::not_empty("regimes", regimes.len())?;
    let count = regimes[0].components.len();
    validate::not_empty("regimes[0].components", count)?;
    let columns = regimes[0].components[0].mean.len();
    let components = validate::each("regimes", &regimes, |regime| {
        validate::length("components", regime.components.len(), count, "component of the first regime")?;
        validate::length("weights", regime.weights.len(), count, "component")?;
        validate::distribution("weights", &regime.weights)?;
        validate::each("components", &regime.components, |component| component.read(columns, diagonal))
    })?;
    Ok(Box::new(Mixture {
        weights: regimes.into_iter().map(|regime| regime.weights).collect(),
        components: Regressions(components.concat()),
    }))
}

/// The components are spread at random, or EM could never tell them apart.
fn blank(blank: &Blank, random: &mut Random) -> Result<Box<dyn Family>> {
    let count = blank.options.components.unwrap_or(2);
    let mut components = vec![Regression::blank(blank, 0)?; count * blank.regimes];
    components.iter_mut().for_each(|component| component.noise.perturb(&mut component.intercept, random));
    Ok(Box::new(Mixture {
        weights: vec![vec![1.0 / count as f64; count]; blank.regimes],
        components: Regressions(components),
    }))
}

impl Mixture {
    fn count(&self) -> usize {
        self.weights[0].len()
    }

    /// Writes each regime's log density to `wholes`, and returns each component's, weight included.
    fn weighted_densities(&self, design: &Design, wholes: &mut [f64]) -> Vec<f64> {
        let mut parts = vec![0.0; self.components.len() * design.width];
        self.components.log_densities(design, &mut parts);
        wholes.fill(f64::NEG_INFINITY);
        for (index, (part, weight)) in
            parts.chunks_mut(design.width).zip(self.weights.iter().flatten()).enumerate()
        {
            let log_weight = weight.ln();
            part.iter_mut().for_each(|log| *log += log_weight);
            log_add_to(&mut wholes[index / self.count() * design.width..][..design.width], 0.0, part);
        }
        parts
    }
}

impl Family for Mixture {
    fn name(&self) -> &str {
        FAMILY.name
    }

    fn regimes(&self) -> usize {
        self.weights.len()
    }

    fn columns(&self) -> usize {
        self.components[0].columns()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn to_json(&self) -> Result<Value> {
        let regimes = self.weights.iter().zip(self.components.chunks(self.count()));
        let regimes = regimes.map(|(weights, components)| Regime {
            weights: weights.clone(),
            components: components.iter().map(Moments::of).collect(),
        });
        written(FAMILY.name, Fields { diagonal: self.components[0].diagonal, regimes: regimes.collect() })
    }

    fn describe(&self, regime: usize, columns: &[String]) -> Vec<(String, f64)> {
        let component = |index: usize| {
            let own = describe(&self.components[regime * self.count() + index], columns);
            let all = [("weight".to_string(), self.weights[regime][index])].into_iter().chain(own);
            all.map(move |(label, value)| (format!("component {index} {label}"), value))
        };
        (0..self.count()).flat_map(component).collect()
    }

    fn simulate(&self, segments: &[Segment], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for regime in path_of(segments) {
            self.components[regime * self.count() + random.choose(&self.weights[regime])].draw(
                &[],
                random,
                &mut values,
            );
        }
        Ok(values)
    }

    fn parts(&self) -> Vec<(&'static str, usize)> {
        [
            vec![("weights", self.weights.iter().map(|weights| free_in(weights)).sum())],
            self.components[0].parts(self.components.len()),
        ]
        .concat()
    }

    fn statistics(&self) -> usize {
        self.components.statistics()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let mut weights = self.weights.clone();
        let held: Vec<f64> = sums.iter().step_by(self.components[0].statistics()).copied().collect();
        for (regime, held) in held.chunks(self.count()).enumerate() {
            if let Some(component) = held.iter().position(|&rows| rows < EMPTY) {
                update.report_empty(regime, format!("component {component}"));
            }
            if let Some(shares) = normalised(held).filter(|_| update.is_free("weights", regime)) {
                weights[regime] = shares;
            }
        }
        Ok(Some(Box::new(Self {
            weights,
            components: self.components.maximised(sums, self.count(), update)?,
        })))
    }
}

impl RowLikelihood for Mixture {
    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let design = Design::new(block, self.columns(), 0);
        self.weighted_densities(&design, out);
        design.mute(out);
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        let (design, mut wholes) = (Design::new(block, self.columns(), 0), vec![0.0; weights.len()]);
        let mut parts = self.weighted_densities(&design, &mut wholes);
        for (index, part) in parts.chunks_mut(design.width).enumerate() {
            let regime = index / self.count() * design.width;
            share_out(part, &wholes[regime..], &weights[regime..]);
        }
        self.components.accumulate(&design, &parts, profile, sums);
    }
}
