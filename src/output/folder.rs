//! A build's folder. A new one appears in one step; one that exists is kept, and gets new files.

use super::contents::Contents;
use super::ownership::in_the_way;
use super::staging::Staging;
use super::update::update;
use super::{IMAGES, Inputs, SCHEDULE, cannot_write, disk, edits, resolved, unfinished};
use crate::model::{Diagnostic, Warning};
use std::fs::{self, File};
use std::io;
use std::path::Path;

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
    let _lock = File::open(&images).ok().filter(|images| images.lock().is_ok());
    let result = update(&folder, path, contents, inputs);
    if result.is_err() && has_made_images {
        _ = fs::remove_dir(&images);
    }
    result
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
