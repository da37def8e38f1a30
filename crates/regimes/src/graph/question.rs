//! The three sets of nodes in a question of independence, and what both methods need to know of them.

use std::iter::successors;

use super::network::Network;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Set {
    X,
    Y,
    Given,
}

impl Set {
    fn option(self) -> &'static str {
        match self {
            Self::X => "`x`",
            Self::Y => "`y`",
            Self::Given => "`given`",
        }
    }
}

pub(super) struct Question<'a> {
    pub network: &'a Network,
    sets: Vec<Option<Set>>,
}

impl<'a> Question<'a> {
    pub fn new(network: &'a Network, x: &[&str], y: &[&str], given: &[&str]) -> Result<Self> {
        let mut sets = vec![None; network.names.len()];
        for (set, names) in [(Set::X, x), (Set::Y, y), (Set::Given, given)] {
            if names.is_empty() && set != Set::Given {
                return Err(Error::options(format!("{} is empty; give at least one node", set.option())));
            }
            for &name in names {
                let node = *network.numbers.get(name).ok_or_else(|| unknown(network, name))?;
                if let Some(other) = sets[node].replace(set).filter(|&other| other != set) {
                    let both = format!("{} and {}", other.option(), set.option());
                    return Err(Error::options(format!("{name:?} is in both {both}; keep it in only one")));
                }
            }
        }
        Ok(Self { network, sets })
    }

    pub fn holds(&self, set: Set, node: usize) -> bool {
        self.sets[node] == Some(set)
    }

    pub fn members(&self, set: Set) -> impl Iterator<Item = usize> {
        (0..self.sets.len()).filter(move |&node| self.holds(set, node))
    }

    /// The members of a set and their ancestors, each with a way down the arrows to a member.
    pub fn ancestors(&self, set: Set) -> Search {
        let mut search = Search::new(self.sets.len(), self.members(set));
        while let Some(node) = search.next() {
            for &parent in self.network.parents[node].iter() {
                search.reach(parent, node);
            }
        }
        search
    }
}

fn unknown(network: &Network, name: &str) -> Error {
    const MOST_SHOWN: usize = 12;
    let shown: Vec<_> = network.names.iter().take(MOST_SHOWN).map(|name| format!("{name:?}")).collect();
    let known = match network.names.len() {
        0 => "the network is empty".into(),
        1..=MOST_SHOWN => format!("give one of {}", shown.join(", ")),
        all => format!("give one of {} or the {} others", shown.join(", "), all - MOST_SHOWN),
    };
    Error::model("", format!("there is no node {name:?}; {known}"))
}

/// A breadth-first search over numbered places. It yields each place that is reached, once.
pub(super) struct Search {
    /// Where each place was reached from; a start is reached from itself.
    origins: Vec<Option<usize>>,
    queue: std::collections::VecDeque<usize>,
}

impl Search {
    pub fn new(places: usize, starts: impl Iterator<Item = usize>) -> Self {
        let mut search = Self { origins: vec![None; places], queue: Default::default() };
        for start in starts {
            search.reach(start, start);
        }
        search
    }

    pub fn next(&mut self) -> Option<usize> {
        self.queue.pop_front()
    }

    pub fn reach(&mut self, place: usize, origin: usize) {
        if !self.has(place) {
            self.origins[place] = Some(origin);
            self.queue.push_back(place);
        }
    }

    pub fn has(&self, place: usize) -> bool {
        self.origins[place].is_some()
    }

    /// The places from this one back to a start, both included.
    pub fn back_from(&self, place: usize) -> impl Iterator<Item = usize> {
        successors(Some(place), |&place| self.origins[place].filter(|&origin| origin != place))
    }
}
