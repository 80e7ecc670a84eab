//! The last pass: each frame is held against the schedule, in the time of the fit.

use super::counts::{Counts, STRETCHES};
use super::evidence::Evidence;
use super::fit::Fit;
use super::flows::{Flow, Pace};
use super::periods::{Periods, SeenFrame};
use super::spool::SpoolEntry;
use super::survey::{CaptureSurvey, StampSpan, Stream, duration};
use super::windows::LinkWindows;
use crate::model::{LinkId, Nanos, Network, Table, VlIndex};
use std::collections::{BTreeMap, BTreeSet};
use std::io;

/// A BAG may be short by one part in this many: the 100 ppm by which Ethernet lets a sender's clock differ from the
/// capture's.
const BAG_ALLOWANCE_DIVISOR: i64 = 10_000;

/// Other frames that reach into the TT windows of a link.
#[derive(Default)]
pub struct Intrusion {
    pub frames: Evidence,
    /// The VL whose window the first of these frames reached.
    pub window_of: Option<VlIndex>,
}

pub struct Tally {
    /// There is one for each stream of the survey.
    pub counts: Vec<Counts>,
    /// The key is the link, and the RC VL that the frames belong to, if any.
    pub intrusions: BTreeMap<(LinkId, Option<VlIndex>), Intrusion>,
    /// The messages whose frames were seen, and could not be told apart.
    pub untimed: BTreeSet<VlIndex>,
}

/// What is kept of a stream from frame to frame.
struct StreamState {
    tolerance: Nanos,
    periods: Option<Periods>,
    /// When an RC stream's next frame would be received, if it kept exactly to its BAG.
    next_due: Option<Nanos>,
}

struct FrameJudge<'a> {
    net: &'a Network,
    flows: &'a Table<LinkId, Vec<Flow>>,
    streams: &'a [Stream],
    fit: Option<&'a Fit>,
    can_time: bool,
    span: StampSpan,
    states: Vec<StreamState>,
    windows: Table<LinkId, Option<LinkWindows>>,
    tally: Tally,
}

/// `can_time` is false if the stamps allow only counting.
pub fn tally(
    net: &Network,
    survey: &mut CaptureSurvey,
    fit: Option<&Fit>,
    can_time: bool,
    progress: &dyn Fn(f64),
) -> io::Result<Tally> {
    let CaptureSurvey { streams, spool, taps, flows, span, .. } = survey;
    let mut first_sibling = 0;
    let mut siblings = 0;
    let state = |(position, stream): (usize, &Stream)| {
        let tolerance = net.timing.precision + taps.all[stream.tap].stamp_error;
        let timed = stream.flow.filter(Flow::is_tt).zip(fit);
        // The frames of a message are as late as its first flow, which alone had a say in the fit.
        if position >= first_sibling + siblings {
            first_sibling = position;
            siblings = stream.flow.map_or(1, |flow| flow.siblings);
        }
        let periods =
            timed.map(|(flow, fit)| Periods::new(&flow, fit.centres[first_sibling], can_time.then_some(tolerance)));
        StreamState { tolerance, periods, next_due: None }
    };
    let mut judge = FrameJudge {
        net,
        flows,
        streams,
        fit,
        can_time,
        span: span.unwrap_or(StampSpan { first: Nanos::ZERO, last: Nanos::ZERO }),
        states: streams.iter().enumerate().map(state).collect(),
        windows: net.links.iter().map(|_| None).collect(),
        tally: Tally {
            counts: vec![Counts::default(); streams.len()],
            intrusions: BTreeMap::new(),
            untimed: BTreeSet::new(),
        },
    };
    spool.replay(progress, |entry| judge.add(entry))?;
    for position in 0..streams.len() {
        judge.count_missing(position);
    }
    Ok(judge.tally)
}

