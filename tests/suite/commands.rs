//! The command line as a newcomer meets it.

use crate::common::*;

#[test]
fn init_then_build_works_in_an_empty_folder_in_both_forms() {
    for file in ["network.yaml", "network.xml"] {
        let folder = Folder::new();
        folder.ttec(&format!("init {file}")).exits(0);
        folder.ttec(&format!("check {file}")).exits(0).says("Critical link");
        folder
            .ttec(&format!("build {file} -o out"))
            .exits(0)
            .says("Verified")
            .says("the first valid schedule came from the stage")
            .says("times the least on average");
        let report = folder.text("out/report.txt");
        assert!(
            ["contention", "Critical links", "Pressure", "Balance", "Slack", "send to sw1"]
                .iter()
                .all(|words| report.contains(words))
        );
    }
}

#[test]
fn every_example_builds_and_verifies() {
    let folder = Folder::new();
    for path in std::fs::read_dir(project("examples")).unwrap().map(|entry| entry.unwrap().path()) {
        if ["yaml", "xml"].iter().any(|form| path.extension().unwrap() == *form) {
            let run = Run::of(folder.command(TTEC, "build -o out").arg(&path)).exits(0);
            assert!(!run.err.contains("warning["), "{path:?}: {}", run.err);
            Run::of(folder.command(TTEC, "verify").arg(&path).arg("out/images")).exits(0);
            serde_yaml::from_str::<serde_yaml::Value>(&folder.text("out/schedule.yaml")).unwrap();
        }
    }
}

#[test]
fn json_is_all_that_standard_output_holds_even_in_failure() {
    let folder = Folder::built(&example("tiny.yaml"));
    for command in [
        "init",
        "check net.yaml",
        "build net.yaml -o out",
        "verify net.yaml out/images",
        "diff net.yaml out out",
        "export --to c-loader -o c",
    ] {
        assert_eq!(folder.json(command)["ok"], true);
    }
    folder.write("bad.yaml", example("tiny.yaml").replace("128B", "128"));
    let failure = folder.ttec("check bad.yaml --json").exits(2).json();
    assert_eq!(
        (&failure["status"], &failure["diagnostics"][0]["places"][0]["line"]),
        (&"bad-input".into(), &27.into())
    );
}

#[test]
fn bad_usage_is_json_too_and_help_is_not() {
    let folder = Folder::new();
    for (command, cause) in [
        ("build --sead 1 --json", "unexpected argument '--sead'"),
        ("--json build --jobs 0", "--jobs"),
        ("--json frobnicate", "unrecognized subcommand"),
        ("verify net.yaml --json", "<SCHEDULE_OR_IMAGES>"),
        ("--json", "requires a subcommand"),
    ] {
        let failure = folder.ttec(command).exits(2).json();
        assert_eq!((&failure["ok"], &failure["status"]), (&false.into(), &"bad-input".into()));
        assert!(failure["diagnostics"][0]["message"].as_str().unwrap().contains(cause), "{failure}");
    }
    let misspelt = folder.ttec("build --sead 1 --json").json();
    assert!(misspelt["diagnostics"][0]["help"].as_str().unwrap().contains("--seed"));
    assert_eq!(folder.ttec("check -- a --json").exits(2).out, "");
    assert_eq!(folder.ttec("--json --help").exits(0).out, folder.ttec("--help").out);
    assert_eq!(folder.ttec("--json --version").exits(0).out, folder.ttec("--version").out);
}

#[test]
fn a_file_for_standard_output_goes_inside_the_json() {
    let folder = Folder::built(&example("tiny.yaml"));
    for command in ["schedule net.yaml -o -", "verify net.yaml out --report -", "completions bash", "schema xsd"] {
        assert_eq!(folder.json(command)["content"], folder.ttec(command).exits(0).out);
    }
    assert_eq!(folder.json("schema -o schema.json")["ok"], true);
    assert_eq!(folder.json("schema"), folder.ttec("schema").json());
    assert_eq!(folder.ttec("export net.yaml out --to pcap -o - --json").exits(2).json()["status"], "bad-input");
}

