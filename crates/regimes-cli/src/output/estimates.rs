//! Standard errors, as a table and as JSON.

use regimes::{Estimate, Model, Uncertainty};
use serde::Serialize;

use super::answers::regime_columns;
use super::cell::Cell;
use super::table::{Column, Table};
use crate::messages;

#[derive(Serialize)]
pub struct Estimates<'a> {
    level: f64,
    bootstrap: Option<usize>,
    warnings: Vec<String>,
    #[serde(rename = "estimates")]
    pub table: Table<'a>,
}

impl<'a> Estimates<'a> {
    pub fn new(model: &'a Model, uncertainty: &'a Uncertainty) -> Self {
        let Uncertainty { estimates, level, bootstrap, warnings, .. } = uncertainty;
        let number = |name, value: fn(&Estimate) -> Option<f64>| {
            Column::new(name, move |index| value(&estimates[index]).map_or(Cell::Missing, Cell::Number))
        };
        let mut columns = regime_columns(model, |index| estimates[index].regime);
        columns.extend([
            Column::new("parameter", |index| Cell::Text(&estimates[index].parameter)),
            number("value", |it| Some(it.value)),
            number("standard_error", |it| it.standard_error),
            number("lower", |it| Some(it.interval?.0)),
            number("upper", |it| Some(it.interval?.1)),
            Column::new("status", |index| Cell::Word(&estimates[index].status)),
        ]);
        let table = Table { rows: estimates.len(), columns };
        Self { level: *level, bootstrap: *bootstrap, warnings: messages::all_with_flags(warnings), table }
    }
}
