//! The rule `chain`: each chain's latency is within its bound, and it ends by its deadline.
//!
//! Each frame of the last step is traced back to the newest frame of the first that it can rest on. The greatest such
//! age, plus the last period, is the reaction time; and that, less the first period, is the latency.

use super::{Amount, Findings, Rule, Violation};
use crate::analysis::rc::Bounds;
use crate::model::{
    Chain, ChainIndex, ChainStep, Hop, Job, LinkId, Nanos, Network, Span, Table, Timetable, VlIndex, gcd, lcm,
};

/// The line of a schedule that gives a hop's offset or a task's start.
#[derive(Clone, Copy)]
struct ScheduleLine<'t> {
    at: Nanos,
    link: Option<LinkId>,
    span: Option<&'t Span>,
}

impl<'t> ScheduleLine<'t> {
    fn of_hop(hop: &'t Hop) -> Self {
        Self { at: hop.at, link: Some(hop.link), span: hop.span.as_ref() }
    }
}

/// A TT step's earliest sending and latest reception, or a task's start and end.
struct Ends<'t> {
    period: Nanos,
    first: ScheduleLine<'t>,
    last: ScheduleLine<'t>,
    complete: Nanos,
}

fn ends<'t>(net: &Network, timetable: &'t Timetable, step: &ChainStep) -> Option<Ends<'t>> {
    let period = net.period_of(step.job);
    match step.job {
        Job::Task(task) => {
            let start = timetable.tasks[task].as_ref()?;
            let line = ScheduleLine { at: start.at, link: None, span: start.span.as_ref() };
            Some(Ends { period, first: line, last: line, complete: start.at + net.tasks[task].wcet })
        }
        Job::Vl(vl) => {
            let hops = &timetable.routes[vl].hops;
            let received = |hop: &Hop| hop.completion(net, &net.vls[vl]);
            let first = hops.iter().filter(|hop| hop.parent.is_none()).min_by_key(|hop| hop.at)?;
            let deliveries = hops.iter().filter(|hop| step.receivers.contains(&net.links[hop.link].to));
            let last = deliveries.max_by_key(|hop| received(hop))?;
            Some(Ends {
                period,
                first: ScheduleLine::of_hop(first),
                last: ScheduleLine::of_hop(last),
                complete: received(last),
            })
        }
    }
}

fn rc_bound(net: &Network, timetable: &Timetable, bounds: &Bounds, vl: VlIndex, step: &ChainStep) -> Option<Nanos> {
    let mut worst = None;
    for (hop, bound) in timetable.routes[vl].hops.iter().zip(bounds.of_vl(vl)) {
        if step.receivers.contains(&net.links[hop.link].to) {
            worst = worst.max(Some(net.vls[vl].release_span() + bound.worst.ok()?));
        }
    }
    worst
}

fn tt_latency(net: &Network, timetable: &Timetable, run: &[ChainStep]) -> Option<Nanos> {
    let steps = run.iter().map(|step| ends(net, timetable, step)).collect::<Option<Vec<_>>>()?;
    let first = steps.first()?;
    let last = steps.last()?;
    let cycle = steps.iter().fold(last.period, |cycle, step| lcm(cycle, step.period));
    let mut oldest = Nanos::ZERO;
    for frame in 0..cycle / last.period {
        let mut sent = last.first.at + last.period * frame;
        for (earlier, later) in steps.iter().zip(&run[1..]).rev() {
            let newest = (sent - later.gap - earlier.complete).floor_div(earlier.period);
            sent = earlier.first.at + earlier.period * newest;
        }
        oldest = oldest.max(last.complete + last.period * frame - sent);
    }
    Some(oldest + last.period - first.period)
}

/// Returns `None` if a step has no sound route, no start or no bound, which another rule reports.
fn latency(net: &Network, timetable: &Timetable, bounds: &Bounds, chain: &Chain) -> Option<Nanos> {
    let mut total = chain.receive_delay;
    for (number, run) in chain.runs(net).enumerate() {
        let period = net.period_of(run[0].job);
        total += run[0].gap;
        total += match net.as_rc(run[0].job) {
            Some(vl) => period + net.vls[vl].jitter + rc_bound(net, timetable, bounds, vl, &run[0])?,
            None if number > 0 => period + tt_latency(net, timetable, run)?,
            None => tt_latency(net, timetable, run)?,
        };
    }
    Some(total)
}

/// What is left of the tighter of a chain's bounds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Margin {
    time: Nanos,
    is_of_deadline: bool,
}

/// Returns `None` for a chain without bounds.
fn margin(net: &Network, timetable: &Timetable, chain: &Chain, latency: Nanos) -> Option<Margin> {
    let of_latency = chain.max_latency.map(|bound| Margin { time: bound - latency, is_of_deadline: false });
    let of_deadline = chain.deadline.and_then(|deadline| {
        // The first VL's software hands its data over a `send_delay` before the offset.
        let start = ends(net, timetable, &chain.steps[0])?.first.at - chain.steps[0].gap;
        Some(Margin { time: deadline - start - latency, is_of_deadline: true })
    });
    of_latency.into_iter().chain(of_deadline).min()
}

