//! ttec as a step of another build: nothing goes stale, and warnings can be refused.

use crate::common::*;
use serde_json::json;
use sha2::{Digest, Sha256};
use std::time::{Duration, SystemTime};

const SHEET: &str = "my tables/vls #1.csv";

fn project_with_sheet() -> Folder {
    let folder = Folder::new();
    folder.write("network.yaml", replaced(&example("spreadsheet.yaml"), "spreadsheet.csv", &format!("'{SHEET}'")));
    folder.write(SHEET, example("spreadsheet.csv"));
    folder
}

/// The first block of code in this language in the manual's recipes.
fn recipe(language: &str) -> String {
    let manual = std::fs::read_to_string(project("docs/recipes.md")).unwrap();
    manual.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap().into()
}

/// Makes `commands` longer, in a file that is newer than any build so far on any file system.
fn change_sheet(folder: &Folder) {
    std::thread::sleep(Duration::from_millis(20));
    folder.write(SHEET, replaced(&folder.text(SHEET), "adc,64,1", "adc,96,1"));
    std::fs::File::options().write(true).open(folder.path(SHEET)).unwrap().set_modified(SystemTime::now()).unwrap();
}

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn the_manifest_and_both_reports_list_the_inputs_and_every_warning_wherever_the_files_lie() {
    let folder = project_with_sheet();
    folder.write(
        SHEET,
        format!("Issue B\n{}", example("spreadsheet.csv").replace("(ms)\n", "(ms),Owner\n").replace("0.5", "0.5,me")),
    );
    folder.ttec("schedule network.yaml -o old/s.yaml").exits(0);
    folder.ttec("build network.yaml --keep old/s.yaml -o here").exits(0);
    let (network, kept) = (folder.path("network.yaml"), folder.path("old/s.yaml"));
    Run::of(folder.command(TTEC, "build -o there --keep").arg(kept).arg(network)).exits(0);
    assert!(folder.files("here") == folder.files("there"));

    let files = ["network.yaml", SHEET, "old/s.yaml"];
    let manifest: serde_json::Value = serde_json::from_slice(&folder.bytes("here/manifest.json")).unwrap();
    assert_eq!(
        manifest["inputs"],
        json!(files.map(|file| json!({"file": file, "sha256": sha256(&folder.bytes(file))})))
    );
    for report in ["here/report.txt", "here/report.html"].map(|name| folder.text(name)) {
        assert!(files.iter().all(|file| report.contains(file) && report.contains(&sha256(&folder.bytes(file)))));
        assert!(report.contains(&format!("Warning: {SHEET}:2:55: these columns are not read: Owner")), "{report}");
        assert!(report.contains(&format!("Note: {SHEET}:1:1: passed over above the header")));
    }
}

#[test]
fn a_depfile_names_every_input_and_overwrites_none() {
    let folder = project_with_sheet();
    folder.ttec("build ./network.yaml -o out --depfile deps/out.d").exits(0);
    let sheet = r"my\ tables/vls\ \#1.csv";
    assert_eq!(folder.text("deps/out.d"), format!("out/manifest.json: network.yaml {sheet}\n{sheet}:\n"));
    let before = folder.files("");
    for path in ["network.yaml", "out/manifest.json", "out/images/sw1.bin"] {
        folder.ttec(&format!("build network.yaml -o out --depfile {path}")).exits(2).says("name another file");
    }
    folder.ttec("build network.yaml -o a=b --depfile out.d").exits(2).says("cannot be named in a rule");
    assert!(folder.files("") == before);
}

#[test]
fn a_denied_warning_ends_the_command_before_anything_is_written() {
    let of_reading = project_with_sheet();
    of_reading.write(SHEET, "Name,From,To,Size,Period,Owner\nx,adc,fcc,64B,1ms,me");
    let starving = Folder::new();
    starving.write("network.yaml", star("", "", &["name: x, from: a, to: b, size: 64B, period: 100us"]));
    for (folder, words) in [(of_reading, "not read: Owner"), (starving, "starves")] {
        folder.ttec("schedule network.yaml -o s.yaml").exits(0);
        let before = folder.files("");
        for command in [
            "build network.yaml -o out --depfile out.d",
            "schedule network.yaml -o new.yaml",
            "verify network.yaml s.yaml --report page.html",
            "simulate network.yaml s.yaml --report page.html",
        ] {
            folder.ttec(&format!("{command} --deny-warnings --quiet")).exits(2).says(words).says("denied");
        }
        let mut options = quickly();
        options.deny_warnings = true;
        assert_mentions(&ttec::build(folder.path("network.yaml"), folder.path("out"), &options).err().unwrap(), words);
        assert!(folder.files("") == before && !folder.path("out").exists());
    }
}

