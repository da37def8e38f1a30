//! How sure the parameters are.

mod bootstrap;
pub(crate) mod curves;
mod information;
mod quantities;

use std::fmt;

use quantities::Quantities;
use serde::{Deserialize, Serialize, Serializer};

use crate::error::{Error, Result};
use crate::inference::Options;
use crate::json::{numbers, validate};
use crate::model::Model;
use crate::options::options;
use crate::parameters::constraints::Constraints;
use crate::parameters::coordinates::Coordinates;
use crate::series::Series;
use crate::series::profile::Profile;
use crate::workers::Workers;

const LEVEL: f64 = 0.95;
/// A parameter is on its boundary if going this far toward it, on the log scale, loses less log-likelihood than this.
const FAR: f64 = 6.0;
const NEGLIGIBLE_LOSS: f64 = 0.005;

options! {
    /// The options of [`Model::uncertainty`].
    #[derive(Clone, Debug, Default, Deserialize)]
    pub struct UncertaintyOptions;

    group "Options" {
        /// The confidence level of the intervals.
        ///
        /// Default: 0.95.
        #[option(with_level)]
        pub level: Option<f64>,

        /// Use a parametric bootstrap: refit the model to this many series that are drawn from it.
        ///
        /// Default: use the observed information instead.
        #[option(with_bootstrap)]
        pub bootstrap: Option<usize>,

        /// The seed of the bootstrap's series.
        #[option(with_seed, requires = "bootstrap")]
        pub seed: u64,
    }
}

/// Standard errors and intervals.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Uncertainty {
    /// Regime by regime: what [`Model::describe`] gives, and then the chain's parameters.
    pub estimates: Vec<Estimate>,
    /// The probability that an interval is meant to cover.
    pub level: f64,
    /// The refits that a bootstrap rests on; `None` for the observed information.
    pub bootstrap: Option<usize>,
    /// What a user should know before trusting the errors. Options are named between backticks.
    pub warnings: Vec<String>,
}

/// One parameter of one regime.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Its regime.
    pub regime: usize,
    /// Its label, such as `mean`, `lag 2`, `initial`, `transition to 1` or `mean duration`.
    pub parameter: String,
    /// Its value in the model.
    #[serde(serialize_with = "numbers::one")]
    pub value: f64,
    /// Whether it has an error, and if not, why.
    pub status: Status,
    /// Only if it is [`Status::Estimated`].
    #[serde(serialize_with = "numbers::optional")]
    pub standard_error: Option<f64>,
    /// Likewise. It lies within the parameter's range, and so need not be symmetric. It is serialised as
    /// `lower` and `upper`.
    #[serde(flatten, serialize_with = "lower_and_upper")]
    pub interval: Option<(f64, f64)>,
}

fn lower_and_upper<S: Serializer>(interval: &Option<(f64, f64)>, serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Ends {
        #[serde(serialize_with = "numbers::optional")]
        lower: Option<f64>,
        #[serde(serialize_with = "numbers::optional")]
        upper: Option<f64>,
    }
    let (lower, upper) = interval.unzip();
    Ends { lower, upper }.serialize(serializer)
}

/// Whether a parameter has a standard error. It prints as `estimated`, `fixed`, `boundary` or `unidentified`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// It has.
    Estimated,
    /// The fit held it, or the shape of the chain leaves no choice.
    Fixed,
    /// It is at the edge of its range, such as a probability of 0 or 1, where the usual intervals are false.
    /// The other errors take it as given.
    Boundary,
    /// The data do not determine it.
    Unidentified,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Estimated => "estimated",
            Self::Fixed => "fixed",
            Self::Boundary => "boundary",
            Self::Unidentified => "unidentified",
        })
    }
}

/// A standard error and an interval, or the reason for none.
type ErrorAndInterval = std::result::Result<(f64, (f64, f64)), Status>;

/// The objective of a fit, around its result.
struct Objective<'a> {
    model: &'a Model,
    series: Series<'a>,
    /// For one thread, since the points are shared out instead.
    options: Options,
    constraints: Constraints,
    profile: Profile,
    coordinates: Coordinates,
    quantities: Quantities,
    workers: Workers,
}

impl Model {
    /// Standard errors and intervals, given the series that the model was fitted to, with any labels.
    ///
    /// They come from the observed information: the curvature of the log-likelihood, plus that of any prior. The
    /// model remembers which parts were fixed, shared or stationary.
    ///
    /// ```
    /// use regimes::{FitOptions, Options, Series, UncertaintyOptions};
    ///
    /// let counts = Series::new(vec![3.0, 5.0, 4.0, 4.0], 1)?;
    /// let options = FitOptions::default().with_regimes(1).with_family("poisson");
    /// let model = regimes::fit(&counts, &options)?.model;
    ///
    /// let rate = &model.uncertainty(&counts, &UncertaintyOptions::default(), &Options::default())?.estimates[0];
    /// assert!((rate.standard_error.unwrap() - 1.0).abs() < 1e-3);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Model::filter`], and for a family of your own. Only the bootstrap serves a state-space model with
    /// no `structure`, a model that has to merge starts, or one of more than 400 parameters.
    pub fn uncertainty(
        &self,
        series: &Series,
        wanted: &UncertaintyOptions,
        options: &Options,
    ) -> Result<Uncertainty> {
        let level = validate::level(wanted.level, LEVEL)?;
        let objective = Objective::new(self, series, options)?;
        let mut uncertainty =
            Uncertainty { estimates: Vec::new(), level, bootstrap: None, warnings: Vec::new() };
        let (inside, edges) = objective.inside()?;
        let errors = match wanted.bootstrap {
            Some(count) => objective.bootstrap(count, wanted.seed, &mut uncertainty)?,
            None => objective.information(&inside, &mut uncertainty)?,
        };
        uncertainty.estimates = objective.estimates(errors, &inside, &edges);
        Ok(uncertainty)
    }
}

