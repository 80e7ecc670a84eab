//! The proof that more frames must be in a port at once than it has TT queues, because their bounds hold them there.

use super::forced::Forced;
use super::{Proof, names};
use crate::model::{Diagnostic, LinkId, Nanos, Network, VlIndex, gcd};
use crate::solve::instance::Instance;

/// At most this many VLs of a port are looked into.
const MAX_VLS: usize = 200;

/// The part of a stay that is the same wherever its VL is placed.
struct CompulsoryPart {
    vl: VlIndex,
    from: Nanos,
    until: Nanos,
}

impl CompulsoryPart {
    fn of(instance: &Instance, vl: VlIndex, link: LinkId) -> Option<Self> {
        let net = instance.net();
        let tree = &instance.first()[vl].tree;
        if tree.has_margin() {
            return None;
        }
        let stay = tree.stays().iter().find(|stay| stay.resource == link)?;
        let (earliest, latest): (Vec<_>, Vec<_>) =
            tree.ranges().iter().map(|range| (range.earliest, range.latest)).unzip();
        let from = stay.time(net, &latest).start;
        let until = stay.time(net, &earliest).end;
        (from < until).then_some(Self { vl, from, until })
    }

    fn meets(&self, net: &Network, other: &Self) -> bool {
        let repeat = Nanos(gcd(net.vls[self.vl].period.0, net.vls[other.vl].period.0));
        let ahead = (other.from - self.from).modulo(repeat);
        ahead < self.until - self.from || repeat - ahead < other.until - other.from
    }
}

pub fn prove(instance: &Instance, forced: &mut Forced, link: LinkId) -> Option<Proof> {
    let net = instance.net();
    let node = &net.nodes[net.links[link].from];
    let parts = instance.users(link).iter().filter_map(|&vl| CompulsoryPart::of(instance, vl, link));
    let certain = parts.filter(|part| forced.whole_route(part.vl, &instance.first()[part.vl].tree));
    let parts: Vec<_> = certain.take(MAX_VLS).collect();
    for (n, first) in parts.iter().enumerate() {
        let mut together = vec![first];
        for part in &parts[n + 1..] {
            if together.iter().all(|other| other.meets(net, part)) {
                together.push(part);
            }
            if together.len() > usize::from(node.tt_queues) {
                return Some(too_many(net, link, &together));
            }
        }
    }
    None
}

fn too_many(net: &Network, link: LinkId, parts: &[&CompulsoryPart]) -> Proof {
    let node = &net.nodes[net.links[link].from];
    let vls: Vec<_> = parts.iter().map(|part| part.vl).collect();
    let cause = format!(
        "the pins and bounds of {} keep them waiting for {} at the same time, so each needs a TT queue of its own, and it has {}",
        names(net, vls.iter().copied()),
        net.link_name(link),
        node.tt_queues
    );
    let remedy = format!("move or relax one of them, or raise the `tt_queues` of {}", node.name);
    let mut diagnostic = Diagnostic::error("isolation", cause).with_help(remedy);
    for part in parts {
        let label = format!("needs its queue from {} to {}", part.from.micros(), part.until.micros());
        diagnostic = diagnostic.at(&net.vls[part.vl].span, label);
    }
    Proof { diagnostic, vls }
}
