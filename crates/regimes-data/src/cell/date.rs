//! Dates, months, quarters and weeks.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::time::Moment;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// In German, French, Spanish, Italian, Portuguese and Dutch, where English does not cover them.
const OTHER_MONTHS: [&str; 12] = [
    "jänner janvier enero gennaio janeiro januari",
    "février fevrier febrero febbraio fevereiro februari",
    "märz mrz mars marzo março maart mrt",
    "avril abril aprile",
    "mai mayo maggio maio mei",
    "juni juin junio giugno junho",
    "juli juillet julio luglio julho",
    "août aout agosto augustus",
    "septembre septiembre settembre setembro",
    "oktober octobre octubre ottobre outubro",
    "novembre noviembre novembro",
    "dezember décembre decembre diciembre dicembre dezembro",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Clone, Copy)]
enum Token {
    /// One or two digits.
    Short(i16),
    /// Four digits.
    Year(i16),
    /// Eight digits.
    Packed(i16, i16, i16),
    Month(i16),
    /// A single letter, in upper case.
    Letter(u8),
}

/// The start of the day, week, month or quarter that `text` names.
pub(super) fn parse(text: &str) -> Option<Moment> {
    parse_iso(text).or_else(|| parse_tokens(text))
}

/// `YYYY-MM-DD`, which long files nearly always use, without the cost of tokens.
fn parse_iso(text: &str) -> Option<Moment> {
    let bytes @ [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes().trim_ascii_end() else {
        return None;
    };
    let number = |digits: &[u8]| {
        digits
            .iter()
            .try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| 10 * sum + i16::from(digit - b'0')))
    };
    let time = midnight(number(&bytes[..4])?, number(&bytes[5..7])?, number(&bytes[8..])?);
    (!time.is_nan()).then_some([time; 3])
}

fn parse_tokens(text: &str) -> Option<Moment> {
    use Token::{Letter, Month, Packed, Short, Year};
    let (tokens, count) = tokenize(text)?;
    let is_joined = || joins(text) + 1 >= count;
    let moment = match tokens[..count] {
        [Year(year), Short(month), Short(day)] if is_joined() => [midnight(year, month, day); 3],
        [Short(first), Short(second), Year(year)] if is_joined() => {
            either_way(text, first, second, year, f64::NAN)
        }
        [Short(first), Short(second), Short(third)] if is_joined() => {
            either_way(text, first, second, widen(third), midnight(widen(first), second, third))
        }
        [Year(year), Short(month)] | [Short(month), Year(year)] if is_joined() && !text.contains('.') => {
            [midnight(year, month, 1); 3]
        }
        [Packed(year, month, day)]
        | [Year(year), Month(month), Short(day)]
        | [Short(day), Month(month), Year(year)]
        | [Month(month), Short(day), Year(year)] => [midnight(year, month, day); 3],
        [Short(day), Month(month), Short(year)] | [Month(month), Short(day), Short(year)] => {
            [midnight(widen(year), month, day); 3]
        }
        [Year(year), Month(month)]
        | [Month(month), Year(year)]
        | [Year(year), Letter(b'M'), Short(month)] => [midnight(year, month, 1); 3],
        // `gen 10` and `set 12` are more likely names.
        [Month(month), Short(year)] if is_english(text) => [midnight(widen(year), month, 1); 3],
        // The Romance languages call a quarter a trimester.
        [Year(year), Letter(b'Q' | b'T'), Short(quarter)]
        | [Letter(b'Q' | b'T'), Short(quarter), Year(year)]
        | [Short(quarter), Letter(b'Q' | b'T'), Year(year)] => [midnight(year, 3 * quarter - 2, 1); 3],
        [Year(year), Letter(b'W'), Short(week)] => {
            [seconds(ISOWeekDate::new(year, week as i8, Weekday::Monday).ok()?.date()); 3]
        }
        _ => return None,
    };
    moment.iter().any(|time| !time.is_nan()).then_some(moment)
}

/// The signs that join the numbers of a date. `1.5,2` and `1990 -5` are cells side by side, and have none.
fn joins(text: &str) -> usize {
    let is_cells = text.trim_end_matches([',', ' ']).contains(',') || text.contains(" -");
    if is_cells { 0 } else { text.matches(['-', '/', '.', '年', '月', '년', '월']).count() }
}

/// Where dates are written with dots, the day comes before the month.
fn either_way(text: &str, first: i16, second: i16, year: i16, year_first: f64) -> Moment {
    let month_first = if text.contains('.') { f64::NAN } else { midnight(year, first, second) };
    [midnight(year, second, first), month_first, year_first]
}

/// A year of two digits. POSIX turns at 1969, which would put the start of a post-war series in the future.
pub(crate) fn widen(year: i16) -> i16 {
    year + if year < 50 { 2000 } else { 1900 }
}

/// The seconds from 1970 to the start of a day; NaN if there is no such day.
pub(crate) fn midnight(year: i16, month: i16, day: i16) -> f64 {
    let date = || Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok();
    date().map_or(f64::NAN, seconds)
}

fn seconds(date: Date) -> f64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs() as f64
}

fn tokenize(text: &str) -> Option<([Token; 3], usize)> {
    let (mut tokens, mut count, mut rest) = ([Token::Short(0); 3], 0, text);
    // A leading sign makes a number, and the lack of digits a word.
    text.bytes().find(u8::is_ascii_digit)?;
    text.chars().next().filter(char::is_ascii_alphanumeric)?;
    loop {
        rest = rest.trim_start_matches([' ', '-', '/', '.', ',', '年', '月', '日', '년', '월', '일']);
        let Some(first) = rest.chars().next() else {
            return Some((tokens, count));
        };
        let is_digits = first.is_ascii_digit();
        let is_like =
            |next: char| if is_digits { next.is_ascii_digit() } else { next.is_alphabetic() && next < 'Ā' };
        let run;
        (run, rest) = rest.split_at(rest.len() - rest.trim_start_matches(is_like).len());
        if is_digits || !is_ornament(run) {
            *tokens.get_mut(count)? = if is_digits { digits(run)? } else { word(run)? };
            count += 1;
        }
    }
}

fn digits(run: &str) -> Option<Token> {
    match run.len() {
        1 | 2 => run.parse().ok().map(Token::Short),
        4 => run.parse().ok().map(Token::Year),
        8 => Some(Token::Packed(run[..4].parse().ok()?, run[4..6].parse().ok()?, run[6..].parse().ok()?)),
        _ => None,
    }
}

fn word(run: &str) -> Option<Token> {
    match run.as_bytes() {
        [letter] => Some(Token::Letter(letter.to_ascii_uppercase())),
        _ => month(run).map(Token::Month),
    }
}

/// The number of the month that a word names.
pub(crate) fn month(word: &str) -> Option<i16> {
    let english = MONTHS.iter().position(|name| abbreviates(word, name));
    let other = || OTHER_MONTHS.iter().position(|names| names.split(' ').any(|name| abbreviates(word, name)));
    english.or_else(other).map(|month| month as i16 + 1)
}

fn is_english(text: &str) -> bool {
    text.get(..3).is_some_and(|start| MONTHS.iter().any(|name| abbreviates(start, name)))
}

/// A weekday or the ending of an ordinal, which adds nothing to the date.
fn is_ornament(run: &str) -> bool {
    ["st", "nd", "rd", "th", "de", "of", "at"].contains(&run)
        || WEEKDAYS.iter().any(|name| abbreviates(run, name))
}

fn abbreviates(run: &str, name: &str) -> bool {
    run.len() >= 3 && name.get(..run.len()).is_some_and(|start| start.eq_ignore_ascii_case(run))
}
