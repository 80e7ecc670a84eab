//! Output is all or nothing, and other people's files are safe.

use crate::common::*;

fn renamed() -> String {
    example("tiny.yaml").replace("display", "screen")
}

#[test]
fn a_failed_build_leaves_the_earlier_output_whole() {
    let folder = Folder::built(&example("tiny.yaml"));
    let before = folder.files("out");
    for (text, code) in [("format: 1\nlinks: [".into(), 2), (renamed().replace("500us", "5us"), 1)] {
        folder.write("net.yaml", text);
        folder.ttec("build net.yaml -o out").exits(code);
        assert!(folder.files("out") == before);
    }
}

#[test]
fn stale_images_go_and_other_files_stay() {
    for own in ["out/notes.txt", "out/notes/one.txt"] {
        let folder = Folder::built(&example("tiny.yaml"));
        let keep = [
            (own, b"mine".to_vec()),
            ("out/images/boot.bin", b"mine".to_vec()),
            ("out/images/display-backup.bin", folder.bytes("out/images/display.bin")),
        ];
        keep.iter().for_each(|(name, bytes)| folder.write(name, bytes));
        folder.write("net.yaml", renamed());
        folder.ttec("build net.yaml -o out").exits(0);
        assert!(folder.path("out/images/screen.bin").exists() && !folder.path("out/images/display.bin").exists());
        keep.iter().for_each(|(name, bytes)| assert_eq!(&folder.bytes(name), bytes));
        assert_eq!(folder.files("").len(), 1 + 4 + 5 + 3);
    }
}

#[test]
fn stale_images_go_even_without_a_manifest_and_a_forged_one_deletes_nothing() {
    let folder = Folder::built(&example("tiny.yaml"));
    std::fs::remove_file(folder.path("out/manifest.json")).unwrap();
    folder.write("net.yaml", renamed());
    folder.ttec("build net.yaml -o out").exits(0);
    assert!(!folder.path("out/images/display.bin").exists());
    folder.write(
        "out/manifest.json",
        replaced(&folder.text("out/manifest.json"), "images/adc.bin", "images/../../net.yaml"),
    );
    folder.ttec("build net.yaml -o out").exits(0);
    assert!(folder.path("net.yaml").exists());
}

#[test]
fn a_file_that_is_not_ours_is_never_overwritten() {
    for name in ["out/report.txt", "out/manifest.json", "out/schedule.yaml", "out/images/sw1.bin", "out/images"] {
        let folder = Folder::with(&example("tiny.yaml"));
        folder.write(name, "mine");
        folder.ttec("build net.yaml -o out").exits(2).says("ttec did not write it");
        assert_eq!(folder.files("").len(), 2);
    }
    let folder = Folder::built(&example("tiny.yaml"));
    folder.write("mine/schedule.yaml", schedule(&[("other", "a b 0")]));
    folder.ttec("build net.yaml -o mine").exits(2).says("ttec did not write it");
    folder.write("out/schedule.yaml", example("tiny.yaml"));
    folder.ttec("build out/schedule.yaml -o out").exits(2).says("ttec did not write it");
    folder.ttec("schedule net.yaml -o ./net.yaml").exits(2).says("would be overwritten");
    folder.ttec("init net.yaml").exits(2).says("--force");
    folder.ttec("build net.yaml -o net.yaml").exits(2).says("cannot write");
    assert_eq!(folder.text("net.yaml"), example("tiny.yaml"));
}

#[test]
fn the_working_folder_can_be_the_output_and_an_edited_schedule_keeps_its_comments() {
    let folder = Folder::with(&example("tiny.yaml"));
    folder.ttec("build net.yaml -o .").exits(0);
    let edited = folder.text("schedule.yaml") + "# agreed on Monday\n";
    folder.write("schedule.yaml", &edited);
    folder.ttec("build net.yaml -o . --schedule schedule.yaml").exits(0);
    assert_eq!((folder.text("schedule.yaml"), folder.files("").len()), (edited, 10));
}

fn kept_copies(folder: &Folder) -> Vec<String> {
    let files = folder.files("out").into_iter().filter(|(name, _)| name.starts_with("schedule.yaml.edited-"));
    files.map(|(_, bytes)| String::from_utf8(bytes).unwrap()).collect()
}

