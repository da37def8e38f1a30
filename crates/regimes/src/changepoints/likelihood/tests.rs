//! The marginal likelihoods against their definitions.

use std::f64::consts::PI;
use std::iter::once;
use std::ops::Range;

use nalgebra::DVector;

use super::{Design, DirichletSegments, GaussianSegments, Likelihood, Variants};
use crate::changepoints::autoregression::Autoregression;
use crate::changepoints::statistics::variance;
use crate::changepoints::stretches::Stretches;
use crate::math::level::Instructions;
use crate::math::log_add;
use crate::math::matrix::Matrix;
use crate::random::Random;

const ROWS: usize = 90;
const VARIANTS: Variants = Variants { sloped: 0.2, own_dependence: 0.3, far_variance: 0.4 };

fn normals(seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed, 0);
    (0..ROWS).map(|_| 1.5 * random.normal()).collect()
}

fn design<'a>(values: &[f64], partials: &[f64]) -> Design<'a> {
    Design {
        cells: Stretches::of(std::slice::from_ref(&(0..values.len())), values),
        inputs: &[],
        partners: Vec::new(),
        shocks: Vec::new(),
        has_many_shocks: false,
        noise: Autoregression::from_partials(partials, 1),
        floor: 0.0,
        power: 1.0,
        variants: VARIANTS,
        may_slope: false,
        may_have_own_spread: true,
        may_have_own_dependence: false,
    }
}

/// The autocovariance of an autoregression with innovations of variance 1, from its impulse response.
fn autocovariance(noise: &Autoregression, lag: usize) -> f64 {
    let mut response = vec![0.0; noise.order()];
    response.push(1.0);
    for _ in 0..2000 {
        response.push(noise.predict(&response));
    }
    response.iter().zip(&response[lag..]).map(|(a, b)| a * b).sum()
}

/// The density of the differences of the `rows` from their first, under that noise and regressors that each have a
/// coefficient with a prior variance: a mixture of two multivariate Student distributions.
fn dense(values: &[f64], rows: &Range<usize>, noise: &Autoregression, regressors: &[(Vec<f64>, f64)]) -> f64 {
    let count = rows.len() - 1;
    let gamma: Vec<f64> = (0..=count).map(|lag| autocovariance(noise, lag)).collect();
    let apart =
        |values: &[f64]| DVector::from_fn(count, |i, _| values[rows.start + 1 + i] - values[rows.start]);
    let mut covariance =
        Matrix::from_fn(count, count, |i, j| gamma[i.abs_diff(j)] - gamma[i + 1] - gamma[j + 1] + gamma[0]);
    for (regressor, variance) in regressors {
        covariance += apart(regressor) * apart(regressor).transpose() * *variance;
    }
    let factor = covariance.cholesky().unwrap();
    let squares = apart(values).dot(&factor.solve(&apart(values)));
    let half = 0.5 * count as f64;
    let student = |shape: f64, scale: f64| {
        libm::lgamma(shape + half)
            - libm::lgamma(shape)
            - half * (2.0 * PI * scale).ln()
            - 0.5 * factor.ln_determinant()
            - (shape + half) * (0.5 * squares / scale).ln_1p()
    };
    log_add(0.6f64.ln() + student(8.0, 8.0), 0.4f64.ln() + student(0.05, 0.05e-12))
}

/// Compares segments of many lengths, whole and put together from parts, given their first cell.
#[track_caller]
fn assert_matches(segments: &GaussianSegments, truth: impl Fn(&Range<usize>) -> f64) {
    let likelihood = Likelihood::of(segments);
    for rows in [0..2, 5..8, 3..12, 20..41, 1..ROWS] {
        let first = likelihood.of_each(once(rows.start..rows.start + 1))[0];
        let edges = [
            rows.start,
            rows.start + 1,
            (rows.start + 2).min(rows.end),
            (rows.end - 1).max(rows.start + 2),
            rows.end,
        ];
        let mut state = vec![0.0; likelihood.width()];
        for pair in edges.windows(2) {
            likelihood.extend(&mut state, pair[0]..pair[1], &likelihood.summaries(pair));
        }
        for level in Instructions::available() {
            let scores =
                level.force(|| [likelihood.total(std::slice::from_ref(&rows)), likelihood.scores(&state)[0]]);
            assert!(
                scores.iter().all(|score| (score - first - truth(&rows)).abs() < 1e-8),
                "{rows:?}: {scores:?}"
            );
        }
    }
}

