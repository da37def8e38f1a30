//! A series, with what people call its parts.

use std::ops::Range;

use regimes::{Changepoints, Error, Result, Series, Transform};

use crate::wording::{clipped, counted};

/// A series, with the names and times under which it is shown.
///
/// ```
/// use regimes::Series;
/// use regimes_report::Source;
///
/// let series = Series::new(vec![1120.0, 1160.0, 963.0], 1)?.with_names(["flow"])?;
/// let source = Source::new(&series).named("nile.csv").with_times("year", ["1871", "1872", "1873"]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone)]
pub struct Source<'a> {
    pub(crate) series: &'a Series<'a>,
    pub(crate) name: Option<&'a str>,
    pub(crate) times: Option<Labels<'a>>,
    pub(crate) instants: Option<(&'a [f64], bool)>,
    pub(crate) notices: Vec<String>,
    /// Two for each row; empty unless the series is the steps of a track.
    pub(crate) coordinates: &'a [f64],
    sequence_labels: Option<Labels<'a>>,
    pub(crate) sequences: Vec<Range<usize>>,
}

#[derive(Clone)]
pub(crate) struct Labels<'a> {
    pub name: &'a str,
    pub labels: Vec<&'a str>,
}

impl<'a> Source<'a> {
    /// The series on an axis of rows.
    pub fn new(series: &'a Series<'a>) -> Self {
        let sequences = series.sequences().collect();
        Self {
            series,
            name: None,
            times: None,
            instants: None,
            notices: Vec::new(),
            coordinates: &[],
            sequence_labels: None,
            sequences,
        }
    }

    /// Says where the series came from, such as the name of its file.
    pub fn named(self, name: &'a str) -> Self {
        Self { name: Some(name), ..self }
    }

    /// Gives each row a time, as people read it. Plain numbers make the axis if they rise within each sequence.
    /// For other times to do so, see [`Source::with_instants`].
    pub fn with_times(self, name: &'a str, labels: impl IntoIterator<Item = &'a str>) -> Self {
        Self { times: Some(Labels { name, labels: labels.into_iter().collect() }), ..self }
    }

    /// Gives the same times as numbers for the axis. Dates are seconds from the start of 1970, and times of day
    /// are seconds from midnight. An empty list counts as none.
    pub fn with_instants(self, instants: &'a [f64], is_dated: bool) -> Self {
        Self { instants: (!instants.is_empty()).then_some((instants, is_dated)), ..self }
    }

    /// Gives each sequence a label.
    pub fn with_sequences(self, name: &'a str, labels: impl IntoIterator<Item = &'a str>) -> Self {
        Self { sequence_labels: Some(Labels { name, labels: labels.into_iter().collect() }), ..self }
    }

    /// Adds remarks on how the data were read, which a page shows under its picture.
    pub fn with_notices(self, notices: impl IntoIterator<Item = String>) -> Self {
        Self { notices: notices.into_iter().collect(), ..self }
    }

    /// Gives the positions, row by row, from which a series of steps and turning angles was made.
    pub fn with_coordinates(self, coordinates: &'a [f64]) -> Self {
        Self { coordinates, ..self }
    }

