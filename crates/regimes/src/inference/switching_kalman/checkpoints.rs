//! Going back over a filter's rows while holding only about 2·√T of them.

use crate::error::Result;

pub(super) struct Checkpoints<B> {
    rows: usize,
    spacing: usize,
    kept: Vec<B>,
}

impl<B: Clone> Checkpoints<B> {
    /// For a sequence of one row or more.
    pub fn new(rows: usize) -> Self {
        Self { rows, spacing: rows.isqrt(), kept: Vec::new() }
    }

    /// Is shown the belief at every row in turn.
    pub fn offer(&mut self, row: usize, belief: &B) {
        if row == self.kept.len() * self.spacing {
            self.kept.push(belief.clone());
        }
    }

    /// Hands `visit` the belief at each row, last first. `step` makes a row's from the one before.
    pub fn reverse<E>(
        self,
        engine: &mut E,
        mut step: impl FnMut(&mut E, &B, usize, &mut B) -> Result<()>,
        mut visit: impl FnMut(&mut E, usize, &B) -> Result<()>,
    ) -> Result<()> {
        let mut stretch = vec![self.kept[0].clone(); self.spacing];
        for (index, checkpoint) in self.kept.into_iter().enumerate().rev() {
            let first = index * self.spacing;
            let count = self.spacing.min(self.rows - first);
            stretch[0].clone_from(&checkpoint);
            for offset in 1..count {
                let (earlier, later) = stretch.split_at_mut(offset);
                step(engine, &earlier[offset - 1], first + offset, &mut later[0])?;
            }
            (0..count).rev().try_for_each(|offset| visit(engine, first + offset, &stretch[offset]))?;
        }
        Ok(())
    }
}
