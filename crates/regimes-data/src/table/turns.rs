//! Times that come round again: those of a day without its date, and years without their century.

use super::order::sequences;
use super::steps::{Steps, differences};
use crate::Data;
use crate::cell::time::DAY;
use crate::error::quote;

/// From a day of the 1900s to the same day of the 2000s.
const CENTURY: f64 = 36_525.0 * DAY;

/// Carries each sequence over its turns, if that makes it run one way. Returns a notice if any was.
pub(super) fn unwind(data: &mut Data) -> Option<String> {
    let time = data.time.as_ref()?;
    let has_century =
        |label: &str| label.split(|sign: char| !sign.is_ascii_digit()).any(|digits| digits.len() >= 4);
    // A step that falls short of a turn by more than its reach is disorder.
    let (turn, reach, meaning) = match data.is_dated {
        true if time.labels.iter().any(has_century) => return None,
        true => {
            (CENTURY, CENTURY / 20.0, "passes from year 49 to year 50, so the earlier years are read as 19xx")
        }
        false if data.instants.iter().any(|&time| time > DAY) => return None,
        false => (DAY, DAY / 2.0, "passes midnight, so the rows beyond it are of another day"),
    };
    let mut has_turned = false;
    for rows in sequences(&data.lengths) {
        let times = &mut data.instants[rows];
        let turns: Vec<_> = differences(times).filter(|(_, step)| step.abs() > turn - reach).collect();
        if turns.is_empty() {
            continue;
        }
        let (mut unwound, mut turns, mut shift) = (times.to_vec(), turns.into_iter().peekable(), 0.0);
        for (at, time) in unwound.iter_mut().enumerate() {
            shift -= turns.next_if(|turn| turn.0 == at).map_or(0.0, |(_, step)| turn.copysign(step));
            *time += shift;
        }
        let (before, after) = (Steps::over([&*times]), Steps::over([&unwound[..]]));
        if after.disorder() < before.disorder() && after.is_one_way() {
            // The first day, and the last century, stay as they were read.
            let origin = if data.is_dated { shift.max(0.0) } else { shift.min(0.0) };
            times.iter_mut().zip(unwound).for_each(|(time, unwound)| *time = unwound - origin);
            has_turned = true;
        }
    }
    has_turned.then(|| format!("{} {meaning}; --no-time takes the rows as they stand", quote(&time.name)))
}
