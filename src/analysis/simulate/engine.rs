//! The event loop: FIFO queues by priority at each port, store and forward.

use super::gate::SimulatedGate;
use super::traffic::{QUEUES, SourceHop, TrafficSource, exponential};
use super::{Policy, Random, SimulationSettings};
use crate::analysis::Timeline;
use crate::model::{Bytes, LinkId, Nanos, Network, Table, Timetable};
use rand::RngExt;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// No frame is released later than this, so that times cannot overflow.
const HORIZON: Nanos = Nanos(1 << 60);
/// RC deliveries beside sparse best-effort traffic stop here, unless more frames were asked for.
const RC_DELIVERIES: u64 = 1_000_000;

#[derive(Clone, Default)]
pub struct DeliveryRecord {
    /// The delay of each frame, once for each receiver and copy.
    pub delays: Vec<Nanos>,
    pub stuck: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SimulatedFrame {
    source: u32,
    hop: u32,
    size: Bytes,
    released: Nanos,
}

/// The order of the variants breaks ties in time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SimulationEvent {
    Due(u32),
    Arrive(SimulatedFrame),
    Choose(LinkId),
}

struct PortState {
    gate: SimulatedGate,
    queues: [VecDeque<SimulatedFrame>; QUEUES],
    busy_until: Nanos,
    /// The one `Choose` event that is still wanted.
    alarm: Option<Nanos>,
}

struct Engine<'a> {
    net: &'a Network,
    sources: &'a [TrafficSource],
    policy: Policy,
    ports: Table<LinkId, Option<PortState>>,
    events: BinaryHeap<Reverse<(Nanos, SimulationEvent)>>,
    records: Vec<DeliveryRecord>,
    aborted: u64,
}

/// What became of each source's frames, and how many transmissions were cut off. `None` if time ran out.
pub fn run(
    net: &Network,
    timetable: &Timetable,
    sources: &[TrafficSource],
    settings: &SimulationSettings,
    mut random: Random,
) -> Option<(Vec<DeliveryRecord>, u64)> {
    let crossings = timetable.crossings(net);
    let mut ports: Table<LinkId, Option<PortState>> = net.links.keys().map(|_| None).collect();
    for &SourceHop { link, .. } in sources.iter().flat_map(|source| &source.hops) {
        ports[link].get_or_insert_with(|| PortState {
            gate: SimulatedGate::new(&Timeline::new(net, timetable, link, &crossings[link])),
            queues: Default::default(),
            busy_until: Nanos::ZERO,
            alarm: None,
        });
    }
    let records = vec![DeliveryRecord::default(); sources.len()];
    let mut engine =
        Engine { net, sources, policy: settings.policy, ports, events: BinaryHeap::new(), records, aborted: 0 };
    let after = |now: Nanos, delay: f64| now + Nanos(delay.min(HORIZON.0 as f64) as i64);
    for (n, source) in (0..).zip(sources) {
        let phase = if source.vl.is_some() { random.random() } else { exponential(&mut random) };
        engine.events.push(Reverse((after(Nanos::ZERO, source.interval * phase), SimulationEvent::Due(n))));
    }

    // The frames asked for are best-effort ones if there are any, and RC VLs send for as long as those last.
    let counts_rc = sources.iter().all(|source| source.vl.is_some());
    let mut wanted = settings.frames;
    let mut rc_hops_left = 4 * settings.frames.max(RC_DELIVERIES);
    let mut has_sent = vec![false; sources.len()];
    while let Some(Reverse((now, event))) = engine.events.pop() {
        match event {
            SimulationEvent::Due(n) => {
                let source = &sources[n as usize];
                let is_rc = source.vl.is_some();
                let is_first_rc = is_rc && !std::mem::replace(&mut has_sent[n as usize], true);
                if now > HORIZON || (!is_first_rc && (wanted == 0 || (is_rc && !counts_rc && rc_hops_left == 0))) {
                    continue;
                }
                wanted = wanted.saturating_sub(u64::from(!is_rc || counts_rc));
                rc_hops_left = rc_hops_left.saturating_sub(if is_rc { source.hops.len() as u64 } else { 0 });
                let released = now + Nanos(random.random_range(0..=source.jitter.0));
                let frame = SimulatedFrame { source: n, hop: 0, size: source.size(&mut random), released };
                engine.forward(frame, &source.first_hops, released);
                let spacing = if is_rc { 1.0 } else { exponential(&mut random) };
                engine.events.push(Reverse((after(now, source.interval * spacing), SimulationEvent::Due(n))));
            }
            SimulationEvent::Arrive(frame) => engine.arrive(frame, now),
            SimulationEvent::Choose(link) => {
                if engine.ports[link].as_mut().is_some_and(|port| port.alarm.take_if(|alarm| *alarm == now).is_some()) {
                    engine.choose(link, now);
                }
            }
        }
    }
    (wanted == 0).then_some((engine.records, engine.aborted))
}

