//! Read-only copies of a schedule's facts, for callers of the library.

use super::Report;
use crate::model::{self, Diagnostic, LinkId, Nanos, Network, VlIndex};
use crate::verify::{self, Amount};
use std::time::Duration;

/// One direction of a cable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The device that sends.
    pub from: String,
    /// The device at the other end.
    pub to: String,
    /// The port of `from`.
    pub port: u16,
}

/// How a VL's frames get their turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// Frames are sent at fixed offsets.
    TimeTriggered,
    /// Frames are sent in the gaps, at most one in each BAG.
    RateConstrained,
}

/// A virtual link (VL) as it is scheduled. Each time is that of the receiver where it is worst.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VirtualLink {
    /// The name that the description gives it.
    pub name: String,
    /// The lower 16 bits of its destination address, unless the description states that.
    pub id: u16,
    /// Its destination address.
    pub address: [u8; 6],
    /// Whether it is time-triggered (TT) or rate-constrained (RC).
    pub class: Class,
    /// Its queue, and the priority in its tag. `None` if its frames are not tagged for an 802.1Qbv device.
    pub queue: Option<u8>,
    /// The end system that sends it.
    pub sender: String,
    /// The end systems that get it.
    pub receivers: Vec<String>,
    /// Its longest frame, in bytes.
    pub size: usize,
    /// How many frames it sends at a time. That is 1 unless its payload is a message of several.
    pub frames: usize,
    /// The size of the last of those frames, in bytes.
    pub last_size: usize,
    /// The time between its messages. Only for an RC message does that differ from `period`.
    pub message_period: Duration,
    /// Its payload in bytes, if the description states a payload in place of the size.
    pub payload: Option<usize>,
    /// The bytes that are added to `payload`, before any padding.
    pub overhead: Option<usize>,
    /// The priority of an RC VL, from 0 to 7, where 7 goes first. `None` for a TT VL.
    pub priority: Option<u8>,
    /// How late the sender of an RC VL may release a frame. `None` for a TT VL.
    pub jitter: Option<Duration>,
    /// The period of a TT VL, or the BAG of an RC VL.
    pub period: Duration,
    /// Its route. A hop comes after the one that brings its frame.
    pub hops: Vec<Hop>,
    /// The time from the first sending of any copy to the last reception. For an RC VL, it is the worst case.
    pub latency: Duration,
    /// What the route takes if the frame never waits.
    pub least_latency: Duration,
    /// The longest latency that is allowed. `None` for an RC VL without a `max_latency`.
    pub latency_bound: Option<Duration>,
    /// The longest time between the arrivals of two copies. `None` for a VL with one.
    pub skew: Option<Duration>,
}

/// What a capture shows of one VL on one link. Each number counts frames.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CapturedLink {
    /// The name of the VL.
    pub name: String,
    /// The link on which the frames were counted.
    pub link: Link,
    /// All the frames that the capture has of this VL on this link.
    pub seen: u64,
    /// Periods of a TT VL without a frame.
    pub missing: u64,
    /// Further frames in a period that has one.
    pub doubled: u64,
    /// Frames that come before their offset by more than the tolerance.
    pub early: u64,
    /// Frames that come after their offset by more than the tolerance.
    pub late: u64,
    /// Frames that are longer than the VL's size.
    pub too_long: u64,
    /// Frames of an RC VL that come sooner than its BAG and jitter allow.
    pub bag_violations: u64,
}

pub fn captured_link(net: &Network, row: &crate::capture::JudgedRow) -> CapturedLink {
    let counts = &row.counts;
    CapturedLink {
        name: net.vls[row.vl].name.to_string(),
        link: Link::new(net, row.link),
        seen: counts.seen,
        missing: counts.missing.count,
        doubled: counts.doubled.count,
        early: counts.early.count,
        late: counts.late.count,
        too_long: counts.too_long.count,
        bag_violations: counts.bag_violations.count,
    }
}

/// A VL's frame on one link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hop {
    /// The link that the frame crosses.
    pub link: Link,
    /// The letter of its channel. `None` for a single copy on A, where no channels are named.
    pub channel: Option<char>,
    /// When the first bit enters the link, from the start of the cycle. `None` for an RC VL.
    pub offset: Option<Duration>,
    /// The offsets of the frames of a TT message after the first.
    pub later_offsets: Vec<Duration>,
}

/// A task as it is scheduled.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// The name that the description gives it.
    pub name: String,
    /// The end system that runs it.
    pub device: String,
    /// The number of its core on that device.
    pub core: u16,
    /// Its ARINC 653 partition.
    pub partition: String,
    /// For how long it has the core.
    pub wcet: Duration,
    /// The time between its starts.
    pub period: Duration,
    /// When it starts, from the start of the cycle.
    pub offset: Duration,
}

/// A chain as it is scheduled.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chain {
    /// The name that the description gives it.
    pub name: String,
    /// The longest time from the first sending of its first step to the last reception of its last.
    pub latency: Duration,
    /// The latency for an event that has just missed a frame of the first step.
    pub reaction: Duration,
}

