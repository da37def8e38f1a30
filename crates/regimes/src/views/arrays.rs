//! Series from `ndarray` views, and results as such views.

use std::borrow::Cow;

use ndarray::{ArrayView, ArrayView1, ArrayView2, ArrayView3, ArrayView4, Axis, Dimension, IntoDimension};

use crate::error::{Error, Result};
use crate::inference::answers::{Boundaries, CountPosterior, Draws, Posterior, State};
use crate::prediction::{Forecast, OneStep};
use crate::series::Series;

/// One sequence, from rows × columns. An array that is stored row by row is not copied.
///
/// ```
/// let values = ndarray::array![[1.0, 10.0], [2.0, 20.0], [3.0, 30.0]];
/// let series = regimes::Series::try_from(values.view())?;
/// assert_eq!((series.rows(), series.columns()), (3, 2));
/// # Ok::<(), regimes::Error>(())
/// ```
impl<'a> TryFrom<ArrayView2<'a, f64>> for Series<'a> {
    type Error = Error;

    fn try_from(array: ArrayView2<'a, f64>) -> Result<Self> {
        let values = match array.to_slice() {
            Some(values) => Cow::Borrowed(values),
            None => array.iter().copied().collect(),
        };
        Self::new(values, array.ncols())
    }
}

/// One sequence of one column.
///
/// ```
/// let values = ndarray::array![[1.0, 10.0], [2.0, 20.0]];
/// assert_eq!(regimes::Series::try_from(values.column(1))?.values(), [10.0, 20.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
impl<'a> TryFrom<ArrayView1<'a, f64>> for Series<'a> {
    type Error = Error;

    fn try_from(array: ArrayView1<'a, f64>) -> Result<Self> {
        array.insert_axis(Axis(1)).try_into()
    }
}

/// The cells with these axes after the first, which takes the rest.
fn view<T, D: Dimension>(cells: &[T], shape: impl IntoDimension<Dim = D>) -> ArrayView<'_, T, D> {
    let mut shape = shape.into_dimension();
    shape[0] = quotient(cells.len(), shape.slice()[1..].iter().product());
    ArrayView::from_shape(shape, cells).expect("the shape holds no more than the cells")
}

/// Stands for the first axis in a call of [`view`].
const ROWS: usize = 0;

/// The length of an axis, which is 0 if the others leave it open.
fn quotient(cells: usize, others: usize) -> usize {
    cells.checked_div(others).unwrap_or(0)
}

impl Posterior {
    /// [`probabilities`](Self::probabilities) as T × S. Like all views, it needs the feature `ndarray`.
    ///
    /// ```
    /// # use regimes::{Chain, Model, Options, Series};
    /// # let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.25, 0.75]])?;
    /// # let counts = serde_json::json!({"family": "poisson", "regimes": [{"rate": [2.0]}, {"rate": [90.0]}]});
    /// # let model = Model::with_observations(chain, counts)?;
    /// // Counts at a rate of 2 or of 90.
    /// let values = ndarray::array![1.0, 88.0, 93.0];
    /// let series = Series::try_from(values.view())?;
    /// let options = Options::default();
    /// let posterior = model.smooth(&series, &options)?;
    /// assert!((posterior.probabilities_view().column(1).sum() - 2.0).abs() < 1e-9);
    ///
    /// // The other results have views likewise.
    /// assert_eq!(model.age(&series, 5, &options)?.probabilities_view().dim(), (3, 2, 5));
    /// assert_eq!(model.sample(&series, 4, 0, &options)?.paths_view().column(3).to_vec(), [0, 1, 1]);
    /// assert_eq!(model.forecast(&series, 8, &Default::default(), &options)?[0].upper_view().dim(), (8, 1));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    pub fn probabilities_view(&self) -> ArrayView2<'_, f64> {
        view(&self.probabilities, [ROWS, self.regimes])
    }
}

impl Draws {
    /// [`paths`](Self::paths) as T × `draws`; see [`Posterior::probabilities_view`].
    pub fn paths_view(&self) -> ArrayView2<'_, usize> {
        view(&self.paths, [ROWS, self.draws])
    }

    /// [`states`](Self::states) as T × `draws` × H.
    pub fn states_view(&self) -> Option<ArrayView3<'_, f64>> {
        let states = self.states.as_ref()?;
        Some(view(states, [ROWS, self.draws, quotient(states.len(), self.paths.len())]))
    }
}

impl State {
    fn regimes(&self) -> usize {
        quotient(self.regime_mean.len(), self.mean.len())
    }

    fn columns(&self) -> usize {
        quotient(self.signal.len() * self.dimensions, self.mean.len())
    }
}

/// For each field of a result, a method that views it with the given axes after the first.
macro_rules! views {
    ($result:ident as $own:ident: $($method:ident of $field:ident: $view:ident [$($axis:expr),+];)+) => {
        impl $result {$(
            #[doc = concat!(
                "[`", stringify!($field), "`](Self::", stringify!($field), ") in its shape, with no rows if it ",
                "is empty; see [`Posterior::probabilities_view`]."
            )]
            pub fn $method(&self) -> $view<'_, f64> {
                let $own = self;
                view(&self.$field, [ROWS, $($axis),+])
            }
        )+}
    };
}

views! { CountPosterior as counts:
    probabilities_view of probabilities: ArrayView3[counts.regimes, counts.longest];
}

views! { Boundaries as boundaries:
    starts_view of starts: ArrayView2[boundaries.regimes];
    ends_view of ends: ArrayView2[boundaries.regimes];
}

views! { State as state:
    mean_view of mean: ArrayView2[state.dimensions];
    covariance_view of covariance: ArrayView3[state.dimensions, state.dimensions];
    regime_mean_view of regime_mean: ArrayView3[state.regimes(), state.dimensions];
    regime_covariance_view of regime_covariance: ArrayView4[state.regimes(), state.dimensions, state.dimensions];
    signal_view of signal: ArrayView2[state.columns()];
    signal_sd_view of signal_sd: ArrayView2[state.columns()];
}

views! { Forecast as forecast:
    probabilities_view of probabilities: ArrayView2[forecast.regimes];
    mean_view of mean: ArrayView2[forecast.columns];
    sd_view of sd: ArrayView2[forecast.columns];
    lower_view of lower: ArrayView2[forecast.columns];
    upper_view of upper: ArrayView2[forecast.columns];
    symbol_probabilities_view of symbol_probabilities:
        ArrayView2[quotient(forecast.symbol_probabilities.len(), forecast.lasting.len())];
}

views! { OneStep as one_step:
    mean_view of mean: ArrayView2[one_step.columns];
    sd_view of sd: ArrayView2[one_step.columns];
    residuals_view of residuals: ArrayView2[one_step.columns];
}
