//! Writing that is all or nothing: everything is staged beside its place, flushed, and then renamed into it.

mod changes;
mod disk;
mod edits;
mod folder;
mod inputs;
mod ownership;
mod reading;
mod record;
mod recovery;
mod staging;
mod update;

pub use edits::is_edited_schedule;
pub use folder::{Contents, write_build};
pub use inputs::{Inputs, is_same_file};
pub use reading::{ImageFiles, has_images, image_paths, read_images, unfinished};
pub use record::manifest_with_schedule;
pub use recovery::recover_schedule;
pub use staging::abandon;

use crate::model::Diagnostic;
use staging::Staging;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

pub const SCHEDULE: &str = "schedule.yaml";
pub const IMAGES: &str = "images";
const MANIFEST: &str = "manifest.json";
const TEXT_REPORT: &str = "report.txt";
const HTML_REPORT: &str = "report.html";
/// Lies among the images while a build is replacing files.
const UNFINISHED: &str = "UNFINISHED-BUILD.json";

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let write = || {
        // A pipe or a device cannot be replaced, and has no earlier content to lose.
        if destination(path).metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return std::fs::write(destination(path), bytes);
        }
        let target = resolved(path)?;
        let staging = Staging::beside(&target)?;
        let staged = staging.write_flushed("file", bytes)?;
        disk::inherit(&staged, &target);
        staging.commit(|| std::fs::rename(&staged, &target))?;
        flush_name(&target);
        Ok(())
    };
    write().map_err(|error| cannot_write(path, &error))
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
