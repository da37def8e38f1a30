//! The list of dated segments.

use std::path::Path;

use regimes::{Model, Segment};

use super::{grid, title};
use crate::input::Input;

/// A list longer than this is cut down to its two ends.
const MOST_SHOWN: usize = 24;
const AT_EACH_END: usize = 8;

pub fn describe(model: &Model, input: &Input, segments: &[Segment], saved: Option<&Path>) -> Vec<String> {
    let is_cut = segments.len() > MOST_SHOWN;
    let shown = match is_cut {
        true => [&segments[..AT_EACH_END], &segments[segments.len() - AT_EACH_END..]].concat(),
        false => segments.to_vec(),
    };
    let mut rows = vec![header(input)];
    rows.extend(shown.iter().map(|segment| row(model, input, segment)));
    let mut lines = grid::aligned(&rows, rows[0].len() - 2);
    if is_cut {
        let how = match saved {
            Some(path) => format!("regimes segment DATA --model {}", path.display()),
            None => "save the model with -o, then run regimes segment".into(),
        };
        lines.insert(
            1 + AT_EACH_END,
            format!("  ... {} more; to see all, {how}", segments.len() - shown.len()),
        );
    }
    [vec![format!("Most likely segments ({})", segments.len())], lines].concat()
}

fn header(input: &Input) -> Vec<String> {
    let ends = if input.data().time.is_some() { ["from", "to"] } else { ["from row", "to row"] };
    let sequence = input.data().sequence.iter().map(|sequence| sequence.name.as_str());
    sequence.chain(ends).chain(["rows", "regime"]).map(String::from).collect()
}

fn row(model: &Model, input: &Input, &Segment { start, length, regime, .. }: &Segment) -> Vec<String> {
    let data = input.data();
    let when = |row: usize| data.time.as_ref().map_or(row.to_string(), |time| time.labels.get(row).into());
    let sequence = data.sequence.iter().map(|sequence| sequence.labels.get(input.sequence_of(start)).into());
    sequence
        .chain([when(start), when(start + length - 1), length.to_string(), title(model, regime)])
        .collect()
}
