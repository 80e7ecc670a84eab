//! The vocabulary that every stage shares. No I/O.
//!
//! The plain data types do not know `Network`. Their methods that take one are in files of their own: arrivals.rs,
//! crossings.rs, gate_limits.rs, jobs.rs and sync_round.rs.

mod address;
mod allowance;
mod arrivals;
mod board;
mod cables;
pub mod ceiling;
mod chain;
mod channel;
mod chip;
mod crossings;
mod driver;
mod gate_limits;
mod gates;
mod index;
mod jobs;
mod limits;
mod link;
mod long_cycle;
mod message;
mod network;
mod queue;
mod schedule;
mod search;
mod source;
pub mod sync;
mod sync_round;
mod task;
mod timetable;
mod traffic;
mod units;
mod vl_ids;
mod warning;

pub use address::MacAddress;
pub use allowance::{Allowance, Allowances};
pub use board::{Board, BoardPort, Bridge, ClockSource, PartsPerBillion, PortMode, PortRole, RgmiiDelay};
pub use cables::{Cable, CableChanges, Replugged};
pub use chain::{Chain, ChainStep};
pub use channel::{Channel, Channels};
pub use chip::{Capabilities, ChipUsage, CycleLimit, Fault, Jitter};
pub use driver::Driver;
pub use gate_limits::{long_list_fault, shared_table_fault};
pub use gates::Gates;
pub use index::{ChainIndex, LinkId, NodeId, Port, Table, TaskIndex, VlId, VlIndex};
pub use limits::Limits;
pub use link::Link;
pub use long_cycle::LongCycle;
pub use message::{FrameIndex, Message};
pub use network::{Chip, CriticalLinks, Network, Node, NodeKind, Timing};
pub use queue::Queue;
pub use schedule::{Entry, MadeFor, Requirements, Schedule, TaskEntry, WrittenHop};
pub use search::{CarriedOver, Criticality, Search, Stage};
pub use source::{
    CELL_BORDER, Diagnostic, RemedyKind, Severity, Source, Span, column_letters, counted, is_and_was, is_printable,
    listing, printable, shell_word, suggestion,
};
pub use task::{Core, Job, Task};
pub use timetable::{Crossing, Crossings, Hop, Passage, Route, Start, Timetable};
pub use traffic::{BeFlow, BestEffort, Class, PRIORITIES, Payload, Pin, VirtualLink};
pub use units::{Bytes, Nanos, Speed, gcd, lcm};
pub use vl_ids::{assign_ids, preferred_id};
pub use warning::Warning;

/// A name as the user wrote it, in Unicode normal form C.
pub type Name = std::sync::Arc<str>;
