//! The benchmark's workloads without Python, on one thread: `cargo bench -p regimes-benchmarks -- long/smooth`.
//!
//! Throughput is in rows per second. An EM call makes five iterations, and counts each row five times.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use nalgebra::DMatrix;
use regimes::{Chain, ChangepointOptions, Duration, End, FitOptions, Model, Options, Random, Series, Start};
use serde_json::{Value, json};

const EM_ITERATIONS: usize = 5;

fn chain(regimes: usize, stay: f64) -> Chain {
    let chance = |from, to| if from == to { stay } else { (1.0 - stay) / (regimes - 1) as f64 };
    let transitions = (0..regimes).map(|from| (0..regimes).map(|to| chance(from, to)).collect()).collect();
    Chain::new(vec![1.0 / regimes as f64; regimes], transitions).unwrap()
}

fn timed(max: usize) -> Chain {
    let duration = |share: f64| Duration::NegativeBinomial {
        min: 1,
        max,
        successes: 5.0,
        probability: 5.0 / (4.0 + share * max as f64),
    };
    chain(3, 0.0).with_durations([0.3, 0.4, 0.5].map(duration).into(), Start::Ongoing, End::Open).unwrap()
}

fn levels(regimes: usize) -> Value {
    let regime = |index| json!({"mean": [2 * index], "covariance": [[0.8 + 0.2 * index as f64]]});
    json!({"family": "gaussian", "regimes": (0..regimes).map(regime).collect::<Vec<_>>()})
}

fn correlated(regimes: usize, columns: usize) -> Value {
    let mut random = Random::new(0, 0);
    let mut vector = || (0..columns).map(|_| random.normal()).collect::<Vec<_>>();
    let regime = |_| {
        let (mean, factor) = (vector(), vector());
        let row = |i: usize| (0..columns).map(|j| 0.5 * factor[i] * factor[j] + f64::from(i == j)).collect();
        json!({"mean": mean, "covariance": (0..columns).map(row).collect::<Vec<Vec<_>>>()})
    };
    json!({"family": "gaussian", "regimes": (0..regimes).map(regime).collect::<Vec<_>>()})
}

fn oscillations() -> Value {
    let regime = |lags: [f64; 3]| {
        let noise = json!({"family": "gaussian", "covariance": [[1]]});
        json!({"intercept": [0], "coefficients": lags.map(|lag| [[lag]]), "noise": noise})
    };
    let regimes = [[1.8, -0.99, 0.0], [1.65, -0.9, 0.1], [1.8, -0.85, 0.0]].map(regime);
    json!({"family": "autoregressive", "order": 3, "regimes": regimes})
}

/// Each regime turns and damps four hidden dimensions in its own way, and shows them in two columns.
fn hidden_state() -> Value {
    let mut random = Random::new(0, 0);
    let mut normal = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| random.normal());
    let rows = |matrix: DMatrix<f64>| -> Vec<Vec<f64>> {
        matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
    };
    let covariance = |factor: DMatrix<f64>, scale: f64| {
        let size = factor.nrows();
        rows((factor.tr_mul(&factor) / size as f64 + DMatrix::identity(size, size) * 0.5) * scale)
    };
    let regime = |_| {
        json!({
            "dynamics": rows(normal(4, 4).qr().q() * 0.95),
            "drift": [0, 0, 0, 0],
            "dynamics_covariance": covariance(normal(4, 4), 0.1),
            "loading": rows(normal(2, 4)),
            "offset": [0, 0],
            "covariance": covariance(normal(2, 2), 0.3),
            "initial_mean": [0, 0, 0, 0],
            "initial_covariance": covariance(normal(4, 4), 1.0),
        })
    };
    json!({"family": "state-space", "regimes": (0..3).map(regime).collect::<Vec<_>>()})
}

