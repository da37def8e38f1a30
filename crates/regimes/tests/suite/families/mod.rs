//! What the tests know of each observation family.
//!
//! A family joins with a [`Family`] in a file of its own and one line in the list at the end of this one.
//! It also needs a saved model among the fixtures. If it has a new kind of bounded parameter, name that in
//! `support/parameters.rs`.

pub mod autoregressive;
pub mod categorical;
pub mod gaussian;
pub mod hamilton;
pub mod mixture;
pub mod per_column;
pub mod poisson;
pub mod state_space;
pub mod student;
pub mod template;
pub mod trend;

use serde_json::{Value, json};

use crate::support::draw::Draw;
use crate::support::{chains, file, merged, number};

pub struct Family {
    /// Random `observations` for this many regimes, in any shape and with the odd edge case.
    pub random: fn(&mut Draw, usize) -> Value,
    /// The `observations` of two regimes that are easy to tell apart, in rising order of the first column.
    pub example: fn() -> Value,
    /// The options of a fit that has the shape of the example.
    pub options: fn() -> Value,
    /// Each part that `fix` can hold: its name, its fields, and its free parameters in the example.
    pub parts: &'static [(&'static str, &'static [&'static str], usize)],
    /// The oracle's density: the log-likelihood of a segment's rows, given all that comes before them.
    pub log_likelihood: fn(&Piece) -> f64,
    /// The density by which the most likely segments are judged, if that is another.
    pub decoded: Option<fn(&Piece) -> f64>,
    pub needs: Needs,
    pub recovery: Recovery,
    /// Whether a cell may be any real number.
    pub is_continuous: bool,
}

/// Data from which EM learns every parameter of the example to within a tolerance, which is sampling error.
#[derive(Clone, Copy)]
pub struct Recovery {
    pub rows: usize,
    pub sequences: usize,
    pub tolerance: f64,
}

impl Recovery {
    pub const USUAL: Self = Self { rows: 400, sequences: 40, tolerance: 0.08 };
    /// For parameters that only first rows tell of.
    pub const FIRST_ROWS: Self = Self { rows: 8, sequences: 1200, tolerance: 0.15 };
}

/// What a density reads besides the rows. The oracle varies only that.
#[derive(Clone, Copy, PartialEq)]
pub enum Needs {
    Nothing,
    /// [`Piece::start`].
    Start,
    /// [`Piece::before`] and [`Piece::whole`]. Such a family is only given durations that have a longest length.
    Placement,
    /// [`Piece::earlier_regimes`].
    EarlierRegimes,
}

/// A segment, as far as it lies within the data.
pub struct Piece<'a> {
    pub observations: &'a Value,
    pub regime: usize,
    /// The sequence, from its first row to the segment's last.
    pub rows: &'a [Vec<f64>],
    pub start: usize,
    /// The segment's steps before the data, and its length with the unseen steps on both sides.
    pub before: usize,
    pub whole: usize,
    /// The regime of each row before `start`.
    pub earlier_regimes: &'a [usize],
}

impl Piece<'_> {
    pub fn parameters(&self) -> &Value {
        &self.observations["regimes"][self.regime]
    }

    /// What a list of `effects` adds to a row: zero if there is no list, and NaN if an input is missing. The
    /// oracle finds the sequence's inputs among the `observations`.
    pub fn effect(&self, effects: &Value, row: usize) -> f64 {
        let term = |(input, effect): (usize, &Value)| {
            let centre = self.observations["centre"][input].as_f64().unwrap_or(0.0);
            number(effect) * (self.observations["inputs"][row][input].as_f64().unwrap_or(f64::NAN) - centre)
        };
        effects.as_array().into_iter().flatten().enumerate().map(term).sum()
    }

    /// A row less the effects that these `parameters` have for each column.
    pub fn adjusted(&self, parameters: &Value, row: usize) -> Vec<f64> {
        let (cells, effects) = (self.rows[row].iter().enumerate(), &parameters["effects"]);
        cells.map(|(column, cell)| cell - self.effect(&effects[column], row)).collect()
    }

    /// The sum of a term for each of the segment's rows, which it takes by index.
    pub fn sum(&self, term: impl Fn(usize) -> f64) -> f64 {
        (self.start..self.rows.len()).map(term).sum()
    }
}

