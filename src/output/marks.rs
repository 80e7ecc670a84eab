//! Recognises a report, a manifest or a schedule of ours by the mark near its beginning.

use super::{HTML_REPORT, MANIFEST, SCHEDULE, TEXT_REPORT};
use std::io::Read;
use std::path::Path;

fn head(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    match std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut head)) {
        Ok(_) => head,
        // What cannot be read is not known to be ours, so it must seem neither empty nor marked.
        Err(_) => vec![0],
    }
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
