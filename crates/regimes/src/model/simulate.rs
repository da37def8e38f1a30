//! Drawing series from a model.

use serde::{Serialize, Serializer};

use super::Model;
use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::{Error, Result};
use crate::memory;
use crate::random::Random;
use crate::series::Series;

/// A series drawn from a model, with the regimes that made it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The observations, with the model's column names and symbols. They serialise as their cells, row by row.
    #[serde(serialize_with = "cells")]
    pub series: Series<'static>,
    /// The true segments.
    pub segments: Vec<Segment>,
}

fn cells<S: Serializer>(series: &Series, serializer: S) -> Result<S::Ok, S::Error> {
    series.values().serialize(serializer)
}

impl Simulation {
    /// The regime of each row.
    pub fn path(&self) -> Vec<usize> {
        path_of(&self.segments)
    }
}

impl Model {
    /// Draws one sequence of `steps` rows. A model with a transform gives the levels, as it would read them.
    ///
    /// # Errors
    /// If the family cannot draw, the values explode, a complete end cannot fall on the last row, or the
    /// model has inputs, which [`Model::simulate_like`] takes.
    pub fn simulate(&self, steps: usize, seed: u64) -> Result<Simulation> {
        if self.family.inputs() + self.chain.inputs() > 0 {
            return Err(Error::options(
                "the model has inputs, so it can only be simulated beside data that have them",
            ));
        }
        memory::check("this simulation", &[steps, self.family.columns() + 3])?;
        let (mut values, segments) = self.draw(steps, [&[], &[]], seed, 0)?;
        self.undo_transform(&mut values);
        Ok(Simulation { series: self.labelled(values)?, segments })
    }

    /// Draws new values for a series: the result has its sequences and its inputs. A row whose inputs have a
    /// missing cell is missing. The series' own values and labels make no difference.
    ///
    /// ```
    /// use regimes::{Chain, Model, Series};
    /// use serde_json::json;
    ///
    /// let line = json!({"family": "gaussian", "regimes": [{"mean": [1], "effects": [[2]], "covariance": [[1e-6]]}]});
    /// let model = Model::with_observations(Chain::new(vec![1.0], vec![vec![1.0]])?, line)?;
    ///
    /// let blank = Series::new(vec![f64::NAN; 2], 1)?.with_inputs(Series::new(vec![0.0, 10.0], 1)?)?;
    /// assert!((model.simulate_like(&blank, 7)?.series.values()[1] - 21.0).abs() < 0.01);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Model::simulate`], and unless the series has the model's inputs.
    pub fn simulate_like(&self, series: &Series, seed: u64) -> Result<Simulation> {
        let given = series.unlabelled();
        let series = self.matched(given.clone())?;
        let mut drawn =
            self.redrawn(&series, seed, |row, _| series.inputs_at(row).iter().any(|input| input.is_nan()))?;
        if !self.names.expansion().is_empty() {
            drawn.series.side = given.stretches(&given.sequences().collect::<Vec<_>>()).side;
        }
        Ok(drawn)
    }

    /// For a series that has the model's inputs. `hides` says which cells to leave missing, by row and column.
    pub(crate) fn redrawn(
        &self,
        series: &Series,
        seed: u64,
        hides: impl Fn(usize, usize) -> bool,
    ) -> Result<Simulation> {
        let columns = self.family.columns();
        let inputs = filled_inputs(series);
        let count = series.input_columns();
        let mut values = Vec::new();
        let mut segments = Vec::new();
        for (index, rows) in series.sequences().enumerate() {
            let transition_inputs =
                series.transition_inputs().map_or(&[][..], |inputs| inputs.cells(rows.clone()));
            let mut drawn = self.draw(
                rows.len(),
                [&inputs[rows.start * count..rows.end * count], transition_inputs],
                seed,
                index,
            )?;
            if series.transform().is_none() {
                self.undo_transform(&mut drawn.0);
            }
            values.extend(drawn.0);
            segments.extend(drawn.1.into_iter().map(|own| Segment { start: rows.start + own.start, ..own }));
        }
        for cell in (0..values.len()).filter(|cell| hides(cell / columns, cell % columns)) {
            values[cell] = f64::NAN;
        }
        let sequences: Vec<_> = series.sequences().collect();
        let lengths: Vec<usize> = sequences.iter().map(ExactSizeIterator::len).collect();
        let mut drawn = self.labelled(values)?.with_lengths(&lengths)?;
        if let (Some(_), Some(transform)) = (series.transform(), self.names.transform) {
            drawn = drawn.with_transform(transform);
        }
        drawn.side = series.unlabelled().stretches(&sequences).side;
        drawn.side.is_prepared = false;
        Ok(Simulation { series: drawn, segments })
    }

