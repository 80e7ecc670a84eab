//! The way of a value through a chain, walked forwards. The verifier walks backwards, with arithmetic of its own.

use super::rc;
use crate::model::{Chain, ChainIndex, ChainStep, Job, Nanos, Network, Table, Timetable, gcd, lcm};

/// The first frame of a TT step, or the first run of a task.
#[derive(Clone, Copy, Debug)]
pub struct Transfer {
    pub period: Nanos,
    /// When its earliest copy is sent.
    pub sent: Nanos,
    /// When its latest copy has reached the step's receivers.
    pub complete: Nanos,
    /// The least time from the completion of the step before until this one may be sent.
    pub gap: Nanos,
}

impl Transfer {
    /// `None` if the VL has no route, or the task no start.
    pub fn of(net: &Network, timetable: &Timetable, step: &ChainStep) -> Option<Self> {
        let (vl, hops) = match step.job {
            Job::Vl(vl) => (&net.vls[vl], &timetable.routes[vl].hops),
            Job::Task(index) => {
                let task = &net.tasks[index];
                let start = timetable.start_of(index)?;
                return Some(Self { period: task.period, sent: start, complete: start + task.wcet, gap: step.gap });
            }
        };
        let last_hops = hops.iter().filter(|hop| step.receivers.contains(&net.links[hop.link].to));
        Some(Self {
            period: vl.period,
            sent: hops.iter().filter(|hop| hop.parent.is_none()).map(|hop| hop.at).min()?,
            complete: last_hops.map(|hop| hop.completion(net, vl)).max()?,
            gap: step.gap,
        })
    }

    /// How long a value that is complete at this time waits for this step, beyond the gap.
    fn wait_from(self, complete: Nanos) -> Nanos {
        (self.sent - complete - self.gap).modulo(self.period)
    }

    /// The least that any frame of the step `before` waits for this one.
    pub fn least_wait(self, before: Self) -> Nanos {
        (self.sent - before.complete - self.gap).modulo(Nanos(gcd(self.period.0, before.period.0)))
    }

    pub fn duration(self) -> Nanos {
        self.complete - self.sent
    }
}

/// When a chain's first step begins. It is zero for an RC step, which no deadline counts from.
pub fn start(net: &Network, timetable: &Timetable, chain: &Chain) -> Option<Nanos> {
    Some(Transfer::of(net, timetable, &chain.steps[0])?.sent)
}

pub struct SlowestFrame {
    pub latency: Nanos,
    /// How much later than the first frame it is sent.
    pub shift: Nanos,
}

/// Finds the frame of the first step that takes longest through these TT steps, which follow each other.
pub fn slowest(run: &[Transfer]) -> SlowestFrame {
    let first = run[0];
    let mut worst = SlowestFrame { latency: Nanos::ZERO, shift: Nanos::ZERO };
    let cycle = run.iter().map(|step| step.period).fold(first.period, lcm);
    for shift in (0..cycle / first.period).map(|k| first.period * k) {
        let mut time = first.complete + shift;
        for &step in &run[1..] {
            time += step.gap + step.wait_from(time) + step.duration();
        }
        let latency = time - first.sent - shift;
        if latency > worst.latency {
            worst = SlowestFrame { latency, shift };
        }
    }
    worst
}

/// What some frame must wait in such a run, whatever its offsets, because the periods differ.
pub fn unavoidable_wait(net: &Network, run: &[ChainStep]) -> Nanos {
    let first = net.period_of(run[0].job);
    let each = run.iter().map(|step| net.period_of(step.job)).map(|period| period - Nanos(gcd(period.0, first.0)));
    each.max().unwrap_or_default()
}

/// The wait before a run whose phase has no relation to what comes before it.
fn wait_without_phase(net: &Network, run: &[ChainStep], is_first: bool) -> Nanos {
    match net.as_rc(run[0].job) {
        Some(vl) => net.vls[vl].message_period() + net.vls[vl].jitter,
        None if is_first => Nanos::ZERO,
        None => net.period_of(run[0].job),
    }
}

/// All that a chain takes outside its runs of TT steps and the latencies of its RC steps.
pub fn time_between_runs(net: &Network, chain: &Chain) -> Nanos {
    let before = |(n, run): (usize, &[ChainStep])| wait_without_phase(net, run, n == 0) + run[0].gap;
    chain.runs(net).enumerate().map(before).sum::<Nanos>() + chain.receive_delay
}

/// The worst latency of an RC step, or `None` if its VL has no route or no bound.
pub fn rc_latency(net: &Network, timetable: &Timetable, bounds: &rc::Bounds, step: &ChainStep) -> Option<Nanos> {
    let vl = net.as_rc(step.job)?;
    let hops = timetable.routes[vl].hops.iter().zip(bounds.of_vl(vl));
    let last_hops = hops.filter(|(hop, _)| step.receivers.contains(&net.links[hop.link].to));
    let of_a_frame = last_hops.map(|(_, bound)| bound.worst.ok()).collect::<Option<Vec<_>>>()?.into_iter().max()?;
    Some(net.vls[vl].release_span() + of_a_frame)
}

/// For each chain, what all its RC steps take together; zero if one has no route or no bound.
pub fn rc_times(net: &Network, timetable: &Timetable, bounds: &rc::Bounds) -> Table<ChainIndex, Nanos> {
    let of_chain = |chain: &Chain| -> Option<Nanos> {
        let steps = chain.steps.iter().filter(|step| net.as_rc(step.job).is_some());
        steps.map(|step| rc_latency(net, timetable, bounds, step)).sum()
    };
    net.chains.iter().map(|chain| of_chain(chain).unwrap_or_default()).collect()
}

/// What one step takes of the chain's worst case, in this order.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    /// This includes the precision and the time in the stacks.
    pub computing: Nanos,
    pub wait: Nanos,
    pub transfer: Nanos,
}

/// The worst case as one leg for each step, or `None` if a step has no route or no bound.
pub fn worst_case(net: &Network, timetable: &Timetable, bounds: &rc::Bounds, chain: &Chain) -> Option<Vec<Leg>> {
    let mut legs = Vec::new();
    for run in chain.runs(net) {
        let computing = run[0].gap;
        let wait = wait_without_phase(net, run, legs.is_empty());
        if net.as_rc(run[0].job).is_some() {
            legs.push(Leg { computing, wait, transfer: rc_latency(net, timetable, bounds, &run[0])? });
            continue;
        }
        let transfers = run.iter().map(|step| Transfer::of(net, timetable, step)).collect::<Option<Vec<_>>>()?;
        legs.push(Leg { computing, wait, transfer: transfers[0].duration() });
        let shift = slowest(&transfers).shift;
        let mut time = transfers[0].complete + shift;
        for step in &transfers[1..] {
            let leg = Leg { computing: step.gap, wait: step.wait_from(time), transfer: step.duration() };
            time += leg.computing + leg.wait + leg.transfer;
            legs.push(leg);
        }
    }
    Some(legs)
}
