//! What a family is told when a fit begins.

use super::density::Densities;
use crate::chain::Segment;
use crate::series::Series;
use crate::series::profile::Profile;

/// The options that give a family its shape. Each is as in [`FitOptions`](crate::FitOptions).
#[derive(Clone, Debug, Default)]
pub(crate) struct FamilyOptions {
    pub family: Option<String>,
    pub order: Option<usize>,
    pub no_intercept: bool,
    pub symbols: Vec<String>,
    pub components: Option<usize>,
    pub diagonal: bool,
    pub linked: bool,
    pub noise: Option<String>,
    pub degree: Option<usize>,
    pub knots: Option<usize>,
    pub opening: bool,
    pub reset: bool,
    pub states: Option<usize>,
    pub structure: Option<String>,
    pub zero_mass: Vec<String>,
    pub exposure: Vec<String>,
    pub trials: Vec<String>,
    pub densities: Densities,
}

/// The entries of `COLUMN=NAME,…`, or a name that is for no column in particular. A column's name may have commas.
pub(crate) fn assignments(mut text: &str) -> Vec<(Option<&str>, &str)> {
    let mut all = Vec::new();
    while let Some((column, rest)) = text.split_once('=') {
        let name;
        (name, text) = rest.split_once(',').unwrap_or((rest, ""));
        all.push((Some(column.trim()), name.trim()));
    }
    if !text.trim().is_empty() {
        all.push((None, text.trim()));
    }
    all
}

/// The wanted shape, and the data.
pub(crate) struct StartSetting<'a> {
    pub regimes: usize,
    pub options: &'a FamilyOptions,
    pub series: &'a Series<'a>,
    pub profile: &'a Profile,
    /// The segments of the family's pilot fit, if it has one and that has been made.
    pub guess: &'a [Segment],
}
