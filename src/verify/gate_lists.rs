//! Of the rule `capacity`: the cycle and the length of each port's gate control list.

use super::contention::unroll;
use super::{Amount, Findings, Rule, Violation};
use crate::model::{Fault, LinkId, Network, Passage, Timetable, long_list_fault};

const UNIT: &str = "gate entries";

/// How many the port's list has; `None` if it has no gates.
pub(super) fn entries(net: &Network, timetable: &Timetable, link: LinkId, passages: &[Passage]) -> Option<i64> {
    let node = &net.nodes[net.links[link].from];
    let shortest = net.links[link].speed.time(node.gates()?.shortest_entry);
    let (windows, cycle) = unroll(net, link, passages);
    let mut changes = Vec::new();
    for (n, window) in windows.iter().enumerate() {
        let next = &windows[(n + 1) % windows.len()];
        let gap = if n + 1 < windows.len() { next.start } else { next.start + cycle } - window.end;
        if gap >= shortest {
            changes.extend([window.end, next.start]);
        } else if timetable.routes[next.vl].queue != timetable.routes[window.vl].queue {
            changes.push(next.start);
        }
    }
    // Where there is room, the entry that spans the start of the cycle is cut in two there.
    let fewest = changes.len() as i64;
    let is_cut = node.limits.gate_entries.is_none_or(|limit| fewest < limit)
        && changes.iter().all(|at| (shortest..=cycle - shortest).contains(&at.modulo(cycle)));
    Some((fewest + i64::from(is_cut)).max(1))
}

pub(super) fn check(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    if !net.has_gates() {
        return;
    }
    for (link, passages) in timetable.passages(net).entries() {
        let (id, node) = (net.links[link].from, &net.nodes[net.links[link].from]);
        let Some(gates) = node.gates() else { continue };
        findings.applies(Rule::Capacity);
        let vls: Vec<_> = passages.iter().filter(|passage| passage.is_tt).map(|passage| passage.vl).collect();
        let violation = |Fault { vls, cause, remedy }, amount| {
            let names: Vec<_> = vls.iter().map(|&vl| &net.vls[vl].name).collect();
            let violation =
                Violation::new(Rule::Capacity, &names, cause, remedy).label(Some(&node.span), "this device");
            Violation { device: Some(id), link: Some(link), amount, ..violation }
        };
        if let Some(fault) = gates.cycle_fault(net, link, &vls) {
            findings.violation(Rule::Capacity, || violation(fault, None));
        }
        let Some(limit) = node.limits.gate_entries else { continue };
        let used = entries(net, timetable, link, passages).unwrap_or_default();
        let (rank, spare) = (-(used as f64) / limit as f64, Amount::Count(limit - used, UNIT));
        findings.ranked_margin(Rule::Capacity, rank, spare, || net.link_name(link));
        if used > limit {
            let fault = || long_list_fault(net, link, &vls, &used.to_string());
            findings.violation(Rule::Capacity, || violation(fault(), Some(Amount::Count(used - limit, UNIT))));
        }
    }
}
