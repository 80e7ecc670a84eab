//! The one place where bytes become text.

use super::Problems;
use crate::model::{Diagnostic, Source, Warning, ceiling};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// Reads a file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Diagnostic> {
    let unreadable = |error: std::io::Error| {
        let help = match error.kind() {
            ErrorKind::NotFound => "check the path; `ttec init` writes a description to start from",
            ErrorKind::IsADirectory => "name a file, not a folder",
            _ => "check the file's permissions",
        };
        Diagnostic::error("read", format!("cannot read {}: {error}", path.display())).with_help(help)
    };
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if stated <= limit {
        // A pipe or a device states no length.
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > limit {
        return Err(too_large(&path.display().to_string(), limit));
    }
    Ok(bytes)
}

fn too_large(name: &str, limit: u64) -> Diagnostic {
    Diagnostic::error("limit", format!("{name} is over the file size limit of {} MiB", limit >> 20))
        .with_help("check that this is the right file, or split the network")
}

/// A workbook starts with the signature of a ZIP archive or of a compound file.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

/// Decodes by byte-order mark, then by XML declaration, then as UTF-8, then as Windows-1252. Line ends become `\n`.
pub fn decode(name: &str, bytes: &[u8], problems: &Problems) -> Option<Arc<Source>> {
    let refuse = |cause: &str, help: &str| {
        problems.add(Diagnostic::error("encoding", format!("{name} {cause}")).with_help(help));
        None
    };
    if bytes.len() as u64 > ceiling::FILE_BYTES {
        problems.add(too_large(name, ceiling::FILE_BYTES));
        return None;
    }
    if is_workbook(bytes) {
        return refuse("is a workbook or an archive, not text", "name it under `sheets` in a description");
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return refuse("is in UTF-32", "save it as UTF-8");
    }
    let (marked, body) = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, length)), _) => (Some(encoding), &bytes[length..]),
        (None, [1..=255, 0, ..]) => (Some(UTF_16LE), bytes),
        (None, [0, 1..=255, ..]) => (Some(UTF_16BE), bytes),
        (None, _) => (declared(bytes), bytes),
    };
    let encoding = marked.unwrap_or(UTF_8);
    let (text, guessed) = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => (text, false),
        None if marked.is_none() && looks_western(body) => (WINDOWS_1252.decode_without_bom_handling(body).0, true),
        None => {
            let source = Source::new(name, unix_lines(&encoding.decode_without_bom_handling(body).0));
            let at = source.text.find('\u{fffd}').unwrap_or(0);
            let problem = Diagnostic::error("encoding", format!("{name} is not valid {}", encoding.name()))
                .at(&source.span(at..at + 3), "these bytes are no character")
                .with_help("save the file as UTF-8 (in Excel: CSV UTF-8), and check this character");
            problems.add(problem);
            return None;
        }
    };
    if text.contains('\0') {
        return refuse("is binary, not text", "check that this is the right file; `ttec inspect` reads images");
    }
    let source = Source::new(name, unix_lines(&text));
    if guessed && let Some((at, c)) = source.text.char_indices().find(|(_, c)| !c.is_ascii()) {
        let problem =
            Diagnostic::warning(Warning::GuessedEncoding, "this file is not UTF-8, so it is read as Windows-1252")
                .at(&source.span(at..at + c.len_utf8()), format!("read as `{c}`"))
                .with_help("if that is the wrong letter, save the file as UTF-8");
        problems.add(problem);
    }
    Some(source)
}

/// Well-formed multi-byte characters mean damaged UTF-8, and whole words outside ASCII mean another code page.
fn looks_western(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) && bytes.split(u8::is_ascii).all(|run| run.len() < 4)
}

/// A name as it is compared and stored. An accent typed on one system and on another is the same letter, and a
/// space pasted from a document is a space.
pub fn normalised(name: &str) -> Cow<'_, str> {
    let spaced = |c| if matches!(c, '\u{a0}' | '\u{2007}' | '\u{202f}') { ' ' } else { c };
    if name.is_ascii() { name.into() } else { name.nfc().map(spaced).collect() }
}

fn unix_lines(text: &str) -> String {
    // Some tools add a second mark, and DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    }
}

/// The single-byte or East Asian encoding that an XML declaration names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // Editors keep the declaration when they save in another encoding, and UTF-16 would not have read as ASCII.
    Encoding::for_label(label.as_bytes()).filter(|encoding| ![UTF_8, UTF_16LE, UTF_16BE].contains(encoding))
}
