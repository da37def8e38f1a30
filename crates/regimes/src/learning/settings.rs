//! The parts of a fit's options that the layers below take, and the way back.

use serde_json::{Map, Value, json};

use super::checkpoint::digest::Digest;
use super::options::FitOptions;
use crate::chain::{Initial, Moves};
use crate::error::Result;
use crate::model::Model;
use crate::observations::built_in::Registration;
use crate::observations::families::PerColumn;
use crate::observations::registry;
use crate::observations::start::{FamilyOptions, assignments};
use crate::parameters::rules::Rules;
use crate::series::Series;

/// Copies these fields between [`FitOptions`] and [`FamilyOptions`].
macro_rules! shape_options {
    ($($field:ident),+) => {
        impl FitOptions {
            pub(crate) fn family_options(&self) -> FamilyOptions {
                FamilyOptions { $($field: self.$field.clone()),+ }
            }

            /// The defaults, but for a family and its shape.
            pub(crate) fn of_family(name: &str, shape: FamilyOptions) -> Self {
                Self { $($field: shape.$field,)+ ..Self::default() }.with_family(name)
            }
        }
    };
}

shape_options! {
    family, zero_mass, exposure, trials, densities,
    order, no_intercept, symbols, components, diagonal, linked, noise, degree, knots, opening, reset, states, structure
}

impl FitOptions {
    /// The family that it names.
    pub(crate) fn registration(&self) -> Result<&'static Registration> {
        registry::wanted(&self.family_options())
    }

    /// Whether the fit is to list the values of the data as symbols.
    #[doc(hidden)]
    pub fn reads_symbols(&self) -> bool {
        self.init.is_none() && self.registration().is_ok_and(|family| family.info.reads_symbols)
    }

    /// The data columns that `family` names, each with whether it is to hold symbols. `None` stands for all others.
    #[doc(hidden)]
    pub fn named_columns(&self) -> Vec<(Option<&str>, bool)> {
        self.family.as_deref().map_or(Vec::new(), PerColumn::named_columns)
    }

    /// The inputs that `exposure` and `trials` name.
    #[doc(hidden)]
    pub fn offsets(&self) -> Vec<&str> {
        self.exposure
            .iter()
            .chain(&self.trials)
            .flat_map(|entry| assignments(entry))
            .map(|own| own.1)
            .collect()
    }

    /// The columns of a `series` whose values the fit is to list as symbols, even if they are numbers.
    pub(crate) fn symbolic_columns(&self, series: &Series) -> Vec<usize> {
        let family = self.family.as_deref().filter(|_| self.init.is_none());
        family.map_or(Vec::new(), |family| PerColumn::categorical_columns(family, &series.names_or_numbers()))
    }

    /// With the symbols of this `series` where it gives none, for a fit to rows that may not have them all.
    pub(crate) fn with_symbols_of(mut self, series: &Series) -> Self {
        let names = series.names_or_numbers();
        for column in self.symbolic_columns(series) {
            let prefix = if self.reads_symbols() { String::new() } else { format!("{}=", names[column]) };
            if !self.symbols.iter().any(|entry| entry.starts_with(&prefix)) {
                self.symbols
                    .extend(series.column_alphabet(column).iter().map(|symbol| format!("{prefix}{symbol}")));
            }
        }
        self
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
            ridge: self.ridge,
            acts_on: self.acts_on.clone(),
            moves: self.moves.clone(),
            absorbing: self.absorbing.clone(),
        }
    }

    /// The defaults, but for these rules.
    pub(crate) fn of_rules(rules: Rules) -> Self {
        let Rules {
            fix,
            share,
            initial,
            chain,
            no_intercept,
            pseudocount,
            sticky,
            shrinkage,
            ridge,
            acts_on,
            moves,
            absorbing,
        } = rules;
        Self {
            fix,
            share,
            initial,
            chain,
            no_intercept,
            pseudocount,
            sticky,
            shrinkage,
            ridge,
            acts_on,
            moves,
            absorbing,
            ..Self::default()
        }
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
