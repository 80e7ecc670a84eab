//! The files of a folder can be read in some order, each after those that it imports.

use crate::architecture::sources;
use std::collections::{BTreeMap, BTreeSet};

/// For each file or subfolder of one folder, those beside it that it imports.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// `src/solve/exact/mod.rs` is the module `solve::exact`.
fn module_of(path: &str) -> Vec<&str> {
    path.trim_end_matches(".rs").split('/').skip(1).filter(|part| !["mod", "lib"].contains(part)).collect()
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Each name that a text reaches by `crate::` or `super::`, as a path from the crate's root.
fn paths_named<'t>(module: &[&'t str], text: &'t str) -> Vec<Vec<&'t str>> {
    let mut paths = Vec::new();
    for (at, _) in text.match_indices("crate::").chain(text.match_indices("super::")) {
        if text[..at].ends_with("::") {
            continue;
        }
        let rest = &text[at..];
        let length = rest.find(|letter| !is_word(letter) && letter != ':').unwrap_or(rest.len());
        let mut path = module.to_vec();
        for part in rest[..length].split("::").filter(|part| !part.is_empty()) {
            match part {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                _ => path.push(part),
            }
        }
        if !rest[..length].ends_with("::") || !rest[length..].starts_with('{') {
            paths.push(path);
            continue;
        }
        for item in rest[length + 1..].split('}').next().unwrap().split(',') {
            let name = item.trim().split(|letter| !is_word(letter)).next().unwrap();
            paths.push([&path[..], &[name]].concat());
        }
    }
    paths
}

/// For each name that a folder's root imports from one of its files, that file.
fn homes(root: &str) -> BTreeMap<&str, &str> {
    let mut homes = BTreeMap::new();
    for statement in root.split(';') {
        let Some((file, names)) = statement.split_once("use ").and_then(|(_, path)| path.split_once("::")) else {
            continue;
        };
        for name in names.split(|letter| !is_word(letter)).filter(|name| !name.is_empty()) {
            homes.entry(name).or_insert(file);
        }
    }
    homes
}

fn imports_within(folder: &[&str], files: &BTreeMap<Vec<&str>, String>) -> Imports {
    let homes = homes(&files[folder]);
    let is_file = |name: &str| files.contains_key(&[folder, &[name]].concat());
    let mut imports = Imports::new();
    for (module, text) in files.iter().filter(|(module, _)| module.len() > folder.len() && module.starts_with(folder)) {
        let own = module[folder.len()];
        for path in paths_named(module, text) {
            let Some(&name) = path.strip_prefix(folder).and_then(<[_]>::first) else { continue };
            let other = if is_file(name) { name } else { homes.get(name).copied().unwrap_or(own) };
            if other != own && is_file(other) {
                imports.entry(own.into()).or_default().insert(other.into());
            }
        }
    }
    imports
}

/// The files that import themselves by way of others.
fn in_circles(imports: &Imports) -> Vec<&str> {
    let reaches_itself = |start: &&String| {
        let mut reached = BTreeSet::new();
        let mut waiting = vec![*start];
        while let Some(file) = waiting.pop() {
            waiting.extend(imports.get(file).into_iter().flatten().filter(|&next| reached.insert(next)));
        }
        reached.contains(start)
    };
    imports.keys().filter(reaches_itself).map(String::as_str).collect()
}

#[test]
fn no_folder_has_a_circle() {
    let sources = sources("src");
    let mut files = BTreeMap::new();
    for (path, text) in sources.iter().filter(|(path, _)| !path.ends_with("tests.rs") && path != "src/main.rs") {
        let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
        let lines: Vec<_> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        files.insert(module_of(path), lines.join("\n"));
    }
    let mut circles = Vec::new();
    for folder in files.keys() {
        let imports = imports_within(folder, &files);
        circles.extend(in_circles(&imports).iter().map(|file| format!("{}/{file}", folder.join("/"))));
    }
    assert!(circles.is_empty(), "these files import themselves by way of others: {circles:?}");
}

#[test]
fn two_files_that_import_each_other_are_a_circle() {
    let files = BTreeMap::from([
        (vec!["model"], "pub use chip::Chip;".to_owned()),
        (vec!["model", "chip"], "use super::network::Network;".to_owned()),
        (vec!["model", "network"], "use super::{Chip, units};".to_owned()),
        (vec!["model", "units"], String::new()),
    ]);
    assert_eq!(in_circles(&imports_within(&["model"], &files)), ["chip", "network"]);
}
