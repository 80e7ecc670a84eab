//! Our own image format. docs/image-format.md specifies it to the byte.

mod codec;
mod compile;
mod rebuild;
pub mod rows;

pub use codec::{MAGIC, decode, encode};
pub use compile::Compiler;
pub use rebuild::{listing, schedule};
pub use rows::Tables;

pub const FORMAT: &str = "ttec";
