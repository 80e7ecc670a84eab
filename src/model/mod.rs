//! The vocabulary that every stage shares. No I/O.

mod address;
mod board;
mod cables;
pub mod ceiling;
mod chain;
mod channel;
mod chip;
mod driver;
mod gates;
mod index;
mod long_cycle;
mod message;
mod network;
mod schedule;
mod search;
mod source;
pub mod sync;
mod task;
mod traffic;
mod units;
mod vl_ids;
mod warning;

pub use address::MacAddress;
pub use board::{Board, BoardPort, Bridge, PartsPerBillion};
pub use cables::{Cable, CableChanges, Replugged};
pub use chain::{Chain, ChainStep};
pub use channel::{Channel, Channels};
pub use chip::{Capabilities, Chip, ChipUsage, CycleLimit, Fault, Jitter};
pub use driver::Driver;
pub use gates::{Gates, Queue, long_list_fault, shared_table_fault};
pub use index::{ChainIndex, LinkId, NodeId, Port, Table, TaskIndex, VlId, VlIndex};
pub use long_cycle::LongCycle;
pub use message::{FrameIndex, Message};
pub use network::{CriticalLinks, Limits, Link, Network, Node, NodeKind, Timing};
pub use schedule::{
    Crossings, Entry, Hop, MadeFor, Passage, Requirements, Route, Schedule, Start, TaskEntry, Timetable, WrittenHop,
};
pub use search::{Criticality, Search, Stage};
pub use source::{
    CELL_BORDER, Diagnostic, Severity, Source, Span, column_letters, is_printable, listing, printable, shell_word,
    suggestion,
};
pub use task::{Core, Job, Task};
pub use traffic::{BeFlow, BestEffort, Class, PRIORITIES, Payload, Pin, VirtualLink};
pub use units::{Bytes, Nanos, Speed, gcd, lcm};
pub use vl_ids::{assign_ids, preferred_id};
pub use warning::{Allowance, Allowances, Warning};

/// A name as the user wrote it, in Unicode normal form C.
pub type Name = std::sync::Arc<str>;
