//! A directed acyclic graph with named nodes.

use std::collections::HashMap;
use std::iter::successors;

use super::ids::written;
use crate::error::{Error, Result};

/// A short text or a small model can ask for a number of edges that grows with the square of its size.
pub(super) const MOST_EDGES: usize = 10_000_000;

/// A belief network (Bayesian network): a directed acyclic graph whose nodes are random variables.
///
/// Get one from [`Network::from_edges`], [`Network::from_dot`] or [`Model::network`](crate::Model::network).
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias("Bayesian network", "DAG", "graphical model"))]
pub struct Network {
    pub(super) names: Vec<String>,
    pub(super) numbers: HashMap<String, usize>,
    pub(super) parents: Vec<Vec<usize>>,
    pub(super) children: Vec<Vec<usize>>,
}

impl Network {
    /// A network of `edges`, each a parent and its child. `nodes` need only list those that have no edge.
    /// A repeated node or edge counts once.
    ///
    /// # Errors
    /// If there is a cycle; the error shows it.
    pub fn from_edges(nodes: &[&str], edges: &[(&str, &str)]) -> Result<Self> {
        let mut draft = Draft::default();
        for name in nodes {
            draft.node(name);
        }
        for (parent, child) in edges {
            let edge = (draft.node(parent), draft.node(child));
            draft.edges.push(edge);
        }
        draft.finish()
    }

    /// The names of the nodes, in the order in which they first appeared.
    pub fn nodes(&self) -> &[String] {
        &self.names
    }

    /// Each edge as a parent and its child, in the order of the children.
    pub fn edges(&self) -> impl Iterator<Item = (&str, &str)> {
        self.names.iter().zip(&self.parents).flat_map(move |(child, parents)| {
            parents.iter().map(move |&parent| (self.names[parent].as_str(), child.as_str()))
        })
    }

    pub(super) fn has_edge(&self, parent: usize, child: usize) -> bool {
        self.parents[child].contains(&parent)
    }

    /// A cycle along the arrows, with its first node repeated at the end.
    fn cycle(&self) -> Option<Vec<usize>> {
        // Peel off nodes that have no parent left. Each node that stays has a parent that stays.
        let mut waiting: Vec<usize> = self.parents.iter().map(Vec::len).collect();
        let mut free: Vec<usize> = (0..waiting.len()).filter(|&node| waiting[node] == 0).collect();
        while let Some(node) = free.pop() {
            for &child in &self.children[node] {
                waiting[child] -= 1;
                if waiting[child] == 0 {
                    free.push(child);
                }
            }
        }
        let up = |&node: &usize| self.parents[node].iter().copied().find(|&parent| waiting[parent] > 0);
        let mut seen = vec![false; waiting.len()];
        let first = successors(waiting.iter().position(|&parents| parents > 0), up)
            .find(|&node| std::mem::replace(&mut seen[node], true))?;
        let mut cycle = vec![first];
        cycle.extend(successors(up(&first), up).take_while(|&node| node != first));
        cycle.push(first);
        cycle.reverse();
        Some(cycle)
    }
}

/// A network in the making.
#[derive(Default)]
pub(super) struct Draft {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    /// From parent to child.
    pub edges: Vec<(usize, usize)>,
}

impl Draft {
    /// The number of a node, which is added if it is new.
    pub fn node(&mut self, name: &str) -> usize {
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        self.numbers.insert(name.into(), self.names.len());
        self.names.push(name.into());
        self.names.len() - 1
    }

    pub fn finish(self) -> Result<Network> {
        let Self { names, numbers, edges } = self;
        let mut listed = vec![Vec::new(); names.len()];
        for (parent, child) in edges {
            listed[parent].push(child);
        }
        // Turning the lists round sorts them, and brings repeats together.
        let parents = reversed(&listed);
        let network = Network { names, numbers, children: reversed(&parents), parents };
        let Some(cycle) = network.cycle() else { return Ok(network) };
        let cycle: Vec<_> = cycle.iter().map(|&node| written(&network.names[node])).collect();
        let fix = "a belief network has none, so remove or reverse one of these edges";
        Err(Error::model("", format!("there is a cycle, {}; {fix}", cycle.join(" -> "))))
    }
}

fn reversed(lists: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut reversed = vec![Vec::new(); lists.len()];
    for (node, list) in lists.iter().enumerate() {
        for &other in list.iter() {
            reversed[other].push(node);
        }
    }
    for list in &mut reversed {
        list.dedup();
    }
    reversed
}
