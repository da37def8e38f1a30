//! A Python function of segments, called for many of them at once.
//!
//! The engine asks about one start and a few ends at a time. The first question about a window of ends
//! brings in every start that is likely to be asked about there, and the answers are kept.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyList;
use regimes::family::{SegmentLikelihood, Span};
use regimes::{Chain, Series};

/// The rows of a window.
const WINDOW: usize = 64;
/// The answers are forgotten when there are more than this, which is 64 MB.
const MOST_KEPT: usize = 1 << 23;

#[derive(Debug)]
pub struct Batches {
    /// Takes a regime, starts and ends, and returns one checked double for each.
    function: Py<PyAny>,
    /// Gets its exception. From then on the engine is given NaN, which it refuses.
    failures: Py<PyList>,
    /// The longest duration of each regime that has one.
    longest: Vec<Option<usize>>,
    sequence_ends: Vec<usize>,
    /// Locked only by threads that have released the interpreter. It also keeps calls from overlapping.
    memory: Mutex<Memory>,
}

#[derive(Debug, Default)]
struct Memory {
    /// By regime, the window's first row, and start: the answers for the last rows in the window.
    answers: HashMap<(usize, usize, usize), Vec<f64>>,
    kept: usize,
    /// By regime and the window's first row, the starts asked about, if durations do not settle that.
    asked: HashMap<(usize, usize), BTreeSet<usize>>,
    has_failed: bool,
}

impl Batches {
    pub fn new(function: Py<PyAny>, failures: Py<PyList>, chain: &Chain, series: &Series) -> Self {
        let longest = |regime: usize| chain.durations().and_then(|durations| durations.regimes[regime].max());
        Self {
            function,
            failures,
            longest: (0..chain.regimes()).map(longest).collect(),
            sequence_ends: series.sequences().map(|rows| rows.end).collect(),
            memory: Mutex::default(),
        }
    }

    fn window(&self, span: &Span, row: usize) -> Range<usize> {
        let first = row - (row - span.sequence_start) % WINDOW;
        let end = self.sequence_ends[self.sequence_ends.partition_point(|&end| end <= row)];
        first..end.min(first + WINDOW)
    }

    /// The starts that may be asked about in a window.
    fn likely_starts(&self, span: &Span, window: &Range<usize>, memory: &Memory) -> BTreeSet<usize> {
        if let Some(longest) = self.longest[span.regime] {
            return (span.sequence_start.max((window.start + 1).saturating_sub(longest))..window.end)
                .collect();
        }
        let previous = window.start.checked_sub(WINDOW).filter(|&first| first >= span.sequence_start);
        let asked = previous
            .into_iter()
            .chain([window.start])
            .filter_map(|first| memory.asked.get(&(span.regime, first)));
        asked.flatten().copied().chain(window.clone()).collect()
    }

    /// Learns the answers for the span's start and its likely companions.
    fn fetch(&self, span: &Span, window: &Range<usize>, memory: &mut Memory) -> PyResult<()> {
        if memory.kept > MOST_KEPT {
            memory.answers = HashMap::new();
            memory.kept = 0;
        }
        let key = |start: usize| (span.regime, window.start, start);
        let mut starts = self.likely_starts(span, window, memory);
        starts.retain(|&start| !memory.answers.contains_key(&key(start)));
        starts.insert(span.start);
        let longest =
            self.longest[span.regime].map_or(usize::MAX, |most| most.max(span.rows.end - span.start));
        let last_rows = |start: usize| start.max(window.start)..window.end.min(start.saturating_add(longest));
        let pairs = starts
            .iter()
            .flat_map(|&start| last_rows(start).map(move |last| (start as i64, last as i64 + 1)));
        let mut logs = self.call(span.regime, pairs.unzip())?.into_iter();
        memory.kept += logs.len();
        for start in starts {
            memory.answers.insert(key(start), logs.by_ref().take(last_rows(start).len()).collect());
        }
        Ok(())
    }

    fn call(&self, regime: usize, (starts, ends): (Vec<i64>, Vec<i64>)) -> PyResult<Vec<f64>> {
        Python::attach(|py| {
            let logs =
                self.function.bind(py).call1((regime, starts.into_pyarray(py), ends.into_pyarray(py)))?;
            Ok(logs.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
        })
    }

    /// Answers for the `rows` of the span that lie in one window.
    fn answer(&self, span: &Span, window: &Range<usize>, rows: Range<usize>, out: &mut [f64]) {
        let mut memory = self.memory.lock().unwrap_or_else(PoisonError::into_inner);
        if self.longest[span.regime].is_none() {
            memory.asked.entry((span.regime, window.start)).or_default().insert(span.start);
        }
        let key = (span.regime, window.start, span.start);
        let first = span.start.max(window.start);
        let mut recall = |memory: &Memory| {
            let logs =
                memory.answers.get(&key).and_then(|logs| logs.get(rows.start - first..rows.end - first));
            logs.map(|logs| out.copy_from_slice(logs)).is_some()
        };
        if recall(&memory) {
            return;
        }
        if !memory.has_failed
            && let Err(error) = self.fetch(span, window, &mut memory)
        {
            memory.has_failed = true;
            // Were even this to fail, the NaN would still be an error.
            let _ = Python::attach(|py| self.failures.bind(py).append(error.into_value(py)));
        }
        if !recall(&memory) {
            out.fill(f64::NAN);
        }
    }
}

impl SegmentLikelihood for Batches {
    fn extend(&self, span: &Span, _state: &mut [f64], out: &mut [f64]) {
        // A prediction asks about rows of its own making, of which the function knows nothing.
        if Some(&span.series.rows()) != self.sequence_ends.last() {
            return out.fill(f64::NAN);
        }
        let mut row = span.rows.start;
        while row < span.rows.end {
            let window = self.window(span, row);
            let rows = row..window.end.min(span.rows.end);
            self.answer(span, &window, rows.clone(), &mut out[row - span.rows.start..][..rows.len()]);
            row = rows.end;
        }
    }
}
