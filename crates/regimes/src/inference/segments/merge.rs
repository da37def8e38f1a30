//! Bounding the number of candidate starts.
//!
//! Dropping the least likely starts would blind the filter to a small change, whose start stays unlikely
//! for a long time and shares its probability with its neighbours. Instead, neighbouring starts are
//! merged: the likelier one takes the weight of both. The pair to go is the one with the least
//! `(lesser probability)^¼ · distance / age`, so dead starts go first and the rest thin out with age.

use crate::math::largest;
use crate::math::logs::Join;

const TEMPER: f64 = 0.25;

/// Candidates that have become one.
#[derive(Clone, Copy)]
pub(super) struct Group {
    /// The position of its first member among the candidates, and that of the one who stands for all.
    pub first: usize,
    pub leader: usize,
    pub log_weight: f64,
    /// The leader's.
    pub age: usize,
}

/// Merges neighbours, oldest first in `groups`, until at most `most` are left.
pub(super) fn thin(groups: &mut Vec<Group>, most: usize, join: Join) {
    if groups.len() <= most {
        return;
    }
    let appeal = |old: &Group, young: &Group| {
        -TEMPER * old.log_weight.min(young.log_weight)
            - ((old.age - young.age) as f64 / young.age as f64).ln()
    };
    let mut appeals: Vec<f64> = groups.windows(2).map(|pair| appeal(&pair[0], &pair[1])).collect();
    while groups.len() > most {
        let at = largest(appeals.iter().copied()).0;
        let (old, young) = (groups[at], groups.remove(at + 1));
        let leading = if young.log_weight > old.log_weight { young } else { old };
        groups[at] =
            Group { first: old.first, log_weight: join.two(old.log_weight, young.log_weight), ..leading };
        appeals.remove(at);
        for pair in at.saturating_sub(1)..appeals.len().min(at + 1) {
            appeals[pair] = appeal(&groups[pair], &groups[pair + 1]);
        }
    }
}
