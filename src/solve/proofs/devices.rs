//! Proofs that a device is too small.

use super::forced::Forced;
use super::{MAX_PROOFS, Proof, names, shortest_prefix};
use crate::model::{Fault, Network, NodeId, VlIndex};
use crate::solve::instance::Instance;
use crate::solve::routing::{Degree, DeviceLoad};
use std::cmp::Reverse;
use std::collections::BTreeMap;

pub fn prove(instance: &Instance, forced: &mut Forced) -> Vec<Proof> {
    let net = instance.net();
    let overfull: Vec<_> = instance.load().overfull_devices(net).collect();
    let proofs = net.nodes.keys().filter_map(|id| match ports(net, id) {
        None if overfull.contains(&id) => tables(instance, forced, id),
        proof => proof,
    });
    let deferred_errors =
        net.nodes.entries().filter_map(|(id, node)| Some(node.chip?.deferred_errors(net, id))).flatten();
    deferred_errors.map(|diagnostic| Proof { diagnostic, vls: Vec::new() }).chain(proofs).take(MAX_PROOFS).collect()
}

fn too_small(net: &Network, id: NodeId, cause: String, remedy: &str, vls: Vec<VlIndex>) -> Option<Proof> {
    let cause = format!("{} {cause}", net.nodes[id].name);
    Some(Proof::of_device(net, id, "capacity", Fault { vls, cause, remedy: remedy.into() }))
}

fn ports(net: &Network, id: NodeId) -> Option<Proof> {
    let node = &net.nodes[id];
    let limit = node.limits.ports?;
    let highest = net.links[*node.links.last()?].port;
    if node.links.len() as i64 > limit {
        let cause = format!("needs {} ports and has {limit}", node.links.len());
        return too_small(net, id, cause, "move cables to another device", Vec::new());
    }
    if i64::from(highest.0) >= limit {
        let cause = format!("has {limit} ports, and a cable on port {highest}");
        return too_small(net, id, cause, "ports are numbered from 0", Vec::new());
    }
    None
}

/// Returns the VLs that cannot avoid a device, each with the fewest links by which it comes in and goes out.
fn unavoidable(instance: &Instance, forced: &mut Forced, id: NodeId) -> BTreeMap<VlIndex, Degree> {
    let net = instance.net();
    let node = &net.nodes[id];
    let mut degrees = BTreeMap::new();
    let mut vls: Vec<_> = node
        .links
        .iter()
        .flat_map(|&link| [link, link.reverse()])
        .flat_map(|link| instance.users(link))
        .copied()
        .collect();
    vls.sort_unstable();
    vls.dedup();
    for index in vls {
        if !forced.device(index, id) {
            continue;
        }
        let vl = &net.vls[index];
        let tree = &instance.first()[index].tree;
        let outs = node.links.iter().filter(|&&link| tree.position_of(link).is_some() && forced.link(index, link));
        let outs = outs.count() as i64;
        let copies = i64::from(vl.copies);
        let degree = if id == vl.sender {
            Degree { ins: 0, outs: outs.max(copies) }
        } else if net.delivers(vl, id) {
            Degree { ins: net.least_copies_at(vl, id).into(), outs: 0 }
        } else {
            Degree { ins: 1, outs: outs.max(1) }
        };
        degrees.insert(index, degree);
    }
    degrees
}

fn tables(instance: &Instance, forced: &mut Forced, id: NodeId) -> Option<Proof> {
    let net = instance.net();
    let node = &net.nodes[id];
    let degrees = unavoidable(instance, forced, id);
    let load = |vls: &[VlIndex]| {
        let mut load = DeviceLoad::default();
        for vl in vls {
            load.count(net, id, &net.vls[*vl], degrees[vl], 1);
        }
        load
    };
    let mut forced_vls: Vec<_> = degrees.keys().copied().collect();
    let least = load(&forced_vls);
    for &vl in &forced_vls {
        if let Some((cause, remedy)) = node.chip.and_then(|chip| chip.unsupported_vl(net, id, &net.vls[vl])) {
            let cause = format!("lies on every route of `{}`, which {cause}", net.vls[vl].name);
            return too_small(net, id, cause, remedy, vec![vl]);
        }
    }
    if let Some(limit) = node.chip.and_then(|chip| chip.cycle_limit(net, id))
        && let Some(fault) = limit.fault(net, &node.name, forced_vls.iter().copied())
    {
        return Some(Proof::of_device(net, id, "capacity", fault));
    }
    if let Some(limit) = node.limits.frame_memory.filter(|&limit| least.least_memory(net, id) > limit) {
        forced_vls.sort_by_key(|&vl| Reverse(net.vls[vl].size));
        let cause = format!(
            "needs at least {} of frame memory and has {limit}: one frame of each RC VL and the longest TT frame, of {}",
            least.least_memory(net, id),
            names(net, forced_vls.iter().copied())
        );
        let longest_tt = forced_vls.iter().copied().find(|&vl| net.vls[vl].is_tt());
        forced_vls.retain(|&vl| !net.vls[vl].is_tt() || Some(vl) == longest_tt);
        let vls = shortest_prefix(&forced_vls, |vls| load(vls).least_memory(net, id) > limit);
        let is_all_of_the_chip = node.chip.is_some_and(|chip| chip.limits().frame_memory == Some(limit));
        let remedy = if is_all_of_the_chip {
            "shorten frames, or add a way round it; the chip has no more memory"
        } else {
            "shorten frames, add a way round it, or raise `frame_memory`"
        };
        return too_small(net, id, cause, remedy, vls);
    }
    forced_vls.sort_by_key(|&vl| net.vls[vl].period);
    let named = names(net, forced_vls.iter().copied());
    if let Some(limit) = node.limits.virtual_links.filter(|&limit| least.vls() > limit) {
        let cause = format!("needs room for {} VLs that cannot avoid it and has {limit}: {named}", least.vls());
        let vls = shortest_prefix(&forced_vls, |vls| vls.len() as i64 > limit);
        return too_small(net, id, cause, "merge VLs, or add a way round it", vls);
    }
    let limit = node.limits.table_rows.filter(|&limit| least.rows(net) > limit)?;
    let cause = format!(
        "needs at least {} table rows and has {limit}; the most frequent of its VLs are {named}",
        least.rows(net)
    );
    let remedy =
        "every frame in the device's cycle takes rows, so lengthen its shortest periods or shorten its longest";
    // The longest period sets the cycle, and so the rows of all the others.
    let longest = forced_vls.iter().rposition(|&vl| net.vls[vl].is_tt()).unwrap_or(0);
    forced_vls[..=longest].rotate_right(1);
    too_small(net, id, cause, remedy, shortest_prefix(&forced_vls, |vls| load(vls).rows(net) > limit))
}
