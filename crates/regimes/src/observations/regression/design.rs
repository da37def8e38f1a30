//! A block seen as a regression problem: what is predicted, from what, and where cells are missing.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::basis::Basis;
use crate::observations::block::Block;

pub(in crate::observations) struct Design<'a> {
    pub width: usize,
    pub targets: Vec<&'a [f64]>,
    pub regressors: Vec<Cow<'a, [f64]>>,
    /// Rows with no term: a regressor is missing, or every target is.
    pub silent: Vec<usize>,
    /// The other rows with a gap, under the targets that they do have.
    pub partial: BTreeMap<Vec<usize>, Vec<usize>>,
}

impl<'a> Design<'a> {
    pub fn new(block: &'a Block, basis: &Basis) -> Self {
        let Basis { columns, order, .. } = *basis;
        let at_lag = |lag| (0..columns).map(move |column| block.column(column, lag));
        let (targets, regressors): (Vec<_>, Vec<_>) =
            (at_lag(0).collect(), (1..=order).flat_map(at_lag).collect());
        let inputs: Vec<_> = (0..basis.inputs).map(|input| block.input(input, 0)).collect();
        let (mut silent, mut partial, mut present) = (Vec::new(), BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for &row in block.gaps() {
            let is_missing = |column: &&[f64]| column[row].is_nan();
            if regressors.iter().chain(&inputs).any(is_missing) || targets.iter().all(is_missing) {
                silent.push(row);
            } else if targets.iter().any(is_missing) {
                present.clear();
                present.extend((0..columns).filter(|&column| !is_missing(&targets[column])));
                match partial.get_mut(&present) {
                    Some(rows) => rows.push(row),
                    None => drop(partial.insert(present.clone(), vec![row])),
                }
            }
        }
        let product = |index: usize| {
            (0..block.width()).map(|row| basis.value(index, |lag| regressors[lag][row])).collect()
        };
        let regressors = regressors
            .iter()
            .map(|&cells| Cow::Borrowed(cells))
            .chain((basis.lags()..basis.lagged()).map(product))
            .chain(inputs.into_iter().map(Cow::Borrowed))
            .collect();
        Self { width: block.width(), targets, regressors, silent, partial }
    }

    /// Sets the silent rows of each column in `cells` to zero.
    pub fn mute(&self, cells: &mut [f64]) {
        for &row in self.silent.iter() {
            for cell in cells[row..].iter_mut().step_by(self.width) {
                *cell = 0.0;
            }
        }
    }
}
