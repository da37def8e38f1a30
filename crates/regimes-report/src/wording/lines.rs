//! The figures of the segments between change points.

use regimes::{ChangeKind, Changepoints, Line};

use super::digits::{percent, rounded, rounded_within};
use super::text::{clipped, falling_order};

/// Of more symbols, only the commonest have their shares shown.
const MOST_SYMBOLS: usize = 8;

/// What the parts of a series are called.
pub struct Names<'a> {
    pub columns: &'a [String],
    pub inputs: &'a [String],
    pub symbols: &'a [String],
}

/// A figure of a segment as text, if it has that figure.
type Value = dyn Fn(&Line) -> Option<String>;

/// One column of the table of segments.
pub struct Figure {
    pub heading: String,
    value: Box<Value>,
}

impl Figure {
    fn new(heading: impl Into<String>, value: impl Fn(&Line) -> Option<String> + 'static) -> Self {
        Self { heading: heading.into(), value: Box::new(value) }
    }

    pub fn of(&self, line: &Line) -> String {
        (self.value)(line).unwrap_or_else(|| "missing".into())
    }
}

/// Those of the first `shown` columns: shares for symbols, coefficients with inputs, and otherwise the line. Of
/// several columns, only those whose spread changes have it shown.
pub fn line_figures(found: &Changepoints, names: &Names, shown: usize) -> Vec<Figure> {
    let lines = &found.segments;
    let is_alone = names.columns.len() == 1;
    let mut all = Vec::new();
    for (column, name) in names.columns.iter().enumerate().take(shown) {
        let mut figures = if !names.symbols.is_empty() {
            shares(lines, column, names.symbols)
        } else if !names.inputs.is_empty() {
            coefficients(column, names.inputs)
        } else {
            level_and_slope(lines, column)
        };
        let mut differences = found.differences.iter().flatten();
        if names.symbols.is_empty()
            && (is_alone || differences.any(|own| own.kind == ChangeKind::Spread && own.columns == [column]))
        {
            figures.push(Figure::new("spread", move |line| line.spread[column].map(rounded)));
        }
        if !is_alone {
            for figure in &mut figures {
                figure.heading = format!("{name} {}", figure.heading);
            }
        }
        all.extend(figures);
    }
    all
}

/// Says so if [`line_figures`] leaves some out.
pub fn symbols_left_out(names: &Names) -> Option<String> {
    let count = names.symbols.len();
    (count > MOST_SYMBOLS).then(|| format!("only the commonest {MOST_SYMBOLS} of {count} symbols are shown"))
}

fn level_and_slope(lines: &[Line], column: usize) -> Vec<Figure> {
    let levels = lines.iter().filter_map(|line| line.level[column]);
    let range = levels.clone().fold(f64::MIN, f64::max) - levels.fold(f64::MAX, f64::min);
    let written = move |level| if range > 0.0 { rounded_within(level, range) } else { rounded(level) };
    let mut figures = vec![Figure::new("level", move |line| line.level[column].map(written))];
    if lines.iter().flat_map(|line| line.slope.iter().flatten()).any(|&slope| slope != 0.0) {
        figures.push(Figure::new("slope per row", move |line| line.slope[column].map(rounded)));
    }
    figures
}

fn coefficients(column: usize, inputs: &[String]) -> Vec<Figure> {
    let terms = ["intercept".into()].into_iter().chain(inputs.iter().map(|name| format!("per {name}")));
    let figure = |(term, heading): (usize, String)| {
        Figure::new(heading, move |line| line.coefficients[column][term].map(rounded))
    };
    terms.enumerate().map(figure).collect()
}

fn shares(lines: &[Line], column: usize, symbols: &[String]) -> Vec<Figure> {
    let rows =
        |symbol: usize| lines.iter().map(|line| line.shares[column][symbol] * line.length as f64).sum();
    let rows: Vec<f64> = (0..symbols.len()).map(rows).collect();
    let mut shown = falling_order(&rows);
    shown.truncate(MOST_SYMBOLS);
    shown.retain(|&symbol| rows[symbol] > 0.0);
    shown.sort_unstable();
    let figure = |symbol: usize| {
        Figure::new(clipped(&symbols[symbol]), move |line| Some(percent(line.shares[column][symbol])))
    };
    shown.into_iter().map(figure).collect()
}