impl FrameJudge<'_> {
    fn add(&mut self, entry: SpoolEntry) {
        let Some(position) = self.stream_of(entry) else {
            self.tally.counts[entry.stream as usize].seen += 1;
            self.tally.untimed.extend(self.streams[entry.stream as usize].flow.and_then(|flow| flow.vl));
            return;
        };
        let Stream { flow, link, is_set_aside, .. } = self.streams[position];
        if is_set_aside {
            return;
        }
        let Some(flow) = flow else { return self.check_intrusion(entry, link, None) };
        let counts = &mut self.tally.counts[position];
        counts.seen += 1;
        counts.longest = counts.longest.max(entry.size);
        if entry.size > flow.size {
            counts.too_long.add(entry.number);
        }
        if let Some((periods, fit)) = self.states[position].periods.as_mut().zip(self.fit) {
            let share = (entry.start - self.span.first).share_of(self.span.last - self.span.first + Nanos(1));
            let stretch = ((share * STRETCHES as f64) as usize).min(STRETCHES - 1);
            periods
                .add(SeenFrame { number: entry.number, start: fit.clock.network_time(entry.start), stretch }, counts);
        } else if let Pace::RateConstrained { jitter } = flow.pace {
            self.police(entry, &flow, jitter);
            self.check_intrusion(entry, link, flow.vl);
        }
    }

    /// A frame of a message is taken for the one whose offset is nearest. `None` if the fit cannot place that message.
    fn stream_of(&self, entry: SpoolEntry) -> Option<usize> {
        let first = entry.stream as usize;
        let Some(flow) = self.streams[first].flow.filter(|flow| flow.siblings > 1) else { return Some(first) };
        let fit = self.fit.filter(|fit| fit.clock.known_within().is_multiple_of(flow.period))?;
        let time = Nanos((fit.clock.network_time(entry.start) - fit.centres[first]).round() as i64);
        // Each flow has the time from the middle of the gap before it.
        let start_of = |flow: &Flow| flow.offset - Nanos(flow.gap.0 / 2);
        let since_first = |time: Nanos| (time - start_of(&flow)).modulo(flow.period);
        let later = &self.streams[first + 1..first + flow.siblings];
        let has_begun =
            |stream: &Stream| stream.flow.is_some_and(|flow| since_first(start_of(&flow)) <= since_first(time));
        Some(first + later.partition_point(has_begun))
    }

    /// Polices a frame as the device at the link's end does: one that comes too soon is dropped, and uses up nothing.
    fn police(&mut self, entry: SpoolEntry, flow: &Flow, jitter: Nanos) {
        let state = &mut self.states[entry.stream as usize];
        let received = entry.start + duration(self.net.links[flow.link].speed, entry.size);
        let due = state.next_due.unwrap_or(received);
        if self.can_time && received + jitter + state.tolerance < due {
            self.tally.counts[entry.stream as usize].bag_violations.add(entry.number);
        } else {
            state.next_due = Some(due.max(received) + flow.period - Nanos(flow.period.0 / BAG_ALLOWANCE_DIVISOR));
        }
    }

    fn check_intrusion(&mut self, entry: SpoolEntry, link: LinkId, vl: Option<VlIndex>) {
        if !self.can_time {
            return;
        }
        let Some(fit) = self.fit else { return };
        let speed = self.net.links[link].speed;
        let windows = self.windows[link]
            .get_or_insert_with(|| LinkWindows::new(&self.flows[link], speed, fit.clock.known_within()));
        let start = Nanos(fit.clock.network_time(entry.start).round() as i64);
        let tolerance = self.states[entry.stream as usize].tolerance;
        if let Some(owner) = windows.reached(start, duration(speed, entry.size), tolerance) {
            let intrusion = self.tally.intrusions.entry((link, vl)).or_default();
            intrusion.frames.add(entry.number);
            intrusion.window_of.get_or_insert(owner);
        }
    }

    fn count_missing(&mut self, position: usize) {
        let stream = &self.streams[position];
        let Some(flow) = stream.flow.filter(Flow::is_tt) else { return };
        if flow.vl.is_some_and(|vl| self.tally.untimed.contains(&vl)) {
            return;
        }
        let state = &self.states[position];
        let counts = &mut self.tally.counts[position];
        let placed = self.fit.filter(|fit| fit.clock.known_within().is_multiple_of(flow.period));
        let Some((periods, fit)) = state.periods.as_ref().zip(placed) else {
            // It has no frame, and where its periods begin is not known.
            counts.missing.count = ((self.span.last - self.span.first) / flow.period).cast_unsigned();
            return;
        };
        // A frame at either end may just have slipped out of the capture.
        let scatter = if self.can_time { 0.0 } else { flow.period.0 as f64 / 2.0 };
        let margin = state.tolerance.0 as f64 + scatter;
        let length = duration(self.net.links[flow.link].speed, flow.size).0 as f64 + flow.margin.0 as f64;
        let [first, last] = [self.span.first, self.span.last].map(|stamp| fit.clock.network_time(stamp));
        periods.finish(first + margin..last - margin - length, counts);
    }
}
