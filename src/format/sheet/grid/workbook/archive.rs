//! The ZIP archive round an xlsx or ods workbook, and a walk over the XML of one of its parts.

use super::WorkbookFault;
use crate::model::ceiling;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::io::{BufReader, Cursor, Read};
use zip::ZipArchive;

const MAX_PARTS: usize = 10_000;

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
}

#[derive(Clone, Copy)]
pub enum Xml<'e> {
    Start { name: &'e str, tag: &'e BytesStart<'e> },
    End(&'e str),
    Text(&'e str),
}

/// Finds the attribute by its name, whatever its namespace prefix.
pub fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = tag.attributes();
    let found = attributes.with_checks(false).flatten().find(|attribute| local(attribute.key.0) == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into())
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or_default()
}

impl<'a> Archive<'a> {
    /// Unpacks everything once and keeps nothing, since the sizes that an archive states may be false.
    pub fn open(bytes: &'a [u8]) -> Result<Self, WorkbookFault> {
        let mut zip = ZipArchive::new(Cursor::new(bytes))?;
        let mut left = ceiling::UNPACKED_BYTES;
        if zip.len() > MAX_PARTS {
            return Err(WorkbookFault::TooLarge(format!("it is over the limit of {MAX_PARTS} parts")));
        }
        let too_large = || {
            WorkbookFault::TooLarge(format!(
                "it unpacks to more than the limit of {} MiB",
                ceiling::UNPACKED_BYTES >> 20
            ))
        };
        for number in 0..zip.len() {
            let part = zip.by_index(number)?;
            if part.size() > left {
                return Err(too_large());
            }
            let size = std::io::copy(&mut part.take(left + 1), &mut std::io::sink())?;
            left = left.checked_sub(size).ok_or_else(too_large)?;
        }
        Ok(Self { zip })
    }

    pub fn find_exact(&self, part: &str) -> Option<usize> {
        self.zip.index_for_name(part)
    }

    /// Finds the first part whose name has this ending, in upper or lower case.
    pub fn find(&mut self, ending: &str) -> Option<usize> {
        let ending = ending.to_lowercase();
        (0..self.zip.len()).find(|&number| {
            self.zip.by_index_raw(number).is_ok_and(|part| {
                String::from_utf8_lossy(part.name_raw()).to_lowercase().replace('\\', "/").ends_with(&ending)
            })
        })
    }

    pub fn walk(
        &mut self,
        part: usize,
        mut visit: impl FnMut(Xml) -> Result<(), WorkbookFault>,
    ) -> Result<(), WorkbookFault> {
        let mut reader = Reader::from_reader(BufReader::new(self.zip.by_index(part)?));
        let mut buffer = Vec::new();
        reader.config_mut().check_end_names = false;
        reader.config_mut().expand_empty_elements = true;
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer)? {
                Event::Start(tag) => visit(Xml::Start { name: local(tag.name().0), tag: &tag })?,
                Event::End(tag) => visit(Xml::End(local(tag.name().0)))?,
                Event::Text(text) => visit(Xml::Text(&text))?,
                Event::GeneralRef(name) => visit(Xml::Text(&name))?,
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}
