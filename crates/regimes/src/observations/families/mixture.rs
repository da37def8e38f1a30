//! A mixture of Gaussians per regime, whose component may depend on that of the row before.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::gaussian::{Moments, describe};
use crate::chain::segment::path_of;
use crate::chain::{Chain, Segment};
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::free_in;
use crate::math::logs::{log_add_to, share_out};
use crate::observations::block::Block;
use crate::observations::family::Family;
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::{Add, Predictor};
use crate::observations::regression::{Basis, Design, Regression, Regressions};
use crate::observations::{Blank, Registration, Situation, inputs_at, written};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

pub(crate) const FAMILY: Registration = Registration {
    name: "mixture",
    options: &["components", "linked", "diagonal"],
    durations: None,
    precursor: None,
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<Mixture>,
};

/// A component that holds fewer rows than this is reported as empty.
const EMPTY: f64 = 1e-3;

#[derive(Debug)]
struct Mixture {
    weights: Vec<Vec<f64>>,
    /// Those of regime 0, then those of regime 1, and so on.
    components: Regressions,
    /// Each regime's weights and links, as a chain over the components. Empty unless linked.
    links: Vec<Chain>,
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    links: Option<Vec<Vec<f64>>>,
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    let Fields { diagonal, regimes } = json::typed(json)?;
    validate::not_empty("regimes", regimes.len())?;
    let count = regimes[0].components.len();
    validate::not_empty("regimes[0].components", count)?;
    let components = validate::each("regimes", &regimes, |regime| {
        validate::length("components", regime.components.len(), count, "component of the first regime")?;
        validate::length("weights", regime.weights.len(), count, "component")?;
        validate::distribution("weights", &regime.weights)?;
        if regime.links.is_some() != regimes[0].links.is_some() {
            return Err(Error::model("links", "is given in some regimes only; give it in all or none"));
        }
        regime
            .links
            .as_ref()
            .map(|links| validate::stochastic("links", links, count, "component"))
            .transpose()?;
        validate::each("components", &regime.components, |component| {
            component.read(&regimes[0].components[0], diagonal)
        })
    })?;
    let (weights, links): (_, Vec<_>) =
        regimes.into_iter().map(|regime| (regime.weights, regime.links)).unzip();
    Mixture::boxed(weights, Regressions(components.concat()), links.into_iter().flatten())
}

/// The components are spread at random, or EM could never tell them apart.
fn blank(blank: &Blank, random: &mut Random) -> Result<Box<dyn Family>> {
    let count = blank.options.components.unwrap_or(2);
    let mut components =
        vec![Regression::blank(blank, Basis::linear(blank.series.columns(), 0))?; count * blank.regimes];
    components.iter_mut().for_each(|component| component.noise.perturb(&mut component.intercept, random));
    let even = vec![1.0 / count as f64; count];
    let mut links = Vec::new();
    if blank.options.linked {
        // A component carries across a switch, so it begins with one meaning in all regimes.
        components = vec![&components[..count]; blank.regimes].concat();
        links.extend((0..blank.regimes).map(|_| staying(count, 0.1 + 0.8 * random.uniform())));
    }
    Mixture::boxed(vec![even; blank.regimes], Regressions(components), links.into_iter())
}

/// Links that keep the component with this chance, and otherwise treat all alike.
fn staying(count: usize, chance: f64) -> Vec<Vec<f64>> {
    let other = (1.0 - chance) / (count - 1).max(1) as f64;
    let link = |from: usize, to: usize| if from == to { 1.0 - other * (count - 1) as f64 } else { other };
    (0..count).map(|from| (0..count).map(|to| link(from, to)).collect()).collect()
}

impl Mixture {
    fn boxed(
        weights: Vec<Vec<f64>>,
        components: Regressions,
        links: impl Iterator<Item = Vec<Vec<f64>>>,
    ) -> Result<Box<dyn Family>> {
        let links = weights
            .iter()
            .zip(links)
            .map(|(weights, links)| Chain::new(weights.clone(), links))
            .collect::<Result<_>>()?;
        Ok(Box::new(Self { weights, components, links }))
    }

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

    fn inputs(&self) -> usize {
        self.components[0].basis.inputs
    }

