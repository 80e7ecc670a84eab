//! Devices, and the network that their cables make.

use super::cables::Cables;
use super::tables::SheetTables;
use super::within;
use crate::format::field::{Field, Fields};
use crate::format::sheet::Holds;
use crate::model::sync::Role;
use crate::model::{
    Bytes, Channels, Chip, Diagnostic, Limits, LinkId, Nanos, Network, Node, NodeKind, Warning, ceiling,
};

/// The destination address and the VLAN tag end this far into a frame, counting its preamble.
const UP_TO_DESTINATION: Bytes = Bytes(14);
const UP_TO_TAG: Bytes = Bytes(24);

pub fn read(
    net: &mut Network,
    root: Fields,
    defaults: Option<Fields>,
    tables: &mut SheetTables,
    min_gap: Nanos,
    chips: &[&'static dyn Chip],
) -> Option<()> {
    let default = |key| defaults.and_then(|defaults| defaults.get(key));
    let switch_delay = default("switch_delay").and_then(Field::time).unwrap_or_default();
    for (key, kind, limits_key) in
        [("end_systems", NodeKind::EndSystem, "end_system_limits"), ("switches", NodeKind::Switch, "switch_limits")]
    {
        let default_limits = limits(default(limits_key), kind, Limits::default());
        for fields in root.records(key) {
            within(fields.whole, net.nodes.len(), ceiling::NODES, "nodes")?;
            let Some(mut node) = device(fields, kind, default_limits, root.get("sync").is_some()) else { continue };
            if kind == NodeKind::Switch {
                node.channel = fields.read("channel", |field| Channels::parse(field.choice()?)?.iter().next());
            } else {
                end_system(net, &mut node, fields);
            }
            if node.forwards {
                forwarding(&mut node, fields, switch_delay);
            }
            super::targets::read(&mut node, fields, chips);
            if let Some(&first) = net.node_named.get(&node.name) {
                let cause = format!("two devices are named `{}`", node.name);
                fields.get("name")?.repeats(&net.nodes[first].span, cause, "rename one");
            } else {
                net.node_named.insert(node.name.clone(), net.nodes.add(node));
            }
        }
    }
    if root.get("links").is_none() && tables.holding(Holds::Links).next().is_none() {
        root.whole.refuse(
            "key",
            "this network has no `links`",
            "add `links`, the full-duplex cables, or a sheet that holds them",
        );
    }
    let mut cables = Cables::new(defaults, min_gap);
    for fields in root.records("links") {
        cables.add(net, fields)?;
    }
    cables.forget_repeats();
    tables.read_cables(net, &mut cables)?;
    cables.finish(net);
    bridge(net);
    Some(())
}

fn limits(field: Option<Field>, kind: NodeKind, default: Limits) -> Limits {
    let Some(fields) = field.and_then(Field::record) else { return default };
    let send_jitter = fields.read("send_jitter", |field| match kind {
        NodeKind::EndSystem => field.time(),
        NodeKind::Switch => {
            field.fail("key", "`send_jitter` is for end systems, and a switch sends no VL", "remove it")
        }
    });
    Limits {
        send_jitter: send_jitter.or(default.send_jitter),
        ports: fields.read("ports", Field::integer).or(default.ports),
        virtual_links: fields.read("virtual_links", Field::integer).or(default.virtual_links),
        table_rows: fields.read("table_rows", Field::integer).or(default.table_rows),
        frame_memory: fields.read("frame_memory", Field::size).or(default.frame_memory),
        gate_entries: fields.read("gate_entries", Field::integer).or(default.gate_entries),
    }
}

fn device(fields: Fields, kind: NodeKind, default_limits: Limits, has_sync: bool) -> Option<Node> {
    let role = fields.read("sync_role", |field| match field.choice()? {
        _ if !has_sync => field.fail("sync", "a role needs a `sync` section", "add one, or remove the role"),
        "master" => Some(Role::Master),
        "compression_master" => Some(Role::CompressionMaster),
        _ => None,
    });
    let limits = limits(fields.get("limits"), kind, default_limits);
    let name = fields.get("name")?;
    Some(Node { limits, role: role.unwrap_or(Role::Client), ..Node::new(name.name()?, kind, name.span()) })
}

fn end_system(net: &Network, node: &mut Node, fields: Fields) {
    node.channels = fields.read("channels", super::channels::read);
    node.tick = fields.read("tick", |field| super::on_raster(net, field, field.positive_time()?));
    node.send_delay = fields.read("send_delay", Field::time).unwrap_or_default();
    node.receive_delay = fields.read("receive_delay", Field::time).unwrap_or_default();
    // A bad value stands for true, so that no other key is blamed.
    node.forwards = fields.get("forwards").is_some_and(|field| field.flag().unwrap_or(true));
    if !node.forwards {
        for field in ["delay", "max_hold", "cut_through"].into_iter().filter_map(|key| fields.get(key)) {
            let cause = format!("`{}` is for a device that forwards, and {} does not", field.key, node.name);
            field.refuse("key", cause, "give it `forwards: true`, or remove this");
        }
    } else if let Some(field) = fields.get("channels") {
        let cause = format!("{} forwards, so copies on any channel may come to it", node.name);
        field.refuse("key", cause, "remove `channels`, or `forwards`");
    }
}

fn forwarding(node: &mut Node, fields: Fields, default_delay: Nanos) {
    node.delay = fields.read("delay", Field::time).unwrap_or(default_delay);
    node.max_hold = fields.read("max_hold", Field::time);
    node.cut_through = fields.read("cut_through", |field| cut_through(field, &node.name));
}

fn cut_through(field: Field, switch: &str) -> Option<Bytes> {
    let size = field.size()?;
    if size < UP_TO_DESTINATION {
        let cause = format!("after {size} a switch has not seen the destination address, so it cannot forward yet");
        let remedy = format!(
            "use at least {UP_TO_DESTINATION}, which is the preamble and that address; {UP_TO_TAG} also covers a VLAN tag"
        );
        field.problems.add(
            Diagnostic::warning(Warning::EarlyCutThrough, cause)
                .about(switch)
                .at(&field.span(), "here")
                .with_help(remedy),
        );
    }
    Some(size)
}

/// Opens to best-effort frames a spanning tree of the cables between devices that forward, and all other cables.
fn bridge(net: &mut Network) {
    let mut open: Vec<LinkId> = Vec::new();
    let mut reached = net.nodes.filled(false);
    for root in net.nodes.keys().filter(|&node| net.forwards(node)) {
        if !reached[root] {
            for &link in net.tree_from(root, |link| net.forwards(link.to)).iter().flatten() {
                reached[net.links[link].to] = true;
                open.extend([link, link.reverse()]);
            }
        }
    }
    open.extend(net.links.entries().filter(|(_, l)| !net.forwards(l.from) || !net.forwards(l.to)).map(|(id, _)| id));
    for link in open {
        net.links[link].bridged = true;
    }
}
