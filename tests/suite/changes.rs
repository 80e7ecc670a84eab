//! Changing a network without moving or reloading what the change does not touch.

use crate::common::*;
use crate::solver::hot_link;
use serde_json::json;

#[test]
fn a_few_more_vls_on_a_half_loaded_link_move_none() {
    let folder = Folder::built(&hot_link(40, ""));
    folder.write("net.yaml", hot_link(42, ""));
    let search = &folder.json("schedule net.yaml -o new.yaml --keep out/schedule.yaml")["search"];
    assert_eq!((&search["kept"], &search["moved"]), (&40.into(), &json!([])));
    assert!(folder.text("new.yaml").starts_with(&folder.text("out/schedule.yaml")));
}

#[test]
fn an_untouched_device_keeps_its_bytes_even_when_the_cycle_grows() {
    let text = example("tiny.yaml").replace("    id: 100\n", "").replace("    id: 101\n", "");
    let folder = Folder::built(&text);
    folder.write(
        "net.yaml",
        replaced(
            &text,
            "  - name: air data",
            "  - {name: new, from: display, to: [fcc], size: 64B, period: 7ms}\n  - name: air data",
        ),
    );
    folder.ttec("build net.yaml -o new --keep out/schedule.yaml").exits(0);
    let (old, new) = (folder.files("out/images"), folder.files("new/images"));
    assert_eq!(
        old.keys().filter(|file| old[*file] != new[*file]).collect::<Vec<_>>(),
        ["display.bin", "fcc.bin", "sw2.bin"]
    );
    for (operands, is_exact) in [("out/schedule.yaml new/schedule.yaml", false), ("out new", true)] {
        let diff = folder.json(&format!("diff net.yaml {operands}"));
        assert_eq!(
            json!([diff["added"], diff["moved"], diff["devices"], diff["images_compared"]]),
            json!([["new"], [], ["display", "fcc", "sw2"], is_exact])
        );
    }
    folder.write("old.yaml", text);
    assert_eq!(
        folder.json("diff old.yaml new/schedule.yaml out/schedule.yaml --old-network net.yaml")["removed"],
        json!(["new"])
    );
}

#[test]
fn an_assigned_id_survives_a_newcomer_that_prefers_it() {
    let id = |name: &String| 1 + crc32(name.as_bytes()) % 0xFEFF;
    let names: Vec<_> = (0..2000).map(|n| format!("vl{n}")).collect();
    let (first, second) =
        names.iter().find_map(|a| Some((a, names.iter().find(|b| *b != a && id(b) == id(a))?))).unwrap();
    let [old, new] = [first, second].map(|name| format!("name: {name}, from: a, to: [b], size: 64B, period: 1ms"));
    let folder = Folder::built(&star("", "", &[&old]));
    folder.write("net.yaml", star("", "", &[&new, &old]));
    let vls = &folder.json("build net.yaml -o out --keep out/schedule.yaml")["virtual_links"];
    assert_eq!([&named(vls, first)["id"], &named(vls, second)["id"]], [id(first), id(first) + 1]);
    assert_eq!(folder.json("verify net.yaml out/schedule.yaml")["virtual_links"], *vls);
    folder.ttec("verify net.yaml out/images").exits(0);
}

/// Ten frames a millisecond, evenly spaced on the link to b, so that no long frame fits between them.
fn combed(more: &[&str]) -> Folder {
    let vls: Vec<_> =
        (0..10).map(|n| (format!("v{n}"), format!("a s {}us, s b {}us", 100 * n, 100 * n + 10))).collect();
    let lines: Vec<_> =
        vls.iter().map(|(name, _)| format!("name: {name}, from: a, to: [b], size: 105B, period: 1ms")).collect();
    let folder =
        Folder::with(&star("", "", &lines.iter().map(String::as_str).chain(more.iter().copied()).collect::<Vec<_>>()));
    folder.write(
        "old.yaml",
        schedule(&vls.iter().map(|(name, hops)| (name.as_str(), hops.as_str())).collect::<Vec<_>>()),
    );
    folder
}

