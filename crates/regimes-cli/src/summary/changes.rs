//! Change points, described for people.

use regimes::{Changepoint, Changepoints, Line};

use super::digits::{percent, rounded, rounded_within};
use super::listing::{self, list, when};
use super::{data, joined};
use crate::input::Input;
use crate::messages;

const MOST_COLUMNS: usize = 4;
const HOW: &str = "add --csv";

pub fn describe_changes(found: &Changepoints, input: &Input, level_only: bool) -> String {
    let mut overview = vec![format!("Data    {}", data(input))];
    overview.extend((found.merged > 0.0).then(|| format!("Note    {}", messages::merging(found.merged))));
    joined(&[overview, changes(&found.changepoints, input), segments(&found.segments, input, level_only)])
}

fn changes(changes: &[Changepoint], input: &Input) -> Vec<String> {
    if changes.is_empty() {
        return vec!["No change is more likely than not; a higher --sensitivity looks harder.".into()];
    }
    let place = if input.data().time.is_some() { "at" } else { "at row" };
    let row = |&Changepoint { row, probability, earliest, latest, .. }: &Changepoint| {
        let interval = match when(input, earliest) {
            only if earliest == latest => only,
            first => format!("{first} to {}", when(input, latest)),
        };
        // No change is certain, though its probability may round to one.
        listing::line(input, row, [when(input, row), interval, percent(probability.min(1f64.next_down()))])
    };
    list(
        "Changes",
        listing::header(input, &[place, "90% interval"], &["probability".into()]),
        changes,
        row,
        HOW,
    )
}

fn segments(lines: &[Line], input: &Input, level_only: bool) -> Vec<String> {
    let names = &input.data().names;
    let (shown, measures) = (names.len().min(MOST_COLUMNS), if level_only { 1 } else { 2 });
    let headings = |name: &String| {
        let whose = if names.len() > 1 { format!("{name} ") } else { String::new() };
        ["level", "slope per row"].map(|measure| format!("{whose}{measure}")).into_iter().take(measures)
    };
    let spreads: Vec<f64> = (0..shown).map(|column| range_of_levels(lines, column)).collect();
    let row = |line: &Line| {
        let cells = spreads.iter().enumerate().flat_map(|(column, &spread)| {
            let level = |level| if spread > 0.0 { rounded_within(level, spread) } else { rounded(level) };
            let both = [line.level[column].map(level), line.slope[column].map(rounded)];
            both.into_iter().take(measures).map(|cell| cell.unwrap_or_else(|| "missing".into()))
        });
        listing::segment_line(input, line.start, line.length, cells.collect())
    };
    let header =
        listing::segment_header(input, &names[..shown].iter().flat_map(headings).collect::<Vec<_>>());
    let mut text = list("Segments", header, lines, row, HOW);
    let left_out = names.len() - shown;
    text.extend(
        (left_out > 0)
            .then(|| format!("  and {}; to see all, {HOW}", messages::counted(left_out, "more column"))),
    );
    text
}

fn range_of_levels(lines: &[Line], column: usize) -> f64 {
    let levels = lines.iter().filter_map(|line| line.level[column]);
    levels.clone().fold(f64::MIN, f64::max) - levels.fold(f64::MAX, f64::min)
}
