//! CSV, SMT-LIB and pcap.

use crate::common::*;
use crate::oracle::{self, SLOT, nets, seeded};
use proptest::prelude::*;

#[test]
fn the_timetable_has_a_row_for_each_hop_and_no_formula() {
    let folder = Folder::with(&star(
        "",
        "",
        &["name: '=1+1;@x, \"y\"', id: 3, from: a, to: [b], size: 105B, period: 1ms, offset: 5us"],
    ));
    folder.ttec("schedule net.yaml -o s.yaml").exits(0);
    let text = folder.ttec("export net.yaml s.yaml --to csv -o -").exits(0).out;
    assert_eq!(text.lines().nth(1), Some("\"'=1+1;'@x, \"\"y\"\"\",3,tt,A,a,0,s,0,105,1000000,5000,10000,14040"));
    assert_eq!(text.lines().count(), 3);
    folder.ttec("export net.yaml --to csv -o t.csv").exits(2).says("needs a schedule");
}

#[test]
fn names_stay_in_the_comments_of_smt_lib() {
    let folder = Folder::with(&star("", "", &["name: '|) (assert false', from: a, to: [b], size: 105B, period: 1ms"]));
    let text = folder.ttec("export net.yaml --to smtlib -o -").exits(0).says("(check-sat)").out;
    assert!(text.lines().all(|line| !line.split(';').next().unwrap().contains("false")));
}

#[test]
fn the_loader_export_keeps_edited_files_and_gives_each_name_its_own_text() {
    let folder = Folder::new();
    for _ in 0..2 {
        assert_eq!(folder.ttec("export --to c-loader -o c").exits(0).err, "");
    }
    assert_eq!(folder.files("c").len(), 2);
    for name in ["c/send_loop.c", "c/ttec_image.h"] {
        let original = folder.text(name);
        for (number, output) in [(1, "c"), (2, name)] {
            let (edited, kept) = (format!("{original}/* {number} */\n"), format!("{name}.edited-{number}"));
            folder.write(name, &edited);
            folder.ttec(&format!("export --to c-loader -o {output}")).exits(0).says(&kept);
            assert_eq!((&folder.text(name), folder.text(&kept)), (&original, edited));
        }
    }
    assert!(folder.text("c/send_loop.c").contains("int main("));
    assert_eq!(folder.files("c").len(), 6);
}

fn z3(folder: &Folder, schedule: &str) -> String {
    z3_within(folder, schedule, 60)
}

pub fn z3_within(folder: &Folder, schedule: &str, seconds: u32) -> String {
    folder.ttec(&format!("export net.yaml {schedule} --to smtlib -o net.smt2")).exits(0);
    folder.run("z3", &format!("-T:{seconds} net.smt2")).out.trim().into()
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    #[ignore = "needs z3"]
    fn z3_agrees_with_the_verifier(net in nets(1..=3, 2..6, &[400, 600, 800]), vl: prop::sample::Index, hop: prop::sample::Index, shift in -6..6_i64) {
        let folder = Folder::with(&net.yaml());
        if folder.ttec("schedule net.yaml -o s.yaml --objective first").code == 0 {
            prop_assert_eq!(z3(&folder, "") + &z3(&folder, "s.yaml"), "satsat");
            let mut schedule = oracle::parse(&folder.text("s.yaml"));
            hop.get_mut(vl.get_mut::<Vec<_>>(&mut schedule)).2 += shift * SLOT;
            folder.write("s.yaml", oracle::write(&schedule));
            prop_assert_eq!(z3(&folder, "s.yaml"), if folder.ttec("verify net.yaml s.yaml").code == 0 { "sat" } else { "unsat" });
        }
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_knows_of_sync_skew_the_raster_and_routes() {
    let folder = Folder::built(&example("launcher.yaml"));
    assert_eq!(z3(&folder, "out/schedule.yaml"), "sat");
    for (max_skew, code, answer) in [("1us", 0, "sat"), ("999ns", 1, "unsat")] {
        let folder = Folder::with(&format!(
            "{{format: 1, defaults: {{speed: 100Mbps}}, end_systems: [a, b], switches: [s, t],
              links: [{{between: [a, s]}}, {{between: [s, b]}}, {{between: [a, t]}}, {{between: [t, b]}}],
              virtual_links: [{{name: x, from: a, to: b, size: 64B, period: 1ms, redundancy: 2, max_skew: {max_skew}}}]}}"
        ));
        folder.write("s.yaml", schedule(&[("x", "a s 0, s b 50us, a t 0, t b 51us")]));
        folder.ttec("verify net.yaml s.yaml").exits(code);
        assert_eq!(z3(&folder, "s.yaml"), answer);
    }
    let folder = Folder::with(
        &crate::sync::synchronised(&["name: x, from: a, to: [b], size: 105B, period: 1500us"])
            .replace("slot: 1ns", "slot: 10ns"),
    );
    for (hops, answer) in [
        ("a s 490us, s b 600us", "sat"),
        ("a s 490.01us, s b 600us", "unsat"),
        ("a s 506.72us, s b 600us", "sat"),
        ("a s 400.001us, s b 600us", "unsat"),
        ("a s 400us", "unsat"),
    ] {
        folder.write("s.yaml", schedule(&[("x", hops)]));
        assert_eq!(z3(&folder, "s.yaml"), answer, "{hops}");
    }
}

