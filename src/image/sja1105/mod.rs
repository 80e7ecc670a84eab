//! The NXP SJA1105T and SJA1105Q/S static configuration. Nothing here has run on a chip; see docs/sja1105.md.

mod board;
mod bring_up;
mod codec;
mod config;
mod drift;
mod events;
mod layout;
mod lookup;
mod ordinary;
mod queues;
mod replay;

use super::target::{Device, Format, Target};
use crate::model::{
    Bytes, Capabilities, Chip, ChipUsage, Crossings, CycleLimit, Diagnostic, Jitter, Limits, Nanos, Network, NodeId,
    Timetable, VirtualLink,
};
use bring_up::BringUp;
use codec::Config;

const PORTS: usize = 5;
const TICK: Nanos = Nanos(200);
const BUFFER: Bytes = Bytes(128);
const BUFFERS: i64 = 929;
/// Linux's driver has the same limit, which leaves room for a tag in the fields for a length.
const LONGEST_FRAME: Bytes = Bytes(2043);
const TT_QUEUE: u64 = 7;
/// Untagged frames get this VLAN, and every port sends it untagged.
const VLAN: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sja1105 {
    T,
    QS,
}

impl Sja1105 {
    fn device_id(self) -> u32 {
        match self {
            Self::T => 0x9E00_030E,
            Self::QS => 0xAE00_030E,
        }
    }
}

/// The buffers kept for ordinary frames: one full-size frame for each port, or a single one if they are ruled out.
fn ordinary_buffers(net: &Network) -> i64 {
    net.best_effort.max_size.map_or(12, |size| (size.0 + BUFFER.0 - 1) / BUFFER.0 * PORTS as i64)
}

impl Chip for Sja1105 {
    fn name(&self) -> &'static str {
        match self {
            Self::T => "sja1105t",
            Self::QS => "sja1105qs",
        }
    }

    fn limits(&self) -> Limits {
        Limits {
            send_jitter: None,
            ports: Some(PORTS as i64),
            virtual_links: Some(1024),
            table_rows: Some(1024),
            frame_memory: Some(Bytes(BUFFERS * BUFFER.0)),
            gate_entries: None,
        }
    }

    fn capabilities(&self) -> Capabilities {
        // An event may be moved to find a free tick, and two more ticks cover rounding to the grid.
        let leeway = TICK * (events::MAX_NUDGE + 2);
        Capabilities {
            sends_one_frame_a_tick: true,
            sends_multicast_at_once: true,
            window_lead: leeway + TICK * 2,
            guard_band_margin: Some(leeway * 2),
            rows_per_frame: Some(2),
            buffer: Some(BUFFER),
            has_gates: false,
        }
    }

    fn description_errors(&self, net: &Network, node: NodeId) -> Vec<Diagnostic> {
        board::description_errors(*self, net, node)
    }

    fn deferred_errors(&self, net: &Network, node: NodeId) -> Vec<Diagnostic> {
        board::deferred_errors(net, &net.nodes[node])
    }

    fn cycle_limit(&self, net: &Network, node: NodeId) -> Option<CycleLimit> {
        drift::cycle_limit(net, node)
    }

    fn unsupported_vl(&self, _: &Network, _: NodeId, vl: &VirtualLink) -> Option<(String, &'static str)> {
        config::unsupported_vl(vl)
    }

    fn reserved_memory(&self, net: &Network) -> Bytes {
        Bytes(ordinary_buffers(net) * BUFFER.0)
    }

    fn warnings(&self, net: &Network, node: NodeId, timetable: &Timetable, crossings: &Crossings) -> Vec<Diagnostic> {
        let shortage = match self {
            Self::T => lookup::shortage(net, node, &events::flows(net, node, timetable)),
            Self::QS => None,
        };
        shortage.into_iter().chain(board::free_running_in_series(net, node, crossings)).collect()
    }

    fn usage(&self, net: &Network, node: NodeId, timetable: &Timetable, jitter: &Jitter) -> Option<ChipUsage> {
        let flows = events::flows(net, node, timetable);
        let plan = events::Plan::new(net, node, &flows);
        let faults = flows.iter().filter_map(|flow| config::fault(net, node, flow, jitter));
        let faults = faults
            .chain(net.nodes[node].links.iter().filter_map(|&link| queues::slots(net, link, &flows, jitter).err()));
        let vls = flows.iter().map(|flow| flow.vl);
        let long_cycle = self.cycle_limit(net, node).and_then(|limit| limit.fault(net, &net.nodes[node].name, vls));
        Some(ChipUsage {
            table_rows: plan.events.len() as i64,
            breakdown: plan.breakdown(),
            faults: long_cycle.into_iter().chain(plan.faults).chain(faults).collect(),
        })
    }
}

impl Target for Sja1105 {
    fn formats(&self) -> &'static [&'static dyn Format] {
        match self {
            Self::T => &[&StaticConfig(Self::T), &BringUp(Self::T)],
            Self::QS => &[&StaticConfig(Self::QS), &BringUp(Self::QS)],
        }
    }
}

struct StaticConfig(Sja1105);

impl Format for StaticConfig {
    fn name(&self) -> &'static str {
        "sja1105"
    }

    fn ending(&self) -> &'static str {
        "sja1105.bin"
    }

    fn is_binary(&self) -> bool {
        true
    }

    fn encode(&self, device: Device) -> Result<Vec<u8>, String> {
        config::build(self.0, device.verified, device.node)?.encode()
    }

    fn decode(&self, bytes: &[u8]) -> Option<Result<serde_json::Value, String>> {
        Some(Config::decode(self.0, bytes)?.map(|config| config.listing(bytes)))
    }

    fn replay(&self, device: Device, bytes: &[u8]) -> Vec<String> {
        match Config::decode(self.0, bytes) {
            Some(Ok(config)) => replay::replay(&config, device.verified, device.node),
            _ => vec!["it cannot be decoded".into()],
        }
    }
}
