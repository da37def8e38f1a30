//! What people write around the digits of a number.

/// Currencies that are written in letters.
const CURRENCIES: &[&str] = &[
    "US$", "R$", "A$", "C$", "HK$", "NZ$", "USD", "EUR", "GBP", "JPY", "CNY", "CHF", "CAD", "AUD", "INR",
    "BRL", "SEK", "NOK", "DKK", "PLN", "kr.", "kr", "zł", "Kč", "Ft", "Rs.", "Rs", "円", "元",
];
const SCALES: [(char, &str); 4] = [('k', "e3"), ('K', "e3"), ('M', "e6"), ('B', "e9")];
const MINUSES: [char; 4] = ['-', '−', '–', '－'];

/// A cell such as `-$1,200`, `(3.5)`, `12,5 %` or `1.38M`, taken apart.
pub(super) struct Ornaments<'a> {
    pub digits: &'a str,
    pub is_negative: bool,
    /// A percent sign, a currency, or nothing.
    pub unit: &'a str,
    /// What a letter for thousands, millions or billions adds to the digits.
    pub exponent: &'static str,
}

impl<'a> Ornaments<'a> {
    /// None if what is left cannot be digits.
    pub fn of(cell: &'a str) -> Option<Self> {
        let mut parts = Self { digits: cell, is_negative: false, unit: "", exponent: "" };
        // The sign may stand inside the unit or outside it.
        let is_signed = parts.take_sign();
        parts.take_unit();
        if !is_signed {
            parts.take_sign();
        }
        parts.take_scale();
        let is_digit = |character: char| character.is_numeric() || matches!(character, '.' | ',');
        (parts.digits.starts_with(is_digit) && parts.digits.ends_with(is_digit)).then_some(parts)
    }

    fn take_sign(&mut self) -> bool {
        let text = self.digits;
        let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
        let negative = text.strip_prefix(MINUSES).or_else(bracketed).or_else(|| text.strip_suffix(MINUSES));
        self.is_negative = negative.is_some();
        self.digits = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text);
        self.digits.len() < text.len()
    }

    fn take_unit(&mut self) {
        let text = self.digits;
        if text.starts_with(|first: char| first.is_ascii_digit())
            && text.ends_with(|last: char| last.is_ascii_digit())
        {
            return;
        }
        let before = || CURRENCIES.iter().find_map(|name| text.strip_prefix(name));
        let after = || CURRENCIES.iter().find_map(|name| text.strip_suffix(name));
        if let Some(rest) = before().or_else(|| text.strip_prefix(is_unit)) {
            (self.unit, self.digits) = (&text[..text.len() - rest.len()], rest.trim_start());
        } else if let Some(rest) = after().or_else(|| text.strip_suffix(is_unit)) {
            (self.unit, self.digits) = (&text[rest.len()..], rest.trim_end());
        }
    }

    fn take_scale(&mut self) {
        if let Some((letter, exponent)) =
            SCALES.into_iter().find(|(letter, _)| self.digits.ends_with(*letter))
        {
            (self.digits, self.exponent) = (&self.digits[..self.digits.len() - letter.len_utf8()], exponent);
        }
    }
}

fn is_unit(character: char) -> bool {
    is_percent(character)
        || matches!(character, '$' | '¢'..='¥' | '฿' | '\u{20A0}'..='\u{20C0}' | '￥' | '＄')
}

pub(super) fn is_percent(character: char) -> bool {
    matches!(character, '%' | '％' | '‰')
}
