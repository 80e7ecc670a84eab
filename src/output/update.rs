//! Replaces one build with another inside a folder, touching only our own files.
//!
//! Everything is written and flushed under hidden names first, so only renames are left. A marker lies among the images
//! from before the first rename until after the last, so what a kill or a power cut leaves is known for what it is.
//!
//! For 2,000 images on a busy two-core virtual machine with ext4, flushing adds about 0.3 s to a first build and 0.6 s to
//! a later one. The renames take about 30 ms.

use super::changes::Changes;
use super::contents::Contents;
use super::ownership::{MOVE_IT, in_the_way, inventory};
use super::record::{BuildRecord, sha256};
use super::staging::Staging;
use super::{IMAGES, Inputs, MANIFEST, SCHEDULE, UNFINISHED, cannot_write, disk, edits};
use crate::image::Image;
use crate::model::{Diagnostic, Warning};
use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

struct Staged {
    /// The path is relative to the build's folder.
    name: PathBuf,
    path: PathBuf,
}

struct Update<'a> {
    folder: &'a Path,
    staging: Staging,
    /// The images folder may have a group of its own, or be a link to another disk.
    image_staging: Staging,
    files: Vec<Staged>,
}

/// The earlier build, as it was found.
struct OldBuild {
    /// The paths are relative to the build's folder.
    files: BTreeSet<PathBuf>,
    schedule: Vec<u8>,
    /// A staged copy of the schedule, if that has edits that would be lost.
    edited_copy: Option<PathBuf>,
}

/// `shown` is the folder as the user named it. Returns warnings.
pub fn update(
    folder: &Path,
    shown: &Path,
    contents: &Contents,
    inputs: &Inputs,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let fail = |error: io::Error| cannot_write(shown, &error);
    let mut update = Update::stage(folder, contents).map_err(fail)?;

    // The folder is looked at as late as possible, since others may be at work in it.
    let record = BuildRecord::read(folder);
    let wanted = contents.images.iter().map(Image::file_name).collect();
    let found = inventory(folder, record.as_ref(), &wanted, &contents.schedule).map_err(fail)?;
    if let Some(file) = update.files.iter().find(|file| found.others.contains(&file.name)) {
        return Err(in_the_way(&shown.join(&file.name)));
    }
    inputs.protect(found.ours.iter().map(|name| shown.join(name)), MOVE_IT)?;

    let mut old = OldBuild { files: found.ours, schedule: Vec::new(), edited_copy: None };
    let mut unedited = BTreeSet::new();
    if !contents.is_edited {
        unedited.insert(sha256(&contents.schedule));
    }
    if old.files.contains(Path::new(SCHEDULE)) {
        let path = folder.join(SCHEDULE);
        old.schedule = fs::read(&path).map_err(fail)?;
        if old.schedule == contents.schedule {
            // The user may have it open.
            if contents.is_edited || contents.is_schedule_watched {
                update.files.retain(|file| file.name != Path::new(SCHEDULE));
                old.files.remove(Path::new(SCHEDULE));
            }
        } else if !old.schedule.is_empty() && edits::is_edited(folder, record.as_ref(), &old.schedule) {
            old.edited_copy = Some(edits::stage_copy(&update.staging, &path, &old.schedule).map_err(fail)?);
        } else {
            unedited.insert(sha256(&old.schedule));
        }
    }

    let mut images = record.unwrap_or_default().images;
    images.extend(wanted.into_iter().map(String::from));
    let marker = update.stage_marker(&BuildRecord { images, unedited_schedules: Some(unedited) }).map_err(fail)?;
    let kept = update.commit(&marker, &old, shown)?;

    let mut warnings = Vec::new();
    for name in kept {
        let kept = shown.join(name);
        let remedy = format!("to use it, build with --schedule {0} or --keep {0}; or else remove it", kept.display());
        warnings.push(edits::kept_warning(&shown.join(SCHEDULE), &kept).with_help(remedy));
    }
    if old.files.contains(&marker.name) {
        let cause = format!("the last build into {} did not finish, and this one has replaced it", shown.display());
        let remedy = "if a device was loaded from the folder since then, load it again";
        warnings.push(Diagnostic::warning(Warning::UnfinishedBuild, cause).with_help(remedy));
    }
    Ok(warnings)
}

