//! The native format, and what `verify` catches in a folder of images.

use crate::common::*;
use crate::execution::{Change, NETWORK, SKEW, Spoil, WINDOW, built, messages, spoil};
use serde_json::json;

/// The fenced blocks of a page of the manual.
pub fn blocks(page: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project(page)).unwrap();
    text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap().1.to_owned()).collect()
}

#[test]
fn the_worked_example_of_the_manual_is_exact() {
    let [.., description, schedule, dump] = &blocks("docs/image-format.md")[..] else { panic!() };
    let digits = dump.lines().flat_map(|line| line.split('|').nth(1).unwrap().split_whitespace());
    let expected: Vec<_> = digits.map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    let images = judge(&network(description), schedule).unwrap().images().unwrap();
    assert_eq!(images.iter().find(|image| image.device() == "s").unwrap().bytes(), expected);
}

#[test]
fn tables_hold_the_windows_of_the_model() {
    let vls = [
        "name: x, id: 9, from: a, to: [b, c], size: 105B, period: 1ms",
        "name: y, id: 4, from: c, to: [b], size: 64B, period: 2ms",
    ];
    let folder = Folder::with(&replaced(&star("precision: 2us", "", &vls), "[a, s]", "[a, s], propagation: 100ns"));
    folder.write("s.yaml", schedule(&[("x", "a s 1us, s b 30us, s c 40us"), ("y", "c s 0, s b 1500us")]));
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    let tables = &folder.json("inspect out/images/s.bin")["tables"];
    // It opens 900 ns before the period does: 1 us, plus the propagation, less the precision.
    assert_eq!(
        tables["receive"][1],
        json!({"vl": 9, "port": 0, "channel": 0, "open_ns": 999_100, "length_ns": 13_040})
    );
    let sends: Vec<_> =
        items(&tables["send"]).iter().map(|row| json!([row["port"], row["at_ns"], row["vl"]])).collect();
    assert_eq!(
        json!(sends),
        json!([[1, 30_000, 9], [1, 1_030_000, 9], [1, 1_500_000, 4], [2, 40_000, 9], [2, 1_040_000, 9]])
    );
    assert_eq!(
        (&tables["virtual_links"][1]["max_size"], &tables["virtual_links"][1]["forward_count"]),
        (&105.into(), &2.into())
    );
    assert_eq!(
        tables["ports"][0]["fingerprint"],
        folder.json("inspect out/images/a.bin")["tables"]["ports"][0]["fingerprint"]
    );
    folder.ttec("inspect out/images/s.bin").exits(0).says("Every CRC is right").says("send (5 rows)");
}

#[test]
fn the_manifest_has_each_file_with_its_size_crc_and_hash() {
    use sha2::Digest;
    let folder = Folder::built(&example("tiny.yaml"));
    let manifest: serde_json::Value = serde_json::from_str(&folder.text("out/manifest.json")).unwrap();
    assert_eq!(items(&manifest["devices"]).len(), 5);
    for device in items(&manifest["devices"]) {
        let bytes = folder.bytes(&format!("out/{}", device["file"].as_str().unwrap()));
        let hash: String = sha2::Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(
            json!([device["size"], device["crc32"], device["sha256"]]),
            json!([bytes.len(), format!("{:08x}", crc32(&bytes[..bytes.len() - 4])), hash])
        );
    }
}

#[test]
fn damage_to_any_byte_is_caught_with_or_without_right_crcs() {
    let folder = Folder::built(&example("tiny.yaml"));
    let image = folder.bytes("out/images/sw1.bin");
    for at in 0..image.len() {
        let mut damaged = image.clone();
        damaged[at] ^= 1 << (at % 8);
        folder.write("out/images/sw1.bin", &damaged);
        folder.ttec("inspect out/images/sw1.bin").exits(1);
        reseal(&mut damaged);
        if damaged != image {
            folder.write("out/images/sw1.bin", &damaged);
            assert_eq!(folder.ttec("verify net.yaml out/images").code, 1, "byte {at}");
        }
    }
}

#[test]
fn a_wrong_table_under_right_crcs_is_named() {
    let folder = Folder::built(&example("tiny.yaml"));
    let mut image = folder.bytes("out/images/sw1.bin");
    let vls = word(&image, entries(&image)[1] + 8);
    image[vls + 4] += 1;
    reseal(&mut image);
    folder.write("out/images/sw1.bin", image);
    folder.ttec("inspect out/images/sw1.bin").exits(0);
    folder.ttec("verify net.yaml out/images").exits(1).says("sw1.bin").says("max_size is 129 and should be 128");
}

#[test]
fn truncated_missing_swapped_stale_and_stray_images_are_caught() {
    let folder = Folder::built(&example("tiny.yaml"));
    folder.ttec("build net.yaml -o other --seed 5").exits(0);
    let (good, verify) = (folder.bytes("out/images/sw1.bin"), || folder.ttec("verify net.yaml out/images"));
    for (bytes, words) in [
        (&good[..good.len() - 1], "is truncated"),
        (&good[..20], "is truncated"),
        (&[], "is truncated"),
        (&[&good[..], &[0]].concat(), "appended"),
        (&folder.bytes("out/images/sw2.bin"), "this is the image of sw2"),
        (&folder.bytes("other/images/sw1.bin"), "disagree on the traffic"),
    ] {
        folder.write("out/images/sw1.bin", bytes);
        verify().exits(1).says(words);
    }
    std::fs::remove_file(folder.path("out/images/sw1.bin")).unwrap();
    verify().exits(1).says("the image of sw1 is missing");
    folder.write("out/images/sw1.bin", &good);
    folder.write("out/images/bootloader.bin", "not ours");
    verify().exits(0);
    folder.write("out/images/sw3.bin", &good);
    verify().exits(1).says("belongs to no device");
}

