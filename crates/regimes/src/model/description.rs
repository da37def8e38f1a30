//! What a model is, in types and in words.

use super::{Model, or_numbered};
use crate::observations::Likelihood;
use crate::observations::description::Description;
use crate::observations::quantity::{Quantity, labelled};
use crate::observations::support::Support;

impl Model {
    /// One regime's emission parameters, each under a label for people, such as `mean` or `sd flow`. Programs should
    /// use [`Model::family_as`] instead. Empty if there is no such regime.
    pub fn describe(&self, regime: usize) -> Vec<(String, f64)> {
        labelled(self.quantities(regime))
    }

    /// The same, with what each number is.
    #[doc(hidden)]
    pub fn quantities(&self, regime: usize) -> Vec<Quantity> {
        if regime >= self.regimes() {
            return Vec::new();
        }
        let columns = self.column_labels();
        let [inputs, _] = self.regressors();
        match self.parametric() {
            Some(family) => family.quantities(regime, &columns, &inputs),
            None => {
                let described = self.family.describe(regime, &columns, &inputs);
                described.into_iter().map(|(label, value)| Quantity::new(label, value)).collect()
            }
        }
    }

    /// The names of the columns that its family describes, which are not the data's if its transform makes others.
    #[doc(hidden)]
    pub fn column_labels(&self) -> Vec<String> {
        match self.names.transform.and_then(|transform| transform.columns()) {
            Some(made) => made.map(String::from).to_vec(),
            None => or_numbered(&self.names.columns, self.family.columns()),
        }
    }

    /// What its family says of itself. A user's own family says only what the trait shows.
    #[doc(hidden)]
    pub fn description(&self) -> Description {
        if let Some(family) = self.parametric() {
            return family.description();
        }
        let support = |column| {
            if self.family.column_symbols(column).is_some() { Support::Symbol } else { Support::Real }
        };
        let mut description =
            Description::plain(self.family.name(), (0..self.family.columns()).map(support).collect());
        // It may wrap a built-in family.
        if let Likelihood::State(hidden) = self.family.likelihood() {
            description.resets = hidden.reset;
            description.hidden_dimensions = hidden.size();
        }
        description
    }

    /// As in `2 regimes, gaussian, Markov chain`.
    #[doc(hidden)]
    pub fn title(&self) -> String {
        let regimes =
            if self.regimes() == 1 { "1 regime".into() } else { format!("{} regimes", self.regimes()) };
        let chain = if self.chain.durations().is_some() { "explicit durations" } else { "Markov chain" };
        format!("{regimes}, {}, {chain}", self.description().title)
    }
}
