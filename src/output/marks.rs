//! Recognises a report, a manifest or a schedule of ours by the mark near its beginning.

use super::{HTML_REPORT, MANIFEST, SCHEDULE, TEXT_REPORT};
use std::io::Read;
use std::path::Path;

fn head(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    // What cannot be read is not known to be ours.
    std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut head)).map_or_else(|_| vec![0], |_| head)
}

pub fn is_our_report(folder: &Path, name: &str) -> bool {
    if !folder.join(name).is_file() {
        return false;
    }
    let mark = match name {
        MANIFEST => crate::report::MANIFEST_MARK,
        TEXT_REPORT => crate::report::TEXT_MARK,
        HTML_REPORT => crate::report::HTML_MARK,
        SCHEDULE => crate::format::schedule::MADE_FOR,
        _ => return false,
    };
    let head = head(&folder.join(name));
    head.is_empty() || String::from_utf8_lossy(&head).contains(mark)
}
