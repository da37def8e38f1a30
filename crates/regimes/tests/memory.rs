//! Peak memory, counted by the allocator. It is one test in a binary of its own, so nothing else allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use regimes::{Chain, Duration, End, FitOptions, Model, Options, Series, Start};
use serde_json::json;

struct Counting;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call goes to the system allocator unchanged; the counters touch no allocated memory.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller upholds the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The most that `work` holds at once, its answer included, in tables of T × S doubles.
fn tables<T>(model: &Model, series: &Series, work: impl FnOnce() -> regimes::Result<T>) -> f64 {
    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    work().unwrap();
    (PEAK.load(Relaxed) - before) as f64 / (8 * series.rows() * model.regimes()) as f64
}

fn model(regimes: usize, spacing: f64, duration: Option<Duration>) -> Model {
    let row =
        |from| (0..regimes).map(|to| 0.1 / regimes as f64 + if from == to { 0.9 } else { 0.0 }).collect();
    let mut chain = Chain::new(vec![1.0 / regimes as f64; regimes], (0..regimes).map(row).collect()).unwrap();
    if let Some(duration) = duration {
        chain = chain.with_durations(vec![duration; regimes], Start::Ongoing, End::Open).unwrap();
    }
    let levels: Vec<_> =
        (0..regimes).map(|regime| json!({"mean": [spacing * regime as f64], "covariance": [[1]]})).collect();
    Model::with_observations(chain, json!({"family": "gaussian", "regimes": levels})).unwrap()
}

/// `smoothing` is the number of tables that the engine may hold while it smooths.
fn check(name: &str, model: &Model, rows: usize, smoothing: f64) {
    // Each thread has scratch space for the piece that it works on.
    let (series, options) = (&model.simulate(rows, 1).unwrap().series, &mut Options::default());
    options.threads = Some(1);
    let fitted = |iterations: usize| {
        let mut options = FitOptions::default();
        (options.init, options.max_iterations, options.tolerance, options.threads) =
            (Some(model.clone()), Some(iterations), Some(0.0), Some(1));
        tables(model, series, || regimes::fit(series, &options))
    };
    let (short, is_bounded) = (fitted(1), name == "bounded");
    let peaks = [
        ("score", tables(model, series, || model.score(series, options)), 0.25),
        ("filter", tables(model, series, || model.filter(series, options)), 1.25),
        ("smooth", tables(model, series, || model.smooth(series, options)), smoothing),
        // With durations it keeps the densities, starts and ends of each row.
        (
            "segment",
            tables(model, series, || model.segment(series, options)),
            if is_bounded { 4.5 } else { 3.0 },
        ),
        ("one iteration", short, smoothing),
        ("four iterations", fitted(4), 1.02 * short),
    ];
    assert!(peaks[2].1 >= 1.0, "the allocator missed the posterior itself");
    for (task, peak, limit) in peaks {
        assert!(peak <= limit, "{name}: {task} holds {peak:.2} tables, above {limit:.2}; all: {peaks:?}");
    }
}

#[test]
fn memory_is_a_few_tables_of_rows_by_regimes_and_flat_over_iterations() {
    check("Markov", &model(50, 3.0, None), 200_000, 1.25);
    // Ends and starts are wide numbers, two tables each. A table over durations too would be 400.
    check("bounded", &model(8, 3.0, Some(Duration::Poisson { min: 1, max: 400, rate: 150.0 })), 200_000, 8.0);
    check("geometric", &model(8, 3.0, Some(Duration::Geometric { min: 20, probability: 0.01 })), 50_000, 2.0);
    check_change_points();
    check_hamilton();
    check_streams();
}

/// A table of all starts at all rows would be 50,000.
fn check_change_points() {
    let lengths = vec![Duration::Geometric { min: 1, probability: 0.001 }];
    let chain =
        Chain::new(vec![1.0], vec![vec![1.0]]).unwrap().with_durations(lengths, Start::Fresh, End::Open);
    let prior = json!({"mean": [0], "covariance": [[25]], "shape": 5, "scale": 5});
    let trend = json!({"family": "trend", "degree": 0, "regimes": [{"columns": [prior]}]});
    let model = &Model::with_observations(chain.unwrap(), trend).unwrap();
    let (series, options) = (&model.simulate(100_000, 1).unwrap().series, &Options::default());
    let peaks = [
        tables(model, series, || model.smooth(series, options)),
        tables(model, series, || model.segment(series, options)),
        tables(model, series, || regimes::changepoints(series, &Default::default())),
    ];
    assert!(peaks.iter().all(|&peak| peak < 40.0), "{peaks:?}");
}

/// Smoothing holds the 8 lists of earlier regimes for each regime, and a fit holds them twice.
fn check_hamilton() {
    let regimes = [0, 3].map(|mean| json!({"mean": mean, "coefficients": [0.3, 0.1, -0.2], "variance": 1}));
    let family = json!({"family": "hamilton", "order": 3, "regimes": regimes});
    let model = &Model::with_observations(model(2, 0.0, None).chain().clone(), family).unwrap();
    let (series, options) = (&model.simulate(30_000, 1).unwrap().series, &Options::default());
    let mut steps = FitOptions::default();
    (steps.init, steps.max_iterations) = (Some(model.clone()), Some(3));
    let peaks = [
        (tables(model, series, || model.score(series, options)), 0.5),
        (tables(model, series, || model.smooth(series, options)), 10.5),
        (tables(model, series, || regimes::fit(series, &steps)), 18.0),
    ];
    assert!(peaks.iter().all(|(peak, limit)| peak < limit), "{peaks:?}");
}

/// After 500 rows, 2,500 more must not raise the peak.
fn check_streams() {
    let bounded = model(2, 3.0, Some(Duration::Poisson { min: 1, max: 12, rate: 5.0 }));
    let markov = model(2, 3.0, None);
    let prior = json!({"columns": [{"mean": [0], "covariance": [[25]], "shape": 5, "scale": 5}]});
    let (shape, lagged) = (
        json!({"knots": [[0], [3]], "covariance": [[1]]}),
        json!({"mean": 0, "coefficients": [0.3], "variance": 1}),
    );
    let others = [
        (&markov, json!({"family": "trend", "degree": 0, "regimes": [prior, prior]})),
        (&markov, json!({"family": "hamilton", "order": 1, "regimes": [lagged, lagged]})),
        (&bounded, json!({"family": "template", "regimes": [shape, shape]})),
    ];
    let others = others.map(|(own, family)| Model::with_observations(own.chain().clone(), family).unwrap());
    for model in others.iter().chain([&markov, &bounded]) {
        let (series, mut options) = (model.simulate(3000, 1).unwrap().series, Options::default());
        options.candidates = Some(16);
        let [short, long] = [500, 3000].map(|rows| {
            tables(model, &series, || {
                let mut stream = model.stream(&options)?.with_lag(5)?;
                series.values()[..rows].chunks(1).try_for_each(|row| stream.push(row).map(drop))
            })
        });
        assert!(long <= 1.05 * short, "{}: {short} and then {long}", model.family().name());
    }
}
