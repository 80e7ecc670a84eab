//! Renames in an output folder, with a way back from each.

use super::disk;
use std::path::{Path, PathBuf};
use std::{fs, io};

#[derive(Default)]
pub struct Changes {
    done: Vec<Change>,
}

struct Change {
    path: PathBuf,
    /// Where the file that had this path has gone, if there was one.
    old: Option<PathBuf>,
}

impl Changes {
    /// Fails if something has this path already.
    pub fn add(&mut self, staged: &Path, path: &Path) -> io::Result<()> {
        disk::add(staged, path)?;
        self.done.push(Change { path: path.into(), old: None });
        Ok(())
    }

    /// Returns where the old file has gone.
    pub fn replace(&mut self, staged: &Path, path: &Path) -> io::Result<PathBuf> {
        let old = disk::replace(staged, path)?;
        self.done.push(Change { path: path.into(), old: Some(old.clone()) });
        Ok(old)
    }

    pub fn remove(&mut self, path: &Path, aside: PathBuf) -> io::Result<()> {
        fs::rename(path, &aside)?;
        self.done.push(Change { path: path.into(), old: Some(aside) });
        Ok(())
    }

    /// Takes back the last change first, and stops at one that fails, so that the folder is as a kill might leave it.
    pub fn undo(self) -> io::Result<()> {
        for Change { path, old } in self.done.into_iter().rev() {
            match old {
                Some(old) => fs::rename(old, path)?,
                None => fs::remove_file(path)?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adding_overwrites_nothing_and_every_change_can_be_undone() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let text = |name: &str| fs::read_to_string(path(name)).ok();
        for name in ["a", "b", "new-a", "new-c"] {
            fs::write(path(name), name).unwrap();
        }
        let mut changes = Changes::default();
        assert_eq!(changes.add(&path("new-c"), &path("a")).unwrap_err().kind(), io::ErrorKind::AlreadyExists);
        changes.replace(&path("new-a"), &path("a")).unwrap();
        changes.remove(&path("b"), path("aside")).unwrap();
        changes.add(&path("new-c"), &path("c")).unwrap();
        assert_eq!(["a", "b", "c"].map(text), [Some("new-a".into()), None, Some("new-c".into())]);
        changes.undo().unwrap();
        assert_eq!(["a", "b", "c"].map(text), [Some("a".into()), Some("b".into()), None]);
    }
}
