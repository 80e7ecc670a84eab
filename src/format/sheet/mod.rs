//! Tables of VLs or cables as their authors wrote them, turned into the raw form that the resolver reads.

pub mod former;
#[allow(dead_code)]
pub mod grid;
