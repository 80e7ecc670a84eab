//! A schedule's figures, and how it was found.

use super::manifest::DeviceJson;
use super::{CriticalLinkJson, LinkJson, VerdictJson, critical_links};
use crate::model::{Bytes, Job, LinkId, Message, Name, Nanos, Network, Queue, Search, TaskIndex, VlId, VlIndex};
use crate::report::Report;
use serde::Serialize;
use serde_json::Value;

#[derive(Serialize)]
struct ScheduleJson<'a> {
    #[serde(flatten)]
    verdict: VerdictJson<'a>,
    cycle_ns: Nanos,
    critical_links: Vec<CriticalLinkJson<'a>>,
    search: Option<SearchJson<'a>>,
    links: Vec<LinkFiguresJson<'a>>,
    virtual_links: Vec<VirtualLinkJson<'a>>,
    tasks: Vec<TaskJson<'a>>,
    chains: Vec<ChainJson<'a>>,
    devices: Vec<DeviceJson<'a>>,
    send_jitter: Vec<SendJitterJson<'a>>,
}

#[derive(Serialize)]
struct SendJitterJson<'a> {
    end_system: &'a Name,
    wait_ns: Nanos,
    limit_ns: Option<Nanos>,
    virtual_link: &'a Name,
}

#[derive(Serialize)]
struct ChainJson<'a> {
    name: &'a Name,
    latency_ns: Option<Nanos>,
    latency_with_precision_ns: Option<Nanos>,
    reaction_ns: Option<Nanos>,
    bound_ns: Option<Nanos>,
    end_ns: Option<Nanos>,
    deadline_ns: Option<Nanos>,
}

#[derive(Serialize)]
struct TaskJson<'a> {
    name: &'a Name,
    device: &'a Name,
    core: u16,
    partition: &'a Name,
    period_ns: Nanos,
    wcet_ns: Nanos,
    start_ns: Option<Nanos>,
    end_ns: Option<Nanos>,
    deadline_ns: Option<Nanos>,
}

#[derive(Serialize)]
struct SearchJson<'a> {
    algorithm: &'static str,
    objective: &'static str,
    effort: u64,
    seed: u64,
    stage: &'static str,
    generations: u64,
    evictions: u64,
    released_genes: Vec<GeneJson<'a>>,
    /// This is the same list under its older name, which programs may rely on.
    released_pins: Vec<GeneJson<'a>>,
    placed_anew: Vec<&'a Name>,
    kept: Option<usize>,
    moved: Vec<&'a Name>,
    tasks_placed_anew: Vec<&'a Name>,
    tasks_moved: Vec<&'a Name>,
}

#[derive(Serialize)]
struct GeneJson<'a> {
    virtual_link: &'a Name,
    link: LinkJson<'a>,
}

impl<'a> SearchJson<'a> {
    fn new(net: &'a Network, search: &Search) -> Self {
        let name = |&vl: &VlIndex| &net.vls[vl].name;
        let gene =
            |(vl, link): &(VlIndex, LinkId)| GeneJson { virtual_link: name(vl), link: LinkJson::new(net, *link) };
        let moved = search.kept.as_ref().map_or(&[][..], |kept| &kept.moved);
        let names = |jobs: &[Job], are_tasks: bool| {
            jobs.iter().filter(|job| matches!(job, Job::Task(_)) == are_tasks).map(|&job| net.name_of(job)).collect()
        };
        Self {
            algorithm: search.algorithm,
            objective: search.objective,
            effort: search.effort,
            seed: search.seed,
            stage: search.stage.name(),
            generations: search.generations,
            evictions: search.evictions,
            released_genes: search.released_genes.iter().map(gene).collect(),
            released_pins: search.released_genes.iter().map(gene).collect(),
            placed_anew: names(&search.placed_anew, false),
            kept: search.kept.as_ref().map(|kept| kept.unmoved),
            moved: names(moved, false),
            tasks_placed_anew: names(&search.placed_anew, true),
            tasks_moved: names(moved, true),
        }
    }
}

#[derive(Serialize)]
struct LinkFiguresJson<'a> {
    #[serde(flatten)]
    link: LinkJson<'a>,
    pressure: f64,
    rc_load: f64,
    balance: f64,
    be_wait_ns: Option<Nanos>,
    waits: Vec<WaitJson>,
    starved_sizes: Vec<Bytes>,
}

#[derive(Serialize)]
struct WaitJson {
    size: Bytes,
    mean_ns: Option<Nanos>,
    worst_ns: Option<Nanos>,
}

#[derive(Serialize)]
struct VirtualLinkJson<'a> {
    name: &'a Name,
    id: VlId,
    address: String,
    class: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    queue: Option<Queue>,
    size: Bytes,
    period_ns: Nanos,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<MessageJson>,
    /// Only an RC VL has a priority and a jitter.
    #[serde(skip_serializing_if = "Option::is_none")]
    priority: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    jitter_ns: Option<Nanos>,
    latency_ns: Option<Nanos>,
    bound_ns: Option<Nanos>,
    slack_ns: Option<Nanos>,
    latency_with_precision_ns: Option<Nanos>,
    least_latency_ns: Option<Nanos>,
    skew_ns: Option<Nanos>,
    deadline_ns: Option<Nanos>,
    arrival_ns: Option<Nanos>,
    arrival_with_precision_ns: Option<Nanos>,
    /// Only an RC VL lists its receivers.
    #[serde(skip_serializing_if = "Option::is_none")]
    receivers: Option<Vec<ReceiverJson<'a>>>,
}

