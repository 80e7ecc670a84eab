//! Which single failure of a cable, or of a device that forwards, cuts off which VL.

use crate::model::{Hop, LinkId, Network, NodeId, Route, Timetable, VlIndex};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FailingPart {
    Device(NodeId),
    Cable(LinkId),
}

impl FailingPart {
    pub fn name(self, net: &Network) -> String {
        match self {
            Self::Device(node) => format!("{} {}", net.nodes[node].kind.name(), net.nodes[node].name),
            Self::Cable(link) => {
                let end = |link: LinkId| format!("{}:{}", net.sender_on(link), net.links[link].port);
                format!("cable {} - {}", end(link), end(link.reverse()))
            }
        }
    }
}

/// Each part that a frame has crossed after the hop `last`, with the hop that leaves the device or takes the cable.
pub fn parts_on_the_way<'r>(
    net: &'r Network,
    route: &'r Route,
    last: &'r Hop,
) -> impl Iterator<Item = (FailingPart, &'r Hop)> {
    std::iter::successors(Some(last), |hop| route.parent(hop)).flat_map(|hop| {
        let relay = hop.parent.map(|_| FailingPart::Device(net.links[hop.link].from));
        relay.into_iter().chain([FailingPart::Cable(hop.link.cable())]).map(move |part| (part, hop))
    })
}

/// For each part, the VLs of which some receiver gets no copy without it.
pub fn single_failures(net: &Network, timetable: &Timetable) -> BTreeMap<FailingPart, Vec<VlIndex>> {
    let mut cut_off = BTreeMap::<FailingPart, Vec<VlIndex>>::new();
    for (vl, route) in timetable.routes.entries() {
        // For each receiver, the parts that all its copies cross.
        let mut vital = BTreeMap::<NodeId, Vec<FailingPart>>::new();
        for last in route.deliveries(net, &net.vls[vl]) {
            let parts: Vec<_> = parts_on_the_way(net, route, last).map(|(part, _)| part).collect();
            vital
                .entry(net.links[last.link].to)
                .and_modify(|all| all.retain(|part| parts.contains(part)))
                .or_insert(parts);
        }
        for part in vital.into_values().flatten() {
            let vls = cut_off.entry(part).or_default();
            if vls.last() != Some(&vl) {
                vls.push(vl);
            }
        }
    }
    cut_off
}
