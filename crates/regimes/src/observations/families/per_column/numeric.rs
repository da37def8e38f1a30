//! One column of numbers: its distribution, with any zero mass, exposure and trials, in every regime.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::distribution::{Cells, Distribution, Parameter, Trials};
use crate::error::Result;
use crate::math::columns::{Term, combine};
use crate::math::log_add;
use crate::math::marginal::Marginal;
use crate::math::values::Values;
use crate::math::vector::{LANES, sum};
use crate::observations::block::Block;
use crate::observations::families::poisson::LARGEST_COUNT;
use crate::observations::regression::effects::effect_at;
use crate::observations::support::Support;
use crate::series::Series;

pub(super) const ZERO_MASS: Parameter = Parameter::probability("zero_mass");

/// What one column of a [`PerColumn`](super::PerColumn) has in one regime.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnParameters {
    /// Its distribution's parameters, in the order of [`PerColumn::parameter_names`](super::PerColumn::parameter_names),
    /// where the inputs are at their centre. For a categorical column, the probability of each symbol.
    pub values: Vec<f64>,
    /// The coefficient of each input: one row of them, or for a categorical column a row for each symbol. Empty if there
    /// are no inputs.
    pub effects: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub(super) struct Numeric {
    pub distribution: Arc<dyn Distribution>,
    pub has_zero_mass: bool,
    /// The input that holds its trials if its distribution has any, and otherwise its exposure.
    pub offset: Option<usize>,
    /// For each parameter, what stands in for [`Distribution::unit`].
    pub units: Vec<f64>,
    pub regimes: Vec<ColumnParameters>,
}

/// What all columns need of a block's inputs.
pub(super) struct Inputs {
    /// Those that have effects, less their centres; zero in a row that has no term.
    pub centred: Vec<Vec<f64>>,
    /// The rows that lack one, and so have no term.
    pub silent: Vec<usize>,
}

impl Inputs {
    pub fn new(block: &Block, centre: &[f64], count: usize) -> Self {
        let lacks = |row: &usize| (0..count).any(|input| block.input(input, 0)[*row].is_nan());
        let centred = |(input, centre): (usize, &f64)| {
            block.input(input, 0).iter().map(|cell| if cell.is_nan() { 0.0 } else { cell - centre }).collect()
        };
        Self {
            centred: centre.iter().enumerate().map(centred).collect(),
            silent: block.gaps().iter().copied().filter(lacks).collect(),
        }
    }
}

/// A block's share of one column.
pub(super) struct Observed {
    pub cells: Cells,
    /// The rows that have no term, padding included.
    pub absent: Vec<usize>,
    /// The other rows that are zero, if there is a zero mass.
    pub zeros: Vec<usize>,
    log_exposure: Option<Values>,
}

impl Numeric {
    /// Its distribution's, and then any zero mass.
    pub fn parameters(&self) -> impl Iterator<Item = Parameter> {
        self.distribution.parameters().iter().copied().chain(self.has_zero_mass.then_some(ZERO_MASS))
    }

    pub fn has_trials(&self) -> bool {
        self.distribution.trials() == Trials::Column
    }

    pub fn is_discrete(&self) -> bool {
        self.distribution.support().is_discrete()
    }

    /// The parameters between the location and any zero mass.
    pub fn rest(&self, regime: usize) -> &[f64] {
        &self.regimes[regime].values[1..self.distribution.parameters().len()]
    }

    pub fn zero_mass(&self, regime: usize) -> Option<f64> {
        self.regimes[regime].values.last().copied().filter(|_| self.has_zero_mass)
    }

