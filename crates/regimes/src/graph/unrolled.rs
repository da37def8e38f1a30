//! A model's own network, unrolled over some rows.

use super::network::{Draft, MOST_EDGES, Network};
use crate::error::{Error, Result};
use crate::inference::Counts;
use crate::model::Model;
use crate::observations::Likelihood;

const MOST_ROWS: usize = 100_000;

const REGIME: &str = "regime";
const AGE: &str = "age";
const TIME_LEFT: &str = "time_left";
const LENGTH: &str = "length";
const COMPONENT: &str = "component";
const STATE: &str = "state";
const OBSERVATION: &str = "observation";

impl Model {
    /// The belief network of one sequence of `rows` rows. It follows from the model's shape, and not from
    /// the values of its parameters.
    ///
    /// | Node of row `t` | Meaning | Present |
    /// |---|---|---|
    /// | `regime_t`, `observation_t` | The regime, and the whole row | Always |
    /// | `age_t` | The rows of the segment so far | With increasing counts; on a Markov chain, if rows depend on it |
    /// | `time_left_t` | The rows of the segment still to come | With decreasing counts |
    /// | `length_t` | The segment's whole length | If rows depend on it, or on an age while counts decrease |
    /// | `component_t` | The inner state of a linked family | With such a family |
    /// | `state_t` | The continuous hidden state | In a state-space model |
    ///
    /// Inputs are taken as given, and have no nodes. With [`End::Complete`](crate::End::Complete), one more node, `end`, is the event that a segment ends on
    /// the last row. `counts` applies to explicit durations, and is increasing unless given.
    ///
    /// # Errors
    /// If there are no rows or too many, or if `counts` is given for a Markov chain.
    #[doc(alias("dynamic Bayesian network", "DBN"))]
    pub fn network(&self, rows: usize, counts: Option<Counts>) -> Result<Network> {
        if !(1..=MOST_ROWS).contains(&rows) {
            return Err(Error::options(format!("`rows` is {rows}; give a number from 1 to {MOST_ROWS}")));
        }
        let shape = Shape::of(self, counts)?;
        let mut unrolling = Unrolling { draft: Draft::default(), row: 0 };
        for row in 0..rows {
            unrolling.row = row;
            shape.add_chain(&mut unrolling);
            shape.add_observation(&mut unrolling);
            if unrolling.draft.edges.len() > MOST_EDGES {
                let fault = format!("`rows` is {rows}, which makes more than {MOST_EDGES} edges");
                return Err(Error::options(format!("{fault}; give at most {row}")));
            }
        }
        if !self.chain.open_end() {
            let end = unrolling.draft.node("end");
            unrolling.link(shape.ending(), 0, end);
        }
        unrolling.draft.finish()
    }
}

/// All that a model's network depends on.
struct Shape {
    /// `None` for a Markov chain.
    counts: Option<Counts>,
    is_ongoing: bool,
    /// How many earlier rows a row depends on.
    history: usize,
    reads_position: bool,
    /// Whether a row depends on the regimes of those rows too.
    reads_regimes: bool,
    has_length: bool,
    is_linked: bool,
    has_state: bool,
}

impl Shape {
    fn of(model: &Model, counts: Option<Counts>) -> Result<Self> {
        let has_durations = model.chain.durations().is_some();
        if counts.is_some() && !has_durations {
            return Err(Error::options("`counts` does not apply to a model with no durations; leave it out"));
        }
        let counts = has_durations.then(|| counts.unwrap_or(Counts::Increasing));
        let likelihood = model.family.likelihood();
        let (history, reads_position, is_linked) = match likelihood {
            Likelihood::Rows(rows) | Likelihood::Recent(rows, _) => (rows.history(), false, false),
            Likelihood::Positions(rows, _) => (rows.history(), true, false),
            Likelihood::Linked(rows, _) => (rows.history(), false, true),
            Likelihood::State(model) => (0, model.reset, false),
            Likelihood::Segments(_) => (usize::MAX, true, false),
        };
        // The time left tells a row's position only together with the length.
        let has_length = likelihood.needs_length() || reads_position && counts == Some(Counts::Decreasing);
        Ok(Self {
            counts,
            is_ongoing: model.chain.open_start(),
            history,
            reads_position,
            reads_regimes: matches!(likelihood, Likelihood::Recent(..)),
            has_length,
            is_linked,
            has_state: matches!(likelihood, Likelihood::State(_)),
        })
    }

