//! A mixture of Gaussians per regime, whose component may depend on that of the row before.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::gaussian;
use super::gaussian::{GaussianRegime, MEAN};
use crate::chain::segment::path_of;
use crate::chain::{Chain, Segment};
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::free_in;
use crate::math::logs::{log_add_to, share_out};
use crate::observations::block::Block;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::Predictor;
use crate::observations::quantity::{Quantity, labelled};
use crate::observations::regression::effects::{EFFECTS, inputs_at};
use crate::observations::regression::normal::COVARIANCE;
use crate::observations::regression::{Basis, Design, Regression, Regressions};
use crate::observations::situation::{Add, Situation};
use crate::observations::start::StartSetting;
use crate::observations::support::Support;
use crate::parameters::block::Dimension::Component;
use crate::parameters::block::{BlockKind, Domain, Owner};
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

/// A component that holds fewer rows than this is reported as empty.
const EMPTY: f64 = 1e-3;

const WEIGHTS: BlockKind = BlockKind::new("weights", &[Component], Domain::Simplex);
const LINKS: BlockKind = BlockKind::new("links", &[Component, Component], Domain::Simplex);
const FIRST: Owner = Owner::Component(0);

/// A mixture of Gaussians per regime.
///
/// ```
/// use regimes::family::{GaussianRegime, Mixture, MixtureRegime, TypedFamily};
///
/// let components = [1.0, 25.0].map(|variance| GaussianRegime::new(vec![0.0], vec![vec![variance]]));
/// let contaminated = Mixture::new(vec![MixtureRegime::new(vec![0.95, 0.05], components.to_vec())])?;
/// assert_eq!(contaminated.regime(0).components[1].covariance, [[25.0]]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias = "GMMHMM")]
#[derive(Debug)]
pub struct Mixture {
    weights: Vec<Vec<f64>>,
    /// Those of regime 0, then those of regime 1, and so on.
    components: Regressions,
    /// Each regime's weights and links, as a chain over the components. Empty unless linked.
    links: Vec<Chain>,
}

/// One regime of a [`Mixture`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MixtureRegime {
    /// The probability of each component. With `links`, it applies to the first row only.
    pub weights: Vec<f64>,
    /// As many in every regime.
    pub components: Vec<GaussianRegime>,
    /// Entry `[a][b]` is the probability of component `b` after a row of component `a`. All regimes have links, or none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub links: Option<Vec<Vec<f64>>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    diagonal: bool,
    regimes: Vec<MixtureRegime>,
}

impl MixtureRegime {
    /// With no links.
    pub fn new(weights: Vec<f64>, components: Vec<GaussianRegime>) -> Self {
        Self { weights, components, links: None }
    }

    /// Its components. It must have the shape of the `first` regime.
    fn checked(&self, first: &Self, diagonal: bool) -> Result<Vec<Regression>> {
        let count = first.components.len();
        validate::length("components", self.components.len(), count, "component of the first regime")?;
        validate::length("weights", self.weights.len(), count, "component")?;
        validate::distribution("weights", &self.weights)?;
        if self.links.is_some() != first.links.is_some() {
            return Err(Error::model("links", "is given in some regimes only; give it in all or none"));
        }
        if let Some(links) = &self.links {
            validate::stochastic("links", links, count, "component")?;
        }
        validate::each("components", &self.components, |own| own.checked(&first.components[0], diagonal))
    }
}

impl TypedFamily for Mixture {
    type Regime = MixtureRegime;

    fn regime(&self, regime: usize) -> MixtureRegime {
        MixtureRegime {
            weights: self.weights[regime].clone(),
            components: self.components_of(regime).iter().map(GaussianRegime::of).collect(),
            links: self.links.get(regime).map(|chain| chain.transitions().to_vec()),
        }
    }

    fn with_regimes(&self, regimes: Vec<MixtureRegime>) -> Result<Self> {
        Self::checked(Fields { diagonal: self.components[0].diagonal, regimes })
    }
}

impl BuiltIn for Mixture {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "mixture",
        summary: "a mixture of Gaussians",
        options: &["components", "linked", "diagonal"],
        blocks: &[WEIGHTS, MEAN.of(FIRST), EFFECTS.of(FIRST), COVARIANCE.of(FIRST), LINKS],
        has_centre: false,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    /// The components are spread at random, or EM could never tell them apart.
    fn flat_start(setting: &StartSetting, random: &mut Random) -> Result<Self> {
        let StartSetting { regimes, options, series, .. } = *setting;
        let count = options.components.unwrap_or(2);
        let mut components =
            vec![Regression::flat_start(setting, Basis::linear(series.columns(), 0))?; count * regimes];
        for component in &mut components {
            component.noise.perturb(&mut component.intercept, random);
        }
        let mut links = Vec::new();
        if options.linked {
            // A component carries across a switch, so it begins with one meaning in all regimes.
            components = vec![&components[..count]; regimes].concat();
            links.extend((0..regimes).map(|_| staying(count, 0.1 + 0.8 * random.uniform())));
        }
        Self::assembled(vec![vec![1.0 / count as f64; count]; regimes], Regressions(components), links)
    }

