//! What a user should know before trusting a fit.

use crate::json::numbers;
use crate::learning::em::problem::Problem;
use crate::learning::em::run::EmRun;
use crate::learning::results::Stopped;
use crate::model::Model;
use crate::observations::families::remedies;
use crate::parameters::update::{Degeneracy, EMPTY};

/// A regime that holds fewer rows or segments than this is too thin to trust.
const THIN: f64 = 2.5;
/// An input that moves log odds this far in one of its deviations is running away.
const DECISIVE: f64 = 10.0;
/// A longest duration that was given binds if it is this crowded; see [`EmRun::binding_limits`].
const CROWDED: f64 = 0.5;

/// Regime `i` of the final model is regime `order[i]` of the run.
pub(super) fn all(run: &EmRun, problem: &Problem, order: &[usize]) -> Vec<String> {
    let mut numbers = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        numbers[old] = new;
    }
    let mut found = Warnings { run, problem, numbers, texts: Vec::new() };
    found.thin_regimes();
    found.degeneracies();
    found.parameters_at_limits();
    found.binding_limits();
    found.identical_regimes();
    found.thin_durations();
    found.missing_inputs();
    found.separation();
    found.texts.extend(stop_warning(run, problem));
    found.texts.dedup();
    found.texts
}

/// Each method adds the warnings of one kind.
struct Warnings<'a> {
    run: &'a EmRun,
    problem: &'a Problem<'a>,
    /// The number that each regime of the run has in the final model.
    numbers: Vec<usize>,
    texts: Vec<String>,
}

impl Warnings<'_> {
    /// Those of a regime, or none if it holds only rows that have no likelihood term.
    fn explained_rows(&self, regime: usize) -> f64 {
        let is_idle = self.run.degeneracies.contains(&Degeneracy::Idle { regime });
        if is_idle { 0.0 } else { self.run.statistics.occupancy[regime] }
    }

    fn thin_regimes(&mut self) {
        for (regime, number) in self.numbers.iter().enumerate() {
            let fault = match self.explained_rows(regime) {
                ..EMPTY => "is empty".into(),
                rows @ ..THIN => format!("holds only {rows:.1} rows, which may be outliers"),
                _ => continue,
            };
            self.texts
                .push(format!("regime {number} {fault}, so its parameters mean little; try fewer `regimes`"));
        }
    }

    /// A column with many exact zeros gives them a regime, whatever the number of regimes.
    fn collapse_remedy(&self) -> String {
        let series = self.problem.series();
        let model = &self.run.model;
        match (0..series.columns())
            .find_map(|column| remedies::for_zeros(&model.description(), series, column))
        {
            Some(remedy) => format!("give its exact zeros a probability of their own, with {remedy}"),
            None if model.regimes() == 1 => "leave out the column that is predicted exactly".into(),
            None => "try fewer `regimes`".into(),
        }
    }

    fn degeneracies(&mut self) {
        for degeneracy in &self.run.degeneracies {
            match degeneracy {
                Degeneracy::Collapsed { regime, .. } => self.texts.push(format!(
                    "regime {} has collapsed onto the variance floor: its rows are too few, constant or exactly predictable, and the likelihood is inflated; if that is not real, {}",
                    self.numbers[*regime], self.collapse_remedy()
                )),
                Degeneracy::Empty { regime, part } if self.explained_rows(*regime) >= EMPTY => {
                    self.texts.push(format!("{part} of regime {} is empty; try fewer", self.numbers[*regime]));
                }
                _ => {}
            }
        }
    }

    fn parameters_at_limits(&mut self) {
        let columns = self.problem.series().names_or_numbers();
        for (regime, blocks) in
            self.run.model.parameters().map_or(Vec::new(), |all| all.regimes).iter().enumerate()
        {
            for block in
                blocks.iter().filter(|block| !self.problem.constraints.holds(block.part_at(0), regime))
            {
                let Some(at) = block.values.iter().position(|&value| block.kind.is_at_limit(value)) else {
                    continue;
                };
                let column = block.part_at(at).output.or((block.values.len() > 1).then_some(at));
                let place = column
                    .filter(|_| columns.len() > 1)
                    .map_or(String::new(), |at| format!(" of {}", columns[at]));
                let value = block.values[at];
                let meaning =
                    block.kind.beyond_limits[usize::from(value > block.kind.limits[0] * (1.0 + 1e-6))];
                if meaning.is_empty() {
                    continue;
                }
                self.texts.push(format!(
                    "the parameter {}{place} in regime {} is at its limit of {value}, a boundary where it has no standard error; {meaning}",
                    block.kind.name, self.numbers[regime]
                ));
            }
        }
    }

    /// A limit that the fit chose has grown until it does not bind.
    fn binding_limits(&mut self) {
        if self.problem.options.init.is_none() && self.problem.options.max_duration.is_none() {
            return;
        }
        for (regime, max) in self.run.binding_limits(self.problem, CROWDED) {
            self.texts.push(format!(
                "the longest duration, {max}, binds in regime {}; raise `max_duration` to {} or more, or leave it out",
                self.numbers[regime],
                2 * max
            ));
        }
    }

    /// EM cannot part two regimes that are the same. A search ends so if every start that does part them collapses.
    fn identical_regimes(&mut self) {
        let model = &self.run.model;
        if model.chain.durations().is_some() || self.problem.series().labels().is_some() {
            return;
        }
        let rows = &self.run.statistics.occupancy;
        let all: Vec<_> = (0..model.regimes()).map(|regime| numbers_of(model, regime)).collect();
        let mut pairs = (0..all.len()).flat_map(|other| (0..other).map(move |one| [one, other]));
        let are_same =
            |&[one, other]: &[usize; 2]| rows[one].min(rows[other]) >= THIN && agree(&all[one], &all[other]);
        if let Some(pair) = pairs.find(are_same) {
            let [one, other] = pair.map(|regime| self.numbers[regime]);
            self.texts.push(format!(
                "regimes {} and {} are the same, so their shares and transitions mean nothing; look for outliers, or try fewer `regimes`",
                one.min(other),
                one.max(other)
            ));
        }
    }

    fn thin_durations(&mut self) {
        let statistics = &self.run.statistics;
        let constraints = &self.problem.constraints;
        for regime in 0..statistics.chain.lengths.len() {
            let learns_alone =
                !constraints.holds("durations", regime) && constraints.group("durations", regime).len() == 1;
            let segments = statistics.chain.segments(regime);
            if learns_alone && statistics.occupancy[regime] >= THIN && segments < THIN {
                self.texts.push(format!(
                    "regime {} has only {segments:.1} segments, too few to learn its durations from",
                    self.numbers[regime]
                ));
            }
        }
    }

    fn missing_inputs(&mut self) {
        let [silent, centred] = self.problem.extent.lacking;
        if silent > 0 {
            self.texts
                .push(format!("{silent} row(s) lack one of the `inputs`, and so have no likelihood term"));
        }
        if centred > 0 {
            self.texts.push(format!(
                "{centred} row(s) lack one of the `transition_inputs`, which counts as its mean there"
            ));
        }
    }

    /// Complete separation: where an input tells the moves out of a regime apart without fail, the likelihood rises with
    /// its effect for ever.
    fn separation(&mut self) {
        let chain = &self.run.model.chain;
        let (Some(effects), Some(inputs)) = (chain.effects(), self.problem.series().transition_inputs())
        else {
            return;
        };
        for from in (0..chain.regimes()).filter(|&from| !self.problem.constraints.holds("transitions", from))
        {
            let logit = chain.logit(effects, from);
            let is_decisive = |&input: &usize| {
                let deviation = self.problem.profile().transition_deviation(input);
                let effect =
                    |to: usize| logit.effects[to][input] - logit.effects[logit.reference(from)][input];
                (0..chain.regimes())
                    .any(|to| logit.probabilities[to] > 0.0 && effect(to).abs() * deviation > DECISIVE)
            };
            if let Some(input) = (0..chain.inputs()).find(is_decisive) {
                self.texts.push(format!(
                    "{} of `transition_inputs` makes the moves out of regime {} all but certain, so its effect may have no finite best value; give more switches, or fewer inputs",
                    inputs.column_name(input),
                    self.numbers[from]
                ));
            }
        }
    }
}

