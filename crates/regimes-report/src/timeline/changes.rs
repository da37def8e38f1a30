//! The series with its lines and changes, over the probability of a change.

use regimes::Changepoints;

use super::cells::Cells;
use super::figure::Timeline;
use super::panel::{Content, Entry, MOST_PANELS, Panel, Style};
use crate::colour::Colour;
use crate::source::Source;

/// More upright lines than this would hide the series.
const MOST_MARKS: usize = 500;
const DOUBT: &str = "90% interval of a change";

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
        timeline.key = vec![Entry::line("fitted line", Colour::FITTED)];
        timeline.panels =
            (0..columns.min(MOST_PANELS)).map(|column| panel(found, source, cells, column)).collect();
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

fn panel(found: &Changepoints, source: &Source, cells: &Cells, column: usize) -> Panel {
    let title = source.column_name(column);
    let lines = &found.segments;
    // A line passes through its level at the middle of the rows that have a value.
    let middle = |rows: std::ops::Range<usize>| {
        let present = rows.filter(|&row| !source.value(row, column).is_nan());
        present.clone().sum::<usize>() as f64 / present.count() as f64
    };
    let middles: Vec<f64> = lines.iter().map(|line| middle(line.start..line.start + line.length)).collect();
    // Segments take turns in two traces, so that no stroke joins one to the next.
    let fitted = |turn: usize| {
        cells.trace("fitted line", Style::Bold, Colour::FITTED, |row| {
            let index = lines.partition_point(|line| line.start <= row) - 1;
            match (lines[index].level[column], lines[index].slope[column]) {
                (Some(level), Some(slope)) if index % 2 == turn => {
                    level + slope * (row as f64 - middles[index])
                }
                _ => f64::NAN,
            }
        })
    };
    let values = cells.trace(&title, Style::Line, Colour::READING, |row| source.value(row, column));
    Panel::values(title, vec![values, fitted(0), fitted(1)])
}
