//! Writing that is all or nothing: everything is staged beside its place, and then takes that place in one step.

mod folder;
mod ownership;
mod staging;

pub use folder::{Contents, write_build};
pub use staging::abandon;

use crate::model::Diagnostic;
use staging::Staging;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub const SCHEDULE: &str = "schedule.yaml";
pub const IMAGES: &str = "images";
const MANIFEST: &str = "manifest.json";
const TEXT_REPORT: &str = "report.txt";
const HTML_REPORT: &str = "report.html";

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let write = || {
        let existing = std::fs::metadata(path).ok();
        // A pipe or a device cannot be replaced, and has no earlier content to lose.
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return std::fs::write(path, bytes);
        }
        let target = resolved(path)?;
        let staging = Staging::beside(&target)?;
        let staged = staging.write("file", bytes)?;
        existing.into_iter().try_for_each(|metadata| std::fs::set_permissions(&staged, metadata.permissions()))?;
        staging.commit(|| std::fs::rename(&staged, &target))
    };
    write().map_err(|error| cannot_write(path, &error))
}

/// The real place behind any links, with its parent folder made if need be.
fn resolved(path: &Path) -> io::Result<PathBuf> {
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
