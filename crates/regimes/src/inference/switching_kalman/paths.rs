//! Forward filtering, backward sampling (FFBS) of the hidden state along known segments.
//!
//! The last state is drawn from the filter, and each earlier one from p(h_t | h_(t+1), rows to t).
//!
//! Source: Carter and Kohn (1994), "On Gibbs sampling for state space models", Biometrika 81(3).

use crate::chain::Segment;
use crate::error::Result;
use crate::inference::answers::state::check_finite;
use crate::math::kalman::moments::moments_length;
use crate::math::kalman::smoother::reversal_length;
use crate::math::kalman::{Kalman, Measurement, draw};
use crate::observations::LinearGaussian;
use crate::random::Random;
use crate::series::Series;

/// `segments` cover one sequence, in order. Hands `found` each row with its state, last first.
pub(in crate::inference) fn draw_states(
    model: &LinearGaussian,
    series: &Series,
    segments: &[Segment],
    random: &mut Random,
    mut found: impl FnMut(usize, &[f64]),
) -> Result<()> {
    let size = model.size();
    let length = moments_length(model.size());
    let first = segments.first().map_or(0, |segment| segment.start);
    let mut kalman = Kalman::new(size);
    let mut measurements = vec![Measurement::default(); model.systems.len()];
    // Each row, with its regime and whether its state follows from the one before.
    let rows = segments.iter().flat_map(|segment| {
        (segment.start..segment.start + segment.length)
            .map(|row| (row, segment.regime, row > if model.reset { segment.start } else { first }))
    });
    let mut filtered = Vec::new();
    let mut moments = vec![0.0; length];
    for (row, regime, follows) in rows.clone() {
        let system = &model.systems[regime];
        if follows {
            kalman.predict(system, &mut moments)
        } else {
            system.begin(&mut moments)
        }
        measurements[regime].read(system, series.observed(row));
        kalman.update(&measurements[regime], &mut moments);
        check_finite(&moments, series, row)?;
        filtered.extend_from_slice(&moments);
    }
    let mut reversal = vec![0.0; reversal_length(size)];
    let mut next = None::<usize>;
    for ((row, regime, follows), own) in rows.rev().zip(filtered.chunks_mut(length).rev()) {
        if let Some(next) = next {
            kalman.build_reversal(&model.systems[next], own, &mut reversal);
            kalman.smooth_back(&reversal, &moments, own);
        }
        draw(size, own, &mut kalman.scratch, random);
        moments.copy_from_slice(own);
        found(row, &own[..size]);
        next = follows.then_some(regime);
    }
    Ok(())
}
