//! The files that a command has read, which it must not overwrite by any path.

use super::{IMAGES, MANIFEST, SCHEDULE, destination, image_paths};
use crate::format::InputFile;
use crate::model::Diagnostic;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(Clone, Default)]
pub struct Inputs {
    paths: Vec<PathBuf>,
}

impl Inputs {
    pub fn add(&mut self, path: &Path) {
        self.paths.push(path.into());
    }

    pub fn add_all<'a>(&mut self, files: impl IntoIterator<Item = &'a InputFile>) {
        self.paths.extend(files.into_iter().map(|file| file.path().into()));
    }

    /// Adds the images, schedule and manifest of a build that was named by its folder, or by its images folder.
    pub fn add_build(&mut self, folder: &Path) {
        self.paths.extend(image_paths(folder).unwrap_or_default());
        self.paths.extend([folder.join(SCHEDULE), folder.join(MANIFEST)]);
        if folder.ends_with(IMAGES)
            && let Some(build) = folder.parent()
        {
            self.paths.extend([build.join(SCHEDULE), build.join(MANIFEST)]);
        }
    }

    /// Refuses if one of the `targets` is an input.
    pub fn protect(&self, targets: impl IntoIterator<Item = PathBuf>, remedy: &str) -> Result<(), Diagnostic> {
        let inputs: HashMap<_, _> = self.paths.iter().filter_map(|path| Some((identity(path)?, path))).collect();
        for target in targets {
            let Some(&input) = identity(&target).and_then(|file| inputs.get(&file)) else { continue };
            let alias = if *input == target { String::new() } else { format!(" (as {})", input.display()) };
            let cause = format!("{} is an input{alias}, and would be overwritten", target.display());
            return Err(Diagnostic::error("usage", cause).with_help(remedy));
        }
        Ok(())
    }
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    identity(a).is_some_and(|a| identity(b) == Some(a))
}

#[cfg(unix)]
#[derive(PartialEq, Eq, Hash)]
struct FileIdentity {
    device: u64,
    inode: u64,
}

/// Only a regular file has an identity: a terminal or a pipe may well be both read and written.
#[cfg(unix)]
fn identity(path: &Path) -> Option<FileIdentity> {
    use std::os::unix::fs::MetadataExt;
    let metadata = destination(path).metadata().ok().filter(|metadata| metadata.is_file())?;
    Some(FileIdentity { device: metadata.dev(), inode: metadata.ino() })
}

/// This misses a hard link, whose other name keeps its content when this one is replaced.
#[cfg(not(unix))]
fn identity(path: &Path) -> Option<PathBuf> {
    destination(path).canonicalize().ok().filter(|path| path.is_file())
}
