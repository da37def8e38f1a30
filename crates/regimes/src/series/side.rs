//! What can travel beside the rows: inputs, and known regimes.

use std::ops::Range;
use std::sync::Arc;

use super::{Series, Side};
use crate::error::{Error, Result};

impl<'a> Series<'a> {
    /// Adds regressors for the observations. A row whose inputs have a missing cell has no likelihood term. A fit
    /// takes a column of [symbols](Series::with_column_symbols) as a factor.
    ///
    /// ```
    /// use regimes::Series;
    ///
    /// let price = Series::new(vec![1.0, 1.2, 0.9], 1)?.with_names(["price"])?;
    /// let sales = Series::new(vec![40.0, 35.0, 44.0], 1)?.with_inputs(price)?;
    /// assert_eq!(sales.inputs().map(Series::columns), Some(1));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless they have one row for each row of this series.
    pub fn with_inputs(mut self, inputs: Series<'a>) -> Result<Self> {
        self.side.inputs = Some(self.beside("inputs", inputs)?);
        Ok(self)
    }

    /// Adds covariates for the transitions. Those of a row drive the move into that row, and a missing one
    /// has no effect on it.
    ///
    /// ```
    /// use regimes::{FitOptions, Series};
    ///
    /// let heat = Series::new(vec![12.0, 30.0, 28.0, 14.0, 11.0, 27.0, 26.0, 15.0], 1)?;
    /// let calls = Series::new(vec![1.0, 40.0, 44.0, 2.0, 0.0, 1.0, 41.0, 39.0], 1)?.with_transition_inputs(heat)?;
    /// let options = FitOptions::default().with_regimes(2).with_family("poisson");
    ///
    /// let model = regimes::fit(&calls, &options)?.model;
    /// let rising = |heat: f64| model.chain().transitions_at(&[heat]).map(|rows| rows[0][1]);
    /// assert!(rising(30.0)? > rising(10.0)?);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Series::with_inputs`].
    pub fn with_transition_inputs(mut self, inputs: Series<'a>) -> Result<Self> {
        self.side.transition_inputs = Some(self.beside("transition_inputs", inputs)?);
        Ok(self)
    }

    /// Adds the regimes that are known: one column of symbols or numbers, missing where the regime is not.
    /// A fit names its regimes after them. Any other answer is conditioned on them, and a log-likelihood is
    /// then joint with them.
    ///
    /// ```
    /// use regimes::{FitOptions, Series};
    ///
    /// let known = Series::new(vec![0.0, 0.0, f64::NAN, 1.0, f64::NAN, 1.0], 1)?.with_symbols(["awake", "asleep"])?;
    /// let pulse = Series::new(vec![72.0, 78.0, 75.0, 54.0, 51.0, 57.0], 1)?.with_labels(known)?;
    ///
    /// let model = regimes::fit(&pulse, &FitOptions::default())?.model;
    /// assert_eq!(model.names().regimes.as_ref().unwrap()[1], "asleep");
    /// assert!((model.describe(1)[0].1 - 54.0).abs() < 1e-6);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless they are one column, with one row for each row of this series and at least one label.
    pub fn with_labels(mut self, labels: Series<'a>) -> Result<Self> {
        if labels.columns != 1 {
            return Err(Error::data(format!("`labels` has {} columns; give one", labels.columns)));
        }
        if labels.values.iter().all(|label| label.is_nan()) {
            return Err(Error::data("`labels` has no values; label some rows, or leave it out"));
        }
        self.side.labels = Some(self.beside("labels", labels)?);
        Ok(self)
    }

    /// The regressors for the observations, if there are any.
    pub fn inputs(&self) -> Option<&Series<'a>> {
        self.side.inputs.as_deref()
    }

    /// The covariates for the transitions, if there are any.
    pub fn transition_inputs(&self) -> Option<&Series<'a>> {
        self.side.transition_inputs.as_deref()
    }

    /// The known regimes, if there are any.
    pub fn labels(&self) -> Option<&Series<'a>> {
        self.side.labels.as_deref()
    }

    fn beside(&self, option: &str, other: Series<'a>) -> Result<Arc<Series<'a>>> {
        if other.rows() != self.rows() {
            return Err(Error::data(format!(
                "`{option}` has {} rows, but the data have {}; give one for each",
                other.rows(),
                self.rows()
            )));
        }
        Ok(Arc::new(Series { bounds: self.bounds.clone(), side: Side::default(), ..other }))
    }

    /// Empty if there are none.
    pub(crate) fn inputs_at(&self, row: usize) -> &[f64] {
        self.inputs().map_or(&[], |inputs| inputs.row(row))
    }

    pub(crate) fn transition_inputs_at(&self, row: usize) -> &[f64] {
        self.transition_inputs().map_or(&[], |inputs| inputs.row(row))
    }

    pub(crate) fn input_columns(&self) -> usize {
        self.inputs().map_or(0, Series::columns)
    }

    /// For a series that a model has prepared.
    pub(crate) fn label(&self, row: usize) -> Option<usize> {
        if let Some((pinned, regime)) = self.side.pinned {
            return (row == pinned).then_some(regime);
        }
        self.labels()
            .map(|labels| labels.row(row)[0])
            .filter(|label| !label.is_nan())
            .map(|label| label as usize)
    }

    pub(crate) fn is_muted(&self, row: usize) -> bool {
        self.side.muted.as_ref().is_some_and(|muted| muted[row])
    }

    pub(crate) fn unlabelled(&self) -> Series<'_> {
        let mut series = self.borrowed();
        series.side.labels = None;
        series
    }

    /// A copy of these stretches, each as a sequence.
    pub(crate) fn stretches(&self, stretches: &[Range<usize>]) -> Series<'static> {
        let cut = |part: &Option<Arc<Series>>| part.as_ref().map(|part| Arc::new(part.stretches(stretches)));
        let mut bounds = vec![0];
        for rows in stretches {
            bounds.push(bounds[bounds.len() - 1] + rows.len());
        }
        let muted =
            |muted: &Arc<[bool]>| stretches.iter().flat_map(|rows| &muted[rows.clone()]).copied().collect();
        Series {
            values: stretches.iter().flat_map(|rows| self.cells(rows.clone())).copied().collect(),
            bounds: bounds.into(),
            names: self.names.clone(),
            symbols: self.symbols.clone(),
            side: Side {
                inputs: cut(&self.side.inputs),
                transition_inputs: cut(&self.side.transition_inputs),
                labels: cut(&self.side.labels),
                muted: self.side.muted.as_ref().map(muted),
                pinned: None,
                is_prepared: self.side.is_prepared,
            },
            forgotten: 0,
            ..*self
        }
    }
}
