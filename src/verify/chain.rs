//! The rule `chain`: each chain's latency is within its bound.
//!
//! Each frame of the last step is traced back to the newest frame of the first that it can rest on. The greatest such
//! age, plus the last period, is the reaction time; and that, less the first period, is the latency.

use super::{Findings, Rule, Violation};
use crate::analysis::rc::Bounds;
use crate::model::{Chain, ChainIndex, ChainStep, Hop, Nanos, Network, Table, Timetable, gcd, lcm};

/// A TT step's earliest sending and latest reception.
struct Ends<'t> {
    period: Nanos,
    first: &'t Hop,
    last: &'t Hop,
    received: Nanos,
}

fn ends<'t>(net: &Network, timetable: &'t Timetable, step: &ChainStep) -> Option<Ends<'t>> {
    let (vl, hops) = (&net.vls[step.vl], &timetable.routes[step.vl].hops);
    let received = |hop: &Hop| hop.at + net.links[hop.link].latest_reception(vl.size);
    let first = hops.iter().filter(|hop| hop.parent.is_none()).min_by_key(|hop| hop.at)?;
    let last =
        hops.iter().filter(|hop| step.receivers.contains(&net.links[hop.link].to)).max_by_key(|hop| received(hop))?;
    Some(Ends { period: vl.period, first, last, received: received(last) })
}

fn rc_bound(net: &Network, timetable: &Timetable, bounds: &Bounds, step: &ChainStep) -> Option<Nanos> {
    let mut worst = None;
    for (hop, bound) in timetable.routes[step.vl].hops.iter().zip(&bounds.0[step.vl]) {
        if step.receivers.contains(&net.links[hop.link].to) {
            worst = worst.max(Some(bound.worst.ok()?));
        }
    }
    worst
}

fn tt_latency(net: &Network, timetable: &Timetable, run: &[ChainStep]) -> Option<Nanos> {
    let steps = run.iter().map(|step| ends(net, timetable, step)).collect::<Option<Vec<_>>>()?;
    let (first, last) = (steps.first()?, steps.last()?);
    let cycle = steps.iter().fold(last.period, |cycle, step| lcm(cycle, step.period));
    let mut oldest = Nanos::ZERO;
    for frame in 0..cycle / last.period {
        let mut sent = last.first.at + last.period * frame;
        for (earlier, later) in steps.iter().zip(&run[1..]).rev() {
            let newest = (sent - later.after - net.timing.precision - earlier.received).floor_div(earlier.period);
            sent = earlier.first.at + earlier.period * newest;
        }
        oldest = oldest.max(last.received + last.period * frame - sent);
    }
    Some(oldest + last.period - first.period)
}

/// `None` if a step has no sound route or no bound, which another rule reports.
pub(super) fn latency(net: &Network, timetable: &Timetable, bounds: &Bounds, chain: &Chain) -> Option<Nanos> {
    let mut total = Nanos::ZERO;
    for (number, run) in chain.runs(net).enumerate() {
        let vl = &net.vls[run[0].vl];
        if number > 0 {
            total += net.timing.precision + run[0].after;
        }
        if vl.is_tt() {
            total += tt_latency(net, timetable, run)? + if number > 0 { vl.period } else { Nanos::ZERO };
        } else {
            total += vl.period + vl.jitter + rc_bound(net, timetable, bounds, &run[0])?;
        }
    }
    Some(total)
}

pub(super) fn check(
    net: &Network,
    timetable: &Timetable,
    bounds: &Bounds,
    findings: &mut Findings,
) -> Table<ChainIndex, Option<Nanos>> {
    let latencies: Table<_, _> = net.chains.iter().map(|chain| latency(net, timetable, bounds, chain)).collect();
    for (index, chain) in net.chains.entries() {
        findings.applies(Rule::Chain);
        let Some((latency, bound)) = latencies[index].zip(chain.max_latency) else { continue };
        let margin = bound - latency;
        findings.ranked_margin(Rule::Chain, margin.0 as f64, super::Amount::Time(margin), || chain.name.to_string());
        if margin < Nanos::ZERO {
            findings.violation(Rule::Chain, || violation(net, timetable, bounds, index, latency, -margin));
        }
    }
    latencies
}

