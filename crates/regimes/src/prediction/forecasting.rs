//! Forecasts, made by filtering future rows that are missing.

use std::ops::Range;

use super::forecast::{DRAWS, Forecast, ForecastOptions, LEVEL};
use super::one_step::located;
use super::paths::Paths;
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::inference::Options;
use crate::json::validate;
use crate::memory;
use crate::model::Model;
use crate::series::Series;
use crate::workers::Workers;

const MOST_STEPS: usize = 1_000_000;

impl Model {
    /// Forecasts each sequence this many `steps` past its last row. Labels play no part.
    ///
    /// ```
    /// use regimes::{Chain, ForecastOptions, Model, Options, Series};
    /// use serde_json::json;
    ///
    /// let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// let counts = json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// let model = Model::with_observations(chain, counts)?;
    ///
    /// let ahead = model.forecast(&Series::new(vec![1.0, 88.0], 1)?, 3, &ForecastOptions::default(), &Options::default())?;
    /// assert!((ahead[0].mean[0] - 68.0).abs() < 1e-9 && (ahead[0].time_left - 3.0).abs() < 1e-9);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Model::filter`]; if the future inputs are missing; and if a sequence is empty or, for a family with
    /// lags, never has that many complete rows running.
    pub fn forecast(
        &self,
        series: &Series,
        steps: usize,
        ahead: &ForecastOptions,
        options: &Options,
    ) -> Result<Vec<Forecast>> {
        let series = series.unlabelled();
        let series = self.prepare(&series)?;
        let count = series.sequences().len();
        let sequences = series.sequences().enumerate().collect();
        Workers::new(options.threads)?.try_map(sequences, |(index, rows): (usize, Range<usize>)| {
            let future = self.future(steps, ahead, (index, count))?;
            let is_complete =
                |row: usize| !series.row(row).iter().chain(series.inputs_at(row)).any(|cell| cell.is_nan());
            let origin = (rows.start + self.lags()..=rows.end)
                .rev()
                .find(|&end| (end - self.lags()..end).all(is_complete));
            let mut stream = self.stream(options)?;
            let taken = rows.start..origin.unwrap_or(rows.end);
            let pending = origin.unwrap_or(rows.end)..rows.end;
            let pending: Vec<_> = pending.map(|row| series.whole_row(row)).collect();
            let forecast = || {
                for row in taken {
                    stream.take(&series.whole_row(row))?;
                }
                stream.forecast_after(&pending, &future, ahead)
            };
            forecast().map_err(|error| match located(error, &series, &rows) {
                error if error.row().is_none() && count > 1 => error.within(format!("sequence {index}")),
                error => error,
            })
        })
    }

    /// The future rows of one among some sequences, missing but for their inputs.
    fn future(
        &self,
        steps: usize,
        ahead: &ForecastOptions,
        (index, count): (usize, usize),
    ) -> Result<Vec<Vec<f64>>> {
        if !(1..=MOST_STEPS).contains(&steps) {
            return Err(Error::options(format!("`steps` is {steps}; give a number from 1 to {MOST_STEPS}")));
        }
        let [columns, inputs, transition_inputs] = self.given_widths();
        memory::check("this forecast", &[steps, count, self.regimes() + 5 * columns])?;
        let mut rows = vec![vec![f64::NAN; columns]; steps];
        let regressors = self.expanded_inputs();
        for (option, given, width, regressors) in [
            ("inputs", &ahead.inputs, inputs, &regressors[0]),
            ("transition_inputs", &ahead.transition_inputs, transition_inputs, &regressors[1]),
        ] {
            if ![steps * width, count * steps * width].contains(&given.len())
                || !given.iter().all(|cell| cell.abs() <= 1e150)
            {
                return Err(Error::options(match width {
                    0 => format!("the model has no `{option}`; leave out their future values"),
                    _ => format!(
                        "a forecast needs the future values of the model's {width} `{option}`; give a number for each at all {steps} step(s)"
                    ),
                }));
            }
            let own = if given.len() == steps * width { given } else { &given[index * steps * width..] };
            for (step, row) in rows.iter_mut().enumerate() {
                row.extend(regressors.iter().map(|regressor| regressor.value(&own[step * width..])));
                if row[columns..].iter().any(|cell| cell.is_nan()) {
                    return Err(Error::options(format!(
                        "step {step} of the future `{option}` is no level of its factor; give the index of one"
                    )));
                }
            }
        }
        Ok(rows)
    }
}

impl Stream {
    /// Forecasts this many `steps` past the latest row, as [`Model::forecast`] does. The stream stays as it is.
    ///
    /// ```
    /// # use regimes::{Chain, Model, Options, Series};
    /// # let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// # let counts = serde_json::json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// # let model = Model::with_observations(chain, counts)?;
    /// // Counts at a rate of 2 or of 90. The second regime is left with probability 0.25.
    /// let mut stream = model.stream(&Options::default())?;
    /// stream.push(&[88.0])?;
    /// let ahead = stream.forecast(2, &regimes::ForecastOptions::default())?;
    /// assert!((ahead.lasting[1] - 0.75 * 0.75).abs() < 1e-9);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are no rows yet, the future inputs are missing, or the family has lags and one of them is missing.
    pub fn forecast(&mut self, steps: usize, ahead: &ForecastOptions) -> Result<Forecast> {
        let future = self.model.future(steps, ahead, (0, 1))?;
        self.forecast_after(&[], &future, ahead)
    }

    /// Takes the `pending` rows first. They have gaps, so the paths are drawn through them.
    fn forecast_after(
        &mut self,
        pending: &[Vec<f64>],
        future: &[Vec<f64>],
        ahead: &ForecastOptions,
    ) -> Result<Forecast> {
        let level = validate::level(ahead.level, LEVEL)?;
        let draws = ahead.draws.unwrap_or(DRAWS);
        if draws < 100 {
            return Err(Error::options(format!("`draws` is {draws}; give 100 or more")));
        }
        if self.rows() + pending.len() == 0 {
            return Err(Error::data("there are no rows to forecast from; give at least one"));
        }
        let paths = Paths::new(self, &[pending, future].concat())?;
        for row in pending {
            self.take(row)?;
        }
        let regimes = self.model.regimes();
        let columns = self.model.family.columns();
        let mut forecast = Forecast { regimes, columns, level, ..Forecast::default() };
        (forecast.lasting, forecast.time_left) = self.survival(future)?;
        let first = self.rows();
        let mut belief = self.latest().clone();
        let symbols: Vec<_> = (0..columns)
            .map(|column| self.model.family.column_symbols(column).map(<[String]>::len))
            .collect();
        for row in future {
            self.window.push(row);
        }
        let outcome = (0..future.len()).try_for_each(|step| {
            let mut prediction = self.predict_row(first + step, &mut belief)?;
            let is_simulated = paths.is_some() && step + pending.len() > 0;
            if is_simulated {
                prediction.columns.clear();
            }
            forecast.add(prediction, &symbols)
        });
        self.window.truncate(first);
        outcome?;
        forecast.exact = !belief.has_approximated
            && pending.iter().all(|row| row[..columns].iter().all(|cell| cell.is_nan()));
        if let Some(paths) = paths
            && future.len() + pending.len() > 1
        {
            paths.complete(&mut forecast, pending.len(), draws, ahead.seed)?;
        }
        Ok(forecast)
    }
}
