//! What changed at a change point, what the noise was taken to be, and how far the answer can be trusted.

use regimes::{ChangeKind, Changepoint, Changepoints, Difference, Evidence, NoiseModel};

use super::digits::percent_of_change;
use super::text::{counted, listed};

/// A longer list of columns is cut short.
const MOST_NAMED: usize = 3;
/// The same for the kinds of noise.
const MOST_NOISES: usize = 3;

pub const EVIDENCE_HEADINGS: [&str; 3] = ["changes", "log Bayes factor", "probability"];

/// As in `a, b and 9 more`.
fn some_of(mut items: Vec<String>) -> String {
    if items.len() > MOST_NAMED {
        let more = items.split_off(MOST_NAMED - 1).len();
        items.push(format!("{more} more"));
    }
    listed(&items)
}

/// The items that share each key, in order of first appearance.
fn grouped<K: PartialEq>(items: impl Iterator<Item = (K, String)>) -> Vec<(K, Vec<String>)> {
    let mut groups: Vec<(K, Vec<String>)> = Vec::new();
    for (key, item) in items {
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}

/// The noise of all columns on one line. It names them only if they differ.
pub fn noise_line(noise: &[Option<NoiseModel>], names: &[String]) -> String {
    let descriptions = noise.iter().map(|own| own.as_ref().map_or("none", |own| own.description.as_str()));
    let mut groups = grouped(descriptions.zip(names.iter().cloned()));
    if let [(description, _)] = groups[..] {
        return description.into();
    }
    let rest: usize = groups.drain(groups.len().min(MOST_NOISES)..).map(|group| group.1.len()).sum();
    let mut parts: Vec<String> =
        groups.into_iter().map(|(description, names)| format!("{}: {description}", some_of(names))).collect();
    if rest > 0 {
        parts.push(format!("and {}", counted(rest, "more column")));
    }
    parts.join("; ")
}

/// As in `level and spread`, or with several columns `level of a and b; correlation of a with c`.
pub fn what_changed(differences: &[Difference], names: &[String]) -> String {
    let columns = |difference: &Difference| {
        difference.columns.iter().map(|&column| names[column].as_str()).collect::<Vec<_>>().join(" with ")
    };
    let groups = grouped(differences.iter().map(|difference| (difference.kind, columns(difference))));
    if names.len() == 1 {
        return listed(&groups.iter().map(|group| group.0.to_string()).collect::<Vec<_>>());
    }
    let part = |(kind, columns): (ChangeKind, Vec<String>)| format!("{kind} of {}", some_of(columns));
    groups.into_iter().map(part).collect::<Vec<_>>().join("; ")
}

/// A change's 90% interval, given what each row is called.
pub fn interval(change: &Changepoint, when: impl Fn(usize) -> String) -> String {
    if change.earliest == change.latest {
        when(change.earliest)
    } else {
        format!("{} to {}", when(change.earliest), when(change.latest))
    }
}

/// The cells under the [`EVIDENCE_HEADINGS`].
pub fn evidence_cells(evidence: &Evidence) -> [String; 3] {
    [
        evidence.count.to_string(),
        format!("{:.1}", evidence.log_bayes_factor),
        percent_of_change(evidence.probability),
    ]
}

/// What was screened out or merged. There is nothing to say of an exact answer.
pub fn approximations(found: &Changepoints) -> Vec<String> {
    let mut notes = Vec::new();
    if found.screened > 0 {
        notes.push(format!(
            "{} of {} were screened out: each shares the probability of the nearest row at which a change was tried",
            found.screened,
            counted(found.change.len(), "row")
        ));
    }
    if found.merged > 0.0 {
        notes.push(merging(found.merged));
    }
    notes
}

/// What merging the starts of segments did to an answer.
pub fn merging(merged: f64) -> String {
    format!(
        "the answer is approximate: merging segment starts moved up to {merged:.1e} of a row's probability"
    )
}
