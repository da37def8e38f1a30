//! Choosing the number of regimes and of lags.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::data::source::{Source, View};
use super::em::problem::Problem;
use super::em::progress::Watcher;
use super::fit_one;
use super::options::FitOptions;
use super::results::comparison::{Candidate, Comparison, Criterion, aic, bic};
use super::results::{Fit, Stopped};
use crate::chain::End;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::observations::Likelihood;
use crate::observations::description::Lags;
use crate::series::Series;

/// The most regimes that are tried unasked.
const MOST_UNASKED: usize = 6;
/// One part in this many is held out.
const PARTS: usize = 5;

/// Whether the options leave a choice.
pub(crate) fn is_wanted(series: &Series, options: &FitOptions) -> bool {
    let is_open = options.regimes.is_none() && options.init.is_none() && series.labels().is_none();
    is_open || options.max_regimes.is_some() || options.max_order.is_some()
}

struct Selection<'a> {
    /// The rows that are compared, and those of them that are fitted.
    all: &'a Source<'a>,
    training: Option<Source<'a>>,
    options: &'a FitOptions,
    criterion: Criterion,
    watcher: Watcher<'a>,
    tried: Vec<(Candidate, Fit)>,
    failures: Vec<(String, Error)>,
}

pub(crate) fn choose(source: &Source, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let criterion = options.criterion.unwrap_or_default();
    let orders = options.max_order.map(|most| options.order.unwrap_or(1).min(most)..=most);
    if criterion == Criterion::HeldOut && options.end == Some(End::Complete) && source.sequences() < PARTS {
        return Err(Error::options(format!(
            "the held-out `criterion` cuts the sequences short unless there are {PARTS} or more, so their `end` cannot be complete; use bic"
        )));
    }
    let has_opening = options.opening || options.reset;
    let lags_inputs = options.registration()?.info.lags_inputs;
    let common = options
        .max_order
        .map(|order| source.seen(View::Lagged { order, has_opening, lags_inputs }))
        .transpose()?;
    let all = common.as_ref().unwrap_or(source);
    let training = (criterion == Criterion::HeldOut).then(|| all.training(PARTS)).transpose()?;
    // Data that no model could be fitted to are refused as such.
    training.as_ref().unwrap_or(all).profile()?;
    let mut selection =
        Selection { all, training, options, criterion, watcher, tried: Vec::new(), failures: Vec::new() };
    let fewest = options.regimes.or(source.series.labels().map(|labels| labels.alphabet().len()));
    let (counts, is_unasked) = match (fewest, options.max_regimes) {
        (None, None) => (1..=MOST_UNASKED, true),
        (fewest, most) => (fewest.unwrap_or(1)..=most.max(fewest).unwrap_or(1), false),
    };
    selection.compare(counts.clone(), orders.clone(), is_unasked);
    let mut fit = selection.winner(source)?;
    let best = fit.comparison.iter().flat_map(|comparison| &comparison.candidates).next().cloned();
    let at_end =
        |range: &RangeInclusive<usize>, chosen: usize| range.start() < range.end() && chosen == *range.end();
    if let Some(best) = best {
        let advice = |option: &str, chosen: usize| {
            format!(
                "the best `{option}`, {chosen}, is the highest that was tried; a wider range may do better"
            )
        };
        fit.warnings.extend(at_end(&counts, best.regimes).then(|| advice("regimes", best.regimes)));
        fit.warnings.extend(
            orders
                .zip(best.order)
                .filter(|(orders, order)| at_end(orders, *order))
                .map(|(_, order)| advice("order", order)),
        );
    }
    Ok(fit)
}

