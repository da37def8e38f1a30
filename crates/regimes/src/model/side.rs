//! Matching a series' inputs and labels to a model.

use std::sync::Arc;

use super::Model;
use crate::error::{Error, Result};
use crate::series::Series;

impl Model {
    /// The series with its inputs in the model's order, and with its labels as the numbers of regimes.
    pub(super) fn matched<'a>(&self, mut series: Series<'a>) -> Result<Series<'a>> {
        let (side, names) = (&mut series.side, &self.names);
        side.inputs = chosen("inputs", side.inputs.take(), &names.inputs, self.family.inputs())?;
        side.transition_inputs = chosen(
            "transition_inputs",
            side.transition_inputs.take(),
            &names.transition_inputs,
            self.chain.inputs(),
        )?;
        if let Some(labels) = side.labels.take() {
            let numbers = || (0..self.regimes()).map(|regime| regime.to_string()).collect();
            let known: Vec<String> = names.regimes.clone().unwrap_or_else(numbers);
            let complaint = format!("is in `labels`, but the model's regimes are {}", known.join(", "));
            side.labels = Some(Arc::new(Arc::unwrap_or_clone(labels).coded_by(&known, &complaint)?));
        }
        Ok(series)
    }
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
