//! A part of the rule `capacity`: the cycle and the length of each port's gate control list.

use super::contention::unroll;
use super::{Amount, Findings, Rule, Violation};
use crate::model::{Fault, LinkId, Network, NodeId, Passage, Table, Timetable, long_list_fault, shared_table_fault};

const UNIT: &str = "gate entries";

/// How many entries the port's list has, or `None` if the port has no gates.
pub(super) fn entries(net: &Network, link: LinkId, passages: &[Passage]) -> Option<i64> {
    let gates = net.links[link].gates?;
    let (windows, cycle) = unroll(net, link, passages);
    let mut entries = 0;
    for (n, window) in windows.iter().enumerate() {
        let next_start = windows.get(n + 1).map_or(windows[0].start + cycle, |next| next.start);
        let gap = next_start - window.end;
        // A gap that is too short for an entry goes to the window before it.
        entries += 1 + if gap < gates.shortest_entry { 0 } else { gap.ceil_div(gates.longest_entry) };
    }
    Some(entries.max(1))
}

pub(super) fn check(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    if !net.has_gates() {
        return;
    }
    let passages = timetable.passages(net);
    for id in net.nodes.keys() {
        check_shared_table(net, id, &passages, findings);
    }
    for (link, passages) in passages.entries() {
        let id = net.links[link].from;
        let node = &net.nodes[id];
        let Some(gates) = net.links[link].gates else { continue };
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
        if let Some(fault) = gates.window_fault(net, link, &vls) {
            findings.violation(Rule::Capacity, || violation(fault, None));
        }
        let Some(limit) = node.limits.gate_entries else { continue };
        let used = entries(net, link, passages).unwrap_or_default();
        let rank = -(used as f64) / limit as f64;
        let spare = Amount::Count(limit - used, UNIT);
        findings.ranked_margin(Rule::Capacity, rank, spare, || net.link_name(link));
        if used > limit {
            let fault = || long_list_fault(net, link, &vls, &used.to_string());
            findings.violation(Rule::Capacity, || violation(fault(), Some(Amount::Count(used - limit, UNIT))));
        }
    }
}

fn check_shared_table(net: &Network, id: NodeId, passages: &Table<LinkId, Vec<Passage>>, findings: &mut Findings) {
    let node = &net.nodes[id];
    let Some(room) = node.board.driver().shared_entries else { return };
    let each: Vec<_> = node.links.iter().filter_map(|&link| entries(net, link, &passages[link])).collect();
    let used: i64 = each.iter().sum();
    let rank = -(used as f64) / room as f64;
    let spare = Amount::Count(room - used, UNIT);
    findings.ranked_margin(Rule::Capacity, rank, spare, || node.name.to_string());
    if used > room {
        findings.violation(Rule::Capacity, || {
            let Fault { cause, remedy, .. } = shared_table_fault(net, id, &each, room);
            let violation = Violation::new(Rule::Capacity, &[], cause, remedy).label(Some(&node.span), "this device");
            Violation { device: Some(id), amount: Some(Amount::Count(used - room, UNIT)), ..violation }
        });
    }
}
