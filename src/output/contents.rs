//! The files that a build writes.

use super::{HTML_REPORT, IMAGES, MANIFEST, SCHEDULE, TEXT_REPORT};
use crate::image::Image;
use std::path::{Path, PathBuf};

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
    /// The path is relative to the build's folder.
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
