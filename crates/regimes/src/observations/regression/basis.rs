//! The regressors of a regression: its lags, products of them, and its inputs.

use super::constrained::Term;
use crate::parameters::block::Part;
use crate::series::profile::Profile;

/// With more regressors than this, one iteration takes too long to be of use.
const MOST_PRODUCTS: usize = 2000;

/// The lags come first: every column at lag 1, then every column at lag 2, and so on.
#[derive(Clone, Debug)]
pub(in crate::observations) struct Basis {
    pub columns: usize,
    pub order: usize,
    /// The lags that each product multiplies: all pairs in dictionary order, then all triples, and so on.
    pub products: Vec<Vec<usize>>,
    pub inputs: usize,
}

impl Basis {
    pub fn linear(columns: usize, order: usize) -> Self {
        Self { columns, order, products: Vec::new(), inputs: 0 }
    }

    pub fn with_inputs(self, inputs: usize) -> Self {
        Self { inputs, ..self }
    }

    /// The error says what is wrong with the degree.
    pub fn polynomial(columns: usize, order: usize, degree: usize) -> Result<Self, String> {
        if !(1..=10).contains(&degree) {
            return Err(format!("is {degree}; give a degree from 1 to 10"));
        }
        let mut basis = Self::linear(columns, order);
        let lags = columns * order;
        let mut latest: Vec<Vec<usize>> = (0..lags).map(|lag| vec![lag]).collect();
        for _ in 1..degree {
            let longer = latest.iter().flat_map(|product| {
                (product[product.len() - 1]..lags).map(move |lag| [&product[..], &[lag]].concat())
            });
            latest = longer.take(MOST_PRODUCTS + 1).collect();
            basis.products.extend_from_slice(&latest);
        }
        if basis.products.len() > MOST_PRODUCTS {
            return Err(format!(
                "is {degree}, which makes more than {MOST_PRODUCTS} products of the lags; lower it or the order"
            ));
        }
        Ok(basis)
    }

    pub fn lags(&self) -> usize {
        self.columns * self.order
    }

    /// The regressors that are made of lags. The inputs follow them.
    pub fn lagged(&self) -> usize {
        self.lags() + self.products.len()
    }

    pub fn size(&self) -> usize {
        self.lagged() + self.inputs
    }

    /// The lags that a regressor multiplies.
    fn factors(&self, regressor: usize) -> impl Iterator<Item = usize> {
        let product = regressor.checked_sub(self.lags()).map(|index| &self.products[index]);
        product.into_iter().flatten().copied().chain(product.is_none().then_some(regressor))
    }

    /// A regressor that is made of lags, given the value of each lag.
    pub fn value(&self, regressor: usize, lag: impl Fn(usize) -> f64) -> f64 {
        self.factors(regressor).map(lag).product()
    }

    /// A regressor's value when every lag and input is at its column's mean.
    pub fn centre(&self, regressor: usize, profile: &Profile) -> f64 {
        match regressor.checked_sub(self.lagged()) {
            Some(input) => profile.input_mean(input),
            None => self.value(regressor, |lag| profile.mean(lag % self.columns)),
        }
    }

    pub fn terms(&self, profile: &Profile) -> Vec<Term> {
        let part = |regressor: usize| {
            if regressor < self.lagged() {
                "coefficients".into()
            } else {
                Part::effect(regressor - self.lagged())
            }
        };
        let regressors = (0..self.size()).map(|regressor| (part(regressor), self.centre(regressor, profile)));
        [("mean".into(), 0.0)].into_iter().chain(regressors).collect()
    }

    pub fn label(&self, regressor: usize, names: &[String]) -> String {
        let name = |lag: usize| {
            if self.columns > 1 { format!(" {}", names[lag % self.columns]) } else { String::new() }
        };
        self.factors(regressor)
            .map(|lag| format!("lag {}{}", lag / self.columns + 1, name(lag)))
            .collect::<Vec<_>>()
            .join(" * ")
    }
}
