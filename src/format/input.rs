//! The files that were read.

use sha2::{Digest, Sha256};
use std::path::{Component, Path, PathBuf};

/// A file that was read, and what it held then.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputFile {
    path: PathBuf,
    sha256: [u8; 32],
}

impl InputFile {
    pub(crate) fn new(path: &Path, bytes: &[u8]) -> Self {
        Self { path: path.into(), sha256: Sha256::digest(bytes).into() }
    }

    /// The path by which it was opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The SHA-256 of its bytes.
    pub fn sha256(&self) -> [u8; 32] {
        self.sha256
    }

    /// Its path from the folder of the `description`, with forward slashes, so that it is the same on every machine.
    pub(crate) fn name_beside(&self, description: &Path) -> String {
        let own = parts(&self.path);
        let mut folder = parts(description);
        folder.pop();
        let shared = own.iter().zip(&folder).take_while(|(a, b)| a == b).count();
        let mut steps = vec![".."; folder.len() - shared];
        steps.extend(own[shared..].iter().map(String::as_str));
        steps.join("/")
    }
}

/// Returns the components of the absolute path, without any `.` or `..`. Links are not followed.
fn parts(path: &Path) -> Vec<String> {
    let mut parts = Vec::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match part {
            Component::ParentDir => _ = parts.pop(),
            Component::CurDir | Component::RootDir => {}
            Component::Normal(_) | Component::Prefix(_) => parts.push(part.as_os_str().to_string_lossy().into()),
        }
    }
    parts
}
