//! A chain and an observation family, joined.

mod description;
pub(crate) mod embedded;
mod file;
mod parameters;
pub(crate) mod side;
pub(crate) mod simulate;

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::Value;

use crate::chain::Chain;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::observations::{Family, registry};
use crate::parameters::rules::Rules;
use crate::series::Series;
pub(crate) use crate::series::or_numbered;

/// A hidden Markov model (HMM), or one of its relatives: a hidden chain of regimes, and what each regime emits.
///
/// ```
/// use regimes::family::{Poisson, PoissonRegime};
/// use regimes::{Chain, Model, Options};
///
/// let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.95, 0.05], vec![0.1, 0.9]])?;
/// let counts = Poisson::new(vec![PoissonRegime::new(vec![2.0]), PoissonRegime::new(vec![40.0])])?;
/// let model = Model::new(chain, counts)?;
///
/// let drawn = model.simulate(300, 7)?;
/// assert_eq!(model.smooth(&drawn.series, &Options::default())?.most_probable(), drawn.path());
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("HMM", "hidden Markov model", "Markov-switching", "regime-switching"))]
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) chain: Chain,
    pub(crate) family: Arc<dyn Family>,
    pub(crate) names: Names,
    pub(crate) rules: Rules,
}

/// What a model remembers of the table that it was fitted to, and what it calls its regimes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Names {
    /// The data columns. A series that has names too is matched by them.
    pub columns: Option<Vec<String>>,
    /// The regressors of the observations, matched in the same way.
    pub inputs: Option<Vec<String>>,
    /// The covariates of the transitions, likewise.
    pub transition_inputs: Option<Vec<String>>,
    /// The levels of each input of either kind that is a factor. Each level but the first has an effect.
    pub factors: BTreeMap<String, Vec<String>>,
    /// As in [`FitOptions::cycles`](crate::FitOptions::cycles).
    pub cycles: Vec<String>,
    /// The column of times.
    pub time: Option<String>,
    /// The column that tells sequences apart.
    pub sequence: Option<String>,
    /// Further spellings of a missing cell.
    pub missing: Vec<String>,
    /// What is done to the data columns before the model reads them.
    pub transform: Option<crate::series::transform::Transform>,
    /// The regimes.
    pub regimes: Option<Vec<String>>,
}

impl Model {
    /// Joins a chain and a family: [one that is built in](crate::family), or one of your own.
    ///
    /// # Errors
    /// If their numbers of regimes differ, or the family's form of likelihood cannot go with such a chain.
    pub fn new(chain: Chain, family: impl Family + 'static) -> Result<Self> {
        Self::joined(chain, Arc::new(family))
    }

    /// Joins a chain and a built-in family, given as the `observations` of a model file.
    ///
    /// # Errors
    /// If a field is missing, unknown or invalid; the error names it.
    pub fn with_observations(chain: Chain, observations: Value) -> Result<Self> {
        Self::joined(
            chain,
            registry::read(observations, &Vec::new()).map_err(|error| error.within("observations"))?,
        )
    }

    pub(crate) fn joined(chain: Chain, family: Arc<dyn Family>) -> Result<Self> {
        validate::length("observations.regimes", family.regimes(), chain.regimes(), "regime")?;
        family.likelihood().check_beside(&chain)?;
        Ok(Self { chain, family, names: Names::default(), rules: Rules::default() })
    }

    /// The same model under other names.
    ///
    /// # Errors
    /// Unless each list of names has the right length and no repeats.
    pub fn with_names(self, names: Names) -> Result<Self> {
        let expansion = names.expansion();
        for (name, levels) in &names.factors {
            validate::distinct("factors", levels)?;
            if levels.len() < 2 {
                return Err(Error::model(
                    "factors",
                    format!("gives {name:?} fewer than two levels; leave it out"),
                ));
            }
        }
        let all: Vec<String> =
            names.inputs.iter().chain(&names.transition_inputs).flatten().cloned().collect();
        expansion.check_cycles(&all).map_err(|fault| Error::model("cycles", fault))?;
        let [inputs, transition_inputs] = [&names.inputs, &names.transition_inputs].map(|names| {
            Some(expansion.regressors(names.as_ref()?).into_iter().map(|own| own.name).collect())
        });
        for (field, given, wanted, per) in [
            ("columns", &names.columns, self.family.columns(), "column"),
            ("inputs", &inputs, self.family.inputs(), "input that the observations have effects for"),
            (
                "transition_inputs",
                &transition_inputs,
                self.chain.inputs(),
                "entry of transition_effects.centre",
            ),
            ("names", &names.regimes, self.regimes(), "regime"),
        ] {
            if let Some(given) = given {
                validate::length(field, given.len(), wanted, per)?;
                validate::distinct(field, given)?;
            }
        }
        if names.transform.is_some()
            && (0..self.family.columns()).any(|at| self.family.column_symbols(at).is_some())
        {
            return Err(Error::model("transform", "has no meaning for symbols; leave it out"));
        }
        if names.transform.and_then(|own| own.columns()).is_some_and(|own| own.len() != self.family.columns())
        {
            return Err(Error::model(
                "transform",
                "makes two columns; give the observations two, or leave it out",
            ));
        }
        Ok(Self { names, ..self })
    }

    /// The number of regimes.
    pub fn regimes(&self) -> usize {
        self.chain.regimes()
    }

    /// The hidden chain.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// The observation model (the emission distributions).
    #[doc(alias = "emissions")]
    pub fn family(&self) -> &dyn Family {
        &*self.family
    }

    /// The observation model as its own type, such as [`Gaussian`](crate::family::Gaussian), if it is of that type.
    pub fn family_as<F: Family>(&self) -> Option<&F> {
        (self.family() as &dyn Any).downcast_ref()
    }

    /// The names of its columns and regimes.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The series as the family reads it: its columns, in its order and coding.
    pub(crate) fn prepare<'a>(&self, series: &'a Series) -> Result<Series<'a>> {
        if series.side.is_prepared {
            return Ok(series.borrowed());
        }
        let series = match &self.names.columns {
            Some(columns) => series.borrowed().select(columns)?,
            None => series.borrowed(),
        };
        let found = series.columns();
        let wanted = self.family.columns();
        if found != wanted {
            return Err(Error::data(format!(
                "the data have {found} column(s), but the model has {wanted}; choose {wanted} of them"
            )));
        }
        let mut series = match self.names.transform {
            Some(transform) => transform.applied_and_named(series)?,
            None => series,
        };
        for column in 0..wanted {
            match self.family.column_symbols(column) {
                Some(symbols) => series = series.coded_by(column, symbols, "is not one of the model's symbols; mark it as missing, or fit with it among the `symbols` and a `pseudocount`")?,
                None if series.column_symbols(column).is_none() => {}
                None if wanted == 1 => {
                    return Err(Error::data("the data are symbols, not numbers; use the categorical `family`"));
                }
                None => {
                    return Err(Error::data(format!(
                        "{} holds symbols (text or categories), not numbers; leave it out, or give `family` each column's distribution, with categorical for this one",
                        series.column_name(column)
                    )));
                }
            }
        }
        let mut series = self.matched(series)?;
        self.family.check(&series)?;
        series.side.is_prepared = true;
        Ok(series)
    }
}
