//! The keys that a column can give.

use crate::format::quantity::Dimension;
use serde::Serialize;
use std::fmt;

/// What a row of a table describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Holds {
    VirtualLinks,
    Links,
    Tasks,
}

impl Holds {
    pub fn things(self) -> &'static str {
        match self {
            Self::VirtualLinks => "virtual links",
            Self::Links => "cables",
            Self::Tasks => "tasks",
        }
    }

    /// Returns the value of `holds`, which also names the list of a description that the items join.
    pub fn list_name(self) -> &'static str {
        match self {
            Self::VirtualLinks => "virtual_links",
            Self::Links => "links",
            Self::Tasks => "tasks",
        }
    }

    /// Every row needs one key of each of these lists.
    pub fn needed_keys(self) -> &'static [&'static [ColumnKey]] {
        match self {
            Self::VirtualLinks => &[
                &[ColumnKey::Name],
                &[ColumnKey::From],
                &[ColumnKey::To],
                &[ColumnKey::Size, ColumnKey::Payload],
                &[ColumnKey::Period, ColumnKey::Bag],
            ],
            Self::Links => &[&[ColumnKey::EndA], &[ColumnKey::EndB]],
            Self::Tasks => &[&[ColumnKey::Name], &[ColumnKey::Device], &[ColumnKey::Wcet], &[ColumnKey::Period]],
        }
    }

    /// The keys that an entry means by this name. A cable has two ends and two ports.
    pub fn keys_named(self, name: &str) -> Vec<ColumnKey> {
        let all: &[ColumnKey] = match self {
            Self::VirtualLinks => &ColumnKey::OF_VIRTUAL_LINKS,
            Self::Links => &ColumnKey::OF_CABLES,
            Self::Tasks => &ColumnKey::OF_TASKS,
        };
        all.iter().copied().filter(|key| key.name() == name || key.name_in_description() == name).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ColumnKey {
    Name,
    Id,
    Class,
    From,
    To,
    Size,
    Payload,
    Overhead,
    Period,
    Bag,
    MaxLatency,
    Release,
    Deadline,
    Offset,
    Jitter,
    Priority,
    Redundancy,
    Channels,
    MaxSkew,
    Paths,
    Queue,
    Address,
    EndA,
    EndB,
    PortA,
    PortB,
    Speed,
    Propagation,
    MinGap,
    Importance,
    Device,
    Core,
    Wcet,
    Partition,
}

impl ColumnKey {
    #[rustfmt::skip]
    const OF_VIRTUAL_LINKS: [Self; 22] = [
        Self::Name, Self::Id, Self::Class, Self::From, Self::To, Self::Size, Self::Payload, Self::Overhead,
        Self::Period, Self::Bag, Self::MaxLatency, Self::Release, Self::Deadline, Self::Offset, Self::Jitter,
        Self::Priority, Self::Redundancy, Self::Channels, Self::MaxSkew, Self::Paths, Self::Queue, Self::Address,
    ];
    #[rustfmt::skip]
    const OF_CABLES: [Self; 8] = [
        Self::EndA, Self::EndB, Self::PortA, Self::PortB, Self::Speed, Self::Propagation, Self::MinGap,
        Self::Importance,
    ];
    #[rustfmt::skip]
    const OF_TASKS: [Self; 9] = [
        Self::Name, Self::Device, Self::Core, Self::Wcet, Self::Period, Self::Release, Self::Deadline, Self::Offset,
        Self::Partition,
    ];

    /// Returns the key as an entry of `sheets` writes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Id => "id",
            Self::Class => "class",
            Self::From | Self::EndA => "from",
            Self::To | Self::EndB => "to",
            Self::Size => "size",
            Self::Payload => "payload",
            Self::Overhead => "overhead",
            Self::Period => "period",
            Self::Bag => "bag",
            Self::MaxLatency => "max_latency",
            Self::Release => "release",
            Self::Deadline => "deadline",
            Self::Offset => "offset",
            Self::Jitter => "jitter",
            Self::Priority => "priority",
            Self::Redundancy => "redundancy",
            Self::Channels => "channels",
            Self::MaxSkew => "max_skew",
            Self::Paths => "paths",
            Self::Queue => "queue",
            Self::Address => "address",
            Self::PortA | Self::PortB => "ports",
            Self::Speed => "speed",
            Self::Propagation => "propagation",
            Self::MinGap => "min_gap",
            Self::Importance => "importance",
            Self::Device => "device",
            Self::Core => "core",
            Self::Wcet => "wcet",
            Self::Partition => "partition",
        }
    }

    pub fn name_in_description(self) -> &'static str {
        if matches!(self, Self::EndA | Self::EndB) { "between" } else { self.name() }
    }

    pub fn dimension(self) -> Option<Dimension> {
        match self {
            Self::Size | Self::Payload | Self::Overhead => Some(Dimension::Size),
            Self::Speed => Some(Dimension::Speed),
            Self::Period | Self::Bag | Self::MaxLatency | Self::Release | Self::Deadline | Self::Offset => {
                Some(Dimension::Time)
            }
            Self::Jitter | Self::MaxSkew | Self::Propagation | Self::MinGap | Self::Wcet => Some(Dimension::Time),
            _ => None,
        }
    }

    pub fn is_quantity(self) -> bool {
        self.dimension().is_some()
    }

    /// Whether its cells name a sender, a receiver, an end of a cable or a task's device.
    pub fn is_end(self) -> bool {
        matches!(self, Self::From | Self::To | Self::EndA | Self::EndB | Self::Device)
    }

    /// Whether several columns and several rows may add to it.
    pub fn is_list(self) -> bool {
        matches!(self, Self::To | Self::Paths)
    }

    pub fn is_interval(self) -> bool {
        matches!(self, Self::Period | Self::Bag)
    }

    /// Says, for a message, what holds of a row that has no value for this key.
    pub fn assumption(self) -> &'static str {
        match self {
            Self::Id => "each id is derived from the name",
            Self::Class => "a VL is TT unless it has a BAG",
            Self::Payload => "`size` gives the whole frame",
            Self::MaxLatency => "a TT VL's latency bound is its period, and an RC VL has none",
            Self::Deadline => "there are no deadlines",
            Self::Core => "each task runs on core 0",
            Self::Partition => "each task is a partition of its own",
            Self::Release | Self::Offset => "ttec chooses the offsets",
            Self::Jitter => "an RC VL has no jitter",
            Self::Priority => "all RC VLs have one priority",
            Self::Redundancy => "each VL has one copy",
            Self::Channels => "ttec chooses the channels",
            Self::MaxSkew => "the skew bound is half the period for TT, and there is none for RC",
            Self::Paths => "ttec finds the routes",
            Self::Queue => "ttec chooses the queues",
            Self::Address => "each address is the marker and the id",
            Self::Bag => "an RC VL's BAG is its period",
            Self::Period => "a TT VL's period is its BAG",
            Self::Speed | Self::Propagation | Self::MinGap => "each cable has the default",
            Self::PortA | Self::PortB => "ports are numbered in the order of the rows",
            _ => "nothing stands",
        }
    }
}

impl fmt::Display for ColumnKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
