//! The rows of each section, declared once for writing, reading and printing. Little-endian, and 8-byte aligned.

use crate::model::MacAddress;
use binrw::binrw;
use serde::Serialize;

pub const END_SYSTEM: u8 = 1;
pub const SWITCH: u8 = 2;
pub const FORWARDING_END_SYSTEM: u8 = 3;
pub const TIME_TRIGGERED: u8 = 1;
pub const RATE_CONSTRAINED: u8 = 2;
/// This flag of a port says that best-effort frames may use it.
pub const BRIDGED: u16 = 1;
/// This flag of a VL says that an end system that forwards also hands the frames to its own applications.
pub const DELIVERED: u8 = 1;
/// In a control row, this stands for the device itself.
pub const NO_PORT: u16 = 0xFFFF;

/// This counts a name's terminator. Normalising may lengthen a name, up to three times.
const LONGEST_NAME: usize = 1024;

/// Listings leave out the fields that only images of version 3 use, where those are zero.
fn is_zero<T: Default + PartialEq>(field: &T) -> bool {
    *field == T::default()
}

pub trait SectionRow: for<'a> binrw::BinRead<Args<'a> = ()> + for<'a> binrw::BinWrite<Args<'a> = ()> {
    const SECTION: u16;
    const SIZE: u16;
    const NAME: &'static str;
}

