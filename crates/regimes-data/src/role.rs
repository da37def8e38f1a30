//! What a column's name says about its role, and why a column is left out of the data.

use crate::error::{Error, quote};
use crate::names::{Names, fold};

/// Names of a time axis.
const AXES: &[&str] = &[
    "date",
    "datetime",
    "timestamp",
    "year",
    "yr",
    "yyyy",
    "datum",
    "fecha",
    "jahr",
    "jaar",
    "année",
    "annee",
    "año",
    "anno",
    "ano",
];
/// Names of a time axis only if the cells rise: `time` may be a duration and `t` a temperature.
const LIKELY_AXES: &[&str] = &[
    "time", "days", "hours", "minutes", "seconds", "period", "epoch", "step", "frame", "clock", "zeit",
    "uhrzeit", "heure", "hora",
];
/// The parts of a date from the largest to the smallest. The second `mm` of a header is the minute.
const PARTS: [&[&str]; 8] = [
    &["year", "yr", "yyyy", "yy", "jahr", "jaar", "année", "annee", "año", "anno", "ano"],
    &["quarter", "qtr", "quartal", "kwartaal", "trimestre"],
    &["month", "mm", "mo", "monat", "maand", "mois", "mes", "mês", "mese"],
    &["week", "woche", "semaine", "semana", "settimana"],
    &["day", "dd", "dy", "doy", "tag", "dag", "jour", "día", "dia", "giorno"],
    &["hour", "hh", "hr"],
    &["minute", "mm", "mn"],
    &["second", "ss"],
];

/// The column of each of those, where there is one.
pub(crate) type Parts = [Option<usize>; 8];

pub(crate) fn names_an_axis(name: &str) -> bool {
    AXES.contains(&fold(name).as_str())
}

pub(crate) fn names_a_counter(name: &str) -> bool {
    ["index", "idx", "row", "obs", "observation", "record", "sample", "no", "nr", "#"]
        .contains(&fold(name).as_str())
}

/// Whether falling numbers under this name are times, newest first, rather than a countdown.
pub(crate) fn may_run_backwards(name: &str) -> bool {
    let name = fold(name);
    let bare = name.split(['(', '[']).next().unwrap_or_default().trim();
    AXES.contains(&bare) || bare == "time"
}

/// Whether the name starts with a word for time, as in `time_s` or `days.since.start`.
pub(crate) fn suggests_time(name: &str) -> bool {
    let name = fold(name);
    let word = words(&name).find(|word| !word.is_empty());
    let is_listed = |word| AXES.contains(&word) || LIKELY_AXES.contains(&word);
    word.is_some_and(is_listed)
        || ["t", "t (s)", "quarter", "month", "week", "day", "hour"].contains(&name.as_str())
}

/// Whether any word of the name is one for a time stamp, as in `open_time` or `ts`.
pub(crate) fn mentions_a_stamp(name: &str) -> bool {
    let is_stamp = |word: &str| {
        ["ts", "unix", "epoch", "created", "date"].contains(&word)
            || word.ends_with("time")
            || word.ends_with("stamp")
    };
    words(&fold(name)).any(is_stamp)
}

/// Whether any word of the name is one for a date, as in `decimal date`.
pub(crate) fn mentions_an_axis(name: &str) -> bool {
    words(&fold(name)).any(|word| AXES.contains(&word))
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|character: char| !character.is_alphanumeric())
}

pub(crate) fn names_an_hour(name: &str) -> bool {
    ["hour", "hh", "hour ending", "stunde", "uur", "heure", "hora", "ora"].contains(&fold(name).as_str())
}

/// The columns that by their names spell one date between them; none unless there are several.
pub(crate) fn date_parts(names: &Names) -> Parts {
    several(named_parts(names))
}

pub(crate) fn several(parts: Parts) -> Parts {
    if parts.iter().flatten().count() > 1 { parts } else { [None; 8] }
}

pub(crate) fn named_parts(names: &Names) -> Parts {
    let folded: Vec<_> =
        (0..names.len()).map(|column| fold(names.get(column).trim_end_matches('_'))).collect();
    let has = |words: &[&str]| folded.iter().any(|name| words.contains(&name.as_str()));
    // Alone, `mm` is as likely to be rainfall, `hr` a heart rate, `mn` manganese, `tag` a label and `dia` a diameter.
    let is_clear = |name: &str| match name {
        "mm" => has(&["dd", "hh"]),
        "mo" | "dy" | "hr" | "mn" => has(&["mo"]) && has(&["dy", "year", "yr"]),
        "tag" | "dag" | "dia" => has(&PARTS[2][3..]),
        _ => true,
    };
    let mut parts = [None; 8];
    for (unit, spellings) in PARTS.iter().enumerate() {
        let fits = |name: &str| spellings.contains(&name) && is_clear(name);
        parts[unit] =
            (0..names.len()).find(|&column| fits(&folded[column]) && !parts.contains(&Some(column)));
    }
    parts
}

/// Why a column is not chosen when the user names none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unused {
    Time,
    Index,
    Counter,
    Identifier,
    KnownRegimes,
    Constant,
    Empty,
    Text,
    Numbers,
}

impl Unused {
    pub fn from_name(name: &str) -> Option<Self> {
        match fold(name).as_str() {
            "sequence" | "id" => Some(Self::Identifier),
            "label" | "regime" => Some(Self::KnownRegimes),
            _ => None,
        }
    }

    /// Whether the column serves as data after all when nothing better is there.
    pub fn is_last_resort(self) -> bool {
        matches!(self, Self::Identifier | Self::KnownRegimes | Self::Constant | Self::Numbers)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Index => "row names",
            Self::Counter => "counts the rows",
            Self::Identifier => "an identifier; see --sequence",
            Self::KnownRegimes => "known regimes",
            Self::Constant => "constant",
            Self::Empty => "empty",
            Self::Text => "text",
            Self::Numbers => "numbers",
        }
    }
}

/// Keeps the columns that have no reason against them, and tells of the others.
pub(crate) fn choose(
    candidates: &[(usize, Option<Unused>)],
    names: &Names,
    notices: &mut Vec<String>,
) -> Result<Vec<usize>, Error> {
    let any_usable = candidates.iter().any(|(_, unused)| unused.is_none());
    let (mut chosen, mut left_out) = (Vec::new(), Vec::new());
    for &(column, unused) in candidates {
        match unused.filter(|unused| any_usable || !unused.is_last_resort()) {
            Some(unused) => left_out.push(format!("{} ({})", quote(names.get(column)), unused.describe())),
            None => chosen.push(column),
        }
    }
    const MOST_SHOWN: usize = 30;
    let rest = if left_out.len() > MOST_SHOWN {
        format!(" and {} more", left_out.len() - MOST_SHOWN)
    } else {
        String::new()
    };
    let list = left_out[..left_out.len().min(MOST_SHOWN)].join(", ") + &rest;
    if chosen.is_empty() {
        let found = if list.is_empty() { String::new() } else { format!(", only {list}") };
        let has_text = candidates.iter().any(|&(_, unused)| unused == Some(Unused::Text));
        let symbols = if has_text { ", or read words as symbols with --family categorical" } else { "" };
        return Err(Error::new(format!(
            "there is no column of numbers to use{found}; name the data with --columns{symbols}"
        )));
    }
    if !left_out.is_empty() {
        notices.push(format!("left out of the data: {list}; --columns chooses otherwise"));
    }
    Ok(chosen)
}
