//! The series shaded by regime, over the probabilities.

use regimes::State;

use super::cells::Cells;
use super::figure::Timeline;
use super::panel::{Content, Entry, MOST_PANELS, Panel, Style, Trace};
use crate::colour::Colour;
use crate::findings::Findings;
use crate::portrait::Portrait;
use crate::reading::regime_labels;
use crate::wording::{clipped, falling_order, own_name};

const MOST_LANES: usize = 12;
pub(super) const LANES_REMARK: &str =
    "The bars are in proportion to the share of the rows that hold each symbol.";
const BAND: &str = "± 2 sd";

pub fn of_regimes(findings: &Findings, portraits: &[Portrait]) -> Timeline {
    let path = findings.decoded.path();
    let regimes = findings.model.regimes();
    let named = || regime_names(findings);
    Timeline::of_source(findings.source, "Regimes", |cells, timeline| {
        timeline.key = regime_key(findings, portraits);
        timeline.panels = (0..findings.columns.len().min(MOST_PANELS))
            .map(|index| column(findings, cells, index))
            .collect();
        timeline.remark_on_panels(findings.columns.len(), "columns");
        let symbols = findings.columns.iter().find_map(|&column| findings.symbols(column));
        timeline.remarks.extend(symbols.map(|_| LANES_REMARK.into()));
        if let Some(state) = &findings.smoothed.state {
            add_state(state, cells, timeline);
        }
        timeline.panels.extend(findings.known.as_ref().map(|known| labels(findings, cells, known)));
        if regimes > 1 {
            timeline.shade = cells.parts(named(), |row, sums| sums[path[row]] += 1.0);
            let parts = cells.parts(named(), |row, sums| {
                for (sum, probability) in sums.iter_mut().zip(findings.probabilities(row)) {
                    *sum += probability;
                }
            });
            timeline.panels.push(Panel {
                title: "Probability of each regime".into(),
                content: Content::Stack { parts },
            });
        }
        let repeats = format!("The colours repeat after {} regimes.", Colour::DISTINCT);
        if regimes > Colour::DISTINCT {
            timeline.remarks.push(repeats);
        }
    })
}

pub(super) fn regime_names(findings: &Findings) -> impl Iterator<Item = (String, Colour)> {
    (0..findings.model.regimes()).map(|regime| (findings.regime_name(regime), Colour::of_regime(regime)))
}

/// A single regime shades nothing, and needs no key.
fn regime_key(findings: &Findings, portraits: &[Portrait]) -> Vec<Entry> {
    if findings.model.regimes() == 1 {
        return Vec::new();
    }
    let entry = |(regime, portrait): (usize, &Portrait)| {
        let name = findings.regime_name(regime);
        // The names that a user gave say more than any that the data suggest.
        let headline = portrait.headline.as_ref().filter(|_| own_name(findings.model, regime).is_none());
        Entry::area(
            &headline.map_or(name.clone(), |headline| format!("{name}: {headline}")),
            Colour::of_regime(regime),
        )
    };
    portraits.iter().enumerate().map(entry).collect()
}

/// The panel of one of the model's columns.
fn column(findings: &Findings, cells: &Cells, index: usize) -> Panel {
    let column = findings.columns[index];
    let count = findings.columns.len();
    let title = findings.source.column_name(column);
    let value = |row| findings.source.value(row, column);
    if let Some((symbols, symbol)) = findings.symbols(column) {
        let content =
            lanes(cells, symbols, |row, add| symbol(row).into_iter().for_each(|symbol| add(symbol, 1.0)));
        return Panel { title, content };
    }
    let traces = match &findings.smoothed.state {
        // A line between two directions may go the wrong way round.
        None if findings.is_angle(column) => vec![cells.trace(&title, Style::Dots, Colour::INK, value)],
        None => vec![cells.trace(&title, Style::Line, Colour::INK, value)],
        Some(state) => {
            let moments =
                |row: usize| (state.signal[row * count + index], state.signal_sd[row * count + index]);
            let [band, signal] = estimate(cells, "signal", moments);
            vec![cells.trace(&title, Style::Dots, Colour::READING, value), band, signal]
        }
    };
    Panel::values(title, traces)
}

fn labels(findings: &Findings, cells: &Cells, known: &[Option<usize>]) -> Panel {
    let names = regime_labels(findings.model);
    let content = lanes(cells, &names, |row, add| known[row].into_iter().for_each(|regime| add(regime, 1.0)));
    Panel { title: "Label".into(), content }
}

/// A lane for each symbol, or for the commonest and one for the rest. `weigh` gives a row's symbols, each
/// with its weight, to a function.
pub(super) fn lanes(
    cells: &Cells,
    symbols: &[String],
    weigh: impl Fn(usize, &mut dyn FnMut(usize, f64)),
) -> Content {
    let mut shown: Vec<usize> = (0..symbols.len()).collect();
    if symbols.len() > MOST_LANES {
        let mut counts = vec![0.0; symbols.len()];
        for row in 0..cells.axis.places.len() {
            weigh(row, &mut |symbol, weight| counts[symbol] += weight);
        }
        shown = falling_order(&counts)[..MOST_LANES - 1].to_vec();
    }
    let rest = (shown.len() < symbols.len()).then(|| format!("{} others", symbols.len() - shown.len()));
    let names = shown.iter().map(|&symbol| clipped(&symbols[symbol])).chain(rest);
    let parts = cells.parts(names.map(|name| (name, Colour::LANE)), |row, sums| {
        let lane = |symbol: usize| shown.iter().position(|&other| other == symbol).unwrap_or(shown.len());
        weigh(row, &mut |symbol, weight| sums[lane(symbol)] += weight);
    });
    Content::Lanes { parts }
}

/// A panel for each hidden dimension, but for those that a column's signal already shows.
fn add_state(state: &State, cells: &Cells, timeline: &mut Timeline) {
    let size = state.dimensions;
    let rows = cells.axis.places.len();
    let columns = state.signal.len() / rows;
    let is_signal = |dimension: usize, column: usize| {
        let pairs =
            state.mean[dimension..].iter().step_by(size).zip(state.signal[column..].iter().step_by(columns));
        pairs.into_iter().all(|(mean, signal)| (mean - signal).abs() <= 1e-9 * signal.abs().max(mean.abs()))
    };
    let unseen: Vec<usize> = (0..size)
        .filter(|&dimension| !(0..columns.min(MOST_PANELS)).any(|column| is_signal(dimension, column)))
        .collect();
    for &dimension in unseen.iter().take(MOST_PANELS) {
        let variance = |row: usize| state.covariance[(row * size + dimension) * size + dimension];
        let moments = |row: usize| (state.mean[row * size + dimension], variance(row).max(0.0).sqrt());
        let traces = estimate(cells, &format!("state {dimension}"), moments);
        timeline.panels.push(Panel::values(format!("Hidden state {dimension}"), traces.into()));
    }
    timeline.remark_on_panels(unseen.len(), "further hidden dimensions");
    timeline
        .key
        .extend([Entry::line("hidden signal or state", Colour::INK), Entry::area(BAND, Colour::BAND)]);
}

/// A band of two standard deviations, and the mean over it.
fn estimate(cells: &Cells, name: &str, moments: impl Fn(usize) -> (f64, f64)) -> [Trace; 2] {
    let interval = |row: usize| {
        let (mean, deviation) = moments(row);
        (mean - 2.0 * deviation, mean + 2.0 * deviation)
    };
    [
        cells.band(&format!("{name} {BAND}"), Colour::BAND, interval),
        cells.trace(name, Style::Line, Colour::INK, |row| moments(row).0),
    ]
}
