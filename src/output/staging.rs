//! A hidden folder for output that is not complete yet.

use super::disk;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

const PREFIX: &str = ".ttec-staging-";

/// The folders in use. Holding the lock keeps an interrupt out of a write or a commit.
static ACTIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn active() -> MutexGuard<'static, Vec<PathBuf>> {
    ACTIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes all unfinished output, and lets no more be written while the result is held.
pub fn abandon() -> impl Sized {
    let active = active();
    for folder in active.iter() {
        disk::remove_folder(folder);
    }
    active
}

pub struct Staging {
    pub path: PathBuf,
    /// The lock tells other runs that this folder was not left by a killed one.
    _lock: Option<File>,
}

impl Staging {
    pub fn beside(target: &Path) -> io::Result<Self> {
        Self::inside(target.parent().ok_or(io::ErrorKind::InvalidInput)?)
    }

    pub fn inside(folder: &Path) -> io::Result<Self> {
        let mut active = active();
        sweep(folder);
        let path = tempfile::Builder::new()
            .prefix(PREFIX)
            .tempdir_in(folder)
            .map_err(|error| io::Error::from(error.kind()))?
            .keep();
        let lock = File::open(&path).ok().filter(|lock| lock.try_lock().is_ok());
        active.push(path.clone());
        Ok(Self { path, _lock: lock })
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) -> io::Result<PathBuf> {
        let path = self.path.join(name);
        self.commit(|| fs::write(&path, bytes)).map(|()| path)
    }

    pub fn write_flushed(&self, name: &str, bytes: &[u8]) -> io::Result<PathBuf> {
        let path = self.write(name, bytes)?;
        disk::flush_files(std::slice::from_ref(&path))?;
        Ok(path)
    }

    /// Runs a step that an interrupt must not cut short.
    pub fn commit<T>(&self, step: impl FnOnce() -> T) -> T {
        let _no_interrupt = active();
        step()
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut active = active();
        active.retain(|path| *path != self.path);
        disk::remove_folder(&self.path);
    }
}

/// Removes the staging folders of killed runs.
fn sweep(folder: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for entry in entries {
        if !entry.file_name().to_string_lossy().starts_with(PREFIX) {
            continue;
        }
        let path = entry.path();
        // An empty one may be that of a run that has yet to lock it.
        let is_used = fs::read_dir(&path).is_ok_and(|mut entries| entries.next().is_some());
        if is_used && File::open(&path).is_ok_and(|lock| lock.try_lock().is_ok()) {
            _ = fs::remove_dir_all(path);
        }
    }
}