#[test]
fn what_is_in_the_way_is_named_and_moved_only_with_leave() {
    let folder = combed(&["name: long, from: c, to: [b], size: 1480B, period: 1ms"]);
    folder
        .ttec("schedule net.yaml -o new.yaml --keep old.yaml")
        .exits(3)
        .says("`long` does not fit round the kept VLs; in the way on s->b: `v")
        .says("--allow-moves");
    let moved = folder.json("schedule net.yaml -o new.yaml --keep old.yaml --allow-moves")["search"]["moved"].clone();
    let diff = folder.json("diff net.yaml old.yaml new.yaml");
    assert_eq!((items(&moved).len(), items(&diff["moved"]).len(), &diff["moved"][0]["name"]), (1, 1, &moved[0]));
}

#[test]
fn a_kept_vl_moves_to_let_an_rc_frame_through() {
    let folder = combed(&["name: long, class: rc, from: c, to: [b], size: 1480B, bag: 16ms"]);
    folder
        .ttec("schedule net.yaml -o new.yaml --keep old.yaml")
        .exits(3)
        .says("no gap on s->b")
        .says("kept VLs are in the way on s->b: `v0`");
    assert!(
        items(&folder.json("schedule net.yaml -o new.yaml --keep old.yaml --allow-moves")["search"]["moved"]).len()
            < 10
    );
}

#[test]
fn only_the_vl_that_has_changed_is_placed_anew() {
    let vls = ["x", "y", "z"].map(|name| format!("name: {name}, from: a, to: [b], size: 105B, period: 1ms"));
    let folder = Folder::with(&star("", "", &[&vls[0], &vls[1].replace("105B", "200B"), &vls[2]]));
    folder.write(
        "old.yaml",
        schedule(&[
            ("x", "a s 0, s b 100us"),
            ("y", "a s 10us, s b 110us"),
            ("z", "a s 20us, s b 120us"),
            ("gone", "a s 50us, s d 70us"),
        ]),
    );
    folder
        .ttec("schedule net.yaml -o new.yaml --keep old.yaml")
        .exits(0)
        .says("Kept 2 VLs, placed 1 new or changed, moved 0");
    folder
        .ttec("diff net.yaml old.yaml new.yaml")
        .exits(0)
        .says("moved    y")
        .says("removed  gone")
        .says("0 added, 1 removed, 1 moved");
}

#[test]
fn pinned_offsets_are_kept_by_every_objective() {
    let text =
        replaced(&hot_link(30, ""), "name: v3,", "name: v3, offset: 700us, pins: [{from: s, to: t, at: 900us}],");
    let schedule = Folder::built(&text).text("out/schedule.yaml");
    assert!(schedule.contains("hops:\n      - {from: e3, to: s, at: 700us}\n      - {from: s, to: t, at: 900us}"));
}

#[test]
fn a_changed_period_moves_that_vl_and_not_the_one_that_it_now_meets() {
    let with = |period: &str, pins: [&str; 2]| {
        star(
            "",
            "",
            &[
                &format!("name: old, from: a, to: [b], size: 105B, period: 2ms{}", pins[0]),
                &format!("name: changed, from: a, to: [b], size: 105B, period: {period}{}", pins[1]),
            ],
        )
    };
    let folder = Folder::built(&with("2ms", [", offset: 1ms, max_latency: 20us", ", offset: 0, max_latency: 20us"]));
    folder.write("net.yaml", with("1ms", ["", ""]));
    assert_eq!(folder.json("schedule net.yaml -o new.yaml --keep out")["search"]["placed_anew"], json!(["changed"]));
}

#[test]
fn diff_sees_a_changed_size_and_keep_holds_an_id_that_is_no_longer_stated() {
    let folder = Folder::built(&example("tiny.yaml"));
    folder.write("net.yaml", example("tiny.yaml").replace("512B", "500B").replace("    id: 100\n", ""));
    folder.ttec("build net.yaml -o new --keep out").exits(0);
    for operands in ["out/schedule.yaml new/schedule.yaml", "out new"] {
        let diff = folder.json(&format!("diff net.yaml {operands}"));
        assert_eq!(
            json!([diff["changed"], diff["moved"], diff["devices"]]),
            json!([["flight path"], [], ["display", "fcc", "sw2"]])
        );
    }
    assert_eq!(folder.json("diff net.yaml out out")["devices"], json!([]));
}

