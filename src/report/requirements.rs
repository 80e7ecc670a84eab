//! What the description asks of each VL, beyond the size, period and latency bound that the table of VLs shows.

use super::table::TextGrid;
use super::{Report, micros};
use crate::model::{Nanos, VirtualLink, VlIndex, listing};

/// How many pins of one VL are shown.
const MAX_PINS: usize = 8;

/// A column that is shown only if some VL has a value for it.
struct Requirement {
    heading: &'static str,
    value: fn(&Report, &VirtualLink) -> Option<String>,
}

fn time(time: Nanos) -> String {
    micros(Some(time))
}

const REQUIREMENTS: [Requirement; 11] = [
    Requirement { heading: ">Payload (B)", value: |_, vl| Some(vl.payload?.bytes.0.to_string()) },
    Requirement { heading: ">Overhead (B)", value: |_, vl| Some(vl.payload?.overhead.0.to_string()) },
    Requirement { heading: ">Last frame (B)", value: |_, vl| Some(vl.message?.last_size.0.to_string()) },
    Requirement { heading: ">Message period (us)", value: |_, vl| (!vl.is_tt()).then_some(time(vl.message?.period)) },
    Requirement { heading: ">Priority", value: |_, vl| (!vl.is_tt()).then(|| vl.priority.to_string()) },
    Requirement { heading: ">Jitter (us)", value: |_, vl| (!vl.is_tt()).then(|| time(vl.jitter)) },
    Requirement { heading: ">Release (us)", value: |_, vl| (vl.release > Nanos::ZERO).then(|| time(vl.release)) },
    Requirement { heading: ">Copies", value: |_, vl| (vl.copies > 1).then(|| vl.copies.to_string()) },
    Requirement { heading: ">Skew bound (us)", value: |_, vl| skew_bound(vl).map(time) },
    Requirement { heading: "Address", value: |_, vl| Some(vl.address?.to_string()) },
    Requirement { heading: "Pinned", value: |report, vl| report.pins(vl) },
];

fn skew_bound(vl: &VirtualLink) -> Option<Nanos> {
    if vl.is_tt() && vl.copies > 1 { Some(vl.skew_bound()) } else { vl.max_skew }
}

impl Report<'_> {
    /// A row for each of these VLs that has any such requirement. `None` if none has.
    pub(super) fn requirement_table(&self, vls: &[VlIndex]) -> Option<TextGrid> {
        let vls = || vls.iter().map(|&index| &self.net.vls[index]);
        let shown: Vec<_> = REQUIREMENTS.iter().filter(|it| vls().any(|vl| (it.value)(self, vl).is_some())).collect();
        let mut rows = Vec::new();
        for vl in vls() {
            let values: Vec<_> = shown.iter().map(|requirement| (requirement.value)(self, vl)).collect();
            if values.iter().any(Option::is_some) {
                let cells = values.into_iter().map(|value| value.unwrap_or("-".into()));
                rows.push(std::iter::once(vl.name.to_string()).chain(cells).collect());
            }
        }
        let headings = std::iter::once("VL").chain(shown.iter().map(|requirement| requirement.heading));
        (!rows.is_empty()).then(|| TextGrid::new(headings, rows))
    }

    fn pins(&self, vl: &VirtualLink) -> Option<String> {
        let name = |node| &self.net.nodes[node].name;
        let pins = vl.pins.iter().map(|pin| match pin.to {
            Some(to) => format!("{}->{} at {}", name(pin.from), name(to), pin.at),
            None => format!("{} at {}", name(pin.from), pin.at),
        });
        let queue = vl.queue.map(|queue| format!("queue {queue}"));
        let route = (!vl.paths.is_empty()).then(|| "its route".to_owned());
        let text = listing(route.into_iter().chain(queue).chain(pins), MAX_PINS);
        if text.is_empty() { None } else { Some(text) }
    }
}