#[derive(Serialize)]
struct MessageJson {
    frames: u16,
    last_size: Bytes,
    period_ns: Nanos,
}

#[derive(Serialize)]
struct ReceiverJson<'a> {
    name: &'a Name,
    channel: String,
    latency_ns: Option<Nanos>,
}

impl<'a> Report<'a> {
    pub(in crate::report) fn json(&self) -> Value {
        let net = self.net;
        let chains = net.chains.entries().map(|(index, chain)| ChainJson {
            name: &chain.name,
            latency_ns: self.verdict.chains[index],
            latency_with_precision_ns: self.chain_latency_with_precision(index),
            reaction_ns: self.reaction(index),
            bound_ns: chain.max_latency,
            end_ns: self.chain_end(index),
            deadline_ns: chain.deadline,
        });
        super::value(ScheduleJson {
            verdict: VerdictJson::new(self.verdict, 0),
            send_jitter: self.send_jitter_json(),
            cycle_ns: net.cycle,
            critical_links: critical_links(net, &self.critical_links),
            search: self.search.map(|search| SearchJson::new(net, search)),
            links: self.used_links().into_iter().map(|link| self.link_json(link)).collect(),
            virtual_links: net.vls.keys().map(|vl| self.vl_json(vl)).collect(),
            tasks: net.tasks.keys().map(|task| self.task_json(task)).collect(),
            chains: chains.collect(),
            devices: self.devices_json(),
        })
    }

    fn task_json(&self, index: TaskIndex) -> TaskJson<'a> {
        let task = &self.net.tasks[index];
        TaskJson {
            name: &task.name,
            device: &self.net.nodes[task.core.device].name,
            core: task.core.number,
            partition: &task.partition,
            period_ns: task.period,
            wcet_ns: task.wcet,
            start_ns: self.verdict.timetable.start_of(index),
            end_ns: self.end_of(index),
            deadline_ns: task.deadline,
        }
    }

    fn link_json(&self, link: LinkId) -> LinkFiguresJson<'a> {
        let figures = &self.figures[link];
        let waits = figures.waits.iter().map(|&(size, wait)| WaitJson {
            size,
            mean_ns: wait.map(|wait| wait.mean),
            worst_ns: wait.map(|wait| wait.worst),
        });
        LinkFiguresJson {
            link: LinkJson::new(self.net, link),
            pressure: figures.pressure,
            rc_load: figures.rc_load,
            balance: figures.balance,
            be_wait_ns: figures.be_wait(),
            waits: waits.collect(),
            starved_sizes: figures.starved().collect(),
        }
    }

    fn send_jitter_json(&self) -> Vec<SendJitterJson<'a>> {
        let net = self.net;
        let jitters = self.verdict.rc.send_jitters(net, &self.verdict.timetable).into_iter();
        let each = jitters.map(|(sender, jitter)| SendJitterJson {
            end_system: &net.nodes[sender].name,
            wait_ns: jitter.wait,
            limit_ns: net.nodes[sender].limits.send_jitter,
            virtual_link: &net.vls[jitter.vl].name,
        });
        each.collect()
    }

    fn vl_json(&self, index: VlIndex) -> VirtualLinkJson<'a> {
        let vl = &self.net.vls[index];
        let latency = self.latency(index);
        let arrival = self.arrival(index);
        VirtualLinkJson {
            name: &vl.name,
            id: self.verdict.timetable.routes[index].id,
            address: self.net.address(index, self.verdict.timetable.routes[index].id).to_string(),
            class: vl.class.name(),
            queue: self.verdict.timetable.routes[index].queue,
            size: vl.size,
            message: vl.message.map(|Message { frames, last_size, period }| MessageJson {
                frames,
                last_size,
                period_ns: period,
            }),
            period_ns: vl.period,
            priority: (!vl.is_tt()).then_some(vl.priority),
            jitter_ns: (!vl.is_tt()).then_some(vl.jitter),
            latency_ns: latency.worst,
            bound_ns: latency.bound,
            slack_ns: latency.slack(),
            latency_with_precision_ns: latency.with_precision,
            least_latency_ns: self.least_latency(index),
            skew_ns: self.skew(index),
            deadline_ns: vl.deadline,
            arrival_ns: arrival.map(|arrival| arrival.nominal),
            arrival_with_precision_ns: arrival.map(|arrival| arrival.with_precision),
            receivers: (!vl.is_tt()).then(|| self.receivers_json(index)),
        }
    }

    fn receivers_json(&self, index: VlIndex) -> Vec<ReceiverJson<'a>> {
        let net = self.net;
        let mut receivers = Vec::new();
        for (position, hop) in self.verdict.timetable.routes[index].hops.iter().enumerate() {
            if net.delivers(&net.vls[index], net.links[hop.link].to) {
                let name = net.receiver_on(hop.link);
                let channel = hop.channel.to_string();
                receivers.push(ReceiverJson { name, channel, latency_ns: self.rc_latency(index, position) });
            }
        }
        receivers
    }
}
