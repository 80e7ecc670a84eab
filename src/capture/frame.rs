//! What is needed of one Ethernet frame.

use super::file::{Interface, PacketRecord};
use crate::model::{Bytes, Channel, MacAddress};
use crc::{CRC_32_ISO_HDLC, Crc};

const ETHERNET: u16 = 1;
/// This link type has frames with their preamble and FCS, as taps record them.
const WITH_PREAMBLE: u16 = 274;
/// This byte ends the preamble of a frame that is no preempted fragment.
const START_DELIMITER: u8 = 0xD5;
const FCS: Bytes = Bytes(4);
/// This is far above any frame. A longer length is cut to it, so that its time on the wire cannot overflow.
const MAX_LENGTH: u32 = 1 << 20;
/// An interface has no FCS once this many of its whole frames have ended without one.
const FCS_TRIALS: u8 = 16;
static FCS_CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

pub struct Frame {
    /// The destination address, or `None` if the record is cut before the end of it.
    pub address: Option<MacAddress>,
    /// The AFDX network that its source address names.
    pub channel: Option<Channel>,
    /// The size counts from the destination address to the FCS.
    pub size: Bytes,
}

/// How one interface records its frames.
pub struct Framing {
    has_preamble: bool,
    pub has_fcs: bool,
    trials_left: u8,
}

impl Framing {
    /// Returns `None` if the interface's records are not Ethernet frames.
    pub fn new(interface: &Interface, is_fcs_stated: bool) -> Option<Self> {
        let has_preamble = interface.link_type == WITH_PREAMBLE;
        let has_fcs = has_preamble || interface.has_fcs || is_fcs_stated;
        (has_preamble || interface.link_type == ETHERNET).then_some(Self {
            has_preamble,
            has_fcs,
            trials_left: FCS_TRIALS,
        })
    }

    pub fn frame(&mut self, record: &PacketRecord) -> Frame {
        let mut data = record.data;
        let mut size = Bytes(record.length.min(MAX_LENGTH).into());
        if self.has_preamble {
            size.0 -= Bytes::PREAMBLE.0;
            data = match data.split_first_chunk::<8>() {
                Some(([.., START_DELIMITER], rest)) => rest,
                _ => &[],
            };
        }
        if !self.has_fcs && self.trials_left > 0 && data.len() == record.length as usize {
            self.trials_left -= 1;
            self.has_fcs = ends_with_fcs(data);
        }
        let address = data.first_chunk().map(|&[a, b, c, d, high, low]| {
            MacAddress::new(u32::from_be_bytes([a, b, c, d]), u16::from_be_bytes([high, low]))
        });
        // A sender's own capture shows a short frame before its padding.
        let size = if self.has_fcs { size } else { size + FCS }.max(Bytes::MIN_FRAME);
        Frame { address, channel: data.get(11).and_then(|&last| afdx_network(last)), size }
    }
}

fn ends_with_fcs(data: &[u8]) -> bool {
    data.split_last_chunk()
        .is_some_and(|(rest, &fcs)| !rest.is_empty() && FCS_CRC.checksum(rest) == u32::from_le_bytes(fcs))
}

/// The top three bits of the source address's last byte are 1 for network A, and 2 for B.
fn afdx_network(last_of_source: u8) -> Option<Channel> {
    match last_of_source >> 5 {
        network @ (1 | 2) => Channel::new(network - 1),
        _ => None,
    }
}
