//! Carrying the column names that a model records over to other data.

use regimes::Model;
use regimes_data::Selection;

use crate::failure::{Failure, Result};
use crate::messages::{self, counted, quoted};

/// What `simulate` calls the columns of a model that names none.
pub fn simulated_names(columns: usize) -> Vec<String> {
    if columns == 1 {
        vec!["value".into()]
    } else {
        (0..columns).map(|index| format!("value_{index}")).collect()
    }
}

/// Whether its observations or its transitions depend on inputs.
pub fn has_inputs(model: &Model) -> bool {
    model.family().inputs() + model.chain().inputs() > 0
}

/// What the data call the column that a name finds, if it finds one.
type Finder<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Fills in what the flags left open.
pub fn complete(selection: &mut Selection, model: &Model, find: Finder) -> std::result::Result<(), String> {
    if selection.columns.is_empty() {
        selection.columns = columns(model, find)?;
    }
    if model.family().symbols().is_none() {
        let has_symbols = |column: usize| model.family().column_symbols(column).is_some();
        let own =
            model.names().columns.clone().unwrap_or_else(|| vec![String::new(); model.family().columns()]);
        selection.words = words(&own, &selection.columns, has_symbols, find);
    }
    complete_side_columns(selection, model, find)
}

/// The same for all but the data columns.
pub fn complete_side_columns(
    selection: &mut Selection,
    model: &Model,
    find: Finder,
) -> std::result::Result<(), String> {
    let names = model.names();
    for (given, own, flag) in [
        (&mut selection.inputs, &names.inputs, "--inputs"),
        (&mut selection.transition_inputs, &names.transition_inputs, "--transition-inputs"),
    ] {
        if let Some(own) = own
            && given.is_empty()
        {
            *given = all_present(own, flag, find)?;
        }
        let own = own.as_deref().unwrap_or_default();
        selection.words.extend(words(own, given, |input| names.factors.contains_key(&own[input]), find));
    }
    if selection.time.is_none() && !selection.no_time {
        selection.time = names.time.clone().filter(|name| is_present(name, find));
    }
    if let (None, Some(name)) = (&selection.sequence, &names.sequence) {
        if is_present(name, find) {
            selection.sequence = Some(name.clone());
        } else {
            messages::notice(format!(
                "the model's sequence column `{name}` is absent, so the rows are one sequence; --sequence names another"
            ));
        }
    }
    Ok(())
}

/// Those of the `given` columns that stand for the model's `own` columns of symbols: by name if all can, and otherwise by
/// position.
fn words(own: &[String], given: &[String], has_symbols: impl Fn(usize) -> bool, find: Finder) -> Vec<String> {
    let split = |entry: &String| {
        find(entry).map_or_else(|| entry.split(',').filter_map(find).collect(), |name| vec![name])
    };
    let found: Vec<String> = given.iter().flat_map(split).collect();
    let paired = by_name(own, &found).unwrap_or(found);
    paired.into_iter().take(own.len()).enumerate().filter(|own| has_symbols(own.0)).map(|own| own.1).collect()
}

/// The same for rows that have lost their header, as those of `tail -f` do. It goes by position, where that
/// leaves little doubt: the model has no inputs or sequences, and the rows have only its columns, perhaps after
/// its time. Returns whether it could.
pub fn without_header(selection: &mut Selection, model: &Model, find: Finder) -> bool {
    let position = |index: usize| format!("#{index}");
    let width = (0..).take_while(|&index| find(&position(index)).is_some()).count();
    let names = model.names();
    let columns = model.family().columns();
    let times = usize::from(names.time.is_some() && width > columns);
    let is_plain = width == times + columns
        && (0..width).all(|index| find(&position(index)) == Some(position(index)))
        && !has_inputs(model)
        && names.sequence.is_none()
        && selection.sequence.is_none()
        && selection.time.as_ref().is_none_or(|time| times > 0 && *time == position(0));
    if is_plain {
        selection.columns = (times..width).map(position).collect();
        let has_symbols = |&at: &usize| model.family().column_symbols(at - times).is_some();
        selection.words = (times..width).filter(has_symbols).map(position).collect();
        selection.time = (times > 0 && !selection.no_time).then(|| position(0));
    }
    is_plain
}

