//! The chain's share of the E-step: expected numbers of starts, switches and segment lengths.

use serde::{Deserialize, Serialize};

use super::Chain;
use super::lengths::Lengths;
use crate::math::add_to;
use crate::series::Series;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ChainCounts {
    pub initial: Vec<f64>,
    /// S × S, from row to column.
    pub transitions: Vec<f64>,
    /// One per regime; none for a Markov chain.
    pub lengths: Vec<LengthCounts>,
    /// If the chain has effects, the sums of each regime's logit.
    pub logits: Vec<Vec<f64>>,
    /// If they act on the first regime too, the sums of its logit.
    pub initial_logit: Vec<f64>,
    /// Until [`ChainCounts::finish`], the transitions that those sums have taken in.
    #[serde(skip)]
    taken: Vec<f64>,
}

/// How often each entry of [`Lengths`] is a factor of the history's probability.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LengthCounts {
    pub tables: [Vec<f64>; 3],
    /// Rows past the horizon. Their segments are counted at the horizon.
    pub overrun: f64,
}

impl LengthCounts {
    pub fn merge(&mut self, other: &Self) {
        for (ours, theirs) in self.tables.iter_mut().zip(&other.tables) {
            add_to(ours, theirs);
        }
        self.overrun += other.overrun;
    }
}

impl ChainCounts {
    pub fn new(chain: &Chain) -> Self {
        let empty = |lengths: &Lengths| LengthCounts {
            tables: [(); 3].map(|()| vec![0.0; lengths.horizon()]),
            overrun: 0.0,
        };
        let regimes = chain.regimes();
        let explicit = chain.durations().is_some();
        let lengths = if explicit { chain.lengths().iter().map(empty).collect() } else { Vec::new() };
        let logits = chain
            .effects()
            .map_or(Vec::new(), |effects| vec![vec![0.0; chain.logit(effects, 0).statistics()]; regimes]);
        let taken = vec![0.0; logits.len() * regimes];
        Self {
            initial: vec![0.0; regimes],
            transitions: vec![0.0; regimes * regimes],
            lengths,
            logits,
            initial_logit: vec![0.0; chain.initial_logit().map_or(0, |logit| logit.statistics())],
            taken,
        }
    }

    /// An engine calls this when it has counted the switches into a row, and those of no other since.
    pub fn entered(&mut self, chain: &Chain, series: &Series, row: usize) {
        let Some(effects) = chain.effects() else { return };
        let inputs = effects.centred(series.transition_inputs_at(row));
        for (from, (counts, sums)) in
            self.transitions.chunks(chain.regimes()).zip(&mut self.logits).enumerate()
        {
            let logit = chain.logit(effects, from);
            for (to, &count) in counts.iter().enumerate() {
                logit.add_outcome(to, count, &inputs, sums);
            }
            if chain.durations().is_some() {
                logit.add_draws(counts.iter().sum(), &inputs, sums);
            }
        }
        add_to(&mut self.taken, &self.transitions);
        self.transitions.fill(0.0);
    }

    /// Takes the probability of each regime at the `first` row of a sequence.
    pub fn began(
        &mut self,
        chain: &Chain,
        series: &Series,
        first: usize,
        probabilities: impl Iterator<Item = f64>,
    ) {
        let (Some(effects), Some(logit)) = (chain.effects(), chain.initial_logit()) else { return };
        for (regime, probability) in probabilities.take(chain.regimes()).enumerate() {
            let inputs = effects.centred(series.transition_inputs_at(first));
            logit.add_outcome(regime, probability, &inputs, &mut self.initial_logit);
            logit.add_draws(probability, &inputs, &mut self.initial_logit);
        }
    }

    /// Ends a sequence, given each regime's probability at each row but its last. A Markov chain draws at every row, but
    /// not every engine counts its stays by the row. Staying is the logit's reference, so only this needs them.
    pub fn finish(
        &mut self,
        chain: &Chain,
        series: &Series,
        first: usize,
        probabilities: impl Iterator<Item = f64>,
    ) {
        let Some(effects) = chain.effects() else { return };
        add_to(&mut self.transitions, &self.taken);
        self.taken.fill(0.0);
        if chain.durations().is_some() {
            return;
        }
        for (at, probability) in probabilities.enumerate() {
            let row = first + at / chain.regimes() + 1;
            let from = at % chain.regimes();
            let inputs = effects.centred(series.transition_inputs_at(row));
            chain.logit(effects, from).add_draws(probability, &inputs, &mut self.logits[from]);
        }
    }

    /// Sets aside the transitions of earlier sequences, which [`ChainCounts::entered`] must not take again.
    pub fn begin(&mut self) {
        if !self.logits.is_empty() {
            std::mem::swap(&mut self.transitions, &mut self.taken);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        add_to(&mut self.initial, &other.initial);
        add_to(&mut self.initial_logit, &other.initial_logit);
        add_to(&mut self.transitions, &other.transitions);
        for (ours, theirs) in self.logits.iter_mut().zip(&other.logits) {
            add_to(ours, theirs);
        }
        for (ours, theirs) in self.lengths.iter_mut().zip(&other.lengths) {
            ours.merge(theirs);
        }
    }

    /// The expected number of segments of `regime`.
    pub fn segments(&self, regime: usize) -> f64 {
        let repeats =
            if self.lengths.is_empty() { 0.0 } else { self.transitions[regime * (self.initial.len() + 1)] };
        self.visits(regime) + repeats
    }

    /// The expected number of times that `regime` is entered from another, or at a first row.
    pub fn visits(&self, regime: usize) -> f64 {
        let rows = self.transitions.chunks(self.initial.len()).enumerate();
        self.initial[regime]
            + rows.filter(|(from, _)| *from != regime).map(|(_, row)| row[regime]).sum::<f64>()
    }
}
