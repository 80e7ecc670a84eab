//! Puts extreme values into every field of every kind of image, under right CRCs. Each reader must refuse the file
//! without a panic. These tests stand inside the crate because they make thousands of audits.

use crate::{Network, Objective, Options, image, keep};
use std::collections::BTreeMap;

/// A gated and a chip's switch, with TT and RC traffic. Between them they have every kind of file.
const TARGETS: &str = "
format: 1
timing: {precision: 1us}
defaults: {speed: 100Mbps, switch_delay: 5us}
end_systems: [{name: a, target: ieee802.1qbv}, b, c]
switches:
  - {name: gated, target: ieee802.1qbv, tt_queues: 2}
  - name: chip
    target: sja1105qs
    board:
      clock: ptp
      host_port: 1
      ports: [{port: 0, mode: mii, role: mac}, {port: 1, mode: mii, role: mac}, {port: 2, mode: mii, role: mac}]
links: [{between: [a, gated]}, {between: [gated, chip]}, {between: [chip, b]}, {between: [chip, c]}]
virtual_links:
  - {name: x, from: a, to: b, size: 64B, period: 1ms}
  - {name: y, class: rc, from: b, to: c, size: 64B, bag: 2ms}
";

/// Its native images have the tables that the first network's lack.
const SYNCHRONISED: &str = "
format: 1
timing: {precision: 1us}
defaults: {speed: 100Mbps}
sync: {integration_cycle: 1ms}
end_systems: [{name: a, sync_role: master}, b]
switches: [{name: s, channel: A, sync_role: compression_master}, {name: t, channel: B, sync_role: compression_master}]
links: [{between: [a, s]}, {between: [a, t]}, {between: [b, s]}, {between: [b, t]}]
virtual_links:
  - {name: x, from: a, to: b, size: 64B, period: 1ms, redundancy: 2}
  - {name: y, class: rc, from: b, to: a, size: 64B, bag: 8ms, redundancy: 2}
";

/// Nothing, the first value past three bits, a sign bit, and all bits.
const BYTE_VALUES: [u8; 4] = [0, 8, 0x80, 0xFF];
const NUMBERS: [&str; 8] = ["0", "8", "-1", "256", "65536", "4294967295", "4294967296", "9223372036854775807"];

struct BuiltImages {
    network: Network,
    files: BTreeMap<String, Vec<u8>>,
}

impl BuiltImages {
    fn new(description: &str) -> Self {
        let network = Network::parse("net.yaml", description.as_bytes()).unwrap();
        let options = Options { objective: Objective::First, ..Options::default() };
        let images = network.schedule(&options).unwrap().images().unwrap();
        Self { network, files: images.into_iter().map(|image| (image.file, image.bytes)).collect() }
    }

    /// Does what `inspect`, `--keep` and `verify` do with the folder, if it had these bytes in one file.
    fn assert_refused(&self, file: &str, bytes: Vec<u8>, place: usize) {
        if bytes == self.files[file] {
            return;
        }
        _ = image::inspect(&bytes);
        let mut files = self.files.clone();
        files.insert(file.into(), bytes);
        if let Ok(schedule) = image::held_schedule(&files) {
            _ = keep::still_valid(&self.network.model, &schedule);
        }
        let files = files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
        let audit = image::audit(&self.network.model, &files).unwrap();
        let is_valid = audit.verdict.is_some_and(|verdict| verdict.is_valid());
        assert!(!is_valid || !audit.faults.is_empty(), "{file} passes with a change at byte {place}");
    }

    fn tamper_with_each_byte(&self, file: &str, reseal: fn(&[u8], &mut [u8])) {
        let original = &self.files[file];
        for place in 0..original.len() {
            for value in BYTE_VALUES {
                let mut bytes = original.clone();
                bytes[place] = value;
                reseal(original, &mut bytes);
                self.assert_refused(file, bytes, place);
            }
        }
    }

