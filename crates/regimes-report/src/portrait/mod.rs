//! Each regime in plain words.

mod moments;
mod traits;

use regimes::Segment;
use traits::Trait;

use crate::findings::Findings;
use crate::wording::{ENDLESS, at_centre, counted, falling_order, percent};

/// A weaker trait makes no headline.
const FAINTEST: f64 = 0.25;
const TRAITS_IN_TEXT: usize = 3;

pub struct Portrait {
    /// As in `low, steady flow`, if anything sets the regime apart.
    pub headline: Option<String>,
    /// Sentences with the figures behind it. There are none if the regime holds no values.
    pub evidence: Vec<String>,
    /// When it holds, and what follows it.
    pub timing: String,
}

pub fn of(findings: &Findings) -> Vec<Portrait> {
    let portrait = |(regime, traits): (usize, Vec<Trait>)| Portrait {
        headline: headline(&traits),
        evidence: traits.into_iter().take(TRAITS_IN_TEXT).map(|each| each.evidence).collect(),
        timing: presence(findings, regime) + &sequel(findings, regime),
    };
    traits::of(findings, findings.regimes_shown()).into_iter().enumerate().map(portrait).collect()
}

fn headline(traits: &[Trait]) -> Option<String> {
    let strongest @ Trait { word, subject, .. } = traits.first().filter(|each| each.strength >= FAINTEST)?;
    Some(match traits.get(1).filter(|second| second.strength >= 1f64.max(strongest.strength / 3.0)) {
        None => format!("{word} {subject}"),
        Some(other) if other.subject == *subject => format!("{word}, {} {subject}", other.word),
        Some(other) if other.word == *word => format!("{word} {subject} and {}", other.subject),
        Some(other) => format!("{word} {subject}, {} {}", other.word, other.subject),
    })
}

/// How much of the series it holds, and where.
fn presence(findings: &Findings, regime: usize) -> String {
    let source = findings.source;
    let share = percent(findings.shares[regime]);
    let own = || findings.decoded.segments.iter().filter(|segment| segment.regime == regime);
    let place = |segment: &Segment| {
        let within = if source.has_sequences() {
            format!(", in {}", source.sequence_name(segment.start))
        } else {
            String::new()
        };
        match segment.length {
            1 => format!("at {}{within}", source.when(segment.start)),
            length => format!(
                "from {} to {}{within}",
                source.when(segment.start),
                source.when(segment.start + length - 1)
            ),
        }
    };
    match (own().count(), own().rev().max_by_key(|segment| segment.length)) {
        (_, None) => {
            format!("It holds {share} of the rows by probability, but none of the most likely segments.")
        }
        (1, Some(only)) => format!("It holds {share} of the rows, in one segment {}.", place(only)),
        (count, Some(longest)) => format!(
            "It holds {share} of the rows, in {count} segments. The longest has {}, {}.",
            counted(longest.length, "row"),
            place(longest)
        ),
    }
}

/// How long the model expects it to last, and what comes next.
fn sequel(findings: &Findings, regime: usize) -> String {
    let chain = findings.model.chain();
    let rows = chain.mean_duration(regime);
    if findings.model.regimes() == 1 && chain.durations().is_none() {
        return String::new();
    } else if rows >= ENDLESS {
        return " Once it begins, the model never expects it to end.".into();
    }
    let mut chances = chain.transitions()[regime].clone();
    if chain.durations().is_none() {
        chances[regime] = 0.0;
    }
    let next = falling_order(&chances)[0];
    let chance = chances[next] / chances.iter().sum::<f64>();
    let next = findings.regime_name(next);
    let how_often = if chance > 0.9995 { String::new() } else { format!(" {} of the time", percent(chance)) };
    let when = at_centre(findings.model);
    format!(" The model expects it to last {rows:.1} rows{when}, and {next} to follow{how_often}.")
}
