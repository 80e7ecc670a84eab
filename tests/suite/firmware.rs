//! The C loader against the Rust decoder, and the containers against gcc and objcopy.

use crate::common::*;
use serde_json::Value;

fn with_probe() -> Folder {
    let folder = Folder::new();
    folder.ttec("export --to c-loader -o .").exits(0);
    folder.write("probe.c", include_str!("../programs/probe.c"));
    folder.run("gcc", &format!("{STRICT_C} probe.c -o probe")).exits(0);
    folder
}

fn probe(folder: &Folder, arguments: &str) -> Run {
    folder.run(folder.path("probe").to_str().unwrap(), arguments)
}

/// As the probe prints an image: the header's facts, then each row's fields in order.
fn flattened(listing: &Value) -> Vec<String> {
    let codes = [
        ("end_system", 1),
        ("switch", 2),
        ("forwarding_end_system", 3),
        ("tt", 1),
        ("rc", 2),
        ("client", 1),
        ("master", 2),
        ("compression_master", 3),
    ];
    let field = |(key, value): (&String, &Value)| match codes
        .iter()
        .find(|(name, _)| matches!(key.as_str(), "kind" | "class" | "role") && value == name)
    {
        Some((_, code)) => code.to_string(),
        None => value.as_str().map_or_else(|| value.to_string(), String::from),
    };
    let facts = listing.as_object().unwrap().iter().filter(|(key, _)| {
        !["ok", "status", "diagnostics", "format", "version", "size", "tables"].contains(&key.as_str())
    });
    let rows = listing["tables"]
        .as_object()
        .unwrap()
        .values()
        .flat_map(items)
        .map(|row| row.as_object().unwrap().iter().map(field).collect::<Vec<_>>());
    std::iter::once(facts.map(field).collect()).chain(rows).map(|fields: Vec<_>| fields.join("|")).collect()
}

#[test]
#[ignore = "needs gcc"]
fn the_loader_reads_every_field_as_the_decoder_does() {
    let folder = with_probe();
    let examples =
        ["tiny", "avionics", "launcher", "sja1105", "machine-cell"].map(|name| example(&format!("{name}.yaml")));
    for description in examples.into_iter().chain([crate::addressing::plant()]) {
        folder.write("net.yaml", description);
        folder.ttec("build net.yaml -o out").exits(0);
        for file in
            folder.files("out/images").keys().filter(|file| file.ends_with(".bin") && !file.contains(".sja1105."))
        {
            let listing = folder.json(&format!("inspect out/images/{file}"));
            assert_eq!(
                probe(&folder, &format!("print out/images/{file}")).exits(0).out.lines().collect::<Vec<_>>(),
                flattened(&listing)
            );

            let number = |value: &Value| value.as_u64().unwrap();
            let laps = (0..2).flat_map(|lap| items(&listing["tables"]["send"]).iter().map(move |row| (lap, row)));
            let mut sends: Vec<_> = laps
                .map(|(lap, row)| {
                    [
                        lap * number(&listing["cycle_ns"]) + number(&row["at_ns"]),
                        number(&row["port"]),
                        number(&row["vl"]),
                    ]
                })
                .collect();
            sends.sort_unstable();
            let expected: String = sends.iter().map(|[at, port, vl]| format!("{at} {port} {vl}\n")).collect();
            assert_eq!(probe(&folder, &format!("walk out/images/{file}")).exits(0).out, expected);
        }
    }
}

#[test]
#[ignore = "needs gcc"]
fn the_loader_refuses_each_truncation_each_flipped_bit_and_lying_counts() {
    let folder = with_probe();
    folder.write("net.yaml", example("tiny.yaml"));
    folder.ttec("build net.yaml -o out").exits(0);
    let image = folder.bytes("out/images/sw1.bin");
    probe(&folder, "damage out/images/sw1.bin").exits(0).says(&format!("refused {} of {0}", 9 * image.len()));

    let (directory, start) = (entries(&image), |section: usize| word(&image, entries(&image)[section] + 8));
    // Each section's count and offset, the sections, a port's and a VL's rows, and the names.
    let counts = directory.iter().flat_map(|entry| [entry + 4, entry + 8]).chain([
        16,
        start(0) + 24,
        start(0) + 28,
        start(1) + 20,
        start(1) + 28,
    ]);
    let lies = counts
        .flat_map(|at| [1, 0xFFFF, 0x7FFF_FFF8].map(|more| (at, more)))
        .chain([40, 44, start(0) + 4, start(1) + 16].map(|at| (at, 4096)));
    for (at, more) in lies {
        let mut lying = image.clone();
        lying[at..at + 4].copy_from_slice(&(word(&image, at) as u32 + more).to_le_bytes());
        reseal(&mut lying);
        folder.write("lying.bin", lying);
        // The strings may take in their padding, which does no harm.
        let expected = i32::from(!(at == directory[5] + 4 && more == 1));
        assert_eq!(
            [probe(&folder, "print lying.bin").code, folder.ttec("inspect lying.bin").code],
            [3 * expected, expected],
            "{more} more at byte {at}"
        );
    }
}

