//! A port's 512 frame slots, shared out among its queues: ordinary frames in 0, management frames in 1,
//! RC priorities in 2 to 5, and TT frames in 7.

use super::events::ChipFlow;
use crate::model::{Fault, Jitter, LinkId, Network, VirtualLink};

const SLOTS: i64 = 512;
pub const EVEN: [i64; 8] = [SLOTS / 8; 8];
/// What is left to each queue when RC frames need more than an even share.
const MIN_SLOTS: [i64; 8] = [16, 8, 1, 1, 1, 1, 1, 8];

pub const MAX_PRIORITY: u8 = 3;

/// Returns the queue of an RC VL. A VL with a priority above `MAX_PRIORITY` is refused elsewhere.
pub fn of_rc(vl: &VirtualLink) -> usize {
    2 + usize::from(vl.priority.min(MAX_PRIORITY))
}

/// Gives each queue enough slots for the worst backlog of RC frames, since a full queue drops a lawful frame.
pub fn slots(net: &Network, link: LinkId, flows: &[ChipFlow], jitter: &Jitter) -> Result<[i64; 8], Fault> {
    let mut slots = MIN_SLOTS;
    let mut vls = Vec::new();
    for flow in flows.iter().filter(|flow| !net.vls[flow.vl].is_tt()) {
        let Some(outgoing) = flow.outgoing.iter().find(|outgoing| outgoing.hop.link == link) else { continue };
        let vl = &net.vls[flow.vl];
        // A frame's time in the queue is part of the jitter that it leaves with.
        let spread = jitter(flow.vl, outgoing.position).unwrap_or_default() + net.links[link].occupancy(vl.size);
        slots[of_rc(vl)] += 1 + spread / vl.period;
        vls.push(flow.vl);
    }
    let spare = SLOTS - slots.iter().sum::<i64>();
    if spare < 0 {
        let cause =
            format!("the queues of {} need {} frame slots, and a port has {SLOTS}", net.link_name(link), SLOTS - spare);
        let remedy = "merge its RC VLs, or route some another way".into();
        return Err(Fault { vls: vls.split_off(vls.len() - 1), cause, remedy });
    }
    slots[0] += spare;
    Ok(if slots[1..].iter().all(|&need| need <= EVEN[0]) { EVEN } else { slots })
}
