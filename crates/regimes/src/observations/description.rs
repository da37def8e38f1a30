//! What a family says of itself, so that nothing else need test its name.

use super::start::FamilyOptions;
use super::support::Support;
use crate::parameters::block::BlockKind;

/// What holds for every model of a built-in family.
#[derive(Debug)]
pub struct FamilyInfo {
    /// Its name in a model file and in the option `family`.
    pub name: &'static str,
    /// What it is, in a few words, for help texts.
    pub summary: &'static str,
    /// The options of shape that it takes.
    pub options: &'static [&'static str],
    /// The blocks that a regime can have.
    pub blocks: &'static [BlockKind],
    /// Whether its inputs act about a `centre`.
    pub has_centre: bool,
    /// Whether its cells are symbols, which a fit has to list first.
    pub reads_symbols: bool,
    /// Whether a row depends on the inputs of its lags too.
    pub(crate) lags_inputs: bool,
    pub(crate) durations: DurationRule,
    /// For a family that starts from the segments of a simpler fit: given its own options and the number of columns,
    /// the family and the options of that fit.
    pub(crate) pilot: Option<Pilot>,
}

type Pilot = fn(&FamilyOptions, usize) -> (&'static str, FamilyOptions);

/// Whether a family goes with explicit durations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DurationRule {
    Optional,
    /// It needs some that have a longest length, and takes these unless told otherwise.
    Bounded {
        default: &'static str,
    },
    /// It needs a Markov chain. The family named `instead` is the nearest that does not.
    Refused {
        instead: &'static str,
    },
}

/// What holds for one model's family.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// Its name, with those choices of shape that a table of parameters does not show.
    pub title: String,
    /// The values that each column can take.
    pub supports: Vec<Support>,
    /// For each column, whether exactly zero has a probability that is added to its distribution.
    pub zero_masses: Vec<bool>,
    /// If the columns are independent given the regime, and each has a distribution of its own, their names.
    pub distributions: Vec<String>,
    /// The number of its inputs, the last ones, that are exposures or trials and have no effects.
    pub offsets: usize,
    /// Its regression on earlier rows, if it is of a kind that has one.
    pub lags: Option<Lags>,
    /// Whether it cuts all dependence on earlier rows at the start of each segment.
    pub resets: bool,
    /// The size of its continuous hidden state, or 0.
    pub hidden_dimensions: usize,
    /// Whether different parameters give different distributions, as they do not if a hidden state's axes are
    /// arbitrary.
    pub is_identified: bool,
}

impl Description {
    /// Of a family that has no lags and no hidden state.
    pub(crate) fn plain(title: &str, supports: Vec<Support>) -> Self {
        Self {
            title: title.into(),
            zero_masses: vec![false; supports.len()],
            distributions: Vec::new(),
            offsets: 0,
            supports,
            lags: None,
            resets: false,
            hidden_dimensions: 0,
            is_identified: true,
        }
    }

    /// Each column has the distribution that its title names.
    pub(crate) fn of_independent_columns(self) -> Self {
        Self { distributions: vec![self.title.clone(); self.supports.len()], ..self }
    }

    /// Adds the `features` to its title, as in `autoregressive with student noise and resets`.
    pub(crate) fn featuring(mut self, features: &[String]) -> Self {
        if !features.is_empty() {
            self.title = format!("{} with {}", self.title, features.join(" and "));
        }
        self
    }
}

/// A family's regression on earlier rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lags {
    /// Their number, which may be 0.
    pub order: usize,
    /// Whether the first rows of a sequence have regressions of their own. Otherwise they have no likelihood term.
    pub has_opening: bool,
}
