//! Coordinates around a model in which its parameters have no limits: logarithms of what is positive, log odds
//! of probabilities, and Fisher's transform of correlations. The model itself is at the origin.

use std::ops::Range;

use serde_json::Value;

use crate::chain::Duration;
use crate::error::Result;
use crate::math::largest;
use crate::model::Model;
use crate::parameters::constraints::{Constraints, family_parts};
use crate::parameters::fields::{Field, fields, numbers, set_numbers};

/// What a distance along an axis does to one number.
#[derive(Clone, Copy)]
enum Push {
    Add,
    /// Multiplies it, or its odds, by the exponential.
    Scale,
    Odds,
    /// For a covariance, whose two variances are at these places.
    Correlate([usize; 2]),
}

pub(super) struct Axis {
    pushes: Vec<(usize, Push)>,
    pub is_held: bool,
    /// A distance that makes a clear difference.
    pub unit: f64,
}

impl Axis {
    /// Whether going far along it approaches a limit of the parameter.
    pub fn is_bounded(&self) -> bool {
        !matches!(self.pushes[0].1, Push::Add)
    }
}

pub(super) struct Coordinates {
    json: Value,
    /// The numbers of all the fields end to end, and each field with all the places that it has in the file.
    numbers: Vec<f64>,
    fields: Vec<(Range<usize>, Vec<String>)>,
    /// Lists of probabilities whose sum stays as it is.
    pools: Vec<Vec<usize>>,
    pub axes: Vec<Axis>,
    is_stationary: bool,
    /// While axes are added: whether their part is held.
    is_held: bool,
}

impl Coordinates {
    pub fn new(model: &Model, constraints: &Constraints) -> Result<Self> {
        let (json, is_stationary) = (model.to_value()?, constraints.is_stationary);
        let mut all = Self {
            json,
            numbers: Vec::new(),
            fields: Vec::new(),
            pools: Vec::new(),
            axes: Vec::new(),
            is_stationary,
            is_held: false,
        };
        if !is_stationary {
            all.add_initial(constraints);
        }
        for regime in 0..model.regimes() {
            all.add_chain(model, constraints, regime);
            let own = fields(&all.json["observations"]["regimes"][regime], &family_parts(model));
            // Without reset, an opening has one row for each sequence, and is seldom learned at all.
            let is_rare = |field: &Field| {
                field.pointer.starts_with("/opening") && !model.family.likelihood().sees_starts()
            };
            for field in own.iter().filter(|field| !is_rare(field)) {
                let pointer = |member: usize| format!("/observations{}", field.of_regime(member));
                let Some(places) = all.field(constraints, field.part, regime, pointer) else { continue };
                all.add_field(model, field, places);
            }
        }
        Ok(all)
    }

    /// Takes in a regime's field, unless an earlier regime stands for it. Returns the places of its numbers.
    fn field(
        &mut self,
        constraints: &Constraints,
        part: &str,
        regime: usize,
        pointer: impl Fn(usize) -> String,
    ) -> Option<Range<usize>> {
        let (group, first) =
            (Some(constraints.group(part, regime)).filter(|group| group[0] == regime)?, self.numbers.len());
        self.numbers.extend(numbers(self.json.pointer(&pointer(regime))?));
        self.fields.push((first..self.numbers.len(), group.into_iter().map(pointer).collect()));
        self.is_held = constraints.holds(part, regime);
        Some(first..self.numbers.len())
    }

    fn add_axis(&mut self, pushes: Vec<(usize, Push)>) {
        let unit = if let (at, Push::Add) = pushes[0] { self.numbers[at].abs().max(1e-3) } else { 1.0 };
        self.axes.push(Axis { pushes, is_held: self.is_held, unit });
    }

    fn add_each(&mut self, places: impl Iterator<Item = usize>, push: Push) {
        for at in places {
            if matches!(push, Push::Add) || self.numbers[at] > 0.0 {
                self.add_axis(vec![(at, push)]);
            }
        }
    }

    /// Each group of probabilities moves as one, but for the largest, which makes up for the others.
    fn add_distribution(&mut self, mut groups: Vec<Vec<usize>>) {
        groups.retain(|group| self.numbers[group[0]] > 0.0);
        self.pools.push(groups.concat());
        let top = largest(groups.iter().map(|group| self.numbers[group[0]])).0;
        for (_, group) in groups.into_iter().enumerate().filter(|own| own.0 != top) {
            self.add_axis(group.into_iter().map(|at| (at, Push::Scale)).collect());
        }
    }

    fn add_probabilities(&mut self, places: Range<usize>) {
        self.add_distribution(places.map(|at| vec![at]).collect());
    }

    /// It comes first, so a regime's number is also its place.
    fn add_initial(&mut self, constraints: &Constraints) {
        self.numbers = numbers(&self.json["initial"]);
        self.fields.push((0..self.numbers.len(), vec!["/initial".into()]));
        let regimes = 0..self.numbers.len();
        let groups = regimes
            .clone()
            .filter(|&regime| constraints.leads("initial", regime))
            .map(|regime| constraints.group("initial", regime));
        self.add_distribution(groups.collect());
        self.is_held = true;
        let is_given = |regime: &usize| {
            constraints.holds("initial", *regime)
                || constraints.group("initial", *regime).len() == regimes.len()
        };
        if regimes.clone().any(|regime| is_given(&regime)) {
            self.add_probabilities(regimes);
        }
    }

