//! The ways in which a fit can see its rows.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::model::embedded::EmbeddedModel;
use crate::model::side::expanded;
use crate::series::Series;
use crate::series::regressors::Expansion;
use crate::series::transform::Transform;

/// One change in how the rows are seen.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum View {
    /// These columns, or all, as if they had always been transformed.
    Transformed(Transform, Option<Vec<String>>),
    /// With the rows muted that have no likelihood term in a family with these lags.
    Lagged {
        order: usize,
        has_opening: bool,
        lags_inputs: bool,
    },
    /// Without the last of so many shares of each sequence.
    Heads {
        shares: usize,
    },
    /// Up to a sequence of a part.
    Before {
        part: usize,
        sequence: usize,
    },
    /// With the regressors that are made of the inputs and transition inputs, which may have these names.
    Expanded(Expansion, [Option<Vec<String>>; 2]),
    /// As a model reads them.
    Prepared(Box<EmbeddedModel>),
    Unlabelled,
}

impl View {
    /// The rows of part number `own`. Rows that are at hand are part 0.
    pub fn of<'a>(&self, series: &'a Series, own: usize) -> Result<Series<'a>> {
        Ok(match *self {
            Self::Transformed(transform, ref columns) => {
                let chosen = match columns {
                    Some(names) => series.borrowed().select(names)?,
                    None => series.borrowed(),
                };
                transform.applied_and_named(chosen)?.without_transform()
            }
            Self::Lagged { order, has_opening, lags_inputs } => {
                let mut lagged = series.borrowed();
                lagged.side.muted = Some(Arc::from(lacks_lags(series, order, has_opening, lags_inputs)));
                lagged
            }
            Self::Heads { shares } => {
                let heads = series.sequences().map(|rows| rows.start..rows.end - rows.len().div_ceil(shares));
                series.stretches(&heads.collect::<Vec<_>>())
            }
            Self::Before { part, .. } if own < part => series.borrowed(),
            Self::Before { part, sequence } => {
                let kept = series.sequences().take(if own == part { sequence } else { 0 });
                series.stretches(&kept.collect::<Vec<_>>())
            }
            Self::Expanded(ref expansion, ref names) => {
                let sides = [series.inputs(), series.transition_inputs()];
                let counts = [0, 1]
                    .map(|at| names[at].as_ref().map_or(sides[at].map_or(0, Series::columns), Vec::len));
                expanded(series.borrowed(), expansion, names.each_ref(), counts)?
            }
            Self::Prepared(ref model) => model.0.prepare(series)?,
            Self::Unlabelled => series.unlabelled(),
        })
    }
}

/// For each row, whether one of its lags is missing or lies before its sequence.
fn lacks_lags(series: &Series, order: usize, has_opening: bool, lags_inputs: bool) -> Vec<bool> {
    let mut lacks = Vec::new();
    for rows in series.sequences() {
        let mut complete_from = rows.start + if has_opening { 0 } else { order };
        for row in rows {
            lacks.push(row < complete_from);
            let inputs = if lags_inputs { series.inputs_at(row) } else { &[] };
            if series.row(row).iter().chain(inputs).any(|cell| cell.is_nan()) {
                complete_from = row + 1 + order;
            }
        }
    }
    lacks
}
