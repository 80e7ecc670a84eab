//! Proofs that a device is too small.

use super::forced::Forced;
use super::{MOST, names};
use crate::model::{Diagnostic, LinkId, NodeId, Table, VlIndex};
use crate::solve::instance::Instance;
use crate::solve::routing::{DeviceLoad, Load};

pub fn prove(
    instance: &Instance,
    forced: &mut Forced,
    load: &Load,
    users: &Table<LinkId, Vec<VlIndex>>,
) -> Vec<Diagnostic> {
    let net = instance.net;
    let overfull: Vec<_> = load.overfull_devices(net).map(|(node, _)| node).collect();
    let proofs = net.nodes.entries().filter(|(_, node)| node.limits != Default::default()).filter_map(|(id, node)| {
        let mut vls: Vec<_> =
            node.links.iter().flat_map(|&link| users[link].iter().chain(&users[link.reverse()])).copied().collect();
        vls.sort_unstable();
        vls.dedup();
        let (cause, remedy) = ports(instance, id)
            .or_else(|| overfull.contains(&id).then(|| tables(instance, forced, id, &vls, users)).flatten())?;
        Some(
            Diagnostic::error("capacity", format!("{} {cause}", node.name))
                .at(&node.span, "this device")
                .with_help(remedy),
        )
    });
    proofs.take(MOST).collect()
}

type Proof = Option<(String, &'static str)>;

fn ports(instance: &Instance, id: NodeId) -> Proof {
    let node = &instance.net.nodes[id];
    let (limit, highest) = (node.limits.ports?, instance.net.links[*node.links.last()?].port);
    if node.links.len() as i64 > limit {
        return Some((format!("needs {} ports and has {limit}", node.links.len()), "move cables to another device"));
    }
    (i64::from(highest.0) >= limit)
        .then(|| (format!("has {limit} ports, and a cable on port {highest}"), "ports are numbered from 0"))
}

fn tables(
    instance: &Instance,
    forced: &mut Forced,
    id: NodeId,
    vls: &[VlIndex],
    users: &Table<LinkId, Vec<VlIndex>>,
) -> Proof {
    let (net, node) = (instance.net, &instance.net.nodes[id]);
    let mut bound: Vec<_> = vls.iter().copied().filter(|&vl| forced.device(vl, id)).collect();
    let mut least = DeviceLoad::default();
    for &index in &bound {
        let vl = &net.vls[index];
        let copies = i64::from(vl.copies);
        let outs =
            node.links.iter().filter(|&&link| users[link].contains(&index) && forced.link(index, link)).count() as i64;
        let degree = match (node.is_switch(), vl.sender == id) {
            (true, _) => (1, outs.max(1)),
            (false, true) => (0, outs.max(copies)),
            (false, false) => (copies, 0),
        };
        least.count(net, id, vl, degree, 1);
    }
    let refusal = |vl: &VlIndex| Some((&net.vls[*vl].name, node.chip?.refusal(&net.vls[*vl])?));
    if let Some((name, (cause, remedy))) = bound.iter().find_map(refusal) {
        return Some((format!("cannot be avoided by `{name}`, which {cause}"), remedy));
    }
    if let Some(limit) = node.limits.frame_memory.filter(|&limit| least.least_memory(net, id) > limit) {
        bound.sort_by_key(|&vl| std::cmp::Reverse(net.vls[vl].size));
        let cause = format!(
            "needs at least {} of frame memory and has {limit}: one frame of each RC VL and the longest TT frame, of {}",
            least.least_memory(net, id),
            names(net, bound)
        );
        return Some((cause, "shorten frames, add a way round it, or raise `frame_memory`"));
    }
    bound.sort_by_key(|&vl| net.vls[vl].period);
    if let Some(limit) = node.limits.virtual_links.filter(|&limit| least.vls > limit) {
        let cause =
            format!("needs room for {} VLs that cannot avoid it and has {limit}: {}", least.vls, names(net, bound));
        return Some((cause, "merge VLs, or add a way round it"));
    }
    let limit = node.limits.table_rows.filter(|&limit| least.rows(net) > limit)?;
    let cause = format!(
        "needs at least {} table rows and has {limit}; the most frequent of its VLs are {}",
        least.rows(net),
        names(net, bound)
    );
    Some((
        cause,
        "every frame in the device's cycle takes rows, so lengthen its shortest periods or shorten its longest",
    ))
}
