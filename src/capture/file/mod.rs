//! The records of a pcap or pcapng file, gzipped or not, as they stream by.
//!
//! pcap-file cuts the records apart. Their fields are read here, since it refuses stamps finer than a nanosecond and
//! interface names that are not UTF-8.

mod buffer;
mod pcap;
mod pcapng;

use crate::model::Nanos;
use buffer::Buffer;
use flate2::read::MultiGzDecoder;
use std::io::{self, Read};

const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];
const PCAPNG_MAGIC: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];
const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// Frames are numbered as in Wireshark: from 1, over all interfaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FrameNumber(pub u64);

#[derive(Clone)]
pub struct Interface {
    /// An interface that has no name in the file is named by its number.
    pub name: String,
    pub number: usize,
    pub link_type: u16,
    pub resolution: Nanos,
    /// Whether the file says that its frames end with their FCS.
    pub has_fcs: bool,
}

pub struct PacketRecord<'a> {
    pub number: FrameNumber,
    /// The position of its interface among those that the `Listener` has been given.
    pub interface: usize,
    /// The stamp is in nanoseconds, by the capture's clock.
    pub stamp: i128,
    /// The frame's length on the wire. `data` may be cut shorter.
    pub length: u32,
    pub data: &'a [u8],
}

pub trait RecordListener {
    type Error;
    fn add_interface(&mut self, interface: Interface) -> Result<(), Self::Error>;
    fn add_record(&mut self, record: PacketRecord) -> Result<(), Self::Error>;
}

pub enum ReadError<E> {
    NoCapture,
    /// The file ends in the middle of a record.
    Cut,
    Damaged(String),
    Unreadable(io::Error),
    OfListener(E),
}

impl<E> From<io::Error> for ReadError<E> {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Cut,
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => Self::Damaged(error.to_string()),
            _ => Self::Unreadable(error),
        }
    }
}

/// `last` is left at the last record that was whole.
pub fn read<L: RecordListener>(
    source: &mut dyn Read,
    listener: &mut L,
    last: &mut FrameNumber,
) -> Result<(), ReadError<L::Error>> {
    let mut start = Vec::new();
    source.take(GZIP_MAGIC.len() as u64).read_to_end(&mut start)?;
    let whole = start.as_slice().chain(source);
    let mut buffer =
        Buffer::new(if start == GZIP_MAGIC { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) });
    while buffer.unread().len() < PCAPNG_MAGIC.len() {
        if !buffer.fill()? {
            return Err(ReadError::NoCapture);
        }
    }
    if buffer.unread().starts_with(&PCAPNG_MAGIC) {
        pcapng::read(&mut buffer, listener, last)
    } else {
        pcap::read(&mut buffer, listener, last)
    }
}
