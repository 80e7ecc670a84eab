//! The sections that steer quality and not validity: best-effort traffic and critical links.

use super::paths::expect_cable;
use super::sizes::frame_size;
use super::{end_system, node};
use crate::format::field::{Field, Fields};
use crate::model::{BeFlow, BestEffort, Bytes, Network, Speed};

pub fn best_effort(net: &mut Network, root: Fields) {
    let section = root.section("best_effort");
    let get = |key| section.and_then(|fields| fields.get(key));
    if get("enabled").and_then(Field::flag) == Some(false) {
        for field in ["sizes", "max_size", "flows"].into_iter().filter_map(get) {
            field.refuse(
                "key",
                format!("`{}` describes traffic that is ruled out", field.key),
                "remove it, or `enabled`",
            );
        }
        return;
    }
    let max_size = get("max_size").and_then(|field| frame_size(net, field)).unwrap_or(net.timing.max_frame);
    let size = |field: Field| match frame_size(net, field)? {
        size if size > max_size => field.fail("value", format!("{size} is over `max_size`"), "raise `max_size`"),
        size => Some(size),
    };
    let sizes = match get("sizes") {
        Some(field) if field.items().len() > 16 => {
            field.fail("limit", "`sizes` is over the limit of 16", "keep the typical ones").unwrap_or_default()
        }
        Some(field) => field.some_items().into_iter().filter_map(size).collect(),
        None => [64, 256, 1518].map(|size| Bytes(size).min(max_size)).to_vec(),
    };
    let flows = get("flows").into_iter().flat_map(Field::records).filter_map(|fields| {
        let rate = fields.read("rate", |field| field.speed(Speed(1)));
        let size = fields.read("size", size);
        let spread = fields.read("spread", Field::number);
        let max_delay = fields.read("max_delay", Field::positive_time);
        let name = fields.read("name", Field::name);
        let [sender, receiver] = ["from", "to"].map(|key| fields.read(key, |field| end_system(net, field)));
        let sender = sender?;
        let receiver = receiver?;
        let ends = format!("{} to {}", net.nodes[sender].name, net.nodes[receiver].name);
        if net.bridged_path(sender, receiver).is_empty() {
            return fields.whole.fail("path", format!("no path leads from {ends}"), "name two connected end systems");
        }
        Some(BeFlow { name: name.unwrap_or_else(|| ends.into()), sender, receiver, rate, size, spread, max_delay })
    });
    net.best_effort = BestEffort { sizes, max_size: Some(max_size), flows: flows.collect() };
}

pub fn critical_links(net: &mut Network, root: Fields) {
    let Some(fields) = root.section("critical_links") else { return };
    if let Some(section) = fields.section("weights")
        && let [Some(a), Some(b), Some(c)] =
            ["centrality", "load", "importance"].map(|key| section.read(key, Field::number))
    {
        if (a + b + c - 1.0).abs() > 0.011 {
            section.whole.refuse("value", format!("the weights sum to {:.3}", a + b + c), "make them sum to 1");
        }
        net.critical_links.weights = [a, b, c];
    }
    net.critical_links.core = fields.read("core", |field| node(net, field));
    if let Some(field) = fields.get("count")
        && fields.get("links").is_some()
    {
        field.refuse("key", "`count` has no use when the links are named", "remove `count`");
    }
    net.critical_links.count = fields.read("count", Field::integer).unwrap_or(net.critical_links.count);
    for link in fields.get("links").map(Field::some_items).unwrap_or_default().into_iter().filter_map(Field::record) {
        let [Some(from), Some(to)] = ["from", "to"].map(|key| link.read(key, |field| node(net, field))) else {
            continue;
        };
        expect_cable(net, from, to, link.whole);
        let new: Vec<_> = net.links_between(from, to).filter(|id| !net.critical_links.stated.contains(id)).collect();
        net.critical_links.stated.extend(new);
    }
}