fn operations(criterion: &mut Criterion, name: &str, model: &Model, lengths: &[usize]) {
    let drawn = model.simulate(lengths.iter().sum(), 0).unwrap().series.with_lengths(lengths).unwrap();
    let (mut options, mut steps) = (Options::default(), FitOptions::default());
    (options.threads, steps.threads) = (Some(1), Some(1));
    (steps.init, steps.max_iterations, steps.tolerance) =
        (Some(model.clone()), Some(EM_ITERATIONS), Some(0.0));
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).throughput(Throughput::Elements(drawn.rows() as u64));
    group.bench_function("score", |timer| timer.iter(|| model.score(&drawn, &options).unwrap()));
    group.bench_function("smooth", |timer| timer.iter(|| model.smooth(&drawn, &options).unwrap()));
    group.bench_function("path", |timer| timer.iter(|| model.segment(&drawn, &options).unwrap()));
    group.throughput(Throughput::Elements((EM_ITERATIONS * drawn.rows()) as u64));
    group.bench_function("em", |timer| timer.iter(|| regimes::fit(&drawn, &steps).unwrap()));
}

fn models(criterion: &mut Criterion) {
    let workloads = [
        ("long", chain(4, 0.95), levels(4), vec![1_000_000]),
        ("many", chain(4, 0.95), levels(4), vec![100; 10_000]),
        ("wide", chain(32, 0.95), correlated(32, 8), vec![50_000]),
        ("autoregressive", chain(3, 0.95), oscillations(), vec![200_000]),
        ("durations-50", timed(50), levels(3), vec![100_000]),
        ("durations-500", timed(500), levels(3), vec![100_000]),
        ("state-space", chain(3, 0.95), hidden_state(), vec![100_000]),
    ];
    for (name, chain, observations, lengths) in workloads {
        operations(criterion, name, &Model::with_observations(chain, observations).unwrap(), &lengths);
    }
}

/// One column of each distribution, in 4 regimes and 100,000 rows. `columns/normal` is the Gaussian family.
fn columns(criterion: &mut Criterion) {
    type OfRegime = fn(f64) -> Value;
    let parameters: [(&str, OfRegime); 12] = [
        ("gaussian", |k| json!({"mean": 2.0 * k, "sd": 1})),
        ("student", |k| json!({"mean": 2.0 * k, "scale": 1, "freedom": 5})),
        ("gamma", |k| json!({"mean": k * k, "sd": k})),
        ("log-normal", |k| json!({"meanlog": k, "sdlog": 0.5})),
        ("exponential", |k| json!({"mean": k * k})),
        ("weibull", |k| json!({"scale": k * k, "shape": 2})),
        ("beta", |k| json!({"mean": 0.2 * k, "precision": 20})),
        ("von-mises", |k| json!({"mean": 1.5 * k - 3.0, "concentration": 4})),
        ("wrapped-cauchy", |k| json!({"mean": 1.5 * k - 3.0, "concentration": 0.7})),
        ("poisson", |k| json!({"rate": 3.0 * k * k})),
        ("negative-binomial", |k| json!({"mean": 3.0 * k * k, "size": 5})),
        ("bernoulli", |k| json!({"probability": 0.3 * k - 0.25})),
    ];
    let observations = parameters.map(|(name, of_regime)| {
        let regimes = [1.0, 2.0, 3.0, 4.0].map(|k| json!({"columns": [of_regime(k)]}));
        (name, json!({"family": "per-column", "distributions": [{"distribution": name}], "regimes": regimes}))
    });
    for (name, observations) in [("normal", levels(4))].into_iter().chain(observations) {
        let model = Model::with_observations(chain(4, 0.95), observations).unwrap();
        operations(criterion, &format!("columns/{name}"), &model, &[100_000]);
    }
}

/// A million rows whose level jumps about every thousand.
fn changepoints(criterion: &mut Criterion) {
    let (mut random, mut level) = (Random::new(0, 0), 0.0);
    let row = |_| {
        level = if random.uniform() < 1e-3 { 3.0 * random.normal() } else { level };
        level + random.normal()
    };
    let series = Series::new((0..1_000_000).map(row).collect::<Vec<_>>(), 1).unwrap();
    let mut group = criterion.benchmark_group("changepoints");
    group.sample_size(10).throughput(Throughput::Elements(series.rows() as u64));
    group.bench_function("million", |timer| {
        timer.iter(|| regimes::changepoints(&series, &ChangepointOptions::default()).unwrap())
    });
}

criterion_group!(benches, models, columns, changepoints);
criterion_main!(benches);
