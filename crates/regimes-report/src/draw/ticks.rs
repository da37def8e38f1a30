//! Round values along an axis, and their labels. `assets/ticks.js` does the same for a zoomed view.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use crate::timeline::times::Kind;

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY: f64 = 86_400.0;
const MONTH: f64 = 30.44 * DAY;
const CLOCK_STEPS: [f64; 15] = [
    1.0, 2.0, 5.0, 15.0, 30.0, 60.0, 120.0, 300.0, 900.0, 1800.0, 3600.0, 7200.0, 10_800.0, 21_600.0,
    43_200.0,
];
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

pub type Ticks = Vec<(f64, String)>;

/// At most about `count` ticks from `low` to `high`.
pub fn ticks(kind: Kind, (low, high): (f64, f64), count: f64) -> Ticks {
    let least = (high - low) / count.max(1.0);
    match kind {
        Kind::Counts => numbers(low, high, round_step(least).max(1.0)),
        Kind::Numbers => numbers(low, high, round_step(least)),
        Kind::Dates if least > 14.0 * DAY => months(low, high, least / MONTH),
        Kind::Dates | Kind::Clock => moments(kind, low, high, least),
    }
}

/// The least of 1, 2, 5, 10, … that is no less.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step).ceil();
    let last = (high / step).floor();
    // Adding zero turns a negative zero into a plain one.
    (0..(last - first + 1.0).min(100.0) as usize).map(move |index| (first + index as f64) * step + 0.0)
}

fn numbers(low: f64, high: f64, step: f64) -> Ticks {
    let exponent = |value: f64| (value.abs().log10() + 1e-9).floor();
    let finest = exponent(step);
    let largest = exponent(low.abs().max(high.abs()));
    let label = |value: f64| match value {
        0.0 => "0".into(),
        _ if finest > 5.0 || largest < -4.0 => {
            format!("{value:.*e}", (exponent(value) - finest).clamp(0.0, 16.0) as usize)
        }
        _ => format!("{value:.*}", (-finest).clamp(0.0, 20.0) as usize),
    };
    multiples(low, high, step).map(|value| (value, label(value))).collect()
}

fn civil(seconds: f64) -> DateTime {
    EPOCH.saturating_add(SignedDuration::from_millis((1e3 * seconds).round() as i64))
}

fn months(low: f64, high: f64, least: f64) -> Ticks {
    let step = [1.0, 2.0, 3.0, 6.0, 12.0]
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or_else(|| 12.0 * round_step(least / 12.0));
    let index =
        |seconds: f64| 12.0 * f64::from(civil(seconds).year()) + f64::from(civil(seconds).month() - 1);
    let tick = |index: f64| {
        let year = index.div_euclid(12.0) as i16;
        let month = index.rem_euclid(12.0) as usize;
        let time = Date::new(year, month as i8 + 1, 1).ok()?.duration_since(EPOCH.date()).as_secs_f64();
        (time >= low)
            .then(|| (time, if step < 12.0 { format!("{} {year}", MONTHS[month]) } else { year.to_string() }))
    };
    multiples(index(low), index(high), step).filter_map(tick).collect()
}

/// Days or times of day. Among times, the first and each midnight also say which day it is.
fn moments(kind: Kind, low: f64, high: f64, least: f64) -> Ticks {
    let mut steps = CLOCK_STEPS.into_iter().chain([1.0, 2.0, 4.0, 7.0, 14.0].map(|days| days * DAY));
    let step = if least < 0.5 {
        round_step(least).max(1e-3)
    } else {
        steps.find(|&step| step >= least).unwrap_or(14.0 * DAY)
    };
    let tick = |(index, time): (usize, f64)| {
        let moment = civil(time);
        let day = moment.strftime("%-d %b %Y").to_string();
        let clock = moment.strftime(if step < 1.0 {
            "%H:%M:%S%.3f"
        } else if step < 60.0 {
            "%H:%M:%S"
        } else {
            "%H:%M"
        });
        let label = match kind {
            Kind::Dates if time.rem_euclid(DAY) == 0.0 => day,
            Kind::Dates if index == 0 => format!("{day} {clock}"),
            _ => clock.to_string(),
        };
        (time, label)
    };
    multiples(low, high, step).enumerate().map(tick).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(kind: Kind, low: f64, high: f64) -> Vec<String> {
        ticks(kind, (low, high), 4.0).into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn numbers_are_round_and_differ_at_any_scale() {
        assert_eq!(labels(Kind::Numbers, -0.25, 0.45), ["-0.2", "0", "0.2", "0.4"]);
        assert_eq!(labels(Kind::Numbers, 1e9 + 0.1, 1e9 + 1.4), ["1000000000.5", "1000000001.0"]);
        assert_eq!(labels(Kind::Numbers, 0.1e-9, 1.6e-9), ["5e-10", "1.0e-9", "1.5e-9"]);
        assert_eq!(labels(Kind::Counts, 1989.5, 1991.5), ["1990", "1991"]);
    }

    #[test]
    fn dates_fall_on_the_calendar() {
        assert_eq!(labels(Kind::Dates, -7000.0 * DAY, 5000.0 * DAY), ["1960", "1970", "1980"]);
        assert_eq!(labels(Kind::Dates, -70.0 * DAY, 100.0 * DAY), ["Nov 1969", "Jan 1970", "Mar 1970"]);
        assert_eq!(labels(Kind::Dates, 0.7 * DAY, 1.4 * DAY), ["1 Jan 1970 18:00", "2 Jan 1970", "06:00"]);
    }
}
