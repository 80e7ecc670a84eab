//! Works out the limits of a port's gate control list, and explains what exceeds them.

use super::{
    Bytes, CycleLimit, Fault, Gates, LinkId, LongCycle, Nanos, Network, NodeId, VirtualLink, VlIndex, counted, driver,
    listing,
};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

impl Gates {
    /// Works out the limits for a link whose sender has gates. The VLs must be known by then.
    pub fn of_port(net: &Network, id: LinkId) -> Self {
        let link = &net.links[id];
        let node = &net.nodes[link.from];
        let driver = node.board.driver();
        let shortest_entry = link.speed.time(driver::SHORTEST_ENTRY).max(driver.shortest_entry);
        let longest_entry = driver.longest_entry.map_or(driver.longest_cycle, |longest| longest(link.speed));
        let mut gates = Self {
            margin: node.gate_margin,
            shortest_window: shortest_entry,
            shortest_entry,
            shortest_opening: shortest_entry,
            longest_entry: longest_entry.round_down(driver.raster),
            longest_cycle: driver.longest_cycle,
        };
        if let Some(spare) = driver.spare_in_opening {
            let mut longest_tt = Bytes::MIN_FRAME;
            let mut longest_other = Self::PTP_FRAME;
            for vl in possible_users(net, id) {
                let longest = if vl.is_tt() { &mut longest_tt } else { &mut longest_other };
                *longest = vl.size.max(*longest);
            }
            gates.shortest_window = link.occupancy(longest_tt) + spare;
            gates.shortest_opening =
                link.occupancy(longest_other.max(net.best_effort.max_size.unwrap_or_default())) + spare;
        }
        gates
    }

    /// The fault, if a window of one of these TT VLs is longer than the driver's entries. A gap that is too short for
    /// an entry of its own counts as part of the window.
    pub fn window_fault(self, net: &Network, link: LinkId, vls: &[VlIndex]) -> Option<Fault> {
        let needed = |vl: VlIndex| net.links[link].window(net.vls[vl].size) + self.shortest_entry;
        let vl = vls.iter().copied().find(|&vl| needed(vl) > self.longest_entry)?;
        let cause = format!(
            "`{}` needs an entry of up to {} on {}, and the driver's last at most {}",
            net.vls[vl].name,
            needed(vl),
            net.link_name(link),
            self.longest_entry
        );
        let remedy = "shorten the frame or `gate_margin`, or name a driver with longer entries".into();
        Some(Fault { vls: vec![vl], cause, remedy })
    }

    /// The fault, if these VLs make the cycle of a port too long.
    pub fn cycle_fault(self, net: &Network, link: LinkId, vls: &[VlIndex]) -> Option<Fault> {
        let limit = CycleLimit {
            most: self.longest_cycle,
            reason: "its gate control list can be no longer".into(),
            remedy: Box::new(|_| CycleLimit::SHORTEN.into()),
        };
        limit.fault(net, &net.link_name(link), vls.iter().copied())
    }
}

/// The VLs that some route could take over this link: the sender can reach its start, and a receiver its end.
fn possible_users(net: &Network, id: LinkId) -> impl Iterator<Item = &VirtualLink> {
    let from = net.links[id].from;
    let to = net.links[id].to;
    let reach = |start: NodeId, avoided: NodeId| {
        let tree = net.tree_from(start, |link| net.forwards(start) && link.to != avoided);
        move |node: NodeId| node == start || tree[node].is_some()
    };
    let is_behind = reach(from, to);
    let is_ahead = reach(to, from);
    net.vls.iter().filter(move |vl| {
        let mut paths = vl.paths.iter().flatten().peekable();
        if paths.peek().is_some() {
            return paths.any(|path| path.windows(2).any(|hop| hop == [from, to]));
        }
        is_behind(vl.sender) && vl.receivers.iter().any(|&receiver| is_ahead(receiver))
    })
}

/// The fault of a device whose ports together take more entries than its driver has for them all.
pub fn shared_table_fault(net: &Network, node: NodeId, used: &[i64], room: i64) -> Fault {
    let node = &net.nodes[node];
    let mut ports: Vec<_> = used.iter().zip(&node.links).collect();
    ports.sort_by_key(|&(&used, _)| Reverse(used));
    let cause = format!(
        "{} needs {} gate entries, and {} has {room} for all its ports: {}",
        node.name,
        used.iter().sum::<i64>(),
        node.board.driver().name,
        listing(ports.iter().map(|&(used, &link)| format!("{used} on {}", net.link_name(link))), 4)
    );
    let remedy = "lengthen the shortest periods on those ports, or shorten the longest; or raise `tt_queues`, so that \
                  frames can follow each other at once";
    Fault { vls: Vec::new(), cause, remedy: remedy.into() }
}

/// The fault of a port whose TT VLs take too many entries. `needed` says how many.
pub fn long_list_fault(net: &Network, link: LinkId, vls: &[VlIndex], needed: &str) -> Fault {
    let node = &net.nodes[net.links[link].from];
    let cycle = net.cycle_of(vls);
    let mut by_period = BTreeMap::<Nanos, BTreeSet<VlIndex>>::new();
    for &vl in vls {
        by_period.entry(net.vls[vl].period).or_default().insert(vl);
    }
    let has_one_period = by_period.len() == 1;
    let frames_of = |vls: &BTreeSet<VlIndex>| vls.iter().map(|&vl| net.vls[vl].frames_in(cycle)).sum::<i64>();
    let mut groups: Vec<_> = by_period.into_iter().collect();
    groups.sort_by_key(|(_, vls)| Reverse(frames_of(vls)));
    let frames: i64 = groups.iter().map(|(_, vls)| frames_of(vls)).sum();
    let shares = groups.iter().map(|(period, vls)| {
        let names = listing(vls.iter().map(|&vl| format!("`{}`", net.vls[vl].name)), 3);
        format!("{} with the period {period} ({names})", frames_of(vls))
    });
    let length = LongCycle::find(net, vls.iter().copied(), cycle - Nanos(1)).map(|long| long.cause(net));
    let cause = format!(
        "{} needs {needed} gate entries and has {}. It {}, and sends {} in it: {}",
        net.link_name(link),
        node.limits.gate_entries.unwrap_or_default(),
        length.unwrap_or_default(),
        counted(frames, "frame", "frames"),
        listing(shares, 3)
    );
    let mut remedy = if frames == 1 {
        "shorten its period, which is how long the list lasts".to_owned()
    } else if has_one_period {
        "send fewer VLs by this port".into()
    } else {
        "lengthen the periods with the most frames, or shorten those that set the cycle".into()
    };
    let most = node.board.driver().most_entries.or(node.chip.and_then(|chip| chip.limits().gate_entries));
    if node.limits.gate_entries < most {
        remedy += "; or raise `gate_entries`";
        if let Some(most) = node.board.driver().most_entries {
            remedy += &format!(", if the driver's {most} are enough");
        }
    }
    if frames > 1 && node.limits.gate_entries.is_some_and(|limit| frames < limit) {
        remedy += ". Frames that follow each other at once take fewer entries, and more `tt_queues` along their routes let more do so";
    }
    if let Some(gates) = net.links[link].gates.filter(|gates| gates.longest_entry < cycle) {
        remedy += &format!(". Its driver also takes an entry for each {} of a gap", gates.longest_entry);
    }
    Fault { vls: Vec::new(), cause, remedy }
}
