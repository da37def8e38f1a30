//! Model selection: choosing the number of regimes and of lags by BIC, AIC or held-out likelihood.

use std::ops::RangeInclusive;

use super::data::{DataSource, View};
use super::em::progress::Watcher;
use super::options::FitOptions;
use super::results::comparison::{Candidate, Comparison, Criterion, aic, bic};
use super::results::{Fit, Stopped};
use super::single;
use crate::chain::End;
use crate::error::{Error, Result};
use crate::observations::Likelihood;

/// The most regimes that are tried unasked.
const MOST_UNASKED: usize = 6;
/// One part in this many is held out.
const PARTS: usize = 5;

struct Selection<'a> {
    /// The rows that are compared.
    all: &'a dyn DataSource,
    /// Those of them that are fitted, if some are held out.
    training: Option<Box<dyn DataSource + 'a>>,
    options: &'a FitOptions,
    criterion: Criterion,
    watcher: Watcher<'a>,
    /// Best first.
    tried: Vec<(Candidate, Fit)>,
    failures: Vec<(String, Error)>,
}

/// Fits each size that the options allow, and returns the best.
pub(super) fn select(source: &dyn DataSource, options: &FitOptions, watcher: Watcher) -> Result<Fit> {
    let criterion = options.criterion.unwrap_or_default();
    let common = common_rows(source, options)?;
    let all = common.as_deref().unwrap_or(source);
    let training = if criterion == Criterion::HeldOut { Some(training_rows(all, options)?) } else { None };
    let mut selection =
        Selection { all, training, options, criterion, watcher, tried: Vec::new(), failures: Vec::new() };
    // Data that no model could be fitted to are refused as such.
    selection.fitted().profile()?;
    let fewest = options.regimes.or(source.series().labels().map(|labels| labels.alphabet().len()));
    let is_unasked = fewest.is_none() && options.max_regimes.is_none();
    let most = if is_unasked { MOST_UNASKED } else { options.max_regimes.max(fewest).unwrap_or(1) };
    let counts = fewest.unwrap_or(1)..=most;
    let orders = options.max_order.map(|most| options.order.unwrap_or(1).min(most)..=most);
    selection.compare(counts.clone(), orders.clone(), is_unasked);
    let (best, mut fit) = selection.winner(source)?;
    for (option, range, chosen) in
        [("regimes", Some(counts), Some(best.regimes)), ("order", orders, best.order)]
    {
        if let (Some(range), Some(chosen)) = (range, chosen)
            && range.start() < range.end()
            && chosen == *range.end()
        {
            fit.warnings.push(format!(
                "the best `{option}`, {chosen}, is the highest that was tried; a wider range may do better"
            ));
        }
    }
    Ok(fit)
}

/// With a range of orders, the rows that have a likelihood term at the highest.
fn common_rows<'a>(
    source: &'a dyn DataSource,
    options: &FitOptions,
) -> Result<Option<Box<dyn DataSource + 'a>>> {
    let Some(order) = options.max_order else { return Ok(None) };
    let lags_inputs = options.registration()?.info.lags_inputs;
    source
        .viewed(View::Lagged { order, has_opening: options.opening || options.reset, lags_inputs })
        .map(Some)
}

/// Without the last of the sequences or, if those are too few, the end of each of them.
fn training_rows<'a>(source: &'a dyn DataSource, options: &FitOptions) -> Result<Box<dyn DataSource + 'a>> {
    let count = source.sequences();
    if count >= PARTS {
        let (part, sequence) = source.locate(count - count / PARTS);
        return source.viewed(View::Before { part, sequence });
    }
    if options.end == Some(End::Complete) {
        return Err(Error::options(format!(
            "the held-out `criterion` cuts the sequences short unless there are {PARTS} or more, so their `end` cannot be complete; use bic"
        )));
    }
    source.viewed(View::Heads { shares: PARTS })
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
                match self.candidate(regimes, order) {
                    Ok(entry) => self.insert(entry),
                    Err(error) => self.failures.push((size_name(regimes, order), error)),
                }
                if self.is_interrupted() {
                    return;
                }
            }
            if let (true, Some((best, fit))) = (is_unasked, self.tried.first()) {
                let is_quick = matches!(fit.model.family.likelihood(), Likelihood::Rows(_));
                if regimes > best.regimes + usize::from(is_quick) {
                    return;
                }
            }
        }
    }

    fn is_interrupted(&self) -> bool {
        self.tried.iter().any(|(_, fit)| fit.stopped == Stopped::Interrupted)
    }

    fn insert(&mut self, entry: (Candidate, Fit)) {
        let criterion = self.criterion;
        self.tried.push(entry);
        self.tried.sort_by(|(a, _), (b, _)| {
            a.degenerate.cmp(&b.degenerate).then(a.loss(criterion).total_cmp(&b.loss(criterion)))
        });
    }

    fn fitted(&self) -> &dyn DataSource {
        self.training.as_deref().unwrap_or(self.all)
    }

    fn candidate(&self, regimes: usize, order: Option<usize>) -> Result<(Candidate, Fit)> {
        let options = FitOptions { regimes: Some(regimes), order, ..self.options.clone() };
        // The rows that are held out may have symbols of their own.
        let options = options.with_symbols_of(self.all.series());
        let fit = single::fit(self.fitted(), &options, self.watcher)?;
        let log_likelihood = self.fitted().score(&fit.model, &options.inference())?;
        let held_out = match self.training {
            Some(_) => Some(self.all.score(&fit.model, &options.inference())? - log_likelihood),
            None => None,
        };
        let candidate = Candidate {
            regimes,
            order: fit.model.description().lags.map(|lags| lags.order),
            log_likelihood,
            parameters: fit.parameters,
            aic: aic(log_likelihood, fit.parameters),
            bic: bic(log_likelihood, fit.parameters, fit.rows),
            held_out,
            degenerate: fit.is_unsound,
        };
        Ok((candidate, fit))
    }

    /// The best candidate, and its fit to all the rows that it can use.
    fn winner(mut self, source: &dyn DataSource) -> Result<(Candidate, Fit)> {
        let Some((best, mut fit)) = self.tried.first().cloned() else {
            return Err(self.failures.swap_remove(0).1);
        };
        let rows = fit.rows;
        let has_spare_lags = self.options.max_order.is_some() && best.order != self.options.max_order;
        if self.is_interrupted() {
            fit.stopped = Stopped::Interrupted;
            fit.warnings.push("the comparison was interrupted; this is the best of the models so far, on the rows that they share".into());
        } else if self.training.is_some() || has_spare_lags {
            let options =
                FitOptions { regimes: Some(best.regimes), order: best.order, ..self.options.clone() };
            fit = single::fit(source, &options, self.watcher)?;
        }
        if best.held_out == Some(f64::NEG_INFINITY) {
            fit.warnings.push("every model rules out the rows that were held out, so none could be preferred; give a `pseudocount`".into());
        }
        if let Some((_, error)) = self.failures.first() {
            let sizes: Vec<_> = self.failures.iter().map(|(size, _)| size.as_str()).collect();
            fit.warnings.push(format!("the comparison leaves out {}, because {error}", sizes.join("; ")));
        }
        let candidates = self.tried.into_iter().map(|(candidate, _)| candidate).collect();
        fit.comparison = Some(Comparison { criterion: self.criterion, rows, candidates });
        Ok((best, fit))
    }
}

fn size_name(regimes: usize, order: Option<usize>) -> String {
    format!("{regimes} regime(s){}", order.map_or(String::new(), |order| format!(" of order {order}")))
}
