//! Ports that have FIFO queues behind timed gates, as in IEEE 802.1Qbv.

use super::{Bytes, CycleLimit, Fault, LinkId, LongCycle, Nanos, Network, VlIndex, listing};
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

/// One of a port's queues. Frames are put into it by the same number as the priority in their tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Queue(u8);

impl Queue {
    pub const COUNT: u8 = 8;
    /// That of a VL whose schedule names none.
    pub const HIGHEST: Self = Self(Self::COUNT - 1);
    /// Of the tag that carries a VL's queue.
    pub const VLAN: u16 = 2;

    /// `None` if no port has a queue of this number.
    pub fn new(number: u8) -> Option<Self> {
        (number < Self::COUNT).then_some(Self(number))
    }

    pub fn number(self) -> u8 {
        self.0
    }

    /// So many, from the highest down.
    pub fn highest(count: u8) -> impl Iterator<Item = Self> {
        (Self::COUNT - count..Self::COUNT).rev().map(Self)
    }
}

impl fmt::Display for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// What a gate control list can be.
#[derive(Clone, Copy, Debug)]
pub struct Gates {
    /// No entry is shorter than these bytes take on the port.
    pub shortest_entry: Bytes,
    pub longest_cycle: Nanos,
}

impl Gates {
    /// If these VLs make the cycle of a port too long.
    pub fn cycle_fault(self, net: &Network, link: LinkId, vls: &[VlIndex]) -> Option<Fault> {
        let limit = CycleLimit {
            most: self.longest_cycle,
            reason: "no gate control list can be longer".into(),
            remedy: Box::new(|_| CycleLimit::SHORTEN.into()),
        };
        limit.fault(net, &net.link_name(link), vls.iter().copied())
    }
}

/// For a port whose TT VLs take too many entries. `needed` says how many.
pub fn long_list_fault(net: &Network, link: LinkId, vls: &[VlIndex], needed: &str) -> Fault {
    let node = &net.nodes[net.links[link].from];
    let cycle = net.cycle_of(vls);
    let mut by_period = BTreeMap::<_, Vec<_>>::new();
    for &vl in vls {
        by_period.entry(net.vls[vl].period).or_default().push(format!("`{}`", net.vls[vl].name));
    }
    let has_one_period = by_period.len() == 1;
    let mut shares: Vec<_> =
        by_period.into_iter().map(|(period, vls)| (cycle / period * vls.len() as i64, period, vls)).collect();
    shares.sort_by_key(|&(frames, ..)| Reverse(frames));
    let frames: i64 = shares.iter().map(|&(frames, ..)| frames).sum();
    let shares =
        shares.iter().map(|(frames, period, vls)| format!("{frames} with the period {period} ({})", listing(vls, 3)));
    let length = LongCycle::find(net, vls.iter().copied(), cycle - Nanos(1)).map(|long| long.cause(net));
    let cause = format!(
        "{} needs {needed} gate entries and has {}. It {}, and sends {frames} frames in it: {}",
        net.link_name(link),
        node.limits.gate_entries.unwrap_or_default(),
        length.unwrap_or_default(),
        listing(shares, 3)
    );
    let mut remedy = match has_one_period {
        true => "send fewer VLs by this port".to_owned(),
        false => "lengthen the periods with the most frames, or shorten those that set the cycle".into(),
    };
    if node.chip.is_some_and(|chip| node.limits.gate_entries < chip.limits().gate_entries) {
        remedy += "; or raise `gate_entries`";
    }
    if node.limits.gate_entries.is_some_and(|limit| frames < limit) || !node.is_switch() {
        remedy += ". Frames that follow each other at once take fewer entries, and more `tt_queues` along their routes let more do so";
    }
    Fault { vls: Vec::new(), cause, remedy }
}
