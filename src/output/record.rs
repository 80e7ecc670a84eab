//! What earlier builds say that they wrote: the manifest, and the marker of a build that is replacing files.

use super::marks::is_our_report;
use super::{IMAGES, MANIFEST, UNFINISHED};
use crate::format::read_bytes;
use crate::image;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;
use std::path::Path;

/// The files that a build wrote. In the marker this covers both the old build and the new, so that the next one can
/// clear up after either.
#[derive(Default, Serialize, Deserialize)]
pub struct BuildRecord {
    /// File names in the images folder.
    pub images: BTreeSet<String>,
    /// The SHA-256 of each schedule that is a build's own work. `None` for a manifest that does not say.
    pub unedited_schedules: Option<BTreeSet<String>>,
}

impl BuildRecord {
    /// Returns `None` if the folder has neither a marker nor a whole manifest of ours.
    pub fn read(folder: &Path) -> Option<Self> {
        let marker = read_bytes(&folder.join(IMAGES).join(UNFINISHED), image::MAX_BYTES).ok();
        let marked = marker.and_then(|bytes| serde_json::from_slice(&bytes).ok());
        marked.or_else(|| Self::of_manifest(folder))
    }

    fn of_manifest(folder: &Path) -> Option<Self> {
        if !is_our_report(folder, MANIFEST) {
            return None;
        }
        let bytes = read_bytes(&folder.join(MANIFEST), image::MAX_BYTES).ok()?;
        let manifest: Value = serde_json::from_slice(&bytes).ok()?;
        let mut record = Self::default();
        for device in manifest["devices"].as_array()? {
            for entry in device["other_files"].as_array().into_iter().flatten().chain([device]) {
                record.images.extend(entry["file"].as_str().and_then(image_name).map(String::from));
            }
        }
        if let Some(hash) = manifest["schedule"]["sha256"].as_str() {
            let hashes = record.unedited_schedules.insert(BTreeSet::new());
            if manifest["schedule"]["edited"] == false {
                hashes.insert(hash.into());
            }
        }
        Some(record)
    }

    pub fn to_marker(&self) -> String {
        let note = "A build did not finish here. Load nothing; run `ttec build` again.";
        crate::report::json::text(Marker { note, record: self })
    }
}

#[derive(Serialize)]
struct Marker<'a> {
    note: &'static str,
    #[serde(flatten)]
    record: &'a BuildRecord,
}

/// The name in the images folder that a manifest's `file` stands for.
pub fn image_name(file: &str) -> Option<&str> {
    file.strip_prefix(IMAGES)?.strip_prefix('/').filter(|name| image::is_safe_file_name(name))
}

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
