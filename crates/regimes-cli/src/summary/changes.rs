//! Change points, described for people.

use regimes::{Changepoint, Changepoints, Difference, Evidence, Line, Outlier};
use regimes_report::wording::{
    EVIDENCE_HEADINGS, Names, approximations, evidence_cells, interval, line_figures, noise_line,
    percent_of_change, rounded, symbols_left_out, what_changed,
};

use super::grid;
use super::listing::{self, list, when};
use super::text::{data, joined};
use crate::input::dataset::Input;
use crate::messages;

const MOST_COLUMNS: usize = 4;
const MOST_OUTLIERS: usize = 4;
const HOW: &str = "add --csv";

/// `is_counted` says whether the number of changes was given.
pub fn describe_changes(found: &Changepoints, input: &Input, is_counted: bool) -> String {
    let mut overview = vec![("Data", data(input))];
    if !input.data().inputs.names.is_empty() {
        overview.push(("Inputs", input.data().inputs.names.join(", ")));
    }
    overview.push(("Noise", noise_line(&found.noise, &input.data().names)));
    if !found.outliers.is_empty() {
        overview.push(("Outliers", outliers(&found.outliers, input)));
    }
    overview.extend(approximations(found).into_iter().map(|note| ("Note", note)));
    let overview = overview.iter().map(|(label, text)| format!("{label:10}{text}")).collect();
    joined(&[overview, changes(found, input, is_counted), segments(found, input), evidence(&found.evidence)])
}

/// Their number, and the first few.
fn outliers(outliers: &[Outlier], input: &Input) -> String {
    let data = input.data();
    let described = |&Outlier { row, column, .. }: &Outlier| {
        let whose = if data.names.len() > 1 { format!(" in {}", data.names[column]) } else { String::new() };
        let time = if data.time.is_some() { when(input, row) } else { format!("row {row}") };
        format!(
            "{}{whose} at {}",
            rounded(input.value(row, column)),
            listing::line(input, row, [time]).join(" ")
        )
    };
    let first: Vec<String> = outliers.iter().take(MOST_OUTLIERS).map(described).collect();
    let rest = if first.len() < outliers.len() { ", ...; to see all, add --json" } else { "" };
    format!("{}: {}{rest}", outliers.len(), first.join(", "))
}

fn changes(found: &Changepoints, input: &Input, is_counted: bool) -> Vec<String> {
    if found.changepoints.is_empty() {
        let reason = if is_counted {
            "No change was asked for."
        } else if found.noise.iter().flatten().any(|noise| noise.order > 0) {
            "No change is more likely than not; a higher --sensitivity looks harder, and --order 0 takes the noise to be independent."
        } else {
            "No change is more likely than not; a higher --sensitivity looks harder."
        };
        return vec![reason.into()];
    }
    let place = if input.data().time.is_some() { "at" } else { "at row" };
    let row = |&(change, differences): &(&Changepoint, &Vec<Difference>)| {
        let cells = [
            when(input, change.row),
            interval(change, |row| when(input, row)),
            what_changed(differences, &input.data().names),
            percent_of_change(change.probability),
        ];
        listing::line(input, change.row, cells)
    };
    let header = listing::header(input, &[place, "90% interval", "what changed"], &["probability".into()]);
    let changes: Vec<_> = found.changepoints.iter().zip(&found.differences).collect();
    list("Changes", header, &changes, row, HOW)
}

fn segments(found: &Changepoints, input: &Input) -> Vec<String> {
    let data = input.data();
    let symbols = data.symbols.as_deref().unwrap_or_default();
    let names = Names { columns: &data.names, inputs: &data.inputs.names, symbols };
    let shown = data.names.len().min(MOST_COLUMNS);
    let figures = line_figures(found, &names, shown);
    let row = |line: &Line| {
        listing::segment_line(
            input,
            line.start,
            line.length,
            figures.iter().map(|own| own.of(line)).collect(),
        )
    };
    let headings: Vec<String> = figures.iter().map(|figure| figure.heading.clone()).collect();
    let mut text = list("Segments", listing::segment_header(input, &headings), &found.segments, row, HOW);
    let left_out = data.names.len() - shown;
    if left_out > 0 {
        text.push(format!("  and {}; to see all, {HOW}", messages::counted(left_out, "more column")));
    }
    text.extend(symbols_left_out(&names).map(|remark| format!("  {remark}; to see all, {HOW}")));
    text
}

fn evidence(evidence: &[Evidence]) -> Vec<String> {
    if evidence.is_empty() {
        return Vec::new();
    }
    let mut rows = vec![EVIDENCE_HEADINGS.map(String::from).to_vec()];
    rows.extend(evidence.iter().map(|each| evidence_cells(each).to_vec()));
    [vec!["Evidence".into()], grid::aligned(&rows, 0)].concat()
}
