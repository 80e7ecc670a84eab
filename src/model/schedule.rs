//! A schedule as it is written, which may be wrong in any way, and as it is once its routes are resolved.

use super::{
    Bytes, Cable, Channel, Class, FrameIndex, Job, LinkId, Message, Name, Nanos, Network, NodeId, Port, Queue, Span,
    Table, TaskIndex, VirtualLink, VlId, VlIndex, lcm, preferred_id,
};
use std::collections::HashMap;

/// Routes and offsets by name. Nothing about it is known to be true until it is verified.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pub network: Option<(Name, Option<Span>)>,
    /// Those that it was made for. Schedules of ttec 0.1.1 and earlier do not record them.
    pub cables: Option<Vec<Cable>>,
    pub entries: Vec<Entry>,
    pub tasks: Vec<TaskEntry>,
}

#[derive(Clone, Debug)]
pub struct TaskEntry {
    pub name: Name,
    pub start: Start,
}

/// When a task begins, from the start of the cycle, and where a schedule says so.
#[derive(Clone, Debug)]
pub struct Start {
    pub at: Nanos,
    pub span: Option<Span>,
}

impl Schedule {
    /// Takes the cables and the RC priorities that another form of the same schedule records.
    pub fn complete_record_from(&mut self, other: Self) {
        let priority = |entry: &Entry| Some((entry.name.clone(), entry.made_for?.priority?));
        let priorities: HashMap<_, _> = other.entries.iter().filter_map(priority).collect();
        for entry in &mut self.entries {
            if let Some(made_for) = &mut entry.made_for {
                made_for.priority = priorities.get(&entry.name).copied();
            }
        }
        self.cables = other.cables;
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: Name,
    /// The list that the entry stands in.
    pub class: Class,
    pub id: Option<VlId>,
    pub queue: Option<Queue>,
    pub made_for: Option<MadeFor>,
    pub hops: Vec<WrittenHop>,
    pub span: Option<Span>,
}

/// What a VL was when it was scheduled. It proves nothing; it only tells later which VLs have changed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MadeFor {
    pub id: VlId,
    pub size: Bytes,
    pub period: Nanos,
    pub message: Option<Message>,
    /// Of an RC VL, if it is known.
    pub priority: Option<u8>,
    /// `None` if they are not known: images do not hold them, nor do schedules without `cables`.
    pub requirements: Option<Requirements>,
}

/// The other values of a VL that a schedule records.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Requirements {
    pub max_latency: Option<Nanos>,
    pub release: Nanos,
    pub deadline: Option<Nanos>,
    pub jitter: Nanos,
    pub copies: u8,
    pub max_skew: Option<Nanos>,
}

impl MadeFor {
    pub fn new(vl: &VirtualLink, id: VlId) -> Self {
        let &VirtualLink { size, period, message, max_latency, release, deadline, jitter, copies, max_skew, .. } = vl;
        let requirements = Requirements { max_latency, release, deadline, jitter, copies, max_skew };
        Self {
            id,
            size,
            period,
            message,
            priority: (!vl.is_tt()).then_some(vl.priority),
            requirements: Some(requirements),
        }
    }
}

impl Entry {
    /// The id that the VL had.
    pub fn past_id(&self) -> VlId {
        self.id.or(self.made_for.map(|made| made.id)).unwrap_or_else(|| preferred_id(&self.name))
    }

    /// Whether the VL is known to have had another size or period than it has in `net`.
    pub fn is_outdated(&self, net: &Network) -> bool {
        let vl = net.vl_named.get(&self.name).map(|&vl| &net.vls[vl]);
        self.made_for
            .zip(vl)
            .is_some_and(|(made, vl)| (made.size, made.period, made.message) != (vl.size, vl.period, vl.message))
    }
}

