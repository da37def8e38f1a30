//! The question of independence, and its answer.

use std::fmt;
use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::ids::written;
use super::network::Network;
use super::question::Question;
use super::{moral, paths};
use crate::error::Result;

/// The two ways to decide independence. They give the same verdict, though perhaps not the same path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Every path is blocked: at a given node that is no collider, or at a collider that is neither
    /// given nor an ancestor of a given node. The open path that it finds is a shortest one.
    #[default]
    Paths,
    /// The given nodes separate the two sets in the moralised ancestral graph.
    Moral,
}

/// Whether a network implies an independence. It displays as a line for people, with the path's arrows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Independence {
    /// If false, some distribution with this network makes the two sets dependent.
    pub independent: bool,
    /// If not independent, an open path from a node of `x` to one of `y`, which repeats no node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Vec<String>>,
    /// Whether each step of the path goes along its arrow.
    #[serde(skip)]
    forward: Vec<bool>,
}

impl Network {
    /// Whether the nodes `x` are independent of the nodes `y`, given the nodes `given` (d-separation).
    /// Either method takes time in proportion to the number of nodes and edges.
    ///
    /// # Errors
    /// If a node is unknown or in two of the sets, or if `x` or `y` is empty.
    #[doc(alias("d-separation", "d-separated", "conditional independence"))]
    pub fn independent(
        &self,
        x: &[&str],
        y: &[&str],
        given: &[&str],
        method: Method,
    ) -> Result<Independence> {
        let question = Question::new(self, x, y, given)?;
        let path = match method {
            Method::Paths => paths::open_path(&question),
            Method::Moral => moral::open_path(&question),
        };
        let steps = path.iter().flat_map(|path| path.windows(2));
        Ok(Independence {
            independent: path.is_none(),
            forward: steps.map(|step| self.has_edge(step[0], step[1])).collect(),
            path: path.map(|path| path.iter().map(|&node| self.names[node].clone()).collect()),
        })
    }
}

impl Display for Independence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.path.as_ref().and_then(|path| path.split_first()) else {
            return write!(out, "independent");
        };
        write!(out, "not independent: the path {}", written(first))?;
        for (node, &forward) in rest.iter().zip(&self.forward) {
            write!(out, " {} {}", if forward { "->" } else { "<-" }, written(node))?;
        }
        write!(out, " is open")
    }
}