    /// The same names and times, for other values in the same rows.
    pub(crate) fn showing(&self, series: &'a Series<'a>) -> Self {
        Self { series, ..self.clone() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.rows() == 0 {
            return Err(Error::data("the data have no rows to show"));
        }
        let count = |given: &Option<Labels>| given.as_ref().map(|given| given.labels.len());
        let lists = [
            (count(&self.times), "time", self.rows(), "row"),
            (self.instants.map(|instants| instants.0.len()), "instant", self.rows(), "row"),
            (count(&self.sequence_labels), "label", self.sequences.len(), "sequence"),
        ];
        for (given, noun, wanted, each) in lists {
            if let Some(given) = given.filter(|&given| given != wanted) {
                let given = counted(given, noun);
                let wanted = counted(wanted, each);
                return Err(Error::data(format!("there are {given} for {wanted}; give one for each {each}")));
            }
        }
        Ok(())
    }

    /// Refuses change points that cannot have been found in this series.
    pub(crate) fn check_shape(&self, found: &Changepoints) -> Result<()> {
        let first = found.segments.first();
        let rows = found.change.len();
        let columns = first.map_or(0, |line| line.level.len());
        let inputs = first.and_then(|line| line.coefficients.first()).map_or(0, |terms| terms.len() - 1);
        let symbols = first.and_then(|line| line.shares.first()).map(Vec::len);
        if (rows, columns, inputs) == (self.rows(), self.series.columns(), self.inputs_at(0).len())
            && symbols == self.series.symbols().map(<[String]>::len)
        {
            return Ok(());
        }
        let mut shape = format!("{} of {}", counted(rows, "row"), counted(columns, "column"));
        if inputs > 0 {
            shape += &format!(" with {}", counted(inputs, "input"));
        }
        if let Some(symbols) = symbols {
            shape += &format!(" with {}", counted(symbols, "symbol"));
        }
        Err(Error::data(format!("the change points were found in {shape}; give that series")))
    }

    pub(crate) fn rows(&self) -> usize {
        self.series.rows()
    }

    pub(crate) fn value(&self, row: usize, column: usize) -> f64 {
        self.series.values()[row * self.series.columns() + column]
    }

    pub(crate) fn column_name(&self, column: usize) -> String {
        if let Some(made) = self.series.transform().and_then(Transform::columns) {
            return made[column.min(1)].into();
        }
        let name = match self.series.names() {
            Some(names) => clipped(&names[column]),
            None if self.series.columns() == 1 => "value".into(),
            None => format!("column {column}"),
        };
        match self.series.transform() {
            None => name,
            Some(Transform::Diff) => format!("change in {name}"),
            Some(Transform::LogReturn) => format!("log return of {name}"),
            Some(other) => format!("{other} {name}"),
        }
    }

    pub(crate) fn column_names(&self) -> Vec<String> {
        (0..self.series.columns()).map(|column| self.column_name(column)).collect()
    }

    pub(crate) fn input_names(&self) -> Vec<String> {
        let Some(inputs) = self.series.inputs() else { return Vec::new() };
        let name =
            |input: usize| inputs.names().map_or(format!("input {input}"), |names| clipped(&names[input]));
        (0..inputs.columns()).map(name).collect()
    }

    pub(crate) fn inputs_at(&self, row: usize) -> &[f64] {
        self.series
            .inputs()
            .map_or(&[], |inputs| &inputs.values()[row * inputs.columns()..][..inputs.columns()])
    }

    /// A row's time, or its number if there are no times.
    pub(crate) fn when(&self, row: usize) -> String {
        self.times.as_ref().map_or_else(|| format!("row {row}"), |times| tidied(times.labels[row]))
    }

    pub(crate) fn has_sequences(&self) -> bool {
        self.sequences.len() > 1
    }

    /// The heading of the column that tells sequences apart.
    pub(crate) fn sequence_heading(&self) -> String {
        self.sequence_labels.as_ref().map_or("sequence".into(), |labels| clipped(labels.name))
    }

    /// The label of the sequence that holds a row.
    pub(crate) fn sequence_label(&self, row: usize) -> String {
        let index = self.sequences.partition_point(|rows| rows.end <= row);
        self.sequence_labels.as_ref().map_or(index.to_string(), |labels| clipped(labels.labels[index]))
    }

    /// As in `hive A`.
    pub(crate) fn sequence_name(&self, row: usize) -> String {
        format!("{} {}", self.sequence_heading(), self.sequence_label(row))
    }

    /// The columns, as in `x, y and 9 more`.
    pub(crate) fn subject(&self) -> String {
        const MOST_NAMED: usize = 4;
        let columns = self.series.columns();
        if self.series.names().is_none() {
            return if columns == 1 { "the series".into() } else { counted(columns, "column") };
        }
        let named = if columns > MOST_NAMED { MOST_NAMED - 1 } else { columns };
        let mut names: Vec<String> = (0..named).map(|column| self.column_name(column)).collect();
        if named < columns {
            names.push(format!("{} more", columns - named));
        }
        crate::wording::listed(&names)
    }

    /// As in `nile.csv: 100 rows, 1871 to 1970`.
    pub(crate) fn extent(&self) -> String {
        let mut text = self.name.map_or(String::new(), |name| format!("{}: ", clipped(name)));
        text += &counted(self.rows(), "row");
        if self.has_sequences() {
            text += &format!(" in {}", counted(self.sequences.len(), "sequence"));
        } else if self.times.is_some() {
            text += &format!(", {} to {}", self.when(0), self.when(self.rows() - 1));
        }
        match self.series.values().iter().filter(|value| value.is_nan()).count() {
            0 => text,
            missing => format!("{text}, {} missing", counted(missing, "value")),
        }
    }
}

/// A time such as `0.0416666666660603` has digits that nobody wants to read.
fn tidied(label: &str) -> String {
    let decimals = label.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    match label.parse::<f64>() {
        Ok(time) if decimals > 9 && (0.01..1e6).contains(&time.abs()) => {
            ((1e6 * time).round() / 1e6).to_string()
        }
        _ => clipped(label),
    }
}
