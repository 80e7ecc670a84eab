//! Writing that is all or nothing: everything is staged beside its place, flushed, and then renamed into it.

mod bundle;
mod changes;
mod contents;
mod depfile;
mod disk;
mod edits;
mod folder;
mod inputs;
mod manifest;
mod marks;
mod ownership;
mod reading;
mod record;
mod staging;
mod update;

pub use crate::report::{IMAGES, SCHEDULE};
pub use bundle::{BundleFile, write_bundle, write_marked};
pub use contents::Contents;
pub use depfile::write_depfile;
pub use edits::is_edited_schedule;
pub use folder::{foreseen_warnings, write_build};
pub use inputs::{Inputs, is_same_file};
pub use manifest::manifest_fault;
pub use reading::{ImageFiles, has_images, image_paths, images_folder, read_images, recover_schedule, unfinished};
pub use staging::abandon;

use crate::model::Diagnostic;
use staging::Staging;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

const MANIFEST: &str = "manifest.json";
const TEXT_REPORT: &str = "report.txt";
const HTML_REPORT: &str = "report.html";
/// This marker lies among the images while a build is replacing files.
const UNFINISHED: &str = "UNFINISHED-BUILD.json";

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    replace_file(path, bytes, |_| false).map(|_| ()).map_err(|error| cannot_write(path, &error))
}

/// Writes a file that its users may edit. The old file is kept beside it, with a warning, unless it is empty, is this
/// text, or has the SHA-256 of one that was `released`.
pub fn write_source(path: &Path, bytes: &[u8], released: &[&str]) -> Result<Option<Diagnostic>, Diagnostic> {
    let holds_edits = |target: &Path| is_edited_source(target, bytes, released);
    let kept = replace_file(path, bytes, holds_edits).map_err(|error| cannot_write(path, &error))?;
    Ok(kept.map(|kept| edits::kept_warning(path, &kept).with_help("carry your changes over, and then remove it")))
}

/// What [`write_source`] would warn of.
pub fn foreseen_source_warning(path: &Path, bytes: &[u8], released: &[&str]) -> Option<Diagnostic> {
    is_edited_source(path, bytes, released).then(|| edits::foreseen_warning(path))
}

fn is_edited_source(path: &Path, bytes: &[u8], released: &[&str]) -> bool {
    let is_edited = |old: &[u8]| !old.is_empty() && old != bytes && !released.contains(&record::sha256(old).as_str());
    path.is_file() && std::fs::read(path).map_or(true, |old| is_edited(&old))
}

/// Returns where the old file was kept, if it `holds_edits`.
fn replace_file(path: &Path, bytes: &[u8], holds_edits: impl Fn(&Path) -> bool) -> io::Result<Option<PathBuf>> {
    // A pipe or a device cannot be replaced, and has no earlier content to lose.
    if destination(path).metadata().is_ok_and(|metadata| !metadata.is_file()) {
        std::fs::write(destination(path), bytes)?;
        return Ok(None);
    }
    let target = resolved(path)?;
    let staging = Staging::beside(&target)?;
    let staged = staging.write_flushed("file", bytes)?;
    disk::inherit(&staged, &target);
    let mut kept = None;
    if holds_edits(&target) {
        let copy = edits::stage_copy(&staging, &target, &std::fs::read(&target)?)?;
        let name = staging.commit(|| edits::keep(&copy, &target, &mut changes::Changes::default()))?;
        kept = Some(if path.is_symlink() { &target } else { path }.with_file_name(name));
    }
    staging.commit(|| std::fs::rename(&staged, &target))?;
    flush_name(&target);
    Ok(kept)
}

/// Flushes a write's last rename. That cannot be taken back, and a power cut that loses it does no harm.
fn flush_name(path: &Path) {
    if let Some(folder) = path.parent() {
        _ = disk::flush_folder(folder);
    }
}

/// The path without any detour through a folder that does not exist: `absent/../a` would lead to `a` once it was made.
fn destination(path: &Path) -> PathBuf {
    if !path.components().any(|part| part == Component::ParentDir) {
        return path.into();
    }
    let mut place = PathBuf::from(".");
    for part in path.components() {
        if part == Component::ParentDir && !place.exists() {
            place.pop();
        } else {
            place.push(part);
        }
    }
    place
}

/// The real place behind any links, with its parent folder made if need be.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    let path = destination(path);
    path.canonicalize().or_else(|_| {
        let path = std::path::absolute(path)?;
        path.parent().into_iter().try_for_each(std::fs::create_dir_all)?;
        Ok(path)
    })
}

fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    let remedy = match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => "free some space",
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => "make the folder writable",
        ErrorKind::IsADirectory => "name a file",
        _ => "check the path",
    };
    Diagnostic::error("write", format!("cannot write {}: {error}", path.display()))
        .with_help(format!("{remedy}, or choose another place; earlier output is as it was"))
}
