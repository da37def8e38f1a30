//! Belief networks: the two methods, DOT, and the networks of models.

mod dot;
mod methods;
mod models;

use std::collections::HashSet;

use regimes::graph::{Method, Network};

/// The definition of an open path, applied to a plain list of edges.
struct Rules<'a> {
    edges: Vec<(&'a str, &'a str)>,
    given: &'a [&'a str],
}

impl Rules<'_> {
    fn leads_to_given(&self, node: &str) -> bool {
        self.given.contains(&node)
            || self.edges.iter().any(|&(parent, child)| parent == node && self.leads_to_given(child))
    }

    fn is_open(&self, path: &[&str]) -> bool {
        let points = |from, to| self.edges.contains(&(from, to));
        let passes = |step: &[&str]| {
            if self.edges.contains(&(step[0], step[1])) && self.edges.contains(&(step[2], step[1])) {
                self.leads_to_given(step[1])
            } else {
                !self.given.contains(&step[1])
            }
        };
        path.iter().collect::<HashSet<_>>().len() == path.len()
            && path.windows(2).all(|step| points(step[0], step[1]) || points(step[1], step[0]))
            && path.windows(3).all(passes)
    }
}

/// The verdict, once both methods are seen to give it, with a path that is open. Sets are lists of words.
#[track_caller]
fn independent(network: &Network, x: &str, y: &str, given: &str) -> bool {
    let [x, y, given] = [x, y, given].map(|set| set.split_whitespace().collect::<Vec<_>>());
    let rules = Rules { edges: network.edges().collect(), given: &given };
    let about = format!("{x:?} and {y:?} given {given:?} in {:?}", rules.edges);
    let [paths, moral] = [Method::Paths, Method::Moral].map(|method| {
        let answer = network.independent(&x, &y, &given, method).unwrap();
        assert_eq!(answer.independent, answer.path.is_none(), "{about}");
        if let Some(path) = &answer.path {
            let path: Vec<&str> = path.iter().map(String::as_str).collect();
            let joins = x.contains(&path[0]) && y.contains(&path[path.len() - 1]);
            assert!(joins && rules.is_open(&path), "{method:?} gave {path:?} for {about}");
        }
        answer.independent
    });
    assert_eq!(paths, moral, "{about}");
    paths
}
