//! The grammar of DOT, read straight into nodes and edges.

use std::collections::{HashMap, HashSet};
use std::iter::successors;

use super::arrows::{Arrows, Direction};
use super::tokens::{Token, Tokens, fault};
use crate::error::{Error, Result};
use crate::graph::network::{Draft, MOST_EDGES};

/// The parser recurses once for each level of subgraphs.
const MOST_NESTING: usize = 64;

const WHOLE_GRAPH: usize = 0;

pub fn read(text: &str) -> Result<Draft> {
    let mut tokens = Tokens::new(text);
    let (token, line) = tokens.next()?;
    let mut parser = Parser { tokens, token, line, draft: Draft::default(), scopes: vec![Scope::default()] };
    parser.graph()?;
    Ok(parser.draft)
}

/// The graph or a subgraph.
#[derive(Default)]
struct Scope {
    parent: Option<usize>,
    depth: usize,
    /// What its own `edge [...]` statements have set so far.
    defaults: Arrows,
    /// The nodes of a subgraph, with those of the subgraphs in it.
    members: HashSet<usize>,
    /// A subgraph that is named again goes on where it left off.
    named: HashMap<String, usize>,
}

/// What stands on one side of an arrow.
enum Side {
    Nodes(HashSet<usize>),
    Subgraph(usize),
}

impl Side {
    fn nodes<'a>(&'a self, scopes: &'a [Scope]) -> &'a HashSet<usize> {
        match self {
            Self::Nodes(nodes) => nodes,
            Self::Subgraph(scope) => &scopes[*scope].members,
        }
    }
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    /// The next token, and its line.
    token: Token,
    line: usize,
    draft: Draft,
    scopes: Vec<Scope>,
}

