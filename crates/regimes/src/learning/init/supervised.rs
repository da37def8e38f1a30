//! The sums that a guess at the segments would give a family.

use crate::chain::Segment;
use crate::error::Result;
use crate::learning::statistics::{Data, RowAccumulator, Statistics};
use crate::math::log_add;
use crate::memory;
use crate::model::Model;
use crate::observations::block::{BLOCK, blocks};
use crate::observations::{Block, Likelihood, RowLikelihood, SegmentLikelihood, Span, SpanWeights};

/// The family's sums if each regime held exactly its own `segments`, which may overlap or leave rows out.
/// A family of rows also sees every row in every layer, with a weight of `background`.
pub(crate) fn statistics_from_segments(
    data: &Data,
    model: &Model,
    segments: &[Segment],
    background: f64,
) -> Result<Vec<f64>> {
    let (mut totals, likelihood) = (Statistics::new(model), model.family.likelihood());
    if let Likelihood::Segments(likelihood) = likelihood {
        segments.iter().for_each(|segment| add_segment(data, likelihood, segment, &mut totals.family));
    }
    let Some(mut accumulator) = RowAccumulator::new(model, data) else { return Ok(totals.family) };
    let (layers, count) = (accumulator.layers, model.regimes() * accumulator.layers);
    let mut weights = memory::zeros("fitting", &[data.series.rows(), count])?;
    weights.fill(background);
    // A guess says nothing of the layers, so each of them sees all the rows of its regime.
    for segment in segments {
        let rows = weights.chunks_mut(count).skip(segment.start).take(segment.length);
        rows.for_each(|row| {
            row[segment.regime * layers..][..layers].iter_mut().for_each(|weight| *weight += 1.0)
        });
    }
    // But those in which the recent regimes differ would mix the regimes' parameters.
    if let Likelihood::Recent(..) = likelihood {
        let steady = (count - 1) / (model.regimes() - 1).max(1);
        (0..weights.len())
            .filter(|at| steady > 0 && at % count % steady != 0)
            .for_each(|at| weights[at] = 0.0);
    }
    if let Likelihood::Linked(rows, _) = likelihood {
        apportion(data, rows, layers, &mut weights);
    }
    data.series.sequences().for_each(|rows| {
        accumulator.add(rows.start, rows.clone(), &weights[rows.start * count..rows.end * count], &mut totals)
    });
    Ok(totals.family)
}

/// Inner states that all saw the same rows would become alike, so they share each row by their densities.
fn apportion(data: &Data, likelihood: &dyn RowLikelihood, layers: usize, weights: &mut [f64]) {
    let (series, count) = (&data.series, weights.len() / data.series.rows());
    let (mut block, mut logs) = (Block::new(series, likelihood.history()), vec![0.0; count * BLOCK]);
    for (first, rows) in
        series.sequences().flat_map(|rows| blocks(rows.clone()).map(move |block| (rows.start, block)))
    {
        block.load(series, first, rows.clone());
        likelihood.log_densities(&block, &mut logs[..count * block.width()]);
        for (index, states) in weights[rows.start * count..rows.end * count].chunks_mut(layers).enumerate() {
            let log = |state: usize| {
                logs[(index * layers % count + state) * block.width() + index * layers / count]
            };
            let total = (0..layers).map(log).fold(f64::MIN, log_add);
            states.iter_mut().enumerate().for_each(|(state, weight)| *weight *= (log(state) - total).exp());
        }
    }
}

/// A segment that crosses from one sequence into another is cut there.
fn add_segment(data: &Data, likelihood: &dyn SegmentLikelihood, segment: &Segment, sums: &mut [f64]) {
    let (series, end) = (&data.series, segment.start + segment.length);
    let mut start = segment.start;
    while start < end {
        let sequence = series.sequence_of(start);
        let rows = start..end.min(sequence.end);
        let mut ending = vec![0.0; rows.len()];
        ending[rows.len() - 1] = 1.0;
        let span = Span {
            series,
            regime: segment.regime,
            sequence_start: sequence.start,
            start,
            rows,
            before: 0,
            length: 0,
        };
        likelihood.accumulate(
            &span,
            &mut vec![0.0; likelihood.state_size()],
            &SpanWeights { ending: &ending },
            &data.profile,
            sums,
        );
        start = span.rows.end;
    }
}