#[test]
#[ignore = "needs gcc"]
fn the_loader_of_the_release_before_refuses_exactly_the_images_that_it_would_misread() {
    const OPENER: &str = r#"#include "ttec_image.h"
#include <stdio.h>
int main(int argc, char **argv) {
    static uint8_t bytes[1 << 20];
    FILE *file = fopen(argv[argc - 1], "rb");
    size_t size = fread(bytes, 1, sizeof bytes, file);
    ttec_image image;
    fclose(file);
    return ttec_open(&image, bytes, size) == TTEC_OK ? 0 : 3;
}
"#;
    let net = replaced(&example("machine-cell.yaml"), "payload: 6kB, bag: 2ms, period: 20ms", "payload: 1kB, bag: 2ms");
    let folder = Folder::built(&net);
    folder.write("ttec_image.h", include_str!("../fixtures/format-2/loader/ttec_image.h"));
    folder.write("probe.c", OPENER);
    folder.run("gcc", &format!("{STRICT_C} probe.c -o probe")).exits(0);
    for device in ["camera", "cabinet", "controller", "drive1"] {
        probe(&folder, &format!("out/images/{device}.bin")).exits(3);
    }
    probe(&folder, "out/images/panel.bin").exits(0);
}

#[test]
#[ignore = "needs gcc"]
fn the_send_loop_and_the_c_arrays_compile_and_run() {
    let folder = Folder::with(
        &example("tiny.yaml").replace("fcc", "a-b").replace("display", "a_b").replace("sw2", "\"*/ #error\""),
    );
    folder.ttec("build net.yaml -o out --c-array").exits(0);
    folder.ttec("export --to c-loader -o .").exits(0);
    folder.run("gcc", &format!("{STRICT_C} send_loop.c -o loop")).exits(0);
    let sent = folder
        .run(folder.path("loop").to_str().unwrap(), "out/images/adc.bin")
        .exits(0)
        .says("port 0, up to 128 bytes to 03:00:00:00:00:64");
    assert_eq!(sent.out.lines().count(), 2);

    let includes: String = folder
        .files("out/images")
        .keys()
        .filter(|file| file.ends_with(".c"))
        .map(|file| format!("#include \"out/images/{file}\"\n"))
        .collect();
    folder.write("all.c", includes + "#include <stdio.h>\nint main(void) { return !fwrite(ttec_image_adc_bytes, ttec_image_adc_size, 1, stdout); }\n");
    folder.run("gcc", &format!("{STRICT_C} all.c -o all")).exits(0);
    assert_eq!(
        folder.command(folder.path("all").to_str().unwrap(), "").output().unwrap().stdout,
        folder.bytes("out/images/adc.bin")
    );
}

#[test]
#[ignore = "needs objcopy"]
fn objcopy_and_ttec_read_each_others_intel_hex() {
    let folder = Folder::with(&example("sja1105.yaml"));
    folder.ttec("build net.yaml -o out --hex 0x0800FFF3").exits(0);
    for stem in ["front", "front.sja1105", "drive"] {
        folder.run("objcopy", &format!("-I ihex -O binary out/images/{stem}.hex back.bin")).exits(0);
        assert_eq!(folder.bytes("back.bin"), folder.bytes(&format!("out/images/{stem}.bin")));
        folder.run("objcopy", "-I binary -O ihex --change-addresses 0xFF00 back.bin theirs.hex").exits(0);
        assert_eq!(folder.json("inspect theirs.hex")["tables"], folder.json("inspect back.bin")["tables"]);
    }
    folder.run("objdump", "-h -b ihex out/images/drive.hex").exits(0).says("0800fff3");
}
