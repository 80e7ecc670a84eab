//! Which channels a VL may take.

use super::parts::ports_of;
use crate::format::field::{Field, Fields};
use crate::model::{Channels, Network, NodeId, VirtualLink};

/// Reads a list of letters, or one text that has several.
pub fn read(field: Field) -> Option<Channels> {
    let items: Option<Vec<_>> = field.some_items().into_iter().map(Field::text).collect();
    let text = items.filter(|items| !items.is_empty())?.join(", ");
    Channels::parse(&text)
        .or_else(|| field.fail("value", format!("`channels` cannot be `{text}`"), "use A, B or C, each at most once"))
}

/// A VL has one copy for each stated channel, or as many as `redundancy` says.
pub fn copies(fields: Fields, stated: Option<Channels>) -> Option<u8> {
    let Some(field) = fields.get("redundancy") else { return Some(stated.map_or(1, Channels::count)) };
    let copies = field.integer()?;
    match stated {
        Some(channels) if channels.count() != copies => {
            let cause = format!("`redundancy` is {copies}, and the channels are {channels}");
            field.fail("channel", cause, "each channel carries one copy, so make them agree")
        }
        _ => Some(copies),
    }
}

/// Sets the VL's choices, and its copies to those that any receiver takes.
pub fn settle(net: &Network, vl: &mut VirtualLink, fields: Fields, stated: Option<Channels>) -> Option<()> {
    if stated.is_none() && !net.names_channels {
        return Some(());
    }
    let wanted: Vec<_> = stated.map_or_else(|| Channels::sets_of(vl.copies).collect(), |channels| vec![channels]);
    let possible = wanted.iter().filter(|&&set| obstacle(net, vl, set).is_none());
    let taken = |set: Channels| {
        set.iter().filter(|&channel| vl.receivers.iter().any(|&node| net.nodes[node].takes(channel))).collect()
    };
    let mut choices: Vec<Channels> = possible.map(|&set| taken(set)).collect();
    // No receiver gets fewer copies than it could.
    let worth = |set: &Channels| {
        let each =
            vl.receivers.iter().map(|&node| set.iter().filter(|&channel| net.nodes[node].takes(channel)).count());
        (each.sum::<usize>(), set.count())
    };
    let Some((deliveries, copies)) = choices.iter().map(worth).max() else {
        let nearest = wanted.iter().find(|set| set.without(offered(net, vl, vl.sender)).is_empty());
        let (cause, remedy) = obstacle(net, vl, *nearest.or(wanted.first())?)?;
        let place = ["channels", "redundancy", "name"].into_iter().find_map(|key| fields.get(key))?;
        return place.fail("channel", cause, remedy);
    };
    choices.retain(|set| worth(set) == (deliveries, copies));
    choices.dedup();
    vl.copies = copies;
    vl.choices = choices;
    Some(())
}

/// The channels on which an end of the VL has a port. A cable straight to another end can stand for any, and so
/// can one that leads through an end system.
fn offered(net: &Network, vl: &VirtualLink, node: NodeId) -> Channels {
    let is_direct = |&receiver: &NodeId| {
        (node == vl.sender || node == receiver) && net.links_between(vl.sender, receiver).next().is_some()
    };
    let mut neighbours = net.nodes[node].neighbours.iter().map(|&(neighbour, _)| neighbour);
    let is_passed_on = neighbours.any(|next| net.is_endpoint(next) && net.forwards(next));
    if is_passed_on || vl.receivers.iter().any(is_direct) { Channels::ALL } else { ports_of(net, node) }
}

/// Returns the cause and the remedy if the VL cannot have these channels.
fn obstacle(net: &Network, vl: &VirtualLink, set: Channels) -> Option<(String, String)> {
    let name = &vl.name;
    let sender = &net.nodes[vl.sender];
    let lacking = set.without(sender.channels.unwrap_or_else(|| offered(net, vl, vl.sender)));
    if !lacking.is_empty() {
        let cause = format!("`{name}` needs channel {lacking}, which its sender `{}` is not on", sender.name);
        return Some((cause, "give the sender a port there, or the VL other `channels` or fewer copies".into()));
    }
    for &id in &vl.receivers {
        let receiver = &net.nodes[id];
        let ports = offered(net, vl, id);
        match receiver.channels {
            Some(own) if own.within(set).is_empty() => {
                let cause =
                    format!("`{name}` is on channel {set}, and its receiver `{}` takes only {own}", receiver.name);
                return Some((cause, format!("give the VL `channels` that include {own}")));
            }
            None if !set.without(ports).is_empty() => {
                let cause = format!(
                    "`{name}` needs channel {}, where its receiver `{}` has no port",
                    set.without(ports),
                    receiver.name
                );
                let remedy = if ports.is_empty() {
                    "add the missing cable".into()
                } else {
                    format!(
                        "add the missing cable; or, if fewer copies will do there, give `{}` `channels: [{ports}]`",
                        receiver.name
                    )
                };
                return Some((cause, remedy));
            }
            _ => {}
        }
    }
    None
}