/// Makes the manifest as release 0.1.0 wrote it.
fn drop_schedule_hash(folder: &Folder) {
    let mut manifest: serde_json::Value = serde_json::from_slice(&folder.bytes("out/manifest.json")).unwrap();
    manifest.as_object_mut().unwrap().shift_remove("schedule").unwrap();
    folder.write("out/manifest.json", format!("{manifest:#}\n"));
}

#[test]
fn an_edited_schedule_is_kept_and_so_is_each_earlier_copy() {
    for has_hash in [true, false] {
        let folder = Folder::with(&star("", "", &["name: x, from: a, to: [b], size: 105B, period: 1ms"]));
        let build = "build net.yaml -o out --objective first";
        folder.ttec(build).exits(0);
        let built = folder.text("out/schedule.yaml");
        let edits = [built.clone() + "# agreed\n", replaced(&built, "at: 10us", "at: 20us"), "not: [yaml".into()];
        for (n, edit) in edits.iter().enumerate() {
            if !has_hash {
                drop_schedule_hash(&folder);
            }
            folder.write("out/schedule.yaml", edit);
            let warning = &folder.json(build)["diagnostics"][0];
            assert!(warning["message"].as_str().unwrap().ends_with(&format!("schedule.yaml.edited-{}", n + 1)));
            assert_eq!((folder.text("out/schedule.yaml"), &kept_copies(&folder)[..]), (built.clone(), &edits[..=n]));
        }
    }
}

#[test]
fn an_unedited_schedule_is_not_kept_though_the_description_changes() {
    for name in ["tiny.yaml", "launcher.yaml", "sja1105.yaml"] {
        for has_hash in [true, false] {
            let folder = Folder::built(&example(name));
            folder.ttec("build net.yaml -o out --schedule out/schedule.yaml").exits(0);
            if !has_hash {
                drop_schedule_hash(&folder);
            }
            folder.write("net.yaml", renamed());
            assert_eq!(folder.ttec("build net.yaml -o out").exits(0).err, "");
            assert!(kept_copies(&folder).is_empty());
        }
    }
}

#[test]
fn a_schedule_that_was_built_from_in_place_is_still_an_edited_one() {
    let folder = Folder::with(&star("", "", &["name: x, from: a, to: [b], size: 105B, period: 1ms"]));
    folder.ttec("build net.yaml -o out --objective first").exits(0);
    let edited = replaced(&folder.text("out/schedule.yaml"), "at: 10us", "at: 20us");
    folder.write("out/schedule.yaml", &edited);
    for _ in 0..2 {
        assert_eq!(folder.ttec("build net.yaml -o out --schedule out/schedule.yaml").exits(0).err, "");
    }
    folder.ttec("build net.yaml -o out --objective first").exits(0).says("is kept as");
    assert_eq!(kept_copies(&folder), [edited]);
}

#[test]
fn what_was_verified_is_written_and_an_edit_made_meanwhile_is_kept() {
    let folder = Folder::built(&example("tiny.yaml"));
    let verified = folder.text("out/schedule.yaml") + "# agreed\n";
    folder.write("out/schedule.yaml", &verified);
    let mut options = quickly();
    options.schedule = Some(ttec::Schedule::load(folder.path("out/schedule.yaml")).unwrap());
    let later = replaced(&verified, "at: ", "at: 9");
    folder.write("out/schedule.yaml", &later);
    let build = ttec::build(folder.path("net.yaml"), folder.path("out"), &options).unwrap();
    assert_eq!((folder.text("out/schedule.yaml"), kept_copies(&folder)), (verified, vec![later]));
    assert_eq!(build.warnings()[0].code(), "edited");
}

#[test]
fn verify_refuses_the_schedule_or_manifest_of_another_build() {
    let folder = Folder::built(&example("tiny.yaml"));
    folder.ttec("build net.yaml -o other --seed 1").exits(0);
    for name in ["schedule.yaml", "manifest.json"] {
        let path = format!("out/{name}");
        let right = folder.bytes(&path);
        for wrong in [folder.bytes(&format!("other/{name}")), right[..right.len() / 2].to_vec(), Vec::new()] {
            folder.write(&path, wrong);
            folder.ttec("verify net.yaml out").exits(1).says(&path).says("ttec build");
            folder.ttec("verify net.yaml out/images").exits(0);
        }
        std::fs::remove_file(folder.path(&path)).unwrap();
        folder.ttec("verify net.yaml out").exits(0);
        folder.write(&path, right);
    }
    let right = folder.text("out/schedule.yaml");
    folder.write("out/schedule.yaml", right.clone() + "  - {name: ghost, hops: [{from: adc, to: sw1, at: 0us}]}\n");
    folder.ttec("verify net.yaml out").exits(1).says("out/schedule.yaml");

    let mut reordered: serde_yaml::Value = serde_yaml::from_str(&right).unwrap();
    let vls = reordered["virtual_links"].as_sequence_mut().unwrap();
    vls.reverse();
    vls[2]["hops"].as_sequence_mut().unwrap().reverse();
    folder.write("out/schedule.yaml", serde_yaml::to_string(&reordered).unwrap() + "# agreed\n");
    folder.ttec("verify net.yaml out").exits(0);
}

