//! Peak memory, and the number of allocations. The allocator counts each thread apart, so other tests can run meanwhile.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use regimes::{Model, Options, Smoother};
use serde_json::json;

use crate::models::*;
use crate::support::draw::Draw;
use crate::support::*;

struct Counting;

thread_local! {
    /// The bytes held now, and the most so far.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

fn count(bytes: isize) {
    let (live, peak) = HELD.get();
    HELD.set((live + bytes, peak.max(live + bytes)));
    ALLOCATIONS.set(ALLOCATIONS.get() + usize::from(bytes > 0));
}

// SAFETY: every call goes to the system allocator unchanged; the counter neither allocates nor is dropped.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller upholds the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        // SAFETY: the caller upholds the contract of `realloc`, and the pointer came from `System`.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The most bytes that smoothing holds at once, and those of its answer.
fn held(model: &Model, rows: usize) -> (f64, f64) {
    let (series, mut options) = (model.simulate(rows, 1).unwrap().series, Options::default());
    options.threads = Some(1);
    HELD.set((0, 0));
    let _answer = model.smooth(&series, &options).unwrap();
    let (live, peak) = HELD.get();
    assert!(live as usize >= 8 * 80 * rows, "the allocator missed the answer itself");
    (peak as f64, live as f64)
}

#[test]
fn smoothing_a_hundred_thousand_rows_takes_under_300_megabytes() {
    let durations =
        [20.0, 40.0, 60.0].map(|rate| json!({"family": "poisson", "min": 1, "max": 100, "rate": rate}));
    let chain = merged(
        &chains::sticky(3, 0.0),
        json!({"durations": {"start": "ongoing", "end": "open", "regimes": durations}}),
    );
    let (systems, rows) = (Draw::new(1).several(3, |draw| random_system(draw, 4, 2)), sized(2500, 100_000));
    for reset in [false, true] {
        let model = load(&state_space(chain.clone(), reset, &systems));
        // The answer and its sums, which are smaller, grow with the rows, and the rest with their root.
        let ((peak, answer), times) = (held(&model, rows), 100_000.0 / rows as f64);
        let bound = if times > 1.0 { 2.0 * answer * times + peak * times.sqrt() } else { peak };
        assert!(bound < 300e6, "reset {reset}: {peak} bytes lead to {bound}");
    }
}

/// The allocations that smoothing makes for each row, once there are many.
fn allocations_per_row(model: &Model, mut options: Options) -> f64 {
    options.threads = Some(1);
    let [few, many] = [1600, 4900].map(|rows| {
        let mut values = model.simulate(rows, 1).unwrap().series.values().to_vec();
        values.iter_mut().step_by(7).for_each(|cell| *cell = f64::NAN);
        let series = regimes::Series::new(values, 2).unwrap();
        ALLOCATIONS.set(0);
        model.smooth(&series, &options).unwrap();
        ALLOCATIONS.get() as f64
    });
    assert!(few > 0.0, "the allocator missed the answer itself");
    (many - few) / 3300.0
}

fn lasting_up_to(max: usize) -> serde_json::Value {
    let durations = vec![json!({"family": "uniform", "min": 1, "max": max}); 2];
    chains::alternating("ongoing", durations.into())
}

#[test]
fn no_smoother_allocates_for_each_row() {
    let systems = Draw::new(1).several(2, |draw| random_system(draw, 3, 2));
    for chain in [chains::sticky(2, 0.9), lasting_up_to(3)] {
        let model = load(&state_space(chain, false, &systems));
        for (smoother, gaussians) in
            [(Smoother::Sequential, 1), (Smoother::Sequential, 2), (Smoother::Parallel, 2)]
        {
            let mut options = Options::default();
            (options.smoother, options.gaussians) = (Some(smoother), Some(gaussians));
            // Checkpoints grow with the root of the rows.
            let rate = allocations_per_row(&model, options);
            assert!(rate < 0.5, "{smoother:?} with {gaussians}: {rate}");
        }
    }
}

/// The engine of segments allocates for each block of rows, whatever the family.
#[test]
fn with_reset_a_state_allocates_no_more_than_a_trend() {
    let systems = Draw::new(1).several(2, |draw| random_system(draw, 3, 2));
    let column = json!({"mean": [0.0], "covariance": [[1.0]], "shape": 2.0, "scale": 1.0});
    let trend =
        json!({"family": "trend", "degree": 0, "regimes": vec![json!({"columns": [column, column]}); 2]});
    let [state, trend] = [state_space(lasting_up_to(20), true, &systems), file(lasting_up_to(20), trend)]
        .map(|file| allocations_per_row(&load(&file), Options::default()));
    assert!(state < trend + 0.05 && state < 4.0, "{state} against {trend}");
}
