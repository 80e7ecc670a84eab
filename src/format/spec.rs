//! Every key of a description and a schedule, declared once. The readers and the schemas both follow this.

use crate::model::Warning;

/// Declares the keys of one kind of mapping.
pub struct RecordSpec {
    pub name: &'static str,
    pub keys: &'static [KeySpec],
    /// Whether the value of the first key alone may stand for the mapping.
    pub bare_name: bool,
}

#[derive(Clone, Copy)]
pub struct KeySpec {
    pub name: &'static str,
    pub ty: Type,
    pub required: bool,
    pub help: &'static str,
}

#[derive(Clone, Copy)]
pub enum Type {
    Name,
    Time,
    Size,
    Speed,
    Flag,
    Integer(i64, i64),
    /// A decimal number from 0 to this.
    Number(f64),
    Choice(&'static [&'static str]),
    Record(&'static RecordSpec),
    /// In XML, an element that wraps elements of the given name.
    List(&'static str, &'static Type),
    /// A list that in XML is elements of the given name, unwrapped. One scalar may stand for a list of one.
    Repeated(&'static str, &'static Type),
    /// Two scalars, which in XML are the two attributes.
    Pair([&'static str; 2], &'static Type),
    /// From any text to a value of this type. In XML, `<value from to>` elements.
    Mapping(&'static Type),
    /// YAML only, and never read.
    Ignored,
}

impl KeySpec {
    /// The XML element that holds this key, unless an attribute does.
    pub fn element(&self) -> Option<&'static str> {
        match self.ty {
            Type::Record(_) | Type::List(..) | Type::Mapping(_) => Some(self.name),
            Type::Repeated(element, _) => Some(element),
            _ => None,
        }
    }
}

use Type::{Choice, Flag, Ignored, Integer, List, Mapping, Name, Number, Pair, Repeated, Size, Speed, Time};

const fn may(name: &'static str, ty: Type, help: &'static str) -> KeySpec {
    KeySpec { name, ty, required: false, help }
}

const fn must(name: &'static str, ty: Type, help: &'static str) -> KeySpec {
    KeySpec { name, ty, required: true, help }
}

const fn record(name: &'static str, keys: &'static [KeySpec]) -> RecordSpec {
    RecordSpec { name, keys, bare_name: false }
}

const U16: Type = Integer(0, 65_535);
const COUNT: Type = Integer(0, 1_000_000_000);
const FORMAT: KeySpec = must("format", Integer(1, 1), "The version of this file format: 1.");
const SCHEMA: KeySpec = may("$schema", Ignored, "For editors.");

#[rustfmt::skip]
pub const NETWORK: RecordSpec = record("network", &[
    FORMAT,
    may("name", Name, "The network's name, which schedules and images carry. Default: network."),
    may("marker", Integer(0, 0xFFFF_FFFF), "The critical-traffic marker: the upper 32 bits of every VL's destination address. Default: 0x03000000."),
    may("vlan", Integer(2, 4094), "The VLAN of the frames that are tagged for 802.1Qbv devices. VLAN 1 is that of untagged frames. Default: 2."),
    may("timing", Type::Record(&TIMING), "Rules that hold for the whole network."),
    may("defaults", Type::Record(&DEFAULTS), "Values for the links and devices that state none."),
    may("sync", Type::Record(&SYNC), "Clock synchronisation. Reserves time for the protocol control frames."),
    must("end_systems", List("end_system", &Type::Record(&END_SYSTEM)), "The devices that send and receive."),
    may("switches", List("switch", &Type::Record(&SWITCH)), "The devices that forward."),
    may("links", List("link", &Type::Record(&LINK)), "The full-duplex cables. Required unless a sheet holds them."),
    may("virtual_links", List("virtual_link", &Type::Record(&VIRTUAL_LINK)), "The time-triggered and rate-constrained traffic."),
    may("virtual_links_csv", Repeated("virtual_links_csv", &Name), "CSV files with more virtual links, relative to this file."),
    may("tasks", List("task", &Type::Record(&TASK)), "The computations that are scheduled with the frames."),
    may("sheets", List("sheet", &Type::Record(&SHEET)), "Tables of more virtual links, cables or tasks, in workbooks or CSV files."),
    may("chains", List("chain", &Type::Record(&CHAIN)), "Sequences of virtual links and tasks, each with a bound on the whole."),
    may("best_effort", Type::Record(&BEST_EFFORT), "The ordinary Ethernet traffic that fills the gaps."),
    may("critical_links", Type::Record(&CRITICAL_LINKS), "How the links that are scheduled first are chosen."),
    may("allow", List("allowance", &Type::Record(&ALLOWANCE)), "The warnings that are accepted. They do not fail --deny-warnings."),
    may("templates", Ignored, "A place for YAML anchors. Its content is not read."),
    SCHEMA,
]);

#[rustfmt::skip]
const ALLOWANCE: RecordSpec = RecordSpec { name: "allowance", bare_name: true, keys: &[
    must("warning", Choice(Warning::NAMES), "The name that is printed with the warning."),
    may("for", Repeated("for", &Name), "The devices, VLs, links, files or tabs for which it is accepted. Default: all."),
    may("reason", Name, "Why it is accepted. The reports show this."),
]};

#[rustfmt::skip]
const TIMING: RecordSpec = record("timing", &[
    may("slot", Time, "The raster: every offset and period is a multiple of it. Default: 1us."),
    may("precision", Time, "The largest difference between two correct clocks. Default: 0ns."),
    may("min_gap", Time, "Idle time after each TT window. Default: 0ns."),
    may("cross_period", Flag, "Whether a frame may still be under way when its period ends. Default: false."),
    may("max_frame", Size, "The longest frame. Default: 1522B."),
]);

#[rustfmt::skip]
const DEFAULTS: RecordSpec = record("defaults", &[
    may("speed", Speed, "The speed of a link."),
    may("propagation", Time, "The signal's travel time on a cable. Default: 0ns."),
    may("switch_delay", Time, "The least time from reception to sending in a switch. Default: 0ns."),
    may("overhead", Size, "What a frame has beside its payload, from destination address to FCS."),
    may("end_system_limits", Type::Record(&LIMITS), "The limits of an end system."),
    may("switch_limits", Type::Record(&LIMITS), "The limits of a switch."),
]);

#[rustfmt::skip]
const LIMITS: RecordSpec = record("limits", &[
    may("ports", COUNT, "How many ports there are, numbered from 0."),
    may("virtual_links", COUNT, "The most VLs that the device sends, forwards or receives."),
    may("table_rows", COUNT, "The most rows in the send and receive tables together."),
    may("frame_memory", Size, "The most bytes of VL frames held at one time."),
    may("gate_entries", Integer(1, 1_000_000_000), "802.1Qbv: the most entries in the gate control list of one port."),
    may("send_jitter", Time, "Of an end system: how long an RC frame that it sends may wait for its port. ARINC 664 has 500us."),
]);

#[rustfmt::skip]
const SYNC: RecordSpec = record("sync", &[
    must("integration_cycle", Time, "The time from one synchronisation round to the next."),
    may("domain", Integer(0, 255), "The synchronisation domain. Default: 0."),
    may("priority", Integer(0, 255), "The synchronisation priority. Default: 0."),
    may("faults", Integer(0, 2), "How many faulty devices to tolerate. Default: 0."),
    may("integrity", Choice(&["standard", "high"]), "How masters fail: in any way (standard, the default) or by silence only (high)."),
    may("calculation_overhead", Time, "What a compression master needs after collecting frames. Default: 0ns."),
    may("dispatch_delay", Time, "From the compressed point to the dispatch of the compressed frame. Default: the acceptance window and one slot."),
    may("first_id", Integer(0, 65_472), "The first of the 64 VL ids for protocol control frames. Default: 0xFF00."),
]);

const NODE_NAME: KeySpec = must("name", Name, "Any printable text that no other device has.");
const NODE_LIMITS: KeySpec = may("limits", Type::Record(&LIMITS), "What the device has room for.");
const ROLE: KeySpec = may(
    "sync_role",
    Choice(&["client", "master", "compression_master"]),
    "The device's part in synchronisation. Default: client.",
);

#[rustfmt::skip]
const TT_QUEUES: KeySpec = may("tt_queues", Integer(1, 7), "802.1Qbv: how many of the eight queues, from the highest, are for TT frames. Default: 1.");
#[rustfmt::skip]
const GATE_MARGIN: KeySpec = may("gate_margin", Time, "802.1Qbv: how late it may begin a frame. Each TT entry lasts that much longer. Default: 0ns.");
const NODE_BOARD: KeySpec = may("board", Type::Record(&BOARD), "How the target is wired.");

const LETTER: Type = Choice(&["A", "B", "C"]);

#[rustfmt::skip]
const END_SYSTEM: RecordSpec = RecordSpec { name: "end_system", bare_name: true, keys: &[
    NODE_NAME,
    may("channels", Repeated("channel", &Name), "The only channels, of A, B and C, on which it sends and gets copies. Default: all that a VL has."),
    may("forwards", Flag, "Whether it also passes frames from port to port, as in a line or a ring. Default: false."),
    may("delay", Time, "If it forwards: the least time from reception to sending. Default: defaults.switch_delay."),
    may("max_hold", Time, "If it forwards: the longest time that a TT frame may wait here."),
    may("cut_through", Size, "If it forwards: how many bytes, with the preamble, must arrive before a TT frame can go on."),
    may("send_delay", Time, "The time that its stack takes from its software to the port. Default: 0ns."),
    may("receive_delay", Time, "The time that its stack takes from the port to its software. Default: 0ns."),
    may("tick", Time, "Its tasks start on multiples of this. Default: the slot."),
    ROLE,
    NODE_LIMITS,
    may("target", Name, "Hardware whose own configuration is written too: ieee802.1qbv."),
    TT_QUEUES,
    GATE_MARGIN,
    NODE_BOARD,
]};

#[rustfmt::skip]
const SWITCH: RecordSpec = RecordSpec { name: "switch", bare_name: true, keys: &[
    NODE_NAME,
    may("channel", LETTER, "The channel that it is part of. Default: that of the switches that it is cabled to."),
    may("delay", Time, "The least time from reception to sending."),
    may("max_hold", Time, "The longest time that a TT frame may wait here."),
    may("cut_through", Size, "How many bytes, with the preamble, must arrive before a TT frame can be forwarded."),
    ROLE,
    NODE_LIMITS,
    may("target", Name, "Hardware whose own configuration is written too: sja1105t, sja1105qs or ieee802.1qbv."),
    TT_QUEUES,
    GATE_MARGIN,
    NODE_BOARD,
]};

#[rustfmt::skip]
const BOARD: RecordSpec = record("board", &[
    may("driver", Name, "802.1Qbv: Linux's driver, such as software, felix or lan966x. Its limits become rules."),
    may("bridge", Type::Record(&BRIDGE), "802.1Qbv: what the switch calls its bridge."),
    may("clock", Name, "What drives the schedule: ptp or free_running."),
    may("host_port", U16, "The port of the processor that gets management frames, PTP among them."),
    may("oscillator_ppm", Number(1000.0), "How far the chip's oscillator may run from PTP time, in parts per million. Default: 50."),
    may("ports", Repeated("port", &Type::Record(&BOARD_PORT)), "The interface of each cabled port."),
]);

#[rustfmt::skip]
const BRIDGE: RecordSpec = record("bridge", &[
    may("name", Name, "Its name. Default: br0."),
    may("address", Name, "Its own address, such as 02:00:00:00:00:01. Default: a local one made from the switch's name."),
    may("database", Integer(0, 0xFFFF_FFFF), "The number of its filtering database. Default: 1."),
]);

#[rustfmt::skip]
const BOARD_PORT: RecordSpec = record("board_port", &[
    must("port", U16, "The port's number."),
    may("interface", Name, "802.1Qbv: the port's name on the device. Default: port and its number."),
    may("mode", Name, "Required for an SJA1105: mii, rmii, rgmii or sgmii."),
    may("role", Name, "Required for an SJA1105: what it acts as, mac or phy."),
    may("rgmii_delay", Choice(&["none", "rx", "tx", "both"]), "The clocks that an SJA1105Q or S delays by 2ns. Default: none."),
]);

#[rustfmt::skip]
pub const LINK: RecordSpec = record("link", &[
    must("between", Pair(["a", "b"], &Name), "The two devices."),
    may("ports", Pair(["port_a", "port_b"], &U16), "The port at each end. Default: the lowest free, in file order."),
    may("speed", Speed, "The speed each way."),
    may("propagation", Time, "The signal's travel time."),
    may("min_gap", Time, "Idle time after each TT window."),
    may("importance", Number(1.0), "How much best-effort delay matters here, from 0 to 1."),
]);

#[rustfmt::skip]
pub const VIRTUAL_LINK: RecordSpec = record("virtual_link", &[
    must("name", Name, "Any printable text that no other VL has."),
    may("id", U16, "The VL id on the wire. Default: derived from the name."),
    may("class", Choice(&["tt", "rc"]), "Time-triggered (the default) or rate-constrained."),
    must("from", Name, "The sending end system."),
    must("to", Repeated("to", &Name), "The receiving end systems."),
    may("size", Size, "The longest frame, from destination address to FCS. Required unless there is a payload. With a payload of several frames, the size of those."),
    may("payload", Size, "In place of size: the longest payload. The frame is that and the overhead, padded to 64B. One that does not fit a frame is sent as several."),
    may("overhead", Size, "With payload: all else from destination address to FCS. Default: defaults.overhead."),
    may("period", Time, "The time between frames. Required for TT; for RC it stands for bag, or is the time between messages of several frames."),
    may("bag", Time, "RC: the bandwidth allocation gap, the least time between frames."),
    may("max_latency", Time, "The longest time from sending to complete reception. Default for TT: the period."),
    may("release", Time, "TT: the earliest first offset."),
    may("deadline", Time, "TT: the latest complete reception, from the start of the period."),
    may("offset", Time, "TT: pins the offset at the sender."),
    may("pins", Repeated("pin", &Type::Record(&PIN)), "TT: pins the offsets of these hops."),
    may("jitter", Time, "RC: how late the sender may release a frame. Default: 0ns."),
    may("priority", Integer(0, 7), "RC: 7 is the most urgent and goes first, and 0 the least. Default: 0."),
    may("queue", Integer(1, 7), "802.1Qbv: pins its queue, which is the priority in its tag. Default: chosen."),
    may("address", Name, "Its destination address, such as 01:00:5e:00:01:02. Default: the marker and the id."),
    may("redundancy", Integer(1, 3), "How many copies travel over disjoint routes. Default: 1."),
    may("channels", Repeated("channel", &Name), "The channels, of A, B and C, that each carry one copy. Default: chosen."),
    may("max_skew", Time, "The longest time between the arrivals of two copies. Default for TT: half the period."),
    may("paths", Repeated("path", &List("node", &Name)), "The devices from the sender to each receiver, for each copy. Default: found."),
]);

#[rustfmt::skip]
pub const TASK: RecordSpec = record("task", &[
    must("name", Name, "Any printable text that no other task has."),
    must("device", Name, "The end system that runs it."),
    may("core", U16, "The number of its core on that device. Default: 0."),
    must("wcet", Time, "Its worst-case execution time, for which it has the core to itself."),
    must("period", Time, "The time between its starts."),
    may("release", Time, "Its earliest start, from the start of the period."),
    may("deadline", Time, "Its latest end, from the start of the period."),
    may("offset", Time, "Pins its start."),
    may("partition", Name, "The ARINC 653 partition that it is a window of. Default: one with the task's name."),
]);

#[rustfmt::skip]
const CHAIN: RecordSpec = record("chain", &[
    must("name", Name, "Any printable text that no other chain has."),
    must("steps", Repeated("step", &Type::Record(&CHAIN_STEP)), "Its VLs and tasks in order. Each starts on a device that the one before reaches."),
    may("to", Repeated("to", &Name), "Where it ends. Default: every receiver of the last step."),
    may("max_latency", Time, "The longest time from the sending of the first step to the reception of the last."),
    may("deadline", Time, "The latest end of the last step, from the start of the first step's period."),
]);

#[rustfmt::skip]
const CHAIN_STEP: RecordSpec = RecordSpec { name: "step", bare_name: true, keys: &[
    may("vl", Name, "The VL's name. A step has this or a task."),
    may("task", Name, "The task's name."),
    may("after", Time, "The least time that its device needs after the step before is complete. Default: 0ns."),
]};

/// The keys that a table's column can give.
#[rustfmt::skip]
const COLUMN_KEYS: [&str; 32] = [
    "name", "id", "class", "from", "to", "size", "payload", "overhead", "period", "bag", "max_latency", "release", "deadline",
    "offset", "jitter", "priority", "redundancy", "channels", "max_skew", "paths", "queue", "address",
    "between", "ports", "speed", "propagation", "min_gap", "importance",
    "device", "core", "wcet", "partition",
];

/// Declares each column key with this type. In XML, a repeated one is an element named as its key.
const fn column_keys(ty: Type, help: &'static str) -> [KeySpec; COLUMN_KEYS.len()] {
    let mut keys = [may("", ty, help); COLUMN_KEYS.len()];
    let mut n = 0;
    while n < keys.len() {
        keys[n].name = COLUMN_KEYS[n];
        if let Repeated(_, item) = ty {
            keys[n].ty = Repeated(COLUMN_KEYS[n], item);
        }
        n += 1;
    }
    keys
}

#[rustfmt::skip]
const COLUMNS: RecordSpec = record("columns", &column_keys(Repeated("", &Name), "The headings, or column letters, that give this key."));
const UNITS: RecordSpec = record("units", &column_keys(Name, "The unit where neither cell nor heading has one."));
const VALUES: RecordSpec = record("values", &column_keys(Mapping(&Name), "What each of the sheet's own words means."));
#[rustfmt::skip]
const CELL_DEFAULTS: RecordSpec = record("defaults", &column_keys(Repeated("", &Name), "Stands for an empty cell or a missing column."));

/// How XML writes one pair of a mapping.
pub const MAPPED_VALUE: RecordSpec =
    record("value", &[must("from", Name, "What the cell says."), must("to", Name, "What that means.")]);

#[rustfmt::skip]
const SHEET: RecordSpec = record("sheet", &[
    must("file", Name, "An .xlsx, .xls, .ods, .csv or .tsv file, relative to this one."),
    may("tab", Name, "The workbook's tab. Needed only if several could be meant."),
    may("holds", Choice(&["virtual_links", "links", "tasks"]), "What a row describes. Default: virtual_links."),
    may("header", Name, "The header's row, such as 3; two rows, such as 3-4; or none. Default: found."),
    may("rows", Repeated("rows", &Name), "The only rows that are read, such as 4-60, or 4- for all from the fourth."),
    may("where", Mapping(&Repeated("value", &Name)), "For each heading or column letter, what a row must have there to count."),
    may("one_cable_per_pair", Flag, "Whether rows that name the same two devices, in either order, are one cable. Default: false."),
    may("decimal_mark", Choice(&["point", "comma"]), "What starts the decimals in a number such as 1.500. Default: the sheet must show it."),
    may("columns", Type::Record(&COLUMNS), "The headings that ttec does not know by itself."),
    may("units", Type::Record(&UNITS), "Units for cells and headings that have none."),
    may("values", Type::Record(&VALUES), "The sheet's own words for values."),
    may("defaults", Type::Record(&CELL_DEFAULTS), "Values for empty cells and missing columns."),
    may("ignore", Repeated("ignore", &Name), "The headings, or column letters, of columns that are not to be read."),
]);

const FROM: KeySpec = must("from", Name, "The device that sends on the link.");
const TO: KeySpec = must("to", Name, "The device at the other end.");
const AT: KeySpec = must("at", Time, "When the first bit enters the link, from the start of the cycle.");
const PIN: RecordSpec = record("pin", &[FROM, TO, AT]);

#[rustfmt::skip]
const BEST_EFFORT: RecordSpec = record("best_effort", &[
    may("enabled", Flag, "False rules out best-effort frames. Default: true."),
    may("sizes", Repeated("size", &Size), "The sizes whose wait is minimised. Default: 64B, 256B and 1518B."),
    may("max_size", Size, "The longest best-effort frame that devices admit. Default: timing.max_frame."),
    may("flows", Repeated("flow", &Type::Record(&FLOW)), "Traffic to simulate, and its delay needs."),
]);

#[rustfmt::skip]
const FLOW: RecordSpec = record("flow", &[
    may("name", Name, "Default: the two ends."),
    must("from", Name, "The sending end system."),
    must("to", Name, "The receiving end system."),
    may("rate", Speed, "The mean bit rate on the wire."),
    may("size", Size, "The median frame size."),
    may("spread", Number(4.0), "The standard deviation of the sizes' logarithm; 0 is one size."),
    may("max_delay", Time, "The delay wanted. It raises the importance of the links on the way."),
]);

#[rustfmt::skip]
const CRITICAL_LINKS: RecordSpec = record("critical_links", &[
    may("weights", Type::Record(&WEIGHTS), "The weights of the three scores. They sum to 1. Default: 0.3 for centrality, 0.5 for load and 0.2 for importance."),
    may("core", Name, "The device that centrality is measured from. Default: the graph's centre."),
    may("count", Integer(0, 64), "How many of the highest-scoring links to take. Default: 1."),
    may("links", Repeated("link", &Type::Record(&record("direction", &[FROM, TO]))), "The critical links, named outright."),
]);

#[rustfmt::skip]
const WEIGHTS: RecordSpec = record("weights", &[
    must("centrality", Number(1.0), "Nearness to the core."),
    must("load", Number(1.0), "The share of all TT VLs on the link."),
    must("importance", Number(1.0), "The best-effort need behind the link."),
]);

const ENTRY_NAME: KeySpec = must("name", Name, "The VL's name in the description.");
const ENTRY_ID: KeySpec = may("id", U16, "The assigned VL id, where it does not follow from the name.");
#[rustfmt::skip]
const MADE_FOR: KeySpec = may("made_for", Type::Record(&record("made_for", &[
    must("id", U16, "The VL's id."),
    must("size", Size, "Its size."),
    must("period", Time, "Its period or BAG."),
    may("frames", Integer(2, 65_535), "The frames of its message, if it had several."),
    may("last_size", Size, "The size of the last of those."),
    may("message_period", Time, "The time between its messages, unless that was its period."),
    may("priority", Integer(0, 7), "Its priority, as an RC VL."),
    may("jitter", Time, "Its jitter, unless that was 0."),
    may("max_latency", Time, "Its latency bound, if it stated one."),
    may("release", Time, "Its release, unless that was 0."),
    may("deadline", Time, "Its deadline, if it had one."),
    may("redundancy", Integer(1, 3), "Its copies, unless it had one."),
    may("max_skew", Time, "Its skew bound, if it stated one."),
])), "What the VL was when it was scheduled, so that --keep and diff can tell what has changed. Not verified.");
#[rustfmt::skip]
const OFFSETS: KeySpec = must("at", Repeated("at", &Time), "When the first bit enters the link, from the start of the cycle. For a message, a list with one for each frame.");
const PORT: KeySpec = may("port", U16, "The sending port, where the two devices share several cables.");
const CHANNEL: KeySpec = may("channel", LETTER, "The channel of this copy.");

#[rustfmt::skip]
pub const SCHEDULE: RecordSpec = record("schedule", &[
    FORMAT,
    may("network", Name, "The name of the network that this schedules."),
    may("cables", List("cable", &Type::Record(&record("cable", &[
        must("between", Pair(["a", "b"], &Name), "The two devices."),
        must("ports", Pair(["port_a", "port_b"], &U16), "The port at each end."),
    ]))), "The cables when it was scheduled, so that --keep and diff can see a renumbered port."),
    must("virtual_links", List("virtual_link", &Type::Record(&record("entry", &[
        ENTRY_NAME,
        ENTRY_ID,
        may("queue", Integer(0, 7), "Its queue in every 802.1Qbv device, and the priority in its tag. Default: 7."),
        MADE_FOR,
        must("hops", List("hop", &Type::Record(&record("hop", &[FROM, TO, OFFSETS, PORT, CHANNEL]))), "The links of its route, in any order."),
    ]))), "Every time-triggered VL."),
    may("rate_constrained", List("virtual_link", &Type::Record(&record("rc_entry", &[
        ENTRY_NAME,
        ENTRY_ID,
        MADE_FOR,
        must("hops", List("hop", &Type::Record(&record("rc_hop", &[FROM, TO, PORT, CHANNEL]))), "The links of its route, in any order."),
    ]))), "The routes of rate-constrained VLs. Those left out are found."),
    may("tasks", List("task", &Type::Record(&record("task_entry", &[
        must("name", Name, "The task's name in the description."),
        must("at", Time, "When it starts, from the start of the cycle."),
    ]))), "Every task."),
    SCHEMA,
]);
