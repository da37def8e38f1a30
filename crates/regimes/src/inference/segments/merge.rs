//! Bounding the number of candidate starts.
//!
//! Dropping the least likely starts would blind the filter to a small change, whose start stays unlikely
//! for a long time and shares its probability with its neighbours. Instead, neighbouring starts are
//! merged: the likelier one takes the weight of both. The pair to go is the one with the least
//! `(lesser probability)^¼ · distance / age`, so dead starts go first and the rest thin out with age.

use crate::math::largest;
use crate::math::logs::Semiring;

const EXPONENT: f64 = 0.25;

/// Candidates that have become one.
#[derive(Clone, Copy)]
pub(super) struct Group {
    /// The position of its first member among the candidates, and that of the one that stands for all.
    pub first: usize,
    pub representative: usize,
    pub log_weight: f64,
    /// That of the representative.
    pub age: usize,
}

/// Merges neighbours, oldest first in `groups`, until at most `most` are left.
pub(super) fn thin(groups: &mut Vec<Group>, most: usize, semiring: Semiring) {
    if groups.len() <= most {
        return;
    }
    let priority = |old: &Group, young: &Group| {
        -EXPONENT * old.log_weight.min(young.log_weight)
            - ((old.age - young.age) as f64 / young.age as f64).ln()
    };
    let mut priorities: Vec<f64> = groups.windows(2).map(|pair| priority(&pair[0], &pair[1])).collect();
    while groups.len() > most {
        let at = largest(priorities.iter().copied()).0;
        let old = groups[at];
        let young = groups.remove(at + 1);
        let leading = if young.log_weight > old.log_weight { young } else { old };
        groups[at] =
            Group { first: old.first, log_weight: semiring.add(old.log_weight, young.log_weight), ..leading };
        priorities.remove(at);
        for pair in at.saturating_sub(1)..priorities.len().min(at + 1) {
            priorities[pair] = priority(&groups[pair], &groups[pair + 1]);
        }
    }
}