    pub fn observed(&self, block: &Block, column: usize, inputs: &Inputs) -> Observed {
        let mut values = block.column(column, 0).to_vec();
        let mut offsets = self.offset.map(|input| block.input(input, 0).to_vec());
        let rows = block.rows().len();
        let mut absent: Vec<usize> =
            block.gaps().iter().copied().filter(|&row| values[row].is_nan()).collect();
        absent.extend(inputs.silent.iter().copied().chain(rows..block.width()));
        // With no exposure or no trials, a count is zero for certain.
        absent.extend(offsets.iter().flat_map(|offsets| (0..rows).filter(|&row| offsets[row] == 0.0)));
        // Mixed rows are padded with zeros, which the data of such a column cannot be.
        if !self.has_zero_mass
            && matches!(self.distribution.support(), Support::Positive | Support::Proportion)
        {
            absent.extend((0..rows).filter(|&row| values[row] == 0.0));
        }
        let is_discrete = self.is_discrete();
        let filler = if is_discrete { 1.0 } else { 0.5 };
        for &row in &absent {
            values[row] = filler;
            if let Some(offsets) = &mut offsets {
                offsets[row] = 1.0;
            }
        }
        let mut zeros = Vec::new();
        if self.has_zero_mass {
            zeros.extend((0..rows).filter(|&row| values[row] == 0.0));
        }
        if !is_discrete {
            for &row in &zeros {
                values[row] = filler;
            }
        }
        let (trials, log_exposure) = match offsets.map(Values::Each) {
            Some(trials) if self.has_trials() => (trials, None),
            exposure => (Values::Same(1.0), exposure.map(Values::ln)),
        };
        Observed { cells: Cells::new(values, trials), absent, zeros, log_exposure }
    }

    /// A few rows and their weights that give the M-step the same sums as these do, if the distribution has such.
    pub fn condensed(&self, observed: &Observed, weights: &[f64]) -> Option<(Observed, Vec<f64>)> {
        if self.offset.is_some() || !self.regimes[0].effects.is_empty() {
            return None;
        }
        let mut shares = weights.to_vec();
        let of_zeros: f64 = observed.zeros.iter().map(|&row| std::mem::take(&mut shares[row])).sum();
        let total = Some(sum(&shares)).filter(|total| total.is_normal())?;
        let factor = total.recip();
        for share in &mut shares {
            *share *= factor;
        }
        let pair = self.distribution.condensed(&observed.cells, &shares);
        let [one, other] = pair.filter(|pair| pair.iter().all(|value| value.is_finite()))?;
        let (mut values, mut weights) = (vec![one; LANES], vec![0.0; LANES]);
        values[1] = other;
        if self.is_discrete() {
            values[2] = 0.0;
        }
        weights[..3].copy_from_slice(&[0.5 * total, 0.5 * total, of_zeros]);
        let cells = Cells::new(values, Values::Same(1.0));
        Some((
            Observed {
                cells,
                absent: Vec::new(),
                zeros: Vec::from_iter(self.has_zero_mass.then_some(2)),
                log_exposure: None,
            },
            weights,
        ))
    }

    /// Each row's location in a regime, on the scale of its link.
    pub fn location(&self, regime: usize, observed: &Observed, inputs: &Inputs) -> Values {
        let own = &self.regimes[regime];
        let base = self.distribution.parameters()[0].linked(own.values[0]);
        let mut location = Values::Same(base);
        if let Some(effects) = own.effects.first() {
            let terms: Vec<Term> =
                effects.iter().zip(&inputs.centred).map(|(&effect, cells)| (effect, &cells[..])).collect();
            let mut rows = vec![0.0; observed.cells.rows];
            combine(&mut rows, base, &terms);
            location = Values::Each(rows);
        }
        observed.log_exposure.iter().fold(location, |location, logs| location + logs)
    }

    /// `out` has the rows of each regime in turn.
    pub fn add_log_densities(&self, observed: &Observed, inputs: &Inputs, out: &mut [f64]) {
        let Observed { cells, absent, zeros, .. } = observed;
        let is_discrete = self.is_discrete();
        // Rows that differ only in their counts share the densities of those.
        let are_alike = is_discrete && self.offset.is_none() && self.regimes[0].effects.is_empty();
        let distinct = if are_alike { cells.distinct_counts() } else { None };
        let evaluated = distinct.as_ref().map_or(cells, |distinct| &distinct.0);
        for (regime, out) in out.chunks_mut(cells.rows).enumerate() {
            let location = self.location(regime, observed, inputs);
            let zero_mass = self.zero_mass(regime).unwrap_or(0.0);
            let (log_mass, log_rest) = (zero_mass.ln(), (-zero_mass).ln_1p());
            // An overflow far out in a tail gives NaN.
            let logs = self.distribution.log_densities(evaluated, &location, self.rest(regime));
            let mut logs = logs
                .map(|log| if log < f64::INFINITY { log + log_rest } else { f64::NEG_INFINITY })
                .into_rows(evaluated.rows);
            if let Some((_, places)) = &distinct {
                logs = places.iter().map(|&place| logs[place]).collect();
            }
            for &row in zeros {
                logs[row] = if is_discrete { log_add(log_mass, logs[row]) } else { log_mass };
            }
            for &row in absent {
                logs[row] = 0.0;
            }
            crate::math::add_to(out, &logs);
        }
    }

