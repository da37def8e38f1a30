//! A hidden continuous state with linear Gaussian dynamics per regime.

mod learning;
mod least_squares;
mod parameters;
mod predict;
mod quantities;
mod start;
mod structure;

pub use parameters::StateSpaceRegime;
use parameters::{BLOCKS, Fields, MOST_STATES, PARTS};
use serde_json::Value;
pub(crate) use structure::STRUCTURES;
use structure::Structure;

use super::autoregressive::Autoregressive;
use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::json;
use crate::observations::built_in::BuiltIn;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::Likelihood;
use crate::observations::linear_gaussian::{Equation, LinearGaussian};
use crate::observations::quantity::{Quantity, labelled};
use crate::observations::regression::effects::inputs_at;
use crate::observations::start::{FamilyOptions, StartSetting};
use crate::observations::support::Support;
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;

/// A switching linear dynamical system (SLDS): a hidden continuous state, with linear Gaussian dynamics per regime.
///
/// ```
/// use regimes::family::{StateSpace, StateSpaceRegime, TypedFamily};
///
/// let restless = StateSpaceRegime::new(vec![vec![1.0]], vec![vec![1.0]]);
/// let mut steady = restless.clone();
/// steady.dynamics_covariance = vec![vec![1e-4]];
/// assert_eq!(StateSpace::new(vec![steady, restless])?.regime(1).dynamics_covariance, [[1.0]]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("SLDS", "switching Kalman filter"))]
#[derive(Debug)]
pub struct StateSpace {
    model: LinearGaussian,
    structure: Option<Structure>,
}

impl TypedFamily for StateSpace {
    type Regime = StateSpaceRegime;

    fn regime(&self, regime: usize) -> StateSpaceRegime {
        StateSpaceRegime::of(&self.model.systems[regime])
    }

    fn with_regimes(&self, regimes: Vec<StateSpaceRegime>) -> Result<Self> {
        Self::checked(self.fields(regimes))
    }
}

impl BuiltIn for StateSpace {
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "state-space",
        summary: "a switching linear dynamical system (SLDS), with a hidden continuous state",
        options: &["states", "structure", "reset", "no_intercept"],
        blocks: &BLOCKS,
        has_centre: false,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: Some(pilot),
    };

    fn read(json: Value) -> Result<Self> {
        Self::checked(json::typed(json)?)
    }

    fn flat_start(setting: &StartSetting, random: &mut Random) -> Result<Self> {
        let StartSetting { options, series, profile, .. } = *setting;
        let (structure, size) = wanted_shape(options, series.columns())?;
        profile.check_spread(series, structure.is_none(), 0)?;
        if profile.rows < size + 3 {
            return Err(Error::data(format!(
                "there are {} rows with values for {size} hidden dimensions; give more rows, or fewer `states`",
                profile.rows
            )));
        }
        let systems = start::beside_inputs(setting, |setting| match structure {
            Some(structure) => start::structured(setting, structure, random),
            None => start::general(setting, size, random),
        })?;
        Ok(Self { model: LinearGaussian { systems: systems.into(), reset: options.reset }, structure })
    }

    fn visit(&self, regime: &mut StateSpaceRegime, visit: Visit) {
        regime.visit(self.structure, visit);
    }

    fn description(&self) -> Description {
        let size = self.model.size();
        let title =
            self.structure.map_or(self.name().into(), |own| format!("{} {}", own.name(), self.name()));
        let mut features = vec![format!("{size} hidden dimension{}", if size == 1 { "" } else { "s" })];
        if self.model.reset {
            features.push("resets".into());
        }
        Description {
            resets: self.model.reset,
            hidden_dimensions: size,
            is_identified: self.structure.is_some(),
            ..Description::plain(&title, vec![Support::Real; self.columns()]).featuring(&features)
        }
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        quantities::of(&self.model.systems[regime], self.structure, columns, inputs)
    }
}