fn rise(values: &[f64], rows: &Range<usize>) -> (Vec<f64>, f64) {
    ((0..ROWS).map(|row| row as f64).collect(), 4.0 * variance(values) / ((rows.len() - 1) as f64).powi(2))
}

#[test]
fn a_line_in_autoregressive_noise_has_the_density_of_its_covariance_matrix() {
    for partials in [&[][..], &[0.9], &[-0.5], &[0.7, -0.4, 0.3]] {
        let values: Vec<f64> =
            normals(1).iter().zip(0..).map(|(value, row)| value + 0.2 * f64::from(row)).collect();
        let noise = Autoregression::from_partials(partials, 1);
        assert_matches(&GaussianSegments::new(design(&values, partials)), |rows| {
            dense(&values, rows, &noise, &[])
        });
        let sloped = GaussianSegments::new(Design { may_slope: true, ..design(&values, partials) });
        assert_matches(&sloped, |rows| {
            let flat = 0.8f64.ln() + dense(&values, rows, &noise, &[]);
            log_add(flat, 0.2f64.ln() + dense(&values, rows, &noise, &[rise(&values, rows)]))
        });
    }
}

#[test]
fn inputs_partners_and_the_previous_cell_are_regressors() {
    let [values, input, partner] = [2, 3, 4].map(normals);
    let values: Vec<f64> = values.iter().zip(&input).map(|(own, input)| own + 2.0 * input).collect();
    let noise = Autoregression::from_partials(&[0.6], 1);
    let inputs = [input.clone()];
    let prior = 4.0 * noise.step_deviation() * variance(&values).sqrt();
    let regression = GaussianSegments::new(Design { inputs: &inputs, ..design(&values, &[0.6]) });
    assert_matches(&regression, |rows| dense(&values, rows, &noise, &[(input.clone(), prior)]));

    let partners = vec![(&partner[..], 0.5)];
    let dependent =
        GaussianSegments::new(Design { partners, may_have_own_dependence: true, ..design(&values, &[]) });
    assert_matches(&dependent, |rows| {
        let noise = Autoregression::independent();
        let previous = (0..ROWS).map(|row| values[row.max(rows.start + 1) - 1]).collect();
        let own = dense(&values, rows, &noise, &[(partner.clone(), 0.5), (previous, 0.16)]);
        log_add(0.7f64.ln() + dense(&values, rows, &noise, &[]), 0.3f64.ln() + own)
    });
}

#[test]
fn the_density_of_a_jump_integrates_to_one() {
    // A far first cell sets the column's deviation, whatever the jump.
    let density = |jump: f64| {
        let segments = GaussianSegments::new(design(&[1e9, 0.0, jump], &[]));
        Likelihood::of(&segments).of_each(once(2..3))[0].exp()
    };
    // Up to a thousandth of the wide limit, the prior is flat in asinh(jump / narrow).
    let narrow = 2.0 * 2f64.sqrt();
    let wide = 2.0 * variance(&[1e9, 0.0, 0.0]).sqrt();
    let height = density(0.0) * narrow;
    assert!((density(1e5) * 1e5f64.hypot(narrow) / height - 1.0).abs() < 1e-3);
    let step = 0.01;
    let shape = |at: i32| 1.0 / (1.0 + (narrow * (f64::from(at) * step).sinh() / wide).powi(2));
    let total: f64 = (-4000..=4000).map(shape).sum::<f64>() * step * height;
    assert!((total - 1.0).abs() < 1e-6, "{total}");
}

#[test]
fn categories_have_the_probability_of_an_urn() {
    let prior = [0.5, 1.0, 2.5];
    let codes: Vec<usize> = normals(5).iter().map(|value| (value.abs() as usize).min(2)).collect();
    let tallies: Vec<f64> =
        codes.iter().flat_map(|&code| [0, 1, 2].map(|own| f64::from(own == code))).collect();
    let segments = DirichletSegments::new(&tallies, prior.into());
    for rows in [0..1, 4..9, 0..ROWS] {
        let mut urn = prior;
        let mut truth = 0.0;
        for &code in &codes[rows.clone()] {
            truth += (urn[code] / urn.iter().sum::<f64>()).ln();
            urn[code] += 1.0;
        }
        let found = Likelihood::of(&segments).total(&[rows]);
        assert!((found - truth).abs() < 1e-9, "{found} against {truth}");
    }
}
