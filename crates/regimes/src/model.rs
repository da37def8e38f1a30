//! A chain and an observation family, joined.

use std::sync::Arc;

use serde_json::Value;

use crate::{Chain, Error, Family, Random, Result, Series, Simulation, memory, observations, validate};

/// A hidden chain of regimes and what each regime emits.
///
/// ```
/// use regimes::{Chain, Model, Options};
/// use serde_json::json;
///
/// let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.95, 0.05], vec![0.1, 0.9]])?;
/// let counts = json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [40.0]}]});
/// let model = Model::with_observations(chain, counts)?;
///
/// let drawn = model.simulate(300, 7)?;
/// assert_eq!(model.smooth(&drawn.series, &Options::default())?.most_probable(), drawn.path());
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) chain: Chain,
    pub(crate) family: Arc<dyn Family>,
    pub(crate) names: Names,
}

/// What a model remembers of the table that it was fitted to, and what it calls its regimes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Names {
    /// The data columns. A series that has names too is matched by them.
    pub columns: Option<Vec<String>>,
    /// The column of times.
    pub time: Option<String>,
    /// The column that tells sequences apart.
    pub sequence: Option<String>,
    /// Further spellings of a missing cell.
    pub missing: Vec<String>,
    /// What is done to the data columns before the model reads them.
    pub transform: Option<crate::Transform>,
    /// The regimes.
    pub regimes: Option<Vec<String>>,
}

impl Model {
    /// Joins a chain and a family of your own.
    ///
    /// # Errors
    /// If their numbers of regimes differ.
    pub fn new(chain: Chain, family: impl Family + 'static) -> Result<Self> {
        Self::joined(chain, Arc::new(family))
    }

    /// Joins a chain and a built-in family, given as the `observations` of a model file.
    ///
    /// # Errors
    /// If a field is missing, unknown or invalid; the error names it.
    pub fn with_observations(chain: Chain, observations: Value) -> Result<Self> {
        Self::joined(chain, observations::read(observations).map_err(|error| error.within("observations"))?)
    }

    pub(crate) fn joined(chain: Chain, family: Arc<dyn Family>) -> Result<Self> {
        validate::length("observations.regimes", family.regimes(), chain.regimes(), "regime")?;
        family.likelihood().check_beside(&chain)?;
        Ok(Self { chain, family, names: Names::default() })
    }

    /// The same model under other names.
    ///
    /// # Errors
    /// Unless each list of names has the right length and no repeats.
    pub fn with_names(self, names: Names) -> Result<Self> {
        let columns = ("columns", &names.columns, self.family.columns(), "column");
        for (field, given, wanted, per) in [columns, ("names", &names.regimes, self.regimes(), "regime")] {
            if let Some(given) = given {
                validate::length(field, given.len(), wanted, per)?;
                validate::distinct(field, given)?;
            }
        }
        if names.transform.is_some() && self.family.symbols().is_some() {
            return Err(Error::model("transform", "has no meaning for symbols; leave it out"));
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

    /// The observation model.
    pub fn family(&self) -> &dyn Family {
        &*self.family
    }

    /// The names of its columns and regimes.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// One regime's observation parameters, each under a label for people, such as `mean` or `sd flow`.
    /// Programs should read [`Family::to_json`] instead. Empty if there is no such regime.
    pub fn describe(&self, regime: usize) -> Vec<(String, f64)> {
        let numbered = || (0..self.family.columns()).map(|column| format!("#{column}")).collect();
        let columns = self.names.columns.clone().unwrap_or_else(numbered);
        if regime < self.regimes() { self.family.describe(regime, &columns) } else { Vec::new() }
    }

    /// Draws one sequence of `steps` rows. A model with a transform gives the levels, as it would read them.
    ///
    /// # Errors
    /// If the family cannot draw, the values explode, or a complete end cannot fall on the last row.
    pub fn simulate(&self, steps: usize, seed: u64) -> Result<Simulation> {
        memory::check("this simulation", &[steps, self.family.columns() + 3])?;
        let (history, columns) =
            (self.chain.simulate(steps, &mut Random::new(seed, 0))?, self.family.columns());
        let mut values = if self.family.likelihood().needs_length() {
            self.family
                .simulate(&history.whole_segments(), &mut Random::new(seed, 1))?
                .split_off(history.before * columns)
        } else {
            self.family.simulate(&history.segments, &mut Random::new(seed, 1))?
        };
        values.truncate(steps * columns);
        self.names.transform.into_iter().for_each(|transform| transform.undo(&mut values, columns));
        // An overflow can give NaN, which would pass for a missing cell.
        values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = f64::INFINITY);
        let exploded = |error: Error| {
            let row = error.row().unwrap_or(0);
            Error::model(
                "observations",
                format!("the draws pass 1e150 at row {row}; use stable coefficients or fewer steps"),
            )
        };
        let mut series = Series::new(values, self.family.columns()).map_err(exploded)?;
        if let Some(columns) = &self.names.columns {
            series = series.with_names(columns)?;
        }
        if let Some(symbols) = self.family.symbols() {
            series = series.with_symbols(symbols)?;
        }
        Ok(Simulation { series, segments: history.segments })
    }

    /// The series as the family reads it: its columns, in its order and coding.
    pub(crate) fn prepare<'a>(&self, series: &'a Series) -> Result<Series<'a>> {
        let series = match &self.names.columns {
            Some(columns) => series.borrowed().select(columns)?,
            None => series.borrowed(),
        };
        let (found, wanted) = (series.columns(), self.family.columns());
        if found != wanted {
            return Err(Error::data(format!(
                "the data have {found} column(s), but the model has {wanted}; choose {wanted} of them"
            )));
        }
        let series = match self.names.transform {
            Some(transform) => transform.applied(series)?,
            None => series,
        };
        let series = match self.family.symbols() {
            Some(symbols) => series.coded_by(symbols)?,
            None if series.symbols().is_none() => series,
            None => {
                return Err(Error::data("the data are symbols, not numbers; use the categorical `family`"));
            }
        };
        self.family.check(&series)?;
        Ok(series)
    }
}
