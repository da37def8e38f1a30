//! The columns that travel beside the data: inputs, and known regimes.

use std::collections::BTreeMap;

use clap::Args;
use regimes::{FitOptions, Series};
use regimes_data::{Data, Numbers, Selection, Texts};

use crate::failure::{Failure, Result};

#[derive(Args, Default, PartialEq)]
pub struct SideColumns {
    /// Covariates that the observations are regressed on, as in a Markov-switching regression or a GLM-HMM; one that
    /// holds words is a factor
    /// [default: the model's, or none]
    #[arg(long, value_name = "A,B", help_heading = "Data")]
    pub inputs: Vec<String>,
    /// Covariates of the transition probabilities; those of a row drive the transition into it
    /// [default: the model's, or none]
    #[arg(long, value_name = "A,B", help_heading = "Data")]
    pub transition_inputs: Vec<String>,
    /// Only some commands have a flag for it.
    #[arg(skip)]
    pub labels: Option<String>,
    /// The data columns that a fit's options name, each with whether it holds symbols. `None` stands for all others.
    #[arg(skip)]
    named: Vec<(Option<String>, bool)>,
}

impl SideColumns {
    pub fn of_inputs(inputs: Vec<String>) -> Self {
        Self { inputs, ..Self::default() }
    }

    /// Takes in the columns that the options of a fit name.
    pub fn add_those_of(&mut self, options: &FitOptions) -> Result<()> {
        self.named = options
            .named_columns()
            .into_iter()
            .map(|(name, is_text)| (name.map(Into::into), is_text))
            .collect();
        let given = self.inputs.clone();
        let is_among = |name: &str, list: &[String]| {
            list.iter().flat_map(|entry| entry.split(',')).any(|own| regimes_data::same_name(own, name))
        };
        for name in options.offsets() {
            if is_among(name, &given) {
                return Err(Failure::Usage(format!(
                    "`{name}` is an exposure or trials, which have no effect to learn; leave it out of --inputs"
                )));
            }
            if !is_among(name, &self.inputs) {
                self.inputs.push(name.into());
            }
        }
        Ok(())
    }

    /// The same for a fit with no model to go by.
    pub(super) fn add_for_fit(&self, selection: &mut Selection, find: impl Fn(&str) -> Option<String>) {
        self.add_to(selection);
        selection.factors = true;
        let names = || self.named.iter().filter_map(|own| own.0.clone());
        if selection.columns.is_empty() && self.named.iter().all(|own| own.0.is_some()) {
            selection.columns = names().collect();
        }
        selection.words = self.named.iter().filter(|own| own.1).filter_map(|own| own.0.clone()).collect();
        if self.named.contains(&(None, true)) {
            let named: Vec<_> = names().filter_map(|name| find(&name)).collect();
            let all = selection.columns.iter().flat_map(|entry| entry.split(',')).filter_map(&find);
            selection.words.extend(all.filter(|name| !named.contains(name)));
        }
    }

    pub(super) fn add_to(&self, selection: &mut Selection) {
        selection.inputs.clone_from(&self.inputs);
        selection.transition_inputs.clone_from(&self.transition_inputs);
        selection.labels.clone_from(&self.labels);
    }
}

/// A column that explained itself would fit perfectly, and mean nothing.
pub fn check_disjoint(data: &Data) -> Result<()> {
    let inputs = data.inputs.names.iter().map(|name| (name, "--inputs"));
    let transition_inputs = data.transition_inputs.names.iter().map(|name| (name, "--transition-inputs"));
    let labels = data.labels.iter().map(|labels| (&labels.name, "--labels"));
    check_none_among(inputs.chain(transition_inputs).chain(labels), &data.names)
}

/// The same for some side columns, each with its flag.
pub fn check_none_among<'a>(
    mut side_columns: impl Iterator<Item = (&'a String, &'a str)>,
    columns: &[String],
) -> Result<()> {
    match side_columns.find(|(name, _)| columns.contains(name)) {
        Some((name, flag)) => Err(Failure::Usage(format!(
            "`{name}` is both a data column and in {flag}; leave it out of one of them"
        ))),
        None => Ok(()),
    }
}

/// The series with the inputs of these data.
pub fn with_inputs<'a>(mut series: Series<'a>, data: &'a Data) -> regimes::Result<Series<'a>> {
    let of = |Numbers { names, values, column_symbols, .. }: &'a Numbers| {
        let series = || with_words(Series::new(&values[..], names.len())?.with_names(names)?, column_symbols);
        (!names.is_empty()).then(series).transpose()
    };
    if let Some(inputs) = of(&data.inputs)? {
        series = series.with_inputs(inputs)?;
    }
    match of(&data.transition_inputs)? {
        Some(inputs) => series.with_transition_inputs(inputs),
        None => Ok(series),
    }
}

/// Declares the symbols of the columns that have their own.
pub fn with_words<'a>(
    mut series: Series<'a>,
    symbols: &[Option<Vec<String>>],
) -> regimes::Result<Series<'a>> {
    for (column, symbols) in symbols.iter().enumerate() {
        series = symbols.iter().try_fold(series, |series, own| series.with_column_symbols(column, own))?;
    }
    Ok(series)
}

/// Labels that are all numbers are taken as numbers, so that `1.0` is `1` and 10 comes after 9.
pub fn coded(labels: &Texts) -> regimes::Result<Series<'static>> {
    let number = |label: &str| match label {
        "" => Some(f64::NAN),
        _ => label.parse().ok().filter(|number: &f64| number.abs() < 1e15),
    };
    if let Some(numbers) = labels.iter().map(number).collect::<Option<Vec<_>>>() {
        return Series::new(numbers, 1);
    }
    let mut codes = BTreeMap::new();
    codes.extend(labels.iter().filter(|label| !label.is_empty()).map(|label| (label, 0.0)));
    for (index, code) in codes.values_mut().enumerate() {
        *code = index as f64;
    }
    let values: Vec<f64> = labels.iter().map(|label| codes.get(label).copied().unwrap_or(f64::NAN)).collect();
    Series::new(values, 1)?.with_symbols(codes.into_keys())
}
