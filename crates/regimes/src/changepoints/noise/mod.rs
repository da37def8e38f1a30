//! The noise of all columns, estimated for one list of changes.

mod column;
mod continuous;
mod discrete;
mod outliers;

use std::ops::Range;

pub(super) use column::{Column, Contrast};
use column::{Comparison, Context};
use continuous::Continuous;
pub(super) use discrete::is_count;
use discrete::{Coding, Discrete};

use super::data::Data;
use super::likelihood::{Likelihood, information};
use super::options::Distribution;
use super::results::NoiseModel;

/// The posterior of a change's row is as wide as this many rows over its [`information`], beyond the best row.
const PLACES: f64 = 1.3;

/// A list of changes, and the noise about them.
pub(super) struct Hypothesis {
    /// `None` for a column that is constant or empty, and so says nothing.
    pub columns: Vec<Option<Box<dyn Column>>>,
    has_partners: bool,
    pub changes: Vec<usize>,
    /// The log probability of the data and the changes, up to a constant that all hypotheses share.
    pub score: f64,
}

impl Hypothesis {
    /// The simplest noise, and no changes yet.
    pub fn first_guess(data: &Data, has_partners: bool) -> Self {
        let guess = |context: &Context| -> Option<Box<dyn Column>> {
            if !varies(context.column()) {
                return None;
            }
            let discrete =
                Coding::of(context.column(), data).and_then(|coding| Discrete::first_guess(coding, context));
            Some(match discrete {
                Some(discrete) => Box::new(discrete),
                None => Box::new(Continuous::first_guess(
                    data.settings.distribution.unwrap_or(Distribution::Gaussian),
                    context,
                )),
            })
        };
        Self::by_column(data, has_partners, guess)
    }

    fn by_column(
        data: &Data,
        has_partners: bool,
        mut make: impl FnMut(&Context) -> Option<Box<dyn Column>>,
    ) -> Self {
        let mut columns = Vec::new();
        for index in 0..data.columns.len() {
            let column = make(&Context { data, index, earlier: &columns, has_partners });
            columns.push(column);
        }
        Self { columns, has_partners, changes: Vec::new(), score: f64::NEG_INFINITY }
    }

    /// With the noise estimated about these `changes`; see [`Column::refitted`].
    pub fn refitted(&self, data: &Data, changes: Vec<usize>, explores: bool) -> Self {
        let segments = data.segments(&changes);
        let refit = |context: &Context| {
            Some(self.columns[context.index].as_ref()?.refitted(&segments, explores, context))
        };
        let refitted = Self::by_column(data, self.has_partners, refit);
        let score =
            refitted.offset() + refitted.log_evidence(&segments, &changes) + data.log_prior(changes.len());
        Self { changes, score, ..refitted }
    }

    /// The log-likelihood of the `segments`, summed roughly over the rows at which each of the `changes` could lie.
    fn log_evidence(&self, segments: &[Range<usize>], changes: &[usize]) -> f64 {
        let likelihood = self.likelihood();
        let scores = likelihood.of_each(segments.iter().cloned());
        let is_cut = |&at: &usize| changes.binary_search(&segments[at].start).is_ok();
        let cuts: Vec<usize> = (1..segments.len()).filter(is_cut).collect();
        let joined = likelihood.of_each(cuts.iter().map(|&at| segments[at - 1].start..segments[at].end));
        let log_width = |(&at, joined): (&usize, f64)| {
            let sides = [segments[at - 1].len(), segments[at].len()];
            (PLACES / information(scores[at - 1] + scores[at] - joined, sides)).ln_1p()
        };
        scores.iter().sum::<f64>() + cuts.iter().zip(joined).map(log_width).sum::<f64>()
    }

    /// The noise about any `changes`, from the first guess in two rounds.
    pub fn afresh(data: &Data, changes: Vec<usize>, has_partners: bool) -> Self {
        Self::first_guess(data, has_partners)
            .refitted(data, changes.clone(), true)
            .refitted(data, changes, false)
    }

    /// The same noise on data that have more rows at the end; `None` if it cannot read those.
    pub fn carried(&self, data: &Data) -> Option<Self> {
        let mut is_readable = true;
        let carried = Self::by_column(data, self.has_partners, |context| {
            let Some(column) = &self.columns[context.index] else {
                is_readable &= !varies(context.column());
                return None;
            };
            let carried = if is_readable { column.carried(context) } else { None };
            is_readable = carried.is_some();
            carried
        });
        is_readable.then(|| Self { changes: self.changes.clone(), ..carried })
    }

    /// For each column that varies, its number and how its segments differ. The columns must have no partners.
    pub fn comparisons(&self, data: &Data) -> impl Iterator<Item = (usize, Comparison)> {
        let context = move |index| Context { data, index, earlier: &[], has_partners: false };
        self.columns
            .iter()
            .enumerate()
            .filter_map(move |(index, own)| Some((index, own.as_ref()?.comparison(&context(index)))))
    }

    /// Given which columns are known to wander.
    pub fn describe(&self, wandering: &[bool]) -> Vec<Option<NoiseModel>> {
        self.columns
            .iter()
            .zip(wandering)
            .map(|(column, &wanders)| Some(column.as_ref()?.describe(wanders)))
            .collect()
    }

    pub fn present(&self) -> impl Iterator<Item = &dyn Column> {
        self.columns.iter().filter_map(|column| column.as_deref())
    }

    pub fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::new(self.present().map(Column::likelihood))
    }

    /// Lends `work` the likelihood in which segments differ only in their means.
    pub fn with_rigid<T>(&self, data: &Data, work: impl FnOnce(Likelihood) -> T) -> T {
        let context =
            |index| Context { data, index, earlier: &self.columns, has_partners: self.has_partners };
        let each = self.columns.iter().enumerate().filter_map(|(index, own)| Some((own.as_ref()?, index)));
        let rigid: Vec<_> = each.map(|(own, index)| (own, own.rigid(&context(index)))).collect();
        work(Likelihood::new(rigid.iter().map(|(own, rigid)| rigid.as_deref().unwrap_or(own.likelihood()))))
    }

    /// See [`Column::offset`].
    pub fn offset(&self) -> f64 {
        self.present().map(Column::offset).sum()
    }
}

fn varies(column: &[f64]) -> bool {
    let mut present = column.iter().filter(|value| !value.is_nan());
    present.next().is_some_and(|first| present.any(|value| value != first))
}
