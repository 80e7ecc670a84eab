//! Per-stream filtering and policing (IEEE 802.1Qci): a filter and a gate for each VL, and a flow meter for RC VLs.
//! Each has the VL's id as its own.

use super::{FLOW_METERS, STREAM_FILTERS, STREAM_GATES, rational, time};
use crate::image::qbv::streams::{FlowMeter, Guard, StreamGate, TaggedStream};
use crate::model::Nanos;
use serde_json::{Value, json};

const SET_GATE: &str = "ieee802-dot1q-psfp:set-gate-and-ipv";
/// A service data unit is a frame without its addresses, its tag and its FCS.
const OUTSIDE_SDU: i64 = 20;

pub fn add(component: &mut Value, streams: &[TaggedStream]) {
    let mut gates = Vec::new();
    let mut filters = Vec::new();
    let mut meters = Vec::new();
    let mut longest_period = Nanos::ZERO;
    for stream in streams {
        let mut filter = json!({
            "stream-filter-instance-id": stream.id,
            "stream-handle": stream.id,
            "priority-spec": "wildcard",
            "max-sdu-size": stream.vl.size.0 - OUTSIDE_SDU,
            "stream-gate-ref": stream.id,
        });
        // Each filter must name a gate. One that is not enabled stays open. It also sets the queue, whatever the
        // tag says. The model's constraint on the cycle time fails where there is none, even on such a gate.
        let mut gate = json!({
            "stream-gate-instance-id": stream.id,
            "admin-gate-states": "open",
            "admin-ipv": queue(stream),
            "admin-cycle-time": rational(stream.vl.period),
        });
        longest_period = longest_period.max(stream.vl.period);
        match &stream.guard {
            Some(Guard::Gate(window)) => add_list(&mut gate, stream, window),
            Some(Guard::Meter(meter)) => {
                filter["flow-meter-ref"] = json!(stream.id);
                filter["flow-meter-enable"] = true.into();
                meters.push(flow_meter(stream, meter));
            }
            None => {}
        }
        gates.push(gate);
        filters.push(filter);
    }
    // The `supported` and `max` leaves are there because the model's own constraints compare with them.
    component[STREAM_GATES] = json!({
        "stream-gate-instance-table": gates,
        "supported-list-max": 2,
        "supported-interval-max": longest_period,
        "supported-cycle-max": rational(longest_period.max(Nanos(1))),
    });
    component[STREAM_FILTERS] = json!({"stream-filter-instance-table": filters});
    if !meters.is_empty() {
        component[FLOW_METERS] = json!({"max-flow-meter-instances": meters.len(), "flow-meter-instance-table": meters});
    }
}

fn queue(stream: &TaggedStream) -> &'static str {
    ["zero", "one", "two", "three", "four", "five", "six", "seven"][usize::from(stream.queue.number())]
}

fn add_list(gate: &mut Value, stream: &TaggedStream, window: &StreamGate) {
    let entry = |index: u8, state: &str, length: Nanos| {
        json!({
            "index": index,
            "operation-name": SET_GATE,
            "time-interval-value": length,
            "gate-state-value": state,
            "ipv-spec": queue(stream),
        })
    };
    gate["gate-enable"] = true.into();
    gate["admin-control-list"] =
        json!({"gate-control-entry": [entry(0, "closed", window.shut), entry(1, "open", window.open)]});
    gate["admin-base-time"] = time(window.base);
    gate["config-change"] = true.into();
}

/// RFC 7951 writes integers of 64 bits as strings.
fn flow_meter(stream: &TaggedStream, meter: &FlowMeter) -> Value {
    json!({
        "flow-meter-instance-id": stream.id,
        "committed-information-rate": meter.bytes_a_second.saturating_mul(8).to_string(),
        "committed-burst-size": meter.burst.0.min(u32::MAX.into()),
        "excess-information-rate": "0",
        "excess-burst-size": 0,
        "coupling-flag": "zero",
        "color-mode": "color-blind",
        "drop-on-yellow": true,
    })
}