    /// The distribution apart from its zero mass, in a row that has these `inputs`.
    pub fn marginal(&self, regime: usize, inputs: &[f64], centre: &[f64]) -> Marginal {
        let own = &self.regimes[regime];
        let offset = self.offset.map_or(1.0, |input| inputs[input]);
        if inputs.iter().any(|input| input.is_nan()) || offset < 0.0 {
            return Marginal::Unknown;
        }
        if offset == 0.0 {
            return Marginal::Exactly(0);
        }
        let parameters = self.distribution.parameters();
        let mut values = own.values[..parameters.len()].to_vec();
        let tilt = own.effects.first().map_or(0.0, |effects| effect_at(effects, inputs, centre));
        values[0] = parameters[0].moved(values[0], tilt) * if self.has_trials() { 1.0 } else { offset };
        self.distribution.marginal(&values, offset)
    }

    /// Refuses a value outside the support, and says what would take it.
    pub fn check(&self, series: &Series, column: usize) -> Result<()> {
        let support = self.distribution.support();
        let trials = self.distribution.trials();
        let kind = if self.has_trials() { "`trials`" } else { "`exposure`" };
        for (row, cells) in series.values().chunks(series.columns()).enumerate() {
            let value = cells[column];
            let offset = self.offset.map_or(1.0, |input| series.inputs_at(row)[input]);
            let fault = if offset < 0.0 || (self.has_trials() && offset.fract() > 0.0) {
                let wanted = if self.has_trials() { "a whole number" } else { "a number" };
                format!("its {kind} is {offset:?}; give {wanted} of 0 or more")
            } else if value.is_nan() || (value == 0.0 && self.has_zero_mass) {
                continue;
            } else if !contains(support, value) || (trials == Trials::One && value > 1.0) {
                self.complaint(value)
            } else if value > offset && (self.has_trials() || offset == 0.0) {
                format!("{value:?} is more than its {kind} of {offset:?} allows; correct one of them")
            } else {
                continue;
            };
            return Err(series.error_at(row, column, fault));
        }
        Ok(())
    }

    fn complaint(&self, value: f64) -> String {
        let support = self.distribution.support();
        let is_count = contains(Support::Count, value);
        let needs = match support {
            Support::Count if self.distribution.trials() == Trials::One => "0 or 1",
            Support::Count => "whole numbers from 0 to 1e15",
            Support::Proportion => "numbers between 0 and 1",
            Support::Angle => "radians within ±2π",
            _ => "numbers above 0",
        };
        let remedy = match support {
            Support::Angle => "convert degrees to radians",
            _ if value == 0.0 => "give it a `zero_mass`",
            _ if value < 0.0 => "the gaussian or student `family` takes it",
            Support::Count if is_count => {
                "the binomial `family` with `trials`, or negative-binomial, takes it"
            }
            _ => "the gamma or log-normal `family` takes it",
        };
        format!(
            "{value:?} is outside the {} distribution, which needs {needs}; {remedy}",
            self.distribution.name()
        )
    }
}

pub(super) fn contains(support: Support, value: f64) -> bool {
    match support {
        Support::Real => !value.is_nan(),
        Support::Positive => value > 0.0,
        Support::Proportion => value > 0.0 && value < 1.0,
        // With room for a π that was rounded up.
        Support::Angle => value.abs() < TAU + 0.1,
        Support::Count | Support::Symbol => value as u64 as f64 == value && value <= LARGEST_COUNT,
    }
}