impl Family {
    pub fn takes_markov_chains(&self) -> bool {
        self.needs != Needs::Placement
    }

    pub fn is_hamiltons(&self) -> bool {
        (self.options)()["family"] == "hamilton"
    }

    pub fn has_state(&self) -> bool {
        (self.options)()["family"] == "state-space"
    }

    pub fn takes_durations(&self) -> bool {
        !self.is_hamiltons()
    }

    /// The example on this chain, unless it has durations that the family cannot take.
    pub fn on(&self, chain: Value) -> Option<Value> {
        (self.takes_durations() || chain["durations"].is_null()).then(|| file(chain, (self.example)()))
    }

    /// The example on this chain, or else on a Markov chain with short segments.
    pub fn on_or_markov(&self, chain: Value) -> Value {
        let markov = json!({"initial": [0.4, 0.6], "transitions": [[0.8, 0.2], [0.15, 0.85]]});
        self.on(chain).unwrap_or_else(|| file(markov, (self.example)()))
    }

    /// The `durations` of a fit, if the family takes any.
    pub fn timed_by(&self, name: &'static str) -> Option<&'static str> {
        self.takes_durations().then(|| self.durations(name))
    }

    /// The family of durations of this name, or a stand-in if it cannot take that.
    pub fn durations(&self, name: &'static str) -> &'static str {
        if name == "geometric" && self.needs == Needs::Placement { "table" } else { name }
    }

    /// Fewer rows for the families whose engines are slow.
    pub fn affordable(&self, rows: usize) -> usize {
        if self.needs == Needs::Nothing { rows } else { rows * 2 / 5 }
    }

    pub fn has_independent_columns(&self) -> bool {
        let options = (self.options)();
        options["diagonal"] == true || options["noise"] == "gamma" || options["family"] == "trend"
    }

    /// The example, with segments of about 20 rows.
    pub fn example_model(&self) -> Value {
        let uniform = json!({"family": "uniform", "min": 10, "max": 30});
        let chain = match self.takes_markov_chains() {
            true => chains::sticky(2, 0.95),
            false => chains::alternating("fresh", json!([uniform, uniform])),
        };
        file(chain, (self.example)())
    }

    pub fn options_with(&self, others: Value) -> regimes::FitOptions {
        crate::support::fit_options(merged(&(self.options)(), others))
    }
}

pub fn named(name: &str) -> &'static Family {
    ALL.iter().find(|entry| entry.0 == name).unwrap().1
}

/// Those that read several columns of any numbers.
pub fn continuous() -> impl Iterator<Item = &'static Family> {
    ALL.iter().map(|entry| entry.1).filter(|family| family.is_continuous && !family.is_hamiltons())
}

crate::kit::families! {
    exact {
        categorical: categorical::FAMILY,
        poisson: poisson::FAMILY,
        gaussian: gaussian::FULL,
        diagonal_gaussian: gaussian::DIAGONAL,
        student: student::FAMILY,
        track_columns: per_column::TRACK,
        count_columns: per_column::COUNTS,
        other_columns: per_column::OTHERS,
        mixture: mixture::FAMILY,
        autoregressive: autoregressive::SCALAR,
        vector_autoregressive: autoregressive::VECTOR,
        student_autoregressive: autoregressive::STUDENT,
        gamma_autoregressive: autoregressive::GAMMA,
        opening_autoregressive: autoregressive::OPENING,
        reset_autoregressive: autoregressive::RESET,
        polynomial_autoregressive: autoregressive::POLYNOMIAL,
        linked_mixture: mixture::LINKED,
        trend: trend::FAMILY,
        template: template::FAMILY,
        hamilton: hamilton::FAMILY,
        reset_state_space: state_space::RESET,
    }
    approximate {
        state_space: state_space::CARRIED,
    }
}
