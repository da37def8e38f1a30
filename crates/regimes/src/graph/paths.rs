//! d-separation by a search for an open path, as in the Bayes-ball algorithm.
//!
//! A path is blocked at a given node that is no collider, and at a collider that has no given descendant and is not
//! given itself.
//!
//! Sources: Chiappa, "Unified treatment of hidden Markov switching models", section 2, method I; Shachter (1998),
//! "Bayes-ball: the rational pastime", UAI.

use super::question::{Question, Search, Set};

/// A shortest open path from X to Y.
///
/// Whether a path may go on from a node depends only on whether it came in along an arrow or against
/// one, so the search has two places per node. What it finds repeats no node, because an open walk
/// stays open when a loop is cut out of it.
pub(super) fn open_path(question: &Question) -> Option<Vec<usize>> {
    let network = question.network;
    let opens_collider = question.ancestors(Set::Given);
    let from_child = |node: usize| 2 * node;
    let from_parent = |node: usize| 2 * node + 1;
    let mut search = Search::new(2 * network.names.len(), question.members(Set::X).map(from_child));
    while let Some(place) = search.next() {
        let node = place / 2;
        if question.holds(Set::Y, node) {
            let mut path: Vec<usize> = search.back_from(place).map(|place| place / 2).collect();
            path.reverse();
            return Some(path);
        }
        let passes = !question.holds(Set::Given, node);
        if passes {
            for &child in network.children[node].iter() {
                search.reach(from_parent(child), place);
            }
        }
        let goes_up = if place == from_parent(node) { opens_collider.has(node) } else { passes };
        if goes_up {
            for &parent in network.parents[node].iter() {
                search.reach(from_child(parent), place);
            }
        }
    }
    None
}
