//! The rows of the VL lookup table. A frame that matches none may be flooded as an ordinary one, and would reach the
//! next switch on its lawful port. So a VL also has rows that drop it on the other ports, as far as there is room.

use super::events::{ChipFlow, port_bit};
use super::layout::VL_LOOKUP;
use super::ordinary::bridged_ports;
use crate::model::{Diagnostic, Network, NodeId, Port, Warning};

/// One row of the lookup table. Keys sort in the order that the chip demands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LookupKey {
    /// The VL's position among the flows.
    pub flow: usize,
    pub port: Port,
    pub is_lawful: bool,
}

/// A VL on a port that is not its own.
struct WrongPort {
    key: LookupKey,
    /// Whether flooding would send it where the VL goes.
    could_pass: bool,
}

pub fn keys(net: &Network, node: NodeId, flows: &[ChipFlow]) -> Vec<LookupKey> {
    let lawful = |(flow, each): (usize, &ChipFlow)| LookupKey { flow, port: each.port_in(net), is_lawful: true };
    let mut keys: Vec<_> = flows.iter().enumerate().map(lawful).collect();
    keys.extend(strays(net, node, flows).into_iter().take(spare_rows(flows)).map(|stray| stray.key));
    keys.sort_unstable();
    keys
}

fn spare_rows(flows: &[ChipFlow]) -> usize {
    VL_LOOKUP.max_rows.saturating_sub(flows.len())
}

/// Lists every VL on every wrong port, the most harmful first.
fn strays(net: &Network, node: NodeId, flows: &[ChipFlow]) -> Vec<WrongPort> {
    let bridged = bridged_ports(net, &net.nodes[node]);
    let mut strays = Vec::new();
    for (position, flow) in flows.iter().enumerate() {
        for &link in net.nodes[node].links.iter().filter(|&&link| net.links[link].port != flow.port_in(net)) {
            let own = port_bit(net, link);
            strays.push(WrongPort {
                key: LookupKey { flow: position, port: net.links[link].port, is_lawful: false },
                could_pass: bridged & own != 0 && bridged & flow.ports(net) & !own != 0,
            });
        }
    }
    strays.sort_by_key(|stray| (!stray.could_pass, !net.vls[flows[stray.key.flow].vl].is_tt()));
    strays
}

/// Warns if the table has too few rows to drop the strays that could pass. This matters on a chip that has no other way
/// to drop them.
pub fn shortage(net: &Network, node: NodeId, flows: &[ChipFlow]) -> Option<Diagnostic> {
    let needed = flows.len() + strays(net, node, flows).iter().filter(|stray| stray.could_pass).count();
    if needed <= VL_LOOKUP.max_rows {
        return None;
    }
    let cause = format!(
        "{} may pass on VL frames that come in on a wrong port: dropping them all takes {needed} lookup rows, and it has {}",
        net.nodes[node].name, VL_LOOKUP.max_rows
    );
    let remedy = "route VLs round it, rule out best-effort frames, or use an SJA1105Q or S, which needs no such rows";
    Some(
        Diagnostic::warning(Warning::WrongPortFrames, cause)
            .about(&net.nodes[node].name)
            .at(&net.nodes[node].span, "this device")
            .with_help(remedy),
    )
}