impl WrittenHop {
    /// Its port among today's cables. One cable needs none; if it names none, the others were added after the first.
    pub fn past_port(&self, net: &Network) -> Option<Port> {
        let Some((&from, &to)) = net.node_named.get(&self.from).zip(net.node_named.get(&self.to)) else {
            return self.port;
        };
        net.links_between(from, to)
            .min()
            .map_or(self.port, |first| net.port_if_ambiguous(first).map(|port| self.port.unwrap_or(port)))
    }
}

#[derive(Clone, Debug)]
pub struct WrittenHop {
    pub from: Name,
    pub to: Name,
    pub port: Option<Port>,
    pub channel: Option<Channel>,
    /// Zero for a rate-constrained VL.
    pub at: Nanos,
    /// The offsets of a message's frames after the first.
    pub later: Vec<Nanos>,
    pub span: Option<Span>,
}

/// Every VL's route and offsets on a network's own links.
#[derive(Clone, Debug)]
pub struct Timetable {
    pub routes: Table<VlIndex, Route>,
    /// `None` for a task that has no start.
    pub tasks: Table<TaskIndex, Option<Start>>,
}

#[derive(Clone, Debug, Default)]
pub struct Route {
    pub id: VlId,
    /// Of a TT VL that meets a device with gates, or an RC VL that one sends or forwards. Its frames are tagged all the
    /// way.
    pub queue: Option<Queue>,
    /// Parents before children. A TT message has them once for each frame, in the order of its frames and each time
    /// alike. Empty where a VL has no sound route.
    pub hops: Vec<Hop>,
}

#[derive(Clone, Debug)]
pub struct Hop {
    pub link: LinkId,
    /// The position of the hop before this one.
    pub parent: Option<usize>,
    pub channel: Channel,
    pub frame: FrameIndex,
    pub at: Nanos,
    pub span: Option<Span>,
}

/// For each link, the VLs that cross it and the position of that hop in their route.
pub type Crossings = Table<LinkId, Vec<(VlIndex, usize)>>;

/// A VL's hop over one link, with what is needed of the VL there. Looking that up link by link is slow.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    pub vl: VlIndex,
    /// Its position in the route.
    pub hop: usize,
    pub is_tt: bool,
    pub size: Bytes,
    pub period: Nanos,
    pub at: Nanos,
}

impl Hop {
    /// When a TT frame of this size has been received, if it begins at its offset.
    pub fn arrival(&self, net: &Network, size: Bytes) -> Nanos {
        self.at + net.links[self.link].reception(size)
    }

    /// When the frame of a VL that this hop carries has been received, at the latest.
    pub fn completion(&self, net: &Network, vl: &VirtualLink) -> Nanos {
        self.latest_arrival(net, vl.size_of(self.frame))
    }

    /// As [`Self::arrival`], if it begins as late as its sender's gates allow.
    pub fn latest_arrival(&self, net: &Network, size: Bytes) -> Nanos {
        self.at + net.links[self.link].latest_reception(size)
    }
}

impl Route {
    /// That of an RC VL, or that in the tag of a TT one; else 0.
    pub fn priority(&self, vl: &VirtualLink) -> u8 {
        if vl.is_tt() { self.queue.map_or(0, Queue::number) } else { vl.priority }
    }

    /// The hops of the first frame, which show the route once.
    pub fn path(&self) -> &[Hop] {
        let frames = self.hops.last().map_or(1, |hop| hop.frame.position() + 1);
        &self.hops[..self.hops.len() / frames]
    }

    pub fn of_frame(&self, frame: FrameIndex) -> &[Hop] {
        let length = self.path().len();
        &self.hops[frame.position() * length..][..length]
    }

    pub fn of_last_frame(&self) -> &[Hop] {
        &self.hops[self.hops.len() - self.path().len()..]
    }

    /// The hop at this position of the path, for each frame in turn.
    pub fn frames_on(&self, position: usize) -> impl DoubleEndedIterator<Item = &Hop> {
        self.hops[position..].iter().step_by(self.path().len())
    }

