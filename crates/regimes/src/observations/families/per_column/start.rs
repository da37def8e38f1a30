//! From the options of a fit to columns that have learned nothing yet.

use super::column::{self, CATEGORICAL, Column, takes_exposure};
use super::distribution::{Cells, Collapse, Sample, Trials};
use super::file::Shape;
use super::numeric::{ColumnParameters, Numeric, contains};
use crate::error::{Error, Result};
use crate::math::values::Values;
use crate::math::vector::LANES;
use crate::observations::families::categorical::Categorical;
use crate::observations::regression::effects::no_effects;
use crate::observations::start::{FamilyOptions, StartSetting, assignments};
use crate::observations::support::Support;
use crate::parameters::block::Domain;
use crate::series::{Series, position_of};

/// A start looks at about this many of a column's values.
const SAMPLE: usize = 2000;
/// What stands in `family` for all the columns that it does not name.
pub(super) const OTHERS: &str = "*";

/// The name of each column's distribution.
pub(crate) fn distributions(family: &str, columns: &[String]) -> Result<Vec<String>> {
    let mut named = vec![None; columns.len()];
    let mut others = None;
    for (column, name) in assignments(family) {
        match column.filter(|&column| column != OTHERS) {
            Some(column) => named[found("family", column, columns)?] = Some(name),
            None => others = Some(name),
        }
    }
    let of_column = |(name, column): (Option<&str>, &String)| {
        name.or(others).map(Into::into).ok_or_else(|| {
            Error::options(format!(
                "`family` gives column {column:?} no distribution; give it one, or leave the column out"
            ))
        })
    };
    named.into_iter().zip(columns).map(of_column).collect()
}

fn found(option: &str, name: &str, names: &[String]) -> Result<usize> {
    position_of(name, names).ok_or_else(|| {
        let among = if ["exposure", "trials"].contains(&option) && names.is_empty() {
            "; give it among the `inputs` too".into()
        } else {
            format!("; give one of {names:?}")
        };
        Error::options(format!("`{option}` names the column {name:?}, which is not there{among}"))
    })
}

/// The centre of the inputs that have effects, and the columns.
pub(super) fn columns(setting: &StartSetting, family: &str) -> Result<(Vec<f64>, Vec<Column>)> {
    let StartSetting { regimes, options, series, profile, .. } = *setting;
    let names = series.names_or_numbers();
    let shapes = shapes(options, family, series)?;
    let offsets = shapes.iter().filter_map(|shape| shape.exposure.or(shape.trials));
    let mut centre = profile.input_means();
    centre.truncate(offsets.clone().min().unwrap_or(usize::MAX));
    if (centre.len()..series.input_columns()).any(|input| !offsets.clone().any(|offset| offset == input)) {
        return Err(Error::options(
            "among `inputs` that have no names, any `exposure` and `trials` must come last",
        ));
    }
    let mut columns = Vec::new();
    for (index, shape) in shapes.iter().enumerate() {
        let column = shape.column(&centre, shapes.len(), &options.densities).map_err(|error| {
            let (field, fault) = error.place_and_message();
            let option = if field == "distribution" { "family" } else { field };
            if option.is_empty() {
                error.clone()
            } else {
                Error::options(format!("`{option}` for column {:?} {fault}", names[index]))
            }
        })?;
        columns.push(match column {
            Column::Symbols(_) => {
                Column::Symbols(Categorical::even(shape.symbols.clone(), centre.clone(), regimes)?)
            }
            Column::Numbers(numeric) => Column::Numbers(started(numeric, index, centre.len(), setting)?),
        });
    }
    Ok((centre, columns))
}

fn shapes(options: &FamilyOptions, family: &str, series: &Series) -> Result<Vec<Shape>> {
    let names = series.names_or_numbers();
    let inputs = series.inputs().map_or(Vec::new(), Series::names_or_numbers);
    let of_name = |distribution| Shape { distribution, ..Shape::default() };
    let mut shapes: Vec<Shape> = distributions(family, &names)?.into_iter().map(of_name).collect();
    for column in &options.zero_mass {
        shapes[found("zero_mass", column, &names)?].zero_mass = true;
    }
    let kinds: Vec<_> = shapes
        .iter()
        .map(|shape| column::named(&shape.distribution, &options.densities).ok().flatten())
        .collect();
    let has_trials = |at: usize| kinds[at].as_ref().is_some_and(|own| own.trials() == Trials::Column);
    for (option, entries) in [("exposure", &options.exposure), ("trials", &options.trials)] {
        let is_trials = option == "trials";
        let takes = |&at: &usize| {
            if is_trials { has_trials(at) } else { kinds[at].as_deref().is_some_and(takes_exposure) }
        };
        for (column, input) in entries.iter().flat_map(|entry| assignments(entry)) {
            let columns: Vec<usize> = match column {
                Some(column) => vec![found(option, column, &names)?],
                None => (0..names.len()).filter(takes).collect(),
            };
            if columns.is_empty() {
                let takers = if is_trials { "binomial" } else { "poisson or negative-binomial" };
                return Err(Error::options(format!("`{option}` needs a column whose `family` is {takers}")));
            }
            for at in columns {
                *if is_trials { &mut shapes[at].trials } else { &mut shapes[at].exposure } =
                    Some(found(option, input, &inputs)?);
            }
        }
    }
    for (at, shape) in shapes.iter_mut().enumerate() {
        if has_trials(at) && shape.trials.is_none() {
            return Err(Error::options(format!(
                "column {:?} is binomial; name the column of its `trials`, or use bernoulli",
                names[at]
            )));
        }
        if shape.distribution == CATEGORICAL {
            let prefix = format!("{}=", names[at]);
            shape.symbols = options
                .symbols
                .iter()
                .filter_map(|entry| entry.strip_prefix(&prefix))
                .map(Into::into)
                .collect();
            if shape.symbols.is_empty() {
                shape.symbols = series.column_alphabet(at);
            }
        }
    }
    let is_claimed = |entry: &&String| {
        names
            .iter()
            .zip(&shapes)
            .any(|(name, shape)| !shape.symbols.is_empty() && entry.starts_with(&format!("{name}=")))
    };
    match options.symbols.iter().find(|entry| !is_claimed(entry)) {
        Some(entry) => Err(Error::options(format!(
            "`symbols` has {entry:?}; give COLUMN=SYMBOL for a categorical column"
        ))),
        None => Ok(shapes),
    }
}

