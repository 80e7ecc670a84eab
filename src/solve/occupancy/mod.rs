//! Who holds which resource.

pub mod memory;
pub mod resource;
