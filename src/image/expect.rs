//! Copies from a description what the executor may know of it. Of the schedule it learns only the queues.

use super::execute::{
    Carrier, Clocks, Expectation, ExpectedCable, ExpectedChain, ExpectedFlow, ExpectedStep, Hardware,
};
use crate::model::{Chain, Channels, Job, LinkId, Network, NodeId, Table, Timetable, VirtualLink};

pub fn expectation<'a>(net: &'a Network, timetable: &Timetable, stems: &Table<NodeId, String>) -> Expectation<'a> {
    let devices = net.nodes.entries().map(|(id, node)| Hardware {
        name: &node.name,
        file: format!("{}.bin", stems[id]),
        is_switch: node.is_switch(),
        forwards: node.forwards,
        delay: node.delay,
        send_delay: node.send_delay,
        receive_delay: node.receive_delay,
        cut_through: node.cut_through,
        role: node.role,
        channels: node.channel.map(|channel| Channels::NONE.with(channel)).or(node.channels).unwrap_or(Channels::ALL),
        cables: node.links.iter().map(|&link| cable(net, link)).collect(),
    });
    let sync = net.sync.as_ref().map(|sync| Clocks {
        domain: sync.settings.domain,
        priority: sync.settings.priority,
        faults: sync.settings.faults,
        integration_cycle: sync.settings.integration_cycle,
        cluster_cycle: net.cycle,
        calculation_overhead: sync.settings.calculation_overhead,
    });
    let flows = net.vls.entries().map(|(index, vl)| flow(vl, timetable.routes[index].priority(vl))).collect();
    Expectation {
        precision: net.timing.precision,
        cycle: net.cycle,
        devices: devices.collect(),
        flows,
        chains: net.chains.iter().filter(|chain| chain.is_bounded()).map(|chain| expected_chain(net, chain)).collect(),
        sync,
    }
}

fn expected_chain<'a>(net: &'a Network, chain: &'a Chain) -> ExpectedChain<'a> {
    let steps = chain.steps.iter().map(|step| {
        let carrier = match step.job {
            Job::Vl(vl) => Carrier::Flow(vl.0 as usize),
            Job::Task(task) => Carrier::Task { device: net.tasks[task].core.device, name: &net.tasks[task].name },
        };
        ExpectedStep { carrier, after: step.after, receivers: &step.receivers }
    });
    ExpectedChain {
        name: &chain.name,
        steps: steps.collect(),
        max_latency: chain.max_latency,
        deadline: chain.deadline,
    }
}

fn cable(net: &Network, id: LinkId) -> ExpectedCable {
    let link = &net.links[id];
    let peer_port = net.links[id.reverse()].port;
    ExpectedCable {
        port: link.port,
        peer: link.to,
        peer_port,
        speed: link.speed,
        propagation: link.propagation,
        gate_margin: net.nodes[link.from].gate_margin,
    }
}

fn flow(vl: &VirtualLink, priority: u8) -> ExpectedFlow<'_> {
    ExpectedFlow {
        name: &vl.name,
        class: vl.class,
        sender: vl.sender,
        receivers: &vl.receivers,
        copies: vl.copies,
        choices: &vl.choices,
        priority,
        size: vl.size,
        period: vl.period,
        message: vl.message,
        max_latency: if vl.is_tt() { Some(vl.latency_bound()) } else { vl.max_latency },
        deadline: vl.deadline,
        jitter: vl.jitter,
    }
}