impl<'a> Update<'a> {
    fn stage(folder: &'a Path, contents: &Contents) -> io::Result<Self> {
        let staging = Staging::inside(folder)?;
        let image_staging = Staging::inside(&folder.join(IMAGES))?;
        let mut update = Self { folder, staging, image_staging, files: Vec::new() };
        for (number, file) in contents.files().into_iter().enumerate() {
            // No search for images finds these names.
            let path = update.staging_for(&file.name).write(format!("new-{number}"), file.bytes)?;
            update.files.push(Staged { name: file.name, path });
        }
        disk::flush_files(&update.files.iter().map(|file| file.path.clone()).collect::<Vec<_>>())?;
        for file in &update.files {
            disk::inherit(&file.path, &folder.join(&file.name));
        }
        Ok(update)
    }

    fn stage_marker(&self, record: &BuildRecord) -> io::Result<Staged> {
        let path = self.image_staging.write_flushed("marker", record.to_marker().as_bytes())?;
        Ok(Staged { name: Path::new(IMAGES).join(UNFINISHED), path })
    }

    fn staging_for(&self, name: &Path) -> &Staging {
        if name.starts_with(IMAGES) { &self.image_staging } else { &self.staging }
    }

    /// Returns the names under which edited schedules were kept.
    fn commit(&self, marker: &Staged, old: &OldBuild, shown: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
        self.staging.commit(|| {
            let mut changes = Changes::default();
            self.rename_all(marker, old, &mut changes).map_err(|error| {
                let failure = cannot_write(shown, &error);
                match changes.undo() {
                    Ok(()) => failure,
                    Err(_) => {
                        failure.with_help("the earlier output could not be put back: load nothing, and build again")
                    }
                }
            })
        })
    }

    fn rename_all(&self, marker: &Staged, old: &OldBuild, changes: &mut Changes) -> io::Result<Vec<PathBuf>> {
        let images = self.folder.join(IMAGES);
        let staying: HashSet<_> = self.files.iter().chain([marker]).map(|file| &file.name).collect();
        let stale: Vec<_> = old.files.iter().filter(|name| !staying.contains(name)).collect();
        let manifest = Path::new(MANIFEST);
        let schedule = self.folder.join(SCHEDULE);

        let mut kept = Vec::new();
        if let Some(copy) = &old.edited_copy {
            kept.push(edits::keep(copy, &schedule, changes)?);
        }
        self.put(marker, old.files.contains(&marker.name), changes)?;
        disk::flush_folder(&images)?;
        // Other programs know nothing of the marker, and go by the manifest.
        if old.files.contains(manifest) {
            changes.remove(&self.folder.join(manifest), self.staging.path.join("old-manifest"))?;
        }
        // These go first: where case does not count, one may have the name of a new image.
        for (number, name) in stale.into_iter().enumerate() {
            changes.remove(&self.folder.join(name), self.staging_for(name).path.join(format!("stale-{number}")))?;
        }
        for file in &self.files {
            let displaced = self.put(file, file.name != manifest && old.files.contains(&file.name), changes)?;
            // An editor may have saved since the schedule was looked at.
            if file.name == Path::new(SCHEDULE)
                && let Some(displaced) = displaced
                && let Ok(text) = fs::read(displaced)
                && text != old.schedule
            {
                let copy = self.staging.path.join("edited-late");
                fs::write(&copy, text)?;
                disk::flush_files(std::slice::from_ref(&copy))?;
                kept.push(edits::keep(&copy, &schedule, changes)?);
            }
        }
        disk::flush_folder(&images)?;
        disk::flush_folder(self.folder)?;

        let marker = self.folder.join(&marker.name);
        fs::remove_file(&marker)?;
        super::flush_name(&marker);
        Ok(kept)
    }

    /// Returns where the file that it replaces has gone.
    fn put(&self, file: &Staged, replaces_one: bool, changes: &mut Changes) -> io::Result<Option<PathBuf>> {
        let target = self.folder.join(&file.name);
        if replaces_one {
            return changes.replace(&file.path, &target).map(Some);
        }
        changes.add(&file.path, &target)?;
        Ok(None)
    }
}