#[test]
fn the_manifest_must_list_exactly_the_images_with_their_facts() {
    use serde_json::{Value, json};
    let folder = Folder::with(&example("tiny.yaml"));
    folder.ttec("build net.yaml -o out --hex 0 --c-array").exits(0);
    drop_schedule_hash(&folder);
    folder.write("out/images/boot.bin", "mine");
    let right: Value = serde_json::from_slice(&folder.bytes("out/manifest.json")).unwrap();
    let verify_with = |pointer: &str, value: Value| {
        let mut manifest = right.clone();
        *manifest.pointer_mut(pointer).unwrap() = value;
        folder.write("out/manifest.json", format!("{manifest:#}"));
        folder.ttec("verify net.yaml out --json")
    };
    verify_with("/devices/0/size", json!(1)).exits(1).says("images/adc.bin has another size");
    verify_with("/devices/0/crc32", json!("00000000")).exits(1).says("images/adc.bin has another CRC");
    verify_with("/devices/0/other_files/0/sha256", json!("0")).exits(1).says("images/adc.hex has another SHA-256");
    verify_with("/devices/0/other_files", json!([])).exits(1).says("images/adc.c is not listed");
    verify_with("/devices/0/name", json!("fcc")).exits(1).says("images/adc.bin is not the image of fcc");
    verify_with("/devices/1", right["devices"][0].clone()).exits(1).says("listed twice");
    verify_with("/cycle_ns", json!(1)).exits(1).says("another network or cycle");
    verify_with("/generator", json!("ttec 0.0.1")).exits(0);
    verify_with("/devices/0/usage/frame_memory", json!(1)).exits(0);
    std::fs::remove_file(folder.path("out/images/sw1.hex")).unwrap();
    folder.ttec("verify net.yaml out --json").exits(1).says("images/sw1.hex is missing");
}

const SHEET: &str = "name,from,to,size,period\nmore,adc,fcc,64B,1ms\n";

fn with_sheet(path: &str) -> String {
    example("tiny.yaml") + &format!("virtual_links_csv: [{path}]\n")
}

#[cfg(unix)]
#[test]
fn no_command_overwrites_what_it_read() {
    let folder = Folder::with(&with_sheet("vls.csv"));
    folder.write("vls.csv", SHEET);
    folder.write("afdx.xml", include_str!("../fixtures/import/afdx.xml"));
    folder.ttec("build net.yaml -o out").exits(0);
    folder.write("s.yaml", folder.bytes("out/schedule.yaml"));
    std::os::unix::fs::symlink("vls.csv", folder.path("soft.csv")).unwrap();
    std::fs::hard_link(folder.path("vls.csv"), folder.path("hard.csv")).unwrap();
    let before = folder.files("");
    let refuses = |command: &str| {
        let run = folder.ttec(command).exits(2).says("is an input");
        assert!(folder.files("") == before, "{command}");
        run
    };
    for command in [
        "schedule net.yaml --keep s.yaml -o",
        "export net.yaml s.yaml --to csv -o",
        "verify net.yaml s.yaml --report",
        "simulate net.yaml s.yaml --report",
    ] {
        for path in ["net.yaml", "s.yaml", "vls.csv", "soft.csv", "hard.csv", "out/../vls.csv", "absent/../vls.csv"] {
            refuses(&format!("{command} {path}"));
        }
    }
    for command in
        ["verify net.yaml out --report", "verify net.yaml out/images --report", "schedule net.yaml --keep out -o"]
    {
        for path in ["out/schedule.yaml", "out/manifest.json", "out/images/sw1.bin"] {
            refuses(&format!("{command} {path}"));
        }
    }
    refuses("import --from wopanets afdx.xml --class rc -o absent/../afdx.xml");
    refuses("schedule net.yaml -o s.yaml --keep s.yaml").says("ttec diff");
    folder.ttec("verify net.yaml out --report out/report.html").exits(0);
}

