//! From inputs as they are given to the numbers that have effects.
//!
//! A factor becomes an indicator of each of its levels but the first (treatment contrasts), and an input with cycles
//! becomes a sine and a cosine for each period.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Series, position_of};
use crate::error::{Error, Result};

const DAY: f64 = 86_400.0;
/// In seconds, which is how dates are counted.
const PERIODS: [(&str, f64); 4] =
    [("hour", DAY / 24.0), ("day", DAY), ("week", 7.0 * DAY), ("year", 365.2425 * DAY)];
/// A number nearer to zero would be a date within two weeks of the start of 1970.
const EARLIEST_DATE: f64 = 1e6;

/// How a model treats its inputs, by their names. See [`Names`](crate::Names).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Expansion {
    pub factors: BTreeMap<String, Vec<String>>,
    pub cycles: Vec<String>,
}

/// One number that has an effect.
pub(crate) struct Regressor {
    pub name: String,
    /// The place of the input that it is made from.
    pub input: usize,
    form: Form,
}

enum Form {
    Plain,
    /// Whether the input is this one of so many levels.
    Level(usize, usize),
    Sine(f64),
    Cosine(f64),
}

impl Regressor {
    pub fn period(&self) -> Option<f64> {
        if let Form::Sine(period) = self.form { Some(period) } else { None }
    }

    /// Given a row's inputs. NaN if its own is missing, or is no level of its factor.
    pub fn value(&self, inputs: &[f64]) -> f64 {
        let value = inputs[self.input];
        let angle = |period: f64| TAU * value.rem_euclid(period) / period;
        match self.form {
            Form::Plain => value,
            Form::Level(level, levels) if value as usize as f64 == value && (value as usize) < levels => {
                f64::from(value as usize == level)
            }
            Form::Level(..) => f64::NAN,
            Form::Sine(period) => libm::sin(angle(period)),
            Form::Cosine(period) => libm::cos(angle(period)),
        }
    }
}

/// The input of an entry `INPUT=PERIOD`, its period as it is written, and that as a number.
fn cycle(entry: &str) -> Option<(&str, &str, f64)> {
    let (input, text) = entry.rsplit_once('=')?;
    let named = PERIODS.iter().find(|own| own.0 == text.trim()).map(|own| own.1);
    let period = named.or(text.trim().parse().ok()).filter(|period| period.is_normal() && *period > 0.0)?;
    Some((input, text.trim(), period))
}

impl Expansion {
    pub fn is_empty(&self) -> bool {
        self.factors.is_empty() && self.cycles.is_empty()
    }

    /// The error completes a sentence about the `cycles`, given the names of all inputs.
    pub fn check_cycles(&self, inputs: &[String]) -> Result<(), String> {
        for entry in &self.cycles {
            let Some((input, ..)) = cycle(entry) else {
                return Err(format!(
                    "has {entry:?}; give INPUT=PERIOD, with a number above 0, or for dates hour, day, week or year"
                ));
            };
            if position_of(input, inputs).is_none_or(|at| self.factors.contains_key(&inputs[at])) {
                return Err(format!(
                    "names {input:?}; give it as numbers or dates among the `inputs` or `transition_inputs`"
                ));
            }
        }
        Ok(())
    }

    /// Refuses a period that is named, and so counts seconds, for an input that is plainly in other units.
    pub fn check_units(&self, given: &Series) -> Result<(), String> {
        let names = given.names_or_numbers();
        for (input, text, period) in self.cycles.iter().filter_map(|entry| cycle(entry)) {
            let Some(at) = position_of(input, &names).filter(|_| text.parse::<f64>().is_err()) else {
                continue;
            };
            let [least, most] = [f64::min, f64::max].map(|pick| given.column(at).fold(f64::NAN, pick));
            if least.abs() < EARLIEST_DATE && most - least < period / 10.0 {
                return Err(format!(
                    "has {input}={text}, which is {period} seconds, but that input only runs from {least} to {most}; give the period as a number in the input's own units, or give dates"
                ));
            }
        }
        Ok(())
    }

    /// Those that the inputs of these names make, in their order.
    pub fn regressors(&self, inputs: &[String]) -> Vec<Regressor> {
        let mut all = Vec::new();
        for (input, name) in inputs.iter().enumerate() {
            let mut forms = Vec::new();
            if let Some(levels) = self.factors.get(name) {
                let each = levels.iter().enumerate().skip(1);
                forms.extend(
                    each.map(|(at, level)| (format!("{name}={level}"), Form::Level(at, levels.len()))),
                );
            }
            for (own, text, period) in self.cycles.iter().filter_map(|entry| cycle(entry)) {
                if position_of(own, inputs) == Some(input) {
                    forms.push((format!("sin({name}/{text})"), Form::Sine(period)));
                    forms.push((format!("cos({name}/{text})"), Form::Cosine(period)));
                }
            }
            if forms.is_empty() {
                forms.push((name.clone(), Form::Plain));
            }
            all.extend(forms.into_iter().map(|(name, form)| Regressor { name, input, form }));
        }
        all
    }

    /// The regressors of some inputs that are `given` for an `option`, in the order of their `names`.
    pub fn applied<'a>(
        &self,
        option: &str,
        given: Arc<Series<'a>>,
        names: &[String],
    ) -> Result<Arc<Series<'a>>> {
        let is_stray =
            |&at: &usize| given.column_symbols(at).is_some() && !self.factors.contains_key(&names[at]);
        if let Some(at) = (0..names.len()).find(is_stray) {
            return Err(Error::data(format!(
                "{} of `{option}` holds symbols, but the model takes numbers there",
                given.column_name(at)
            )));
        }
        if self.is_empty() {
            return Ok(given);
        }
        let mut series = Arc::unwrap_or_clone(given);
        for (at, name) in names.iter().enumerate() {
            if let Some(levels) = self.factors.get(name) {
                let complaint = format!(
                    "is not a level that the model knows in `{option}`; mark it as missing, or fit with it"
                );
                series = series.coded_by(at, levels, &complaint)?;
            }
        }
        let regressors = self.regressors(names);
        let rows = series.values.chunks(series.columns);
        let values: Vec<f64> = rows.flat_map(|row| regressors.iter().map(|own| own.value(row))).collect();
        let expanded =
            Series::new(values, regressors.len())?.with_names(regressors.into_iter().map(|own| own.name))?;
        Ok(Arc::new(Series { bounds: series.bounds, ..expanded }))
    }
}
