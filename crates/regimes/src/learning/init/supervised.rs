//! Supervised learning: the parameters that a family would have if a guess at the segments were true.

use crate::chain::Segment;
use crate::error::Result;
use crate::learning::data::e_step::{EStep, RowAccumulator};
use crate::learning::em::problem::Problem;
use crate::learning::statistics::Statistics;
use crate::math::log_add;
use crate::memory;
use crate::model::Model;
use crate::observations::block::{BLOCK, blocks};
use crate::observations::{Block, Likelihood, RowLikelihood, SegmentLikelihood, Span, SpanWeights};
use crate::parameters::update::Update;
use crate::random::Random;
use crate::series::Series;

/// The most M-steps that make one start.
const MOST_STEPS: usize = 30;

/// The fewest rows from which one regime is worth learning.
pub(super) fn min_rows_per_regime(model: &Model) -> usize {
    let parameters: usize = model.family.parts(0).iter().map(|(_, count)| count).sum();
    4 + 2 * parameters / model.family.columns()
}

/// A length of segments that are worth learning from, up to `longest` unless `max_duration` says otherwise.
pub(super) fn guessed_length(model: &Model, longest: usize, problem: &Problem, random: &mut Random) -> usize {
    let options = problem.options;
    let longest =
        options.max_duration.unwrap_or(longest).min(problem.series().rows() / (3 * model.regimes()));
    let shortest = (min_rows_per_regime(model) / 2).min(longest).max(options.min_duration.unwrap_or(1));
    random.log_uniform(shortest, longest)
}

/// The `model` with its family fitted to these `segments`, but for the `held` parts.
pub(super) fn fit_to_segments(
    mut model: Model,
    segments: &[Segment],
    background: f64,
    held: &[&'static str],
    problem: &Problem,
) -> Result<Model> {
    let constraints = problem.constraints.for_starting(held, model.regimes());
    model.family = model.tied_family(&constraints)?;
    // Twice, because the sums are taken about the family's current prediction, which at first is far off. A family
    // that takes short steps may ask for more.
    for step in 0..MOST_STEPS {
        let sums = statistics_from_segments(&problem.e_step, &model, segments, background)?;
        let mut update = Update::new(&constraints, problem.profile(), 1.0);
        if let Some(family) = model.family.maximise(&sums, &mut update)? {
            model.family = family.into();
        }
        if step > 0 && !update.falls_short {
            break;
        }
    }
    Ok(model)
}

/// The family's sums if each regime held exactly its own `segments`, which may overlap or leave rows out.
/// A family of rows also sees every row in every layer, with a weight of `background`.
fn statistics_from_segments(
    e_step: &EStep,
    model: &Model,
    segments: &[Segment],
    background: f64,
) -> Result<Vec<f64>> {
    let mut totals = Statistics::new(model);
    if let Likelihood::Segments(likelihood) = model.family.likelihood() {
        for segment in segments {
            add_segment(e_step, likelihood, segment, &mut totals.family);
        }
    }
    if let Some(mut accumulator) = RowAccumulator::new(model, e_step) {
        let weights = row_weights(&e_step.series, model, accumulator.layers, segments, background)?;
        let width = model.regimes() * accumulator.layers;
        for rows in e_step.series.sequences() {
            accumulator.add(
                rows.start,
                rows.clone(),
                &weights[rows.start * width..rows.end * width],
                &mut totals,
            );
        }
    }
    Ok(totals.family)
}

/// T × S × `layers`.
fn row_weights(
    series: &Series,
    model: &Model,
    layers: usize,
    segments: &[Segment],
    background: f64,
) -> Result<Vec<f64>> {
    let width = model.regimes() * layers;
    let mut weights = memory::zeros("fitting", &[series.rows(), width])?;
    weights.fill(background);
    // A guess says nothing of the layers, so each of them sees all the rows of its regime.
    for segment in segments {
        for row in weights.chunks_mut(width).skip(segment.start).take(segment.length) {
            for weight in &mut row[segment.regime * layers..][..layers] {
                *weight += 1.0;
            }
        }
    }
    match model.family.likelihood() {
        // But those in which the recent regimes differ would mix the regimes' parameters.
        Likelihood::Recent(..) if model.regimes() > 1 => {
            let between_steady_layers = (width - 1) / (model.regimes() - 1);
            for (at, weight) in weights.iter_mut().enumerate() {
                if !(at % width).is_multiple_of(between_steady_layers) {
                    *weight = 0.0;
                }
            }
        }
        Likelihood::Linked(rows, _) => share_by_density(series, rows, layers, &mut weights),
        _ => {}
    }
    Ok(weights)
}

/// Inner states that all saw the same rows would become alike, so they share each row by their densities.
fn share_by_density(series: &Series, likelihood: &dyn RowLikelihood, layers: usize, weights: &mut [f64]) {
    let width = weights.len() / series.rows();
    let mut block = Block::new(series, likelihood.history());
    let mut logs = vec![0.0; width * BLOCK];
    for sequence in series.sequences() {
        for rows in blocks(sequence.clone()) {
            block.load(series, sequence.start, rows.clone());
            likelihood.log_densities(&block, &mut logs[..width * block.width()]);
            for (row, weights) in weights[rows.start * width..rows.end * width].chunks_mut(width).enumerate()
            {
                for (regime, states) in weights.chunks_mut(layers).enumerate() {
                    let log = |state: usize| logs[(regime * layers + state) * block.width() + row];
                    let total = (0..layers).map(log).fold(f64::MIN, log_add);
                    for (state, weight) in states.iter_mut().enumerate() {
                        *weight *= (log(state) - total).exp();
                    }
                }
            }
        }
    }
}

/// A segment that crosses from one sequence into another is cut there.
fn add_segment(e_step: &EStep, likelihood: &dyn SegmentLikelihood, segment: &Segment, sums: &mut [f64]) {
    let series = &e_step.series;
    let end = segment.start + segment.length;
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
            &e_step.profile,
            sums,
        );
        start = span.rows.end;
    }
}
