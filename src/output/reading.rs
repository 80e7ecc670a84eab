//! Reading the images of an earlier build.

use super::{IMAGES, UNFINISHED};
use crate::format::read_bytes;
use crate::image;
use crate::model::{Diagnostic, Schedule};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

/// Each image's file name and content.
pub type ImageFiles = BTreeMap<String, Vec<u8>>;

/// A build's folder stands for the images folder in it.
pub fn images_folder(folder: &Path) -> PathBuf {
    let inner = folder.join(IMAGES);
    if inner.is_dir() { inner } else { folder.into() }
}

/// The fault of a folder whose images may be those of two builds.
pub fn unfinished(folder: &Path) -> Option<Diagnostic> {
    let marker = images_folder(folder).join(UNFINISHED);
    if !marker.exists() {
        return None;
    }
    let cause = format!("{}: a build did not finish here, so the files may be those of two builds", marker.display());
    Some(Diagnostic::error("image", cause).with_help("load nothing from this folder, and run `ttec build` again"))
}

/// Lists each file that could be an image, going by its name.
pub fn image_paths(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(images_folder(folder))? {
        let path = entry?.path();
        if image::is_image_name(&path.file_name().unwrap_or_default().to_string_lossy()) && path.is_file() {
            paths.push(path);
        }
    }
    Ok(paths)
}

/// Whether this is a build's folder or a folder of images, and holds at least one.
pub fn has_images(folder: &Path) -> bool {
    let is_image =
        |path: &PathBuf| read_bytes(path, image::MAX_BYTES).is_ok_and(|bytes| image::looks_like_image(&bytes));
    image_paths(folder).is_ok_and(|paths| paths.iter().any(is_image))
}

pub fn read_images(folder: &Path) -> Result<ImageFiles, Diagnostic> {
    let paths = image_paths(folder).map_err(|error| {
        Diagnostic::error("read", format!("cannot read {}: {error}", images_folder(folder).display()))
            .with_help("check the folder's permissions")
    })?;
    let mut files = ImageFiles::new();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        files.insert(name, read_bytes(&path, image::MAX_BYTES)?);
    }
    Ok(files)
}

/// The schedule that the images of `folder` hold.
pub fn recover_schedule(folder: &Path, files: &ImageFiles) -> Result<Schedule, Diagnostic> {
    image::held_schedule(files).map_err(|cause| {
        Diagnostic::error("image", format!("no schedule can be read from the images in {}: {cause}", folder.display()))
            .with_help("restore that build's images, or name its schedule.yaml")
    })
}
