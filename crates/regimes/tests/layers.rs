//! The order of the modules, read from the source: layers import only downward, no modules import each other in a
//! circle, and only a family knows its name.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The library's modules. Each imports only from earlier lines, and from its own line where that makes no circle.
const LAYERS: &[&[&str]] = &[
    &["error", "random", "memory", "workers", "math", "json", "options"],
    &["series"],
    &["chain"],
    &["parameters"],
    &["observations"],
    &["model"],
    &["inference"],
    &["learning"],
    &["uncertainty", "prediction", "changepoints", "graph"],
    &["views"],
];

const CRATES: [&str; 4] = ["regimes", "regimes-cli", "regimes-report", "regimes-python"];

/// The names of the modules from the root of a crate.
type Module = Vec<String>;

struct SourceFile {
    path: PathBuf,
    module: Module,
    /// Without comments and unit tests.
    code: String,
}

fn source_files(name: &str) -> Vec<SourceFile> {
    let mut files = Vec::new();
    collect(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src"), &[], &mut files);
    files
}

fn collect(folder: &Path, parent: &[String], files: &mut Vec<SourceFile>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_string();
        let mut module = parent.to_vec();
        if !["mod", "lib"].contains(&name.as_str()) {
            module.push(name.clone());
        }
        if path.is_dir() {
            collect(&path, &module, files);
        } else if name != "tests" && name != "main" {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
            let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            files.push(SourceFile { path, module, code: code.join("\n") });
        }
    }
}

/// The paths at the start of `text`, such as `a::{b, c::D}`, after a `prefix`. Returns the rest of the text.
fn read_paths<'a>(mut text: &'a str, mut prefix: Module, paths: &mut Vec<Module>) -> &'a str {
    loop {
        if let Some(mut rest) = text.strip_prefix('{') {
            while !rest.trim_start().starts_with('}') {
                rest = read_paths(rest.trim_start(), prefix.clone(), paths);
                // What follows a path is a comma, or `as` and another name.
                rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
            }
            return &rest.trim_start()[1..];
        }
        let end = text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len());
        prefix.push(text[..end].into());
        match text[end..].strip_prefix("::") {
            Some(rest) => text = rest,
            None => {
                paths.push(prefix);
                return &text[end..];
            }
        }
    }
}

/// The modules of its own crate that a file names, in `use` lines or anywhere else.
fn imports(file: &SourceFile, modules: &BTreeSet<&Module>) -> BTreeSet<Module> {
    let mut paths = Vec::new();
    let mut previous = ' ';
    for (at, letter) in file.code.char_indices() {
        if letter.is_lowercase() && !(previous.is_alphanumeric() || "_:.".contains(previous)) {
            let word =
                file.code[at..].split(|letter: char| !letter.is_alphanumeric() && letter != '_').next();
            let is_path = file.code[at + word.unwrap().len()..].starts_with("::");
            if is_path && !file.code[..at].ends_with("pub(in ") {
                read_paths(&file.code[at..], Vec::new(), &mut paths);
            }
        }
        previous = letter;
    }
    let resolved = |path: Module| {
        let child = [&file.module[..], &path[..1]].concat();
        let up = path.iter().take_while(|name| *name == "super").count();
        let mut whole = match path[0].as_str() {
            "crate" => path[1..].to_vec(),
            "super" => [&file.module[..file.module.len() - up], &path[up..]].concat(),
            _ if modules.contains(&child) => [&file.module[..], &path[..]].concat(),
            _ => return None,
        };
        while !modules.contains(&whole) {
            whole.pop();
        }
        Some(whole)
    };
    paths.into_iter().filter_map(resolved).collect()
}

/// For each file of a crate, what it imports.
fn import_graph(name: &str) -> BTreeMap<Module, BTreeSet<Module>> {
    let files = source_files(name);
    let modules: BTreeSet<_> = files.iter().map(|file| &file.module).collect();
    files.iter().map(|file| (file.module.clone(), imports(file, &modules))).collect()
}

/// The siblings of any folder that reach themselves. A subfolder counts as one, and so does the folder's own file.
fn circles(graph: &BTreeMap<Module, BTreeSet<Module>>) -> Vec<String> {
    let mut edges = BTreeSet::new();
    for (from, targets) in graph {
        for to in targets.iter().filter(|to| *to != from) {
            let common = from.iter().zip(to).take_while(|(one, other)| one == other).count();
            let sibling = |module: &Module| {
                [&module[..common], &[module.get(common).map_or("mod".into(), String::clone)]]
                    .concat()
                    .join("/")
            };
            edges.insert((sibling(from), sibling(to)));
        }
    }
    // What imports nothing, or is imported by nothing, is in no circle.
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| imported.contains(from) && importers.contains(to));
        if edges.len() == before {
            return edges.into_iter().map(|(from, to)| format!("{from} -> {to}")).collect();
        }
    }
}

#[test]
fn the_library_imports_only_from_lower_layers() {
    let layer = |name: &String| {
        let found = LAYERS.iter().position(|names| names.contains(&name.as_str()));
        found.unwrap_or_else(|| panic!("give the module {name} a layer"))
    };
    for (from, targets) in import_graph("regimes").iter().filter(|(from, _)| !from.is_empty()) {
        for to in targets {
            assert!(!to.is_empty(), "{from:?} imports through lib.rs; name the module that has the item");
            assert!(layer(&to[0]) <= layer(&from[0]), "{from:?} imports {to:?}, from a higher layer");
        }
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let found: Vec<_> = CRATES.iter().map(|name| (name, circles(&import_graph(name)))).collect();
    assert!(found.iter().all(|(_, circles)| circles.is_empty()), "{found:#?}");
}

#[test]
fn a_circle_is_seen_in_any_spelling_of_an_import() {
    let module = |path: &str| path.split_terminator('/').map(String::from).collect::<Module>();
    let modules = ["", "a", "a/one", "a/two", "b"].map(module);
    let found = |code: &str| {
        let file = SourceFile { path: PathBuf::new(), module: module("a/one"), code: code.into() };
        let own = imports(&file, &modules.iter().collect());
        circles(&BTreeMap::from([(file.module, own), (module("a/two"), BTreeSet::from([module("a/one")]))]))
            .len()
    };
    for code in ["use super::two::X;", "use crate::{b::Y as Z, a::{two, one}};", "f(crate::a::two::g())"] {
        assert_eq!(found(code), 2, "{code}");
    }
    assert_eq!(found("use crate::b::X; use std::two::Y;"), 0);
}

#[test]
fn only_a_family_spells_its_name() {
    // These have distributions of durations and of noise that share a family's name.
    let namesakes = [
        "chain/duration.rs",
        "init/durations.rs",
        "regression/noise.rs",
        "changepoints/options.rs",
        "commands/changepoints/mod.rs",
    ];
    for file in CRATES.into_iter().flat_map(source_files) {
        if file.module.contains(&"families".into()) || namesakes.iter().any(|end| file.path.ends_with(end)) {
            continue;
        }
        for family in regimes::catalogue::families() {
            let name = format!("{:?}", family.name);
            assert!(!file.code.contains(&name), "{:?} spells {name}; ask the model's description", file.path);
        }
    }
}
