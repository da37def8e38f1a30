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

    pub(crate) fn family_options(&self) -> FamilyOptions {
        FamilyOptions {
            order: self.order,
            no_intercept: self.no_intercept,
            symbols: self.symbols.clone(),
            components: self.components,
            diagonal: self.diagonal,
            linked: self.linked,
            noise: self.noise.clone(),
            degree: self.degree,
            knots: self.knots,
            opening: self.opening,
            reset: self.reset,
            states: self.states,
            structure: self.structure.clone(),
        }
    }

    /// The defaults, but for a family and its shape.
    pub(crate) fn of_family(name: &str, shape: FamilyOptions) -> Self {
        Self {
            family: Some(name.into()),
            order: shape.order,
            no_intercept: shape.no_intercept,
            symbols: shape.symbols,
            components: shape.components,
            diagonal: shape.diagonal,
            linked: shape.linked,
            noise: shape.noise,
            degree: shape.degree,
            knots: shape.knots,
            opening: shape.opening,
            reset: shape.reset,
            states: shape.states,
            structure: shape.structure,
            ..Self::default()
        }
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
