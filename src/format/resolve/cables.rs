//! Cables, from the description or a table alike.

use super::{node, within};
use crate::format::field::{Field, Fields};
use crate::model::{Link, LinkId, Nanos, Network, NodeId, Port, Span, Speed, ceiling};
use std::collections::HashMap;

pub struct Cables {
    speed: Option<Speed>,
    propagation: Nanos,
    min_gap: Nanos,
    /// Where each port was stated.
    taken: HashMap<(NodeId, Port), Span>,
    unnumbered: Vec<LinkId>,
}

fn speed(field: Field) -> Speed {
    field.speed(ceiling::SLOWEST).unwrap_or(ceiling::FASTEST)
}

impl Cables {
    pub fn new(defaults: Option<Fields>, min_gap: Nanos) -> Self {
        let propagation = defaults.and_then(|defaults| defaults.read("propagation", Field::time)).unwrap_or_default();
        let speed = defaults.and_then(|defaults| defaults.get("speed")).map(speed);
        Self { speed, propagation, min_gap, taken: HashMap::new(), unnumbered: Vec::new() }
    }

    /// `None` when there are too many to go on.
    pub fn add(&mut self, net: &mut Network, fields: Fields) -> Option<()> {
        within(fields.whole, net.links.len() / 2, ceiling::CABLES, "cables")?;
        let speed = fields.get("speed").map(speed).or(self.speed).or_else(|| {
            fields.whole.fail("key", "this link has no speed", "add `speed` here, or for all links in `defaults`")
        });
        let propagation = fields.read("propagation", Field::time).unwrap_or(self.propagation);
        let min_gap = fields.read("min_gap", Field::time).unwrap_or(self.min_gap);
        let importance = fields.read("importance", Field::number);
        let ports = fields.read("ports", Field::pair).map(|pair| pair.map(|field| (field, field.integer().map(Port))));
        let Some([Some(a), Some(b)]) = fields.read("between", Field::pair).map(|ends| ends.map(|end| node(net, end)))
        else {
            return Some(());
        };
        if a == b {
            fields.whole.refuse("link", format!("`{}` is cabled to itself", net.nodes[a].name), "name two devices");
            return Some(());
        }
        for (side, (from, to)) in [(a, b), (b, a)].into_iter().enumerate() {
            let stated = ports.and_then(|ports| Some((ports[side].0, ports[side].1?)));
            if let Some((field, port)) = stated
                && let Some(first) = self.taken.insert((from, port), field.span())
            {
                field.repeats(
                    &first,
                    format!("port {port} of `{}` has two cables", net.nodes[from].name),
                    "use a free port",
                );
            }
            let link = net.links.add(Link {
                from,
                to,
                port: stated.map_or(Port(0), |(_, port)| port),
                speed: speed.unwrap_or(ceiling::FASTEST),
                propagation,
                min_gap,
                importance,
                bridged: false,
                is_parallel: false,
                span: fields.whole.first_line(),
            });
            net.nodes[from].links.push(link);
            if stated.is_none() {
                self.unnumbered.push(link);
            }
        }
        Some(())
    }

    /// Numbers the ports that were left open, and sorts each device's links.
    pub fn finish(self, net: &mut Network) {
        let mut next = net.nodes.filled(0_u16);
        for link in self.unnumbered {
            let from = net.links[link].from;
            // There are fewer cables than port numbers.
            let free = (next[from]..u16::MAX).find(|&port| !self.taken.contains_key(&(from, Port(port)))).unwrap_or(0);
            (net.links[link].port, next[from]) = (Port(free), free + 1);
        }
        for node in net.nodes.iter_mut() {
            node.links.sort_by_key(|&link| net.links[link].port);
            node.neighbours = node.links.iter().map(|&link| (net.links[link].to, link)).collect();
            node.neighbours.sort_by_key(|&(to, _)| to);
            let bundles = node.neighbours.chunk_by(|a, b| a.0 == b.0).filter(|bundle| bundle.len() > 1);
            bundles.flatten().for_each(|&(_, link)| net.links[link].is_parallel = true);
        }
    }
}
