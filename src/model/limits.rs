//! The limits of a device.

use super::{Bytes, Nanos};

/// What a device has room for. `None` is no limit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    pub ports: Option<i64>,
    pub virtual_links: Option<i64>,
    pub table_rows: Option<i64>,
    pub frame_memory: Option<Bytes>,
    /// The length of each port's gate control list, if the device has gates.
    pub gate_entries: Option<i64>,
    /// How long an RC frame that an end system sends may wait for its port.
    pub send_jitter: Option<Nanos>,
}

impl Limits {
    pub fn tightened(self, other: Self) -> Self {
        fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
            a.into_iter().chain(b).min()
        }
        Self {
            ports: least(self.ports, other.ports),
            virtual_links: least(self.virtual_links, other.virtual_links),
            table_rows: least(self.table_rows, other.table_rows),
            frame_memory: least(self.frame_memory, other.frame_memory),
            gate_entries: least(self.gate_entries, other.gate_entries),
            send_jitter: least(self.send_jitter, other.send_jitter),
        }
    }
}
