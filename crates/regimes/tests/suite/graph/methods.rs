//! The two methods, against each other and against a listing of every path.

use regimes::ErrorKind;
use regimes::graph::{Method, Network};

use super::{Rules, independent};
use crate::support::draw::Draw;
use crate::support::{assert_refused, seeds};

/// Its nodes are listed in an order that has nothing to do with the arrows.
fn random_network(draw: &mut Draw, size: usize, density: f64) -> Network {
    let names: Vec<String> = (0..size).map(|node| format!("n{node}")).collect();
    let nodes: Vec<&str> = names.iter().map(String::as_str).collect();
    let ranks = draw.normals(size);
    let pairs = (0..size).flat_map(|from| (0..size).map(move |to| (from, to)));
    let kept = pairs.filter(|&(from, to)| ranks[from] < ranks[to] && draw.chance(density));
    Network::from_edges(&nodes, &kept.map(|(from, to)| (nodes[from], nodes[to])).collect::<Vec<_>>()).unwrap()
}

fn random_sets<'a>(draw: &mut Draw, network: &'a Network) -> [Vec<&'a str>; 3] {
    let (nodes, share_given) = (network.nodes(), draw.between(0.0, 0.5));
    let mut sets = [vec![nodes[0].as_str()], vec![nodes[1].as_str()], vec![]];
    for node in &nodes[2..] {
        if draw.chance(share_given) {
            sets[2].push(node);
        } else if draw.chance(0.15) {
            sets[draw.whole(0, 1)].push(node);
        }
    }
    sets
}

/// The number of nodes in the shortest open path, from a listing of all paths that repeat no node.
fn shortest_by_listing(network: &Network, [x, y, given]: &[Vec<&str>; 3]) -> Option<usize> {
    let rules = Rules { edges: network.edges().collect(), given };
    let (mut paths, mut lengths): (Vec<_>, Vec<_>) = (x.iter().map(|&node| vec![node]).collect(), vec![]);
    while let Some(path) = paths.pop() {
        let last = path[path.len() - 1];
        lengths.extend((y.contains(&last) && rules.is_open(&path)).then_some(path.len()));
        for (from, to) in rules.edges.iter().flat_map(|&(parent, child)| [(parent, child), (child, parent)]) {
            if from == last && !path.contains(&to) {
                paths.push([&path[..], &[to]].concat());
            }
        }
    }
    lengths.into_iter().min()
}

fn assert_both_verdicts_are_common(verdicts: &[bool]) {
    let share = verdicts.iter().filter(|&&verdict| verdict).count() as f64 / verdicts.len() as f64;
    assert!((0.15..0.85).contains(&share), "{share}");
}

#[test]
fn both_methods_agree_with_a_listing_of_every_path() {
    let verdicts = seeds(4000).map(|seed| {
        let draw = &mut Draw::new(seed);
        let (size, density) = (draw.whole(2, 8), draw.between(0.1, 0.6));
        let network = random_network(draw, size, density);
        let sets = random_sets(draw, &network);
        let (shortest, [x, y, given]) = (shortest_by_listing(&network, &sets), &sets);
        let verdict = independent(&network, &x.join(" "), &y.join(" "), &given.join(" "));
        assert_eq!(verdict, shortest.is_none(), "seed {seed}");
        let path = network.independent(x, y, given, Method::Paths).unwrap().path;
        assert_eq!(path.map(|path| path.len()), shortest, "seed {seed}");
        verdict
    });
    assert_both_verdicts_are_common(&verdicts.collect::<Vec<_>>());
}

#[test]
fn the_methods_agree_on_larger_networks() {
    let verdicts = seeds(6000).map(|seed| {
        let draw = &mut Draw::new(seed);
        let (size, degree) = (draw.whole(9, 40), draw.between(1.0, 3.5));
        let network = random_network(draw, size, degree / size as f64);
        let [x, y, given] = random_sets(draw, &network).map(|set| set.join(" "));
        independent(&network, &x, &y, &given)
    });
    assert_both_verdicts_are_common(&verdicts.collect::<Vec<_>>());
}

#[test]
fn a_moral_path_through_a_closed_collider_is_rerouted() {
    // Moralising links a and b, but c blocks the path a, c, b.
    let network = Network::from_dot("digraph { {a b} -> c -> d -> e -> f }").unwrap();
    let path = |x: &[&str], y: &[&str]| network.independent(x, y, &[], Method::Moral).unwrap().path.unwrap();
    assert_eq!(path(&["a", "f"], &["b"]), ["f", "e", "d", "c", "b"]);
    assert_eq!(path(&["a"], &["b", "f"]), ["a", "c", "d", "e", "f"]);
}

#[test]
fn the_first_figure_of_the_paper() {
    let edges = [("x1", "x3"), ("x2", "x3"), ("x3", "x4"), ("x2", "x4")];
    let network = Network::from_edges(&[], &edges).unwrap();
    assert!(independent(&network, "x1", "x2", ""));
    assert!(!independent(&network, "x1", "x2", "x3"));
    assert!(!independent(&network, "x1", "x2", "x4"));
    assert!(independent(&network, "x1", "x4", "x2 x3"));
    let answer = network.independent(&["x1"], &["x4"], &["x3"], Method::Moral).unwrap();
    assert_eq!(answer.to_string(), "not independent: the path x1 -> x3 <- x2 -> x4 is open");

    let cyclic = Network::from_edges(&[], &[&edges[..], &[("x4", "x1")]].concat());
    assert_refused(cyclic, ErrorKind::Model, &["cycle, x1 -> x3 -> x4 -> x1;"]);
}

#[test]
fn a_cycle_is_shown_without_the_nodes_around_it() {
    let cyclic = Network::from_dot("digraph { below; above -> a -> b -> a; b -> below }");
    assert_refused(cyclic, ErrorKind::Model, &["cycle, b -> a -> b;"]);
    assert_refused(Network::from_edges(&[], &[("a", "a")]), ErrorKind::Model, &["cycle, a -> a;"]);
}

#[test]
fn bad_sets_are_refused() {
    let network = Network::from_edges(&["c"], &[("a", "b")]).unwrap();
    let ask = |x: &[&str], y: &[&str], given: &[&str]| network.independent(x, y, given, Method::Paths);
    assert_refused(ask(&["a"], &["b"], &["d"]), ErrorKind::Model, &[r#"no node "d""#, r#""c", "a", "b""#]);
    assert_refused(ask(&["a"], &["b", "a"], &[]), ErrorKind::Options, &[r#""a" is in both `x` and `y`"#]);
    assert_refused(ask(&["a"], &["b"], &["b"]), ErrorKind::Options, &["`y` and `given`"]);
    assert_refused(ask(&[], &["b"], &[]), ErrorKind::Options, &["`x` is empty"]);
    assert!(ask(&["a", "a"], &["c"], &[]).unwrap().independent);
}

#[test]
fn a_long_chain_and_a_huge_family_need_neither_a_deep_stack_nor_all_moral_links() {
    let names: Vec<String> = (0..200_000).map(|node| format!("n{node}")).collect();
    let chain = Network::from_dot(&format!("digraph {{ {} }}", names.join(" -> "))).unwrap();
    let family = Network::from_dot(&format!("digraph {{ alone; {{ {} }} -> c }}", names.join(" "))).unwrap();
    for method in [Method::Paths, Method::Moral] {
        assert_eq!(chain.independent(&["n0"], &["n199999"], &[], method).unwrap().path.unwrap(), names);
        assert!(family.independent(&["n0"], &["alone"], &["c"], method).unwrap().independent);
    }
}
