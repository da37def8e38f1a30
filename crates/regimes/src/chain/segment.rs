//! Segments, and the paths of regimes that they make.

use serde::Serialize;

/// A stretch of rows in one regime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Segment {
    /// Its first row, counted from 0 through all sequences.
    pub start: usize,
    /// Its number of rows.
    pub length: usize,
    /// Its regime.
    pub regime: usize,
}

impl Segment {
    /// The runs of one regime in a path.
    pub(crate) fn runs(path: impl Iterator<Item = usize>) -> Vec<Self> {
        let mut segments: Vec<Self> = Vec::new();
        for (start, regime) in path.enumerate() {
            match segments.last_mut() {
                Some(last) if last.regime == regime => last.length += 1,
                _ => segments.push(Self { start, length: 1, regime }),
            }
        }
        segments
    }
}

/// The regime of each row.
pub(crate) fn path_of(segments: &[Segment]) -> Vec<usize> {
    let mut path = Vec::with_capacity(segments.iter().map(|segment| segment.length).sum());
    for segment in segments {
        path.extend(std::iter::repeat_n(segment.regime, segment.length));
    }
    path
}