#[test]
fn images_of_an_older_description_are_stale() {
    let (text, folder) = (example("tiny.yaml"), Folder::built(&example("tiny.yaml")));
    for (old, new) in [
        ("512B", "500B"),
        ("precision: 1us", "precision: 0"),
        ("id: 101", "id: 111"),
        ("4ms", "8ms"),
        ("name: tiny", "marker: 7"),
    ] {
        folder.write("net.yaml", replaced(&text, old, new));
        folder.ttec("verify net.yaml out/images").exits(1);
    }
}

#[test]
fn a_section_of_a_later_release_is_passed_over() {
    let folder = Folder::built(&example("launcher.yaml"));
    let mut image = folder.bytes("out/images/imu.bin");
    let last = *entries(&image).last().unwrap();
    image[last] = 99;
    reseal(&mut image);
    folder.write("later.bin", image);
    assert_eq!(folder.json("inspect later.bin")["tables"]["reserved"], json!([]));
}

#[test]
fn containers_hold_the_same_bytes_and_are_verified_too() {
    let folder = Folder::with(&example("tiny.yaml"));
    folder.ttec("build net.yaml -o out --hex 0x0800FF00 --c-array").exits(0);
    let listing = folder.json("inspect out/images/sw2.hex");
    assert_eq!(
        (&listing["hex_base"], &listing["tables"]),
        (&"0x0800ff00".into(), &folder.json("inspect out/images/sw2.bin")["tables"])
    );
    folder.ttec("verify net.yaml out").exits(0);
    folder.write("out/images/sw2.hex", folder.bytes("out/images/sw1.hex"));
    folder.write("out/images/adc.c", replaced(&folder.text("out/images/adc.c"), "0x54, 0x54", "0x54, 0x55"));
    folder.ttec("verify net.yaml out").exits(1).says("sw2.hex: its content").says("adc.c: its content");
    folder.ttec("build net.yaml -o out").exits(0);
    assert_eq!(folder.files("out/images").len(), 5);
    folder.ttec("build net.yaml -o out --hex 0xFFFFFFF0").exits(2).says("address space");
}

#[test]
fn a_c_file_beside_an_image_must_hold_that_image() {
    let folder = Folder::with(&example("tiny.yaml"));
    folder.ttec("build net.yaml -o out --c-array").exits(0);
    folder.ttec("build net.yaml -o other --c-array --seed 5").exits(0);
    let (good, stale) = (folder.text("out/images/sw1.c"), folder.text("other/images/sw1.c"));
    let without_banner = |text: &str| text.split_once('\n').unwrap().1.to_owned();
    let with_crlf = |text: &str| text.replace('\n', "\r\n");
    for text in [String::new(), without_banner(&good), without_banner(&stale), with_crlf(&stale), stale] {
        folder.write("out/images/sw1.c", text);
        folder.ttec("verify net.yaml out").exits(1).says("sw1.c: its content is not that of sw1.bin");
    }
    folder.write("out/images/sw1.c", with_crlf(&good));
    folder.write("out/images/main.c", "int main(void) { return 0; }");
    folder.ttec("verify net.yaml out/images").exits(0);
    folder.write("out/images/gone.c", with_crlf(&good));
    folder.ttec("verify net.yaml out").exits(1).says("gone.c: this image belongs to no device");
}

#[test]
fn images_with_the_first_timing_of_compression_masters_are_reported_once() {
    let (frozen, folder) = (project("tests/fixtures/format-1"), Folder::new());
    folder.write("net.yaml", std::fs::read(frozen.join("network.yaml")).unwrap());
    folder.write("more.csv", std::fs::read(frozen.join("more.csv")).unwrap());
    for (file, bytes) in folder.files(frozen.join("network").to_str().unwrap()) {
        folder.write(&format!("out/{file}"), bytes);
    }
    let faults = messages(&folder, "image");
    assert!(faults.len() == 1 && faults[0].contains("`sync`: the compression master's timing"), "{faults:#?}");
    assert_eq!(messages(&folder, "execution"), [""; 0]);
    folder.ttec("verify net.yaml out").says("ttec build NET -o DIR --keep DIR").says("--allow-moves");

    folder.ttec("build net.yaml -o out --keep out --allow-moves").exits(0);
    folder.ttec("verify net.yaml out").exits(0);
}

#[test]
fn a_filter_made_for_the_longest_frame_alone_is_reported_once_and_hides_nothing_else() {
    // The longest copies of x are received 864 ns apart, and the precision is 1 us.
    let folder = built(NETWORK);
    spoil(&folder, &Spoil("b", 0, SKEW, Change::To(2_864)));
    let faults = messages(&folder, "image");
    assert!(faults.len() == 1 && faults[0].contains("`redundancy`: the filter must cover every"), "{faults:#?}");
    assert_eq!(messages(&folder, "execution"), [""; 0]);

    spoil(&folder, &Spoil("b", 2, WINDOW, Change::By(-1)));
    assert_eq!((messages(&folder, "image").len(), messages(&folder, "execution").len()), (2, 1));
    folder.ttec("build net.yaml -o out --keep out").exits(0);
    folder.ttec("verify net.yaml out").exits(0);
}

#[test]
fn a_priority_beyond_the_queues_is_named() {
    let folder = Folder::built(&example("qbv.yaml"));
    let mut image = folder.bytes("out/images/plc.bin");
    let vls = word(&image, entries(&image)[1] + 8);
    image[vls + 3] = 8;
    reseal(&mut image);
    folder.write("out/images/plc.bin", image);
    for command in ["verify net.yaml out", "build net.yaml -o new --keep out/images"] {
        folder.ttec(command).exits(1).says("`setpoints` has the priority 8, and the highest is 7");
    }
}