/// A recorded position, such as `#0`, stood for a column without a header, and must not claim one that has one.
fn is_present(name: &str, find: Finder) -> bool {
    find(name).is_some_and(|found| found == name || !name.starts_with('#'))
}

/// None leaves the choice to the reader.
fn columns(model: &Model, find: Finder) -> std::result::Result<Vec<String>, String> {
    let Some(columns) = &model.names().columns else {
        let simulated = simulated_names(model.family().columns());
        let has_truth = find("regime").or_else(|| find("true_regime")).is_some();
        let is_simulated = has_truth && simulated.iter().all(|name| find(name).is_some());
        return Ok(if is_simulated { simulated } else { Vec::new() });
    };
    all_present(columns, "--columns", find)
}

fn all_present(columns: &[String], flag: &str, find: Finder) -> std::result::Result<Vec<String>, String> {
    match columns.iter().find(|name| find(name).is_none()) {
        Some(name) => Err(format!(
            "there is no column `{name}`; the model reads {}, so name what stands for that with {flag}",
            quoted(columns)
        )),
        None => Ok(columns.to_vec()),
    }
}

/// The model with its columns called as in the data: paired by name if all can be, and otherwise by position.
pub fn matched(model: Model, found: &[String]) -> Result<Model> {
    let wanted = model.family().columns();
    let mut names = model.names().clone();
    if found.len() != wanted {
        return Err(Failure::Input(format!(
            "the model reads {}{}, but the data give {}; choose {wanted} with --columns",
            counted(wanted, "column"),
            names.columns.map_or(String::new(), |columns| format!(" ({})", quoted(&columns))),
            quoted(found)
        )));
    }
    names.columns = Some(paired(names.columns.as_deref(), found));
    Ok(model.with_names(names)?)
}

/// The same for its inputs and its transition inputs. Where their number is wrong, the library says so.
pub fn with_inputs(model: Model, found: [&[String]; 2]) -> Result<Model> {
    let [_, wanted @ ..] = model.given_widths();
    let mut names = model.names().clone();
    let lists = [&mut names.inputs, &mut names.transition_inputs].into_iter().zip(found).zip(wanted);
    for ((own, found), wanted) in lists {
        if wanted > 0 && found.len() == wanted {
            let new = paired(own.as_deref(), found);
            for (old, new) in own.iter().flatten().zip(&new).filter(|(old, new)| old != new) {
                if let Some(levels) = model.names().factors.get(old) {
                    names.factors.insert(new.clone(), levels.clone());
                }
                let periods = model.names().cycles.iter().filter_map(|entry| entry.rsplit_once('='));
                names.cycles.extend(
                    periods
                        .filter(|own| {
                            regimes_data::same_name(own.0, old) && !regimes_data::same_name(old, new)
                        })
                        .map(|own| format!("{new}={}", own.1)),
                );
            }
            *own = Some(new);
        }
    }
    let all: Vec<String> = names.inputs.iter().chain(&names.transition_inputs).flatten().cloned().collect();
    let is_used = |entry: &String| {
        entry.rsplit_once('=').is_some_and(|own| all.iter().any(|name| regimes_data::same_name(own.0, name)))
    };
    names.cycles.retain(is_used);
    Ok(model.with_names(names)?)
}

/// Where each of a model's columns is among those `found`, once they have been paired.
pub fn places(own: &Option<Vec<String>>, found: &[String]) -> Vec<usize> {
    own.iter().flatten().filter_map(|name| found.iter().position(|other| other == name)).collect()
}

fn paired(own: Option<&[String]>, found: &[String]) -> Vec<String> {
    let Some(own) = own else { return found.to_vec() };
    by_name(own, found).unwrap_or_else(|| {
        messages::notice(format!("taking {} for the model's {}", quoted(found), quoted(own)));
        found.to_vec()
    })
}

fn by_name(own: &[String], found: &[String]) -> Option<Vec<String>> {
    let mut free = found.to_vec();
    let take = |name: &String| {
        let exact = free.iter().position(|other| other == name);
        let index = exact.or_else(|| free.iter().position(|other| regimes_data::same_name(other, name)))?;
        Some(free.remove(index))
    };
    own.iter().map(take).collect()
}