    fn tamper_with_each_number(&self, file: &str) {
        let text = str::from_utf8(&self.files[file]).unwrap();
        let is_digit = |c: char| c.is_ascii_digit();
        for (start, _) in text.match_indices(is_digit).filter(|&(at, _)| !text[..at].ends_with(is_digit)) {
            let rest = text[start..].trim_start_matches(is_digit);
            for number in NUMBERS {
                self.assert_refused(file, format!("{}{number}{rest}", &text[..start]).into(), start);
            }
        }
    }
}

fn crc32(bytes: &[u8]) -> u32 {
    const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    CRC.checksum(bytes)
}

/// The sections are taken to lie where they do in the `original`.
fn reseal_native(original: &[u8], bytes: &mut [u8]) {
    let word = |at: usize| u32::from_le_bytes(original[at..at + 4].try_into().unwrap()) as usize;
    let directory_end = 64 + 16 * (word(16) & 0xFFFF);
    for entry in (64..directory_end).step_by(16) {
        let start = word(entry + 8);
        let crc = crc32(&bytes[start..start + word(entry + 4) * (word(entry) >> 16)]);
        bytes[entry + 12..entry + 16].copy_from_slice(&crc.to_le_bytes());
    }
    let header_crc = crc32(&bytes[12..directory_end]);
    bytes[8..12].copy_from_slice(&header_crc.to_le_bytes());
    let end = bytes.len() - 4;
    let whole_crc = crc32(&bytes[..end]);
    bytes[end..].copy_from_slice(&whole_crc.to_le_bytes());
}

/// The blocks are taken to lie where they do in the `original`.
fn reseal_chip(original: &[u8], bytes: &mut [u8]) {
    let mut seal = |start: usize, end: usize| {
        let swapped: Vec<_> = bytes[start..end].chunks(4).flat_map(|word| word.iter().rev().copied()).collect();
        bytes[end..end + 4].copy_from_slice(&crc32(&swapped).to_be_bytes());
    };
    let mut block = 4;
    while block + 12 < original.len() {
        let length = 4 * u32::from_be_bytes(original[block + 4..block + 8].try_into().unwrap()) as usize;
        seal(block, block + 8);
        seal(block + 12, block + 12 + length);
        block += 16 + length;
    }
    seal(0, original.len() - 4);
}

fn reseal_sequence(_: &[u8], bytes: &mut [u8]) {
    let end = bytes.len() - 4;
    let crc = crc32(&bytes[..end]);
    bytes[end..].copy_from_slice(&crc.to_be_bytes());
}

#[test]
fn the_seals_leave_a_sound_file_as_it_is() {
    let built = BuiltImages::new(TARGETS);
    let assert_unchanged = |file: &str, reseal: fn(&[u8], &mut [u8])| {
        let mut bytes = built.files[file].clone();
        reseal(&built.files[file], &mut bytes);
        assert!(bytes == built.files[file], "{file}");
    };
    assert_unchanged("chip.bin", reseal_native);
    assert_unchanged("chip.sja1105.bin", reseal_chip);
    assert_unchanged("chip.sja1105.bringup", reseal_sequence);
}

#[test]
fn every_field_of_a_native_image() {
    BuiltImages::new(TARGETS).tamper_with_each_byte("a.bin", reseal_native);
    let built = BuiltImages::new(SYNCHRONISED);
    for file in ["a.bin", "b.bin"] {
        built.tamper_with_each_byte(file, reseal_native);
    }
}

#[test]
fn every_field_of_a_chips_configuration() {
    BuiltImages::new(TARGETS).tamper_with_each_byte("chip.sja1105.bin", reseal_chip);
}

#[test]
fn every_field_of_a_bring_up_sequence() {
    BuiltImages::new(TARGETS).tamper_with_each_byte("chip.sja1105.bringup", reseal_sequence);
}

#[test]
fn every_number_of_the_gate_files() {
    let built = BuiltImages::new(TARGETS);
    for file in ["a.qbv.json", "a.taprio.sh", "gated.qbv.json", "gated.taprio.sh"] {
        built.tamper_with_each_number(file);
    }
}