    /// The values and segments of sequence number `index`, given the inputs of its rows and of its transitions.
    fn draw(
        &self,
        steps: usize,
        [inputs, transition_inputs]: [&[f64]; 2],
        seed: u64,
        index: usize,
    ) -> Result<(Vec<f64>, Vec<Segment>)> {
        let [mut for_chain, mut for_rows] = [0, 1].map(|part| Random::new(seed, 2 * index as u64 + part));
        let history = self.chain.simulate(steps, transition_inputs, &mut for_chain)?;
        let columns = self.family.columns();
        let mut values = if self.family.likelihood().needs_length() {
            let unseen = |rows: usize| vec![0.0; rows * self.family.inputs()];
            let inputs = [&unseen(history.before), inputs, &unseen(history.after)].concat();
            self.family
                .simulate(&history.whole_segments(), &inputs, &mut for_rows)?
                .split_off(history.before * columns)
        } else {
            self.family.simulate(&history.segments, inputs, &mut for_rows)?
        };
        values.truncate(steps * columns);
        // An overflow can give NaN, which would pass for a missing cell.
        for value in values.iter_mut().filter(|value| value.is_nan()) {
            *value = f64::INFINITY;
        }
        Ok((values, history.segments))
    }

    fn undo_transform(&self, values: &mut [f64]) {
        if let Some(transform) = self.names.transform {
            transform.undo(values, self.family.columns());
        }
    }

    /// Drawn values, with the model's names and symbols.
    fn labelled(&self, values: Vec<f64>) -> Result<Series<'static>> {
        let exploded = |error: Error| {
            let row = error.row().unwrap_or(0);
            Error::model(
                "observations",
                format!("the draws pass 1e150 at row {row}; use stable coefficients or fewer steps"),
            )
        };
        let mut series = Series::new(values, self.family.columns()).map_err(exploded)?;
        if let Some(columns) = &self.names.columns {
            series = series.with_names(columns)?;
        }
        self.with_symbols(series)
    }

    /// Declares the cells of its columns of symbols to be indices into them.
    pub(crate) fn with_symbols<'a>(&self, mut series: Series<'a>) -> Result<Series<'a>> {
        for column in 0..self.family.columns() {
            if let Some(symbols) = self.family.column_symbols(column) {
                series = series.with_column_symbols(column, symbols)?;
            }
        }
        Ok(series)
    }
}

/// Later rows may depend on a row that has no term, so it is drawn with its missing inputs at their means.
fn filled_inputs(series: &Series) -> Vec<f64> {
    let Some(inputs) = series.inputs() else { return Vec::new() };
    let mean = |column: usize| {
        let cells =
            inputs.values().iter().skip(column).step_by(inputs.columns()).filter(|cell| !cell.is_nan());
        cells.clone().sum::<f64>() / cells.count().max(1) as f64
    };
    let means: Vec<f64> = (0..inputs.columns()).map(mean).collect();
    inputs
        .values()
        .iter()
        .zip(means.iter().cycle())
        .map(|(&cell, &mean)| if cell.is_nan() { mean } else { cell })
        .collect()
}
