//! A folder of files that belong together, and that a later export replaces.

use super::staging::Staging;
use super::{cannot_write, disk, resolved};
use crate::model::Diagnostic;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

pub struct BundleFile {
    /// The path is relative to the bundle's folder.
    pub name: PathBuf,
    pub bytes: Vec<u8>,
}

/// Files are replaced only if the folder has the file `sign` with the same first line, as an earlier export left it.
pub fn write_bundle(path: &Path, files: &[BundleFile], sign: &str) -> Result<(), Diagnostic> {
    let fail = |error: io::Error| cannot_write(path, &error);
    let folder = resolved(path).map_err(fail)?;
    let is_signed = fs::read(folder.join(sign)).is_ok_and(|old| {
        let new = files.iter().find(|file| file.name == Path::new(sign));
        new.is_some_and(|new| first_line(&new.bytes) == first_line(&old))
    });
    if !is_signed && files.iter().any(|file| folder.join(&file.name).symlink_metadata().is_ok()) {
        let cause = format!("{} has files of the same names, and no export of this kind wrote them", path.display());
        return Err(Diagnostic::error("write", cause).with_help("name a new folder"));
    }
    replace(&folder, files).map_err(fail)
}

/// Writes files that each hold `mark`. An old file of the same name without it is the user's, so nothing is written.
pub fn write_marked(path: &Path, files: &[BundleFile], mark: &str) -> Result<(), Diagnostic> {
    let fail = |error: io::Error| cannot_write(path, &error);
    let folder = resolved(path).map_err(fail)?;
    for file in files {
        let old = folder.join(&file.name);
        let is_own = || old.is_file() && fs::read_to_string(&old).is_ok_and(|text| text.contains(mark));
        if old.symlink_metadata().is_ok() && !is_own() {
            let cause =
                format!("{} is there already, and no export of this kind wrote it", path.join(&file.name).display());
            return Err(Diagnostic::error("write", cause).with_help("name a new folder"));
        }
    }
    replace(&folder, files).map_err(fail)
}

fn first_line(bytes: &[u8]) -> Option<&[u8]> {
    bytes.split(|&byte| byte == b'\n').next()
}

/// Nothing is renamed into place until all is on the disk.
fn replace(folder: &Path, files: &[BundleFile]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let staging = Staging::inside(folder)?;
    let mut staged = Vec::new();
    for (number, file) in files.iter().enumerate() {
        staged.push(staging.write(number.to_string(), &file.bytes)?);
    }
    disk::flush_files(&staged)?;
    staging.commit(|| {
        for (file, staged) in files.iter().zip(&staged) {
            let target = folder.join(&file.name);
            fs::create_dir_all(target.parent().unwrap_or(folder))?;
            fs::rename(staged, target)?;
        }
        Ok(())
    })
}
