//! The names that a fit gives its model, and with them the order and the treatment of its inputs.

use super::options::FitOptions;
use crate::error::{Error, Result};
use crate::model::Names;
use crate::series::{Series, position_of};

/// A factor with more levels than this is a column of names or of numbers that were misread.
const MOST_LEVELS: usize = 100;

/// Those of `init`, with the series' own where it has none.
pub(super) fn names(series: &Series, options: &FitOptions) -> Result<Names> {
    let mut names = options.init.as_ref().map_or_else(Names::default, |init| init.names.clone());
    names.columns = names.columns.or(series.names().map(<[String]>::to_vec));
    for entry in &options.cycles {
        if !names.cycles.contains(entry) {
            names.cycles.push(entry.clone());
        }
    }
    if series.side.is_prepared && options.init.is_some() {
        return Ok(names);
    }
    let sides =
        [(&mut names.inputs, series.inputs()), (&mut names.transition_inputs, series.transition_inputs())];
    for (own, given) in sides {
        let Some(given) = given.filter(|_| own.is_none()) else { continue };
        let mut all = given.names_or_numbers();
        for (column, name) in all.iter().enumerate() {
            let Some(levels) = given.column_symbols(column) else { continue };
            if !(2..=MOST_LEVELS).contains(&levels.len()) {
                return Err(Error::data(format!(
                    "the input {name:?} holds {} different word(s), but a factor needs from 2 to {MOST_LEVELS}; give numbers, or leave it out",
                    levels.len()
                )));
            }
            names.factors.insert(name.clone(), levels.to_vec());
        }
        if given.names().is_some() {
            let offsets: Vec<String> = options
                .offsets()
                .iter()
                .filter_map(|name| Some(all[position_of(name, &all)?].clone()))
                .collect();
            all.sort_by_key(|name| offsets.contains(name));
        }
        let needs_names =
            given.names().is_some() || given.symbolic_column().is_some() || !names.cycles.is_empty();
        *own = needs_names.then_some(all);
    }
    let all: Vec<String> = names.inputs.iter().chain(&names.transition_inputs).flatten().cloned().collect();
    let (expansion, refusal) = (names.expansion(), |fault| Error::options(format!("`cycles` {fault}")));
    expansion.check_cycles(&all).map_err(refusal)?;
    for given in series.inputs().into_iter().chain(series.transition_inputs()) {
        expansion.check_units(given).map_err(refusal)?;
    }
    Ok(names)
}
