//! Which files in an output folder are ours to replace or remove.

use super::{HTML_REPORT, IMAGES, MANIFEST, SCHEDULE, TEXT_REPORT, staging};
use crate::format::read_bytes;
use crate::image;
use std::collections::HashSet;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Paths are relative to the folder.
#[derive(Default)]
pub struct Inventory {
    pub ours: Vec<PathBuf>,
    pub other_files: Vec<PathBuf>,
    pub other_folders: Vec<PathBuf>,
}

fn head(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    // What cannot be read is not known to be ours.
    std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut head)).map_or_else(|_| vec![0], |_| head)
}

fn is_our_report(folder: &Path, name: &str) -> bool {
    let mark = match name {
        MANIFEST => crate::report::MANIFEST_MARK,
        TEXT_REPORT => crate::report::TEXT_MARK,
        HTML_REPORT => crate::report::HTML_MARK,
        SCHEDULE => crate::format::schedule::MADE_FOR,
        _ => return false,
    };
    let head = head(&folder.join(name));
    head.is_empty() || String::from_utf8_lossy(&head).contains(mark)
}

/// The images that the manifest lists, if it is whole and ours.
fn listed(folder: &Path) -> Option<HashSet<String>> {
    let bytes =
        read_bytes(&folder.join(MANIFEST), image::MAX_BYTES).ok().filter(|_| is_our_report(folder, MANIFEST))?;
    let manifest: serde_json::Value = serde_json::from_slice(&bytes).ok()?;
    let entries = manifest["devices"]
        .as_array()?
        .iter()
        .flat_map(|device| device["other_files"].as_array().into_iter().flatten().chain([device]));
    let names = entries.filter_map(|entry| entry["file"].as_str()?.strip_prefix(IMAGES)?.strip_prefix('/'));
    Some(names.filter(|name| image::is_safe_file_name(name)).map(String::from).collect())
}

/// `wanted` are the images about to be written: whatever looks like an image under one of those names is an old one.
pub fn inventory(folder: &Path, wanted: &HashSet<&str>, schedule: &[u8]) -> io::Result<Inventory> {
    let mut inventory = Inventory::default();
    let listed = listed(folder);
    // Beside our manifest it is ours however it was edited, unless it is somebody's description.
    let is_our_schedule = |path: &Path| {
        let is_description = |bytes: &[u8]| crate::Network::parse(path, bytes).is_ok();
        std::fs::read(path).is_ok_and(|bytes| bytes == schedule || (listed.is_some() && !is_description(&bytes)))
    };
    let mut places = vec![PathBuf::new()];
    while let Some(place) = places.pop() {
        for entry in std::fs::read_dir(folder.join(&place))? {
            let entry = entry?;
            let (kind, name, path) =
                (entry.file_type()?, entry.file_name().to_string_lossy().into_owned(), place.join(entry.file_name()));
            let is_ours = || match place == Path::new("") {
                true => is_our_report(folder, &name) || (name == SCHEDULE && is_our_schedule(&entry.path())),
                false if listed.as_ref().is_some_and(|listed| listed.contains(&name)) => true,
                false => read_bytes(&entry.path(), image::MAX_BYTES).is_ok_and(|bytes| {
                    match wanted.contains(name.as_str()) {
                        true => bytes.is_empty() || image::looks_like_image(&bytes),
                        false => image::is_own_file(&name, &bytes),
                    }
                }),
            };
            if path == Path::new(IMAGES) && entry.path().is_dir() {
                places.push(path.clone());
                inventory.other_folders.extend(kind.is_symlink().then_some(path));
            } else if kind.is_dir() {
                inventory.other_folders.extend((!name.starts_with(staging::PREFIX)).then_some(path));
            } else if entry.path().is_file() && is_ours() {
                inventory.ours.push(path);
            } else {
                inventory.other_files.push(path);
            }
        }
    }
    Ok(inventory)
}
