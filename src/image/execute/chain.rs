//! Hands a value along a chain, from each frame of its first step. Each device takes the first frame that it can.
//!
//! An RC frame meets no other here, so a chain with such a step is only held to a part of its worst case.

use super::wire::next_repeat;
use super::{Carrier, Cluster, ExecutionFault, ExpectedChain, ExpectedStep, journey};
use crate::model::{Class, Nanos};

/// One step as the images run it. The earliest copy takes the value, and the latest may be the only one to arrive.
struct StepTiming {
    class: Class,
    period: Nanos,
    /// The time before the step can start: its sender's delays, with the clocks at their worst.
    preparation: Nanos,
    jitter: Nanos,
    sent: Nanos,
    received: Nanos,
}

fn step_timing(cluster: &Cluster, step: &ExpectedStep, preparation: Nanos) -> Result<StepTiming, ExecutionFault> {
    match step.carrier {
        Carrier::Flow(position) => {
            let flow = &cluster.expected.flows[position];
            let delivered = journey::deliveries(cluster, flow)?;
            let wanted = delivered.iter().filter(|copy| step.receivers.contains(&copy.cable.peer));
            let untimed_frames = flow.message.map_or(1, |message| message.frames) - flow.timed_frames();
            Ok(StepTiming {
                class: flow.class,
                period: flow.message.map_or(flow.period, |message| message.period),
                preparation,
                jitter: flow.jitter,
                sent: delivered.iter().map(|copy| copy.sent).min().unwrap_or_default(),
                received: flow.period * i64::from(untimed_frames)
                    + wanted.map(|copy| copy.latest()).max().unwrap_or_default(),
            })
        }
        Carrier::Task { device, name } => {
            let fault = |cause: &str| ExecutionFault { device, cause: format!("the task `{name}` {cause}") };
            let row = cluster.tasks.get(&(device, name)).ok_or_else(|| fault("is missing"))?;
            let cycle = cluster.expected.cycle.0.unsigned_abs();
            if !cycle.is_multiple_of(row.period_ns) || row.offset_ns.max(row.wcet_ns) > row.period_ns {
                return Err(fault("has times that do not fit the cycle"));
            }
            let [period, sent, wcet] = [row.period_ns, row.offset_ns, row.wcet_ns].map(|time| Nanos(time as i64));
            Ok(StepTiming {
                class: Class::TimeTriggered,
                period,
                preparation,
                jitter: Nanos::ZERO,
                sent,
                received: sent + wcet,
            })
        }
    }
}

pub fn run(cluster: &Cluster, chain: &ExpectedChain) -> Result<(), ExecutionFault> {
    let mut timings = Vec::new();
    // What a task gives stays on its device, and so on its clock and out of its stack.
    let mut clock_error = Nanos::ZERO;
    let mut receive_delay = Nanos::ZERO;
    for step in &chain.steps {
        let mut preparation = receive_delay + clock_error + step.after;
        clock_error = Nanos::ZERO;
        receive_delay = Nanos::ZERO;
        if let Carrier::Flow(position) = step.carrier {
            let devices = &cluster.expected.devices;
            preparation += devices[cluster.expected.flows[position].sender].send_delay;
            clock_error = cluster.expected.precision;
            receive_delay = step.receivers.iter().map(|&node| devices[node].receive_delay).max().unwrap_or_default();
        }
        timings.push(step_timing(cluster, step, preparation)?);
    }
    let mut latency = receive_delay;
    let in_phase = |a: &StepTiming, b: &StepTiming| a.class == Class::TimeTriggered && b.class == Class::TimeTriggered;
    for (number, run) in timings.chunk_by(in_phase).enumerate() {
        let first = &run[0];
        let may_just_miss = number > 0 || first.class == Class::RateConstrained;
        latency += first.preparation
            + first.jitter
            + worst_latency(run)
            + if may_just_miss { first.period } else { Nanos::ZERO };
    }
    let end = timings.first().map_or(latency, |first| first.sent - first.preparation + latency);
    let cause = match (chain.max_latency, chain.deadline) {
        (Some(bound), _) if latency > bound => format!("takes {latency}, and its bound is {bound}"),
        (_, Some(deadline)) if end > deadline => format!("ends at {end}, and its deadline is {deadline}"),
        _ => return Ok(()),
    };
    let last_device = chain.steps.last().map(|step| match step.carrier {
        Carrier::Flow(position) => cluster.expected.flows[position].sender,
        Carrier::Task { device, .. } => device,
    });
    last_device.map_or(Ok(()), |device| cluster.devices[device].fault(format!("the chain `{}` {cause}", chain.name)))
}

fn worst_latency(run: &[StepTiming]) -> Nanos {
    let first = &run[0];
    let mut worst = Nanos::ZERO;
    let mut shift = Nanos::ZERO;
    loop {
        let mut time = first.received + shift;
        for timing in &run[1..] {
            time = next_repeat(timing.sent, timing.period, time + timing.preparation) + timing.received - timing.sent;
        }
        worst = worst.max(time - first.sent - shift);
        shift += first.period;
        if run.iter().all(|timing| shift.0 % timing.period.0 == 0) {
            return worst;
        }
    }
}
