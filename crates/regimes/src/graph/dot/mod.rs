//! Graphviz's DOT language.
//!
//! The parser is this crate's own: `dot-parser` is under the GPL, and `graphviz-rust` recurses as deep as
//! the text nests.

mod arrows;
mod parser;
mod tokens;

use super::ids::written;
use super::network::Network;
use crate::error::Result;

impl Network {
    /// Reads a `digraph` in Graphviz's DOT language. A node is known by its id, not by its label.
    ///
    /// Edges are read as they are drawn: `dir=back` reverses one, and `style=invis` leaves it out.
    ///
    /// # Errors
    /// If the text is not DOT, or has an edge with no arrowhead or with two; the error names the line.
    /// Also if there is a cycle.
    pub fn from_dot(text: &str) -> Result<Self> {
        parser::read(text)?.finish()
    }

    /// The network in DOT. [`Network::from_dot`] reads it back unchanged, whatever the names.
    pub fn to_dot(&self) -> String {
        let nodes = self.names.iter().map(|name| format!("  {};\n", written(name)));
        let edges =
            self.edges().map(|(parent, child)| format!("  {} -> {};\n", written(parent), written(child)));
        format!("digraph {{\n{}}}\n", nodes.chain(edges).collect::<String>())
    }
}