macro_rules! row {
    ($(#[$doc:meta])* $row:ident = $section:literal, $name:literal, $size:literal { $($fields:tt)* }) => {
        $(#[$doc])*
        #[binrw]
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
        pub struct $row { $($fields)* }

        impl SectionRow for $row {
            const SECTION: u16 = $section;
            const SIZE: u16 = $size;
            const NAME: &'static str = $name;
        }
    };
}

/// Bytes 18 to 63 of the header. Names are offsets into the strings.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Identity {
    #[brw(pad_after = 1)]
    pub kind: u8,
    pub marker: u32,
    pub cycle_ns: u64,
    pub precision_ns: u64,
    pub device: u32,
    pub network: u32,
    pub marker_mask: u32,
    #[brw(pad_after = 10)]
    pub best_effort_size: u16,
}

row!(PortRow = 1, "ports", 40 {
    pub port: u16,
    pub peer_port: u16,
    pub peer: u32,
    pub speed_bps: u64,
    pub fingerprint: u64,
    pub first_send: u32,
    pub send_count: u32,
    #[brw(pad_after = 6)]
    pub flags: u16,
});

row!(VlRow = 2, "virtual_links", 32 {
    pub vl: u16,
    pub class: u8,
    pub priority: u8,
    pub max_size: u16,
    pub copies: u8,
    #[serde(skip_serializing_if = "is_zero")]
    pub flags: u8,
    pub period_ns: u64,
    pub name: u32,
    pub first_receive: u32,
    pub first_forward: u32,
    pub receive_count: u16,
    pub forward_count: u16,
});

row!(ReceiveRow = 3, "receive", 24 {
    pub vl: u16,
    pub port: u16,
    #[brw(pad_after = 1)]
    pub channel: u8,
    #[serde(skip_serializing_if = "is_zero")]
    pub frame: u16,
    pub open_ns: u64,
    pub length_ns: u64,
});

row!(ForwardRow = 4, "forward", 16 {
    pub vl: u16,
    pub port: u16,
    #[brw(pad_after = 1)]
    pub channel: u8,
    #[serde(skip_serializing_if = "is_zero")]
    pub frame: u16,
    pub offset_ns: u64,
});

row!(SendRow = 5, "send", 16 {
    pub at_ns: u64,
    pub duration_ns: u32,
    pub vl: u16,
    pub port: u16,
});

impl SectionRow for u8 {
    const SECTION: u16 = 6;
    const SIZE: u16 = 1;
    const NAME: &'static str = "strings";
}

row!(PolicingRow = 7, "policing", 24 {
    pub vl: u16,
    #[brw(pad_after = 4)]
    pub port: u16,
    pub bag_ns: u64,
    pub jitter_ns: u64,
});

row!(RedundancyRow = 8, "redundancy", 16 {
    pub vl: u16,
    #[brw(pad_after = 3)]
    pub copies: u8,
    #[serde(skip_serializing_if = "is_zero")]
    pub frame: u16,
    pub skew_ns: u64,
});

row!(SyncRow = 9, "sync", 64 {
    pub role: u8,
    pub domain: u8,
    pub priority: u8,
    pub faults: u8,
    pub membership: u32,
    pub integration_cycle_ns: u64,
    pub integration_cycles: u64,
    pub max_transmission_delay_ns: u64,
    pub compression_delay_ns: u64,
    pub expected_receive_ns: u64,
    pub acceptance_window_ns: u64,
    pub correction_delay_ns: u64,
});

row!(ControlRow = 10, "control", 16 {
    pub vl: u16,
    pub in_port: u16,
    #[brw(pad_after = 2)]
    pub out_port: u16,
    pub dispatch_ns: u64,
});

row!(ReservedRow = 11, "reserved", 24 {
    #[brw(pad_after = 6)]
    pub port: u16,
    pub start_ns: u64,
    pub length_ns: u64,
});

row!(
    /// A VL has this row if its address or tag does not follow from the marker and its row of `virtual_links`.
    AddressingRow = 12, "addressing", 16 {
    pub vl: u16,
    /// This is 0 if the VL's frames have no tag.
    pub vlan: u16,
    #[brw(pad_after = 3)]
    pub tag_priority: u8,
    pub address: u64,
});

row!(TaskRow = 13, "tasks", 32 {
    pub name: u32,
    #[brw(pad_after = 2)]
    pub core: u16,
    pub offset_ns: u64,
    pub wcet_ns: u64,
    pub period_ns: u64,
});

row!(
    /// A VL has this row if it sends several frames at a time.
    MessageRow = 14, "messages", 16 {
    pub vl: u16,
    pub frames: u16,
    #[brw(pad_after = 2)]
    pub last_size: u16,
    pub period_ns: u64,
});

impl AddressingRow {
    /// Formats the field as a MAC address, or as a number if it has more than 48 bits.
    pub fn address_text(&self) -> String {
        match u32::try_from(self.address >> 16) {
            Ok(upper) => MacAddress::new(upper, self.address as u16).to_string(),
            Err(_) => format!("{:#x}", self.address),
        }
    }
}

/// All that an image holds.
#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Tables {
    #[serde(skip)]
    pub identity: Identity,
    pub ports: Vec<PortRow>,
    pub virtual_links: Vec<VlRow>,
    pub receive: Vec<ReceiveRow>,
    pub forward: Vec<ForwardRow>,
    pub send: Vec<SendRow>,
    #[serde(skip)]
    pub strings: Vec<u8>,
    pub policing: Vec<PolicingRow>,
    pub redundancy: Vec<RedundancyRow>,
    pub sync: Vec<SyncRow>,
    pub control: Vec<ControlRow>,
    pub reserved: Vec<ReservedRow>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub addressing: Vec<AddressingRow>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tasks: Vec<TaskRow>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub messages: Vec<MessageRow>,
}

impl Tables {
    /// The lowest version of the format that holds these tables. An earlier reader would pass over what it does not
    /// know, and send wrong frames.
    pub fn version(&self) -> u16 {
        if self.identity.kind == FORWARDING_END_SYSTEM || !self.messages.is_empty() {
            3
        } else if self.addressing.is_empty() {
            1
        } else {
            2
        }
    }

    pub fn message(&self, vl: u16) -> Option<&MessageRow> {
        self.messages.binary_search_by_key(&vl, |row| row.vl).ok().map(|found| &self.messages[found])
    }

    pub fn try_text(&self, offset: u32) -> Option<&str> {
        let rest = self.strings.get(offset as usize..)?;
        std::ffi::CStr::from_bytes_until_nul(&rest[..rest.len().min(LONGEST_NAME)]).ok()?.to_str().ok()
    }

    /// The decoder has checked every name.
    pub fn text(&self, offset: u32) -> &str {
        self.try_text(offset).unwrap_or_default()
    }

    pub fn device(&self) -> &str {
        self.text(self.identity.device)
    }
}