    fn likelihood(&self) -> Likelihood<'_> {
        if self.links.is_empty() { Likelihood::Rows(self) } else { Likelihood::Linked(self, &self.links) }
    }

    fn to_json(&self) -> Result<Value> {
        let regimes = self.components.chunks(self.count()).enumerate().map(|(regime, components)| Regime {
            weights: self.weights[regime].clone(),
            components: components.iter().map(Moments::of).collect(),
            links: self.links.get(regime).map(|chain| chain.transitions().to_vec()),
        });
        written(FAMILY.name, Fields { diagonal: self.components[0].diagonal, regimes: regimes.collect() })
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let component = |index: usize| {
            let own = describe(&self.components[regime * self.count() + index], columns, inputs);
            let chances = match self.links.get(regime) {
                Some(chain) => chain.transitions()[index]
                    .iter()
                    .enumerate()
                    .map(|(to, &chance)| (format!("-> {to}"), chance))
                    .collect(),
                None => vec![("weight".to_string(), self.weights[regime][index])],
            };
            let all = chances.into_iter().chain(own);
            all.map(move |(label, value)| (format!("component {index} {label}"), value))
        };
        (0..self.count()).flat_map(component).collect()
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let (mut values, mut previous) = (Vec::new(), None::<usize>);
        for (row, regime) in path_of(segments).into_iter().enumerate() {
            let chances = self
                .links
                .get(regime)
                .zip(previous)
                .map_or(&self.weights[regime], |(chain, previous)| &chain.transitions()[previous]);
            let component = *previous.insert(random.choose(chances));
            self.components[regime * self.count() + component].draw(
                &[],
                inputs_at(inputs, self.inputs(), row),
                random,
                &mut values,
            );
        }
        Ok(values)
    }

    fn parts(&self, regime: usize) -> Vec<(&'static str, usize)> {
        let links = self
            .links
            .get(regime)
            .map(|chain| ("links", chain.transitions().iter().map(|row| free_in(row)).sum()));
        let own = Regressions::parts(self.components[regime * self.count()..][..self.count()].iter());
        [("weights", free_in(&self.weights[regime]))].into_iter().chain(links).chain(own).collect()
    }

    fn statistics(&self) -> usize {
        self.components.statistics() + self.links.len() * self.count() * (1 + self.count())
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let (count, (own, linked)) = (self.count(), sums.split_at(self.components.statistics()));
        let held: Vec<f64> =
            self.components.with_sums(own).map(|(component, sums)| component.rows_in(sums)).collect();
        let (mut weights, mut links) = (Vec::new(), Vec::new());
        // A linked regime's counts: of first components, and then of the moves from each.
        let counts = |regime: usize, line: usize| {
            linked.get((regime * (1 + count) + line) * count..).and_then(|rest| rest.get(..count))
        };
        for (regime, own) in held.chunks(count).enumerate() {
            if let Some(component) = own.iter().position(|&rows| rows < EMPTY) {
                update.report_empty(regime, format!("component {component}"));
            }
            let chosen = |member: usize| counts(member, 0).unwrap_or(&held[member * count..][..count]);
            weights.push(update.distribution("weights", regime, chosen, &self.weights[regime]));
            let moves = |(from, old): (usize, &Vec<f64>)| {
                update.distribution(
                    "links",
                    regime,
                    |member| counts(member, 1 + from).unwrap_or_default(),
                    old,
                )
            };
            links.extend(
                self.links
                    .get(regime)
                    .map(|chain| chain.transitions().iter().enumerate().map(moves).collect()),
            );
        }
        Self::boxed(weights, self.components.maximised(own, count, update)?, links.into_iter()).map(Some)
    }
}

impl RowLikelihood for Mixture {
    fn allows_mixed_rows(&self) -> bool {
        true
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let design = self.components.design(block);
        if !self.links.is_empty() {
            return self.components.log_densities(&design, out);
        }
        self.weighted_densities(&design, out);
        design.mute(out);
    }

    fn accumulate(&self, block: &Block, weights: &[f64], profile: &Profile, sums: &mut [f64]) {
        let design = self.components.design(block);
        if !self.links.is_empty() {
            return self.components.accumulate(&design, weights, profile, sums);
        }
        let mut wholes = vec![0.0; weights.len()];
        let mut parts = self.weighted_densities(&design, &mut wholes);
        for (index, part) in parts.chunks_mut(design.width).enumerate() {
            let regime = index / self.count() * design.width;
            share_out(part, &wholes[regime..], &weights[regime..]);
        }
        self.components.accumulate(&design, &parts, profile, sums);
    }
}

impl Predictor for Mixture {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        for (component, &weight) in self.weights[situation.regime].iter().enumerate() {
            let weight = if self.links.is_empty() { weight } else { f64::from(component == situation.layer) };
            self.components[situation.regime * self.count() + component].marginals(
                &[],
                series.inputs_at(row),
                weight,
                add,
            );
        }
    }
}