#[test]
fn an_edited_file_is_a_warning_to_deny_and_a_note_is_none() {
    let folder = project_with_sheet();
    folder.write(SHEET, format!("Issue B\n{}", example("spreadsheet.csv")));
    folder.ttec("build network.yaml -o out --deny-warnings").exits(0).says("note[");
    folder.ttec("export --to c-loader -o c --deny-warnings").exits(0);
    folder.write("out/schedule.yaml", folder.text("out/schedule.yaml") + "# mine\n");
    folder.write("c/send_loop.c", "mine");
    let before = folder.files("");
    for command in ["build network.yaml -o out", "export --to c-loader -o c"] {
        folder.ttec(&format!("{command} --deny-warnings")).exits(2).says("seems to have been edited");
    }
    assert!(folder.files("") == before);
}

/// `program` builds once, then finds nothing to do, and builds again when the sheet has changed.
#[cfg(unix)]
fn follows_the_sheet(program: &str, file: &str, recipe: &str) {
    let folder = project_with_sheet();
    folder.write(file, recipe);
    let folder_of_ttec = std::path::Path::new(TTEC).parent().unwrap().display();
    let path = format!("{folder_of_ttec}:{}", std::env::var("PATH").unwrap());
    let builds = || Run::of(folder.command(program, "").env("PATH", &path)).exits(0).out.contains("ttec build");
    assert!(builds() && !builds());
    change_sheet(&folder);
    folder.ttec("verify network.yaml out").exits(1);
    assert!(builds() && !builds());
    folder.ttec("verify network.yaml out").exits(0);

    std::fs::rename(folder.path(SHEET), folder.path("renamed.csv")).unwrap();
    folder.write("network.yaml", replaced(&folder.text("network.yaml"), SHEET, "renamed.csv"));
    assert!(builds() && !builds());
}

#[cfg(unix)]
#[test]
#[ignore = "needs make"]
fn the_makefile_recipe_follows_the_sheet() {
    follows_the_sheet("make", "Makefile", &recipe("make"));
}

#[cfg(unix)]
#[test]
#[ignore = "needs ninja"]
fn the_ninja_recipe_follows_the_sheet() {
    follows_the_sheet("ninja", "build.ninja", &recipe("ninja"));
}

#[test]
#[ignore = "runs cargo, which builds the library a second time"]
fn the_build_script_recipe_follows_the_sheet() {
    let folder = project_with_sheet();
    let package = "[package]\nname = \"firmware\"\nversion = \"0.1.0\"\nedition = \"2024\"\n";
    let dependency = replaced(&recipe("toml"), "\"../ttec\"", &format!("{:?}", project("")));
    // Optimising the build script would make this test take minutes.
    folder.write("Cargo.toml", package.to_owned() + &replaced(&dependency, "opt-level = 3", "opt-level = 0"));
    folder.write("Cargo.lock", std::fs::read(project("Cargo.lock")).unwrap());
    folder.write("build.rs", recipe("rust"));
    let image = r#"include_bytes!(concat!(env!("OUT_DIR"), "/ttec/images/fcc.bin"))"#;
    folder.write("src/main.rs", format!("fn main() {{ std::fs::write(\"fcc.bin\", {image}).unwrap() }}"));
    let embeds_the_image_of_today = || {
        let target = concat!(env!("CARGO_TARGET_TMPDIR"), "/firmware");
        Run::of(folder.command(env!("CARGO"), "run --offline").env("CARGO_TARGET_DIR", target)).exits(0);
        folder.ttec("build network.yaml -o out").exits(0);
        assert!(folder.bytes("fcc.bin") == folder.bytes("out/images/fcc.bin"));
        folder.bytes("fcc.bin")
    };
    let first = embeds_the_image_of_today();
    change_sheet(&folder);
    assert!(embeds_the_image_of_today() != first);
    assert!(!folder.text("Cargo.lock").contains("name = \"clap\""));
}