/// With parameters that cover the column's values in all regimes.
fn started(mut numeric: Numeric, column: usize, inputs: usize, setting: &StartSetting) -> Result<Numeric> {
    let StartSetting { series, profile, .. } = *setting;
    let distribution = numeric.distribution.clone();
    let fault = |fault: &str| Err(Error::data(format!("{} {fault}", series.column_name(column))));
    if series.column_symbols(column).is_some() {
        return fault("holds symbols, not numbers; make its `family` categorical");
    }
    numeric.check(series, column)?;
    let support = distribution.support();
    let present = |row: usize| {
        let value =
            series.row(row)[column] / numeric.offset.map_or(1.0, |input| series.inputs_at(row)[input]);
        (value.is_finite() && (support.is_discrete() || contains(support, value))).then_some(value)
    };
    let all: Vec<f64> = (0..series.rows()).filter_map(present).collect();
    let mut sample = Sample(all.iter().step_by(1 + all.len() / SAMPLE).copied().collect());
    sample.0.sort_by(f64::total_cmp);
    if profile.present(column) == 0 {
        return fault("has no values; leave it out");
    }
    let can_collapse = distribution.parameters().iter().any(|own| !matches!(own.collapse, Collapse::Never));
    if can_collapse && profile.deviation(column) == 0.0 {
        return fault("is constant, so it has no variance to learn; leave it out");
    }
    if support == Support::Positive && can_collapse && profile.deviation(column) < 1e-5 * profile.mean(column)
    {
        return fault("varies too little beside its size to show any skew; make its `family` gaussian");
    }
    // These rows may be one part of the data, and have none of the column's values.
    if sample.0.is_empty() {
        sample.0.push(if contains(support, profile.mean(column)) { profile.mean(column) } else { 0.5 });
    }
    let mut values = distribution.start(&sample);
    let is_measured = values.len() == distribution.parameters().len() && distribution.unit(&values).is_none();
    values.extend(numeric.has_zero_mass.then_some(0.1));
    let regime = ColumnParameters { values, effects: no_effects(1, inputs) };
    Column::Numbers(numeric.clone()).check(&regime, inputs).map_err(|error| {
        Error::options(format!(
            "the start of the {} distribution is not valid ({error})",
            distribution.name()
        ))
    })?;
    if is_measured {
        numeric.units = measured_units(&numeric, &regime.values, sample)?;
    }
    Ok(Numeric { regimes: vec![regime; setting.regimes], ..numeric })
}

/// For each parameter, about the step that changes the log density of a typical value by one.
fn measured_units(numeric: &Numeric, values: &[f64], Sample(mut sample): Sample) -> Result<Vec<f64>> {
    let distribution = &numeric.distribution;
    let parameters = distribution.parameters();
    if numeric.is_discrete() {
        sample = sample.into_iter().map(f64::round).collect();
    }
    sample.resize(sample.len().next_multiple_of(LANES), sample[0]);
    let cells = Cells::new(sample, Values::Same(1.0));
    let logs = |at: usize, step: f64| {
        let mut moved = values[..parameters.len()].to_vec();
        moved[at] = parameters[at].moved(moved[at], step);
        let location = Values::Same(parameters[0].linked(moved[0]));
        distribution.log_densities(&cells, &location, &moved[1..]).into_rows(cells.rows)
    };
    let centre = logs(0, 0.0);
    if let Some(row) = centre.iter().position(|log| !log.is_finite()) {
        return Err(Error::options(format!(
            "the density {:?} is not finite at {:?} with the parameters {values:?}; correct it, or give it a start",
            distribution.name(),
            cells.values.at(row)
        )));
    }
    let unit = |at: usize| {
        let is_real = parameters[at].kind.domain == Domain::Real;
        let mut unit = 1.0f64;
        for _ in 0..40 {
            let change = logs(at, 0.01 * unit).iter().zip(&centre).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            let factor = 0.01 / (change / cells.rows as f64).sqrt();
            let next = (unit * factor.clamp(1e-3, 1e3)).min(if is_real { 1e100 } else { 1.0 });
            if (0.5..2.0).contains(&(next / unit)) {
                break;
            }
            unit = next;
        }
        unit
    };
    Ok((0..parameters.len()).map(unit).collect())
}
