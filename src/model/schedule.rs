//! A schedule as it is written, which may be wrong in any way.

use super::{
    Bytes, Cable, Channel, Class, Hop, Message, Name, Nanos, Network, Port, Queue, Span, Start, Timetable, VirtualLink,
    VlId, preferred_id,
};
use std::collections::HashMap;

/// Routes and offsets by name. Nothing about it is known to be true until it is verified.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pub network: Option<(Name, Option<Span>)>,
    /// The cables that it was made for. Schedules of ttec 0.1.1 and earlier do not record them.
    pub cables: Option<Vec<Cable>>,
    pub entries: Vec<Entry>,
    pub tasks: Vec<TaskEntry>,
}

#[derive(Clone, Debug)]
pub struct TaskEntry {
    pub name: Name,
    pub start: Start,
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
    /// The priority of an RC VL, if it is known.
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

impl Timetable {
    /// The timetable as a schedule file has it: by name, and with only those keys that a reader could not work out.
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
                queue: if vl.is_tt() { route.queue } else { None },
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
