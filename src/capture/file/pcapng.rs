//! The newer format: sections, each with its own byte order and interfaces.

use super::{Buffer, FrameNumber, Interface, NANOS_PER_SECOND, PacketRecord, ReadError, RecordListener};
use crate::model::{Nanos, printable};
use byteorder_slice::{BigEndian, LittleEndian};
use pcap_file::pcapng::blocks::block_common as block;
use pcap_file::pcapng::{RawBlock, RawBlockParseError};

const BIG_ENDIAN_MAGIC: [u8; 4] = [0x1A, 0x2B, 0x3C, 0x4D];
const OPTION_NAME: u64 = 2;
const OPTION_RESOLUTION: u64 = 9;
const OPTION_FCS_LENGTH: u64 = 13;
const OPTION_OFFSET: u64 = 14;
/// This bit is set in a resolution that is a power of two, and not of ten.
const BINARY: u8 = 0x80;
const MICROSECONDS: i128 = 1_000_000;

/// A block's fields.
#[derive(Clone, Copy)]
struct Body<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

impl Body<'_> {
    fn number(self, at: usize, size: usize) -> Option<u64> {
        let bytes = self.bytes.get(at..at + size)?.iter();
        let shift_in = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        Some(if self.is_big_endian { bytes.fold(0, shift_in) } else { bytes.rev().fold(0, shift_in) })
    }
}

struct StampUnit {
    ticks_per_second: i128,
    /// This is set where a tick is a whole number of nanoseconds, which saves a division for each frame.
    nanos_per_tick: Option<i128>,
    offset: i128,
}

impl StampUnit {
    fn nanos(&self, ticks: u64) -> i128 {
        let ticks = i128::from(ticks);
        self.offset
            + self.nanos_per_tick.map_or_else(|| ticks * NANOS_PER_SECOND / self.ticks_per_second, |tick| ticks * tick)
    }
}

#[derive(Default)]
struct PcapngSection {
    is_big_endian: bool,
    /// How many interfaces the sections before it have.
    first_interface: usize,
    units: Vec<StampUnit>,
}

pub fn read<L: RecordListener>(
    buffer: &mut Buffer,
    listener: &mut L,
    last: &mut FrameNumber,
) -> Result<(), ReadError<L::Error>> {
    let mut section = PcapngSection::default();
    loop {
        let parsed = match section.is_big_endian {
            true => RawBlock::from_slice::<BigEndian>(buffer.unread()),
            false => RawBlock::from_slice::<LittleEndian>(buffer.unread()),
        };
        match parsed {
            Ok((rest, block)) => {
                section.take(&block, listener, last)?;
                buffer.leave(rest.len());
            }
            Err(RawBlockParseError::IncompleteBuffer(size, _)) => {
                if !buffer.fill_for(size)? {
                    return Ok(());
                }
            }
            Err(_) => return Err(ReadError::Damaged("a block's lengths do not agree".into())),
        }
    }
}

impl PcapngSection {
    fn take<L: RecordListener>(
        &mut self,
        raw: &RawBlock,
        listener: &mut L,
        last: &mut FrameNumber,
    ) -> Result<(), ReadError<L::Error>> {
        let body = Body { bytes: &raw.body, is_big_endian: self.is_big_endian };
        let damaged = |what: &str| ReadError::Damaged(what.into());
        match raw.type_ {
            block::SECTION_HEADER_BLOCK => {
                self.is_big_endian = raw.body.starts_with(&BIG_ENDIAN_MAGIC);
                self.first_interface += self.units.len();
                self.units.clear();
            }
            block::INTERFACE_DESCRIPTION_BLOCK => {
                let interface = self.interface(body).ok_or_else(|| damaged("an interface's options are wrong"))?;
                listener.add_interface(interface).map_err(ReadError::OfListener)?;
            }
            block::ENHANCED_PACKET_BLOCK | block::PACKET_BLOCK => {
                let interface = body.number(0, if raw.type_ == block::PACKET_BLOCK { 2 } else { 4 });
                let record = self.record(body, interface, FrameNumber(last.0 + 1));
                let record = record.ok_or_else(|| damaged("a record has an impossible interface or length"))?;
                last.0 += 1;
                listener.add_record(record).map_err(ReadError::OfListener)?;
            }
            block::SIMPLE_PACKET_BLOCK => return Err(damaged("a frame has no stamp")),
            // Wireshark gives these a number too.
            block::SYSTEMD_JOURNAL_EXPORT_BLOCK | block::CUSTOM_BLOCK_COPIABLE | block::CUSTOM_BLOCK_NON_COPIABLE => {
                last.0 += 1;
            }
            _ => {}
        }
        Ok(())
    }

    fn interface(&mut self, body: Body) -> Option<Interface> {
        let number = self.units.len();
        let link_type = body.number(0, 2)? as u16;
        let mut interface =
            Interface { name: number.to_string(), number, link_type, resolution: Nanos(1), has_fcs: false };
        let mut ticks_per_second = MICROSECONDS;
        let mut offset = 0;
        let mut at = 8;
        while let (Some(code @ 1..), Some(length)) = (body.number(at, 2), body.number(at + 2, 2)) {
            let value = body.bytes.get(at + 4..at + 4 + length as usize)?;
            match (code, value) {
                (OPTION_NAME, [_, ..]) => {
                    interface.name = printable(String::from_utf8_lossy(value).trim_end_matches('\0')).into();
                }
                (OPTION_RESOLUTION, &[power]) => {
                    let base: i128 = if power & BINARY == 0 { 10 } else { 2 };
                    ticks_per_second = base.checked_pow(u32::from(power & !BINARY))?;
                }
                (OPTION_FCS_LENGTH, &[length]) => interface.has_fcs = length > 0,
                (OPTION_OFFSET, _) => offset = i128::from(body.number(at + 4, 8)?.cast_signed()) * NANOS_PER_SECOND,
                _ => {}
            }
            at += 4 + value.len().next_multiple_of(4);
        }
        let tick = NANOS_PER_SECOND / ticks_per_second;
        let is_whole = NANOS_PER_SECOND % ticks_per_second == 0;
        interface.resolution = Nanos(tick as i64 + i64::from(!is_whole));
        self.units.push(StampUnit { ticks_per_second, nanos_per_tick: is_whole.then_some(tick), offset });
        Some(interface)
    }

    fn record<'a>(&self, body: Body<'a>, interface: Option<u64>, number: FrameNumber) -> Option<PacketRecord<'a>> {
        let interface = usize::try_from(interface?).ok()?;
        let stamp = self.units.get(interface)?.nanos(body.number(4, 4)? << 32 | body.number(8, 4)?);
        let captured = body.number(12, 4)?;
        let length = body.number(16, 4)?;
        if captured > length {
            return None;
        }
        let data = body.bytes.get(20..)?.get(..usize::try_from(captured).ok()?)?;
        Some(PacketRecord { number, interface: self.first_interface + interface, stamp, length: length as u32, data })
    }
}
