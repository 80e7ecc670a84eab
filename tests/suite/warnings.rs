//! The names of warnings, and `allow`.

use crate::common::*;
use serde_json::{Value, json};

/// Each of the switches s0, s1 and so on gets the warning `early-cut-through`.
fn with_switches(count: usize, allow: &str) -> Folder {
    let switches: Vec<_> = (0..count).map(|n| format!("{{name: s{n}, cut_through: 8B}}")).collect();
    Folder::with(&format!(
        "format: 1\ndefaults: {{speed: 1Gbps}}\nend_systems: [a, b]\nswitches: [{}]\nlinks: [{{between: [a, b]}}]\n\
         virtual_links: [{{name: x, from: a, to: b, size: 64B, period: 1ms}}]\nallow: [{allow}]",
        switches.join(", ")
    ))
}

fn facts(diagnostic: &Value) -> Value {
    ["severity", "code", "warning", "allowed", "reason"].iter().map(|key| diagnostic[key].clone()).collect()
}

#[test]
fn a_warning_has_its_name_in_the_terminal_the_json_and_the_reports() {
    let folder = with_switches(1, "");
    folder.ttec("build net.yaml -o out").exits(0).says("warning[hardware] early-cut-through");
    let diagnostics = &folder.json("check net.yaml")["diagnostics"];
    assert_eq!(facts(&diagnostics[0]), json!(["warning", "hardware", "early-cut-through", false, null]));
    for report in ["out/report.txt", "out/report.html"] {
        assert!(folder.text(report).contains("cannot forward yet [early-cut-through]"), "{report}");
    }
    folder.ttec("check net.yaml --deny-warnings").exits(2).says("`allow: [NAME]`");
}

#[test]
fn an_allowed_warning_passes_a_strict_build_and_is_reported_with_its_reason() {
    let folder = with_switches(1, "{warning: early-cut-through, for: s0, reason: a <test> rig}");
    assert_eq!(folder.ttec("build net.yaml -o out --deny-warnings").exits(0).err, "");
    let diagnostics = &folder.json("verify net.yaml out --deny-warnings")["diagnostics"];
    assert_eq!(facts(&diagnostics[0]), json!(["note", "hardware", "early-cut-through", true, "a <test> rig"]));
    assert!(folder.text("out/report.txt").contains("[early-cut-through]. Reason: a <test> rig"));
    assert!(folder.text("out/report.html").contains("Reason: a &#60;test&#62; rig"));

    let mut options = quickly();
    options.deny_warnings = true;
    assert!(ttec::build(folder.path("net.yaml"), folder.path("out"), &options).unwrap().warnings().is_empty());
}

#[test]
fn an_entry_allows_only_its_own_kind_and_subjects() {
    for (allow, code) in [
        ("early-cut-through", 0),
        ("{warning: early-cut-through, for: [s0, s1]}", 0),
        ("{warning: early-cut-through, for: s0}", 2),
        ("starved-link", 2),
    ] {
        with_switches(2, allow).ttec("check net.yaml --deny-warnings").exits(code);
    }
    with_switches(1, "early-cut-thru").ttec("check net.yaml").exits(2).says("did you mean `early-cut-through`?");
}

#[test]
fn allowed_links_hide_no_other_among_many() {
    let pairs = |line: &dyn Fn(usize) -> String| (0..30).map(line).collect::<Vec<_>>().join(", ");
    let description = format!(
        "format: 1\ndefaults: {{speed: 100Mbps}}\nend_systems: [{}]\nlinks: [{}]\nvirtual_links: [{}]\n",
        pairs(&|n| format!("a{n}, b{n}")),
        pairs(&|n| format!("{{between: [a{n}, b{n}]}}")),
        pairs(&|n| format!("{{name: x{n}, from: a{n}, to: b{n}, size: 64B, period: 100us}}")),
    );
    let build = |links: String| {
        let folder = Folder::with(&format!("{description}allow: [{{warning: starved-link, for: [{links}]}}]"));
        folder.ttec("build net.yaml --objective first --deny-warnings")
    };
    let all = pairs(&|n| format!("a{n}->b{n}"));
    build(all.replace(", a29->b29", "")).exits(2).says("a29->b29 starves").says("a warning is denied");
    build(all).exits(0);
}

#[test]
fn the_manual_lists_exactly_the_names_that_there_are() {
    let schema = Folder::new().ttec("schema").json();
    let mut known: Vec<_> = items(&schema["properties"]["allow"]["items"]["anyOf"][0]["enum"]).to_vec();
    let page = std::fs::read_to_string(project("docs/warnings.md")).unwrap();
    let mut listed: Vec<Value> =
        page.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split('`').next()?.into())).collect();
    known.sort_by_key(Value::to_string);
    listed.sort_by_key(Value::to_string);
    assert_eq!(listed, known);
}

#[test]
fn a_warning_about_many_devices_is_shown_three_times_and_then_names_the_rest() {
    let each = |item: &dyn Fn(usize) -> String| (1..=5).map(item).collect::<Vec<_>>().join(", ");
    let folder = Folder::with(&format!(
        "format: 1\ntiming: {{precision: 1us}}\ndefaults: {{speed: 100Mbps, switch_delay: 4us}}\nswitches: [s]\n\
         end_systems: [sink, {}]\nlinks: [{{between: [s, sink]}}, {}]\nvirtual_links: [{}]",
        each(&|n| format!("{{name: e{n}, target: ieee802.1qbv}}")),
        each(&|n| format!("{{between: [s, e{n}]}}")),
        each(&|n| format!("{{name: v{n}, from: e{n}, to: sink, size: 64B, period: 1ms}}")),
    ));
    let run = folder.ttec("build net.yaml -o out").exits(0).says("`zero-margin` also holds of e4, e5;");
    assert_eq!(run.err.matches("its `gate_margin` is 0").count(), 3, "{}", run.err);
    let json = folder.json("build net.yaml -o out");
    assert_eq!(items(&json["diagnostics"]).iter().filter(|each| each["warning"] == "zero-margin").count(), 5);
}
