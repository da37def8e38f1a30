//! Matching a series' inputs and labels to a model.

use std::sync::Arc;

use super::{Model, Names, or_numbered};
use crate::error::{Error, Result};
use crate::series::Series;
use crate::series::regressors::{Expansion, Regressor};

impl Names {
    pub(crate) fn expansion(&self) -> Expansion {
        Expansion { factors: self.factors.clone(), cycles: self.cycles.clone() }
    }
}

impl Model {
    /// The names of its inputs and of its transition inputs, as they are given.
    pub(crate) fn given_inputs(&self) -> [Vec<String>; 2] {
        let Names { inputs, transition_inputs, .. } = &self.names;
        [or_numbered(inputs, self.family.inputs()), or_numbered(transition_inputs, self.chain.inputs())]
    }

    /// The number of its columns, of its inputs and of its transition inputs, as they are given. A factor, or an input
    /// that has cycles, is one of them, however many effects it has.
    #[doc(hidden)]
    pub fn given_widths(&self) -> [usize; 3] {
        let count = |names: &Option<Vec<String>>, numbers: usize| names.as_ref().map_or(numbers, Vec::len);
        let names = &self.names;
        [
            self.family.columns(),
            count(&names.inputs, self.family.inputs()),
            count(&names.transition_inputs, self.chain.inputs()),
        ]
    }

    /// For each cell of a row as a stream takes it, the symbols or levels that it is an index into, if any.
    #[doc(hidden)]
    pub fn given_symbols(&self) -> Vec<Option<&[String]>> {
        let columns = (0..self.family.columns()).map(|column| self.family.column_symbols(column));
        let inputs = self.given_inputs().concat();
        columns.chain(inputs.iter().map(|name| self.names.factors.get(name).map(Vec::as_slice))).collect()
    }

    /// What the family and the chain read in place of those inputs.
    pub(crate) fn expanded_inputs(&self) -> [Vec<Regressor>; 2] {
        let expansion = self.names.expansion();
        self.given_inputs().map(|names| expansion.regressors(&names))
    }

    /// Their names, such as `weather=rain` or `sin(date/day)`.
    #[doc(hidden)]
    pub fn regressors(&self) -> [Vec<String>; 2] {
        self.expanded_inputs().map(|all| all.into_iter().map(|own| own.name).collect())
    }

    /// The series with its inputs as the family and the chain read them.
    #[doc(hidden)]
    pub fn with_regressors<'a>(&self, series: Series<'a>) -> Result<Series<'a>> {
        let names = [&self.names.inputs, &self.names.transition_inputs];
        let [_, inputs, transition_inputs] = self.given_widths();
        expanded(series, &self.names.expansion(), names, [inputs, transition_inputs])
    }

    /// The same, with its labels as the numbers of regimes.
    pub(super) fn matched<'a>(&self, series: Series<'a>) -> Result<Series<'a>> {
        let mut series = self.with_regressors(series)?;
        if let Some(labels) = series.side.labels.take() {
            let numbers = || (0..self.regimes()).map(|regime| regime.to_string()).collect();
            let known: Vec<String> = self.names.regimes.clone().unwrap_or_else(numbers);
            let complaint = format!("is in `labels`, but the model's regimes are {}", known.join(", "));
            series.side.labels =
                Some(Arc::new(Arc::unwrap_or_clone(labels).coded_by(0, &known, &complaint)?));
        }
        Ok(series)
    }
}

/// The series with the regressors that are made of so many inputs and transition inputs, which may have `names`.
pub(crate) fn expanded<'a>(
    mut series: Series<'a>,
    expansion: &Expansion,
    names: [&Option<Vec<String>>; 2],
    counts: [usize; 2],
) -> Result<Series<'a>> {
    let sides =
        [("inputs", &mut series.side.inputs), ("transition_inputs", &mut series.side.transition_inputs)];
    for (((option, side), names), count) in sides.into_iter().zip(names).zip(counts) {
        if let Some(given) = chosen(option, side.take(), names, count)? {
            *side = Some(expansion.applied(option, given, &or_numbered(names, count))?);
        }
    }
    Ok(series)
}

fn chosen<'a>(
    option: &str,
    given: Option<Arc<Series<'a>>>,
    names: &Option<Vec<String>>,
    wanted: usize,
) -> Result<Option<Arc<Series<'a>>>> {
    let given = match (given, names) {
        (Some(given), Some(names)) if given.names().is_some_and(|own| own != names) => {
            Some(Arc::new(Arc::unwrap_or_clone(given).select(names)?))
        }
        (given, _) => given,
    };
    match given.as_ref().map_or(0, |given| given.columns()) {
        found if found == wanted => Ok(given),
        _ if wanted == 0 => {
            Err(Error::data(format!("the model has no `{option}`; leave them out, or fit it with them")))
        }
        found => Err(Error::data(format!(
            "the model needs {wanted} column(s) of `{option}`{}, but the data have {found}",
            names.as_ref().map_or(String::new(), |names| format!(" ({})", names.join(", ")))
        ))),
    }
}