impl Parser<'_> {
    fn graph(&mut self) -> Result<()> {
        self.accept("strict")?;
        if self.is_at("graph") {
            return Err(fault(
                self.line,
                "this graph is undirected; write 'digraph', with '->' for its edges",
            ));
        }
        self.expect("digraph")?;
        self.optional_id()?;
        self.body(WHOLE_GRAPH)?;
        self.accept(";")?;
        if self.token == Token::End { Ok(()) } else { Err(self.unexpected("nothing after the graph")) }
    }

    fn body(&mut self, scope: usize) -> Result<()> {
        let line = self.line;
        self.expect("{")?;
        while !self.accept("}")? {
            if self.token == Token::End {
                return Err(fault(line, "a '{' here is never closed; add its '}'"));
            }
            if !self.accept(";")? {
                self.statement(scope)?;
            }
        }
        Ok(())
    }

    fn statement(&mut self, scope: usize) -> Result<()> {
        if let Token::Fixed(kind @ ("graph" | "node" | "edge")) = self.token {
            self.advance()?;
            if !self.is_at("[") {
                return Err(
                    self.unexpected(&format!("'[' after the keyword '{kind}' (as a name, it needs quotes)"))
                );
            }
            let arrows = self.attributes(kind == "edge")?;
            self.scopes[scope].defaults = arrows.or(self.scopes[scope].defaults);
            return Ok(());
        }
        let id = self.optional_id()?;
        if id.is_some() && self.accept("=")? {
            return self.id("a value").map(drop);
        }
        let mut sides = vec![self.side(id, scope)?];
        let line = self.line;
        while self.accept("->")? {
            let id = self.optional_id()?;
            sides.push(self.side(id, scope)?);
        }
        if self.is_at("--") {
            return Err(fault(self.line, "'--' is an undirected edge; write '->'"));
        }
        let arrows = self.attributes(sides.len() > 1)?;
        for pair in sides.windows(2) {
            self.join(pair, arrows, scope).map_err(|error| fault(line, error))?;
        }
        Ok(())
    }

    /// A subgraph, or the nodes that begin with `first`.
    fn side(&mut self, first: Option<String>, scope: usize) -> Result<Side> {
        let Some(first) = first else { return self.subgraph(scope).map(Side::Subgraph) };
        let mut nodes = HashSet::from([self.node(&first, scope)?]);
        while self.accept(",")? {
            let name = self.id("a node")?;
            nodes.insert(self.node(&name, scope)?);
        }
        Ok(Side::Nodes(nodes))
    }

    fn node(&mut self, name: &str, mut scope: usize) -> Result<usize> {
        while self.accept(":")? {
            self.id("a port")?;
        }
        let node = self.draft.node(name);
        while let Some(parent) = self.scopes[scope].parent {
            self.scopes[scope].members.insert(node);
            scope = parent;
        }
        Ok(node)
    }

    fn subgraph(&mut self, parent: usize) -> Result<usize> {
        if !self.is_at("subgraph") && !self.is_at("{") {
            return Err(self.unexpected("a node or a subgraph"));
        }
        let depth = self.scopes[parent].depth + 1;
        let fresh = self.scopes.len();
        if depth > MOST_NESTING {
            return Err(fault(
                self.line,
                format!("subgraphs nest more than {MOST_NESTING} deep; flatten them"),
            ));
        }
        self.accept("subgraph")?;
        let scope =
            self.optional_id()?.map_or(fresh, |name| *self.scopes[parent].named.entry(name).or_insert(fresh));
        if scope == fresh {
            self.scopes.push(Scope { parent: Some(parent), depth, ..Scope::default() });
        }
        self.body(scope)?;
        Ok(scope)
    }

    /// Any number of lists in brackets. Only those of edges have a meaning here.
    fn attributes(&mut self, of_edges: bool) -> Result<Arrows> {
        let mut arrows = Arrows::default();
        while self.accept("[")? {
            while !self.accept("]")? {
                let line = self.line;
                let attribute = self.id("an attribute or ']'")?;
                self.expect("=")?;
                let value = self.id("a value")?;
                if of_edges {
                    arrows.set(&attribute, &value).map_err(|error| fault(line, error))?;
                }
                while self.accept(",")? || self.accept(";")? {}
            }
        }
        Ok(arrows)
    }

    /// Adds the edges between two sides.
    fn join(&mut self, pair: &[Side], arrows: Arrows, scope: usize) -> Result<(), String> {
        let outwards = successors(Some(scope), |&scope| self.scopes[scope].parent);
        let arrows = outwards.fold(arrows, |arrows, scope| arrows.or(self.scopes[scope].defaults));
        let left = pair[0].nodes(&self.scopes);
        let right = pair[1].nodes(&self.scopes);
        let (parents, children) = match arrows.direction()? {
            Direction::Forward => (left, right),
            Direction::Back => (right, left),
            Direction::Invisible => return Ok(()),
        };
        if parents.len().saturating_mul(children.len()) > MOST_EDGES - self.draft.edges.len() {
            return Err(format!("the network passes {MOST_EDGES} edges here; give a smaller one"));
        }
        for &parent in parents {
            self.draft.edges.extend(children.iter().map(|&child| (parent, child)));
        }
        Ok(())
    }

    /// An id, with any that `+` joins to it.
    fn optional_id(&mut self) -> Result<Option<String>> {
        let mut whole = None;
        while let Token::Id(part) = &self.token {
            whole.get_or_insert_with(String::new).push_str(part);
            self.advance()?;
            if !self.accept("+")? {
                return Ok(whole);
            }
        }
        whole.map_or(Ok(None), |_| Err(self.unexpected("quoted text after '+'")))
    }

    fn id(&mut self, wanted: &str) -> Result<String> {
        self.optional_id()?.ok_or_else(|| self.unexpected(wanted))
    }

    fn advance(&mut self) -> Result<()> {
        (self.token, self.line) = self.tokens.next()?;
        Ok(())
    }

    fn is_at(&self, text: &'static str) -> bool {
        self.token == Token::Fixed(text)
    }

    fn accept(&mut self, text: &'static str) -> Result<bool> {
        if self.is_at(text) { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn expect(&mut self, text: &'static str) -> Result<()> {
        if self.accept(text)? { Ok(()) } else { Err(self.unexpected(&format!("'{text}'"))) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        fault(self.line, format!("expected {wanted}, but found {}", self.token))
    }
}
