//! What only the cells of a whole column show about its dates.

use super::Table;
use super::column::Column;
use super::steps::{Steps, differences};
use crate::cell::spelling::Spelling;
use crate::cell::{Content, MIDNIGHT, number, time};
use crate::role::{Parts, named_parts, names_an_hour, several};
use crate::timeline::{hour_in, worded_part};

/// The cells that are looked at.
const CELLS: usize = 1000;

/// The spelling that most cells have, if the steps between them are those of that calendar.
pub(super) fn spelling(column: Column) -> Option<Spelling> {
    let shows = |&(spelling, days, fewest): &(Spelling, [f64; 2], usize)| {
        column.sample().take(3).find_map(|cell| spelling.parse(cell))?;
        let cells = || column.sample().take(CELLS);
        let times: Vec<_> = cells().filter_map(|cell| spelling.parse(cell)).collect();
        let steps = || differences(&times).map(|(_, step)| step.abs() / time::DAY).filter(|&step| step > 0.0);
        let usual = steps().filter(|step| (days[0]..=days[1]).contains(step)).count();
        Some(10 * times.len() >= 9 * cells().count() && usual >= fewest && 4 * usual >= 3 * steps().count())
    };
    // The least and most days of a usual step, and how many such steps are not chance.
    let calendars = match column.kind() {
        Content::Number => &[(Spelling::DottedMonth, [28.0, 31.0], 4)][..],
        _ => &[(Spelling::YearPair, [365.0, 366.0], 1), (Spelling::NamedMonth, [28.0, 92.0], 2)],
    };
    calendars.iter().find(|calendar| shows(calendar) == Some(true)).map(|calendar| calendar.0)
}

/// Whether the cells are dates as runs of digits, all of one length.
pub(super) fn is_packed(column: Column) -> bool {
    let mut numbers = column.sample().filter(|cell| number::is_number(cell));
    let length = numbers.clone().next().map(str::len);
    length.is_some() && numbers.all(|cell| Some(cell.len()) == length && time::parse_packed(cell).is_some())
}

/// The columns that spell one date between them. Besides those that are named so, these are months, quarters
/// or weeks in words that come straight after a column of years.
pub(super) fn parts(table: &Table) -> Parts {
    let mut parts = named_parts(&table.file.layout.names);
    for (years, words) in table.columns().zip(table.columns().skip(1)) {
        let unit = |cell| worded_part(cell).map(|part| part.0);
        let Some(first) = words.sample().next().and_then(unit) else { continue };
        let is_free = parts[0].is_none_or(|own| own == years.position)
            && parts[first].is_none_or(|own| own == words.position)
            && !parts[..first].contains(&Some(words.position))
            && !parts[first + 1..].contains(&Some(words.position));
        if is_free
            && words.sample().take(CELLS).all(|cell| unit(cell) == Some(first))
            && years.kind() == Content::Number
            && years.sample().take(CELLS).all(|cell| cell.parse().is_ok_and(is_year))
        {
            (parts[0], parts[first]) = (Some(years.position), Some(words.position));
        }
    }
    several(parts)
}

pub(super) fn is_year(value: f64) -> bool {
    value.fract() == 0.0 && time::YEARS.contains(&(value as i16))
}

pub(super) fn repeats(column: Column) -> bool {
    column.sample().zip(column.sample().skip(1)).any(|(one, next)| one == next)
}

/// The column that numbers the hours of these `dates`.
pub(super) fn hours(dates: Column) -> Option<usize> {
    let is_day = |cell: &str| match dates.kind() {
        Content::Number => cell.len() == 8,
        _ => !cell.trim_end_matches(MIDNIGHT).contains(':'),
    };
    let holds_hours = |other: &Column| {
        names_an_hour(other.name()) && other.sample().take(CELLS).all(|cell| hour_in(cell).is_some())
    };
    let is_open = dates.sample().next().is_some_and(is_day) && repeats(dates);
    dates.table.columns().filter(|_| is_open).find(holds_hours).map(|hours| hours.position)
}

/// Whether, under some reading, the dates within the first sequences run one way.
pub(super) fn runs_one_way(column: Column, groups: &[Vec<usize>]) -> bool {
    let spelling = spelling(column);
    let moment =
        |cell| spelling.map_or_else(|| time::parse(cell), |own| own.parse(cell).map(|time| [time; 3]));
    let moments =
        |rows: &Vec<usize>| rows.iter().take(CELLS).filter_map(|&row| moment(column.sampled(row)?)).collect();
    let groups: Vec<Vec<_>> = groups.iter().take(20).map(moments).collect();
    (0..3).any(|reading| {
        let runs: Vec<Vec<f64>> =
            groups.iter().map(|run| run.iter().map(|moment| moment[reading]).collect()).collect();
        Steps::over(runs.iter().map(Vec::as_slice)).is_one_way()
    })
}

/// The column that numbers the rows within each time, and whether it rises there. It goes through the same
/// whole numbers at every time, as the half-hours of a day do.
pub(super) fn subdivision(times: Column) -> Option<(usize, bool)> {
    let rows: Vec<_> = (0..times.table.survey.sample.len().min(CELLS)).collect();
    let runs: Vec<_> = rows.chunk_by(|&one, &next| times.sampled(one) == times.sampled(next)).collect();
    let counts = |other: Column| {
        let numbers = |run: &&[usize]| -> Option<Vec<f64>> {
            run.iter().map(|&row| other.sampled(row)?.parse::<u16>().ok().map(f64::from)).collect()
        };
        let numbers: Vec<_> = runs.iter().map(numbers).collect::<Option<_>>()?;
        let steps = Steps::over(numbers.iter().map(Vec::as_slice));
        let longest = numbers.iter().max_by_key(|run| run.len())?;
        let are_alike = 2 * numbers.iter().filter(|&run| run == longest).count() > numbers.len();
        (are_alike && steps.is_strict() && steps.is_even() && steps.count() >= 4)
            .then_some((other.position, steps.rising > 0))
    };
    times.table.columns().filter(|_| (2..rows.len()).contains(&runs.len())).find_map(counts)
}

/// Whether a column of words is mostly different ones that have the numbers of a date.
pub(super) fn may_hold_times(column: Column) -> bool {
    let has_date = |cell: &str| {
        let numbers = cell.split(|sign: char| !sign.is_ascii_digit()).filter(|digits| !digits.is_empty());
        numbers.clone().count() > 2 || numbers.clone().any(|digits| digits.parse().is_ok_and(is_year))
    };
    let cells: Vec<_> = column.sample().take(CELLS).collect();
    cells.iter().all(|cell| has_date(cell))
        && 2 * cells.iter().collect::<std::collections::HashSet<_>>().len() > cells.len().max(4)
}
