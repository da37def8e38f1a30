//! d-separation as separation in the moralised ancestral graph.
//!
//! Keep the three sets and their ancestors, join the parents of each node, and drop the arrows. X and Y are
//! independent if every path between them passes a given node.
//!
//! Source: Lauritzen, Dawid, Larsen and Leimer (1990), "Independence properties of directed Markov fields",
//! Networks 20(5).

use std::iter::once;

use super::network::Network;
use super::question::{Question, Search, Set};

/// An open path from X to Y, made from a path of the moralised ancestral graph that avoids the given nodes.
pub(super) fn open_path(question: &Question) -> Option<Vec<usize>> {
    let ancestors = [Set::X, Set::Y, Set::Given].map(|set| question.ancestors(set));
    let walk = moral_walk(question, |node| ancestors.iter().any(|ancestors| ancestors.has(node)))?;
    Some(without_loops(question.network, &opened(question.network, walk, &ancestors)))
}

/// A path of the moral graph, as a walk in the network: a link between two parents goes through their child.
///
/// Moralising joins all the members of a family, which is a node and its parents. Those links can be
/// quadratic in number, so each family is a place of the search instead, numbered after the nodes.
fn moral_walk(question: &Question, is_kept: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
    let network = question.network;
    let nodes = question.network.names.len();
    let mut search = Search::new(2 * nodes, question.members(Set::X));
    while let Some(place) = search.next() {
        if let Some(child) = place.checked_sub(nodes) {
            let family = once(&child).chain(&network.parents[child]);
            let free = family.filter(|&&member| !question.holds(Set::Given, member));
            for &member in free {
                search.reach(member, place);
            }
        } else if question.holds(Set::Y, place) {
            let mut walk: Vec<usize> = search.back_from(place).map(|place| place % nodes).collect();
            walk.dedup();
            walk.reverse();
            return Some(walk);
        } else {
            let families = once(&place).chain(&network.children[place]).filter(|&&child| is_kept(child));
            for &child in families {
                search.reach(nodes + child, place);
            }
        }
    }
    None
}

/// Only a collider with no given descendant can block a moral walk. It was kept as an ancestor of X or of
/// Y, so the walk can begin or end with the way down from it, on which nothing is given.
fn opened(network: &Network, mut walk: Vec<usize>, [x, y, given]: &[Search; 3]) -> Vec<usize> {
    let blocks = |step: &[usize]| {
        !given.has(step[1]) && network.has_edge(step[0], step[1]) && network.has_edge(step[2], step[1])
    };
    if let Some(before) = walk.windows(3).rposition(|step| blocks(step) && x.has(step[1])) {
        let down: Vec<usize> = x.back_from(walk[before + 1]).collect();
        walk.splice(..before + 2, down.into_iter().rev());
    }
    if let Some(before) = walk.windows(3).position(blocks) {
        let down = y.back_from(walk[before + 1]);
        walk.splice(before + 1.., down);
    }
    walk
}

/// Cutting a loop keeps a walk open. If the cut makes a new collider, the loop left that node along an
/// arrow and had to turn at an open collider below it.
fn without_loops(network: &Network, walk: &[usize]) -> Vec<usize> {
    let mut last_visit = vec![0; network.names.len()];
    for (step, &node) in walk.iter().enumerate() {
        last_visit[node] = step;
    }
    std::iter::successors(walk.first(), |&&node| walk.get(last_visit[node] + 1)).copied().collect()
}
