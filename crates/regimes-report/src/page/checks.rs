//! The library's checks, on as many rows as a page can afford.

use regimes::{Check, Segment};

use super::effort::Effort;
use super::parts::failure;
use crate::findings::Findings;
use crate::reading::first_rows;

/// Fewer rows than these show nothing.
const FEWEST_ROWS: usize = 50;

pub struct Checks {
    /// Its decoded lengths are those of all rows.
    pub check: Check,
    /// The rows, from the first, on which the lengths were tested.
    pub rows: usize,
}

impl Checks {
    /// The checks, or the reason for none.
    pub fn new(findings: &Findings, effort: &Effort) -> Result<Self, String> {
        let series = findings.source.series;
        let all = findings.source.rows();
        let rows = effort.rows_to_check().min(all);
        if rows < FEWEST_ROWS.min(all) {
            return Err("The checks of this model are too slow for a page; `check` makes them".into());
        }
        let check = first_rows(series, rows).and_then(|first| findings.model.check(&first, &effort.options));
        let mut check = check.map_err(|error| failure(&error))?;
        for own in &mut check.durations {
            own.decoded.clear();
        }
        for segment in findings.decoded.segments.iter().filter(|segment| is_whole(findings, segment)) {
            check.durations[segment.regime].decoded.push(segment.length);
        }
        if check.rows < all {
            for advice in &mut check.advice {
                *advice += &format!(" (judged by the first {rows} rows)", rows = check.rows)
            }
        }
        Ok(Self { check, rows })
    }
}

/// The first and last segments of a sequence may be cut off.
fn is_whole(findings: &Findings, segment: &Segment) -> bool {
    let sequences = &findings.source.sequences;
    let rows = &sequences[sequences.partition_point(|rows| rows.end <= segment.start)];
    segment.start > rows.start && segment.start + segment.length < rows.end
}
