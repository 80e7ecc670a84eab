//! The delay bound of one output port: non-preemptive priorities, FIFO within each, in the gaps of the schedule.

use super::supply::Supply;
use super::{Bound, Trouble};
use crate::analysis::{Gap, Timeline};
use crate::model::{Bytes, LinkId, Nanos, Network, PRIORITIES, ceiling};
use std::collections::BTreeMap;

/// A busy period that takes more steps than this to examine counts as endless.
const MAX_STEPS: usize = 400;

pub struct RcFlow {
    pub occupancy: Nanos,
    pub bag: Nanos,
    pub priority: u8,
    pub jitter: Bound,
    /// The link by which it comes in, or `None` at the sender.
    pub input: Option<LinkId>,
}

pub struct RcPort {
    link: LinkId,
    cycle: Nanos,
    gaps: Option<Vec<Gap>>,
    guard_band: Nanos,
    best_effort: Nanos,
    margin: Nanos,
}

/// `burst + rate × t` nanoseconds of sending arrive in any time `t`.
#[derive(Clone, Copy, Default)]
struct TokenBucket {
    burst: f64,
    rate: f64,
}

impl TokenBucket {
    fn at(self, t: f64) -> f64 {
        self.burst + self.rate * t
    }

    fn add(&mut self, flow: &Periodic) {
        self.burst += flow.work * (1.0 + flow.jitter / flow.bag);
        self.rate += flow.work / flow.bag;
    }
}

/// A flow whose jitter is known, in floating-point nanoseconds.
struct Periodic {
    work: f64,
    bag: f64,
    jitter: f64,
    input: Option<LinkId>,
}

/// What one priority meets at the port.
struct PriorityLevel {
    own: Vec<Periodic>,
    higher: Vec<Periodic>,
    /// A frame of lower priority that has just started, and how late the port may begin a frame.
    blocking: f64,
}

impl RcPort {
    /// `longest_other` is the longest frame that belongs to no VL.
    pub fn new(net: &Network, link: LinkId, timeline: Option<&Timeline>, longest_other: Option<Bytes>) -> Self {
        let best_effort = longest_other.map_or(Nanos::ZERO, |size| net.links[link].occupancy(size));
        // A gate may open that late.
        let margin = net.links[link].gate_margin();
        let usable = |gap: Gap| Gap { start: gap.start + margin, length: gap.length - margin };
        let cycle = timeline.map_or(net.cycle, |timeline| timeline.cycle);
        Self {
            link,
            cycle,
            gaps: timeline.and_then(Timeline::open_gaps).map(|gaps| gaps.into_iter().map(usable).collect()),
            guard_band: timeline.map_or(Nanos::ZERO, |timeline| timeline.guard_band),
            best_effort,
            margin,
        }
    }

    /// For each priority, the longest time from entering the queue to the end of the frame's occupancy.
    pub fn delays(&self, net: &Network, flows: &[RcFlow]) -> [Bound; PRIORITIES] {
        std::array::from_fn(|priority| {
            let is_used = flows.iter().any(|flow| usize::from(flow.priority) == priority);
            if is_used { self.delay(net, flows, priority as u8) } else { Ok(Nanos::ZERO) }
        })
    }