#[test]
fn a_second_cable_beside_the_first_moves_nothing() {
    let folder = Folder::built(&example("tiny.yaml"));
    folder.write(
        "net.yaml",
        example("tiny.yaml").replace("[sw2, display]}", "[sw2, display]}\n  - {between: [sw1, sw2]}"),
    );
    assert_eq!(folder.json("build net.yaml -o new --keep out")["search"]["kept"], 3);
    assert_eq!(folder.json("diff net.yaml out new")["moved"], json!([]));
}

#[test]
fn a_valid_queue_is_kept_and_one_that_must_change_is_a_move() {
    let with = |a: &str, b: &str| {
        let folder = Folder::with(&format!(
            "format: 1\ndefaults: {{speed: 100Mbps}}\nend_systems: [{{name: a, {a}}}, {{name: b, {b}}}]\nlinks: [{{between: [a, b]}}]\n\
             virtual_links: [{{name: x, from: a, to: b, size: 64B, period: 2ms}}]"
        ));
        folder.write("old.yaml", "format: 1\nvirtual_links: [{name: x, queue: 6, hops: [{from: a, to: b, at: 5us}]}]");
        let built = folder.json("build net.yaml --keep old.yaml");
        assert!(folder.text("out/schedule.yaml").contains("at: 5us"));
        json!([built["virtual_links"][0]["queue"], built["search"]["kept"], built["search"]["moved"]])
    };
    let (one_queue, two_queues) = ("target: ieee802.1qbv", "target: ieee802.1qbv, tt_queues: 2");
    assert_eq!(with("", one_queue), json!([6, 1, []]));
    assert_eq!(with(two_queues, ""), json!([6, 1, []]));
    assert_eq!(with(one_queue, ""), json!([7, 0, ["x"]]));
}

/// The tiny example with one more end system, whose cable stands before two that are installed.
fn with_laptop() -> String {
    let text = replaced(&example("tiny.yaml"), "fcc, display]\nswitches", "fcc, display, laptop]\nswitches");
    replaced(&text, "  - {between: [sw2, fcc]}", "  - {between: [sw2, laptop]}\n  - {between: [sw2, fcc]}")
}

#[test]
fn keep_refuses_to_renumber_installed_ports_until_they_are_stated() {
    let folder = Folder::built(&example("tiny.yaml"));
    folder.write("net.yaml", with_laptop());
    for old in ["out", "out/schedule.yaml", "out/images"] {
        let run = folder.ttec(&format!("build net.yaml -o new --keep {old} --allow-moves")).exits(2);
        run.says("{between: [sw2, fcc], ports: [1, 0]}").says("{between: [sw2, display], ports: [2, 0]}");
    }
    folder.ttec("verify net.yaml out/schedule.yaml").exits(0).says("renumbered-port");
    folder.ttec("build net.yaml -o new --schedule out/schedule.yaml --deny-warnings").exits(2).says("renumbered-port");
    assert!(!folder.path("new").exists());

    let stated = with_laptop()
        .replace("[sw2, fcc]}", "[sw2, fcc], ports: [1, 0]}")
        .replace("[sw2, display]}", "[display, sw2], ports: [0, 2]}");
    folder.write("net.yaml", stated);
    folder.ttec("build net.yaml -o new --keep out --deny-warnings").exits(0).says("moved 0");
    assert_eq!(folder.json("diff net.yaml out new")["devices"], json!(["laptop", "sw2"]));

    // Taking the cable away again renumbers nothing, and neither does a port that the description changes itself.
    folder.write("net.yaml", example("tiny.yaml").replace("[sw2, display]}", "[sw2, display], ports: [7, 0]}"));
    folder.ttec("build net.yaml -o newer --keep new").exits(0);
}

#[test]
fn the_ports_of_an_earlier_release_are_taken_from_its_images() {
    let folder = Folder::built(&example("tiny.yaml"));
    let schedule = folder.text("out/schedule.yaml");
    let unrecorded: Vec<_> = schedule.lines().filter(|line| !line.contains("between") && *line != "cables:").collect();
    folder.write("out/schedule.yaml", unrecorded.join("\n"));
    folder.write("net.yaml", with_laptop());
    folder.ttec("build net.yaml -o new --keep out").exits(2).says("had the ports [1, 0]");
    folder.ttec("build net.yaml -o new --keep out/schedule.yaml").exits(0).says("does not record its cables");
}

