//! A user's [`Density`] as a distribution. What it does not say is found numerically.

use std::f64::consts::PI;
use std::sync::{Arc, Mutex};

use super::distribution::{Cells, Distribution, Parameter, Sample};
use super::numeric::ZERO_MASS;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::largest;
use crate::math::marginal::Marginal;
use crate::math::tabulated::Tabulated;
use crate::math::values::Values;
use crate::observations::density::Density;
use crate::observations::support::Support;
use crate::parameters::block::Domain;

/// The sums of a fit grow with the square of their number.
const MOST_PARAMETERS: usize = 20;
/// The points of a table, and of each round in the search for the mode.
const POINTS: usize = 4001;
const ROUNDS: usize = 6;
/// A table ends where the log density has fallen this far below its peak.
const DEPTH: f64 = 32.0;
/// A table of counts has at most this many.
const MOST_COUNTS: f64 = 1e6;
/// Without inputs each regime needs one table, so the latest few are kept.
const KEPT_TABLES: usize = 64;

#[derive(Debug)]
pub(super) struct Own {
    density: Arc<dyn Density>,
    parameters: Vec<Parameter>,
    tables: Mutex<Vec<(Vec<f64>, Marginal)>>,
}

impl Own {
    pub fn new(density: Arc<dyn Density>) -> Result<Self> {
        let refusal = |fault: &str| Error::options(format!("the density {:?} {fault}", density.name()));
        let mut parameters = Vec::new();
        for (name, support) in density.parameters() {
            let domain = match support {
                Support::Real => Domain::Real,
                Support::Positive => Domain::Positive,
                Support::Proportion => Domain::Probability,
                Support::Angle => Domain::Angle,
                _ => {
                    return Err(refusal(&format!(
                        "needs {name:?} to be real, positive, a proportion or an angle"
                    )));
                }
            };
            parameters.push(Parameter::location(name, domain));
        }
        if !(1..=MOST_PARAMETERS).contains(&parameters.len()) || density.support() == Support::Symbol {
            return Err(refusal(&format!("must be of numbers, with from 1 to {MOST_PARAMETERS} parameters")));
        }
        let taken = [ZERO_MASS.kind.name, "effects", "probabilities", "initial", "transitions", "durations"];
        let names: Vec<String> =
            parameters.iter().map(|own| own.kind.name).chain(taken).map(Into::into).collect();
        validate::distinct("", &names).map_err(|_| {
            refusal(&format!("needs parameters whose names differ from each other and from {taken:?}"))
        })?;
        Ok(Self { density, parameters, tables: Mutex::default() })
    }

    fn logs(&self, values: &[f64], parameters: &[f64]) -> Vec<f64> {
        let mut logs = self.density.log_densities(values, parameters);
        logs.resize(values.len(), f64::NAN);
        logs.into_iter().map(|log| if log < f64::INFINITY { log } else { f64::NEG_INFINITY }).collect()
    }

    /// A value of the support, and the log of its derivative, for a `place` on the whole line.
    fn value_at(&self, place: f64) -> (f64, f64) {
        match self.support() {
            Support::Positive => (place.exp(), place),
            Support::Proportion => ((1.0 + (-place).exp()).recip(), -2.0 * (2.0 * (0.5 * place).cosh()).ln()),
            Support::Count => (place.max(0.0).round(), 0.0),
            _ => (place, 0.0),
        }
    }

    /// The log density of the places themselves.
    fn logs_at(&self, places: &[f64], parameters: &[f64]) -> Vec<f64> {
        let (values, stretches): (Vec<f64>, Vec<f64>) =
            places.iter().map(|&place| self.value_at(place)).unzip();
        let logs = self.logs(&values, &parameters.repeat(values.len()));
        logs.iter().zip(stretches).map(|(log, stretch)| log + stretch).collect()
    }

