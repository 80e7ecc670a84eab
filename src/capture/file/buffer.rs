//! Bytes that have been read and not yet parsed.

use super::ReadError;
use std::io::{self, Read};

const CHUNK: usize = 1 << 18;
/// No tool writes a longer record, so a length above this is damage.
const MAX_RECORD: usize = 1 << 24;

pub struct Buffer<'r> {
    source: Box<dyn Read + 'r>,
    bytes: Vec<u8>,
    start: usize,
    end: usize,
}

impl<'r> Buffer<'r> {
    pub fn new(source: Box<dyn Read + 'r>) -> Self {
        Self { source, bytes: vec![0; CHUNK], start: 0, end: 0 }
    }

    pub fn unread(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    /// Drops all but the last `count` unread bytes.
    pub fn leave(&mut self, count: usize) {
        self.start = self.end - count;
    }

    /// Reads more bytes. Returns false at the end of the file.
    pub fn fill(&mut self) -> io::Result<bool> {
        if self.start > 0 {
            self.bytes.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        if self.end == self.bytes.len() {
            self.bytes.resize(2 * self.end, 0);
        }
        loop {
            match self.source.read(&mut self.bytes[self.end..]) {
                Ok(count) => {
                    self.end += count;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Reads more of a record that is not whole yet, and lacks or needs `size` bytes. Returns false if the file has
    /// ended between two records.
    pub fn fill_for<E>(&mut self, size: usize) -> Result<bool, ReadError<E>> {
        if size > MAX_RECORD {
            return Err(ReadError::Damaged(format!("a record claims {size} bytes")));
        }
        match self.fill()? {
            false if !self.unread().is_empty() => Err(ReadError::Cut),
            has_more => Ok(has_more),
        }
    }
}
