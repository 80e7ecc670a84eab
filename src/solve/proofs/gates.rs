//! Proofs that a port with gates has too short a list, or too few queues.

use super::forced::Forced;
use super::{Proof, names, shortest_prefix};
use crate::model::{Fault, LinkId, Nanos, Network, VlIndex, gcd, long_list_fault};
use crate::solve::instance::Instance;
use crate::solve::lowering::wire;
use std::cmp::Reverse;

pub fn prove(instance: &Instance, forced: &mut Forced, link: LinkId) -> Option<Proof> {
    let net = instance.net();
    net.links[link].gates?;
    let mut vls = instance.users(link).to_vec();
    vls.retain(|&vl| net.vls[vl].is_tt());
    let first_stay = |vl: VlIndex| {
        let tree = &instance.first()[vl].tree;
        let stays = tree.stays().iter().filter(|stay| stay.resource == link);
        stays.map(|stay| stay.least_lead(net) + stay.window).sum()
    };
    let stays = vls.iter().map(|&vl| QueueNeed { vl, stay: first_stay(vl) }).collect();
    // If the first routes fit, so does what no routing avoids.
    of_list(net, link, &vls).or_else(|| of_queues(net, link, stays))?;

    vls.retain(|&vl| forced.link(vl, link));
    let least_stay = |&vl: &VlIndex| {
        let tree = &instance.first()[vl].tree;
        let incoming =
            tree.stays().iter().find(|stay| stay.resource == link).map(|stay| tree.operations()[stay.parent].resource);
        let stay = match incoming {
            Some(incoming) if !forced.link(vl, incoming) => {
                let least_lead = net.nodes[net.links[link].from].delay + net.timing.precision * 2;
                let lead = least_lead.max(wire::shortest_entry(net, link).unwrap_or_default());
                net.vls[vl].time_of_all_frames(|size| lead + wire::window(net, link, size))
            }
            _ => first_stay(vl),
        };
        QueueNeed { vl, stay }
    };
    of_list(net, link, &vls).or_else(|| of_queues(net, link, vls.iter().map(least_stay).collect()))
}

fn of_list(net: &Network, link: LinkId, vls: &[VlIndex]) -> Option<Proof> {
    let node = &net.nodes[net.links[link].from];
    let gates = net.links[link].gates?;
    if let Some(fault) = gates.cycle_fault(net, link, vls).or_else(|| gates.window_fault(net, link, vls)) {
        return Some(Proof::of_device(net, net.links[link].from, "capacity", fault));
    }
    // A queue's gate shuts between any two of its windows.
    let limit = node.limits.gate_entries?;
    let each = if node.tt_queues == 1 { 2 } else { 1 };
    let least = |vls: &[VlIndex]| {
        let cycle = net.cycle_of(vls);
        let of_frames = vls.iter().map(|&vl| each * net.vls[vl].frames_in(cycle)).sum::<i64>();
        of_frames.max(cycle.ceil_div(gates.longest_entry))
    };
    if least(vls) <= limit {
        return None;
    }
    let fault = long_list_fault(net, link, vls, &format!("at least {}", least(vls)));
    // The longest period sets the cycle, and so the entries of all the others.
    let mut order = vls.to_vec();
    order.sort_by_key(|&vl| net.vls[vl].period);
    order.rotate_right(1);
    Some(Proof::of_device(
        net,
        net.links[link].from,
        "capacity",
        Fault { vls: shortest_prefix(&order, |vls| least(vls) > limit), ..fault },
    ))
}

/// The least time for which a VL has a queue to itself.
struct QueueNeed {
    vl: VlIndex,
    stay: Nanos,
}

fn of_queues(net: &Network, link: LinkId, mut needs: Vec<QueueNeed>) -> Option<Proof> {
    const WHY: &str = "A frame needs its queue from when a short one could arrive until its window ends";
    let node = &net.nodes[net.links[link].from];
    let on = net.link_name(link);
    let period = |need: &QueueNeed| net.vls[need.vl].period;
    let more_queues = format!("raise the `tt_queues` of {}, shorten frames, or lengthen periods", node.name);
    let impossible = |vls, cause, remedy| {
        Some(Proof::of_device(
            net,
            net.links[link].from,
            "isolation",
            Fault { vls, cause: format!("{cause}. {WHY}"), remedy },
        ))
    };
    if let Some(need) = needs.iter().find(|need| need.stay > period(need)) {
        let cause = format!(
            "{} needs its queue on {on} for {}, which is longer than its period",
            names(net, [need.vl]),
            need.stay
        );
        return impossible(vec![need.vl], cause, "lengthen its period, or shorten its frame".into());
    }
    needs.sort_by_key(|need| Reverse(need.stay));
    if node.tt_queues == 1 {
        for (n, first) in needs.iter().enumerate() {
            let common = |second: &QueueNeed| Nanos(gcd(period(first).0, period(second).0));
            if let Some(second) = needs[n + 1..].iter().find(|second| first.stay + second.stay > common(second)) {
                let cause = format!(
                    "{} need the one TT queue of {on} for {} together, and meet every {}",
                    names(net, [first.vl, second.vl]),
                    first.stay + second.stay,
                    common(second)
                );
                return impossible(vec![first.vl, second.vl], cause, more_queues);
            }
        }
    }
    let time = |need: &QueueNeed| i128::from(need.stay.0) * i128::from(net.cycle / period(need));
    needs.sort_by_key(|need| Reverse(time(need)));
    let room = i128::from(net.cycle.0) * i128::from(node.tt_queues);
    let mut sum = 0;
    let too_many = needs.iter().position(|need| {
        sum += time(need);
        sum > room
    })?;
    let cause = format!(
        "the VLs on {on} would fill {:.2} TT queues, and it has {}: {}",
        (needs.iter().map(time).sum::<i128>() as f64 / net.cycle.0 as f64 * 100.0).ceil() / 100.0,
        node.tt_queues,
        names(net, needs.iter().map(|need| need.vl))
    );
    impossible(needs[..=too_many].iter().map(|need| need.vl).collect(), cause, more_queues)
}
