//! What the user says of a capture.

use crate::model::{LinkId, Nanos};

#[derive(Default)]
pub struct Settings {
    /// Those whose frames the file holds. Interfaces that are named after a link need none.
    pub links: Vec<LinkId>,
    /// The only one to take, by name or number.
    pub interface: Option<String>,
    /// `None` is the file's resolution.
    pub stamp_error: Option<Nanos>,
    pub stamps_last_bit: bool,
    pub has_fcs: bool,
}