#[test]
fn diff_gives_each_changed_value_and_why_each_device_is_loaded_again() {
    let with =
        |keys: &str| star("", "", &[&format!("name: r, class: rc, from: a, to: b, size: 200B, bag: 4ms, {keys}")]);
    let folder = Folder::built(&with("priority: 7, max_latency: 3ms"));
    folder.write("old.yaml", folder.text("net.yaml"));
    folder.write("net.yaml", with("jitter: 900us"));
    folder.ttec("build net.yaml -o new --keep out").exits(0);
    for operands in ["out new", "out/schedule.yaml new/schedule.yaml", "out/images new --old-network old.yaml"] {
        let run = folder.ttec(&format!("diff net.yaml {operands}")).exits(0);
        let run = run.says("changed  r: priority 7 to 0, jitter 0ns to 900us, max_latency 3ms to not stated\n");
        run.says("Load again: a, b, s\n").says("  a: `r`: priority is 0 (was 7)");
    }
    let diff = folder.json("diff net.yaml out new");
    assert_eq!(
        diff["values"][0],
        json!({"section": "virtual_links", "name": "r", "key": "priority", "old": 7, "new": 0})
    );
    assert_eq!(diff["changed"], json!(["r"]));
    assert!(diff["reasons"]["s"][0].as_str().unwrap().contains("policed jitter on port 0"), "{diff}");
}

#[test]
fn a_changed_bound_alone_reloads_nothing() {
    let folder = Folder::built(&example("tiny.yaml"));
    folder.write("net.yaml", replaced(&example("tiny.yaml"), "500us", "600us"));
    let run = folder.ttec("diff net.yaml out/schedule.yaml out/schedule.yaml --deny-warnings").exits(0);
    run.says("changed  air data: max_latency 500us to 600us").says("No device needs loading again");
}

#[test]
fn diff_lists_a_changed_port_first_and_the_rest_of_the_description_too() {
    let folder = Folder::built(&example("tiny.yaml"));
    folder.write("old.yaml", example("tiny.yaml"));
    let changed =
        example("tiny.yaml").replace("[sw2, display]}", "[sw2, display], ports: [7, 0]}").replace("50ns", "40ns");
    folder.write(
        "net.yaml",
        changed
            .replace("switches: [sw1, sw2]", "switches: [{name: sw1, limits: {ports: 8}}, sw2]")
            .replace("4us", "3us"),
    );
    folder.ttec("build net.yaml -o new --keep out").exits(0);
    for operands in ["out new", "out/schedule.yaml new/schedule.yaml", "out new --old-network old.yaml"] {
        let run = folder.ttec(&format!("diff net.yaml {operands}")).exits(0);
        assert!(run.out.starts_with("ports    the cable between sw2 and display: [2, 0] to [7, 0]\n"), "{}", run.out);
        run.says("\n  display: ");
    }
    folder
        .ttec("diff net.yaml out new --old-network old.yaml")
        .says("changed  defaults: switch_delay 4us to 3us\n")
        .says("changed  sw1: limits.ports not stated to 8\n")
        .says("changed  the cable between sw1 and sw2: propagation 50ns to 40ns\n")
        .says("  display: port 0: far end is sw2:7 (was sw2:2)\n");
}

#[test]
fn a_vl_that_loses_a_receiver_keeps_its_other_hops() {
    let with = |receivers: &str| star("", "", &[&format!("name: x, from: a, to: {receivers}, size: 64B, period: 1ms")]);
    let folder = Folder::with(&with("[b, c]"));
    folder.write("s.yaml", schedule(&[("x", "a s 123us, s b 456us, s c 789us")]));
    folder.ttec("build net.yaml --schedule s.yaml -o old").exits(0);
    folder.write("net.yaml", with("[b]"));
    folder.ttec("build net.yaml --keep old -o new").exits(0).says("Kept 1 VL");
    folder.ttec("diff net.yaml old new").says("s->c: 789us to absent").says("Load again: c, s\n");
}