    fn add_chain(&mut self, model: &Model, constraints: &Constraints, regime: usize) {
        let chain = &model.chain;
        if let Some(places) =
            self.field(constraints, "transitions", regime, |member| format!("/transitions/{member}"))
        {
            self.add_probabilities(places);
        }
        let pointer = |member: usize| format!("/transition_effects/coefficients/{member}");
        if let (Some(places), Some(effects)) =
            (self.field(constraints, "transitions", regime, pointer), chain.effects())
        {
            let (logit, first) = (chain.logit(effects, regime), places.start);
            let outcome = |at: usize| (at - first) / chain.inputs();
            self.add_each(
                places.filter(|&at| {
                    outcome(at) != logit.reference(regime) && logit.probabilities[outcome(at)] > 0.0
                }),
                Push::Add,
            );
        }
        let mut field = |key: &str| {
            self.field(constraints, "durations", regime, |member| {
                format!("/durations/regimes/{member}/{key}")
            })
        };
        match (
            chain.durations().map(|all| &all.regimes[regime]),
            ["probabilities", "rate", "probability", "successes"].map(&mut field),
        ) {
            (_, [Some(places), ..]) => self.add_probabilities(places),
            (_, [_, Some(places), ..]) => self.add_each(places, Push::Scale),
            (
                Some(
                    Duration::Geometric { probability, .. } | Duration::NegativeBinomial { probability, .. },
                ),
                [.., Some(chance), successes],
            ) if *probability < 1.0 => {
                self.add_axis(vec![(chance.start, Push::Odds)]);
                // With the odds in step, the mean stays as it is.
                successes.into_iter().for_each(|places| {
                    self.add_axis(vec![(places.start, Push::Scale), (chance.start, Push::Odds)])
                });
            }
            _ => {}
        }
    }

    fn add_field(&mut self, model: &Model, field: &Field, places: Range<usize>) {
        let is_matrix = self
            .json
            .pointer(&format!("/observations{}", field.of_regime(0)))
            .is_some_and(|value| value[0].is_array());
        let is_pushed = field.key == "dynamics_covariance"
            && self.json["observations"]["structure"] == "constant-velocity";
        match field.key.as_str() {
            "links" => places
                .clone()
                .step_by(places.len().isqrt())
                .for_each(|first| self.add_probabilities(first..first + places.len().isqrt())),
            _ if field.is_distribution() => self.add_probabilities(places),
            key if is_matrix && (key == "scale" || key.ends_with("covariance")) => {
                self.add_covariance(places, 1 + usize::from(is_pushed))
            }
            // A trend's scale follows its shape, and with both in step its typical noise stays as it is.
            "shape" if model.family.name() == "trend" => {
                self.add_axis(vec![(places.start, Push::Scale), (places.end, Push::Scale)])
            }
            "rate" | "variance" | "shape" | "scale" | "freedom" => self.add_each(places, Push::Scale),
            // The first symbol is the reference of the others.
            "effects" if model.family.symbols().is_some() => {
                self.add_each(places.skip(model.family.inputs()), Push::Add)
            }
            _ => self.add_each(places, Push::Add),
        }
    }

    /// Its variables are scaled this many `together`, and then their correlations are given. A zero stays zero.
    fn add_covariance(&mut self, places: Range<usize>, together: usize) {
        let size = places.len().isqrt();
        let at = |i: usize, j: usize| places.start + i * size + j;
        for first in (0..size).step_by(together) {
            let entries =
                (first..first + together).flat_map(|i| (0..size).flat_map(move |j| [at(i, j), at(j, i)]));
            if self.numbers[at(first, first)] > 0.0 {
                self.add_axis(entries.map(|at| (at, Push::Scale)).collect());
            }
        }
        for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|_| together == 1) {
            if self.numbers[at(i, j)] != 0.0 {
                self.add_axis(
                    [at(i, j), at(j, i)].map(|place| (place, Push::Correlate([at(i, i), at(j, j)]))).to_vec(),
                );
            }
        }
    }

    /// `None` if the parameters there are not valid.
    pub fn model_at(&self, point: &[f64]) -> Option<Model> {
        let (mut numbers, mut json) = (self.numbers.clone(), self.json.clone());
        for (axis, &distance) in self.axes.iter().zip(point).filter(|own| *own.1 != 0.0) {
            axis.pushes.iter().for_each(|&(at, push)| numbers[at] = pushed(&numbers, at, push, distance));
        }
        for pool in &self.pools {
            let [old, new] =
                [&self.numbers, &numbers].map(|numbers| pool.iter().map(|&at| numbers[at]).sum::<f64>());
            pool.iter().for_each(|&at| numbers[at] *= old / new);
        }
        for (places, pointer) in self
            .fields
            .iter()
            .flat_map(|(places, pointers)| pointers.iter().map(move |pointer| (places, pointer)))
        {
            set_numbers(json.pointer_mut(pointer)?, &mut numbers[places.clone()].iter().copied());
        }
        let model = Model::from_value(json).ok()?;
        if self.is_stationary {
            Some(Model { chain: model.chain.clone().made_stationary()?, ..model })
        } else {
            Some(model)
        }
    }
}

fn pushed(numbers: &[f64], at: usize, push: Push, distance: f64) -> f64 {
    let number = numbers[at];
    match push {
        Push::Add => number + distance,
        Push::Scale => number * distance.exp(),
        Push::Odds => number / (number + (1.0 - number) * (-distance).exp()),
        Push::Correlate([i, j]) => {
            let most = numbers[i].sqrt() * numbers[j].sqrt();
            most * ((number / most).atanh() + distance).tanh()
        }
    }
}
