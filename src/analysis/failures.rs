//! Which single switch or cable failure cuts off which VL.

use crate::model::{LinkId, Network, NodeId, Timetable, VlIndex};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Switch(NodeId),
    Cable(LinkId),
}

impl Part {
    pub fn name(self, net: &Network) -> String {
        match self {
            Self::Switch(node) => format!("switch {}", net.nodes[node].name),
            Self::Cable(link) => {
                let end = |link: LinkId| format!("{}:{}", net.link_ends(link).0, net.links[link].port);
                format!("cable {} - {}", end(link), end(link.reverse()))
            }
        }
    }
}

/// For each part, the VLs of which some receiver gets no copy without it.
pub fn single_failures(net: &Network, timetable: &Timetable) -> BTreeMap<Part, Vec<VlIndex>> {
    let mut cut_off = BTreeMap::<Part, Vec<VlIndex>>::new();
    for (vl, route) in timetable.routes.entries() {
        // For each receiver, the parts that all its copies cross.
        let mut vital = BTreeMap::<NodeId, Vec<Part>>::new();
        for last in route.deliveries(net) {
            let parts = std::iter::successors(Some(last), |hop| route.parent(hop)).flat_map(|hop| {
                let relay = hop.parent.map(|_| Part::Switch(net.links[hop.link].from));
                relay.into_iter().chain([Part::Cable(hop.link.cable())])
            });
            let parts: Vec<_> = parts.collect();
            vital
                .entry(net.links[last.link].to)
                .and_modify(|all| all.retain(|part| parts.contains(part)))
                .or_insert(parts);
        }
        for part in vital.into_values().flatten() {
            let vls = cut_off.entry(part).or_default();
            vls.extend((vls.last() != Some(&vl)).then_some(vl));
        }
    }
    cut_off
}
