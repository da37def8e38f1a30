//! The parts of a fit's options that the layers below take, and the way back.

use serde_json::{Map, Value, json};

use super::checkpoint::digest::Digest;
use super::options::FitOptions;
use crate::chain::{Initial, Moves};
use crate::error::Result;
use crate::model::Model;
use crate::observations::built_in::Registration;
use crate::observations::registry;
use crate::observations::start::FamilyOptions;
use crate::parameters::rules::Rules;

/// Copies these fields between [`FitOptions`] and [`FamilyOptions`].
macro_rules! shape_options {
    ($($field:ident),+) => {
        impl FitOptions {
            pub(crate) fn family_options(&self) -> FamilyOptions {
                FamilyOptions { $($field: self.$field.clone()),+ }
            }

            /// The defaults, but for a family and its shape.
            pub(crate) fn of_family(name: &str, shape: FamilyOptions) -> Self {
                Self { family: Some(name.into()), $($field: shape.$field,)+ ..Self::default() }
            }
        }
    };
}

shape_options! {
    order, no_intercept, symbols, components, diagonal, linked, noise, degree, knots, opening, reset, states, structure
}

impl FitOptions {
    /// The family that it names.
    pub(crate) fn registration(&self) -> Result<&'static Registration> {
        registry::named(self.family.as_deref())
    }

    /// Whether the fit is to list the values of the data as symbols.
    #[doc(hidden)]
    pub fn reads_symbols(&self) -> bool {
        self.init.is_none() && self.registration().is_ok_and(|family| family.info.reads_symbols)
    }

    pub(crate) fn rules(&self) -> Rules {
        Rules {
            fix: self.fix.clone(),
            share: self.share.clone(),
            initial: self.initial.filter(|&initial| initial != Initial::Free),
            chain: self.chain.filter(|&moves| moves != Moves::Free),
            no_intercept: self.no_intercept,
            pseudocount: self.pseudocount,
            sticky: self.sticky,
            shrinkage: self.shrinkage,
        }
    }

    /// The defaults, but for these rules.
    pub(crate) fn of_rules(rules: Rules) -> Self {
        let Rules { fix, share, initial, chain, no_intercept, pseudocount, sticky, shrinkage } = rules;
        Self { fix, share, initial, chain, no_intercept, pseudocount, sticky, shrinkage, ..Self::default() }
    }

    /// The options that decide the result, by name. A checkpoint belongs to these.
    pub(crate) fn decisive(&self) -> Result<Map<String, Value>> {
        let Value::Object(mut fields) = json!(self) else { return Ok(Map::new()) };
        let init = self.init.as_ref().map(Model::to_json).transpose()?;
        fields.remove("threads");
        fields.insert("init".into(), json!(init.map(|text| Digest::new().text(&text).finish())));
        Ok(fields)
    }
}
