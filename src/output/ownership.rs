//! Which files in an output folder are ours to replace or remove.

use super::marks::is_our_report;
use super::record::BuildRecord;
use super::{HTML_REPORT, IMAGES, MANIFEST, SCHEDULE, TEXT_REPORT, UNFINISHED};
use crate::format::{Problems, read_bytes, read_description};
use crate::image;
use crate::model::Diagnostic;
use std::collections::{BTreeSet, HashSet};
use std::io;
use std::path::{Path, PathBuf};

pub const MOVE_IT: &str = "move it, or build into another folder";

/// What lies under the names that a build uses, and in its images folder. Paths are relative to the build's folder.
#[derive(Default)]
pub struct Inventory {
    pub ours: BTreeSet<PathBuf>,
    pub others: HashSet<PathBuf>,
}

impl Inventory {
    fn note(&mut self, path: PathBuf, is_ours: bool) {
        if is_ours {
            self.ours.insert(path);
        } else {
            self.others.insert(path);
        }
    }
}

/// A schedule beside our manifest is ours however it was edited, unless it is somebody's description.
fn is_our_schedule(path: &Path, record: Option<&BuildRecord>, new_schedule: &[u8]) -> bool {
    let is_description = |bytes: &[u8]| {
        let problems = Problems::default();
        let description = read_description(path, bytes, &image::chips(), None, &mut Vec::new(), &problems);
        problems.finish(description).is_ok()
    };
    path.is_file()
        && std::fs::read(path).is_ok_and(|bytes| bytes == new_schedule || (record.is_some() && !is_description(&bytes)))
}

/// Whatever looks like an image under a name that is about to be written is an old one.
fn is_unlisted_image(path: &Path, name: &str, is_wanted: bool) -> bool {
    let Ok(bytes) = read_bytes(path, image::MAX_BYTES) else { return false };
    if is_wanted { bytes.is_empty() || image::looks_like_image(&bytes) } else { image::is_own_file(name, &bytes) }
}

/// `wanted` are the names of the images about to be written.
pub fn inventory(
    folder: &Path,
    record: Option<&BuildRecord>,
    wanted: &HashSet<&str>,
    new_schedule: &[u8],
) -> io::Result<Inventory> {
    let mut inventory = Inventory::default();
    for name in [SCHEDULE, TEXT_REPORT, HTML_REPORT, MANIFEST] {
        let path = folder.join(name);
        if path.symlink_metadata().is_ok() {
            let is_ours =
                is_our_report(folder, name) || (name == SCHEDULE && is_our_schedule(&path, record, new_schedule));
            inventory.note(name.into(), is_ours);
        }
    }
    for entry in std::fs::read_dir(folder.join(IMAGES))? {
        let entry = entry?;
        let path = entry.path();
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_listed = name == UNFINISHED || record.is_some_and(|record| record.images.contains(&name));
        let is_ours = path.is_file() && (is_listed || is_unlisted_image(&path, &name, wanted.contains(name.as_str())));
        inventory.note(Path::new(IMAGES).join(entry.file_name()), is_ours);
    }
    Ok(inventory)
}

pub fn in_the_way(path: &Path) -> Diagnostic {
    Diagnostic::error("write", format!("{} is in the way, and ttec did not write it", path.display()))
        .with_help(MOVE_IT)
}
