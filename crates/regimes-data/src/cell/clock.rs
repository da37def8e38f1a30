//! Times of day.

/// The seconds from midnight in `9:05`, `09:05:30.25 PM` or `09:05:30+01:00`, less the zone's offset.
pub(super) fn parse(text: &str) -> Option<f64> {
    parse_plain(text).or_else(|| parse_any(text))
}

/// `hh:mm:ss`, which long files nearly always use, without the cost of a search.
fn parse_plain(text: &str) -> Option<f64> {
    let bytes @ [b'0'..=b'9', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9'] =
        text.as_bytes()
    else {
        return None;
    };
    let part = |at: usize| f64::from(10 * (bytes[at] - b'0') + (bytes[at + 1] - b'0'));
    Some(3600.0 * part(0) + 60.0 * part(3) + part(6))
}

fn parse_any(text: &str) -> Option<f64> {
    let (clock, suffix) = text
        .split_at(text.bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b':' | b'.' | b',')).count());
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let mut parts = clock.split(':');
    let (hour, minute) = (two_digits(parts.next()?, 99)?, two_digits(parts.next()?, 59)?);
    let second = parts.next().map_or(Some(0.0), |part| two_digits(part, 60))?;
    if parts.next().is_some() {
        return None;
    }
    let (hour, zone) = apply_half_day(hour, suffix.trim_start());
    Some(3600.0 * hour + 60.0 * minute + second + decimals(fraction)? - zone_offset(zone.trim_start())?)
}

fn two_digits(text: &str, most: u8) -> Option<f64> {
    text.parse::<u8>().ok().filter(|&value| text.len() <= 2 && value <= most).map(f64::from)
}

fn decimals(digits: &str) -> Option<f64> {
    digits.chars().rev().try_fold(0.0, |rest, digit| Some((f64::from(digit.to_digit(10)?) + rest) / 10.0))
}

fn apply_half_day(hour: f64, suffix: &str) -> (f64, &str) {
    for (mark, start) in [("am", 0.0), ("pm", 12.0), ("a.m.", 0.0), ("p.m.", 12.0)] {
        if suffix.get(..mark.len()).is_some_and(|text| text.eq_ignore_ascii_case(mark)) {
            return (hour % 12.0 + start, &suffix[mark.len()..]);
        }
    }
    (hour, suffix)
}

/// A zone's name does not fix its offset, but the common summer times are an hour ahead of their winter
/// times, which keeps the repeated hour of autumn in order.
fn zone_offset(zone: &str) -> Option<f64> {
    const SUMMER: &[&str] = &["BST", "CEST", "EEST", "WEST", "EDT", "CDT", "MDT", "PDT", "AEDT", "NZDT"];
    let (name, offset) = zone.split_at(zone.bytes().take_while(u8::is_ascii_uppercase).count());
    let sign = match offset.bytes().next() {
        None => return (name.len() <= 5).then(|| if SUMMER.contains(&name) { 3600.0 } else { 0.0 }),
        Some(b'+') => 1.0,
        Some(b'-') => -1.0,
        Some(_) => return None,
    };
    let digits = offset[1..].split([' ', '[']).next()?;
    let (hours, minutes) =
        digits.split_once(':').or_else(|| digits.split_at_checked(2)).unwrap_or((digits, ""));
    let minutes = if minutes.is_empty() { 0.0 } else { two_digits(minutes, 59)? };
    Some(sign * (3600.0 * two_digits(hours, 23)? + 60.0 * minutes))
}
