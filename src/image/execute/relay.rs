//! Hands a value along a chain, from each frame of its first step. Each device takes the first frame that it can.
//!
//! An RC frame meets no other here, so a chain with such a step is only held to a part of its worst case.

use super::wire::next_repeat;
use super::{Cluster, Fault, Relay, journey};
use crate::model::{Class, Nanos};

/// One step as the images run it. The earliest copy takes the value, and the latest may be the only one to arrive.
struct Leg {
    class: Class,
    period: Nanos,
    /// Before it can be sent: its sender's time, with the clocks at their worst.
    preparation: Nanos,
    jitter: Nanos,
    sent: Nanos,
    received: Nanos,
}

pub fn run(cluster: &Cluster, chain: &Relay) -> Result<(), Fault> {
    let mut legs = Vec::new();
    for step in &chain.steps {
        let flow = &cluster.expected.flows[step.flow];
        let delivered = journey::deliveries(cluster, flow)?;
        let wanted = delivered.iter().filter(|copy| step.receivers.contains(&copy.cable.peer));
        legs.push(Leg {
            class: flow.class,
            period: flow.period,
            preparation: if legs.is_empty() { Nanos::ZERO } else { step.after + cluster.expected.precision },
            jitter: flow.jitter,
            sent: delivered.iter().map(|copy| copy.sent).min().unwrap_or_default(),
            received: wanted.map(|copy| copy.latest()).max().unwrap_or_default(),
        });
    }
    let mut latency = Nanos::ZERO;
    let in_phase = |a: &Leg, b: &Leg| a.class == Class::TimeTriggered && b.class == Class::TimeTriggered;
    for (number, run) in legs.chunk_by(in_phase).enumerate() {
        let first = &run[0];
        let may_just_miss = number > 0 || first.class == Class::RateConstrained;
        latency +=
            first.preparation + first.jitter + slowest(run) + if may_just_miss { first.period } else { Nanos::ZERO };
    }
    if latency <= chain.max_latency {
        return Ok(());
    }
    let last_sender = chain.steps.last().map(|step| cluster.expected.flows[step.flow].sender);
    let cause = format!("the chain `{}` takes {latency}, and its bound is {}", chain.name, chain.max_latency);
    last_sender.map_or(Ok(()), |device| cluster.devices[device].fault(cause))
}

fn slowest(run: &[Leg]) -> Nanos {
    let (first, mut worst, mut shift) = (&run[0], Nanos::ZERO, Nanos::ZERO);
    loop {
        let mut time = first.received + shift;
        for leg in &run[1..] {
            time = next_repeat(leg.sent, leg.period, time + leg.preparation) + leg.received - leg.sent;
        }
        worst = worst.max(time - first.sent - shift);
        shift += first.period;
        if run.iter().all(|leg| shift.0 % leg.period.0 == 0) {
            return worst;
        }
    }
}