impl<'a> Objective<'a> {
    fn new(model: &'a Model, series: &'a Series, options: &Options) -> Result<Self> {
        let Some(parameters) = model.parameters() else {
            return Err(Error::options(
                "this model does not hold the parameters of its likelihood, so it has no standard errors; fit your log density as a Density, which has them",
            ));
        };
        let series = model.prepare(series)?;
        let constraints = model.constraints(&model.rules, false)?;
        Ok(Self {
            model,
            options: Options { threads: Some(1), ..options.clone() },
            profile: Profile::new(&series)?,
            coordinates: Coordinates::new(parameters, &constraints),
            quantities: Quantities::new(model, &constraints),
            workers: Workers::new(options.threads)?,
            series,
            constraints,
        })
    }

    /// `None` if the parameters there are not valid.
    fn model_at(&self, point: &[f64]) -> Option<Model> {
        let mut model = self.model.with_parameters(&self.coordinates.at(point)?).ok()?;
        if self.constraints.is_stationary {
            model.chain = model.chain.made_stationary()?;
        }
        Some(model)
    }

    /// `None` where there is no valid model, or it rules the data out.
    fn value(&self, point: &[f64]) -> Option<f64> {
        let model = self.model_at(point)?;
        let log = model.score(&self.series, &self.options).ok()?.log_likelihood;
        Some(log + model.log_prior(&self.constraints, &self.profile)).filter(|log| log.is_finite())
    }

    fn quantities_at(&self, point: &[f64]) -> Option<Vec<f64>> {
        self.model_at(point).map(|model| self.quantities.of(&model))
    }

    fn along(&self, axis: usize, distance: f64) -> Vec<f64> {
        (0..self.coordinates.axes.len()).map(|other| if other == axis { distance } else { 0.0 }).collect()
    }

    /// The axes that were learned: those that are not on a boundary, and those that are.
    fn inside(&self) -> Result<(Vec<usize>, Vec<usize>)> {
        let axes = &self.coordinates.axes;
        let Some(top) = self.value(&vec![0.0; axes.len()]) else {
            self.model.filter(&self.series, &self.options)?;
            return Err(Error::data("the model rules these data out; give the data that it was fitted to"));
        };
        let learned: Vec<usize> = (0..axes.len()).filter(|&axis| !axes[axis].is_held).collect();
        let is_edge = self.workers.map(learned.clone(), |axis| {
            let is_level = |distance: f64| {
                self.value(&self.along(axis, distance)).is_some_and(|value| value > top - NEGLIGIBLE_LOSS)
            };
            axes[axis].is_at_limit || (axes[axis].is_bounded() && (is_level(-FAR) || is_level(FAR)))
        });
        let chosen = |wanted: bool| {
            learned.iter().zip(&is_edge).filter(|own| *own.1 == wanted).map(|own| *own.0).collect()
        };
        Ok((chosen(false), chosen(true)))
    }

    /// For each quantity, its largest change when one of these axes moves by a step.
    fn changes(&self, axes: impl Iterator<Item = usize>) -> Vec<f64> {
        let mut changes = vec![0.0f64; self.quantities.values.len()];
        let origin = self.quantities_at(&self.along(0, 0.0)).unwrap_or_default();
        for values in axes
            .filter_map(|axis| self.quantities_at(&self.along(axis, 0.1 * self.coordinates.axes[axis].unit)))
        {
            for ((change, new), old) in changes.iter_mut().zip(values).zip(&origin) {
                *change = change.max((new - old).abs());
            }
        }
        changes
    }

    fn estimates(&self, errors: Vec<ErrorAndInterval>, inside: &[usize], edges: &[usize]) -> Vec<Estimate> {
        let held = (0..self.coordinates.axes.len()).filter(|&axis| self.coordinates.axes[axis].is_held);
        let freely = self.changes(inside.iter().copied());
        let at_edge = self.changes(edges.iter().copied());
        let if_freed = self.changes(held);
        let estimate = |(index, spread): (usize, ErrorAndInterval)| {
            let (regime, parameter) = self.quantities.names[index].clone();
            let value = self.quantities.values[index];
            let is_still = freely[index] <= 1e-13 * value.abs();
            let spread = match spread {
                _ if self.quantities.forced.contains(&self.quantities.names[index]) => Err(Status::Fixed),
                _ if at_edge[index] > 0.01 * value.abs() || !value.is_finite() => Err(Status::Boundary),
                _ if is_still && if_freed[index] > 0.0 => Err(Status::Fixed),
                _ if is_still => Err(Status::Boundary),
                spread => spread,
            };
            let status = spread.err().unwrap_or(Status::Estimated);
            let (standard_error, interval) = spread.ok().unzip();
            Estimate { regime, parameter, value, status, standard_error, interval }
        };
        errors.into_iter().enumerate().map(estimate).collect()
    }
}