    /// The hops that follow the one at this position.
    pub fn onward(&self, position: usize) -> impl Iterator<Item = &Hop> {
        self.of_frame(self.hops[position].frame).iter().filter(move |next| next.parent == Some(position))
    }

    pub fn parent(&self, hop: &Hop) -> Option<&Hop> {
        hop.parent.map(|parent| &self.hops[parent])
    }

    /// The hop on which this hop's frame left the sender.
    pub fn first<'a>(&'a self, mut hop: &'a Hop) -> &'a Hop {
        while let Some(parent) = self.parent(hop) {
            hop = parent;
        }
        hop
    }

    /// The hop from which the latency at this delivery counts. Of copies that is the earliest, since the frame is
    /// fixed by then and any one copy may be all that arrives. A message counts from its first frame.
    pub fn first_sending<'a>(&'a self, vl: &VirtualLink, delivery: &'a Hop) -> &'a Hop {
        let mut first = self.first(delivery);
        if first.frame != FrameIndex::FIRST {
            first = self.path().iter().find(|hop| hop.link == first.link).unwrap_or(first);
        }
        if vl.copies > 1 {
            for hop in self.path() {
                if hop.parent.is_none() && hop.at < first.at {
                    first = hop;
                }
            }
        }
        first
    }

    /// The longest time between two copies of a TT frame at a receiver. The difference is linear in the frame's size,
    /// so it is greatest for the shortest frame or for the longest.
    pub fn skew_at(&self, net: &Network, vl: &VirtualLink, receiver: NodeId, frame: FrameIndex) -> Nanos {
        let mut skew = Nanos::ZERO;
        for late in self.copies_of(net, receiver, frame) {
            for early in self.copies_of(net, receiver, frame).filter(|early| early.link != late.link) {
                for size in [Bytes::MIN_FRAME, vl.size_of(frame)] {
                    skew = skew.max(late.latest_arrival(net, size) - early.arrival(net, size));
                }
            }
        }
        skew
    }

    /// For how long after the first copy of a TT frame a receiver drops other copies of that frame.
    pub fn duplicate_filter(&self, net: &Network, vl: &VirtualLink, receiver: NodeId, frame: FrameIndex) -> Nanos {
        self.skew_at(net, vl, receiver, frame) + net.timing.precision * 2
    }

    /// The last hop of each copy of one frame that this receiver gets.
    pub fn copies_of<'a>(
        &'a self,
        net: &'a Network,
        receiver: NodeId,
        frame: FrameIndex,
    ) -> impl Iterator<Item = &'a Hop> {
        self.of_frame(frame).iter().filter(move |hop| net.links[hop.link].to == receiver)
    }

    /// The same for the last frame, which completes a message.
    pub fn copies_at<'a>(&'a self, net: &'a Network, receiver: NodeId) -> impl Iterator<Item = &'a Hop> {
        self.of_last_frame().iter().filter(move |hop| net.links[hop.link].to == receiver)
    }

    /// The hops of the last frame that end at a receiver.
    pub fn deliveries<'a>(&'a self, net: &'a Network, vl: &'a VirtualLink) -> impl Iterator<Item = &'a Hop> {
        self.of_last_frame().iter().filter(|hop| net.delivers(vl, net.links[hop.link].to))
    }
}

impl Timetable {
    pub fn start_of(&self, task: TaskIndex) -> Option<Nanos> {
        self.tasks[task].as_ref().map(|start| start.at)
    }

