//! A build's folder. It is exchanged whole where that is possible, and else file by file with a way back.

use super::ownership::{Inventory, inventory};
use super::staging::Staging;
use super::{HTML_REPORT, IMAGES, Inputs, MANIFEST, SCHEDULE, TEXT_REPORT, cannot_write, resolved};
use crate::image::Image;
use crate::model::Diagnostic;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

pub struct Contents<'a> {
    pub schedule: Vec<u8>,
    pub text: String,
    pub html: String,
    pub manifest: String,
    pub images: &'a [Image],
}

type Files<'a> = [(PathBuf, &'a [u8])];

pub fn write_build(path: &Path, contents: &Contents, inputs: &Inputs) -> Result<(), Diagnostic> {
    let images = contents.images.iter().map(|image| (Path::new(IMAGES).join(image.file_name()), image.bytes()));
    // The manifest is last, so that a new one vouches for all the rest.
    let others = [
        (SCHEDULE, &contents.schedule[..]),
        (TEXT_REPORT, contents.text.as_bytes()),
        (HTML_REPORT, contents.html.as_bytes()),
        (MANIFEST, contents.manifest.as_bytes()),
    ];
    let files: Vec<_> = images.chain(others.map(|(name, bytes)| (name.into(), bytes))).collect();
    let fail = |error: io::Error| cannot_write(path, &error);
    let folder = resolved(path).map_err(fail)?;
    if !folder.exists() {
        let staging = Staging::beside(&folder).map_err(fail)?;
        return stage(&staging, &files).and_then(|new| staging.commit(|| fs::rename(new, &folder))).map_err(fail);
    }

    let found = inventory(&folder, &contents.images.iter().map(Image::file_name).collect(), &contents.schedule)
        .map_err(fail)?;
    let foreign: HashSet<_> = found.other_files.iter().chain(&found.other_folders).collect();
    let images_file = found.other_files.iter().find(|file| *file == Path::new(IMAGES));
    if let Some(file) = files.iter().map(|(file, _)| file).find(|file| foreign.contains(file)).or(images_file) {
        let cause = format!("{} is in the way, and ttec did not write it", path.join(file).display());
        return Err(Diagnostic::error("write", cause).with_help("move it, or build into another folder"));
    }
    inputs.protect(found.ours.iter().map(|file| path.join(file)), "move it, or build into another folder")?;
    let is_in_use = std::env::current_dir().is_ok_and(|here| here.starts_with(&folder));
    if !is_in_use && found.other_folders.is_empty() && exchange_whole(&folder, &files, &found).is_ok() {
        return Ok(());
    }
    replace_each(&folder, &files, &found).map_err(fail)
}

fn stage(staging: &Staging, files: &Files) -> io::Result<PathBuf> {
    let new = staging.path.join("new");
    staging.commit(|| fs::create_dir_all(new.join(IMAGES)))?;
    files.iter().try_for_each(|(file, bytes)| staging.write(new.join(file), bytes).map(|_| ()))?;
    Ok(new)
}

/// The user's own files are linked into the new folder, so they are there whichever folder a kill leaves in place.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange_whole(folder: &Path, files: &Files, found: &Inventory) -> io::Result<()> {
    use rustix::fs::{Access, CWD, RenameFlags, access, renameat_with};
    let staging = Staging::beside(folder)?;
    let new = stage(&staging, files)?;
    staging.commit(|| {
        found.other_files.iter().try_for_each(|file| fs::hard_link(folder.join(file), new.join(file)))?;
        for place in ["", IMAGES].into_iter().filter(|place| folder.join(place).exists()) {
            access(folder.join(place), Access::WRITE_OK)?;
            fs::set_permissions(new.join(place), fs::metadata(folder.join(place))?.permissions())?;
        }
        Ok(renameat_with(CWD, &new, CWD, folder, RenameFlags::EXCHANGE)?)
    })
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange_whole(_: &Path, _: &Files, _: &Inventory) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Only renames are left when this touches the folder, and they are undone if one fails.
fn replace_each(folder: &Path, files: &Files, found: &Inventory) -> io::Result<()> {
    let staging = Staging::inside(folder)?;
    let (new, old) = (stage(&staging, files)?, staging.path.join("old"));
    let wanted: HashSet<_> = files.iter().map(|(file, _)| file).collect();
    staging.commit(|| {
        fs::create_dir_all(old.join(IMAGES))?;
        fs::create_dir_all(folder.join(IMAGES))?;
        for file in &found.ours {
            fs::hard_link(folder.join(file), old.join(file))
                .or_else(|_| fs::copy(folder.join(file), old.join(file)).map(|_| ()))?;
        }
        let mut stale = found.ours.iter().filter(|file| !wanted.contains(file));
        let result = stale.try_for_each(|file| fs::remove_file(folder.join(file)));
        result
            .and_then(|()| files.iter().try_for_each(|(file, _)| fs::rename(new.join(file), folder.join(file))))
            .inspect_err(|_| {
                files
                    .iter()
                    .filter(|(file, _)| !new.join(file).exists())
                    .for_each(|(file, _)| _ = fs::remove_file(folder.join(file)));
                found.ours.iter().for_each(|file| _ = fs::rename(old.join(file), folder.join(file)));
            })
    })
}
