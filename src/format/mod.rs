//! Text to model and back. YAML, XML and CSV each become one spanned tree, and one resolver reads that.

mod description;
pub mod export;
mod field;
pub mod import;
pub mod quantity;
mod resolve;
pub mod schedule;
pub mod schema;
mod sheet;
mod spec;
mod text;
mod tree;
pub mod vl_table;
mod xml;
mod yaml;

pub use description::read_description;
pub use field::Problems;
pub use text::{decode, normalised, read_bytes};
