//! Change points, described for people.

use regimes::{Changepoint, Changepoints, Line};
use regimes_report::wording::{line_figures, percent_of_change};

use super::listing::{self, list, when};
use super::text::{data, joined};
use crate::input::dataset::Input;
use crate::messages;

const MOST_COLUMNS: usize = 4;
const HOW: &str = "add --csv";

pub fn describe_changes(found: &Changepoints, input: &Input, level_only: bool) -> String {
    let mut overview = vec![format!("Data    {}", data(input))];
    if found.merged > 0.0 {
        overview.push(format!("Note    {}", messages::merging(found.merged)));
    }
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
        listing::line(input, row, [when(input, row), interval, percent_of_change(probability)])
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
    let shown = names.len().min(MOST_COLUMNS);
    let (headings, figures) = line_figures(lines, names, shown, level_only);
    let row = |line: &Line| listing::segment_line(input, line.start, line.length, figures(line));
    let header = listing::segment_header(input, &headings);
    let mut text = list("Segments", header, lines, row, HOW);
    let left_out = names.len() - shown;
    if left_out > 0 {
        text.push(format!("  and {}; to see all, {HOW}", messages::counted(left_out, "more column")));
    }
    text
}
