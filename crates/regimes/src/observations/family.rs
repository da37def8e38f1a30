//! The trait of an observation model.

use std::any::Any;
use std::fmt::Debug;

use serde_json::Value;

use super::likelihood::Likelihood;
use crate::chain::Segment;
use crate::error::{Error, Result};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;

/// The emission distributions: what the regimes emit. The first four methods are enough for inference and for learning the chain;
/// the others add saving, simulation and learning of the family's own parameters.
///
/// ```
/// use regimes::family::{Block, Likelihood, RowLikelihood};
/// use regimes::{Chain, Family, Model, Options, Series};
///
/// /// Exponential waiting times, with one rate per regime.
/// #[derive(Debug)]
/// struct Waits(Vec<f64>);
///
/// impl Family for Waits {
///     fn name(&self) -> &str { "waits" }
///     fn regimes(&self) -> usize { self.0.len() }
///     fn columns(&self) -> usize { 1 }
///     fn likelihood(&self) -> Likelihood<'_> { Likelihood::Rows(self) }
/// }
///
/// impl RowLikelihood for Waits {
///     fn log_densities(&self, block: &Block, out: &mut [f64]) {
///         for (rate, out) in self.0.iter().zip(out.chunks_mut(block.width())) {
///             for (wait, out) in block.column(0, 0).iter().zip(out) {
///                 *out = if wait.is_nan() { 0.0 } else { rate.ln() - rate * wait };
///             }
///         }
///     }
/// }
///
/// let chain = Chain::new(vec![0.5, 0.5], vec![vec![0.9, 0.1], vec![0.1, 0.9]])?;
/// let model = Model::new(chain, Waits(vec![10.0, 0.1]))?;
/// let series = Series::new(vec![0.1, 0.05, 0.2, 12.0, 7.0], 1)?;
/// assert_eq!(model.segment(&series, &Options::default())?.path(), [0, 0, 0, 1, 1]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias = "emission")]
pub trait Family: Any + Debug + Send + Sync {
    /// Its name in a model file.
    fn name(&self) -> &str;

    /// The number of regimes.
    fn regimes(&self) -> usize;

    /// The number of columns.
    fn columns(&self) -> usize;

    /// The form in which it gives its likelihood, which decides the engines that can run it.
    fn likelihood(&self) -> Likelihood<'_>;

    /// The number of inputs that its rows depend on.
    fn inputs(&self) -> usize {
        0
    }

    /// The symbols, if it reads symbols. Its cells then hold indices into them.
    fn symbols(&self) -> Option<&[String]> {
        None
    }

    /// The symbols of one column, for a family whose columns differ in that.
    fn column_symbols(&self, _column: usize) -> Option<&[String]> {
        self.symbols()
    }

    /// Refuses values that have no meaning for it.
    ///
    /// # Errors
    /// One from [`Series::error_at`].
    fn check(&self, _series: &Series) -> Result<()> {
        Ok(())
    }

    /// Its parameters, as the `observations` of a model file.
    ///
    /// # Errors
    /// If it cannot be saved.
    fn to_json(&self) -> Result<Value> {
        Err(Error::model("observations", format!("the family {:?} cannot be saved", self.name())))
    }

    /// One regime's parameters, each under a label for people.
    fn describe(&self, _regime: usize, _columns: &[String], _inputs: &[String]) -> Vec<(String, f64)> {
        Vec::new()
    }

    /// Draws the rows of one sequence that has these segments. If its likelihood needs their length, they
    /// include the steps before and after the sequence, which are then cut off. `inputs` has those of
    /// all these rows, none of them missing.
    ///
    /// # Errors
    /// If it cannot draw.
    fn simulate(&self, _segments: &[Segment], _inputs: &[f64], _random: &mut Random) -> Result<Vec<f64>> {
        Err(Error::model("observations", format!("the family {:?} cannot be simulated", self.name())))
    }

    /// The parts that can be fixed, each with its number of free parameters in a regime.
    fn parts(&self, _regime: usize) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    /// The number of sums that it accumulates in an E-step, over all regimes.
    fn statistics(&self) -> usize {
        0
    }

    /// The M-step: the family that the accumulated `sums` favour, or `None` to stay as it is.
    ///
    /// # Errors
    /// If the sums give no valid parameters.
    fn maximise(&self, _sums: &[f64], _update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        Ok(None)
    }
}

/// A family whose regimes can be read and replaced as plain numbers, as those of every built-in one can.
///
/// ```
/// use regimes::family::{Poisson, PoissonRegime, TypedFamily};
///
/// let counts = Poisson::new(vec![PoissonRegime::new(vec![2.0]), PoissonRegime::new(vec![40.0])])?;
/// let mut busier = counts.regime(1);
/// busier.rate[0] *= 1.5;
/// assert_eq!(counts.with_regimes(vec![counts.regime(0), busier])?.regime(1).rate, [60.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
pub trait TypedFamily: Family + Sized {
    /// The parameters of one regime.
    type Regime;

    /// A copy of those of one regime.
    ///
    /// # Panics
    /// If there is no such regime.
    fn regime(&self, regime: usize) -> Self::Regime;

    /// A family with these regimes, and all that this one's regimes have in common: its order, its symbols, the centre
    /// of its inputs, and so on.
    ///
    /// # Errors
    /// If a parameter is invalid, or does not have the family's shape; the error names the field.
    fn with_regimes(&self, regimes: Vec<Self::Regime>) -> Result<Self>;
}
