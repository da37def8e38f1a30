//! The trait of a user's own distribution for one column.

use std::fmt::Debug;
use std::sync::Arc;

use super::support::Support;

/// A distribution of one column that is known only by its log density. It gets all that a built-in one has: a fit with
/// restarts, inputs on its first parameter, a zero mass, standard errors, residuals, forecasts and simulation.
///
/// The density must be smooth in its parameters, and must sum or integrate to one over its support.
///
/// ```
/// use regimes::family::{Density, PerColumn, Support};
/// use regimes::{FitOptions, Series};
///
/// #[derive(Debug)]
/// struct Rayleigh;
///
/// impl Density for Rayleigh {
///     fn name(&self) -> &str { "rayleigh" }
///     fn support(&self) -> Support { Support::Positive }
///     fn parameters(&self) -> Vec<(&'static str, Support)> { vec![("scale", Support::Positive)] }
///
///     fn log_density(&self, speed: f64, parameters: &[f64]) -> f64 {
///         let variance = parameters[0].powi(2);
///         (speed / variance).ln() - 0.5 * speed * speed / variance
///     }
/// }
///
/// let wind = Series::new(vec![1.0, 2.0, 1.0, 2.0, 1.0, 2.0, 30.0, 40.0, 30.0, 40.0], 1)?;
/// let fit = regimes::fit(&wind, &FitOptions::default().with_regimes(2).with_density(Rayleigh))?;
/// let scale = fit.model.family_as::<PerColumn>().unwrap().parameter(1, 0, "scale").unwrap();
/// assert!((scale - 25.0).abs() < 0.1 && fit.parameters == 5);
/// # Ok::<(), regimes::Error>(())
/// ```
pub trait Density: Debug + Send + Sync + 'static {
    /// What the option `family` and a model file call it. It must differ from every built-in name.
    fn name(&self) -> &str;

    /// The values that a cell can take: any but symbols.
    fn support(&self) -> Support;

    /// The name of each parameter and the values that it can take: any but counts and symbols. Inputs act on the first,
    /// on its logarithm if it is positive, and on its log odds if it is a proportion.
    fn parameters(&self) -> Vec<(&'static str, Support)>;

    /// The log density of a `value`, or its log probability if it is a count.
    fn log_density(&self, value: f64, parameters: &[f64]) -> f64;

    /// The same for many `values`, each with its own row of `parameters`. Provide it if that is quicker.
    fn log_densities(&self, values: &[f64], parameters: &[f64]) -> Vec<f64> {
        let rows = parameters.chunks((parameters.len() / values.len().max(1)).max(1));
        values.iter().zip(rows).map(|(&value, parameters)| self.log_density(value, parameters)).collect()
    }

    /// Parameters under which all these `values` are possible. By default, the best of a few guesses from their mean and
    /// their deviation is taken.
    fn start(&self, _values: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// Those that a fit or a file may name.
pub(crate) type Densities = Vec<Arc<dyn Density>>;
