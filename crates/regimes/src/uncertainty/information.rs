//! The observed information (the negative Hessian of the objective) by central differences, and the standard errors that
//! follow from it by the delta method.

use nalgebra::DVector;

use super::{ErrorAndInterval, Objective, Status, Uncertainty};
use crate::error::{Error, Result};
use crate::math::marginal::normal_score;
use crate::math::matrix::Matrix;

/// The likelihood is evaluated about the square of this many times.
const MOST_PARAMETERS: usize = 400;
/// Steps are sized to lose about this much log-likelihood, which is a twentieth of a standard error.
const LOSS: f64 = 1e-3;
/// With an eigenvalue of the correlations below the first, differences are taken again along the eigenvectors.
/// One that is then below the second is flat.
const ILL_CONDITIONED: f64 = 1e-2;
const FLAT: f64 = 1e-4;

type Direction = DVector<f64>;

/// A step, with the loss of log-likelihood on each side.
struct Probe {
    step: Direction,
    losses: [f64; 2],
}

impl Probe {
    fn curvature(&self) -> f64 {
        self.losses[0] + self.losses[1]
    }
}

/// Independent directions, each a standard error long, and directions that the data say nothing of.
struct Curvature {
    errors: Vec<Direction>,
    flats: Vec<Direction>,
    /// The log-likelihood that Newton's method would still gain.
    gain: f64,
}

