//! Cables, from the description or a table alike.

use super::{node, within};
use crate::format::Problems;
use crate::format::field::{Field, Fields};
use crate::format::sheet::SheetEntry;
use crate::model::{Diagnostic, Link, LinkId, Nanos, Network, NodeId, Port, Span, Speed, Warning, ceiling, listing};
use std::collections::HashMap;

pub struct Cables {
    speed: Option<Speed>,
    propagation: Nanos,
    min_gap: Nanos,
    /// Where each port was stated.
    taken: HashMap<(NodeId, Port), Span>,
    unnumbered: Vec<LinkId>,
    /// The first cable between each two devices, with the lower of them first.
    first_between: HashMap<[NodeId; 2], Mention>,
    repeats: Vec<Repeat>,
}

#[derive(Clone, Copy)]
struct Mention {
    link: LinkId,
    has_ports: bool,
}

/// A cable that may be a second mention of an earlier one, since not both have their ports.
struct Repeat {
    link: LinkId,
    earlier: LinkId,
}

const MAX_PAIRS_NAMED: usize = 20;

fn speed(field: Field) -> Speed {
    field.speed(ceiling::SLOWEST).unwrap_or(ceiling::FASTEST)
}

impl Cables {
    pub fn new(defaults: Option<Fields>, min_gap: Nanos) -> Self {
        let propagation = defaults.and_then(|defaults| defaults.read("propagation", Field::time)).unwrap_or_default();
        let speed = defaults.and_then(|defaults| defaults.get("speed")).map(speed);
        Self {
            speed,
            propagation,
            min_gap,
            taken: HashMap::new(),
            unnumbered: Vec::new(),
            first_between: HashMap::new(),
            repeats: Vec::new(),
        }
    }

    /// Returns `None` when there are too many cables to go on.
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
        self.note_pair(
            a,
            b,
            Mention { link: LinkId(net.links.len() as u32), has_ports: fields.get("ports").is_some() },
        );
        for (side, (from, to)) in [(a, b), (b, a)].into_iter().enumerate() {
            let stated = ports.and_then(|ports| {
                let (field, port) = ports[side];
                Some((field, port?))
            });
            if let Some((field, port)) = stated
                && let Some(first) = self.taken.insert((from, port), field.span())
            {
                field.repeats(
                    &first,
                    format!("port {port} of `{}` has two cables", net.nodes[from].name),
                    "use a free port; if a sheet lists each cable twice, give its entry `one_cable_per_pair: true`",
                );
            }
            let link = net.links.add(Link {
                from,
                to,
                port: stated.map_or(Port(0), |(_, port)| port),
                is_port_stated: stated.is_some(),
                speed: speed.unwrap_or(ceiling::FASTEST),
                propagation,
                min_gap,
                importance,
                bridged: false,
                is_parallel: false,
                gates: None,
                core: None,
                span: fields.whole.first_line(),
            });
            net.nodes[from].links.push(link);
            if stated.is_none() {
                self.unnumbered.push(link);
            }
        }
        Some(())
    }

    fn note_pair(&mut self, a: NodeId, b: NodeId, mention: Mention) {
        let first = *self.first_between.entry([a.min(b), a.max(b)]).or_insert(mention);
        if first.link != mention.link && !(first.has_ports && mention.has_ports) {
            self.repeats.push(Repeat { link: mention.link, earlier: first.link });
        }
    }

    /// Under `links`, a second cable between two devices is plainly meant.
    pub fn forget_repeats(&mut self) {
        self.repeats.clear();
    }

    /// Warns of the repeats in the table that has just been read. A list of directions would double every cable.
    pub fn warn_of_repeats(&mut self, net: &Network, entry: &SheetEntry, problems: &Problems) {
        let repeats = std::mem::take(&mut self.repeats);
        let Some(first) = repeats.first() else { return };
        let pairs = repeats.iter().map(|repeat| net.link_ends(repeat.earlier)).map(|(a, b)| format!("{a} and {b}"));
        let cause = format!("named twice without ports, and so given two cables: {}", listing(pairs, MAX_PAIRS_NAMED));
        let remedy = format!(
            "a row is a full-duplex cable. If there is one for each pair, list it once, or {}. If there are two, give \
             their ports",
            entry.advice("one_cable_per_pair: true")
        );
        let warning = Diagnostic::warning(Warning::RepeatedCable, cause).about(&entry.file.text).with_help(remedy);
        problems.add(
            warning.at(&net.links[first.link].span, "again here").at(&net.links[first.earlier].span, "first here"),
        );
    }

    /// Numbers the ports that were left open, and sorts each device's links.
    pub fn finish(self, net: &mut Network) {
        let mut next = net.nodes.filled(0_u16);
        for link in self.unnumbered {
            let from = net.links[link].from;
            // There are fewer cables than port numbers.
            let free = (next[from]..u16::MAX).find(|&port| !self.taken.contains_key(&(from, Port(port)))).unwrap_or(0);
            net.links[link].port = Port(free);
            next[from] = free + 1;
        }
        for node in net.nodes.iter_mut() {
            node.links.sort_by_key(|&link| net.links[link].port);
            node.neighbours = node.links.iter().map(|&link| (net.links[link].to, link)).collect();
            node.neighbours.sort_by_key(|&(to, _)| to);
            let bundles = node.neighbours.chunk_by(|(a, _), (b, _)| a == b).filter(|bundle| bundle.len() > 1);
            for &(_, link) in bundles.flatten() {
                net.links[link].is_parallel = true;
            }
        }
    }
}
