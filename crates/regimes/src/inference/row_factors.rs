//! What known regimes and transition inputs do to the chain at one row.
//!
//! Every engine runs on the chain's own transitions, and takes the difference in two forms: a factor on
//! each regime at the row, and a factor on each switch into the row. On a Markov chain the factor on
//! staying goes with the regime, and a switch pays the rest.

use crate::chain::Chain;
use crate::series::Series;

/// What one row adds to the log weights.
pub(super) struct RowFactors {
    pub regimes: Vec<f64>,
    /// S × S, from row to column. Empty if the transitions are the chain's own.
    pub switches: Vec<f64>,
}

impl RowFactors {
    pub fn applies(chain: &Chain, series: &Series) -> bool {
        chain.effects().is_some() || series.labels().is_some() || series.side.pinned.is_some()
    }

    /// `None` if there is never anything to add.
    pub fn at(chain: &Chain, series: &Series, row: usize, is_first: bool) -> Option<Self> {
        if !Self::applies(chain, series) {
            return None;
        }
        let count = chain.regimes();
        let mut regimes = vec![0.0; count];
        let mut switches = Vec::new();
        if let Some(effects) = chain.effects()
            && !is_first
        {
            let inputs = effects.centred(series.transition_inputs_at(row));
            switches.resize(count * count, 0.0);
            for (from, tilts) in switches.chunks_mut(count).enumerate() {
                chain.logit(effects, from).tilts(&inputs, tilts);
                // Were staying less likely than this, taking its factor back off a switch would cost digits.
                regimes[from] = if chain.durations().is_none() { tilts[from].max(-1e4) } else { 0.0 };
            }
            for (tilt, staying) in switches.iter_mut().zip(regimes.iter().cycle()) {
                *tilt -= staying;
            }
        }
        if let (true, Some(effects), Some(logit)) = (is_first, chain.effects(), chain.initial_logit()) {
            logit.tilts(&effects.centred(series.transition_inputs_at(row)), &mut regimes);
        }
        if let Some(label) = series.label(row) {
            for (regime, factor) in regimes.iter_mut().enumerate() {
                if regime != label {
                    *factor = f64::NEG_INFINITY;
                }
            }
        }
        Some(Self { regimes, switches })
    }

    /// The factors on switches into a row that is not a sequence's first, if the chain has effects.
    pub fn switches_into(chain: &Chain, series: &Series, row: usize) -> Option<Vec<f64>> {
        chain.effects()?;
        Self::at(chain, series, row, false).map(|factors| factors.switches)
    }
}
