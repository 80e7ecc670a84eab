//! What a timetable means for the links and for the other traffic.

pub mod chains;
pub mod failures;
mod figures;
pub mod rc;
pub mod simulate;
mod timeline;

pub use figures::{LinkFigures, link_figures, unloading_advice};
pub use timeline::{Gap, Timeline};
