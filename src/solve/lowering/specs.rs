//! What a network means for the search on every route: VLs are jobs, links are resources, and devices are sites.

use super::rules::core_tick;
use super::tasks::vl_of;
use crate::analysis::chains::{time_between_runs, unavoidable_wait};
use crate::model::{Chain, LinkId, Network, NodeId, Table, VirtualLink, VlIndex};
use crate::solve::problem::{
    ChainPlace, ChainSpec, JobSpec, MemorySpec, OffRaster, Problem, ReservedSlots, ResourceSpec, Run, SiteSpec, Slots,
    StepSpec,
};

pub fn problem_of(net: &Network) -> Problem {
    let chains: Table<_, _> = net.chains.iter().map(|chain| chain_spec(net, chain)).collect();
    let mut jobs: Table<VlIndex, _> = net.vls.iter().map(job_spec).collect();
    for (chain, spec) in chains.entries() {
        for (position, job) in spec.jobs().enumerate() {
            if jobs[job].is_timed {
                jobs[job].chain_places.push(ChainPlace { chain, position });
            }
        }
    }
    Problem {
        slot: net.timing.slot,
        crosses_periods: net.timing.cross_period,
        has_queues: net.has_gates(),
        jobs,
        chains,
        resources: net.links.keys().map(|link| resource_spec(net, link)).collect(),
        sites: net.nodes.keys().map(|node| site_spec(net, node)).collect(),
    }
}

fn job_spec(vl: &VirtualLink) -> JobSpec {
    JobSpec {
        period: vl.period,
        is_timed: vl.is_tt(),
        is_anchored: vl.deadline.is_some() || !vl.pins.is_empty(),
        latency_bound: vl.latency_bound(),
        first_destination: vl.receivers[0],
        queue: vl.queue,
        chain_places: Vec::new(),
    }
}

fn chain_spec(net: &Network, chain: &Chain) -> ChainSpec {
    let mut runs = Vec::new();
    let mut position = 0;
    for run in chain.runs(net) {
        if net.as_rc(run[0].job).is_none() {
            runs.push(Run { positions: position..position + run.len(), unavoidable_wait: unavoidable_wait(net, run) });
        }
        position += run.len();
    }
    let steps =
        chain.steps.iter().map(|step| StepSpec { job: vl_of(step), gap: step.gap, receivers: step.receivers.clone() });
    ChainSpec {
        steps: steps.collect(),
        max_latency: chain.max_latency,
        deadline: chain.deadline.map(|deadline| deadline + chain.steps[0].gap),
        runs,
        time_between_runs: time_between_runs(net, chain),
        instance_count: chain.frame_count(net),
    }
}

fn resource_spec(net: &Network, link: LinkId) -> ResourceSpec {
    let mut reserved = Vec::new();
    if let Some(sync) = &net.sync {
        for time in &sync.reserved[link] {
            reserved.push(ReservedSlots {
                from: OffRaster::new(net, time.start),
                until: Slots::at_least(net, time.start + time.length),
                period: Slots::at_least(net, sync.integration_cycle),
            });
        }
    }
    ResourceSpec { reserved, most_entries: net.nodes[net.links[link].from].limits.gate_entries }
}

fn site_spec(net: &Network, id: NodeId) -> SiteSpec {
    let node = &net.nodes[id];
    let tick = node.links.first().and_then(|&link| core_tick(net, link));
    SiteSpec {
        between_ticks: tick.map(|tick| ReservedSlots {
            from: OffRaster::new(net, net.timing.slot),
            until: tick,
            period: tick,
        }),
        memory: node.limits.frame_memory.map(|limit| MemorySpec { limit, reserved: net.reserved_memory(id) }),
    }
}
