//! Why there is no schedule.

use crate::model::{Diagnostic, Job};

pub enum Failure {
    /// It is proved that the VLs and tasks of the `conflict` have no schedule together.
    Impossible {
        causes: Vec<Diagnostic>,
        conflict: Vec<Job>,
    },
    NotFound(Vec<Diagnostic>),
    TooLarge(Diagnostic),
}