impl Engine<'_> {
    fn forward(&mut self, frame: SimulatedFrame, hops: &[usize], at: Nanos) {
        self.events.extend(
            hops.iter().map(|&hop| Reverse((at, SimulationEvent::Arrive(SimulatedFrame { hop: hop as u32, ..frame })))),
        );
    }

    fn arrive(&mut self, frame: SimulatedFrame, now: Nanos) {
        let source = &self.sources[frame.source as usize];
        let link = source.hops[frame.hop as usize].link;
        let Some(port) = &mut self.ports[link] else { return };
        if !port.gate.ever_fits(self.net.links[link].occupancy(frame.size)) {
            self.records[frame.source as usize].stuck += 1;
            return;
        }
        // The first queue is served first, and the last is for best-effort frames.
        let of_vl = |vl| QUEUES - 2 - usize::from(self.net.rc_priority_on(link, &self.net.vls[vl]));
        port.queues[source.vl.map_or(QUEUES - 1, of_vl)].push_back(frame);
        self.choose(link, now);
    }

    /// Starts the most urgent frame that may start now, and sets the alarm for the next chance.
    fn choose(&mut self, id: LinkId, now: Nanos) {
        let link = &self.net.links[id];
        let Some(port) = &mut self.ports[id] else { return };
        let mut next_chance = None::<Nanos>;
        let mut sent = None;
        if port.busy_until <= now {
            for queue in &mut port.queues {
                let Some(head) = queue.front() else { continue };
                let occupancy = link.occupancy(head.size);
                let needed = if self.policy == Policy::TimelyBlock { occupancy } else { Nanos(1) };
                let (start, closes) = port.gate.next_opening(now, needed);
                if start > now {
                    next_chance = Some(next_chance.map_or(start, |chance| chance.min(start)));
                } else if port.gate.next_opening(now, occupancy).0 > now {
                    self.aborted += 1;
                    sent = Some((None, closes));
                    break;
                } else {
                    sent = Some((queue.pop_front(), now + occupancy));
                    break;
                }
            }
        }
        port.busy_until = sent.map_or(port.busy_until, |(_, until)| until);
        if port.busy_until > now {
            next_chance = port.queues.iter().any(|queue| !queue.is_empty()).then_some(port.busy_until);
        }
        if let Some(at) = next_chance.filter(|&at| port.alarm.is_none_or(|alarm| at < alarm)) {
            port.alarm = Some(at);
            self.events.push(Reverse((at, SimulationEvent::Choose(id))));
        }
        if let Some((Some(frame), _)) = sent {
            let received = now + link.reception(frame.size);
            let source = &self.sources[frame.source as usize];
            let next = &source.hops[frame.hop as usize].next;
            if next.is_empty() || source.vl.is_some_and(|vl| self.net.delivers(&self.net.vls[vl], link.to)) {
                self.records[frame.source as usize].delays.push(received - frame.released);
            }
            self.forward(frame, next, received + self.net.nodes[link.to].delay);
        }
    }
}
