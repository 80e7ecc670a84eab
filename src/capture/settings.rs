//! What the user says of a capture.

use crate::model::{LinkId, Nanos};

#[derive(Default)]
pub struct JudgeSettings {
    /// The links whose frames the file holds. A link need not be listed if an interface is named after it.
    pub links: Vec<LinkId>,
    /// The only interface to take, by name or number.
    pub interface: Option<String>,
    /// How far a stamp may be off. `None` stands for the file's resolution.
    pub stamp_error: Option<Nanos>,
    pub stamps_last_bit: bool,
    pub has_fcs: bool,
}
