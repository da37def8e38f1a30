//! What the user may say about the change points and the noise.

use serde::{Deserialize, Serialize};

use super::autoregression::HIGHEST_ORDER;
use crate::error::{Error, Result};
use crate::inference::Options;
use crate::options::options;
use crate::series::transform::Transform;

/// The work of a fixed count grows with its square.
pub(super) const LARGEST_COUNT: usize = 500;

pub(super) const MIN_LENGTH: usize = 4;

options! {
    /// The options of [`changepoints`](crate::changepoints) and of a [`ChangeStream`](crate::ChangeStream).
    #[derive(Clone, Debug, Default, Serialize, Deserialize)]
    pub struct ChangepointOptions;

    group "Options" {
        /// Above 1 finds more changes, and below 1 fewer; from 0.001 to 1000.
        ///
        /// Default: 1.
        #[option(with_sensitivity)]
        pub sensitivity: Option<f64>,

        /// Fit a constant to each segment instead of a line, so that a drift shows as steps.
        ///
        /// The segments then share their autocorrelation and their correlation between columns.
        #[option(with_level_only)]
        pub level_only: bool,

        /// The fewest rows that a segment may have.
        ///
        /// Default: 4, so that up to 3 rows far from the rest are outliers.
        #[option(with_min_length)]
        pub min_length: Option<usize>,

        /// Find exactly this many changes, in one sequence.
        #[option(with_count)]
        pub count: Option<usize>,

        /// Also give the evidence for each number of changes, in one sequence.
        #[option(with_evidence)]
        pub evidence: bool,
    }

    group "Noise" {
        /// The distribution of the noise in every column, which then has no clustered volatility.
        ///
        /// Default: chosen for each column.
        #[option(with_noise, value_name = "FAMILY", choices = Distribution::ALL.map(Distribution::choice))]
        pub noise: Option<String>,

        /// The order of the noise's autoregression; 0 makes it independent.
        ///
        /// Default: chosen for each column, up to 32.
        #[option(with_order)]
        pub order: Option<usize>,

        /// The period of a season, in rows; 0 allows none.
        ///
        /// Default: any periods are looked for in each column.
        #[option(with_season, value_name = "PERIOD")]
        pub season: Option<f64>,

        /// Take no value for an outlier.
        #[option(with_keep_outliers)]
        pub keep_outliers: bool,
    }

    group "Data" {
        /// Look for changes in the logarithm of the data, their first difference, or the difference of their
        /// logarithm.
        #[option(with_transform)]
        pub transform: Option<Transform>,
    }

    group "Options" {
        /// As in [`Options::threads`].
        #[option(with_threads, like = Options::declarations())]
        pub threads: Option<usize>,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Distribution {
    Gaussian,
    SquareRoot,
    LogNormal,
    Counts,
    Categorical,
}

impl Distribution {
    const ALL: [Self; 5] =
        [Self::Gaussian, Self::SquareRoot, Self::LogNormal, Self::Counts, Self::Categorical];

    fn choice(self) -> (&'static str, &'static str) {
        match self {
            Self::Gaussian => ("gaussian", "Normal"),
            Self::SquareRoot => ("square-root", "Skewed, with a normal square root"),
            Self::LogNormal => ("log-normal", "Skewed, with a normal logarithm"),
            Self::Counts => ("counts", "Poisson or negative binomial"),
            Self::Categorical => ("categorical", "Words, 0 and 1, or a few bands of values"),
        }
    }

    pub fn name(self) -> &'static str {
        self.choice().0
    }
}

/// Options that have been checked, with their defaults.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub sensitivity: f64,
    pub level_only: bool,
    pub min_length: usize,
    pub distribution: Option<Distribution>,
    pub order: Option<usize>,
    pub season: Option<f64>,
    pub keep_outliers: bool,
}

impl Settings {
    pub fn new(options: &ChangepointOptions) -> Result<Self> {
        let refused = |message: String| Err(Error::options(message));
        let sensitivity = options.sensitivity.unwrap_or(1.0);
        if !(1e-3..=1e3).contains(&sensitivity) {
            return refused(format!("`sensitivity` is {sensitivity}; give a number from 0.001 to 1000"));
        }
        if options.min_length == Some(0) {
            return refused("`min_length` is 0; a segment has at least 1 row".into());
        }
        if let Some(count) = options.count.filter(|&count| count > LARGEST_COUNT) {
            return refused(format!(
                "`count` is {count}; give at most {LARGEST_COUNT}, or leave it out and raise `sensitivity`"
            ));
        }
        if let Some(order) = options.order.filter(|&order| order > HIGHEST_ORDER) {
            return refused(format!("`order` is {order}; give a number from 0 to {HIGHEST_ORDER}"));
        }
        if let Some(period) =
            options.season.filter(|&period| period != 0.0 && !(2.0..f64::INFINITY).contains(&period))
        {
            return refused(format!("`season` is {period}; give a period of 2 rows or more, or 0 for none"));
        }
        let distribution =
            Distribution::ALL.into_iter().find(|own| Some(own.name()) == options.noise.as_deref());
        if let (Some(name), None) = (&options.noise, distribution) {
            return refused(format!(
                "`noise` is {name:?}; give one of {:?}",
                Distribution::ALL.map(Distribution::name)
            ));
        }
        Ok(Self {
            sensitivity,
            level_only: options.level_only,
            min_length: options.min_length.unwrap_or(MIN_LENGTH),
            distribution,
            order: options.order,
            season: options.season,
            keep_outliers: options.keep_outliers,
        })
    }
}