    fn delay(&self, net: &Network, flows: &[RcFlow], priority: u8) -> Bound {
        let mut level = PriorityLevel { own: Vec::new(), higher: Vec::new(), blocking: 0.0 };
        let mut longest = Nanos::ZERO;
        let mut blocking = self.best_effort;
        for flow in flows {
            if flow.priority < priority {
                blocking = blocking.max(flow.occupancy);
                continue;
            }
            longest = longest.max(flow.occupancy);
            let [work, bag, jitter] = [flow.occupancy, flow.bag, flow.jitter?].map(|time| time.0 as f64);
            let class = if flow.priority == priority { &mut level.own } else { &mut level.higher };
            class.push(Periodic { work, bag, jitter, input: flow.input });
        }
        level.blocking = (blocking + self.margin).0 as f64;
        let inputs = level.inputs(net, self.link);
        let unhindered =
            least([level.by_work(&inputs, None), level.by_steps(|flow| flow.work, 1.0, |work| level.blocking + work)]);
        let delay = match &self.gaps {
            None => unhindered,
            Some(gaps) => {
                let longest = longest.max(self.guard_band);
                let no_gap = Trouble::NoGap(self.link);
                let time = Supply::of_time(gaps, self.cycle, longest).ok_or(no_gap)?;
                let frames = Supply::of_frames(gaps, self.cycle, longest).ok_or(no_gap)?;
                let done = |count: f64| level.blocking + frames.time_for(count as i64) + longest.0 as f64;
                let hindered =
                    least([level.by_work(&inputs, Some(&time)), level.by_steps(|_| 1.0, frames.rate(), done)]);
                let hindered = hindered.or_else(|| self.with_rare_long_frames(&level, gaps, longest));
                // Windows never lower a bound; the proofs of impossibility rely on that.
                hindered.zip(unhindered).map(|(a, b)| a.max(b))
            }
        };
        // The slight excess covers the rounding of the sums.
        let delay = delay.map(|delay| (delay * (1.0 + 1e-12)).ceil()).filter(|&delay| delay < ceiling::TIME.0 as f64);
        delay.map(|delay| Nanos(delay as i64)).ok_or(Trouble::Overload(self.link))
    }

    /// A long frame at the head of a FIFO queue misses the end of one gap and is first in the next that fits it.
    /// So its excess over a shorter frame can be charged to it once, and not to every gap.
    fn with_rare_long_frames(&self, level: &PriorityLevel, gaps: &[Gap], longest: Nanos) -> Option<f64> {
        // The argument holds only if no other frame can overtake, and the gates look at a frame's length.
        if !level.higher.is_empty() || self.guard_band != Nanos::ZERO {
            return None;
        }
        let fitting: Vec<_> = gaps.iter().copied().filter(|gap| gap.length >= longest).collect();
        let mut usual: Vec<_> = level.own.iter().map(|flow| flow.work).collect();
        usual.sort_by(f64::total_cmp);
        usual.dedup();
        least(usual.iter().step_by(1 + usual.len() / 8).map(|&usual| {
            let mut charged = TokenBucket::default();
            for flow in &level.own {
                charged.add(&Periodic { work: flow.work + (flow.work - usual).max(0.0), ..*flow });
            }
            level.by_work(&[[charged; 2]], Some(&Supply::of_time(&fitting, self.cycle, Nanos(usual as i64))?))
        }))
    }
}

/// Each of several bounds is safe, so the least is.
fn least(bounds: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    bounds.into_iter().flatten().reduce(f64::min)
}

impl PriorityLevel {
    /// For each input, its flows' token buckets summed, and the line that the input link's own speed imposes.
    fn inputs(&self, net: &Network, output: LinkId) -> Vec<[TokenBucket; 2]> {
        let mut groups = BTreeMap::<_, (TokenBucket, f64)>::new();
        for flow in &self.own {
            let (sum, longest) = groups.entry(flow.input).or_default();
            sum.add(flow);
            *longest = longest.max(flow.work);
        }
        let out = &net.links[output];
        let is_exact = |link: LinkId| 8_000_000_000 % net.links[link].speed.0 == 0;
        let lines = groups.into_iter().map(|(input, (sum, longest))| {
            let serial = input.map(|input| {
                // Times are rounded up, by at most a nanosecond a frame.
                let rounding = if is_exact(input) && is_exact(output) { 0.0 } else { 1.0 };
                let ratio = net.links[input].speed.0 as f64 / out.speed.0 as f64;
                let rate =
                    ratio * (1.0 + rounding / out.occupancy(Bytes::MIN_FRAME).0 as f64) * (1.0 + rounding / 100.0);
                TokenBucket { burst: longest + rounding * rate, rate }
            });
            [sum, serial.unwrap_or(sum)]
        });
        lines.collect()
    }

