//! The direction of the dependencies, which is what makes the verifier a second opinion.

use crate::common::project;

fn sources(folder: &std::path::Path) -> Vec<(String, String)> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                sources(&path)
            } else {
                vec![(path.display().to_string(), std::fs::read_to_string(path).unwrap())]
            }
        })
        .collect()
}

#[test]
fn each_folder_names_only_those_that_it_may_use() {
    const ALL: [&str; 8] = ["format", "analysis", "solve", "verify", "image", "report", "pipeline", "cli"];
    let allowed: [(&str, &[&str]); 7] = [
        ("model", &[]),
        ("format", &[]),
        ("analysis", &[]),
        ("solve", &["analysis"]),
        ("verify", &["analysis"]),
        ("image", &["verify"]),
        ("report", &["format", "analysis", "verify", "image"]),
    ];
    for (folder, may_use) in allowed {
        for (path, text) in sources(&project("src").join(folder)) {
            let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            assert!(!code.contains("crate::{"), "{path} hides what it uses in a group");
            for other in ALL.iter().filter(|other| **other != folder && !may_use.contains(other)) {
                assert!(
                    !code.contains(&format!("crate::{other}")) && !code.contains(&format!("super::super::{other}")),
                    "{path} uses {other}"
                );
            }
            assert!(folder != "verify" || !code.contains("solve::"), "{path} names the solver");
        }
    }
}

#[test]
fn only_the_program_prints_or_exits() {
    for (path, text) in
        sources(&project("src")).iter().filter(|(path, _)| !path.contains("cli") && !path.ends_with("main.rs"))
    {
        assert!(
            ["println!", "io::stdout", "io::stderr", "process::exit"].iter().all(|word| !text.contains(word)),
            "{path}"
        );
    }
}
