//! A build's folder. A new one appears in one step; one that exists is kept, and gets new files.

use super::staging::Staging;
use super::update::update;
use super::{HTML_REPORT, MANIFEST, SCHEDULE, TEXT_REPORT};
use super::{IMAGES, Inputs, cannot_write, disk, edits, resolved, unfinished};
use crate::image::Image;
use crate::model::{Diagnostic, Warning};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub const MOVE_IT: &str = "move it, or build into another folder";

pub struct Contents<'a> {
    pub schedule: Vec<u8>,
    /// The schedule is a person's text, which a later build must keep.
    pub is_edited: bool,
    /// A build tool depends on the folder's schedule, and would take a new file for a change even if it read the same.
    pub is_schedule_watched: bool,
    pub text: String,
    pub html: String,
    pub manifest: String,
    pub images: &'a [Image],
}

pub struct NewFile<'a> {
    /// Relative to the build's folder.
    pub name: PathBuf,
    pub bytes: &'a [u8],
}

impl Contents<'_> {
    /// The manifest is last, so that a new one vouches for all the rest.
    pub(super) fn files(&self) -> Vec<NewFile<'_>> {
        let mut files = vec![NewFile { name: SCHEDULE.into(), bytes: &self.schedule }];
        for image in self.images {
            files.push(NewFile { name: Path::new(IMAGES).join(image.file_name()), bytes: image.bytes() });
        }
        for (name, text) in [(TEXT_REPORT, &self.text), (HTML_REPORT, &self.html), (MANIFEST, &self.manifest)] {
            files.push(NewFile { name: name.into(), bytes: text.as_bytes() });
        }
        files
    }
}

/// What [`write_build`] would warn of.
pub fn foreseen_warnings(folder: &Path, contents: &Contents) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    if let Ok(old) = fs::read(folder.join(SCHEDULE))
        && !old.is_empty()
        && old != contents.schedule
        && edits::is_edited_schedule(folder, &old)
    {
        warnings.push(edits::foreseen_warning(&folder.join(SCHEDULE)));
    }
    if unfinished(folder).is_some() {
        let cause = format!("the last build into {} did not finish", folder.display());
        warnings
            .push(Diagnostic::warning(Warning::UnfinishedBuild, cause).with_help("build once without --deny-warnings"));
    }
    warnings
}

/// Returns warnings about what was found in the folder.
pub fn write_build(path: &Path, contents: &Contents, inputs: &Inputs) -> Result<Vec<Diagnostic>, Diagnostic> {
    let fail = |error: io::Error| cannot_write(path, &error);
    let folder = resolved(path).map_err(fail)?;
    if !folder.exists() {
        match create(&folder, contents) {
            Ok(()) => return Ok(Vec::new()),
            // Another program made the folder meanwhile.
            Err(_) if folder.is_dir() => {}
            Err(error) => return Err(fail(error)),
        }
    }

    let images = folder.join(IMAGES);
    let has_made_images = match fs::create_dir(&images) {
        Ok(()) => true,
        Err(_) if images.is_dir() => false,
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Err(in_the_way(&path.join(IMAGES))),
        Err(error) => return Err(fail(error)),
    };
    // Builds into one folder take turns. The folder itself is left for the user's own `flock`.
    let _turn = File::open(&images).ok().filter(|images| images.lock().is_ok());
    let result = update(&folder, path, contents, inputs);
    if result.is_err() && has_made_images {
        _ = fs::remove_dir(&images);
    }
    result
}

pub fn in_the_way(path: &Path) -> Diagnostic {
    Diagnostic::error("write", format!("{} is in the way, and ttec did not write it", path.display()))
        .with_help(MOVE_IT)
}

fn create(folder: &Path, contents: &Contents) -> io::Result<()> {
    let staging = Staging::beside(folder)?;
    let new = staging.path.join("new");
    staging.commit(|| fs::create_dir_all(new.join(IMAGES)))?;
    let mut staged = Vec::new();
    for file in contents.files() {
        staged.push(staging.write(new.join(file.name), file.bytes)?);
    }
    disk::flush_files(&staged)?;
    disk::flush_folder(&new.join(IMAGES))?;
    disk::flush_folder(&new)?;
    staging.commit(|| disk::add(&new, folder))?;
    super::flush_name(folder);
    Ok(())
}
