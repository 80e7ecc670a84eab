//! Which channel each switch is part of.

use crate::format::Problems;
use crate::model::{Channel, Channels, Diagnostic, LinkId, Network, NodeId, Table, Warning, listing};
use std::collections::VecDeque;

/// Gives every switch a letter. Returns the warning for a VL that names channels, if a letter had to be guessed.
pub fn settle(net: &mut Network, problems: &Problems) -> Option<Diagnostic> {
    net.names_channels = net.nodes.iter().any(|node| node.channel.is_some() || node.channels.is_some());
    let stated: Vec<_> = net.nodes.keys().filter(|&node| net.nodes[node].channel.is_some()).collect();
    spread(net, stated);
    for (link, cable) in net.links.entries().filter(|&(link, _)| link == link.cable()) {
        if let (Some(a), Some(b)) = (net.nodes[cable.from].channel, net.nodes[cable.to].channel)
            && a != b
        {
            let (from, to) = net.link_ends(link);
            let cause = format!("this cable joins channel {a} at `{from}` to channel {b} at `{to}`");
            let problem = Diagnostic::error("channel", cause).at(&cable.span, "this cable");
            problems.add(problem.with_help("channels share nothing, so correct the cable or a switch's `channel`"));
        }
    }
    // An end system with one port and one channel names the part that it is cabled to.
    for node in net.nodes.keys() {
        if let (Some(channels), &[link]) = (net.nodes[node].channels, &net.nodes[node].links[..])
            && channels.count() == 1
        {
            name_part(net, net.links[link].to, channels.iter().next().unwrap_or_default());
        }
    }
    let guessed = name_other_parts(net);
    check_end_systems(net, problems);
    let first = guessed.first()?;
    let letter =
        |&node: &NodeId| format!("`{}` for {}", net.nodes[node].name, net.nodes[node].channel.unwrap_or_default());
    let cause = format!(
        "VLs name channels that no switch states, so by their order ttec takes {}",
        listing(guessed.iter().map(letter), 6)
    );
    let warning = Diagnostic::warning(Warning::GuessedChannels, cause).at(&net.nodes[*first].span, "this switch");
    Some(warning.with_help("give a switch of each network its `channel`"))
}

fn switches_beside(net: &Network, node: NodeId) -> impl Iterator<Item = NodeId> {
    net.nodes[node].links.iter().map(|&link| net.links[link].to).filter(|&next| net.is_switch(next))
}

/// Passes the letters of these switches on to all that are cabled to them and have no letter yet.
fn spread(net: &mut Network, from: Vec<NodeId>) {
    let mut queue = VecDeque::from(from);
    while let Some(node) = queue.pop_front() {
        for next in switches_beside(net, node).collect::<Vec<_>>() {
            if net.nodes[next].channel.is_none() {
                net.nodes[next].channel = net.nodes[node].channel;
                queue.push_back(next);
            }
        }
    }
}

fn name_part(net: &mut Network, switch: NodeId, channel: Channel) {
    if net.is_switch(switch) && net.nodes[switch].channel.is_none() {
        net.nodes[switch].channel = Some(channel);
        spread(net, vec![switch]);
    }
}

/// Gives each unnamed group of switches the first letter that none of its end systems has on another port. Returns
/// the first switch of each group.
fn name_other_parts(net: &mut Network) -> Vec<NodeId> {
    let mut firsts = Vec::new();
    let mut is_seen: Table<NodeId, _> = net.nodes.filled(false);
    for first in net.nodes.keys() {
        if !net.is_switch(first) || net.nodes[first].channel.is_some() {
            continue;
        }
        let mut open = vec![first];
        let mut taken = Channels::NONE;
        is_seen[first] = true;
        while let Some(switch) = open.pop() {
            for next in net.nodes[switch].links.iter().map(|&link| net.links[link].to) {
                if !net.is_switch(next) {
                    taken = taken.iter().chain(ports_of(net, next).iter()).collect();
                } else if !is_seen[next] {
                    is_seen[next] = true;
                    open.push(next);
                }
            }
        }
        name_part(net, first, Channels::ALL.without(taken).iter().next().unwrap_or_default());
        firsts.push(first);
    }
    firsts
}

/// The channels of the switches that an end system is cabled to.
pub fn ports_of(net: &Network, node: NodeId) -> Channels {
    switches_beside(net, node).filter_map(|switch| net.nodes[switch].channel).collect()
}

fn check_end_systems(net: &Network, problems: &Problems) {
    for (id, node) in net.nodes.entries() {
        let lacking = node.channels.unwrap_or_default().without(ports_of(net, id));
        let is_direct = |&link: &LinkId| net.channel_of(link).is_none();
        if !lacking.is_empty() && !node.links.iter().any(is_direct) {
            let cause = format!("`{}` states channel {lacking}, and has no port there", node.name);
            let problem = Diagnostic::error("channel", cause).at(&node.span, "this end system");
            problems.add(problem.with_help("cable it to a switch of that channel, or correct `channels`"));
        }
    }
}
