//! `regimes filter`.

use std::collections::hash_map::{Entry, HashMap};

use clap::Args;
use regimes::Model;
use regimes_data::Row;

use super::question::Question;
use crate::failure::Result;
use crate::input::Arriving;
use crate::messages;
use crate::output::{Cell, Column, Growing, Table, make_way_for, posterior_columns, write_rows};

const EXAMPLE: &str = "\
Writes CSV, one line per row: its sequence and time, regime (the most probable), and p_0, p_1, ...
A state-space model adds state_N, state_sd_N, signal_N and signal_sd_N, and answers each row of standard input \
as it arrives.

Example:
  regimes filter gnp.csv --model model.json";

/// Give each regime's probability at each row, from that row and earlier ones only
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Filter {
    #[command(flatten)]
    question: Question,
}

impl Filter {
    pub fn run(self) -> Result<()> {
        let (destination, model) = self.question.begin()?;
        if self.question.reads_standard_input()
            && model.family().name() == "state-space"
            && let Some(out) = destination.growing()?
        {
            return self.follow(model, out);
        }
        let setting = self.question.read(destination, model)?;
        let posterior = setting.ask(Model::filter)?;
        messages::approximation(&setting.model, posterior.merged, posterior.exact);
        let path = posterior.most_probable();
        write_rows(&setting.destination, &setting.input, posterior_columns(&setting.model, &posterior, &path))
    }

    /// Answers each row before the next is read. Each sequence has a stream of its own.
    fn follow(&self, model: Model, mut out: Growing) -> Result<()> {
        let options = self.question.options();
        // Bad flags are refused without waiting for a row.
        model.stream(&options)?;
        let (mut input, model) = self.question.data.follow_for(model)?;
        let (mut streams, mut was_exact) = (HashMap::new(), true);
        while let Some(row) = input.next_row()? {
            let stream = match streams.entry(row.sequence.clone()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(model.stream(&options)?),
            };
            let posterior = stream.push(&row.values).map_err(|error| input.failure_at(&row, &error))?;
            if was_exact {
                messages::approximation(&model, posterior.merged, posterior.exact);
                was_exact = posterior.exact;
            }
            let path = posterior.most_probable();
            write_row(&mut out, &input, &row, posterior_columns(&model, &posterior, &path))?;
        }
        if out.is_empty() { Err(input.failure("there are no rows of data under the header")) } else { Ok(()) }
    }
}

fn write_row<'a>(out: &mut Growing, input: &Arriving, row: &'a Row, answers: Vec<Column<'a>>) -> Result<()> {
    let label = |(name, text): (Option<&str>, &'a Option<String>)| {
        Some(Column::new(name?, move |_| text.as_deref().map_or(Cell::Missing, Cell::Text)))
    };
    let mut columns: Vec<_> =
        input.label_names().into_iter().zip([&row.sequence, &row.time]).filter_map(label).collect();
    if out.is_empty() {
        make_way_for(&answers, &mut columns);
    }
    columns.extend(answers);
    out.extend(&Table { rows: 1, columns })
}