    /// The variables that decide whether a segment ends at their row.
    fn ending(&self) -> &'static [&'static str] {
        match self.counts {
            Some(Counts::Decreasing) => &[TIME_LEFT],
            _ if self.has_length => &[AGE, LENGTH],
            _ => &[AGE, REGIME],
        }
    }

    fn add_chain(&self, to: &mut Unrolling) {
        match self.counts {
            None => {
                to.add(REGIME, &[REGIME], &[]);
                if self.reads_position {
                    to.add(AGE, &[AGE, REGIME], if to.row == 0 { &[] } else { &[REGIME] });
                }
            }
            Some(Counts::Decreasing) => {
                to.add(REGIME, &[REGIME, TIME_LEFT], &[]);
                if self.has_length {
                    to.add(LENGTH, &[LENGTH, TIME_LEFT], &[REGIME]);
                }
                to.add(TIME_LEFT, &[TIME_LEFT], if self.has_length { &[LENGTH] } else { &[REGIME] });
            }
            // No age announces the first segment: its regime comes first, and a fresh one has age 1.
            Some(Counts::Increasing) if to.row == 0 => {
                to.add(REGIME, &[], &[]);
                if self.has_length {
                    to.add(LENGTH, &[], &[REGIME]);
                }
                let cause = [if self.has_length { LENGTH } else { REGIME }];
                to.add(AGE, &[], if self.is_ongoing { &cause } else { &[] });
            }
            Some(Counts::Increasing) => {
                to.add(AGE, self.ending(), &[]);
                to.add(REGIME, &[REGIME], &[AGE]);
                if self.has_length {
                    to.add(LENGTH, &[LENGTH], &[AGE, REGIME]);
                }
            }
        }
    }

    fn add_observation(&self, to: &mut Unrolling) {
        let count = if self.counts == Some(Counts::Decreasing) { TIME_LEFT } else { AGE };
        let mut parents = vec![REGIME];
        if self.reads_position {
            parents.push(count);
        }
        if self.has_length {
            parents.push(LENGTH);
        }
        if self.is_linked {
            to.add(COMPONENT, &[COMPONENT], &[REGIME]);
            parents.push(COMPONENT);
        }
        if self.has_state {
            to.add(STATE, &[STATE], &parents);
            parents = vec![REGIME, STATE];
        }
        let observation = to.add(OBSERVATION, &[], &parents);
        let lagged: &[&str] = if self.reads_regimes { &[OBSERVATION, REGIME] } else { &[OBSERVATION] };
        for lag in 1..=self.history.min(to.row) {
            to.link(lagged, lag, observation);
        }
    }
}

/// A network that has been unrolled up to a row.
struct Unrolling {
    draft: Draft,
    row: usize,
}

impl Unrolling {
    /// Adds a variable of this row, with its parents in the row before and in this one.
    fn add(&mut self, variable: &str, before: &[&str], beside: &[&str]) -> usize {
        let node = self.draft.node(&format!("{variable}_{}", self.row));
        self.link(before, 1, node);
        self.link(beside, 0, node);
        node
    }

    /// Links the variables of `lag` rows ago to `child`, if there is such a row.
    fn link(&mut self, variables: &[&str], lag: usize, child: usize) {
        let Some(row) = self.row.checked_sub(lag) else { return };
        for variable in variables {
            let parent = self.draft.node(&format!("{variable}_{row}"));
            self.draft.edges.push((parent, child));
        }
    }
}
