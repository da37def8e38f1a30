//! A distribution that is known only by its density, as a table of its distribution function.

/// Points in rising order, and the probability at or below each.
#[derive(Debug)]
pub(crate) struct Tabulated {
    points: Vec<f64>,
    below: Vec<f64>,
    pub is_whole: bool,
    /// Whether its points are directions, from -π to π.
    pub is_angle: bool,
    pub mean: f64,
    pub variance: f64,
}

impl Tabulated {
    /// From the mass at each point if it `is_whole`, and otherwise between each point and the one before. The masses
    /// are scaled to sum to one.
    pub fn new(points: Vec<f64>, masses: &[f64], is_whole: bool) -> Self {
        let total: f64 = masses.iter().sum();
        let middle =
            |at: usize| if is_whole { points[at] } else { 0.5 * (points[at] + points[at.max(1) - 1]) };
        let expected = |of: &dyn Fn(f64) -> f64| {
            masses.iter().enumerate().map(|(at, mass)| mass * of(middle(at))).sum::<f64>() / total
        };
        let mean = expected(&|value| value);
        let variance = expected(&|value| (value - mean).powi(2));
        let mut sum = 0.0;
        let mut below = Vec::new();
        for mass in masses {
            sum += mass / total;
            below.push(sum.min(1.0));
        }
        Self { points, below, is_whole, is_angle: false, mean, variance }
    }

    pub fn at_or_below(&self, value: f64) -> f64 {
        if self.is_whole {
            return self.below[..self.points.partition_point(|&point| point <= value)]
                .last()
                .map_or(0.0, |p| *p);
        }
        interpolated(&self.points, &self.below, value)
    }

    pub fn quantile(&self, share: f64) -> f64 {
        if self.is_whole {
            return self.points
                [self.below.partition_point(|&below| below < share).min(self.points.len() - 1)];
        }
        interpolated(&self.below, &self.points, share)
    }
}

fn interpolated(from: &[f64], to: &[f64], value: f64) -> f64 {
    match from.partition_point(|&point| point <= value) {
        0 => to[0],
        next if next == from.len() => to[next - 1],
        next => {
            to[next - 1]
                + (value - from[next - 1]) / (from[next] - from[next - 1]) * (to[next] - to[next - 1])
        }
    }
}