/// A regime's parameters end to end. A user's own family has no blocks, and shows them only if it can be saved.
fn numbers_of(model: &Model, regime: usize) -> Vec<f64> {
    match model.parametric() {
        Some(family) => family.blocks(regime).into_iter().flat_map(|block| block.values).collect(),
        None => model.family.to_json().map_or(Vec::new(), |file| numbers::within(&file["regimes"][regime])),
    }
}

/// Whether there are numbers, and they are the same up to rounding.
fn agree(one: &[f64], other: &[f64]) -> bool {
    !one.is_empty()
        && one.len() == other.len()
        && one.iter().zip(other).all(|(a, b)| (a - b).abs() <= 1e-12 * a.abs())
}

fn stop_warning(run: &EmRun, problem: &Problem) -> Option<String> {
    match run.stopped? {
        Stopped::Converged => None,
        Stopped::IterationLimit if problem.options.tolerance == Some(0.0) => None,
        Stopped::IterationLimit => Some(format!(
            "EM had not converged after {} iterations; raise `max_iterations`",
            run.trace.len()
        )),
        Stopped::Decreased if run.statistics.merged > 0.0 => {
            Some("EM stopped where its gains fell below the error of merging starts; raise `candidates` to go further".into())
        }
        Stopped::Decreased if !run.statistics.exact => {
            Some("EM is approximate for this model and stopped when the likelihood fell; this is its best iterate".into())
        }
        Stopped::Interrupted if problem.options.durations.is_some() && run.model.chain.durations().is_none() => {
            Some("the fit was interrupted before it had learned `durations`; this is the best Markov model so far".into())
        }
        Stopped::Decreased => {
            Some("an EM iteration lowered the likelihood and was undone, so this may not be a maximum".into())
        }
        Stopped::Interrupted => Some("the fit was interrupted; this is the best model so far".into()),
    }
}
