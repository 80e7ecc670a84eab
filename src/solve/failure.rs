//! Why there is no schedule.

use crate::model::{Diagnostic, VlIndex};

pub enum Failure {
    /// Proved. The VLs of the `conflict` have no schedule together.
    Impossible {
        causes: Vec<Diagnostic>,
        conflict: Vec<VlIndex>,
    },
    NotFound(Vec<Diagnostic>),
    TooLarge(Diagnostic),
}
