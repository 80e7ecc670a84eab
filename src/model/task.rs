//! Computations that are scheduled on the same timetable as the frames.

use super::{Name, Nanos, NodeId, Span, TaskIndex, VlIndex};

/// One processor of an end system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Core {
    pub device: NodeId,
    pub number: u16,
}

/// It has its core to itself for `wcet`, at the same offset in every period.
#[derive(Clone, Debug)]
pub struct Task {
    pub name: Name,
    pub core: Core,
    /// The worst-case execution time.
    pub wcet: Nanos,
    pub period: Nanos,
    pub release: Nanos,
    /// The latest end, from the start of the period.
    pub deadline: Option<Nanos>,
    /// The offset that the description pins it to.
    pub offset: Option<Nanos>,
    /// Its ARINC 653 partition, which has the task's own name unless the description states one.
    pub partition: Name,
    pub span: Span,
}

/// What a schedule gives a place, and what a chain is made of. A VL and a task may have the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Job {
    Vl(VlIndex),
    Task(TaskIndex),
}