    fn visit(&self, regime: &mut MixtureRegime, visit: Visit) {
        visit(WEIGHTS, &mut regime.weights);
        for (index, component) in regime.components.iter_mut().enumerate() {
            component.visit(Owner::Component(index), visit);
        }
        if let Some(links) = &mut regime.links {
            visit(LINKS, links);
        }
    }

    fn description(&self) -> Description {
        let plain = Description::plain(self.name(), vec![Support::Real; self.columns()]);
        if self.links.is_empty() { plain } else { plain.featuring(&["links".into()]) }
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        let mut all = Vec::new();
        for (index, component) in self.components_of(regime).iter().enumerate() {
            let mut own = match self.links.get(regime) {
                Some(chain) => {
                    let links = chain.transitions()[index].iter().enumerate();
                    links.map(|(to, &chance)| Quantity::new(format!("-> {to}"), chance)).collect()
                }
                None => vec![Quantity::new("weight", self.weights[regime][index])],
            };
            own.extend(gaussian::quantities(component, columns, inputs));
            all.extend(
                own.into_iter()
                    .map(|own| Quantity { label: format!("component {index} {}", own.label), ..own }),
            );
        }
        all
    }
}

/// Links that keep the component with this chance, and otherwise treat all alike.
fn staying(count: usize, chance: f64) -> Vec<Vec<f64>> {
    let other = (1.0 - chance) / (count - 1).max(1) as f64;
    let link = |from: usize, to: usize| if from == to { 1.0 - other * (count - 1) as f64 } else { other };
    (0..count).map(|from| (0..count).map(|to| link(from, to)).collect()).collect()
}

impl Mixture {
    /// From the parameters of each regime.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<MixtureRegime>) -> Result<Self> {
        Self::checked(Fields { diagonal: false, regimes })
    }

    fn checked(Fields { diagonal, regimes }: Fields) -> Result<Self> {
        validate::not_empty("regimes", regimes.len())?;
        validate::not_empty("regimes[0].components", regimes[0].components.len())?;
        let components = validate::each("regimes", &regimes, |regime| regime.checked(&regimes[0], diagonal))?;
        let weights = regimes.iter().map(|regime| regime.weights.clone()).collect();
        let links = regimes.into_iter().filter_map(|regime| regime.links).collect();
        Self::assembled(weights, Regressions(components.concat()), links)
    }

    /// `links` has those of each regime, or is empty.
    fn assembled(weights: Vec<Vec<f64>>, components: Regressions, links: Vec<Vec<Vec<f64>>>) -> Result<Self> {
        let chains = weights.iter().zip(links).map(|(weights, links)| Chain::new(weights.clone(), links));
        Ok(Self { links: chains.collect::<Result<_>>()?, weights, components })
    }

    fn components_of(&self, regime: usize) -> &[Regression] {
        &self.components[regime * self.count()..][..self.count()]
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
            for log in part.iter_mut() {
                *log += log_weight;
            }
            log_add_to(&mut wholes[index / self.count() * design.width..][..design.width], 0.0, part);
        }
        parts
    }
}

impl Family for Mixture {
    fn name(&self) -> &str {
        Self::INFO.name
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
        let regimes = (0..self.regimes()).map(|regime| self.regime(regime)).collect();
        json::with_family(Self::INFO.name, Fields { diagonal: self.components[0].diagonal, regimes })
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        let mut previous = None::<usize>;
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
        let own = Regressions::parts(self.components_of(regime).iter());
        [("weights", free_in(&self.weights[regime]))].into_iter().chain(links).chain(own).collect()
    }

    fn statistics(&self) -> usize {
        self.components.statistics() + self.links.len() * self.count() * (1 + self.count())
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let count = self.count();
        let (own, linked) = sums.split_at(self.components.statistics());
        let held: Vec<f64> =
            self.components.with_sums(own).map(|(component, sums)| component.rows_in(sums)).collect();
        let mut weights = Vec::new();
        let mut links = Vec::new();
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
            if let Some(chain) = self.links.get(regime) {
                links.push(chain.transitions().iter().enumerate().map(moves).collect());
            }
        }
        Ok(Some(Box::new(Self::assembled(weights, self.components.maximised(own, count, update)?, links)?)))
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
