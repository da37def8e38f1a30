//! `regimes filter`.

use clap::Args;
use regimes::Model;

use super::question::Question;
use crate::failure::Result;
use crate::messages;
use crate::output::{posterior_columns, write_rows};

const EXAMPLE: &str = "\
Writes CSV, one line per row: its sequence and time, regime (the most probable), and p_0, p_1, ...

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
        let setting = self.question.open()?;
        let posterior = setting.ask(Model::filter)?;
        messages::approximation(posterior.merged);
        let path = posterior.most_probable();
        write_rows(&setting.destination, &setting.input, posterior_columns(&setting.model, &posterior, &path))
    }
}