impl Objective<'_> {
    pub(super) fn information(
        &self,
        inside: &[usize],
        uncertainty: &mut Uncertainty,
    ) -> Result<Vec<ErrorAndInterval>> {
        let score = self.model.score(&self.series, &self.options)?;
        let refusal = |obstacle: &str| {
            Err(Error::options(format!(
                "the observed information does not serve this model, which {obstacle}; give `bootstrap`, such as 200"
            )))
        };
        if inside.len() > MOST_PARAMETERS {
            return refusal(&format!("has more than {MOST_PARAMETERS} free parameters"));
        }
        if score.merged > 0.0 {
            return refusal("merges the starts of long segments, which makes its likelihood rough");
        }
        if !self.model.description().is_identified {
            return refusal("has a hidden state whose axes are arbitrary");
        }
        if !score.exact {
            let warning = "the errors are those of this model's approximate likelihood; `bootstrap` does not rest on it";
            uncertainty.warnings.push(warning.into());
        }
        let axes =
            inside.iter().map(|&axis| self.along(axis, 0.01 * self.coordinates.axes[axis].unit).into());
        let found = self.curvature(axes.collect(), true);
        if found.gain > 0.1 {
            let warning = "the model is not at a maximum for these data, so its errors mean little; give the data and any `labels` that it was fitted to, or fit it again";
            uncertainty.warnings.push(warning.into());
        }
        Ok(self.errors(&found, normal_score([0.5 + 0.5 * uncertainty.level, 0.5 - 0.5 * uncertainty.level])))
    }

    fn loss(&self, top: f64, step: &Direction) -> Option<[f64; 2]> {
        Some([top - self.value(step.as_slice())?, top - self.value((-step).as_slice())?])
    }

    /// Resizes a step until it loses the right amount. It is handed back if the loss is not a parabola.
    fn probe(&self, top: f64, mut step: Direction) -> std::result::Result<Probe, Direction> {
        // A large log-likelihood is rounded more coarsely.
        let wanted = LOSS * (1e-7 * top.abs()).max(1.0);
        for _ in 0..25 {
            let Some(losses) = self.loss(top, &step) else {
                step *= 0.2;
                continue;
            };
            let loss = 0.5 * (losses[0] + losses[1]);
            if (0.25 * wanted..4.0 * wanted).contains(&loss) {
                let is_parabola = self
                    .loss(top, &(&step * 0.5))
                    .is_some_and(|half| (0.35..0.7).contains(&((half[0] + half[1]) / loss)));
                return if is_parabola { Ok(Probe { step, losses }) } else { Err(step) };
            }
            if loss < -wanted {
                break;
            }
            step *= (wanted / loss.abs()).sqrt().clamp(0.03, 30.0);
        }
        Err(step)
    }

    fn curvature(&self, directions: Vec<Direction>, may_rotate: bool) -> Curvature {
        let top = self.value(&self.along(0, 0.0)).unwrap_or(0.0);
        let mut probes = Vec::new();
        let mut found = Curvature { errors: Vec::new(), flats: Vec::new(), gain: 0.0 };
        for probe in self.workers.map(directions, |step| self.probe(top, step)) {
            match probe {
                Ok(probe) => probes.push(probe),
                Err(flat) => found.flats.push(flat),
            }
        }
        if probes.is_empty() {
            return found;
        }
        let eigen = self.correlations(top, &probes).symmetric_eigen();
        let rotated = |index: usize| -> Direction {
            probes
                .iter()
                .zip(&eigen.eigenvectors.column(index))
                .map(|(probe, weight)| &probe.step * (weight / probe.curvature().sqrt()))
                .sum()
        };
        if may_rotate && eigen.eigenvalues.min() < ILL_CONDITIONED {
            let again =
                self.curvature((0..probes.len()).map(|index| rotated(index) * LOSS.sqrt()).collect(), false);
            return Curvature { flats: [found.flats, again.flats].concat(), ..again };
        }
        let slopes = DVector::from_iterator(
            probes.len(),
            probes.iter().map(|probe| 0.5 * (probe.losses[1] - probe.losses[0]) / probe.curvature().sqrt()),
        );
        for (index, &value) in eigen.eigenvalues.iter().enumerate() {
            if value > FLAT {
                found.errors.push(rotated(index) / value.sqrt());
                found.gain += 0.5 * slopes.dot(&eigen.eigenvectors.column(index)).powi(2) / value;
            } else {
                found.flats.push(rotated(index) * 10.0);
            }
        }
        found
    }

    /// The information between the probes' steps, scaled to a diagonal of ones.
    fn correlations(&self, top: f64, probes: &[Probe]) -> Matrix {
        let pairs: Vec<_> = (0..probes.len()).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
        let entries = self.workers.map(pairs.clone(), |(i, j)| {
            let (a, b) = (&probes[i], &probes[j]);
            // Only a limit very near can make the sum of two valid steps invalid, and their mean is within it.
            let both = self.loss(top, &(&a.step + &b.step)).map(|losses| losses[0] + losses[1]);
            let both = both.or_else(|| {
                self.loss(top, &((&a.step + &b.step) * 0.5)).map(|losses| 4.0 * (losses[0] + losses[1]))
            });
            both.map_or(1.0, |both| {
                0.5 * (both - a.curvature() - b.curvature()) / (a.curvature() * b.curvature()).sqrt()
            })
        });
        let mut matrix = Matrix::identity(probes.len(), probes.len());
        for ((i, j), entry) in pairs.into_iter().zip(entries) {
            (matrix[(i, j)], matrix[(j, i)]) = (entry, entry);
        }
        matrix
    }

    /// By the delta method. An interval's ends are the quantity's values this many errors `out` in the
    /// coordinates, along the direction that changes it most.
    fn errors(&self, found: &Curvature, out: f64) -> Vec<ErrorAndInterval> {
        let origin = &self.quantities.values;
        let unknown = vec![f64::NAN; self.quantities.values.len()];
        let at = |point: Direction| self.quantities_at(point.as_slice()).unwrap_or_else(|| unknown.clone());
        let sides =
            self.workers.map(found.errors.iter().collect(), |error| [at(error * 1e-3), at(error * -1e-3)]);
        // A flat direction may have run far out of range, so it is shortened until it gives a model.
        let shortened = |flat: &Direction| {
            (0..40).find_map(|cuts| self.quantities_at((flat * 0.1f64.powi(cuts)).as_slice()))
        };
        let along_flats: Vec<_> = found.flats.iter().filter_map(shortened).collect();
        self.workers.map((0..origin.len()).collect(), |index| {
            let slopes: Vec<f64> = sides.iter().map(|[up, down]| (up[index] - down[index]) / 2e-3).collect();
            let error = slopes.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
            let value = origin[index];
            if !(error > 0.0 && error.is_finite())
                || along_flats.iter().any(|values| (values[index] - value).abs() > 0.5 * error)
            {
                return Err(Status::Unidentified);
            }
            let steepest: Direction =
                found.errors.iter().zip(&slopes).map(|(own, slope)| own * (out * slope / error)).sum();
            let end = |sign: f64| {
                Some(at(&steepest * sign)[index])
                    .filter(|end| (end - value) * sign > 0.0)
                    .unwrap_or(value + sign * out * error)
            };
            Ok((error, (end(-1.0), end(1.0))))
        })
    }
}