#[test]
fn a_folder_of_images_stands_for_its_schedule() {
    for name in ["tiny.yaml", "launcher.yaml", "sja1105.yaml"] {
        let folder = Folder::with(&example(name));
        folder.ttec("build net.yaml -o out --seed 5 --hex 0").exits(0);
        let schedule = folder.text("out/schedule.yaml");
        std::fs::remove_file(folder.path("out/schedule.yaml")).unwrap();
        for old in ["out", "out/images"] {
            assert_eq!(folder.ttec(&format!("schedule net.yaml -o - --keep {old}")).exits(0).out, schedule);
        }
        folder.ttec("build net.yaml -o out --keep out").exits(0);
        assert_eq!(folder.text("out/schedule.yaml"), schedule);
    }
}

#[test]
fn images_tell_what_has_changed_even_when_devices_and_vls_have() {
    let folder = Folder::built(&example("tiny.yaml"));
    let changed = example("tiny.yaml").replace("display", "screen").replace("name: commands", "name: orders");
    folder.write("net.yaml", changed.replace("128B", "120B"));
    folder.ttec("build net.yaml -o new --keep out/images").exits(0);
    let diff = folder.json("diff net.yaml out/images new/images");
    assert_eq!((&diff["removed"][0], &diff["changed"][0]), (&"commands".into(), &"air data".into()));
    let from_schedules = folder.json("diff net.yaml out new");
    for key in ["added", "removed", "changed", "devices", "images_compared"] {
        assert_eq!(diff[key], from_schedules[key], "{key}");
    }

    let keep = || folder.ttec("schedule net.yaml -o s.yaml --keep out/images");
    folder.write("out/images/sw1.bin", folder.bytes("new/images/sw1.bin"));
    keep().exits(1).says("from different builds");
    folder.write("out/images/sw1.bin", &folder.bytes("new/images/sw1.bin")[..100]);
    keep().exits(1).says("sw1.bin");
    std::fs::remove_file(folder.path("out/images/sw1.bin")).unwrap();
    keep().exits(1).says("the image of sw1 is missing");
    folder.ttec("schedule net.yaml -o s.yaml --keep .").exits(2).says("neither a schedule.yaml nor images");
}

#[test]
fn diff_compares_an_old_schedule_that_is_not_valid_for_its_own_description() {
    let folder = Folder::with(&star("", "", &["name: x, from: a, to: [b], size: 105B, period: 1ms"]));
    folder.write("old.yaml", schedule(&[("x", "a s 0, s b 1us")]));
    folder.write("new.yaml", schedule(&[("x", "a s 0, s b 20us")]));
    let diff = folder.json("diff net.yaml old.yaml new.yaml --old-network net.yaml");
    assert_eq!((&diff["devices"], &diff["images_compared"]), (&serde_json::json!(["b", "s"]), &false.into()));
    assert!(diff["diagnostics"][0]["message"].as_str().unwrap().contains("not valid for the old description"));
}

#[test]
fn quiet_prints_only_errors() {
    let folder = Folder::with(&star("", "", &["name: x, from: a, to: [b], size: 105B, period: 100us"]));
    let run = folder.ttec("build net.yaml -o out --quiet").exits(0);
    assert_eq!(run.out + &run.err, "");
    folder.ttec("check absent.yaml --quiet").exits(2).says("cannot read absent.yaml");
}

#[test]
fn bad_usage_exits_with_2_and_help_has_examples() {
    let folder = Folder::with(&example("tiny.yaml"));
    for (command, words) in [
        ("frobnicate", "unrecognized"),
        ("build net.yaml --jobs 0", "--jobs"),
        ("build net.yaml --time-limit 30", "has no unit"),
        ("verify net.yaml net.yaml", "not a schedule"),
    ] {
        folder.ttec(command).exits(2).says(words);
    }
    for command in [
        "",
        "init",
        "check",
        "schedule",
        "build",
        "verify",
        "inspect",
        "diff",
        "simulate",
        "import",
        "export",
        "schema",
        "completions",
    ] {
        folder.ttec(&format!("{command} --help")).exits(0).says("Example");
    }
    folder.ttec("completions bash").exits(0).says("--allow-moves");
}
