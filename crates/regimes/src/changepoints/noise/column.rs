//! What the noise model of any column can do.

use std::ops::Range;

use crate::changepoints::data::Data;
use crate::changepoints::likelihood::ColumnLikelihood;
use crate::changepoints::results::{ChangeKind, NoiseModel};
use crate::changepoints::stretches::Stretches;

/// A column, and its noise as estimated for one list of segments.
pub(in crate::changepoints) trait Column: Send + Sync {
    fn likelihood(&self) -> &dyn ColumnLikelihood;

    /// What makes the likelihood of segments comparable with that under other noise: the terms that it leaves out,
    /// less the Occam factors of the noise.
    fn offset(&self) -> f64;

    /// With the noise estimated again. One that `explores` also looks for a season and another scale.
    fn refitted(&self, segments: &[Range<usize>], explores: bool, context: &Context) -> Box<dyn Column>;

    /// The same noise on data that have more rows at the end; `None` if it cannot read those.
    fn carried(&self, context: &Context) -> Option<Box<dyn Column>>;

    /// The column as a regressor of later ones.
    fn partner(&self) -> Option<Partner<'_>> {
        None
    }

    /// The rows that differ from the one before by far more than usual.
    fn jumps(&self) -> Vec<usize> {
        Vec::new()
    }

    /// Their rows, in order.
    fn outliers(&self) -> Vec<usize>;

    /// Its likelihood where no segment may have a spread or dependence of its own; `None` if none may anyway.
    fn rigid(&self, _context: &Context) -> Option<Box<dyn ColumnLikelihood>> {
        None
    }

    /// Whether its noise hardly returns to a level within the data.
    fn wanders(&self, _data: &Data) -> bool {
        false
    }

    /// The number of its segments that have a slope.
    fn sloped(&self) -> usize {
        0
    }

    /// Whether its rows are independent and alike within a segment, and need no other scale.
    fn is_plain(&self) -> bool;

    fn has_season(&self) -> bool;

    /// What the season adds to each row, in the column's own units.
    fn season(&self, data: &Data) -> Option<Vec<f64>>;

    fn describe(&self, wanders: bool) -> NoiseModel;

    /// The column must have no partners.
    fn comparison(&self, context: &Context) -> Comparison;
}

/// How the segments of a column differ.
pub(in crate::changepoints) struct Comparison {
    /// For each segment, from the one before.
    pub contrasts: Vec<Vec<Contrast>>,
    /// In one stretch for each segment, if the column may be correlated with others.
    pub innovations: Option<Stretches>,
}

/// One column among the others.
pub(in crate::changepoints) struct Context<'a> {
    pub data: &'a Data,
    pub index: usize,
    /// `None` for a column that is constant or empty.
    pub earlier: &'a [Option<Box<dyn Column>>],
    /// Whether columns are regressed on earlier ones.
    pub has_partners: bool,
}

impl<'a> Context<'a> {
    pub fn column(&self) -> &'a [f64] {
        &self.data.columns[self.index]
    }

    pub fn partner(&self, column: usize) -> Option<Partner<'a>> {
        self.earlier[column].as_ref()?.partner()
    }

    pub fn wanders(&self) -> bool {
        self.data.wandering[self.index]
    }

    /// Whether it may be a partner of a later column.
    pub fn is_followed(&self) -> bool {
        self.has_partners && self.index + 1 < self.data.columns.len()
    }
}

pub(in crate::changepoints) struct Partner<'a> {
    pub values: &'a [f64],
    /// That of its noise.
    pub variance: f64,
}

/// One way in which two segments differ.
#[derive(Clone, Copy)]
pub(in crate::changepoints) struct Contrast {
    pub kind: ChangeKind,
    /// In standard errors.
    pub size: f64,
}

impl Contrast {
    /// The size from which a difference is reported.
    pub const CLEAR: f64 = 3.3;

    pub fn new(kind: ChangeKind, size: f64) -> Self {
        Self { kind, size: if size.is_nan() { 0.0 } else { size } }
    }

    /// From a chi-squared statistic, by Fisher's normal approximation.
    pub fn of_squares(kind: ChangeKind, squares: f64, freedom: usize) -> Self {
        Self::new(kind, squares.max(0.0).sqrt() - (freedom as f64).sqrt() + 1.0)
    }
}
