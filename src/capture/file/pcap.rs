//! The classic format: one interface, and stamps in microseconds or nanoseconds.

use super::{Buffer, FrameNumber, Interface, NANOS_PER_SECOND, PacketRecord, ReadError, RecordListener};
use crate::model::Nanos;
use byteorder_slice::{BigEndian, LittleEndian};
use pcap_file::Endianness;
use pcap_file::pcap::{PcapHeader, PcapParseError, PcapTsResolution, RawPcapPacket};

/// The link type's upper bits may say how many words of FCS each frame has.
const FCS_IS_STATED: u32 = 1 << 26;
const FCS_WORDS_SHIFT: u32 = 28;
/// This is libpcap's own limit for Ethernet.
const MAX_CAPTURED: usize = 1 << 18;

pub fn read<L: RecordListener>(
    buffer: &mut Buffer,
    listener: &mut L,
    last: &mut FrameNumber,
) -> Result<(), ReadError<L::Error>> {
    let header = header(buffer)?;
    let resolution = if header.ts_resolution == PcapTsResolution::NanoSecond { Nanos(1) } else { Nanos(1_000) };
    let link_type = u32::from(header.datalink);
    let has_fcs = link_type & FCS_IS_STATED != 0 && link_type >> FCS_WORDS_SHIFT != 0;
    let interface = Interface { name: "0".into(), number: 0, link_type: link_type as u16, resolution, has_fcs };
    listener.add_interface(interface).map_err(ReadError::OfListener)?;
    loop {
        let parsed = match header.endianness {
            Endianness::Big => RawPcapPacket::from_slice::<BigEndian>(buffer.unread()),
            Endianness::Little => RawPcapPacket::from_slice::<LittleEndian>(buffer.unread()),
        };
        let (rest, packet) = match parsed {
            Ok(whole) => whole,
            Err(PcapParseError::IncompleteBuffer(size, _)) if size <= MAX_CAPTURED => {
                if buffer.fill_for(size)? {
                    continue;
                }
                return Ok(());
            }
            Err(_) => return Err(ReadError::Damaged("a record is longer than any frame".into())),
        };
        let fraction = i128::from(packet.ts_frac) * i128::from(resolution.0);
        if fraction >= NANOS_PER_SECOND || packet.incl_len > packet.orig_len {
            return Err(ReadError::Damaged("a record has an impossible stamp or length".into()));
        }
        last.0 += 1;
        let stamp = i128::from(packet.ts_sec) * NANOS_PER_SECOND + fraction;
        let record = PacketRecord { number: *last, interface: 0, stamp, length: packet.orig_len, data: &packet.data };
        listener.add_record(record).map_err(ReadError::OfListener)?;
        buffer.leave(rest.len());
    }
}

fn header<E>(buffer: &mut Buffer) -> Result<PcapHeader, ReadError<E>> {
    loop {
        match PcapHeader::from_slice(buffer.unread()) {
            Ok((rest, header)) => {
                buffer.leave(rest.len());
                return Ok(header);
            }
            Err(PcapParseError::IncompleteBuffer(..)) => {
                if !buffer.fill()? {
                    return Err(ReadError::NoCapture);
                }
            }
            Err(_) => return Err(ReadError::NoCapture),
        }
    }
}
