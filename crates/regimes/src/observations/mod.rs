//! The observation families, one to a file or folder.

pub(crate) mod block;
pub(crate) mod families;
mod family;
mod joint;
mod likelihood;
mod linear_gaussian;
mod normal;
mod predictor;
mod regression;

use std::any::Any;
use std::sync::Arc;

pub use block::Block;
pub(crate) use families::state_space::structure_names;
use families::{
    autoregressive, categorical, gaussian, hamilton, mixture, poisson, state_space, template, trend,
};
pub use family::Family;
pub use likelihood::{Likelihood, RowLikelihood, SegmentLikelihood, Span, SpanWeights};
pub(crate) use linear_gaussian::Equation;
pub use linear_gaussian::LinearGaussian;
use predictor::Predictor;
pub(crate) use predictor::{Law, Situation, lags_before};
pub(crate) use regression::NOISES;
use serde_json::Value;

use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::learning::FitOptions;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

const FAMILIES: &[Registration] = &[
    categorical::FAMILY,
    poisson::FAMILY,
    gaussian::FAMILY,
    mixture::FAMILY,
    autoregressive::FAMILY,
    hamilton::FAMILY,
    trend::FAMILY,
    template::FAMILY,
    state_space::FAMILY,
];

/// How a built-in family is read from a file, and begun from data.
pub(crate) struct Registration {
    name: &'static str,
    /// The options of shape that it takes.
    options: &'static [&'static str],
    /// The durations that it is fitted with unless told otherwise, if it cannot do without.
    pub durations: Option<&'static str>,
    /// For a family that makes its own starts: given the options and the number of columns, a simpler fit
    /// whose segments it wants as its guess.
    pub precursor: Option<fn(&FitOptions, usize) -> FitOptions>,
    /// Takes the `observations` of a model file, less their `family`.
    read: fn(Value) -> Result<Box<dyn Family>>,
    /// A family of the wanted shape whose regimes are all alike and cover the data. Any randomness
    /// goes into what a guess at the regimes does not settle.
    pub blank: fn(&Blank, &mut Random) -> Result<Box<dyn Family>>,
    /// Recognises the family's type.
    predictor: fn(&dyn Any) -> Option<&dyn Predictor>,
}

/// What a family needs to know to begin.
pub(crate) struct Blank<'a> {
    pub regimes: usize,
    pub options: &'a FitOptions,
    pub series: &'a Series<'a>,
    pub profile: &'a Profile,
    /// The segments of its precursor, if it has one and that has been fitted.
    pub guess: &'a [Segment],
}

pub(crate) fn family_names() -> impl Iterator<Item = &'static str> {
    FAMILIES.iter().map(|family| family.name)
}

fn find(name: &str) -> Result<&'static Registration, String> {
    let names: Vec<_> = family_names().collect();
    FAMILIES
        .iter()
        .find(|family| family.name == name)
        .ok_or_else(|| format!("is {name:?}; give one of {}", names.join(", ")))
}

/// The family that the options ask for.
pub(crate) fn wanted_by(options: &FitOptions) -> Result<&'static Registration> {
    let family = find(options.family.as_deref().unwrap_or("gaussian"))
        .map_err(|fault| Error::options(format!("`family` {fault}")))?;
    let Some(option) = options.family_shape().into_iter().find(|option| !family.options.contains(option))
    else {
        return Ok(family);
    };
    let takers: Vec<_> =
        FAMILIES.iter().filter(|other| other.options.contains(&option)).map(|other| other.name).collect();
    Err(Error::options(format!(
        "`{option}` does not apply to the {} family; leave it out, or set `family` to {}",
        family.name,
        takers.join(" or ")
    )))
}

pub(crate) fn read(mut observations: Value) -> Result<Arc<dyn Family>> {
    let name = crate::json::take_family(&mut observations)?;
    (find(&name).map_err(|fault| Error::model("family", fault))?.read)(observations).map(Arc::from)
}

/// Regime `i` of the result is regime `order[i]` of a built-in family.
pub(crate) fn reordered(family: &dyn Family, order: &[usize]) -> Result<Arc<dyn Family>> {
    let mut json = family.to_json()?;
    json["regimes"] = order.iter().map(|&regime| json["regimes"][regime].clone()).collect();
    read(json)
}

/// Whether the family of this name takes an option of shape.
pub(crate) fn takes(family: &str, option: &str) -> bool {
    find(family).is_ok_and(|family| family.options.contains(&option))
}

/// Whether a family can be taken apart and put together again through its file.
pub(crate) fn is_built_in(family: &dyn Family) -> bool {
    predictor_of(family).is_some()
}

/// Only the built-in families have one.
pub(crate) fn predictor_of(family: &dyn Family) -> Option<&dyn Predictor> {
    FAMILIES.iter().find_map(|own| (own.predictor)(family))
}

/// The `observations` of a model file.
fn written(name: &str, fields: impl serde::Serialize) -> Result<Value> {
    let mut json = serde_json::Map::from_iter([("family".into(), name.into())]);
    if let Value::Object(fields) =
        serde_json::to_value(fields).map_err(|error| Error::model("observations", error))?
    {
        json.extend(fields);
    }
    Ok(json.into())
}

/// A parameter's label, which names its column only if there are several.
fn label(parameter: &str, columns: &[String], column: usize) -> String {
    if columns.len() > 1 { format!("{parameter} {}", columns[column]) } else { parameter.into() }
}

/// The label of an input's effect on a column.
fn effect_label(input: &str, columns: &[String], column: usize) -> String {
    format!(
        "effect of {input}{}",
        if columns.len() > 1 { format!(" -> {}", columns[column]) } else { String::new() }
    )
}

/// The inputs of one row, among those of all rows.
fn inputs_at(inputs: &[f64], count: usize, row: usize) -> &[f64] {
    &inputs[row * count..][..count]
}

/// What these `effects` add to a cell, given its row's inputs. NaN if one of them is missing.
#[inline]
fn effect_at(effects: &[f64], inputs: &[f64], centre: &[f64]) -> f64 {
    effects.iter().zip(inputs).zip(centre).map(|((effect, input), centre)| effect * (input - centre)).sum()
}

fn no_centre() -> Error {
    Error::model("effects", "needs a \"centre\" beside \"regimes\"; give one number per input, such as 0")
}