/// A part of a chain's time.
struct Loss<'t> {
    step: usize,
    time: Nanos,
    /// How much of it another offset would save.
    avoidable: Nanos,
    hop: Option<&'t Hop>,
    cause: String,
    remedy: String,
}

fn losses<'t>(net: &Network, timetable: &'t Timetable, bounds: &Bounds, chain: &Chain, excess: Nanos) -> Vec<Loss<'t>> {
    let mut losses = Vec::new();
    for (n, step) in chain.steps.iter().enumerate() {
        let vl = &net.vls[step.vl];
        let mut add = |time: Nanos, avoidable: Nanos, hop, cause: String, remedy: String| {
            losses.push(Loss { step: n, time, avoidable, hop, cause: format!("`{}` {cause}", vl.name), remedy });
        };
        let Some(own) = ends(net, timetable, step).filter(|_| vl.is_tt()) else {
            let time = vl.period + vl.jitter + rc_bound(net, timetable, bounds, step).unwrap_or_default();
            let cause = format!("is RC, and adds {time} with its BAG, its jitter and its latency bound");
            add(time, Nanos::ZERO, None, cause, "shorten its BAG, raise its `priority`, or make it TT".into());
            continue;
        };
        let on_its_way = own.received - own.first.at;
        add(
            on_its_way,
            Nanos::ZERO,
            Some(own.last),
            format!("takes {on_its_way} on its way"),
            "move its hops nearer together".into(),
        );
        let Some(before) = n.checked_sub(1).map(|n| &chain.steps[n]) else { continue };
        let Some(input) = ends(net, timetable, before).filter(|_| net.vls[before.vl].is_tt()) else {
            let cause = format!("follows an RC step, and may wait its whole period of {}", vl.period);
            add(
                vl.period,
                Nanos::ZERO,
                Some(own.first),
                cause,
                "shorten its period, or make the step before it TT".into(),
            );
            continue;
        };
        let (ready, common) =
            (input.received + net.timing.precision + step.after, Nanos(gcd(own.period.0, input.period.0)));
        let avoidable = (own.first.at - ready).modulo(common);
        let (time, slot) = (avoidable + own.period - common, net.timing.slot);
        let remedy = if avoidable >= slot && (avoidable >= excess || own.period == common) {
            let at = (own.first.at - avoidable).round_up(slot).modulo(own.period);
            format!("send it at {} with its later hops to match, or let `ttec schedule --keep` move it", at.micros())
        } else {
            format!("give it a period that divides {}", input.period)
        };
        add(time, avoidable, Some(own.first), format!("waits up to {time} after its sender is ready"), remedy);
    }
    losses
}

fn violation(
    net: &Network,
    timetable: &Timetable,
    bounds: &Bounds,
    index: ChainIndex,
    latency: Nanos,
    excess: Nanos,
) -> Violation {
    let chain = &net.chains[index];
    let names: Vec<_> = chain.steps.iter().map(|step| &net.vls[step.vl].name).collect();
    let cause = format!("the chain `{}` takes {latency}, {excess} over its bound of {}", chain.name, latency - excess);
    let losses = losses(net, timetable, bounds, chain, excess);
    // A wait that is enough to account for it comes before a longer time that cannot be helped.
    let worst =
        losses.into_iter().max_by_key(|loss| (loss.avoidable >= excess, loss.time)).expect("a chain has a step");
    let mut violation = Violation::new(Rule::Chain, &names, format!("{cause}: {}", worst.cause), worst.remedy)
        .label(worst.hop.and_then(|hop| hop.span.as_ref()), "the time is lost here")
        .label(Some(&chain.steps[worst.step].span), "this step");
    (violation.chain, violation.amount) = (Some(index), Some(super::Amount::Time(excess)));
    match worst.hop {
        Some(hop) => violation.on(hop.link, Some(hop.at), Some(excess)),
        None => violation,
    }
}