impl Selection<'_> {
    /// Unasked, it stops when more regimes have failed to help: twice running, or once where fits are slow.
    fn compare(
        &mut self,
        counts: RangeInclusive<usize>,
        orders: Option<RangeInclusive<usize>>,
        is_unasked: bool,
    ) {
        let orders = orders.map_or(vec![self.options.order], |orders| orders.map(Some).collect());
        for regimes in counts {
            for &order in &orders {
                match self.entry(regimes, order) {
                    Ok(entry) => self.tried.push(entry),
                    Err(error) => self.failures.push((shape_name(regimes, order), error)),
                }
                if self.is_interrupted() {
                    return;
                }
            }
            self.sort();
            let Some((best, fit)) = self.tried.first().filter(|_| is_unasked) else { continue };
            let is_quick = matches!(fit.model.family.likelihood(), Likelihood::Rows(_));
            if regimes > best.regimes + usize::from(is_quick) {
                return;
            }
        }
    }

    fn is_interrupted(&self) -> bool {
        self.tried.iter().any(|entry| entry.1.stopped == Stopped::Interrupted)
    }

    fn sort(&mut self) {
        let rank = |entry: &(Candidate, Fit)| entry.0.rank(self.criterion);
        self.tried.sort_by(|a, b| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1)));
    }

    fn fitted(&self) -> &Source<'_> {
        self.training.as_ref().unwrap_or(self.all)
    }

    fn entry(&self, regimes: usize, order: Option<usize>) -> Result<(Candidate, Fit)> {
        let mut options = FitOptions { regimes: Some(regimes), order, ..self.options.clone() };
        // The rows that are held out may have symbols of their own.
        if options.reads_symbols() && options.symbols.is_empty() {
            options.symbols = self.all.series.alphabet();
        }
        let fit = fit_one(self.fitted(), &options, self.watcher)?;
        let inference = options.inference();
        let score = |source: &Source| source.score(&fit.model, &inference);
        let (log_likelihood, parameters) = (score(self.fitted())?, fit.parameters);
        let candidate = Candidate {
            regimes,
            order: fit.model.description().lags.map(|lags| lags.order),
            log_likelihood,
            parameters,
            aic: aic(log_likelihood, parameters),
            bic: bic(log_likelihood, parameters, fit.rows),
            held_out: self
                .training
                .as_ref()
                .map(|_| score(self.all))
                .transpose()?
                .map(|all| all - log_likelihood),
            degenerate: fit.is_unsound,
        };
        Ok((candidate, fit))
    }

    /// The best, fitted to all the rows that it can use.
    fn winner(mut self, source: &Source) -> Result<Fit> {
        self.sort();
        let Some((best, mut fit)) = self.tried.first().cloned() else {
            return Err(self.failures.swap_remove(0).1);
        };
        if self.is_interrupted() {
            fit.stopped = Stopped::Interrupted;
            fit.warnings.push("the comparison was interrupted; this is the best of the models so far, on the rows that they share".into());
        } else if self.training.is_some()
            || (self.options.max_order.is_some() && best.order != self.options.max_order)
        {
            fit = fit_one(
                source,
                &FitOptions { regimes: Some(best.regimes), order: best.order, ..self.options.clone() },
                self.watcher,
            )?;
        }
        if best.held_out == Some(f64::NEG_INFINITY) {
            fit.warnings.push("every model rules out the rows that were held out, so none could be preferred; give a `pseudocount`".into());
        }
        fit.warnings.extend(self.failures.first().map(|(_, error)| {
            let shapes: Vec<_> = self.failures.iter().map(|failure| failure.0.as_str()).collect();
            format!("the comparison leaves out {}, because {error}", shapes.join("; "))
        }));
        let (criterion, rows) = (self.criterion, self.tried[0].1.rows);
        let candidates = self.tried.into_iter().map(|entry| entry.0).collect();
        Ok(Fit { comparison: Some(Comparison { criterion, rows, candidates }), ..fit })
    }
}

fn shape_name(regimes: usize, order: Option<usize>) -> String {
    format!("{regimes} regime(s){}", order.map_or(String::new(), |order| format!(" of order {order}")))
}

/// The rows that have a term in the likelihood of a model that the job has fitted.
pub(crate) fn counted_rows(model: &Model, problem: &Problem) -> Result<usize> {
    let mut silent = problem.extent.silent;
    if let Some(Lags { order: order @ 1.., has_opening }) = model.description().lags {
        let lags_inputs = model.parametric().is_some_and(|family| family.info().lags_inputs);
        silent = silent
            .max(problem.source.seen(View::Lagged { order, has_opening, lags_inputs })?.extent()?.silent);
    }
    Ok(problem.data.profile.rows.saturating_sub(silent).max(1))
}

/// Mutes the rows that have no term at the highest order.
pub(crate) fn on_common_rows<'a>(
    series: &'a Series,
    most: usize,
    has_opening: bool,
    lags_inputs: bool,
) -> Series<'a> {
    let (mut common, mut muted) = (series.borrowed(), Vec::new());
    for rows in series.sequences() {
        let mut clear_from = rows.start + if has_opening { 0 } else { most };
        for row in rows {
            muted.push(row < clear_from);
            let inputs = if lags_inputs { series.inputs_at(row) } else { &[] };
            if series.row(row).iter().chain(inputs).any(|cell| cell.is_nan()) {
                clear_from = row + 1 + most;
            }
        }
    }
    common.side.muted = Some(Arc::from(muted));
    common
}
