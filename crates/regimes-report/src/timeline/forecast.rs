//! The last rows of a sequence, and the forecast after them.

use std::ops::Range;

use regimes::Forecast;

use super::axis::Axis;
use super::cells::Cells;
use super::figure::Timeline;
use super::panel::{Content, Entry, Panel, Style};
use super::regimes::{lanes, regime_names};
use super::times::Kind;
use crate::colour::Colour;
use crate::findings::Findings;
use crate::wording::counted;

const MOST_COLUMNS: usize = 4;

/// The `past` rows come first, and then the steps.
struct Outlook<'a> {
    findings: &'a Findings<'a>,
    forecast: &'a Forecast,
    past: Range<usize>,
    cells: &'a Cells<'a>,
    interval: String,
}

pub fn of_forecast(findings: &Findings, forecast: &Forecast, past: Range<usize>) -> Timeline {
    let count = past.len();
    let regimes = forecast.regimes;
    let times: Vec<f64> = (0..count + forecast.probabilities.len() / regimes)
        .map(|cell| cell as f64 + 1.0 - count as f64)
        .collect();
    let name = format!("rows after {}", findings.source.when(past.end - 1));
    let axis = Axis::new(Kind::Counts, name, &times, std::slice::from_ref(&(0..times.len())));
    let interval = format!("{:.0}% interval", 100.0 * forecast.level);
    let outlook = Outlook { findings, forecast, past, cells: &Cells::new(&axis, 1), interval };
    let mut timeline = Timeline::new(outlook.cells, Some(&|cell| outlook.label(cell)));
    timeline.title = "Forecast".into();
    timeline.marks = vec![axis.left(count)];
    timeline.panels =
        (0..forecast.columns.min(MOST_COLUMNS)).filter_map(|index| outlook.column(index)).collect();
    if !forecast.mean.is_empty() {
        timeline.key =
            vec![Entry::line("expected value", Colour::INK), Entry::area(&outlook.interval, Colour::BAND)];
        let left_out = format!("Only the first {MOST_COLUMNS} of {} columns are drawn.", forecast.columns);
        if forecast.columns > MOST_COLUMNS {
            timeline.remarks.push(left_out);
        }
    }
    if regimes > 1 || timeline.panels.is_empty() {
        timeline.panels.push(outlook.probabilities());
    }
    timeline
}

impl Outlook<'_> {
    /// A row of the series, or else a step of the forecast.
    fn place(&self, cell: usize) -> Result<usize, usize> {
        cell.checked_sub(self.past.len()).map_or(Ok(self.past.start + cell), Err)
    }

    fn label(&self, cell: usize) -> String {
        self.place(cell).map_or_else(
            |step| format!("{} ahead", counted(step + 1, "row")),
            |row| self.findings.source.when(row),
        )
    }

    fn column(&self, index: usize) -> Option<Panel> {
        let Self { findings, forecast, cells, .. } = self;
        let column = self.findings.columns[index];
        let title = findings.source.column_name(column);
        if let Some((symbols, symbol)) = findings.symbols(column) {
            let count =
                |column: usize| findings.model.family().column_symbols(column).map_or(0, <[String]>::len);
            let [before, all] = [index, forecast.columns].map(|end| (0..end).map(count).sum::<usize>());
            let content = lanes(cells, symbols, |cell, add| match self.place(cell) {
                Ok(row) => symbol(row).into_iter().for_each(|symbol| add(symbol, 1.0)),
                Err(step) => (0..symbols.len()).for_each(|symbol| {
                    add(symbol, forecast.symbol_probabilities[step * all + before + symbol])
                }),
            });
            return Some(Panel { title, content });
        }
        forecast.mean.first()?;
        let seen = |cell| self.place(cell).map_or(f64::NAN, |row| findings.source.value(row, column));
        let ahead = |values: &[f64], cell| {
            self.place(cell).err().map_or(f64::NAN, |step| values[step * forecast.columns + index])
        };
        let traces = vec![
            cells.band(&self.interval, Colour::BAND, |cell| {
                (ahead(&forecast.lower, cell), ahead(&forecast.upper, cell))
            }),
            cells.trace(&title, Style::Line, Colour::READING, seen),
            cells.trace("expected", Style::Bold, Colour::INK, |cell| ahead(&forecast.mean, cell)),
        ];
        Some(Panel::values(title, traces))
    }

    fn probabilities(&self) -> Panel {
        let parts = self.cells.parts(regime_names(self.findings), |cell, sums| {
            let ahead = |step: usize| &self.forecast.probabilities[step * sums.len()..][..sums.len()];
            let own = self.place(cell).map_or_else(ahead, |row| self.findings.probabilities(row));
            sums.copy_from_slice(own);
        });
        Panel { title: "Probability of each regime".into(), content: Content::Stack { parts } }
    }
}
