//! What Linux's drivers can do with a gate control list. The figures are from the source of Linux 6.12.

use super::{Bytes, Nanos, Speed};

#[derive(Debug)]
pub struct Driver {
    /// The value of `board.driver`.
    pub name: &'static str,
    /// False if the kernel's own timers run the gates.
    pub is_offloaded: bool,
    /// Set if it cannot run ttec's lists at all.
    pub refusal: Option<DriverRefusal>,
    /// The entries that each port has, unless `gate_entries` says otherwise.
    pub usual_entries: Option<i64>,
    /// The most entries that a port can have.
    pub most_entries: Option<i64>,
    /// The entries that all ports have together.
    pub shared_entries: Option<i64>,
    pub shortest_entry: Nanos,
    /// A longer stretch takes several entries.
    pub longest_entry: Option<fn(Speed) -> Nanos>,
    pub longest_cycle: Nanos,
    /// It rounds each entry up to a multiple of this, at the worst speed.
    pub raster: Nanos,
    /// Set if it drops every frame that does not fit the shortest opening of its queue with this much to spare.
    pub spare_in_opening: Option<Nanos>,
}

#[derive(Debug)]
pub struct DriverRefusal {
    pub cause: &'static str,
    pub remedy: &'static str,
}

const SECOND: i64 = 1_000_000_000;

/// taprio itself demands that every entry last as long as this many bytes take.
pub const SHORTEST_ENTRY: Bytes = Bytes(60);
const ANY: Driver = Driver {
    name: "",
    is_offloaded: true,
    refusal: None,
    usual_entries: None,
    most_entries: None,
    shared_entries: None,
    shortest_entry: Nanos::ZERO,
    longest_entry: None,
    longest_cycle: Nanos(i32::MAX as i64),
    raster: Nanos(1),
    spare_in_opening: None,
};

/// The depth of its list is one of 64 to 1,024, and one entry of it cannot be used.
const STMMAC: Driver = Driver { usual_entries: Some(63), most_entries: Some(1023), ..ANY };

/// A command counts 14 bits of a clock that moves a byte at 1 Gbit/s, and half a byte below.
fn am65_command(speed: Speed) -> Nanos {
    speed.time(Bytes(if speed >= Speed(SECOND) { 16_383 } else { 8_191 }))
}

impl Driver {
    /// Stands for a driver that the description does not name.
    pub const UNNAMED: &Self = &ANY;

    pub const ALL: &[Self] = &[
        Self { name: "software", is_offloaded: false, ..ANY },
        Self {
            name: "am65-cpsw",
            usual_entries: Some(64),
            most_entries: Some(64),
            longest_entry: Some(am65_command),
            raster: Nanos(40),
            ..ANY
        },
        // A register of the chip gives its entries, and the driver refuses a longer list.
        Self { name: "enetc", ..ANY },
        Self {
            name: "felix",
            usual_entries: Some(63),
            most_entries: Some(63),
            longest_cycle: Nanos(SECOND),
            spare_in_opening: Some(Nanos(35)),
            ..ANY
        },
        Self {
            name: "lan966x",
            usual_entries: Some(256),
            most_entries: Some(256),
            shared_entries: Some(256),
            shortest_entry: Nanos(1_000),
            longest_cycle: Nanos(SECOND - 1),
            ..ANY
        },
        Self { name: "stmmac", longest_entry: Some(|_| Nanos((1 << 16) - 1)), ..STMMAC },
        Self { name: "stmmac-20", longest_entry: Some(|_| Nanos((1 << 20) - 1)), ..STMMAC },
        Self { name: "stmmac-24", longest_entry: Some(|_| Nanos((1 << 24) - 1)), ..STMMAC },
        Self {
            name: "igc",
            refusal: Some(DriverRefusal {
                cause: "it has four queues and opens each only once in a cycle, and the lists have eight that open often",
                remedy: "use `driver: software` on that card",
            }),
            ..ANY
        },
        Self {
            name: "sja1105",
            refusal: Some(DriverRefusal {
                cause: "it refuses lists in which the gates of two ports move at the same instant",
                remedy: "use `target: sja1105t` or `sja1105qs`, which configures the chip itself",
            }),
            ..ANY
        },
    ];
}
