//! The rows that a forecast is for.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use regimes::Model;
use regimes_data::Numbers;

use super::batch::position_as_number;
use super::calendar::later_times;
use super::dataset::Input;
use super::flags::{DataFlags, ReadingFlags};
use super::recorded::{has_inputs, places};
use super::side_columns::SideColumns;
use crate::failure::{Failure, Result};
use crate::messages::{self, counted};

pub struct Future {
    pub steps: usize,
    /// The inputs and the transition inputs, step by step for one sequence after another.
    pub inputs: [Vec<f64>; 2],
    /// The name of the file's time column, and its labels in the same order.
    times: Option<(String, Vec<String>)>,
}

impl Future {
    pub fn without_file(steps: usize, model: &Model) -> Result<Self> {
        if has_inputs(model) {
            return Err(Failure::Usage(
                "the model has inputs; give their values at each step as a table, with --future FILE".into(),
            ));
        }
        Ok(Self { steps, inputs: Default::default(), times: None })
    }

    /// The file's columns are called as those of the `past` are. Without sequences, it serves them all.
    pub fn read(path: &Path, steps: Option<usize>, past: &Input, model: &Model) -> Result<Self> {
        let flags = DataFlags::of_file(path, ReadingFlags::default());
        let (file, own) = flags.read_frame(past.record_in(model.clone())?, &SideColumns::default())?;
        let stretches = paired(past, &file)?;
        let steps = count_steps(steps, &stretches, &file)?;
        check_later(past, &file, &stretches)?;
        let rows: Vec<usize> = stretches.iter().flat_map(|rows| rows.start..rows.start + steps).collect();
        let data = file.data();
        let names = own.names();
        let inputs = [
            cells(&file, &data.inputs, &names.inputs, &own, &rows)?,
            cells(&file, &data.transition_inputs, &names.transition_inputs, &own, &rows)?,
        ];
        let times = data.time.as_ref().map(|time| {
            (time.name.clone(), rows.iter().map(|&row| time.labels.get(row).to_string()).collect())
        });
        Ok(Self { steps, inputs, times })
    }

    /// The name of the time column and the time of each step: as in the file, or else going on from the `past`.
    pub fn times(&self, past: &Input) -> Option<(String, Vec<String>)> {
        self.times.clone().or_else(|| {
            let name = &past.data().time.as_ref()?.name;
            let each = past.sequences().map(|rows| later_times(past.data(), rows, self.steps));
            let labels = each.collect::<Option<Vec<_>>>();
            if labels.is_none() {
                messages::notice(format!(
                    "the next times cannot be told from `{name}`, so the steps have none; --future can give them"
                ));
            }
            Some((name.clone(), labels?.concat()))
        })
    }
}

/// The file's rows for each sequence of the past.
fn paired(past: &Input, file: &Input) -> Result<Vec<Range<usize>>> {
    let (Some(wanted), Some(given)) = (&past.data().sequence, &file.data().sequence) else {
        return Ok(past.sequences().map(|_| 0..file.rows()).collect());
    };
    let given: HashMap<_, _> = given.labels.iter().zip(file.sequences()).collect();
    let find = |label: &str| {
        let fault = || format!("there are no rows for {} {label}; give some for each sequence", wanted.name);
        given.get(label).cloned().ok_or_else(|| Failure::in_file(file.source(), fault()))
    };
    wanted.labels.iter().map(find).collect()
}

fn count_steps(asked: Option<usize>, stretches: &[Range<usize>], file: &Input) -> Result<usize> {
    let fewest = stretches.iter().map(Range::len).min().unwrap_or(0);
    let fault = match asked {
        Some(steps) if steps <= fewest => return Ok(steps),
        None if stretches.iter().all(|rows| rows.len() == fewest) => return Ok(fewest),
        Some(steps) => {
            format!("--steps is {steps}, but a sequence has only {}; add more", counted(fewest, "row"))
        }
        None => format!("the sequences differ in length; give --steps, up to {fewest}"),
    };
    Err(Failure::in_file(file.source(), fault))
}

/// A file that begins with the past would put old inputs on new rows.
fn check_later(past: &Input, file: &Input, stretches: &[Range<usize>]) -> Result<()> {
    let old = past.data();
    let new = file.data();
    let is_same_column =
        old.time.as_ref().zip(new.time.as_ref()).is_some_and(|(old, new)| old.name == new.name);
    if !is_same_column {
        return Ok(());
    }
    for (before, after) in past.sequences().zip(stretches) {
        if let (Some(last), Some(first)) = (old.instants.get(before.end - 1), new.instants.get(after.start))
            && old.is_dated == new.is_dated
            && first <= last
        {
            let fault =
                format!("this is not after {}; give only the rows to come", past.place(before.end - 1));
            return Err(Failure::in_file(file.place(after.start), fault));
        }
    }
    Ok(())
}

/// Those of some rows, with the columns in the `wanted` order.
fn cells(
    file: &Input,
    given: &Numbers,
    wanted: &Option<Vec<String>>,
    model: &Model,
    rows: &[usize],
) -> Result<Vec<f64>> {
    let places = places(wanted, &given.names);
    let cell = |row: usize, place: usize| match given.values[row * given.names.len() + place] {
        value if value.is_nan() => {
            let fault =
                format!("`{}` is missing; a forecast needs every input at every step", given.names[place]);
            Err(Failure::in_file(file.place(row), fault))
        }
        value => {
            let name = &given.names[place];
            let (Some(symbols), Some(levels)) =
                (&given.column_symbols[place], model.names().factors.get(name))
            else {
                return Ok(value);
            };
            let symbol = &symbols[value as usize];
            let level = levels
                .iter()
                .position(|level| level == symbol)
                .or_else(|| position_as_number(symbol, levels));
            level.map(|level| level as f64).ok_or_else(|| {
                Failure::in_file(
                    file.place(row),
                    format!("{symbol:?} is not a level of `{name}`; give one of {levels:?}"),
                )
            })
        }
    };
    rows.iter().flat_map(|&row| places.iter().map(move |&place| cell(row, place))).collect()
}
