//! The search knows only links and VLs, so it gets a copy of the network in which tasks have that form.
//!
//! Each core becomes a cable of its own between two end systems that nothing else reaches. A task becomes a VL over
//! that cable, whose frame keeps it busy for the task's `wcet` and has arrived when that ends. The verifier stays on
//! the original network, and so checks this.

use crate::model::{
    Bytes, Channel, Class, Core, FrameIndex, Hop, Job, Link, LinkId, Nanos, Network, Node, NodeId, NodeKind, Pin, Port,
    Route, Speed, Start, Table, Task, TaskIndex, Timetable, VirtualLink, VlIndex,
};
use crate::solve::failure::Failure;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// At this speed an octet takes a nanosecond.
const CORE_SPEED: Speed = Speed(8_000_000_000);
/// A frame has arrived one inter-frame gap before it frees its link. This makes up for that.
const CORE_PROPAGATION: Nanos = Nanos(12);

pub struct Lowered<'n> {
    original: &'n Network,
    /// Its VLs, nodes and links are the original ones, followed by those that stand for tasks and cores.
    net: Cow<'n, Network>,
}

impl<'n> Lowered<'n> {
    pub fn new(original: &'n Network) -> Self {
        if original.tasks.is_empty() {
            return Self { original, net: Cow::Borrowed(original) };
        }
        let mut net = original.clone();
        net.tasks = Table::default();
        net.task_named.clear();
        let links: BTreeMap<_, _> = original.cores().into_keys().map(|core| (core, add_core(&mut net, core))).collect();
        for task in original.tasks.iter() {
            net.vls.add(task_as_vl(original, task, &net.links[links[&task.core]]));
        }
        for step in net.chains.iter_mut().flat_map(|chain| &mut chain.steps) {
            if let Job::Task(task) = step.job {
                let vl = vl_for(original, task);
                step.job = Job::Vl(vl);
                step.receivers = net.vls[vl].receivers.clone();
            }
        }
        Self { original, net: Cow::Owned(net) }
    }

    pub fn net(&self) -> &Network {
        &self.net
    }

    pub fn lower_timetable<'t>(&self, timetable: &'t Timetable) -> Cow<'t, Timetable> {
        if self.original.tasks.is_empty() {
            return Cow::Borrowed(timetable);
        }
        let mut routes = timetable.routes.clone();
        for task in self.original.tasks.keys() {
            let link = self.net.nodes[self.net.vls[vl_for(self.original, task)].sender].links[0];
            let hop = |at| Hop { link, parent: None, channel: Channel::A, frame: FrameIndex::FIRST, at, span: None };
            routes.add(Route { hops: Vec::from_iter(timetable.start_of(task).map(hop)), ..Route::default() });
        }
        Cow::Owned(Timetable { routes, tasks: Table::default() })
    }

    pub fn raise_timetable(&self, mut timetable: Timetable) -> Timetable {
        let of_tasks = timetable.routes.split_off(self.original.vls.len());
        timetable.tasks = of_tasks.iter().map(|route| Some(Start { at: route.hops.first()?.at, span: None })).collect();
        timetable
    }

    pub fn raise_job(&self, job: Job) -> Job {
        match job {
            Job::Vl(vl) => {
                vl.0.checked_sub(self.original.vls.len() as u32).map_or(job, |task| Job::Task(TaskIndex(task)))
            }
            Job::Task(_) => job,
        }
    }

    pub fn raise_failure(&self, mut failure: Failure) -> Failure {
        if let Failure::Impossible { conflict, .. } = &mut failure {
            for job in conflict {
                *job = self.raise_job(*job);
            }
        }
        failure
    }
}

fn vl_for(original: &Network, task: TaskIndex) -> VlIndex {
    VlIndex(original.vls.len() as u32 + task.0)
}

/// Adds the two end systems and the cable that stand for a core. Returns the link on which its tasks run.
fn add_core(net: &mut Network, core: Core) -> LinkId {
    let from = net.nodes.add(end_of_core(&net.nodes[core.device]));
    let to = net.nodes.add(end_of_core(&net.nodes[core.device]));
    let link = add_link(net, core, from, to);
    add_link(net, core, to, from);
    link
}

fn end_of_core(device: &Node) -> Node {
    Node { tick: device.tick, ..Node::new(device.name.clone(), NodeKind::EndSystem, device.span.clone()) }
}

fn add_link(net: &mut Network, core: Core, from: NodeId, to: NodeId) -> LinkId {
    let link = net.links.add(Link {
        from,
        to,
        port: Port(0),
        is_port_stated: true,
        speed: CORE_SPEED,
        propagation: CORE_PROPAGATION,
        min_gap: Nanos::ZERO,
        importance: None,
        bridged: false,
        is_parallel: false,
        gates: None,
        core: Some(core),
        span: net.nodes[core.device].span.clone(),
    });
    net.nodes[from].links.push(link);
    net.nodes[from].neighbours.push((to, link));
    if let Some(sync) = &mut net.sync {
        sync.reserved.add(Vec::new());
    }
    link
}

fn task_as_vl(original: &Network, task: &Task, core: &Link) -> VirtualLink {
    VirtualLink {
        name: task.name.clone(),
        id: None,
        address: None,
        queue: None,
        class: Class::TimeTriggered,
        sender: core.from,
        receivers: vec![core.to],
        size: Bytes(task.wcet.0 - Bytes::WIRE_OVERHEAD.0),
        payload: None,
        message: None,
        period: task.period,
        max_latency: None,
        release: task.release.round_up(original.tick_of(task.core.device)),
        deadline: task.deadline,
        paths: vec![vec![vec![core.from, core.to]]],
        pins: Vec::from_iter(task.offset.map(|at| Pin { from: core.from, to: None, at })),
        copies: 1,
        choices: Vec::new(),
        max_skew: None,
        jitter: Nanos::ZERO,
        priority: 0,
        span: task.span.clone(),
    }
}
