//! The SJA1105 codec against images from NXP's own tools: each must re-encode byte for byte and agree with its XML dump.

use crate::runner::{Runner, files_under, heading, row};
use quick_xml::events::Event;
use serde_json::Value;
use std::path::Path;

/// Each field of a dump of sja1105-tool: its table, row and name, and its numbers.
fn dumped(xml: &str) -> Vec<(String, usize, String, Vec<u64>)> {
    let (mut reader, mut open, mut entry, mut fields) =
        (quick_xml::Reader::from_str(xml), Vec::<String>::new(), 0, Vec::new());
    loop {
        match reader.read_event().expect("well-formed XML") {
            Event::Start(tag) => open.push(tag.name().0.into()),
            Event::End(_) => {
                entry = match (open.pop().as_deref(), open.len()) {
                    (Some("entry"), _) => entry + 1,
                    (_, ..=2) => 0,
                    _ => entry,
                }
            }
            Event::Text(text) => {
                let [_, _, table, _, field] = &open[..] else { continue };
                let number = |word: &str| u64::from_str_radix(word.strip_prefix("0x")?, 16).ok();
                let numbers: Vec<_> = text.xml10_content().split(['[', ']', ' ']).filter_map(number).collect();
                // The row's own index is in decimal, and no field.
                fields.extend(
                    (!numbers.is_empty())
                        .then(|| (table.trim_end_matches("-table").replace('-', "_"), entry, field.clone(), numbers)),
                );
            }
            Event::Eof => return fields,
            _ => {}
        }
    }
}

pub fn sja1105(runner: &Runner, folder: &Path) {
    heading(&["Image", "Re-encodes", "Values compared", "Differ"]);
    let is_image = |name: &str| name.ends_with(".hex") || (name.ends_with(".bin") && !name.ends_with(".staging.bin"));
    let mut is_conforming = true;
    for path in files_under(folder).iter().filter(|path| is_image(&path.to_string_lossy())) {
        let listing: Value =
            serde_json::from_str(&runner.ttec_on("inspect --json", &[path]).out).expect("--json gives JSON");
        let (mut compared, mut differing) = (0, Vec::new());
        for (table, entry, field, theirs) in
            std::fs::read_to_string(path.with_extension("xml")).map(|xml| dumped(&xml)).unwrap_or_default()
        {
            let row = &listing["tables"][&table][entry];
            let ours: Vec<_> = row[&field]
                .as_array()
                .map_or(&[row[&field].clone()][..], Vec::as_slice)
                .iter()
                .filter_map(Value::as_u64)
                .collect();
            compared += ours.len();
            // The dump lists the other generation's fields too, as zeros.
            if row.is_null() || (ours != theirs && (!ours.is_empty() || theirs.iter().any(|&value| value != 0))) {
                differing.push(format!("{table}[{entry}].{field}"));
            }
        }
        let reencodes = listing["fields_cover_every_bit"] == true;
        is_conforming &= reencodes && differing.is_empty();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into();
        row(&[
            name,
            if reencodes { "yes" } else { "NO" }.into(),
            compared.to_string(),
            if differing.is_empty() { "none".into() } else { differing.join(", ") },
        ]);
    }
    assert!(is_conforming, "the codec departs from NXP's images");
}