/// Whether the chains of a job keep their bounds once it has moved. One that is too slow already may stay so.
pub(super) fn allow_move(net: &Network, before: &Timetable, after: &Timetable, bounds: &Bounds, job: Job) -> bool {
    let mut own = net.chains.iter().filter(|chain| chain.steps.iter().any(|step| step.job == job));
    own.all(|chain| {
        let left = |timetable| Some(margin(net, timetable, chain, latency(net, timetable, bounds, chain)?)?.time);
        left(before).is_none_or(|was| left(after) >= Some(was.min(Nanos::ZERO)))
    })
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
        let Some(latency) = latencies[index] else { continue };
        let Some(margin) = margin(net, timetable, chain, latency) else { continue };
        findings.ranked_margin(Rule::Chain, margin.time.0 as f64, Amount::Time(margin.time), || chain.name.to_string());
        if margin.time < Nanos::ZERO {
            findings.violation(Rule::Chain, || violation(net, timetable, bounds, index, latency, margin));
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
    line: Option<ScheduleLine<'t>>,
    cause: String,
    remedy: String,
}

fn losses<'t>(
    net: &Network,
    timetable: &'t Timetable,
    bounds: &Bounds,
    chain: &Chain,
    margin: Margin,
) -> Vec<Loss<'t>> {
    let mut losses = Vec::new();
    for (n, step) in chain.steps.iter().enumerate() {
        let mut add = |time: Nanos, avoidable: Nanos, line, cause: String, remedy: &str| {
            let cause = format!("`{}` {cause}", net.name_of(step.job));
            losses.push(Loss { step: n, time, avoidable, line, cause, remedy: remedy.into() });
        };
        if let Some(vl) = net.as_rc(step.job) {
            let time = net.vls[vl].message_period()
                + net.vls[vl].jitter
                + rc_bound(net, timetable, bounds, vl, step).unwrap_or_default();
            let cause = format!("is RC, and adds {time} with its BAG, its jitter and its latency bound");
            add(time, Nanos::ZERO, None, cause, "shorten its BAG, raise its `priority`, or make it TT");
            continue;
        }
        let Some(own) = ends(net, timetable, step) else { continue };
        let is_task = matches!(step.job, Job::Task(_));
        let taken = own.complete - own.first.at;
        if is_task {
            add(
                taken,
                Nanos::ZERO,
                Some(own.last),
                format!("runs for {taken}"),
                "shorten its `wcet`, or raise the bound",
            );
        } else {
            add(
                taken,
                Nanos::ZERO,
                Some(own.last),
                format!("takes {taken} on its way"),
                "move its hops nearer together",
            );
        }
        let Some(before) = n.checked_sub(1).map(|n| &chain.steps[n]) else {
            if margin.is_of_deadline {
                let remedy = "move every step earlier, or let `ttec schedule --keep` do so";
                add(own.first.at, own.first.at, Some(own.first), format!("only begins at {}", own.first.at), remedy);
            }
            continue;
        };
        let input = if net.as_rc(before.job).is_none() { ends(net, timetable, before) } else { None };
        let Some(input) = input else {
            let cause = format!("follows an RC step, and may wait its whole period of {}", own.period);
            add(own.period, Nanos::ZERO, Some(own.first), cause, "shorten its period, or make the step before it TT");
            continue;
        };
        let common = Nanos(gcd(own.period.0, input.period.0));
        let avoidable = (own.first.at - input.complete - step.gap).modulo(common);
        let time = avoidable + own.period - common;
        let raster = if is_task { net.tick_of(net.origin_of(step.job)) } else { net.timing.slot };
        let at = (own.first.at - avoidable).round_up(raster).modulo(own.period).micros();
        let can_move = avoidable >= raster && (avoidable >= -margin.time || own.period == common);
        let remedy = if !can_move {
            format!("give it a period that divides {}", input.period)
        } else if is_task {
            format!("start it at {at}, or let `ttec schedule --keep` move it")
        } else {
            format!("send it at {at} with its later hops to match, or let `ttec schedule --keep` move it")
        };
        let ready = if is_task { "its input" } else { "its sender" };
        add(time, avoidable, Some(own.first), format!("waits up to {time} after {ready} is ready"), &remedy);
    }
    losses
}

fn violation(
    net: &Network,
    timetable: &Timetable,
    bounds: &Bounds,
    index: ChainIndex,
    latency: Nanos,
    margin: Margin,
) -> Violation {
    let chain = &net.chains[index];
    let excess = -margin.time;
    let cause = match chain.deadline {
        Some(deadline) if margin.is_of_deadline => {
            format!(
                "the chain `{}` ends at {}, {excess} after its deadline of {deadline}",
                chain.name,
                deadline + excess
            )
        }
        _ => format!("the chain `{}` takes {latency}, {excess} over its bound of {}", chain.name, latency - excess),
    };
    let losses = losses(net, timetable, bounds, chain, margin);
    // A wait that is enough to account for it comes before a longer time that cannot be helped.
    let worst =
        losses.into_iter().max_by_key(|loss| (loss.avoidable >= excess, loss.time)).expect("a chain has a step");
    let mut violation = Violation::new(Rule::Chain, &[], format!("{cause}: {}", worst.cause), worst.remedy)
        .label(worst.line.and_then(|line| line.span), "the time is lost here")
        .label(Some(&chain.steps[worst.step].span), "this step");
    for step in &chain.steps {
        match step.job {
            Job::Vl(vl) => violation.vls.push(net.vls[vl].name.clone()),
            Job::Task(task) => violation.tasks.push(net.tasks[task].name.clone()),
        }
    }
    violation.chain = Some(index);
    violation.amount = Some(Amount::Time(excess));
    match (worst.line, chain.steps[worst.step].job) {
        (Some(line), Job::Task(task)) => violation.on_core(net.tasks[task].core, line.at, excess),
        (Some(ScheduleLine { at, link: Some(link), .. }), _) => violation.on(link, Some(at), Some(excess)),
        _ => violation,
    }
}
