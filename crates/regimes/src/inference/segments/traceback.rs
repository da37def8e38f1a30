//! Viterbi traceback, and forward filtering, backward sampling, through the records of the blocks.

use std::ops::Range;

use super::engine::Segments;
use super::records::Record;
use crate::chain::Segment;
use crate::error::Result;
use crate::inference::traceback::{Chooser, Traceback};

/// Where a history has got to, going back.
#[derive(Clone, Copy)]
enum Place {
    /// At the end of the sequence.
    End,
    /// In one of the old candidates of the block after this one, in a segment that stops before `end`.
    Within { regime: usize, successor: usize, end: usize },
    /// Just before a segment of `regime` that starts at `start`.
    Before { regime: usize, start: usize },
}

impl Traceback for Segments<'_> {
    fn trace(
        &mut self,
        rows: Range<usize>,
        histories: usize,
        chooser: &mut Chooser,
        found: &mut dyn FnMut(usize, Segment),
    ) -> Result<f64> {
        self.restart(rows, chooser.semiring(), 0);
        let mut places = vec![Place::End; histories];
        self.reverse(|engine, record| {
            for (history, place) in places.iter_mut().enumerate() {
                *place = engine.cross(record, *place, chooser, &mut |segment| found(history, segment));
            }
            Ok(())
        })
    }
}

impl Segments<'_> {
    fn cross(
        &self,
        record: &Record,
        mut place: Place,
        chooser: &mut Chooser,
        found: &mut impl FnMut(Segment),
    ) -> Place {
        loop {
            let (regime, index, end) = self.candidate(record, place, chooser);
            let entry = &record.regimes[regime];
            let start = record.regimes[regime].candidates.starts[index];
            if index < entry.old {
                return Place::Within { regime, successor: index, end };
            }
            found(Segment { start, length: end - start, regime });
            place = Place::Before { regime, start };
            if start == record.rows.start {
                return place;
            }
        }
    }

    /// The regime, candidate and end of the segment that a history is in just before `place`.
    fn candidate(&self, record: &Record, place: Place, chooser: &mut Chooser) -> (usize, usize, usize) {
        match place {
            Place::End => {
                let chosen = chooser.choose(self.closing(record).map(|closing| closing.2));
                self.closing(record)
                    .nth(chosen)
                    .map_or((0, 0, record.rows.end), |(regime, index, _)| (regime, index, record.rows.end))
            }
            Place::Within { regime, successor, end } => {
                let share = |member: &Option<(usize, f64)>| {
                    member.filter(|member| member.0 == successor).map_or(f64::NEG_INFINITY, |member| member.1)
                };
                (regime, chooser.choose(record.regimes[regime].successors.iter().map(share)), end)
            }
            Place::Before { regime, start } => {
                let at = start - 1 - record.rows.start;
                let from = chooser.choose(
                    record
                        .regimes
                        .iter()
                        .zip(&self.arrivals(start)[regime])
                        .map(|(entry, arrival)| entry.ends[at] + arrival),
                );
                (from, chooser.choose(record.regimes[from].closed.iter().map(|closed| closed[at])), start)
            }
        }
    }
}
