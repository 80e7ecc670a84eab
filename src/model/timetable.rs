//! A schedule once its routes are resolved. The methods that need a network are in arrivals.rs and crossings.rs.

use super::{
    Bytes, Channel, FrameIndex, Job, LinkId, Nanos, Queue, Span, Table, TaskIndex, VirtualLink, VlId, VlIndex,
};

/// Every VL's route and offsets on a network's own links.
#[derive(Clone, Debug)]
pub struct Timetable {
    pub routes: Table<VlIndex, Route>,
    /// `None` for a task that has no start.
    pub tasks: Table<TaskIndex, Option<Start>>,
}

/// When a task begins, from the start of the cycle, and where a schedule says so.
#[derive(Clone, Debug)]
pub struct Start {
    pub at: Nanos,
    pub span: Option<Span>,
}

#[derive(Clone, Debug, Default)]
pub struct Route {
    pub id: VlId,
    /// Set for a TT VL that meets a device with gates, and for an RC VL that such a device sends or forwards. Its
    /// frames are then tagged all the way.
    pub queue: Option<Queue>,
    /// Parents come before their children. A TT message repeats the same hops for each frame, in the order of its
    /// frames. The list is empty if the VL has no sound route.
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

/// A VL's hop over one link.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub vl: VlIndex,
    /// Its position in the route.
    pub hop: usize,
}

pub type Crossings = Table<LinkId, Vec<Crossing>>;

/// A crossing, with what is needed of the VL there. Looking that up link by link is slow.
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

impl Route {
    /// The priority of an RC VL, or that in the tag of a TT VL. It is 0 for a TT VL without a tag.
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
}
