//! A chain whose transitions depend on inputs (a non-homogeneous Markov chain).

use super::Chain;
use super::effects::TransitionEffects;
use crate::error::{Error, Result};
use crate::json::validate;
use crate::math::logit::Logit;

impl Chain {
    /// Lets inputs change the transitions; see [`TransitionEffects`].
    ///
    /// ```
    /// let chain = regimes::Chain::new(vec![0.5, 0.5], vec![vec![0.8, 0.2], vec![0.5, 0.5]])?
    ///     .with_effects(vec![10.0], vec![vec![vec![0.0], vec![4f64.ln()]], vec![vec![0.0], vec![0.0]]])?;
    /// assert!((chain.transitions_at(&[11.0])?[0][1] - 0.5).abs() < 1e-12);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is a finite coefficient for each pair of regimes and each input.
    pub fn with_effects(self, centre: Vec<f64>, coefficients: Vec<Vec<Vec<f64>>>) -> Result<Self> {
        let regimes = self.regimes();
        let field = "transition_effects.coefficients";
        validate::not_empty("transition_effects.centre", centre.len())?;
        validate::vector("transition_effects.centre", &centre, centre.len())?;
        validate::length(field, coefficients.len(), regimes, "regime")?;
        validate::each(field, &coefficients, |row| {
            validate::effects("", row, (regimes, "regime"), centre.len())
        })?;
        let kept = self.effects().filter(|old| old.centre.len() == centre.len());
        let initial = kept.map_or(Vec::new(), |old| old.initial.clone());
        Ok(Self { effects: Some(TransitionEffects { centre, coefficients, initial }), ..self })
    }

    /// Sets [`TransitionEffects::initial`], if it has inputs.
    pub(crate) fn with_initial_effects(mut self, initial: Vec<Vec<f64>>) -> Result<Self> {
        if !initial.is_empty() {
            validate::effects(
                "transition_effects.initial",
                &initial,
                (self.regimes(), "regime"),
                self.inputs(),
            )?;
        }
        if let Some(effects) = &mut self.effects {
            effects.initial = initial;
        }
        Ok(self)
    }

    /// The first regime's logit, if inputs act on it.
    pub(crate) fn initial_logit(&self) -> Option<Logit<'_>> {
        let effects = &self.effects()?.initial;
        (!effects.is_empty()).then(|| Logit { probabilities: &self.initial, effects })
    }

    /// The initial probabilities of a sequence whose first row has these inputs.
    pub(crate) fn initial_at(&self, inputs: &[f64]) -> Vec<f64> {
        match self.effects().zip(self.initial_logit()) {
            Some((effects, logit)) => logit.at(&effects.centred(inputs)),
            None => self.initial.clone(),
        }
    }

    /// With inputs about this `centre` that have no effect yet.
    pub(crate) fn with_zero_effects(self, centre: Vec<f64>) -> Result<Self> {
        let zeros = vec![vec![vec![0.0; centre.len()]; self.regimes()]; self.regimes()];
        self.with_effects(centre, zeros)
    }

    /// How inputs change the transitions, if they do.
    pub fn effects(&self) -> Option<&TransitionEffects> {
        self.effects.as_ref()
    }

    /// The number of inputs that its transitions depend on.
    pub fn inputs(&self) -> usize {
        self.effects().map_or(0, |effects| effects.centre.len())
    }

    /// The transitions into a row that has these inputs.
    ///
    /// # Errors
    /// Unless there is one value per input.
    pub fn transitions_at(&self, inputs: &[f64]) -> Result<Vec<Vec<f64>>> {
        validate::length("the list of transition inputs", inputs.len(), self.inputs(), "input")
            .map_err(Error::data)?;
        Ok((0..self.regimes()).map(|from| self.departures(from, inputs)).collect())
    }

    /// One row of [`Chain::transitions_at`].
    pub(crate) fn departures(&self, from: usize, inputs: &[f64]) -> Vec<f64> {
        match self.effects() {
            Some(effects) => self.logit(effects, from).at(&effects.centred(inputs)),
            None => self.transitions[from].clone(),
        }
    }

    pub(crate) fn logit<'a>(&'a self, effects: &'a TransitionEffects, from: usize) -> Logit<'a> {
        Logit { probabilities: &self.transitions[from], effects: &effects.coefficients[from] }
    }
}
