//! The checkpointed reverse pass: visiting T steps of a filter backward in O(√T) memory.
//!
//! The forward pass keeps its state at every √T-th step. Going back, the steps from each checkpoint to the next are
//! recomputed and then visited last first, so the filter runs twice in all.
//!
//! Source: Binder, Murphy and Russell (1997), "Space-efficient inference in dynamic probabilistic networks", IJCAI.

use std::ops::Range;

use crate::error::Result;

/// The states that a forward pass keeps. A step is a row, or a block of rows.
pub(super) struct Checkpoints<S> {
    steps: usize,
    spacing: usize,
    kept: Vec<S>,
}

/// Consecutive steps, and the state that was kept at the first of them.
pub(super) struct Stretch<S> {
    pub steps: Range<usize>,
    pub checkpoint: S,
}

impl<S: Clone> Checkpoints<S> {
    /// For one step or more.
    pub fn new(steps: usize) -> Self {
        Self::with_spacing(steps, steps.isqrt())
    }

    pub fn with_spacing(steps: usize, spacing: usize) -> Self {
        Self { steps, spacing, kept: Vec::new() }
    }

    /// Must be called at every step in turn.
    pub fn offer(&mut self, step: usize, state: &(impl ToOwned<Owned = S> + ?Sized)) {
        if step == self.kept.len() * self.spacing {
            self.kept.push(state.to_owned());
        }
    }

    /// The stretches, last first.
    pub fn into_stretches(self) -> impl Iterator<Item = Stretch<S>> {
        let Self { steps, spacing, kept } = self;
        kept.into_iter().enumerate().rev().map(move |(index, checkpoint)| Stretch {
            steps: index * spacing..steps.min((index + 1) * spacing),
            checkpoint,
        })
    }

    /// Hands `visit` the state at each step, last first. `advance` writes a step's state, given the one before.
    pub fn reverse<E>(
        self,
        engine: &mut E,
        mut advance: impl FnMut(&mut E, &S, usize, &mut S) -> Result<()>,
        mut visit: impl FnMut(&mut E, usize, &S) -> Result<()>,
    ) -> Result<()> {
        let mut states = vec![self.kept[0].clone(); self.spacing];
        for Stretch { steps, checkpoint } in self.into_stretches() {
            states[0].clone_from(&checkpoint);
            for offset in 1..steps.len() {
                let (earlier, later) = states.split_at_mut(offset);
                advance(engine, &earlier[offset - 1], steps.start + offset, &mut later[0])?;
            }
            for (step, state) in steps.zip(&states).rev() {
                visit(engine, step, state)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_state_comes_back_last_first_for_at_most_one_more_pass() {
        let next = |state: u64, step: usize| 31 * state % 1009 + step as u64;
        for steps in 1..50 {
            let mut checkpoints = Checkpoints::new(steps);
            let mut forward = Vec::new();
            let mut state = 1;
            for step in 0..steps {
                state = next(state, step);
                checkpoints.offer(step, &state);
                forward.push((step, state));
            }
            let kept = checkpoints.kept.len();

            let mut recomputed = 0;
            let mut backward = Vec::new();
            let advance = |count: &mut usize, before: &u64, step, after: &mut u64| {
                *count += 1;
                *after = next(*before, step);
                Ok(())
            };
            let visit = |_: &mut usize, step, state: &u64| {
                backward.push((step, *state));
                Ok(())
            };
            checkpoints.reverse(&mut recomputed, advance, visit).unwrap();
            backward.reverse();
            assert_eq!(backward, forward);
            assert_eq!(recomputed + kept, steps);
            assert!(kept <= steps.isqrt() + 2);
        }
    }
}
