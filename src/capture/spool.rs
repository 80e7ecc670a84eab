//! The few facts of each frame, kept for the later passes: in memory while they are few, and then in a temporary file.

use super::file::FrameNumber;
use crate::model::{Bytes, Nanos};
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use tempfile::SpooledTempFile;

const KEPT_IN_MEMORY: usize = 1 << 22;
const BUFFER: usize = 1 << 16;
const ENTRY_SIZE: usize = 24;
const STEPS_BETWEEN_REPORTS: u64 = 1 << 18;

#[derive(Clone, Copy)]
pub struct SpoolEntry {
    pub number: FrameNumber,
    /// The time of the frame's first bit, since the capture's first stamp.
    pub start: Nanos,
    /// The position of its stream.
    pub stream: u32,
    pub size: Bytes,
}

pub struct Spool {
    file: BufWriter<SpooledTempFile>,
    count: u64,
}

impl Spool {
    pub fn new() -> Self {
        Self { file: BufWriter::with_capacity(BUFFER, SpooledTempFile::new(KEPT_IN_MEMORY)), count: 0 }
    }

    pub fn add(&mut self, entry: SpoolEntry) -> io::Result<()> {
        let mut bytes = [0; ENTRY_SIZE];
        bytes[..8].copy_from_slice(&entry.number.0.to_le_bytes());
        bytes[8..16].copy_from_slice(&entry.start.0.to_le_bytes());
        bytes[16..].copy_from_slice(&(u64::from(entry.stream) << 32 | entry.size.0.cast_unsigned()).to_le_bytes());
        self.count += 1;
        self.file.write_all(&bytes)
    }

    /// `progress` is told the share that is done.
    pub fn replay(&mut self, progress: &dyn Fn(f64), mut visit: impl FnMut(SpoolEntry)) -> io::Result<()> {
        self.file.rewind()?;
        let mut file = BufReader::with_capacity(BUFFER, self.file.get_mut());
        for done in 0..self.count {
            if done % STEPS_BETWEEN_REPORTS == 0 {
                progress(done as f64 / self.count as f64);
            }
            let mut words = [[0; 8]; ENTRY_SIZE / 8];
            file.read_exact(words.as_flattened_mut())?;
            let [number, start, rest] = words.map(u64::from_le_bytes);
            let stream = (rest >> 32) as u32;
            let size = Bytes((rest as u32).into());
            visit(SpoolEntry { number: FrameNumber(number), start: Nanos(start.cast_signed()), stream, size });
        }
        Ok(())
    }
}