/// How full a link is, and what that leaves for best-effort frames.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkFigures {
    /// The link that these figures describe.
    pub link: Link,
    /// The share that TT frames take, from 0 to 1.
    pub pressure: f64,
    /// The share that RC frames may take.
    pub rc_load: f64,
    /// How even the gaps are, from 0 to 1.
    pub balance: f64,
    /// The mean wait of a best-effort frame for a gap. `None` if a size fits no gap, or such frames are ruled out.
    pub be_wait: Option<Duration>,
}

/// A rule that a schedule breaks in one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The rule's name, such as `contention`.
    pub rule: &'static str,
    /// The names of the VLs concerned.
    pub virtual_links: Vec<String>,
    /// The names of the tasks concerned.
    pub tasks: Vec<String>,
    /// The link on which the rule is broken, if there is one.
    pub link: Option<Link>,
    /// The device in which the rule is broken, if there is one.
    pub device: Option<String>,
    /// By how much the rule is broken, if it is about a time.
    pub excess: Option<Duration>,
    /// The cause, its places in the files, and the remedy.
    pub diagnostic: Diagnostic,
}

/// No time that is shown is negative.
pub fn duration(time: Nanos) -> Duration {
    Duration::from_nanos(time.0.unsigned_abs())
}

impl Link {
    fn new(net: &Network, link: LinkId) -> Self {
        let (from, to) = net.link_ends(link);
        Self { from: from.to_string(), to: to.to_string(), port: net.links[link].port.0 }
    }
}

impl Violation {
    pub(crate) fn new(net: &Network, violation: &verify::Violation) -> Self {
        Self {
            rule: violation.rule.name(),
            virtual_links: violation.vls.iter().map(ToString::to_string).collect(),
            tasks: violation.tasks.iter().map(ToString::to_string).collect(),
            link: violation.link.map(|link| Link::new(net, link)),
            device: violation.device.map(|node| net.nodes[node].name.to_string()),
            excess: match violation.amount {
                Some(Amount::Time(time)) => Some(duration(time)),
                _ => None,
            },
            diagnostic: violation.diagnostic.clone(),
        }
    }
}

/// These are for a valid schedule, in which every VL has a route and a latency.
impl Report<'_> {
    pub fn virtual_link_view(&self, index: VlIndex) -> VirtualLink {
        let net = self.net;
        let vl = &self.net.vls[index];
        let route = &self.verdict.timetable.routes[index];
        let hop = |(position, hop): (usize, &model::Hop)| Hop {
            link: Link::new(net, hop.link),
            channel: vl.shown_channel(hop.channel).map(model::Channel::letter),
            offset: vl.is_tt().then(|| duration(hop.at)),
            later_offsets: route.frames_on(position).skip(1).map(|later| duration(later.at)).collect(),
        };
        let latency = self.latency(index);
        VirtualLink {
            name: vl.name.to_string(),
            id: route.id.0,
            address: net.address(index, route.id).octets(),
            class: if vl.is_tt() { Class::TimeTriggered } else { Class::RateConstrained },
            queue: route.queue.map(|queue| queue.number()),
            sender: net.nodes[vl.sender].name.to_string(),
            receivers: vl.receivers.iter().map(|&node| net.nodes[node].name.to_string()).collect(),
            size: vl.size.0 as usize,
            frames: vl.frame_count().into(),
            last_size: vl.last_size().0 as usize,
            message_period: duration(vl.message_period()),
            payload: vl.payload.map(|payload| payload.bytes.0 as usize),
            overhead: vl.payload.map(|payload| payload.overhead.0 as usize),
            priority: (!vl.is_tt()).then_some(vl.priority),
            jitter: (!vl.is_tt()).then(|| duration(vl.jitter)),
            period: duration(vl.period),
            hops: route.path().iter().enumerate().map(hop).collect(),
            latency: latency.worst.map_or(Duration::MAX, duration),
            least_latency: duration(self.least_latency(index).unwrap_or_default()),
            latency_bound: latency.bound.map(duration),
            skew: self.skew(index).map(duration),
        }
    }

    pub fn task_views(&self) -> Vec<Task> {
        let each = self.net.tasks.entries().map(|(index, task)| Task {
            name: task.name.to_string(),
            device: self.net.nodes[task.core.device].name.to_string(),
            core: task.core.number,
            partition: task.partition.to_string(),
            wcet: duration(task.wcet),
            period: duration(task.period),
            offset: duration(self.verdict.timetable.start_of(index).unwrap_or_default()),
        });
        each.collect()
    }

    pub fn chain_views(&self) -> Vec<Chain> {
        let each = self.net.chains.entries().map(|(index, chain)| Chain {
            name: chain.name.to_string(),
            latency: self.verdict.chains[index].map_or(Duration::MAX, duration),
            reaction: self.reaction(index).map_or(Duration::MAX, duration),
        });
        each.collect()
    }

    pub fn link_views(&self) -> Vec<LinkFigures> {
        let view = |link: LinkId| {
            let figures = &self.figures[link];
            LinkFigures {
                link: Link::new(self.net, link),
                pressure: figures.pressure,
                rc_load: figures.rc_load,
                balance: figures.balance,
                be_wait: figures.be_wait().map(duration),
            }
        };
        self.used_links().into_iter().map(view).collect()
    }
}
