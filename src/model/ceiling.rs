//! The largest inputs that are accepted. They keep all arithmetic far inside 64 bits.

use super::{Bytes, Diagnostic, Nanos, Speed};

pub const FILE_BYTES: u64 = 64 << 20;
/// The size of all parts of a workbook together.
pub const UNPACKED_BYTES: u64 = 128 << 20;
/// The text of one tab's cells.
pub const TAB_TEXT_BYTES: usize = 32 << 20;
/// The cells of a table, up to the last filled one of each row. For xls and ods it counts all tabs, up to their last
/// row and column.
pub const CELLS: usize = 2_000_000;
pub const NESTING: usize = 32;
/// Items in one list, or keys in one mapping.
pub const LIST: usize = 100_000;
/// Scalars, lists and mappings in one file, after aliases are expanded.
pub const VALUES: usize = 6_000_000;
pub const NAME_BYTES: usize = 255;
pub const NODES: usize = 10_000;
pub const CABLES: usize = 50_000;
pub const VIRTUAL_LINKS: usize = 65_000;
pub const TASKS: usize = 20_000;
pub const SHORTEST_TASK: Nanos = Nanos(100);
pub const LONGEST_TASK: Nanos = Nanos(1_000_000_000);
pub const CHAINS: usize = 10_000;
pub const CHAIN_STEPS: usize = 64;
/// The frames of all chains together, over all phases of their periods.
pub const CHAIN_FRAMES: i64 = 10_000_000;
pub const TIME: Nanos = Nanos(3_600_000_000_000);
pub const CYCLE: Nanos = Nanos(60_000_000_000);
pub const FRAMES_PER_CYCLE: i64 = 2_000_000;
/// Frames per cycle, counted once on every link that they cross.
pub const WINDOWS_PER_CYCLE: i64 = 10_000_000;
/// The hops of all routes together. The limit ensures that every schedule that is written can be read again.
pub const HOPS: usize = 500_000;
/// The frames of one message. This is enough for a picture of 15 MB.
pub const MESSAGE_FRAMES: i64 = 10_000;
/// The frames of all messages together.
pub const ALL_MESSAGE_FRAMES: i64 = 100_000;
/// An image counts the rows of one VL in 16 bits, and a frame may need one for each receiver and copy.
pub const MESSAGE_ROWS: i64 = 65_535;
pub const FRAME: Bytes = Bytes(16_384);
pub const SLOWEST: Speed = Speed(100_000);
pub const FASTEST: Speed = Speed(1_000_000_000_000);

pub fn too_many_windows(windows: i64) -> Diagnostic {
    let cause = format!("the routes put {windows} windows in a cycle, over the limit of {WINDOWS_PER_CYCLE}");
    Diagnostic::error("limit", cause).with_help("shorten the longest periods, so that the cluster cycle is shorter")
}
