//! What every stage of reading one table needs.

use super::entry::SheetEntry;
use super::grid::Grid;
use crate::format::{Problems, normalised};
use crate::model::{Bytes, Diagnostic, Nanos, Network, NodeKind, Span, Warning};
use std::ops::Range;

/// The `code` of every message on a table, whatever kind of file holds it.
pub const CODE: &str = "csv";

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub grid: &'a Grid,
    pub entry: &'a SheetEntry,
    /// The network has its devices and timing by now. For a table of VLs it has its cables too.
    pub net: &'a Network,
    pub problems: &'a Problems,
    /// This is the time that the shortest frame takes on the fastest link. No period or bound can be less.
    pub quickest_frame: Nanos,
}

impl<'a> Context<'a> {
    pub fn new(grid: &'a Grid, entry: &'a SheetEntry, net: &'a Network, problems: &'a Problems) -> Self {
        let quickest_frame = net.links.iter().map(|link| link.occupancy(Bytes::MIN_FRAME)).min().unwrap_or_default();
        Self { grid, entry, net, problems, quickest_frame }
    }

    pub fn span(self, range: &Range<usize>) -> Span {
        self.grid.source.span(range.clone())
    }

    pub fn is_device(self, text: &str) -> bool {
        names_device(self.net, text)
    }

    pub fn is_end_system(self, text: &str) -> bool {
        let node = self.net.node_named.get(&*normalised(text));
        node.is_some_and(|&node| self.net.nodes[node].kind == NodeKind::EndSystem)
    }

    /// Makes an error under `sheets`. Under `virtual_links_csv` it is a warning, since ttec 0.1.0 went on there.
    pub fn strict_error(self, otherwise: Warning, cause: impl AsRef<str>) -> Diagnostic {
        if self.entry.is_strict { Diagnostic::error(CODE, cause) } else { Diagnostic::warning(otherwise, cause) }
    }

    /// Reports a problem about the entry's file, so that `allow` can name the file as the entry does.
    pub fn report(self, problem: Diagnostic) {
        self.problems.add(problem.about(&self.entry.file.text));
    }
}

pub fn names_device(net: &Network, text: &str) -> bool {
    net.node_named.contains_key(&*normalised(text))
}
