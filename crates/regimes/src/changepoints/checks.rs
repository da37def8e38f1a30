//! What is refused, and what is warned of.

use super::data::{Data, InputBasis};
use super::noise::is_count;
use super::options::{ChangepointOptions, Distribution, Settings};
use super::results::NoiseModel;
use crate::error::{Error, Result};
use crate::series::Series;
use crate::series::transform::Transform;

/// A warning names this many columns.
const MOST_NAMED: usize = 3;

/// Refuses values that the noise that was asked for cannot have.
pub(super) fn values(series: &Series, settings: &Settings) -> Result<()> {
    if let (Some(column), None) = (series.symbolic_column(), series.symbols()) {
        return Err(Error::data(format!(
            "{} holds symbols that other columns do not; look for its changes on its own",
            series.column_name(column)
        )));
    }
    if let Some((inputs, column)) = series.inputs().and_then(|own| Some((own, own.symbolic_column()?))) {
        return Err(Error::data(format!(
            "among the `inputs`, {} holds symbols; give a column of 0 and 1 for each but one",
            inputs.column_name(column)
        )));
    }
    let is_categorical =
        series.symbols().is_some() || settings.distribution == Some(Distribution::Categorical);
    if series.inputs().is_some() && (is_categorical || settings.distribution == Some(Distribution::Counts)) {
        return Err(Error::data(
            "`inputs` go with measurements, and not with symbols or with a `noise` of counts or categories; leave one out",
        ));
    }
    match settings.distribution {
        None | Some(Distribution::Categorical) => Ok(()),
        Some(other) if series.symbols().is_some() => Err(Error::data(format!(
            "the data are symbols, which cannot have {:?} `noise`; leave it out",
            other.name()
        ))),
        Some(Distribution::Gaussian) => Ok(()),
        Some(Distribution::Counts) => series.check_cells(is_count, "is no count; leave `noise` out"),
        Some(_) => series
            .check_cells(|value| value >= 0.0, "is negative, which this `noise` cannot be; leave it out"),
    }
}

/// Refuses what the rows leave no room for.
pub(super) fn room(
    series: &Series,
    data: &Data,
    basis: &InputBasis,
    options: &ChangepointOptions,
) -> Result<()> {
    if series.values().iter().all(|value| value.is_nan()) {
        return Err(Error::data("the data have no values; check the columns and what is marked as missing"));
    }
    let refused = |message: String| Err(Error::options(message));
    let longest = data.sequences.iter().map(|rows| rows.len()).max().unwrap_or(0);
    let shortest = data.settings.min_length;
    if shortest > longest && options.min_length.is_some() {
        return refused(format!(
            "`min_length` is {shortest}, but no sequence has more than {longest} rows; lower it"
        ));
    }
    if data.sequences.len() > 1 && (options.count.is_some() || options.evidence) {
        let option = if options.evidence { "evidence" } else { "count" };
        return refused(format!(
            "`{option}` is for one sequence, but the data have {}; leave it out, or give one at a time",
            data.sequences.len()
        ));
    }
    let most = (longest / shortest).max(1) - 1;
    if let Some(count) = options.count.filter(|&count| count > most) {
        let limit = if shortest > 1 { format!(" with a `min_length` of {shortest}") } else { String::new() };
        return refused(format!(
            "`count` is {count}, but {longest} rows{limit} have room for {most} at most; lower it"
        ));
    }
    if let Some(period) = options.season.filter(|&period| 2.0 * period > longest as f64) {
        return refused(format!(
            "`season` is {period}, but no sequence has more than {longest} rows, and it takes two cycles; lower it"
        ));
    }
    let Some(inputs) = series.inputs() else { return Ok(()) };
    let complete = (0..data.rows()).filter(|&row| data.columns.iter().any(|own| !own[row].is_nan())).count();
    if complete <= inputs.columns() + 1 {
        return Err(Error::data(format!(
            "{complete} complete row(s) are too few for an intercept and {} input(s); give more rows or fewer `inputs`",
            inputs.columns()
        )));
    }
    match basis.collinear.first() {
        Some(&input) => Err(Error::data(format!(
            "among the `inputs`, {} is constant or follows from those before it (collinear); leave it out",
            inputs.column_name(input)
        ))),
        None => Ok(()),
    }
}

pub(super) fn warnings(series: &Series, data: &Data, noise: &[Option<NoiseModel>]) -> Vec<String> {
    let mut warnings = Vec::new();
    let wandering: Vec<usize> =
        (0..noise.len()).filter(|&column| noise[column].as_ref().is_some_and(|own| own.wanders)).collect();
    if !wandering.is_empty() {
        let mut names: Vec<String> =
            wandering.iter().take(MOST_NAMED).map(|&column| series.column_name(column)).collect();
        if wandering.len() > MOST_NAMED {
            names.push(format!("{} more", wandering.len() - MOST_NAMED));
        }
        let is_positive = !series.values().iter().any(|&value| value <= 0.0);
        let advice = match series.transform() {
            None if is_positive => {
                "; to find changes in its steps, set `transform` to \"diff\", or for a price to \"log-return\""
            }
            None => "; to find changes in its steps, set `transform` to \"diff\"",
            Some(Transform::Log) => "; to find changes in its steps, set `transform` to \"log-return\"",
            Some(_) => "",
        };
        let subject =
            if wandering.len() > 1 { format!("each of {}", names.join(", ")) } else { names.concat() };
        warnings.push(format!(
            "{subject} wanders like a random walk, so only its jumps and changes of drift are looked for{advice}"
        ));
    }
    if noise.iter().all(Option::is_none) {
        warnings.push("the data are constant, so nothing changes".into());
    } else if data.sequences.iter().all(|rows| rows.len() / 2 < data.settings.min_length.max(2)) {
        let cause = if data.settings.min_length > 1 { "; lower `min_length`" } else { "" };
        warnings.push(format!("the rows are too few to show a change{cause}"));
    }
    let rows_with_inputs = series.inputs().map_or(0, Series::rows);
    let incomplete =
        (0..rows_with_inputs).filter(|&row| series.inputs_at(row).iter().any(|input| input.is_nan()));
    if let count @ 1.. = incomplete.count() {
        warnings.push(format!("{count} row(s) have a missing input, and were left out"));
    }
    warnings
}
