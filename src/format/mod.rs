//! Text to model and back. YAML, XML and tables each become one spanned tree, and one resolver reads that.

mod description;
pub mod export;
mod field;
pub mod import;
mod input;
mod problems;
pub mod quantity;
mod resolve;
pub mod schedule;
pub mod schema;
pub mod sheet;
mod spec;
mod text;
mod transcript;
mod tree;
mod writer;
mod xml;
mod yaml;

pub use description::read_description;
pub use input::InputFile;
pub use problems::Problems;
pub use text::{decode, normalised, read_bytes};
pub use transcript::Transcript;
pub use yaml::scalar as yaml_scalar;