    /// Finds the mode by ever finer grids, and then integrates outward from it on a grid that widens as a sinh.
    fn table(&self, parameters: &[f64]) -> Marginal {
        let [least, most] = match self.support() {
            Support::Positive => [-700.0, 345.0],
            Support::Proportion => [-700.0, 36.0],
            Support::Angle => [-PI, PI],
            Support::Count => [0.0, 1e15],
            _ => [-1e150, 1e150],
        };
        let mut places = sinh_grid(0.0, 1e-30, [least, most]);
        places.extend(parameters.iter().filter(|&&own| own > least && own < most));
        places.sort_by(f64::total_cmp);
        let (mut mode, mut peak) = (0.0, f64::NEG_INFINITY);
        for _ in 0..ROUNDS {
            let (at, log) = largest(self.logs_at(&places, parameters));
            (mode, peak) = (places[at], log);
            let [low, high] = [at.max(1) - 1, (at + 1).min(places.len() - 1)].map(|at| places[at]);
            places = (0..=100).map(|step| low + (high - low) * f64::from(step) / 100.0).collect();
        }
        let wide = sinh_grid(mode, 1e-30f64.max(1e-15 * mode.abs()), [least, most]);
        let logs = self.logs_at(&wide, parameters);
        let extent = |depth: f64| {
            let is_high = |log: &f64| *log > peak - depth;
            let (first, last) = (logs.iter().position(is_high)?, logs.iter().rposition(is_high)?);
            Some([wide[first.max(1) - 1], wide[(last + 1).min(wide.len() - 1)]])
        };
        let (Some([low, high]), Some(ends)) = (extent(1.0), extent(DEPTH)) else { return Marginal::Unknown };
        let is_whole = self.support().is_discrete();
        let places: Vec<f64> = match is_whole {
            true if ends[1] - ends[0] > MOST_COUNTS => return Marginal::Unknown,
            true => (ends[0] as u64..=ends[1].ceil() as u64).map(|count| count as f64).collect(),
            false => sinh_grid(mode, 0.25 * (high - low), ends),
        };
        let heights: Vec<f64> =
            self.logs_at(&places, parameters).iter().map(|log| (log - peak).exp()).collect();
        let mass = |at: usize| match at.checked_sub(1) {
            _ if is_whole => heights[at],
            Some(before) => 0.5 * (heights[before] + heights[at]) * (places[at] - places[before]),
            None => 0.0,
        };
        let masses: Vec<f64> = (0..places.len()).map(mass).collect();
        let points = places.iter().map(|&place| self.value_at(place).0).collect();
        let mut table = Tabulated::new(points, &masses, is_whole);
        table.is_angle = self.support() == Support::Angle;
        Marginal::Tabulated(Arc::new(table))
    }
}

/// Points between two `ends`: evenly spaced within a `width` of the `centre`, and in a constant ratio beyond.
fn sinh_grid(centre: f64, width: f64, ends: [f64; 2]) -> Vec<f64> {
    let [low, high] = ends.map(|end| ((end - centre) / width).asinh());
    let point =
        |step: usize| centre + width * (low + (high - low) * step as f64 / (POINTS - 1) as f64).sinh();
    (0..POINTS).map(|step| point(step).clamp(ends[0], ends[1])).collect()
}

impl Distribution for Own {
    fn name(&self) -> &str {
        self.density.name()
    }

    fn support(&self) -> Support {
        self.density.support()
    }

    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// Each parameter in turn takes the best of its guesses.
    fn start(&self, sample: &Sample) -> Vec<f64> {
        if let Some(given) = self.density.start(&sample.0) {
            return given;
        }
        let (mean, deviation) = (sample.mean(), sample.deviation());
        let guesses = |parameter: &Parameter| match parameter.kind.domain {
            Domain::Positive => vec![deviation, 1.0, mean.abs().max(1e-9), deviation.recip(), 0.1, 10.0],
            Domain::Probability => vec![0.5, 0.1, 0.9],
            Domain::Angle => vec![sample.direction()],
            _ => vec![mean, 0.0, mean.abs().max(1e-9).ln()],
        };
        let mut best: Vec<f64> = self.parameters.iter().map(|parameter| guesses(parameter)[0]).collect();
        for at in (0..3).flat_map(|_| 0..self.parameters.len()) {
            let all = guesses(&self.parameters[at]);
            let score = |&guess: &f64| {
                best[at] = guess;
                self.logs(&sample.0, &best.repeat(sample.0.len()))
                    .iter()
                    .map(|log| log.max(-1e100))
                    .sum::<f64>()
            };
            best[at] = all[largest(all.iter().map(score).collect::<Vec<_>>()).0];
        }
        best
    }

    fn log_densities(&self, cells: &Cells, location: &Values, rest: &[f64]) -> Values {
        self.log_densities_at(cells, &[(location.clone(), rest.to_vec())]).swap_remove(0)
    }

    fn log_densities_at(&self, cells: &Cells, points: &[(Values, Vec<f64>)]) -> Vec<Values> {
        let mut parameters = Vec::new();
        for (location, rest) in points {
            let location = location.clone().map(|linked| self.parameters[0].unlinked(linked));
            for row in 0..cells.rows {
                parameters.push(location.at(row));
                parameters.extend(rest);
            }
        }
        let values = cells.values.clone().into_rows(cells.rows).repeat(points.len());
        self.logs(&values, &parameters).chunks(cells.rows).map(|logs| Values::Each(logs.to_vec())).collect()
    }

    fn unit(&self, _: &[f64]) -> Option<f64> {
        None
    }

    fn marginal(&self, parameters: &[f64], _: f64) -> Marginal {
        let known =
            |tables: &[(Vec<f64>, Marginal)]| Some(tables.iter().find(|own| own.0 == parameters)?.1.clone());
        if let Some(table) = self.tables.lock().ok().and_then(|tables| known(&tables)) {
            return table;
        }
        let table = self.table(parameters);
        if let Ok(mut tables) = self.tables.lock() {
            tables.insert(0, (parameters.to_vec(), table.clone()));
            tables.truncate(KEPT_TABLES);
        }
        table
    }
}
