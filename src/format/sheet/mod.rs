//! Tables of VLs or cables as their authors wrote them, turned into the raw form that the resolver reads.

// The new stages are not in use yet.
#![allow(dead_code, unused_imports)]

mod cells;
mod columns;
mod context;
mod entry;
mod faults;
mod files;
pub mod former;
pub mod grid;
mod headings;
mod items;
mod key;
mod leniency;
mod qualifiers;
mod records;
mod remarks;
mod summary;
mod table;
mod tabs;
mod text;
mod units;
