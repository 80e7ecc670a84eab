//! Files of format 1, which every later release must open whole. They are never regenerated.
//!
//! ttec 0.1.0 built network/ and chips/, and ttec 0.1.1 built chains/, gates/ and bring-up/. Each came from
//! `ttec build` on the description of the same name.

use crate::common::*;
use serde_json::json;

/// A copy of the frozen files.
fn frozen() -> Folder {
    copy_of("format-1")
}

fn copy_of(fixtures: &str) -> Folder {
    let folder = Folder::new();
    for (name, bytes) in folder.files(project("tests/fixtures").join(fixtures).to_str().unwrap()) {
        folder.write(&name, bytes);
    }
    folder
}

#[test]
fn chip_images_open_and_must_be_built_again_from_the_same_schedule() {
    let folder = frozen();
    folder.ttec("inspect chips/images/new.sja1105.bin").exits(0);
    folder.ttec("verify chips.yaml chips/schedule.yaml").exits(0);
    folder
        .ttec("verify chips.yaml chips")
        .exits(1)
        .says("no timestamps")
        .says("wrong port")
        .says("0.1.0")
        .says("--keep");
    assert_eq!(folder.json("build chips.yaml -o out --keep chips")["search"]["kept"], 2);
    let built = folder.files("out/images");
    for (name, stored) in folder.files("chips/images") {
        assert_eq!(built[&name] == stored, !name.contains("sja1105"), "{name}");
    }
    assert_eq!(folder.json("diff chips.yaml chips out")["devices"], json!(["new", "old"]));
}

#[test]
fn what_a_corrected_rule_makes_invalid_still_opens_and_says_why() {
    let folder = frozen();
    for image in folder.files("network/images").keys() {
        folder.ttec(&format!("inspect network/images/{image}")).exits(0);
    }
    for description in ["network.yaml", "network.xml"] {
        for stored in ["network/schedule.yaml", "network", "network/images"] {
            let run = folder.ttec(&format!("verify {description} {stored}")).exits(1);
            run.says("error[sync]").says("dispatch delay").says("--keep");
        }
    }
}

#[test]
fn keep_carries_it_over_and_moves_only_the_hops_that_must() {
    for stored in ["network/schedule.yaml", "network", "network/images"] {
        let folder = frozen();
        let search = &folder.json(&format!("build network.yaml -o out --keep {stored}"))["search"];
        let anew = items(&search["placed_anew"]);
        assert_eq!(json!([search["kept"], anew.len(), search["moved"]]), json!([2, 2, []]));
        assert!(anew.contains(&"twice".into()) && anew.contains(&"listed".into()));
        folder.ttec("verify network.yaml out").exits(0);
        for flags in ["", "--old-network network.yaml"] {
            let diff = folder.json(&format!("diff network.yaml {stored} out {flags}"));
            let moved: Vec<_> = items(&diff["moved"]).iter().flat_map(|vl| items(&vl["hops"])).collect();
            assert!(moved.len() == 2 && moved.iter().all(|hop| hop["from"] == "s"), "{diff}");
            assert_eq!(items(&diff["devices"]).len(), 4);
        }
    }
}

#[test]
fn folders_of_0_1_1_verify_and_give_the_same_images_again() {
    let folder = frozen();
    for name in ["chains", "gates"] {
        let stored = folder.files(&format!("{name}/images"));
        for file in stored.keys() {
            folder.ttec(&format!("inspect {name}/images/{file}")).exits(0);
        }
        folder.ttec(&format!("verify {name}.yaml {name}")).exits(0);
        for source in [name.to_owned(), format!("{name}/images"), format!("{name}/schedule.yaml")] {
            let built = folder.json(&format!("build {name}.yaml -o out --keep {source}"));
            assert_eq!(built["search"]["kept"], items(&built["virtual_links"]).len(), "{source}");
            let rebuilt = folder.files("out/images");
            for (file, bytes) in stored.iter().filter(|(file, _)| file.ends_with(".bin")) {
                assert!(rebuilt[file] == *bytes, "{file} from {source}");
            }
        }
    }
    assert_eq!(folder.json("verify chains.yaml chains")["chains"][0]["bound_ns"], 300_000);
}

#[test]
fn a_chip_of_0_1_1_opens_and_must_be_built_again_for_its_queues() {
    let folder = frozen();
    folder.ttec("inspect bring-up/images/chip.sja1105.bringup").exits(0).says("await_start");
    folder.ttec("verify bring-up.yaml bring-up/schedule.yaml").exits(0);
    folder
        .ttec("verify bring-up.yaml bring-up")
        .exits(1)
        .says("maps priority 1 to queue 0")
        .says("0.1.1")
        .says("--keep");
    assert_eq!(folder.json("build bring-up.yaml -o out --keep bring-up")["search"]["kept"], 2);
    let built = folder.files("out/images");
    for (name, stored) in folder.files("bring-up/images") {
        assert_eq!(built[&name] == stored, !name.contains("sja1105"), "{name}");
    }
}

/// ttec 0.1.2 built it: images of version 2, and 802.1Qbv files of format 2.
#[test]
fn a_folder_of_format_2_opens_and_verifies() {
    let folder = copy_of("format-2");
    for file in folder.files("plant/images").keys() {
        folder.ttec(&format!("inspect plant/images/{file}")).exits(0);
    }
    assert_eq!(folder.json("inspect plant/images/sensor.bin")["version"], 2);
    folder.ttec("verify plant.yaml plant").exits(0);
    assert_eq!(folder.json("build plant.yaml -o out --keep plant/images")["search"]["kept"], 2);
}

/// Messages and end systems that forward, in images of version 3.
#[test]
fn a_folder_of_format_3_opens_and_gives_the_same_images_again() {
    let folder = copy_of("format-3");
    folder.ttec("verify cell.yaml cell").exits(0);
    for source in ["cell/images", "cell/schedule.yaml"] {
        folder.ttec(&format!("build cell.yaml -o out --keep {source}")).exits(0);
        assert_eq!(folder.files("out/images"), folder.files("cell/images"), "{source}");
    }
    assert_eq!(folder.json("inspect cell/images/left.bin")["version"], 3);
}
