//! Runs the tutorial and the guides as their reader would, and holds each page to the real output.
//!
//! A block with `title="NAME"` is written to that file. In a `console` block, `$ ` begins a command, and the lines after it
//! are all that it prints, where `...` stands for any lines. It must succeed unless `$ echo $?` shows its code.

use crate::common::*;
use std::path::Path;

struct Step<'p> {
    command: &'p str,
    shown: Vec<&'p str>,
    code: i32,
}

fn steps(block: &str) -> Vec<Step<'_>> {
    let mut steps = Vec::<Step>::new();
    let mut lines = block.lines();
    while let Some(line) = lines.next() {
        match line.strip_prefix("$ ") {
            Some("echo $?") => steps.last_mut().unwrap().code = lines.next().unwrap().parse().unwrap(),
            Some(command) => steps.push(Step { command, shown: Vec::new(), code: 0 }),
            None => steps.last_mut().unwrap().shown.push(line.trim_end()),
        }
    }
    steps
}

fn is_shown(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.iter().all(|line| line.is_empty()),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| is_shown(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && is_shown(rest, &printed[1..]),
    }
}

fn follow(page: &str) {
    let text = std::fs::read_to_string(project("docs").join(page)).unwrap();
    let folder = Folder::new();
    let path = format!("{}:{}", Path::new(TTEC).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        let (opening, body) = block.split_once('\n').unwrap();
        if let Some(name) = opening.split('"').nth(1) {
            folder.write(name, format!("{body}\n"));
        } else if opening == "console" {
            for step in steps(body) {
                let run = Run::of(folder.command("sh", "-c").arg(step.command).env("PATH", &path)).exits(step.code);
                let output = run.out + &run.err;
                let printed: Vec<_> = output.lines().map(str::trim_end).collect();
                assert!(is_shown(&step.shown, &printed), "{page}: `{}` prints:\n{output}", step.command);
                commands += 1;
            }
        }
    }
    assert!(commands >= 3, "{page} has {commands} commands");
}

#[test]
fn a_page_must_show_all_of_the_output_or_say_that_it_does_not() {
    let printed = ["a", "b", "c"];
    assert!(is_shown(&["a", "b", "c"], &printed) && is_shown(&["...", "b", "..."], &printed));
    assert!(!is_shown(&["a", "b"], &printed) && !is_shown(&["a", "c"], &printed));
    assert!(!is_shown(&["...", "b", "a"], &printed));
}

#[test]
fn tutorial() {
    follow("tutorial.md");
}

#[test]
fn starting_from_an_icd() {
    follow("guides/from-an-icd.md");
}

#[test]
fn adding_a_vl() {
    follow("guides/add-a-vl.md");
}

#[test]
fn finding_why_there_is_no_schedule() {
    follow("guides/no-schedule.md");
}

#[test]
fn closing_a_control_loop() {
    follow("guides/control-loop.md");
}

#[test]
fn bringing_up_a_gated_switch() {
    follow("guides/gated-switch.md");
}

#[test]
#[ignore = "needs gcc"]
fn writing_firmware() {
    follow("guides/firmware.md");
}

/// What a link to a heading calls it.
fn anchor(heading: &str) -> String {
    let kept = heading.trim_start_matches('#').trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_of_the_manual_leads_to_a_file_and_a_heading() {
    let docs = Folder::new().files(project("docs").to_str().unwrap());
    let pages = docs.keys().filter(|name| name.ends_with(".md")).map(|name| project("docs").join(name));
    for page in pages.chain([project("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        for rest in text.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            assert!(link.contains("://") || target.exists(), "{}: {link}", page.display());
            if !heading.is_empty() && !link.contains("://") {
                let linked = std::fs::read_to_string(target).unwrap();
                let is_there = linked.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
                assert!(is_there, "{}: {link}", page.display());
            }
        }
    }
}
