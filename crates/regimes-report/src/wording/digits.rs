//! Numbers rounded for reading.

/// An expected length of this many rows or more only says that the regime was never seen to end.
pub const ENDLESS: f64 = 1e9;

const USUAL: i32 = 4;
const MOST: i32 = 15;

/// Four significant digits.
pub fn rounded(value: f64) -> String {
    with_digits(value, USUAL)
}

/// Two significant digits, which is all that an error has.
pub fn roughly(value: f64) -> String {
    if (1e-6..1e-3).contains(&value) { to_decimals(value, value, 1) } else { with_digits(value, 2) }
}

/// With the decimals that show three digits of `spread`, so that a column of such numbers lines up.
pub fn to_match(value: f64, spread: f64) -> String {
    match spread {
        1e-6..1e9 if value.abs() < 1e12 => to_decimals(value, spread, 2),
        _ if spread > 0.0 => rounded_within(value, spread),
        _ => rounded(value),
    }
}

/// Down to so many places after the first digit of `size`.
fn to_decimals(value: f64, size: f64, places: i32) -> String {
    let text = format!("{value:.*}", (places - size.log10().floor() as i32).max(0) as usize);
    if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
}

/// With as many more digits as it takes to see a hundredth of `spread`, so that levels near 1e9 can be told apart.
pub fn rounded_within(value: f64, spread: f64) -> String {
    let needed = value.abs().log10().floor() - spread.log10().floor() + 3.0;
    with_digits(value, (needed as i32).clamp(USUAL, MOST))
}

fn with_digits(value: f64, digits: i32) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let scientific = format!("{value:.*e}", digits as usize - 1);
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent @ -3..12) => format!("{value:.*}", (digits - 1 - exponent).max(0) as usize),
        _ => scientific,
    }
}

/// Only an exact 0 or 1 is shown as 0% or 100%.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0%".into(),
        100.0.. => "100%".into(),
        ..0.001 => "<0.001%".into(),
        99.999.. => ">99.999%".into(),
        near_end @ (..0.1 | 99.9..) => format!("{near_end:.3}%"),
        ordinary => format!("{ordinary:.1}%"),
    }
}

/// No change is certain, though its probability may round to one.
pub fn percent_of_change(probability: f64) -> String {
    percent(probability.min(1f64.next_down()))
}

/// To three decimals, or as a bound below them.
pub fn p_value(chance: f64) -> String {
    if chance < 0.001 { "<0.001".into() } else { format!("{chance:.3}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_four_digits_at_any_scale() {
        let values = [1.23456, -0.0123456, 9.99996, 1234567.8, 1.23456e-6, 1.5e20, -0.0];
        assert_eq!(
            values.map(rounded),
            ["1.235", "-0.01235", "10.00", "1234568", "1.235e-6", "1.500e20", "0"]
        );
    }

    #[test]
    fn a_level_keeps_the_digits_that_its_spread_can_resolve() {
        assert_eq!(rounded_within(1e9 + 5.126, 1.0), "1000000005.13");
        assert_eq!(rounded_within(5.1264, 2.0), "5.126");
        assert_eq!(rounded_within(0.0, 0.0), "0");
    }

    #[test]
    fn errors_and_forecasts_have_few_digits() {
        assert_eq!([16.84, 0.000834, 1.26e-9].map(roughly), ["17", "0.00083", "1.3e-9"]);
        assert_eq!([-1.857, -0.0004, 12.0].map(|value| to_match(value, 4.2)), ["-1.86", "0.00", "12.00"]);
    }

    #[test]
    fn a_rare_event_is_not_shown_as_impossible() {
        let shares = [0.0, 1e-9, 0.0002, 0.25, 0.9998, 1.0 - 1e-9, 1.0];
        assert_eq!(shares.map(percent), ["0%", "<0.001%", "0.020%", "25.0%", "99.980%", ">99.999%", "100%"]);
    }
}
