//! The options of a fit that decide what its parameters and its objective are.

use serde::{Deserialize, Serialize};

use crate::chain::{Initial, Moves};

/// A model keeps those that it was fitted with, since its standard errors depend on them. Each is as in
/// [`FitOptions`](crate::FitOptions), and is `None` where that is the default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rules {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fix: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub share: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial: Option<Initial>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chain: Option<Moves>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub no_intercept: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pseudocount: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sticky: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shrinkage: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ridge: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub acts_on: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moves: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub absorbing: Vec<String>,
}

impl Rules {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// What rules are checked against: a model, as this layer sees it.
#[derive(Default)]
pub(crate) struct ModelOutline<'a> {
    pub regimes: usize,
    pub regime_names: &'a [String],
    /// Whether it has explicit durations, or is going to.
    pub has_durations: bool,
    pub columns: Vec<String>,
    /// For each input that has effects, its own name and that of the column which it is made from.
    pub inputs: Vec<[String; 2]>,
    pub transition_inputs: Vec<[String; 2]>,
    pub family_name: &'a str,
    pub family_parts: Vec<&'static str>,
    /// Those of all regimes; `None` for a user's own family.
    pub family_blocks: Option<Vec<super::block::ParameterBlock>>,
}
