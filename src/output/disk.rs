//! Single steps on the file system, with what each promises.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::thread;

/// Flushing or removing a file mostly waits for the disk, which serves many such requests in the time of a few.
const REQUESTS_AT_ONCE: usize = 32;

pub fn flush_files(paths: &[PathBuf]) -> io::Result<()> {
    for_each_at_once(paths, |path| unless_unsupported(File::options().write(true).open(path)?.sync_all()))
}

/// Removes as much of a staging folder as it can. A later run sweeps up the rest.
pub fn remove_folder(folder: &Path) {
    if let Ok(entries) = fs::read_dir(folder) {
        let paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        _ = for_each_at_once(&paths, |path| fs::remove_file(path));
    }
    _ = fs::remove_dir_all(folder);
}

fn for_each_at_once(paths: &[PathBuf], request: fn(&Path) -> io::Result<()>) -> io::Result<()> {
    let work = |share: &[PathBuf]| share.iter().try_for_each(|path| request(path));
    thread::scope(|scope| {
        let mut workers = Vec::new();
        for share in paths.chunks(paths.len().div_ceil(REQUESTS_AT_ONCE).max(1)) {
            match thread::Builder::new().spawn_scoped(scope, move || work(share)) {
                Ok(worker) => workers.push(worker),
                Err(_) => work(share)?,
            }
        }
        for worker in workers {
            worker.join().map_err(|_| ErrorKind::Other)??;
        }
        Ok(())
    })
}

/// Makes the names in a folder survive a power cut. A folder that cannot be opened, as on Windows, cannot be flushed.
pub fn flush_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        Ok(folder) => unless_unsupported(folder.sync_all()),
        Err(_) => Ok(()),
    }
}

fn unless_unsupported(flushed: io::Result<()>) -> io::Result<()> {
    match flushed {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        other => other,
    }
}

/// Gives a staged file the owner and permissions of the one that it will replace, as far as that is allowed.
pub fn inherit(staged: &Path, target: &Path) {
    let Ok(old) = target.metadata() else { return };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        _ = chown(staged, None, Some(old.gid()));
        _ = chown(staged, Some(old.uid()), None);
    }
    _ = fs::set_permissions(staged, old.permissions());
}

/// Gives a staged file or folder a name that nothing has, or fails with `AlreadyExists`.
pub fn add(staged: &Path, target: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    if rename_with(staged, target, rustix::fs::RenameFlags::NOREPLACE).is_ok() {
        return Ok(());
    }
    if target.symlink_metadata().is_ok() {
        return Err(io::Error::new(ErrorKind::AlreadyExists, "another program has just made it"));
    }
    fs::rename(staged, target)
}

/// Puts a staged file in another's place, which is never empty meanwhile. Returns where the old file has gone.
pub fn replace(staged: &Path, target: &Path) -> io::Result<PathBuf> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    if rename_with(staged, target, rustix::fs::RenameFlags::EXCHANGE).is_ok() {
        return Ok(staged.into());
    }
    let old = staged.with_extension("old");
    if fs::hard_link(target, &old).is_err() {
        fs::copy(target, &old)?;
    }
    fs::rename(staged, target)?;
    Ok(old)
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn rename_with(from: &Path, to: &Path, flags: rustix::fs::RenameFlags) -> rustix::io::Result<()> {
    rustix::fs::renameat_with(rustix::fs::CWD, from, rustix::fs::CWD, to, flags)
}
