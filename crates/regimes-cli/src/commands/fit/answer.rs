//! What `fit --json` prints.

use regimes::{Candidate, Comparison};
use serde::Serialize;

use crate::input::dataset::Input;
use crate::output::cell::Cell;
use crate::output::estimates::Estimates;
use crate::output::table::{Column, Table};
use crate::summary::fit::Findings;

#[derive(Serialize)]
pub struct Answer<'a> {
    log_likelihood: Cell<'a>,
    parameters: usize,
    aic: Cell<'a>,
    bic: Cell<'a>,
    iterations: usize,
    trace: Vec<Cell<'a>>,
    stopped: String,
    degenerate: bool,
    warnings: &'a [String],
    advice: &'a [String],
    columns: &'a [String],
    regimes: usize,
    shares: &'a [f64],
    merged: f64,
    exact: bool,
    comparison: Option<Ranking<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    uncertainty: Option<Estimates<'a>>,
}

#[derive(Serialize)]
struct Ranking<'a> {
    criterion: String,
    rows: usize,
    candidates: Table<'a>,
}

impl<'a> Answer<'a> {
    pub fn new(&Findings { fit, advice, uncertainty }: &Findings<'a>, input: &'a Input) -> Self {
        Self {
            log_likelihood: Cell::Number(fit.log_likelihood),
            parameters: fit.parameters,
            aic: Cell::Number(fit.aic),
            bic: Cell::Number(fit.bic),
            iterations: fit.iterations,
            trace: fit.trace.iter().copied().map(Cell::Number).collect(),
            stopped: fit.stopped.to_string(),
            degenerate: fit.degenerate,
            warnings: &fit.warnings,
            advice,
            columns: &input.data().names,
            regimes: fit.model.regimes(),
            shares: &fit.shares,
            merged: fit.merged,
            exact: fit.exact,
            comparison: fit.comparison.as_ref().map(Ranking::new),
            uncertainty: uncertainty.map(|uncertainty| Estimates::new(&fit.model, uncertainty)),
        }
    }
}

impl<'a> Ranking<'a> {
    fn new(Comparison { criterion, rows, candidates, .. }: &'a Comparison) -> Self {
        let column =
            |name, cell: fn(&Candidate) -> Cell<'a>| Column::new(name, move |index| cell(&candidates[index]));
        let columns = vec![
            column("regimes", |it| Cell::Count(it.regimes)),
            column("order", |it| it.order.map_or(Cell::Missing, Cell::Count)),
            column("log_likelihood", |it| Cell::Number(it.log_likelihood)),
            column("parameters", |it| Cell::Count(it.parameters)),
            column("aic", |it| Cell::Number(it.aic)),
            column("bic", |it| Cell::Number(it.bic)),
            column("held_out", |it| it.held_out.map_or(Cell::Missing, Cell::Number)),
            column("degenerate", |it| Cell::Truth(it.degenerate)),
        ];
        let candidates = Table { rows: candidates.len(), columns };
        Self { criterion: criterion.to_string(), rows: *rows, candidates }
    }
}
