//! Telling a file that somebody has edited from one that ttec wrote, and keeping it.

use super::changes::Changes;
use super::record::{BuildRecord, sha256};
use super::staging::Staging;
use super::{disk, read_images, recover_schedule};
use crate::format::{self, Problems};
use crate::model::{Diagnostic, MadeFor, Schedule, Warning};
use std::io;
use std::path::{Path, PathBuf};

/// Whether this text, as the folder's schedule, would be anything but a build's own work. In doubt it is.
pub fn is_edited_schedule(folder: &Path, text: &[u8]) -> bool {
    is_edited(folder, BuildRecord::read(folder).as_ref(), text)
}

pub fn is_edited(folder: &Path, record: Option<&BuildRecord>, text: &[u8]) -> bool {
    match record.and_then(|record| record.unedited_schedules.as_ref()) {
        Some(hashes) => !hashes.contains(&sha256(text)),
        None => !is_as_built(folder, text),
    }
}

/// Decides where there is no hash to go by: the text must be laid out as ttec does it, and say just what the images
/// hold.
fn is_as_built(folder: &Path, text: &[u8]) -> bool {
    let Some(written) = format::schedule::read(super::SCHEDULE, text, &Problems::default()) else { return false };
    if format::schedule::write(&written).as_bytes() != text {
        return false;
    }
    let built = read_images(folder).and_then(|images| recover_schedule(folder, &images));
    built.is_ok_and(|built| in_plain_order(built) == in_plain_order(written))
}

/// Images keep neither the order of the VLs and hops, nor whether an id was spelled out. What a schedule only records
/// of its description is left out too, since releases differ in that.
fn in_plain_order(mut schedule: Schedule) -> String {
    schedule.cables = None;
    schedule.entries.sort_by(|a, b| a.name.cmp(&b.name));
    for entry in &mut schedule.entries {
        entry.id = Some(entry.past_id());
        entry.made_for = entry.made_for.map(|made| MadeFor { priority: None, requirements: None, ..made });
        entry.hops.sort_by_key(|hop| (hop.from.clone(), hop.to.clone(), hop.port, hop.channel));
    }
    format::schedule::write(&schedule)
}

/// Stages a flushed copy of the edited file at `path`, for [`keep`].
pub fn stage_copy(staging: &Staging, path: &Path, text: &[u8]) -> io::Result<PathBuf> {
    let copy = staging.write_flushed("edited", text)?;
    disk::inherit(&copy, path);
    Ok(copy)
}

/// Puts `copy` beside `path` under the first free name, which no pattern such as `*.c` matches. Returns that name.
pub fn keep(copy: &Path, path: &Path, changes: &mut Changes) -> io::Result<PathBuf> {
    let mut number = 1_u64;
    loop {
        let mut name = path.file_name().unwrap_or_default().to_owned();
        name.push(format!(".edited-{number}"));
        let kept = path.with_file_name(&name);
        match changes.add(copy, &kept) {
            Ok(()) => {
                // The copy must be on the disk before the edited file leaves it.
                disk::flush_folder(kept.parent().unwrap_or(&kept))?;
                return Ok(name.into());
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            Err(error) => return Err(error),
        }
    }
}

pub fn kept_warning(path: &Path, kept: &Path) -> Diagnostic {
    let cause = format!("{} seems to have been edited, so it is kept as {}", path.display(), kept.display());
    Diagnostic::warning(Warning::EditedFile, cause)
}

pub fn foreseen_warning(path: &Path) -> Diagnostic {
    Diagnostic::warning(
        Warning::EditedFile,
        format!("{} seems to have been edited, and would be replaced", path.display()),
    )
    .with_help("move it elsewhere; without --deny-warnings it is kept under another name")
}
