//! Holds a folder's manifest against the images that are there.

use super::marks::is_our_report;
use super::record::{image_name, sha256};
use super::{IMAGES, ImageFiles, MANIFEST};
use crate::format::read_bytes;
use crate::image::{self, family};
use crate::model::{Diagnostic, Name, Network, listing};
use serde::Deserialize;
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// At most this many faults of one manifest are spelled out.
const MAX_NAMED: usize = 5;

/// The generator and each device's usage are left out: they may differ from release to release.
#[derive(Deserialize)]
struct Manifest {
    network: Name,
    cycle_ns: i64,
    devices: Vec<ListedDevice>,
}

#[derive(Deserialize)]
struct ListedDevice {
    name: Name,
    #[serde(flatten)]
    image: ListedFile,
    other_files: Vec<ListedFile>,
}

#[derive(Deserialize)]
struct ListedFile {
    file: String,
    size: usize,
    crc32: Option<String>,
    sha256: String,
}

/// Returns `None` if the manifest is right, or there is none.
pub fn manifest_fault(folder: &Path, net: &Network, images: &ImageFiles) -> Option<Diagnostic> {
    let path = folder.join(MANIFEST);
    // Among loose images, a file of that name may be another program's.
    if !path.exists() || !(folder.join(IMAGES).is_dir() || is_our_report(folder, MANIFEST)) {
        return None;
    }
    let causes = match read(&path) {
        Ok(manifest) => differences(&manifest, net, images),
        Err(cause) => vec![format!("it cannot be read as a manifest ({cause})")],
    };
    if causes.is_empty() {
        return None;
    }
    let cause = format!("{} does not describe the images: {}", path.display(), listing(causes, MAX_NAMED));
    Some(Diagnostic::error("manifest", cause).with_help("restore the files of one build, or run `ttec build` again"))
}

fn read(path: &Path) -> Result<Manifest, String> {
    let bytes = read_bytes(path, image::MAX_BYTES).map_err(|problem| problem.message)?;
    serde_json::from_slice(&bytes).map_err(|error| error.to_string())
}

fn differences(manifest: &Manifest, net: &Network, images: &ImageFiles) -> Vec<String> {
    let mut causes = Vec::new();
    if manifest.network != net.name || manifest.cycle_ns != net.cycle.0 {
        causes.push("it states another network or cycle".into());
    }
    let files: HashMap<_, _> = net.nodes.iter().map(|node| &node.name).zip(image::device_files(net)).collect();
    let mut listed = HashSet::new();
    for device in &manifest.devices {
        let own = files.get(&device.name).map_or(&[][..], Vec::as_slice);
        for (position, entry) in std::iter::once(&device.image).chain(&device.other_files).enumerate() {
            let file = &entry.file;
            let is_native = position == 0;
            let Some((name, bytes)) = image_name(file).and_then(|name| images.get_key_value(name)) else {
                causes.push(format!("{file} is missing"));
                continue;
            };
            let is_own =
                if is_native { own.first() == Some(name) } else { own.iter().any(|own| family(own) == family(name)) };
            if !listed.insert(name) {
                causes.push(format!("{file} is listed twice"));
            } else if !is_own {
                causes.push(format!("{file} is not the image of {}", device.name));
            } else if let Some(fact) = wrong_fact(entry, bytes, is_native) {
                causes.push(format!("{file} has another {fact}"));
            }
        }
    }
    for (name, bytes) in images {
        if !listed.contains(name) && image::looks_like_image(bytes) {
            causes.push(format!("{IMAGES}/{name} is not listed"));
        }
    }
    causes
}

/// Only a native image ends with a CRC, and has it listed.
fn wrong_fact(entry: &ListedFile, bytes: &[u8], is_native: bool) -> Option<&'static str> {
    let trailer = if is_native { bytes.last_chunk() } else { None };
    let crc = trailer.map(|&crc| format!("{:08x}", u32::from_le_bytes(crc)));
    if entry.size != bytes.len() {
        Some("size")
    } else if entry.crc32 != crc {
        Some("CRC")
    } else if entry.sha256 != sha256(bytes) {
        Some("SHA-256")
    } else {
        None
    }
}