    /// Whether a VL has a route here, or a task a start.
    pub fn has(&self, job: Job) -> bool {
        match job {
            Job::Vl(vl) => !self.routes[vl].hops.is_empty(),
            Job::Task(task) => self.tasks[task].is_some(),
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        if self.tasks.keys().any(|task| self.start_of(task) != other.start_of(task)) {
            return false;
        }
        let facts = |hop: &Hop| (hop.link, hop.parent, hop.channel, hop.at);
        let mut pairs = self.routes.iter().zip(other.routes.iter());
        pairs.all(|(a, b)| (a.id, a.queue) == (b.id, b.queue) && a.hops.iter().map(facts).eq(b.hops.iter().map(facts)))
    }

    pub fn crossings(&self, net: &Network) -> Crossings {
        self.by_link(net, |crossing| crossing)
    }

    pub fn passage(&self, net: &Network, (index, hop): (VlIndex, usize)) -> Passage {
        let vl = &net.vls[index];
        let Hop { frame, at, .. } = self.routes[index].hops[hop];
        Passage { vl: index, hop, is_tt: vl.is_tt(), size: vl.size_of(frame), period: vl.period, at }
    }

    /// The crossings of each link, as passages.
    pub fn passages(&self, net: &Network) -> Table<LinkId, Vec<Passage>> {
        self.by_link(net, |crossing| self.passage(net, crossing))
    }

    fn by_link<T>(&self, net: &Network, describe: impl Fn((VlIndex, usize)) -> T) -> Table<LinkId, Vec<T>> {
        let mut counts = net.links.filled(0);
        self.routes.iter().flat_map(|route| &route.hops).for_each(|hop| counts[hop.link] += 1);
        let mut lists: Table<LinkId, _> = counts.iter().map(|&count| Vec::with_capacity(count)).collect();
        for (vl, route) in self.routes.entries() {
            for (position, hop) in route.hops.iter().enumerate() {
                lists[hop.link].push(describe((vl, position)));
            }
        }
        lists
    }

    /// For each device, the time after which its own traffic repeats. Tables span this and not the
    /// cluster cycle, so that a new period elsewhere leaves them as they are.
    pub fn device_cycles(&self, net: &Network) -> Table<NodeId, Nanos> {
        let mut cycles = net.nodes.filled(net.sync.as_ref().map(|sync| sync.integration_cycle));
        for (index, vl) in net.vls_of(Class::TimeTriggered) {
            for link in self.routes[index].path().iter().map(|hop| &net.links[hop.link]) {
                for node in [link.from, link.to] {
                    cycles[node] = Some(cycles[node].map_or(vl.period, |cycle| lcm(cycle, vl.period)));
                }
            }
        }
        cycles.iter().map(|cycle| cycle.unwrap_or_default()).collect()
    }

    /// The same by name, with only those keys that a reader could not work out.
    pub fn to_schedule(&self, net: &Network) -> Schedule {
        let entries = net.vls.iter().zip(self.routes.iter()).filter(|(_, route)| !route.hops.is_empty());
        let entries = entries.map(|(vl, route)| {
            let written = |(position, hop): (usize, &Hop)| {
                let (from, to) = net.link_ends(hop.link);
                WrittenHop {
                    from: from.clone(),
                    to: to.clone(),
                    port: net.port_if_ambiguous(hop.link),
                    channel: vl.shown_channel(hop.channel),
                    at: hop.at,
                    later: route.frames_on(position).skip(1).map(|later| later.at).collect(),
                    span: None,
                }
            };
            Entry {
                name: vl.name.clone(),
                class: vl.class,
                id: (vl.id.is_none() && route.id != preferred_id(&vl.name)).then_some(route.id),
                queue: route.queue.filter(|_| vl.is_tt()),
                made_for: Some(MadeFor::new(vl, route.id)),
                hops: route.path().iter().enumerate().map(written).collect(),
                span: None,
            }
        });
        let tasks = net.tasks.entries().filter_map(|(index, task)| {
            Some(TaskEntry { name: task.name.clone(), start: Start { at: self.start_of(index)?, span: None } })
        });
        Schedule {
            network: Some((net.name.clone(), None)),
            cables: Some(Cable::all(net)),
            entries: entries.collect(),
            tasks: tasks.collect(),
        }
    }
}