fn captured() -> Folder {
    let folder =
        Folder::with(&crate::sync::synchronised(&["name: x, id: 77, from: a, to: [b], size: 105B, period: 2ms"]));
    folder.write("s.yaml", schedule(&[("x", "a s 50us, s b 100.123us")]));
    folder.ttec("export net.yaml s.yaml --to pcap --link s b -o link.pcap").exits(0);
    folder
}

#[test]
fn a_capture_has_nanosecond_stamps_and_needs_a_real_link() {
    let folder = captured();
    let bytes = folder.bytes("link.pcap");
    assert_eq!((word(&bytes, 0), word(&bytes, 28), bytes.len()), (0xA1B2_3C4D, 11_761, 24 + 3 * 16 + 60 + 101 + 60));
    folder.ttec("export net.yaml s.yaml --to pcap --link a b -o link.pcap").exits(2).says("no cable joins");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_ids_the_times_and_the_control_frames() {
    const OPTIONS: &str = "-o tte.ct_mask_value:0xffffffff -o tte.ct_marker_value:0x03000000 -T fields -E separator=,";
    const FIELDS: &str = "-e frame.time_epoch -e tte.ctid -e tte_pcf.ic -e tte_pcf.mn -e tte_pcf.sp -e tte_pcf.sd -e tte_pcf.type -e tte_pcf.tc";
    let read = |folder: &Folder| folder.run("tshark", &format!("-n -r link.pcap {OPTIONS} {FIELDS}")).exits(0).out;
    let expected = "0.000011761,0xff20,0x00000000,0x00000003,0x05,0x03,0x02,0x0000000000000000\n0.000100123,0x004d,,,,,,\n\
        0.001011761,0xff20,0x00000001,0x00000003,0x05,0x03,0x02,0x0000000000000000\n";
    assert_eq!(read(&captured()), expected);

    // Relayed after 5.96 us on the cable and 3 us in the switch, in units of 2^-16 ns.
    let folder = Folder::built(&example("launcher.yaml"));
    folder.ttec("export net.yaml out --to pcap --link booster-a engine -o link.pcap").exits(0);
    assert!(read(&folder).contains(&format!(",0x0000000f,0x02,0x01,0x02,{:#018x}", 8_960_u64 << 16)));
}

#[test]
fn an_exported_description_gives_the_same_images_and_exports_to_itself() {
    let without_comments =
        |text: &str| text.lines().map(|line| line.split("  # ").next().unwrap().to_owned()).collect::<Vec<_>>();
    let examples = [
        "flight-control.yaml",
        "workbook.yaml",
        "spreadsheet.yaml",
        "launcher.yaml",
        "avionics.xml",
        "qbv.yaml",
        "sja1105.yaml",
    ];
    let paths = examples.map(|name| project("examples").join(name));
    for path in paths.into_iter().chain([project("tests/fixtures/format-1/network.yaml")]) {
        let folder = Folder::new();
        Run::of(folder.command(TTEC, "export --to description -o net.yaml").arg(&path)).exits(0);
        let exported = folder.text("net.yaml");
        assert!(!exported.contains("sheets:") && !exported.contains("virtual_links_csv"));
        assert!(exported.lines().filter(|line| line.contains("between:")).all(|line| line.contains("ports: [")));
        serde_yaml::from_str::<serde_yaml::Value>(&exported).unwrap();

        let original = ttec::Network::load(&path).unwrap().schedule(&quickly()).unwrap();
        let again = judge(&network(&exported), &original.to_yaml()).unwrap();
        let bytes = |verified: &ttec::Verified| {
            verified.images().unwrap().iter().map(|image| image.bytes().to_vec()).collect::<Vec<_>>()
        };
        assert!(bytes(&original) == bytes(&again), "{path:?}");
        assert_eq!((original.virtual_links(), original.chains()), (again.virtual_links(), again.chains()));
        let twice = folder.ttec("export net.yaml --to description -o -").exits(0).out;
        assert_eq!(without_comments(&twice), without_comments(&exported));
    }
}

#[test]
fn an_exported_item_says_where_it_was_read() {
    let folder = Folder::with(&example("workbook.yaml"));
    folder.write("workbook.xlsx", std::fs::read(project("examples/workbook.xlsx")).unwrap());
    folder
        .ttec("export net.yaml --to description -o -")
        .exits(0)
        .says("  - sensor  # net.yaml, line 6\n")
        .says("  - {between: [bay, deck], ports: [2, 0], speed: 1Gbps}  # workbook.xlsx, tab `Cables`, row 4\n")
        .says("to: [controller, panel], size: 96B, period: 2ms, max_latency: 300us}  # workbook.xlsx, tab `Virtual links`, rows 5-6\n");
    folder.ttec("export net.yaml --to description -o workbook.xlsx").exits(2);
}

#[test]
fn a_text_is_printed_if_no_file_is_named_and_the_other_kinds_ask_for_one() {
    let folder = Folder::built(&example("tiny.yaml"));
    assert!(folder.ttec("export net.yaml out --to windows").exits(0).out.starts_with("end_system,"));
    for kind in ["arinc653", "pcap", "c-loader", "c-sja1105", "c-node", "lab"] {
        folder.ttec(&format!("export net.yaml out --to {kind}")).exits(2).says("--output <PATH>");
    }
}
