//! Peak memory. The allocator counts each thread apart, so other tests can run meanwhile.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use regimes::{Model, Options};
use serde_json::json;

use crate::models::*;
use crate::support::draw::Draw;
use crate::support::*;

struct Counting;

thread_local! {
    /// The bytes held now, and the most so far.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

fn count(bytes: isize) {
    let (live, peak) = HELD.get();
    HELD.set((live + bytes, peak.max(live + bytes)));
}

// SAFETY: every call goes to the system allocator unchanged; the counter neither allocates nor is dropped.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller upholds the contract of `alloc`.
        unsafe { System.alloc(layout) }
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