#[test]
fn a_build_neither_replaces_nor_removes_an_input_that_has_one_of_its_names() {
    for name in ["out/schedule.yaml", "out/images/sw1.bin", "out/images/display.bin"] {
        let folder = Folder::built(&example("tiny.yaml"));
        folder.write(name, SHEET);
        folder.write("net.yaml", with_sheet(name).replace("display,", "screen,").replace("display]", "screen]"));
        let before = folder.files("");
        folder.ttec("build net.yaml -o out").exits(2).says("is an input");
        let refusal = ttec::build(folder.path("net.yaml"), folder.path("out"), &quickly()).err().unwrap();
        assert_mentions(&refusal, "is an input");
        assert!(folder.files("") == before);
    }
    let folder = Folder::built(&example("tiny.yaml"));
    folder.write("out/images/sw1.bin", folder.bytes("out/schedule.yaml"));
    folder.ttec("build net.yaml -o out --keep out/images/sw1.bin").exits(2).says("is an input");
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;
    use std::fs::File;
    use std::io::Write;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Stdio};

    /// With a limit on the size of files, which fails a write as a full disk does, or kills the writer.
    fn build_in_little_room(folder: &Folder, trap: &str) -> Run {
        Run::of(
            folder
                .command("sh", "-c")
                .arg(format!("{trap} ulimit -c 0; ulimit -f 8; exec '{TTEC}' build net.yaml -o out")),
        )
    }

    #[test]
    fn a_write_that_fails_or_is_killed_halfway_leaves_the_earlier_output_whole() {
        for own in ["out/notes.txt", "out/notes/one.txt"] {
            let folder = Folder::built(&example("tiny.yaml"));
            folder.write(own, "mine");
            folder.write("net.yaml", renamed());
            let before = folder.files("");
            build_in_little_room(&folder, "trap '' XFSZ;").exits(2).says("free some space");
            assert!(folder.files("") == before);
            build_in_little_room(&folder, "").exits(-1);
            assert!(before.iter().all(|(name, bytes)| folder.bytes(name) == *bytes));
            folder.ttec("build net.yaml -o out").exits(0);
            assert_eq!(folder.files("").len(), before.len(), "what the killed run left is swept");
        }
    }

    #[test]
    fn a_full_device_an_impossible_folder_and_a_closed_pipe_end_cleanly() {
        let folder = Folder::built(&example("tiny.yaml"));
        folder.ttec("schedule net.yaml -o /dev/full").exits(2).says("free some space");
        folder.ttec("build net.yaml -o net.yaml/out").exits(2).says("cannot write");
        Run::of(folder.command(TTEC, "check net.yaml").stdout(std::fs::File::create("/dev/full").unwrap())).exits(2);
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Run::of(folder.command(TTEC, "inspect out/images/sw1.bin").stdout(writer)).exits(0).err, "");
    }

    #[test]
    fn the_folders_stay_the_same_folders_and_files_keep_their_permissions() {
        use std::os::unix::fs::{MetadataExt, PermissionsExt};
        let folder = Folder::built(&example("tiny.yaml"));
        let inodes = || ["out", "out/images"].map(|name| folder.path(name).metadata().unwrap().ino());
        let (before, image) = (inodes(), folder.path("out/images/sw1.bin"));
        std::fs::set_permissions(&image, PermissionsExt::from_mode(0o440)).unwrap();
        folder.ttec("build net.yaml -o out --seed 1").exits(0);
        assert_eq!((inodes(), image.metadata().unwrap().mode() & 0o777), (before, 0o440));
    }

    #[test]
    fn builds_at_once_leave_one_whole_build_and_every_file_that_was_added_meanwhile() {
        let folder = Folder::built(&example("tiny.yaml"));
        let start = |seed| folder.command(TTEC, &format!("build net.yaml -o out -q --seed {seed}")).spawn().unwrap();
        let mut added = 0;
        for mut build in [1, 2, 3].map(start) {
            while build.try_wait().unwrap().is_none() {
                folder.write(&format!("out/{}{added}.log", ["", "images/"][added % 2]), "mine");
                added += 1;
                std::thread::sleep(std::time::Duration::from_millis(1));
            }
            assert!(build.wait().unwrap().success());
        }
        assert_eq!(folder.files("out").len(), 4 + 5 + added);
        folder.ttec("verify net.yaml out").exits(0);
    }

    /// A second build, in which strace does `what` to the nth call of a kind.
    fn build_with_fault(folder: &Folder, call: &str, what: &str, n: usize) -> Run {
        folder.write("net.yaml", renamed());
        let mut strace = folder.command("strace", &format!("-o /dev/null -e inject={call}:{what}:when={n}"));
        Run::of(strace.arg(TTEC).args("build net.yaml -o out --seed 1".split(' ')))
    }

    #[test]
    #[ignore = "needs strace"]
    fn a_kill_at_any_rename_is_noticed_and_the_next_build_clears_up() {
        // The marker, the schedule, five images, two reports and the manifest.
        for n in 1..=10 {
            let folder = Folder::with(&example("tiny.yaml"));
            folder.ttec("build net.yaml -o out --hex 0").exits(0);
            let before = folder.files("out");
            build_with_fault(&folder, "renameat2", "signal=KILL", n).exits(-1);
            if n == 1 {
                assert!(before.iter().all(|(name, bytes)| folder.bytes(&format!("out/{name}")) == *bytes));
                continue;
            }
            for command in ["verify net.yaml out", "verify net.yaml out/images", "diff net.yaml out out"] {
                folder.ttec(command).exits(1).says("did not finish");
            }
            folder.write("net.yaml", example("tiny.yaml"));
            folder.ttec("build net.yaml -o out --hex 0").exits(0).says("did not finish");
            assert!(folder.files("out") == before, "rename {n}");
        }
    }

    #[test]
    #[ignore = "needs strace"]
    fn a_failure_among_the_renames_is_undone_and_a_signal_waits_for_them() {
        // The folders are flushed after the first rename and after the last.
        for n in 1..=3 {
            let folder = Folder::built(&example("tiny.yaml"));
            let before = folder.files("out");
            build_with_fault(&folder, "fsync", "error=EIO", n).exits(2).says("earlier output is as it was");
            assert!(folder.files("out") == before);
        }
        let folder = Folder::built(&example("tiny.yaml"));
        build_with_fault(&folder, "renameat2", "signal=TERM", 4).exits(-1);
        folder.ttec("verify net.yaml out").exits(0);
        assert_eq!(folder.files("out").len(), 4 + 5);
    }

    /// Starts a shell command in which ttec reads slow.yaml, and returns once ttec is waiting for that file's text.
    fn start_reading(folder: &Folder, command: &str) -> (Child, File) {
        folder.run("mkfifo", "slow.yaml").exits(0);
        let mut shell = folder.command("sh", "-c");
        shell.arg(command.replace("ttec ", &format!("'{TTEC}' "))).stdout(Stdio::piped()).stderr(Stdio::piped());
        (shell.spawn().unwrap(), File::create(folder.path("slow.yaml")).unwrap())
    }

    fn send(folder: &Folder, signal: i32, child: &Child) {
        Run::of(folder.command("sh", "-c").arg(format!("kill -{signal} {}", child.id()))).exits(0);
    }

    const SIGINT: i32 = 2;
    const SIGTERM: i32 = 15;

    #[test]
    fn a_signal_is_answered_and_raised_again() {
        for signal in [SIGINT, SIGTERM] {
            let folder = Folder::built(&example("tiny.yaml"));
            let before = folder.files("out");
            // Tests that run as a background job inherit an ignored SIGINT.
            let (child, _pipe) = start_reading(&folder, "exec env --default-signal ttec build slow.yaml -o out --json");
            send(&folder, signal, &child);
            let end = child.wait_with_output().unwrap();
            assert_eq!(end.status.signal(), Some(signal));
            assert_eq!(serde_json::from_slice::<serde_json::Value>(&end.stdout).unwrap()["status"], "interrupted");
            assert!(folder.files("out") == before);
        }
    }

    #[test]
    fn an_ignored_signal_stays_ignored() {
        let folder = Folder::new();
        let (child, mut pipe) = start_reading(&folder, "trap '' INT TERM; exec ttec build slow.yaml -o out");
        send(&folder, SIGINT, &child);
        send(&folder, SIGTERM, &child);
        pipe.write_all(example("tiny.yaml").as_bytes()).unwrap();
        drop(pipe);
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0));
    }
}
