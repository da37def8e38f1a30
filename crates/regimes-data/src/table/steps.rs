//! The steps between successive times.

/// A summary of the steps from each time to the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Steps {
    pub rising: usize,
    pub falling: usize,
    pub level: usize,
    /// The sizes of the steps that are not level.
    smallest: f64,
    pub largest: f64,
}

impl Steps {
    /// The steps within each run, passing over missing times.
    pub fn over<'a>(runs: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut steps = Self { smallest: f64::INFINITY, ..Self::default() };
        runs.into_iter().flat_map(differences).for_each(|(_, step)| steps.add(step));
        steps
    }

    fn add(&mut self, step: f64) {
        if step == 0.0 {
            self.level += 1;
            return;
        }
        *if step > 0.0 { &mut self.rising } else { &mut self.falling } += 1;
        (self.smallest, self.largest) = (self.smallest.min(step.abs()), self.largest.max(step.abs()));
    }

    pub fn count(self) -> usize {
        self.rising + self.falling + self.level
    }

    pub fn unevenness(self) -> f64 {
        self.largest / self.smallest
    }

    pub fn is_even(self) -> bool {
        self.unevenness() < 1.001
    }

    /// Whether it could be a count from which some numbers are missing.
    pub fn is_by_ones_or_even(self) -> bool {
        self.smallest == 1.0 || self.is_even()
    }

    /// A few steps the other way are allowed, as when clocks go back.
    pub fn is_newest_first(self) -> bool {
        self.falling > 9 * self.rising
    }

    pub fn is_oldest_first(self) -> bool {
        self.rising > 9 * self.falling
    }

    pub fn is_one_way(self) -> bool {
        self.is_oldest_first() || self.is_newest_first()
    }

    /// Whether every step rises, or every step falls.
    pub fn is_strict(self) -> bool {
        [self.rising, self.falling].contains(&self.count())
    }

    pub fn disorder(self) -> usize {
        self.rising.min(self.falling)
    }
}

/// Each step between present times, with the position at which it ends.
pub(super) fn differences(times: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let present = times.iter().enumerate().filter(|(_, time)| !time.is_nan());
    present.clone().zip(present.skip(1)).map(|((_, earlier), (at, later))| (at, later - earlier))
}

/// Whether each rising run of times is wholly before the one above it, as when the quarters rise within years
/// that fall. Two such runs may be a clock that passes midnight, so it takes three.
pub(super) fn falls_in_rising_runs(times: &[f64]) -> bool {
    let runs = times.chunk_by(|one, next| one <= next);
    let is_before = |(above, run): (&[f64], &[f64])| run[run.len() - 1] < above[0];
    runs.clone().nth(2).is_some() && runs.clone().zip(runs.skip(1)).all(is_before)
}
