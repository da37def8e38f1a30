//! Reading and writing DOT.

use regimes::ErrorKind;
use regimes::graph::Network;

use crate::support::draw::Draw;
use crate::support::{assert_refused, seeds};

const ORNATE: &str = r#"# 1 "made by a preprocessor"
/* a -> z */ STRICT DiGraph "the name" {
  rankdir = LR; graph [label="a -> z; }"] node [shape=box, dir=none; width=.5][height=-1.]
  a:out:ne -> "b" -> <<i>c</i>> [label=<x <b>y</b>>] // -> z
  subgraph cluster { edge [dir=back] "d\"" + "e" -> é }
  {1.5 -2} -> "lo\
ng";
}
"#;

fn edges(text: &str) -> String {
    let network = Network::from_dot(text).unwrap();
    let mut edges: Vec<_> = network.edges().map(|(parent, child)| format!("{parent}>{child}")).collect();
    edges.sort();
    edges.join(" ")
}

#[test]
fn every_part_of_the_language_is_read() {
    for text in [ORNATE.into(), format!("\u{feff}{}", ORNATE.replace('\n', "\r\n"))] {
        assert_eq!(edges(&text), "-2>long 1.5>long a>b b><i>c</i> é>d\"e");
        assert_eq!(Network::from_dot(&text).unwrap().nodes().len(), 8);
    }
}

#[test]
fn edges_are_read_as_they_are_drawn() {
    for (body, wanted) in [
        ("a->b a->b", "a>b"),
        ("{a b} -> {c; d}", "a>c a>d b>c b>d"),
        ("a, b -> c", "a>c b>c"),
        ("a -> {b -> {c}} -> d", "a>b a>c b>c b>d c>d"),
        ("subgraph s {a} subgraph s {b} -> c", "a>c b>c"),
        ("a -> {} -> b", ""),
        ("a -> b -> c [dir=back]", "b>a c>b"),
        (r#"a -> b ["dir"="back"][color=red]"#, "b>a"),
        ("a -> b; edge [dir=back]; c -> d; {e -> f}; g -> h [dir=forward]", "a>b d>c f>e g>h"),
        ("{edge [dir=back] edge [color=red] a -> b} c -> d", "b>a c>d"),
        ("a -> b [dir=both, arrowhead=none]; c -> d [dir=both, arrowtail=none]", "b>a c>d"),
        ("a -> b [style=invis, dir=none]; b -> a [style=dashed]", "b>a"),
        ("node [style=invis] a [dir=back] a -> b", "a>b"),
    ] {
        assert_eq!(edges(&format!("digraph {{ {body} }}")), wanted, "{body}");
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (line, words) in [
        ("a -- b", "undirected"),
        ("a -> b [dir=none]", "undirected"),
        ("a -> b [arrowhead=none]", "undirected"),
        ("edge [dir=both] a -> b", "both ways"),
        ("a -> b [dir=backward]", "forward or back"),
        ("a <- b", "parent first"),
        ("a -> ;", "expected a node"),
        ("a -> b [color]", "expected '='"),
        ("node -> b", "needs quotes"),
        ("2a -> b", "double quotes"),
        ("a-1 -> b", "double quotes"),
        ("a @ b", "double quotes"),
        ("\"a\" + ;", "after '+'"),
        ("\"a -> b", "never ends"),
        ("<a<b>", "never ends"),
        ("/*/ a", "never ends"),
        ("{ {", "never closed"),
        ("} digraph {", "nothing after the graph"),
        (&"{".repeat(100_000), "64 deep"),
    ] {
        let text = format!("digraph {{ /* one\ntwo */ \"two\nthree\"\n{line}\n}}");
        assert_refused(Network::from_dot(&text), ErrorKind::Model, &["line 4: ", words]);
    }
    assert_refused(Network::from_dot("graph { a -- b }"), ErrorKind::Model, &["line 1: ", "undirected"]);
    assert_refused(Network::from_dot(""), ErrorKind::Model, &["line 1: expected 'digraph'"]);
}

#[test]
fn a_short_text_cannot_ask_for_all_the_memory() {
    let side = |letter| (0..4000).map(|node| format!("{letter}{node} ")).collect::<String>();
    let text = format!("digraph {{ {{ {} }} -> {{ {} }} }}", side('a'), side('b'));
    assert_refused(Network::from_dot(&text), ErrorKind::Model, &["line 1: ", "10000000 edges"]);
}

const PIECES: [&str; 24] = [
    "\"", "\\", "\n", "\r", " ", "{", "}", "[", "]", "<", ">", "->", "-", "/*", "//", "#", "+", ":", "é",
    "\u{a0}", "Node", "subgraph", "1", "n",
];

#[test]
fn any_names_come_back_unchanged() {
    for seed in seeds(2000) {
        let draw = &mut Draw::new(seed);
        let mut names = draw.several(4, |draw| {
            let length = draw.whole(0, 4);
            draw.several(length, |draw| draw.pick(&PIECES)).concat()
        });
        names.sort();
        names.dedup();
        let nodes: Vec<&str> = names.iter().map(String::as_str).collect();
        let edges: Vec<_> = nodes[1..].windows(2).map(|pair| (pair[1], pair[0])).collect();
        let network = Network::from_edges(&nodes, &edges).unwrap();
        assert_eq!(Network::from_dot(&network.to_dot()).unwrap(), network);
    }
}

#[test]
fn mutated_text_is_read_or_refused_with_a_place() {
    let mut read = 0;
    for seed in seeds(20_000) {
        let (draw, mut text) = (&mut Draw::new(seed), ORNATE.chars().collect::<Vec<_>>());
        for _ in 0..draw.whole(1, 3) {
            let start = draw.whole(0, text.len());
            let end = if draw.chance(0.05) { text.len() } else { text.len().min(start + draw.whole(0, 3)) };
            text.splice(start..end, draw.pick(&PIECES).chars());
        }
        match Network::from_dot(&String::from_iter(text)) {
            Ok(network) => {
                assert_eq!(Network::from_dot(&network.to_dot()).unwrap(), network);
                read += 1;
            }
            Err(error) => {
                assert!(
                    ["line ", "there is a cycle"].iter().any(|start| error.to_string().starts_with(start))
                )
            }
        }
    }
    assert!(read > 1000, "{read}");
}