    /// The horizontal distance between the work that arrives and the service that is left for it.
    fn by_work(&self, inputs: &[[TokenBucket; 2]], supply: Option<&Supply>) -> Option<f64> {
        let mut higher = TokenBucket::default();
        for flow in &self.higher {
            higher.add(flow);
        }
        let own_rate: f64 = inputs.iter().map(|[sum, _]| sum.rate).sum();
        if own_rate + higher.rate > supply.map_or(1.0, Supply::rate) {
            return None;
        }
        let work =
            |t: f64| self.blocking + higher.burst + inputs.iter().map(|[a, b]| a.at(t).min(b.at(t))).sum::<f64>();
        let done = |work: f64, lost: f64| (work + lost) / (1.0 - higher.rate);
        let crossing = |[a, b]: &[TokenBucket; 2]| (a.burst - b.burst) / (b.rate - a.rate);
        let mut corners: Vec<_> = inputs.iter().map(crossing).filter(|t| t.is_finite() && *t > 0.0).collect();
        corners.push(0.0);
        // The arrival curve is concave, so between two instants the distance peaks at an end or a corner.
        let peak = |from: f64, to: f64, lost: f64| {
            let inside = corners.iter().copied().filter(|t| (from..=to).contains(t));
            inside.chain([from, to]).map(|t| done(work(t), lost) - t).fold(0.0, f64::max)
        };
        let Some(supply) = supply else { return Some(peak(0.0, corners.iter().copied().fold(0.0, f64::max), 0.0)) };

        // The time lost to windows only grows with the work, so its value at a step's end holds for the whole step.
        let step = self.own.iter().map(|flow| flow.work).fold(0.0, f64::max);
        let mut t = 0.0;
        let mut lost = 0.0;
        let mut worst = 0.0_f64;
        let mut steps = 0..MAX_STEPS;
        loop {
            let next = t + step.max(t / 8.0);
            loop {
                steps.next()?;
                let amount = (done(work(next), lost) - lost).ceil().min(1e15);
                match supply.time_for(amount as i64) + 1.0 - amount {
                    more if more > lost => lost = more,
                    _ => break,
                }
            }
            worst = worst.max(peak(t, next, lost));
            if done(work(next), lost) <= next {
                return Some(worst);
            }
            t = next;
        }
    }

    /// Like [`Self::by_work`], but counts whole frames, which is tighter where gaps are barely longer than a frame or
    /// jitter is small. Each frame is `weight` of a service that comes at `rate`, and an amount of it is `done_by` some
    /// time.
    fn by_steps(&self, weight: fn(&Periodic) -> f64, rate: f64, done_by: impl Fn(f64) -> f64) -> Option<f64> {
        if self.own.iter().chain(&self.higher).map(|flow| weight(flow) / flow.bag).sum::<f64>() >= rate {
            return None;
        }
        let sent = |flow: &Periodic, t: f64| ((t + flow.jitter) / flow.bag).floor() + 1.0;
        let count = |flows: &[Periodic], t: f64| flows.iter().map(|flow| weight(flow) * sent(flow, t)).sum::<f64>();
        let mut t = 0.0;
        let mut done = 0.0;
        let mut worst = 0.0_f64;
        let mut steps = 0..MAX_STEPS;
        while t <= done {
            loop {
                steps.next()?;
                match done_by((count(&self.own, t) + count(&self.higher, done)).min(1e15)) {
                    later if later > done => done = later,
                    _ => break,
                }
            }
            worst = worst.max(done - t);
            t = self.own.iter().map(|flow| sent(flow, t) * flow.bag - flow.jitter).fold(f64::INFINITY, f64::min);
        }
        Some(worst)
    }
}
