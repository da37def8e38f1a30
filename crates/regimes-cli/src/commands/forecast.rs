//! `regimes forecast`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use regimes::{ForecastOptions, Model};
use regimes_report::wording::{ENDLESS, percent};
use serde::Serialize;

use super::question::{LoadedQuestion, Question};
use crate::failure::Result;
use crate::input::future::Future;
use crate::messages;
use crate::options::Flags;
use crate::output::answers::{named_columns, numbered_columns, rename_labels_apart_from};
use crate::output::cell::Cell;
use crate::output::table::{Column, Table};

const EXAMPLES: &str = "\
Writes CSV, one line per step of each sequence: its time (if the times are evenly spaced), step, p_0, p_1, ..., \
lasting (the probability that the last row's segment is still going on), and for each column NAME_mean, NAME_sd, \
NAME_lower and NAME_upper. Symbols get NAME_p_SYMBOL instead.

Examples:
  regimes forecast gnp.csv --model model.json --steps 8
  regimes forecast sales.csv --model model.json --future planned-prices.csv --level 0.8";

/// Forecast the regimes and the values after the last row
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Forecast {
    /// The number of rows to look ahead [default: those of --future]
    #[arg(long, value_name = "N", required_unless_present = "future")]
    steps: Option<NonZeroUsize>,
    /// A table of the rows to come, with the model's inputs, and perhaps their times and sequences
    #[arg(long, value_name = "FILE")]
    future: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<ForecastOptions>,
    /// Write JSON, with each sequence's expected time left in its segment, instead of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: Question,
}

#[derive(Serialize)]
struct Answer<'a> {
    level: f64,
    simulated: bool,
    exact: bool,
    sequences: Table<'a>,
    steps: Table<'a>,
}

impl Forecast {
    pub fn run(self) -> Result<()> {
        let (destination, model) = self.question.begin_with(self.future.as_deref())?;
        let loaded = self.question.read(destination, model)?;
        let steps = self.steps.map(NonZeroUsize::get);
        let future = match &self.future {
            Some(path) => Future::read(path, steps, &loaded.input, &loaded.model)?,
            None => Future::without_file(steps.unwrap_or(1), &loaded.model)?,
        };
        let [inputs, transition_inputs] = future.inputs.clone();
        let forecast_options =
            self.flags.options.clone().with_inputs(inputs).with_transition_inputs(transition_inputs);
        let found = loaded
            .ask(|model, series, options| model.forecast(series, future.steps, &forecast_options, options))?;
        let all = Concatenated::new(&found);
        let times = future.times(&loaded.input);
        self.print_notices(&loaded, &found);
        let steps = step_table(&loaded, &all, future.steps, times.as_ref());
        if !self.json {
            return loaded.destination.csv(&steps);
        }
        loaded.destination.json(&Answer {
            level: found[0].level,
            simulated: found.iter().any(|own| own.simulated),
            exact: found.iter().all(|own| own.exact),
            sequences: sequence_table(&loaded, &found),
            steps,
        })
    }

    fn print_notices(&self, loaded: &LoadedQuestion, found: &[regimes::Forecast]) {
        if found.iter().any(|own| !own.exact) {
            messages::notice("the forecast is approximate; --gaussians or --candidates may buy accuracy");
        }
        if !found[0].mean.is_empty() {
            let of = loaded.input.transform().map_or(String::new(), |name| format!(" of the {name}"));
            let is_simulated = found.iter().any(|own| own.simulated);
            let how = if is_simulated { "; some figures are simulated, see --draws and --seed" } else { "" };
            messages::notice(format!("the intervals{of} cover {}{how}", percent(found[0].level)));
        }
        match found {
            _ if self.json || loaded.model.regimes() == 1 => {}
            [only] if only.time_left < ENDLESS => messages::notice(format!(
                "the last row's segment is expected to last {:.1} more rows",
                only.time_left
            )),
            [_] => messages::notice("the last row's segment may never end"),
            _ => messages::notice("--json gives the time left in the last segment of each sequence"),
        }
    }
}

/// The forecasts of all sequences, end to end.
struct Concatenated {
    probabilities: Vec<f64>,
    lasting: Vec<f64>,
    symbol_probabilities: Vec<f64>,
    figures: [(&'static str, Vec<f64>); 4],
}

impl Concatenated {
    fn new(found: &[regimes::Forecast]) -> Self {
        let all = |part: fn(&regimes::Forecast) -> &Vec<f64>| found.iter().flat_map(part).copied().collect();
        Self {
            probabilities: all(|own| &own.probabilities),
            lasting: all(|own| &own.lasting),
            symbol_probabilities: all(|own| &own.symbol_probabilities),
            figures: [
                ("mean", all(|own| &own.mean)),
                ("sd", all(|own| &own.sd)),
                ("lower", all(|own| &own.lower)),
                ("upper", all(|own| &own.upper)),
            ],
        }
    }
}

fn step_table<'a>(
    loaded: &'a LoadedQuestion,
    all: &'a Concatenated,
    steps: usize,
    times: Option<&'a (String, Vec<String>)>,
) -> Table<'a> {
    let mut answers = vec![Column::new("step", move |row| Cell::Count(1 + row % steps))];
    answers.extend(numbered_columns("p", loaded.model.regimes(), &all.probabilities));
    answers.push(Column::new("lasting", |row| Cell::Number(all.lasting[row])));
    answers.extend(named_columns(
        &loaded.columns(),
        &all.figures.each_ref().map(|(name, cells)| (*name, &cells[..])),
    ));
    answers.extend(symbol_columns(&loaded.model, &loaded.columns(), &all.symbol_probabilities));
    let sequence = loaded.input.data().sequence.as_ref();
    let mut columns: Vec<_> = [
        sequence.map(|it| Column::new(&it.name, move |row| Cell::Text(it.labels.get(row / steps)))),
        times.map(|(name, labels)| Column::new(name, |row| Cell::Text(&labels[row]))),
    ]
    .into_iter()
    .flatten()
    .collect();
    rename_labels_apart_from(&answers, &mut columns);
    columns.extend(answers);
    Table { rows: all.lasting.len(), columns }
}

fn symbol_columns<'a>(model: &Model, names: &[String], probabilities: &'a [f64]) -> Vec<Column<'a>> {
    let mut headings = Vec::new();
    for (column, name) in names.iter().enumerate() {
        let symbols = model.family().column_symbols(column).unwrap_or_default();
        headings.extend(symbols.iter().map(|symbol| format!("{name}_p_{symbol}")));
    }
    let count = headings.len();
    let column =
        |(index, heading)| Column::new(heading, move |row| Cell::Number(probabilities[row * count + index]));
    headings.into_iter().enumerate().map(column).collect()
}

fn sequence_table<'a>(loaded: &'a LoadedQuestion, found: &'a [regimes::Forecast]) -> Table<'a> {
    let labels = loaded.input.data().sequence.iter();
    let mut columns: Vec<_> =
        labels.map(|it| Column::new("sequence", |index| Cell::Text(it.labels.get(index)))).collect();
    columns.push(Column::new("time_left", |index| Cell::Number(found[index].time_left)));
    Table { rows: found.len(), columns }
}
