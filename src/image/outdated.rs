//! Images made to the formulas of ttec 0.1.0, two of which are wrong. Each is reported once for the folder, because
//! the hundreds of rows that follow from it would hide the cause.

use super::native::Tables;
use super::native::rows::{RATE_CONSTRAINED, RedundancyRow};
use crate::model::sync::Role;
use crate::model::{Bytes, Class, Diagnostic, Nanos, Network, NodeId, Table, Timetable, VlId, VlIndex, listing};
use std::collections::{BTreeSet, HashMap};

const REMEDY: &str = "run `ttec build NET -o DIR --keep DIR`, with `--allow-moves` if the schedule does not \
                           fit as it is, and load the new images";
const MAX_NAMED: usize = 5;

pub struct Outdated {
    /// Whether compression masters are given no time to compress.
    has_old_sync: bool,
    /// The filters whose skew is that of the longest frame alone, and too short for a shorter one.
    filters: BTreeSet<(NodeId, VlId)>,
    filtered_vls: BTreeSet<VlIndex>,
}

impl Outdated {
    /// `timetable` is the one in the images, valid or not.
    pub fn find(net: &Network, timetable: &Timetable, images: &Table<NodeId, Tables>) -> Self {
        let mut filters = BTreeSet::new();
        let mut filtered_vls = BTreeSet::new();
        let redundant = net.vls_of(Class::TimeTriggered).filter(|(_, vl)| vl.copies > 1);
        let by_id: HashMap<_, _> = redundant.map(|(index, _)| (timetable.routes[index].id, index)).collect();
        for (node, tables) in images.entries() {
            for row in &tables.redundancy {
                if let Some(&vl) = by_id.get(&VlId(row.vl))
                    && is_old_filter(net, timetable, vl, node, row)
                {
                    filters.insert((node, VlId(row.vl)));
                    filtered_vls.insert(vl);
                }
            }
        }
        Self { has_old_sync: has_old_sync(net, images), filters, filtered_vls }
    }

    pub fn faults(&self, net: &Network) -> Vec<Diagnostic> {
        let mut faults = Vec::new();
        if self.has_old_sync {
            let cause = "these images are of an earlier ttec, and break the corrected rule `sync`: the compression \
                         master's timing must allow for compressing the control frames, and for a dispatch delay";
            faults.push(Diagnostic::error("image", cause).with_help(REMEDY));
        }
        if !self.filters.is_empty() {
            let names = listing(self.filtered_vls.iter().map(|&vl| format!("`{}`", net.vls[vl].name)), MAX_NAMED);
            let cause = format!(
                "these images are of an earlier ttec, and break the corrected rule `redundancy`: the filter must \
                 cover every frame size, or short frames of {names} are delivered twice"
            );
            faults.push(Diagnostic::error("image", cause).with_help(REMEDY));
        }
        faults
    }

    pub fn concerns(&self, node: NodeId) -> bool {
        self.has_old_sync || self.filters.range((node, VlId(0))..=(node, VlId(u16::MAX))).next().is_some()
    }

    /// Corrects what [`Self::faults`] has reported and no more, so that any other fault is still found.
    pub fn correct(&self, node: NodeId, found: &mut Tables, right: &Tables) {
        for (row, right_row) in found.redundancy.iter_mut().zip(&right.redundancy) {
            let position = right.virtual_links.binary_search_by_key(&row.vl, |vl| vl.vl);
            let is_rc = position.is_ok_and(|position| right.virtual_links[position].class == RATE_CONSTRAINED);
            if self.filters.contains(&(node, VlId(row.vl))) || (self.has_old_sync && is_rc) {
                row.skew_ns = right_row.skew_ns;
            }
        }
        if !self.has_old_sync {
            return;
        }
        for (row, right_row) in found.sync.iter_mut().zip(&right.sync) {
            row.compression_delay_ns = right_row.compression_delay_ns;
            row.expected_receive_ns = right_row.expected_receive_ns;
        }
        for (row, right_row) in found.control.iter_mut().zip(&right.control) {
            row.dispatch_ns = right_row.dispatch_ns;
        }
        // Reserved time goes into the fingerprints, and holds up RC frames.
        found.reserved.clone_from(&right.reserved);
        for (row, right_row) in found.ports.iter_mut().zip(&right.ports) {
            row.fingerprint = right_row.fingerprint;
        }
        for (row, right_row) in found.policing.iter_mut().zip(&right.policing) {
            row.jitter_ns = right_row.jitter_ns;
        }
    }
}

fn holds_time(field: u64, time: Nanos) -> bool {
    i64::try_from(field) == Ok(time.0)
}

/// The precision is never zero, so a compression master's row cannot fit both the old formulas and the right ones.
fn has_old_sync(net: &Network, images: &Table<NodeId, Tables>) -> bool {
    let Some(sync) = &net.sync else { return false };
    let delay = sync.max_transmission_delay;
    let compression = net.timing.precision * (i64::from(sync.settings.faults) + 1) + sync.settings.calculation_overhead;
    images.entries().all(|(node, tables)| {
        let expected = if net.nodes[node].role == Role::CompressionMaster { delay } else { delay * 2 + compression };
        matches!(&tables.sync[..], [row] if holds_time(row.compression_delay_ns, compression) && holds_time(row.expected_receive_ns, expected))
    })
}

fn is_old_filter(net: &Network, timetable: &Timetable, vl: VlIndex, receiver: NodeId, row: &RedundancyRow) -> bool {
    let spread = |size: Bytes| {
        let last_hops = timetable.routes[vl].hops.iter().filter(|hop| net.links[hop.link].to == receiver);
        let receptions = last_hops.map(|hop| hop.at + net.links[hop.link].reception(size));
        receptions.clone().max().unwrap_or_default() - receptions.min().unwrap_or_default()
    };
    let of_longest = spread(net.vls[vl].size);
    holds_time(row.skew_ns, of_longest + net.timing.precision * 2) && spread(Bytes::MIN_FRAME) > of_longest
}
