//! Draws of the chain.

use super::{Chain, Segment};
use crate::{Error, Random, Result};

impl Chain {
    /// Segments that cover `steps` rows.
    pub(crate) fn simulate(&self, steps: usize, random: &mut Random) -> Result<Vec<Segment>> {
        // A complete end is conditioned on by rejection. About one draw in a mean duration has it.
        let longest_mean = (0..self.regimes()).map(|regime| self.mean_duration(regime)).fold(1.0, f64::max);
        let switches = self.switches();
        for _ in 0..(100.0 * longest_mean).clamp(1e4, 1e7) as usize {
            let (segments, complete) = self.draw(steps, &switches, random);
            if complete || self.open_end() {
                return Ok(segments);
            }
        }
        let advice = "choose another number of steps, or an open end";
        Err(Error::model(
            "durations.end",
            format!("is complete, but a segment hardly ever ends after exactly {steps} steps; {advice}"),
        ))
    }

    /// Also says whether the last segment ends on the last row.
    fn draw(&self, steps: usize, switches: &[Vec<f64>], random: &mut Random) -> (Vec<Segment>, bool) {
        let (mut segments, mut start, mut next, mut complete) = (Vec::new(), 0, &self.initial, true);
        while start < steps {
            let regime = random.choose(next);
            let never_left = switches[regime].iter().all(|&chance| chance == 0.0);
            let whole = if never_left {
                usize::MAX
            } else {
                self.lengths[regime].draw(start == 0 && self.open_start(), random.uniform())
            };
            let length = whole.min(steps - start);
            segments.push(Segment { start, length, regime });
            (start, next, complete) = (start + length, &switches[regime], length == whole);
        }
        (segments, complete)
    }
}