/// The structure and the hidden dimensions that the options ask for.
fn wanted_shape(options: &FamilyOptions, columns: usize) -> Result<(Option<Structure>, usize)> {
    let known = |name: &str| {
        Structure::named(name).ok_or_else(|| {
            let [most @ .., last] = STRUCTURES;
            Error::options(format!("`structure` is {name:?}; give {} or {last}", most.join(", ")))
        })
    };
    let structure = options.structure.as_deref().map(known).transpose()?;
    let size = structure.map_or(options.states.unwrap_or(columns), |structure| structure.size(columns));
    if options.states.is_some_and(|states| states != size) {
        return Err(Error::options(format!(
            "this `structure` has {size} hidden dimensions; leave out `states`"
        )));
    }
    if !(1..=MOST_STATES).contains(&size) {
        return Err(Error::options(format!("`states` is {size}; give a number from 1 to {MOST_STATES}")));
    }
    if options.no_intercept && structure.is_some() {
        return Err(Error::options("a `structure` has no drift or offset anyway; leave out `no_intercept`"));
    }
    Ok((structure, size))
}

impl StateSpace {
    /// From the parameters of each regime. The state carries across switches.
    ///
    /// # Errors
    /// If a parameter is invalid, or the regimes differ in shape; the error names the field.
    pub fn new(regimes: Vec<StateSpaceRegime>) -> Result<Self> {
        Self::checked(Fields { reset: false, structure: None, regimes })
    }

    /// The same regimes, with the state drawn afresh at the start of each segment. Inference is then exact.
    pub fn with_reset(mut self) -> Self {
        self.model.reset = true;
        self
    }

    fn fields(&self, regimes: Vec<StateSpaceRegime>) -> Fields {
        Fields { reset: self.model.reset, structure: self.structure, regimes }
    }

    fn checked(fields: Fields) -> Result<Self> {
        Ok(Self { model: fields.checked()?, structure: fields.structure })
    }

    /// Whether a part is one that this model learns.
    fn has(&self, part: &str) -> bool {
        match part {
            "" => false,
            "drift" | "dynamics" | "offset" | "loading" => self.structure.is_none(),
            "effects" => self.model.inputs() > 0,
            _ => true,
        }
    }
}

impl Family for StateSpace {
    fn name(&self) -> &str {
        Self::INFO.name
    }

    fn regimes(&self) -> usize {
        self.model.systems.len()
    }

    fn columns(&self) -> usize {
        self.model.columns()
    }

    fn inputs(&self) -> usize {
        self.model.inputs()
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::State(&self.model)
    }

    fn to_json(&self) -> Result<Value> {
        json::with_family(
            Self::INFO.name,
            self.fields((0..self.regimes()).map(|regime| self.regime(regime)).collect()),
        )
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        let mut state = Vec::new();
        let rows =
            segments.iter().flat_map(|segment| (0..segment.length).map(move |position| (segment, position)));
        for (row, (segment, position)) in rows.enumerate() {
            let system = &self.model.systems[segment.regime];
            let is_fresh = state.is_empty() || (self.model.reset && position == 0);
            state = if is_fresh { &system.first } else { &system.step }.draw(&state, random);
            let drawn = system.output.draw(&state, random);
            let inputs = inputs_at(inputs, self.inputs(), row);
            values.extend(
                drawn.iter().enumerate().map(|(column, value)| value + system.effect(column, inputs)),
            );
        }
        Ok(values)
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        let counts = |equation: Equation| {
            let affine = equation.of(&self.model.systems[0]);
            let columns = self.columns();
            let noise = match (self.structure, equation) {
                (Some(structure), Equation::Step) => structure.parameters(columns),
                (Some(_), Equation::Output) => columns,
                _ => affine.outputs() * (affine.outputs() + 1) / 2,
            };
            PARTS[equation as usize].into_iter().zip([
                affine.outputs(),
                affine.slope.len(),
                columns * self.inputs(),
                noise,
            ])
        };
        Equation::ALL.into_iter().flat_map(counts).filter(|part| self.has(part.0)).collect()
    }

    fn statistics(&self) -> usize {
        self.model.offset(self.regimes(), Equation::First)
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let constraints = update.constraints;
        if self.inputs() > 0
            && (constraints.priors.ridge > 0.0 || constraints.holds_single_outputs("effects"))
        {
            return Err(Error::options(
                "the `inputs` of a state-space model act freely on all columns; leave out `ridge`, and the columns in `acts_on`",
            ));
        }
        Ok(Some(Box::new(self.maximised(sums, update)?)))
    }
}

/// A switching autoregression finds the first segments.
fn pilot(options: &FamilyOptions, columns: usize) -> (&'static str, FamilyOptions) {
    let order = start::depth(options.states.unwrap_or(2 * columns), columns);
    (
        Autoregressive::INFO.name,
        FamilyOptions { order: Some(order), diagonal: true, ..FamilyOptions::default() },
    )
}
