//! The direction of the dependencies, which is what makes the verifier a second opinion.

use crate::common::project;

/// Each file under a folder of the project, by its path from the project's root.
pub fn sources(folder: &str) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(project(folder)).unwrap() {
        let path = format!("{folder}/{}", entry.unwrap().file_name().display());
        if project(&path).is_dir() {
            files.extend(sources(&path));
        } else {
            let text = std::fs::read_to_string(project(&path)).unwrap();
            files.push((path, text));
        }
    }
    assert!(!files.is_empty(), "{folder} is empty");
    files
}

#[test]
fn each_folder_names_only_those_that_it_may_use() {
    const ALL: [&str; 10] =
        ["capture", "format", "analysis", "solve", "verify", "image", "report", "output", "pipeline", "cli"];
    let allowed: [(&str, &[&str]); 9] = [
        ("model", &[]),
        ("format", &[]),
        ("analysis", &[]),
        ("solve", &["analysis"]),
        ("verify", &["analysis"]),
        ("image", &["verify"]),
        ("capture", &["verify"]),
        ("report", &["format", "analysis", "verify", "image", "capture"]),
        ("output", &["format", "image", "report"]),
    ];
    for (folder, may_use) in allowed {
        // The samples are for unit tests alone, and are written as descriptions.
        for (path, text) in
            sources(&format!("src/{folder}")).into_iter().filter(|(path, _)| path != "src/solve/samples.rs")
        {
            let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            assert!(!code.contains("crate::{"), "{path} hides what it uses in a group");
            for other in ALL.iter().filter(|other| **other != folder && !may_use.contains(other)) {
                assert!(!code.contains(&format!("super::super::{other}")), "{path} uses {other}");
            }
            for path_from_root in code.split("crate::").skip(1) {
                let other = path_from_root.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                assert!([folder, "model"].contains(&other) || may_use.contains(&other), "{path} uses {other}");
            }
            assert!(folder != "verify" || !code.contains("solve::"), "{path} names the solver");
        }
    }
}

#[test]
fn each_part_of_the_solver_uses_only_those_before_it() {
    const ORDER: [&str; 21] = [
        "random",
        "stop",
        "failure",
        "problem",
        "lowering",
        "routing",
        "occupancy",
        "instance",
        "samples",
        "placement",
        "precedence",
        "objective",
        "settings",
        "exact",
        "proofs",
        "critical",
        "survey",
        "search",
        "genetic",
        "classic",
        "polish",
    ];
    for (path, text) in sources("src/solve").into_iter().filter(|(path, _)| path != "src/solve/mod.rs") {
        let parts: Vec<_> = path.trim_end_matches(".rs").split('/').skip(2).collect();
        let own = ORDER.iter().position(|part| *part == parts[0]).unwrap_or_else(|| panic!("{path} has no place"));
        // Only a part's own root reaches the others by `super`.
        let is_root = parts.len() == 1 || parts[1] == "mod";
        for line in text.lines().filter(|line| line.contains("solve::") || (is_root && line.contains("super::"))) {
            let words: Vec<_> = line.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
            assert!(ORDER[own + 1..].iter().all(|later| !words.contains(later)), "{path}: {line}");
        }
    }
}

#[test]
fn the_search_sees_the_problem_and_not_the_network() {
    for part in ["problem", "occupancy", "placement", "precedence", "exact"] {
        for (path, text) in
            sources(&format!("src/solve/{part}")).into_iter().filter(|(path, _)| !path.ends_with("tests.rs"))
        {
            for name in ["Network", "VirtualLink", ".net()", "lowering::", "Router"] {
                assert!(!text.contains(name), "{path} names {name}");
            }
        }
    }
}

#[test]
fn each_stage_of_a_sheet_uses_only_those_before_it() {
    const ORDER: [&str; 19] = [
        "key",
        "text",
        "units",
        "headings",
        "qualifiers",
        "grid",
        "entry",
        "context",
        "remarks",
        "cells",
        "table",
        "tabs",
        "files",
        "columns",
        "records",
        "items",
        "faults",
        "leniency",
        "summary",
    ];
    for (path, text) in sources("src/format/sheet").into_iter().filter(|(path, _)| path != "src/format/sheet/mod.rs") {
        let parts: Vec<_> = path.trim_end_matches(".rs").split('/').skip(3).collect();
        let own = ORDER.iter().position(|part| *part == parts[0]).unwrap_or_else(|| panic!("{path} has no place"));
        // Only a stage's own root reaches the others by `super`.
        let is_root = parts.len() == 1 || parts[1..] == ["mod"];
        for rest in text.split(if is_root { "super::" } else { "sheet::" }).skip(1) {
            let used = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            assert!(ORDER[..=own].contains(&used), "{path} uses `{used}`");
        }
    }
}

#[test]
fn only_the_program_prints_or_exits() {
    let mut library = sources("src");
    library.retain(|(path, _)| !path.starts_with("src/cli/") && path != "src/main.rs");
    assert!(library.iter().any(|(path, _)| path == "src/pipeline.rs"));
    for (path, text) in library {
        assert!(
            ["println!", "io::stdout", "io::stderr", "process::exit"].iter().all(|word| !text.contains(word)),
            "{path}"
        );
    }
}

#[test]
fn fuzzing_a_program_that_links_ttec_changes_nothing_in_it() {
    for (path, text) in sources("src") {
        assert!(!text.contains("(fuzzing)"), "{path}");
    }
}

/// The compiler does the rest: the fields are private, and nothing lends them for writing.
#[test]
fn only_the_verifier_can_make_or_change_a_verdict() {
    let seal = std::fs::read_to_string(project("src/verify/seal.rs")).unwrap();
    for declaration in ["pub struct Verdict(Judgement);", "pub struct Verified(Verdict);", "pub(super) fn seal("] {
        assert!(seal.contains(declaration), "{declaration}");
    }
    assert!(!seal.contains("-> &mut") && !seal.contains("DerefMut") && !seal.contains("derive"));
    let sealers: Vec<_> = sources("src").into_iter().filter(|(_, text)| text.contains("Verdict::seal(")).collect();
    assert_eq!(sealers.iter().map(|(path, _)| path).collect::<Vec<_>>(), ["src/verify/mod.rs"]);
}
