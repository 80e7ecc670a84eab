//! Our own image format. docs/image-format.md specifies it to the byte.

mod codec;
mod compile;
mod listing;
mod rebuild;
pub mod rows;

pub use codec::{MAGIC, decode, encode};
pub use compile::Compiler;
pub use listing::listing;
pub use rebuild::{check_one_build, schedule};
pub use rows::Tables;

pub const FORMAT: &str = "ttec";
