//! Which channel each written hop is on, and which channels the VL is then taken to have.

use super::RouteChecker;
use crate::model::{Channel, Channels, Hop, LinkId, Network, NodeId, VirtualLink, WrittenHop};
use std::collections::BTreeMap;

impl RouteChecker<'_, '_> {
    /// Gives each hop's letter and the VL's channels, where no channels are named. Letters then only tell the copies
    /// apart.
    pub(super) fn free_letters(
        &mut self,
        vl: &VirtualLink,
        written: &[(LinkId, &WrittenHop)],
        is_labelled: bool,
    ) -> (Vec<Channel>, Channels) {
        let labels: Channels = written.iter().filter_map(|(_, hop)| hop.channel).collect();
        let used: Channels = labels.iter().chain(Channels::ALL.without(labels).iter()).take(vl.copies.into()).collect();
        for &(link, hop) in written {
            let (cause, remedy) = match hop.channel {
                Some(channel) if !used.contains(channel) => {
                    (format!("has no channel {channel}"), "remove the copy, or raise `redundancy`")
                }
                None if is_labelled => ("has a hop without a channel".into(), "give `channel` on every hop or on none"),
                _ => continue,
            };
            self.fault(&vl.name, &cause, remedy, hop.span.as_ref(), Some(link));
        }
        (written.iter().map(|(_, hop)| hop.channel.unwrap_or_default()).collect(), used)
    }

    /// Gives each hop's letter and the VL's channels, where channels are named. A hop is on the channel of its
    /// switches, whatever the schedule says.
    pub(super) fn named_letters(
        &mut self,
        vl: &VirtualLink,
        written: &[(LinkId, &WrittenHop)],
    ) -> (Vec<Channel>, Channels) {
        let net = self.net;
        let mut letters: Vec<_> = written.iter().map(|&(link, hop)| net.channel_of(link).or(hop.channel)).collect();
        let taken: Channels = letters.iter().flatten().copied().collect();
        let nearest = vl.choices.iter().min_by_key(|&&choice| taken.without(choice).count());
        let used = nearest.copied().unwrap_or_default();
        for (n, &(link, hop)) in written.iter().enumerate() {
            // A cable straight to a receiver is the first copy that the receiver lacks.
            let letter = letters[n].unwrap_or_else(|| {
                let to = net.links[link].to;
                let entering = written.iter().zip(&letters).filter(|((other, _), _)| net.links[*other].to == to);
                let lacked = used.without(entering.filter_map(|(_, letter)| *letter).collect());
                lacked.iter().find(|&channel| net.nodes[to].takes(channel)).or(used.iter().next()).unwrap_or_default()
            });
            letters[n] = Some(letter);
            let (cause, remedy) = match hop.channel {
                _ if !used.contains(letter) => (
                    format!("takes {} on channel {letter}, and is to be on {used}", net.link_name(link)),
                    "route it over switches of its channels".into(),
                ),
                Some(label) if label != letter => (
                    format!("calls its copy on {} {label}, and that link is on channel {letter}", net.link_name(link)),
                    format!("write `channel: {letter}`, or let `ttec build --keep` correct it"),
                ),
                _ => continue,
            };
            self.fault(&vl.name, &cause, &remedy, hop.span.as_ref(), Some(link));
        }
        (letters.into_iter().flatten().collect(), used)
    }
}

/// Gives each branch that leaves the sender to the first copy that lacks its receivers, and groups the hops by copy.
pub fn split_into_copies(net: &Network, vl: &VirtualLink, mut hops: Vec<Hop>) -> Vec<Hop> {
    let mut roots = Vec::new();
    let mut ends = BTreeMap::<usize, Vec<NodeId>>::new();
    for (n, hop) in hops.iter().enumerate() {
        roots.push(hop.parent.map_or(n, |parent| roots[parent]));
        let receivers = ends.entry(roots[n]).or_default();
        let to = net.links[hop.link].to;
        if net.delivers(vl, to) {
            receivers.push(to);
        }
    }
    let mut branches: Vec<_> = ends.into_iter().collect();
    branches.sort_by_key(|(_, ends)| std::cmp::Reverse(ends.len()));
    let mut served = vec![Vec::new(); usize::from(vl.copies)];
    for (root, ends) in branches {
        let copy = served.iter().position(|served| ends.iter().all(|end| !served.contains(end))).unwrap_or(0);
        served[copy].extend(ends);
        hops[root].channel = Channel::ALL[copy];
    }
    let mut order: Vec<_> = (0..hops.len()).collect();
    order.sort_by_key(|&n| hops[roots[n]].channel);
    let mut position = vec![0; hops.len()];
    for (new, &old) in order.iter().enumerate() {
        position[old] = new;
    }
    let regrouped = order.iter().map(|&n| Hop {
        parent: hops[n].parent.map(|parent| position[parent]),
        channel: hops[roots[n]].channel,
        ..hops[n].clone()
    });
    regrouped.collect()
}
