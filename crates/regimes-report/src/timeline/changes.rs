//! The series with its lines, season, outliers and changes, over the probability of a change.

use regimes::Changepoints;

use super::cells::Cells;
use super::figure::Timeline;
use super::panel::{Content, Entry, MOST_PANELS, Panel, Style};
use super::regimes::{LANES_REMARK, lanes};
use crate::colour::Colour;
use crate::source::Source;
use crate::wording::{noise_line, printable};

/// More upright lines than this would hide the series.
const MOST_MARKS: usize = 500;
const DOUBT: &str = "90% interval of a change";
const FITTED: &str = "fitted line";
const SEASON: &str = "with the season";
const OUTLIER: &str = "outlier";

pub fn of_changes(found: &Changepoints, source: &Source) -> Timeline {
    let changes = &found.changepoints;
    let columns = source.series.columns();
    let mut in_doubt = vec![false; source.rows()];
    for change in changes {
        in_doubt[change.earliest..=change.latest].fill(true);
    }
    // The first row of a sequence always starts a segment, which is no change.
    let mut probabilities = found.change.clone();
    for rows in source.sequences.iter().filter(|rows| !rows.is_empty()) {
        probabilities[rows.start] = 0.0;
    }
    Timeline::of_source(source, "Changes", |cells, timeline| {
        timeline.preface.push(format!("Noise: {}", noise_line(&found.noise, &source.column_names())));
        for warning in &found.warnings {
            timeline.preface.push(format!("Warning: {}", printable(warning)));
        }
        for column in 0..columns.min(MOST_PANELS) {
            match source.series.symbols() {
                Some(symbols) => timeline.panels.push(of_symbols(source, cells, column, symbols)),
                None => add_numbers(found, source, cells, column, timeline),
            }
        }
        timeline.remarks.extend(source.series.symbols().map(|_| LANES_REMARK.into()));
        timeline.remark_on_panels(columns, "columns");
        let content =
            Content::Peaks { colour: Colour::CHANGE, heights: cells.peaks(|row| probabilities[row]) };
        timeline.panels.push(Panel { title: "Probability of a change at each row".into(), content });
        timeline.shade =
            cells.parts([(DOUBT.into(), Colour::DOUBT)], |row, sums| sums[0] += f64::from(in_doubt[row]));
        if changes.len() > MOST_MARKS {
            timeline.remarks.push(format!("The {} changes are too many to mark with lines.", changes.len()));
        } else if !changes.is_empty() {
            timeline.marks = changes.iter().map(|change| cells.axis.places[change.row]).collect();
            timeline
                .key
                .extend([Entry::line("change", Colour::MARK), Entry::area(DOUBT, Colour::DOUBT.tint())]);
        }
    })
}

fn of_symbols(source: &Source, cells: &Cells, column: usize, symbols: &[String]) -> Panel {
    let content = lanes(cells, symbols, |row, add| {
        let code = source.value(row, column);
        if !code.is_nan() {
            add(code as usize, 1.0);
        }
    });
    Panel { title: source.column_name(column), content }
}

/// Adds the panel of a column, and what the key still lacks for it.
fn add_numbers(found: &Changepoints, source: &Source, cells: &Cells, column: usize, timeline: &mut Timeline) {
    let title = source.column_name(column);
    let lines = &found.segments;
    let segment = |row: usize| lines.partition_point(|line| line.start <= row) - 1;
    let fitted =
        |row: usize| lines[segment(row)].fitted(column, row, source.inputs_at(row)).unwrap_or(f64::NAN);
    let season =
        |row: usize| found.season.get(row * source.series.columns() + column).copied().unwrap_or(0.0);
    let values = Values::new(found, source, column);
    let mut explain = |entry: Entry| {
        if timeline.key.iter().all(|other| other.name != entry.name) {
            timeline.key.push(entry);
        }
    };

    let mut traces = vec![cells.trace(&title, Style::Line, Colour::READING, |row| values.on_scale(row))];
    explain(Entry::line(FITTED, Colour::FITTED));
    if (0..source.rows()).any(|row| season(row) != 0.0) {
        traces.push(cells.trace(SEASON, Style::Line, Colour::SEASON, |row| fitted(row) + season(row)));
        explain(Entry::line(SEASON, Colour::SEASON));
    }
    // A regression is as jagged as its inputs, and in bold would hide the values.
    let style = if source.series.inputs().is_some() { Style::Line } else { Style::Bold };
    // Segments take turns in two traces, so that no stroke joins one to the next.
    for turn in 0..2 {
        let own = |row| if segment(row) % 2 == turn { fitted(row) } else { f64::NAN };
        traces.push(cells.trace(FITTED, style, Colour::FITTED, own));
    }
    if values.is_outlier.contains(&true) {
        let spot = |row: usize| if values.is_outlier[row] { values.on_scale(row) } else { f64::NAN };
        traces.push(cells.trace(OUTLIER, Style::Spots, Colour::OUTLIER, spot));
        explain(Entry::area(OUTLIER, Colour::OUTLIER));
    }
    if (0..source.rows()).any(|row| values.edge(row).is_some()) {
        let edge = |row| values.edge(row).unwrap_or(f64::NAN);
        traces.push(cells.trace("outlier beyond", Style::Spots, Colour::INK, edge));
        explain(Entry::area("outlier beyond the scale", Colour::INK));
    }
    timeline.panels.push(Panel::values(title, traces));
}

/// A column's values, on a scale that no outlier can stretch until the rest look flat.
struct Values {
    all: Vec<f64>,
    is_outlier: Vec<bool>,
    /// The range of the other values, widened by half on each side.
    scale: [f64; 2],
}

impl Values {
    fn new(found: &Changepoints, source: &Source, column: usize) -> Self {
        let all: Vec<f64> = (0..source.rows()).map(|row| source.value(row, column)).collect();
        let mut is_outlier = vec![false; all.len()];
        for outlier in found.outliers.iter().filter(|outlier| outlier.column == column) {
            is_outlier[outlier.row] = true;
        }
        let others = (0..all.len()).filter(|&row| !is_outlier[row]).map(|row| all[row]);
        let low = others.clone().fold(f64::INFINITY, f64::min);
        let high = others.fold(f64::NEG_INFINITY, f64::max);
        let margin = (high - low) / 2.0;
        let scale = if margin > 0.0 { [low - margin, high + margin] } else { [f64::MIN, f64::MAX] };
        Self { all, is_outlier, scale }
    }

    /// The end of the scale that a row's value lies beyond, if any.
    fn edge(&self, row: usize) -> Option<f64> {
        let [low, high] = self.scale;
        let value = self.all[row];
        (value < low || value > high).then(|| value.clamp(low, high))
    }

    fn on_scale(&self, row: usize) -> f64 {
        if self.edge(row).is_some() { f64::NAN } else { self.all[row] }
    }
}
