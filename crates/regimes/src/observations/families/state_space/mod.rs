//! A hidden continuous state with linear Gaussian dynamics per regime.

mod fields;
mod learning;
mod lesson;
mod predict;
mod start;
mod structure;

use fields::{Fields, MOST_STATES};
use learning::PARTS;
use serde_json::Value;
use structure::Structure;

use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::json;
use crate::learning::FitOptions;
use crate::math::matrix::Matrix;
use crate::observations::family::Family;
use crate::observations::likelihood::Likelihood;
use crate::observations::linear_gaussian::{Equation, LinearGaussian};
use crate::observations::{Blank, Registration, effect_label, inputs_at, label, written};
use crate::parameters::update::Update;
use crate::random::Random;

pub(crate) const FAMILY: Registration = Registration {
    name: "state-space",
    options: &["states", "structure", "reset", "no_intercept"],
    durations: None,
    precursor: Some(precursor),
    read,
    blank,
    predictor: crate::observations::predictor::as_predictor::<StateSpace>,
};

pub(crate) fn structure_names() -> impl Iterator<Item = &'static str> {
    crate::options::variants::<Structure>().iter().copied()
}

#[derive(Debug)]
struct StateSpace {
    model: LinearGaussian,
    structure: Option<Structure>,
}

fn read(json: Value) -> Result<Box<dyn Family>> {
    Ok(Box::new(json::typed::<Fields>(json)?.read()?))
}

fn precursor(options: &FitOptions, columns: usize) -> FitOptions {
    let order = start::depth(options.states.unwrap_or(2 * columns), columns);
    FitOptions {
        family: Some("autoregressive".into()),
        order: Some(order),
        diagonal: true,
        ..FitOptions::default()
    }
}

fn blank(blank: &Blank, random: &mut Random) -> Result<Box<dyn Family>> {
    let (options, columns) = (blank.options, blank.series.columns());
    let unknown = |name: &String| {
        Error::options(format!("`structure` is {name:?}; give local-level, local-trend or constant-velocity"))
    };
    let structure: Option<Structure> = options
        .structure
        .as_ref()
        .map(|name| json::typed(name.as_str().into()).map_err(|_| unknown(name)))
        .transpose()?;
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
    blank.profile.check_spread(blank.series, structure.is_none(), 0)?;
    if blank.profile.rows < size + 3 {
        return Err(Error::data(format!(
            "there are {} rows with values for {size} hidden dimensions; give more rows, or fewer `states`",
            blank.profile.rows
        )));
    }
    let systems = start::beside_inputs(blank, |blank| match structure {
        Some(structure) => start::structured(blank, structure, random),
        None => start::general(blank, size, random),
    })?;
    Ok(Box::new(StateSpace {
        model: LinearGaussian { systems: systems.into(), reset: options.reset },
        structure,
    }))
}

impl StateSpace {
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
        FAMILY.name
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
        written(FAMILY.name, Fields::of(self))
    }

    /// The axes of a general state are arbitrary, so it is described by what does not depend on them.
    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        let (system, size, mut lines) = (&self.model.systems[regime], self.model.size(), Vec::new());
        let (pushes, loading) = (
            Matrix::from_row_slice(size, size, &system.step.covariance),
            Matrix::from_row_slice(columns.len(), size, &system.output.slope),
        );
        for column in 0..columns.len() {
            let own = |at: usize| pushes[(at, at)].sqrt();
            let named = match self.structure {
                None => vec![(
                    "state noise sd",
                    (loading.row(column) * &pushes).dot(&loading.row(column)).max(0.0).sqrt(),
                )],
                Some(Structure::LocalLevel) => vec![("level step sd", own(column))],
                Some(Structure::LocalTrend) => {
                    vec![("level step sd", own(2 * column)), ("slope step sd", own(2 * column + 1))]
                }
                Some(Structure::ConstantVelocity) => vec![("acceleration sd", own(2 * column + 1))],
            };
            let noise = ("noise sd", system.output.covariance[column * (columns.len() + 1)].sqrt());
            lines.extend(
                named.into_iter().chain([noise]).map(|(name, value)| (label(name, columns, column), value)),
            );
            let labels = inputs.iter().map(|input| effect_label(input, columns, column));
            lines.extend(labels.zip(inputs_at(&system.effects, inputs.len(), column).iter().copied()));
        }
        lines.extend(
            self.structure
                .is_none()
                .then(|| modes(Matrix::from_row_slice(size, size, &system.step.slope)))
                .into_iter()
                .flatten(),
        );
        lines
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let (mut values, mut state) = (Vec::new(), Vec::new());
        let rows =
            segments.iter().flat_map(|segment| (0..segment.length).map(move |position| (segment, position)));
        for (row, (segment, position)) in rows.enumerate() {
            let system = &self.model.systems[segment.regime];
            let is_fresh = state.is_empty() || (self.model.reset && position == 0);
            state = if is_fresh { &system.first } else { &system.step }.draw(&state, random);
            let (drawn, inputs) = (system.output.draw(&state, random), inputs_at(inputs, self.inputs(), row));
            values.extend(
                drawn.iter().enumerate().map(|(column, value)| value + system.effect(column, inputs)),
            );
        }
        Ok(values)
    }

    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        let counts = |equation: Equation| {
            let (affine, columns) = (equation.of(&self.model.systems[0]), self.columns());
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
        Ok(Some(Box::new(self.maximised(sums, update)?)))
    }
}

/// The eigenvalues of the dynamics, slowest first: how much of each is left after a row, and its period.
fn modes(dynamics: Matrix) -> Vec<(String, f64)> {
    let Some(schur) = dynamics.try_schur(1e-14, 10_000) else { return Vec::new() };
    let mut modes: Vec<(f64, f64)> = schur
        .complex_eigenvalues()
        .iter()
        .filter(|root| root.im >= 0.0)
        .map(|root| (root.re.hypot(root.im), root.im.abs().atan2(root.re)))
        .collect();
    modes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let lines = |(index, (size, angle)): (usize, (f64, f64))| {
        let period = (angle > 0.0).then(|| (format!("mode {index} period"), std::f64::consts::TAU / angle));
        [(format!("mode {index} persistence"), size)].into_iter().chain(period)
    };
    modes.into_iter().enumerate().flat_map(lines).collect()
}
