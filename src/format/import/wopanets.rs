//! WOPANets XML, in its AFDX dialect and in that with leaky buckets.

use super::notes::{ImportedFlow, Notes};
use super::tracked::TrackedPart;
use crate::format::xml;
use crate::model::{Bytes, Class, Nanos, Source, Speed, ceiling, gcd};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::Arc;

/// This counts the Ethernet, IP and UDP headers, the sequence number, the FCS, and the preamble and gap.
const AFDX_OVERHEAD: Bytes = Bytes(67);

pub fn read(source: &Arc<Source>, notes: &Notes) -> Option<Value> {
    let root = TrackedPart::of_xml(&notes.problems.take(xml::parse(source))?, source, notes);
    if root.name != "elements" {
        return root.fail(format!("the root element is <{}>, not <elements>", root.name), "check --from");
    }
    let network = root.get("network");
    let devices: Vec<_> = root.all("station").chain(root.all("switch")).collect();
    let named: HashMap<_, _> =
        devices.iter().filter_map(|&device| Some((device.need("name")?.text.as_str(), device))).collect();
    let end_systems: Vec<_> =
        root.all("station").filter_map(|station| Some(json!({"name": station.get("name")?.text}))).collect();
    let switches: Vec<_> = root.all("switch").filter_map(|part| switch(part, notes)).collect();

    let importer = Importer { network, named, notes };
    let links = importer.cables(&root);
    let mut slot = 1_000;
    let vls: Vec<_> = root.all("flow").filter_map(|flow| importer.virtual_link(flow, &mut slot)).collect();
    let name =
        network.and_then(|network| network.get("name")).map(|name| name.text.as_str()).filter(|name| !name.is_empty());
    root.report_unread("the file", &|name| match name {
        "x" | "y" => "a position in a drawing",
        "name" => "cables and paths have no names",
        "min-payload" | "minimum-packet-size" => "only the longest frame counts",
        "switching-technique" => {
            "switches store and forward, since the file does not say after how many bytes they cut through"
        }
        "transmission-capacity" => "each cable has its own speed",
        "service-latency" | "service-rate" => "it bears on no flow's deadline and no cable",
        "jitter" => "TT frames are sent at fixed times",
        "priority" => "TT frames have none, and only `Low` and `High` are known for RC",
        _ => "no counterpart in a description",
    });
    let timing = notes.timing(if slot == 1_000 { json!({}) } else { json!({"slot": Nanos(slot).to_string()}) });
    Some(json!({
        "name": name,
        "timing": timing,
        "end_systems": end_systems,
        "switches": switches,
        "links": links,
        "virtual_links": vls,
    }))
}

/// Returns `Some(None)` if the device states none.
fn latency(device: &TrackedPart, notes: &Notes) -> Option<Option<Nanos>> {
    let Some(latency) = device.get("service-latency").or_else(|| device.get("tech-latency")) else { return Some(None) };
    if latency.text.parse::<f64>().is_ok_and(|bare| bare != 0.0) {
        notes.assumed(&latency.span, "a device's latency without a unit is in microseconds");
    }
    latency.time("us").map(Some)
}

fn switch(switch: &TrackedPart, notes: &Notes) -> Option<Value> {
    let delay = latency(switch, notes)?.unwrap_or_else(|| {
        notes.assumed(&switch.span, "a switch without a latency has none");
        Nanos::ZERO
    });
    Some(json!({"name": switch.get("name")?.text, "delay": delay.to_string()}))
}

struct Importer<'a> {
    network: Option<&'a TrackedPart<'a>>,
    named: HashMap<&'a str, &'a TrackedPart<'a>>,
    notes: &'a Notes<'a>,
}

struct ImportedCable<'a> {
    ends: [&'a str; 2],
    ports: Option<[u16; 2]>,
    speed: Speed,
}

/// The ends of a link and its ports there, with the sender first.
#[derive(PartialEq, Eq, Hash)]
struct Direction<'a> {
    ends: [&'a str; 2],
    ports: Option<[u16; 2]>,
}

impl<'a> ImportedCable<'a> {
    fn direction(&self) -> Direction<'a> {
        Direction { ends: self.ends, ports: self.ports }
    }
}

impl Direction<'_> {
    fn opposite(self) -> Self {
        Self { ends: [self.ends[1], self.ends[0]], ports: self.ports.map(|[from, to]| [to, from]) }
    }
}

/// What a flow may send.
struct Contract {
    size: Bytes,
    period: Nanos,
    /// The jitter that lets the frames of a burst come together.
    burst: Nanos,
}

impl<'a> Importer<'a> {
    fn cables(&self, root: &'a TrackedPart<'a>) -> Vec<Value> {
        let mut cables = Vec::<ImportedCable>::new();
        let mut one_way = HashMap::new();
        for link in root.all("link") {
            let Some(cable) = self.cable(link) else { continue };
            if let Some(opposite) = one_way.remove(&cable.direction().opposite()) {
                self.notes.assumed(&link.span, "a one-way link and its opposite are one cable, at the lower speed");
                let opposite: &mut ImportedCable = &mut cables[opposite];
                opposite.speed = opposite.speed.min(cable.speed);
                continue;
            }
            if cable.ports.is_none() {
                let assumption =
                    "unless both ports of a link are numbers, as `o0` is not, they are numbered in file order";
                self.notes.assumed(&link.span, assumption);
            }
            one_way.insert(cable.direction(), cables.len());
            cables.push(cable);
        }
        let written = |cable: &ImportedCable| json!({"between": cable.ends, "speed": cable.speed.to_string(), "ports": cable.ports});
        cables.iter().map(written).collect()
    }

    fn cable(&self, link: &'a TrackedPart<'a>) -> Option<ImportedCable<'a>> {
        let ends = [link.need("from")?.text.as_str(), link.need("to")?.text.as_str()];
        let [sender, receiver] = ends.map(|name| self.named.get(name).copied());
        let mut stating = [Some(link), sender, self.network].into_iter().flatten();
        let mut speed = match stating.find_map(|part| part.get("transmission-capacity")) {
            Some(capacity) => capacity.speed("bps")?,
            None => {
                self.notes.assumed(&link.span, "a link without a capacity runs at 100Mbps");
                Speed(100_000_000)
            }
        };
        if link.peek("transmission-capacity").next().is_none()
            && let Some(capacity) = receiver.and_then(|device| device.get("transmission-capacity"))
        {
            let received = capacity.speed("bps")?;
            if received < speed {
                self.notes.assumed(&capacity.span, "a link without a capacity is no faster than either of its ends");
                speed = received;
            }
        }
        // A cable has one speed, so the service rate of either end holds for both directions.
        for part in [Some(link), sender, receiver, self.network].into_iter().flatten() {
            let Some(rate) = part.get("service-rate") else { continue };
            let served = rate.speed("bps")?;
            if served < speed {
                self.notes.assumed(&rate.span, "a cable is no faster than the `service-rate` of its ends");
                speed = served;
            }
        }
        let [from, to] = ["fromPort", "toPort"].map(|key| link.get(key).and_then(|port| port.text.parse().ok()));
        Some(ImportedCable { ends, ports: from.zip(to).map(<[u16; 2]>::from), speed })
    }

    fn periodic(&self, flow: &TrackedPart) -> Option<Contract> {
        let overhead = flow.get("overhead").or_else(|| self.network?.get("overhead"));
        let overhead = overhead.map_or(Some(AFDX_OVERHEAD), TrackedPart::size)?;
        self.notes.assumed(
            &flow.span,
            format!("a frame is the payload and {overhead} of overhead, less the 20B of preamble and gap in that"),
        );
        let payload = flow.get("maximum-packet-size").or_else(|| flow.need("max-payload"))?.size()?;
        self.notes.assumed(&flow.span, "times of a flow without a unit are in milliseconds");
        let size = Bytes(payload.0 + (overhead.0 - Bytes::WIRE_OVERHEAD.0).max(0));
        Some(Contract { size, period: flow.need("period")?.time("ms")?, burst: Nanos::ZERO })
    }

    fn leaky_bucket(&self, flow: &TrackedPart, rate: &TrackedPart) -> Option<Contract> {
        let longest = flow.get("maximum-packet-size").or_else(|| self.network?.get("maximum-packet-size"));
        let size = longest.or_else(|| flow.need("lb-burst"))?.size()?;
        let burst = flow.get("lb-burst").map_or(Some(size), TrackedPart::size)?;
        let speed = i128::from(rate.speed("bps")?.0);
        let time_for = |bytes: i64| {
            let time = (i128::from(bytes) * 8_000_000_000).checked_div(speed)?;
            i64::try_from(time).ok().map(Nanos).filter(|&time| time <= ceiling::TIME)
        };
        let assumption = "a leaky bucket sends its longest packet at its rate, with the period rounded down to 1us";
        self.notes.assumed(&rate.span, assumption);
        _ = flow.get("arrival-curve");
        let Some((period, burst)) = time_for(size.0).zip(time_for((burst.0 - size.0).max(0))) else {
            return rate.fail("this rate is too low for the flow's packets or burst", "raise it");
        };
        Some(Contract { size, period: period.round_down(Nanos(1_000)), burst: burst.round_up(Nanos(1_000)) })
    }

    fn class(&self, flow: &TrackedPart, name: &str, contract: &Contract) -> Option<Class> {
        if contract.burst == Nanos::ZERO {
            return Some(self.notes.class(&flow.span));
        }
        if self.notes.asked_class == Some(Class::TimeTriggered) {
            let cause =
                format!("`{name}` has a burst of more than one packet, and a TT VL sends one frame in a period");
            return flow.fail(cause, "leave out --class tt, which makes such a flow rate-constrained");
        }
        let assumption =
            "a flow with a burst of more than one packet is rate-constrained, with the burst as its jitter";
        self.notes.assumed(&flow.span, assumption);
        Some(Class::RateConstrained)
    }

    /// What is left of the deadline for the network, once the stations have had their time.
    fn latency_bound(&self, deadline: &TrackedPart, sender: &str, receivers: &[String]) -> Option<Nanos> {
        let of = |name: &str| match self.named.get(name) {
            Some(station) => latency(station, self.notes).map(Option::unwrap_or_default),
            None => Some(Nanos::ZERO),
        };
        let slowest_receiver = receivers.iter().filter_map(|name| of(name)).max().unwrap_or_default();
        let in_stations = of(sender)? + slowest_receiver;
        let whole = deadline.time("ms")?;
        if in_stations == Nanos::ZERO {
            return Some(whole);
        }
        if in_stations >= whole {
            let cause = format!("the latency of the stations, {in_stations}, takes all of this deadline");
            return deadline.fail(cause, "correct one of them in the source file");
        }
        self.notes.assumed(&deadline.span, "the latency of a flow's stations is taken off its deadline");
        Some(whole - in_stations)
    }

    fn virtual_link(&self, flow: &TrackedPart, slot: &mut i64) -> Option<Value> {
        let name = &flow.need("name")?.text;
        let sender = &flow.need("source")?.text;
        let notes = self.notes;
        let mut receivers = Vec::new();
        let mut paths = Vec::new();
        for target in flow.all("target") {
            let steps =
                target.all("path").map(|step| Some(step.need("node")?.text.clone())).collect::<Option<Vec<_>>>()?;
            let label = target.peek("name").next().map(|name| &name.text);
            let receiver =
                steps.last().or(label).or_else(|| target.fail("this target has no name and no path", "add either"))?;
            if label == Some(receiver) {
                _ = target.get("name");
            }
            receivers.push(receiver.clone());
            if !steps.is_empty() {
                paths.push(std::iter::once(sender).chain(&steps).cloned().collect::<Vec<_>>());
            }
        }
        let contract = match flow.get("lb-rate") {
            Some(rate) => self.leaky_bucket(flow, rate)?,
            None => self.periodic(flow)?,
        };
        let class = self.class(flow, name, &contract)?;
        let Contract { size, period, .. } = contract;
        let imported = ImportedFlow { name, class, from: sender, to: receivers.clone(), size, period };
        let mut vl = notes.virtual_link(&flow.span, imported);
        if paths.len() == receivers.len() {
            vl["paths"] = json!(paths);
        } else if !paths.is_empty() {
            notes.dropped(&flow.span, format!("the paths of `{name}`, which has them for only some of its targets"));
        }
        if let Some(deadline) = flow.get("deadline") {
            vl["max_latency"] = self.latency_bound(deadline, sender, &receivers)?.to_string().into();
        }
        if class == Class::TimeTriggered {
            *slot = gcd(*slot, contract.period.0);
            return Some(vl);
        }
        let jitter = contract.burst + flow.get("jitter").and_then(|jitter| jitter.time("ms")).unwrap_or_default();
        vl["jitter"] = (jitter > Nanos::ZERO).then(|| jitter.to_string()).into();
        let priority = flow.peek("priority").next().map(|priority| priority.text.to_lowercase());
        if matches!(priority.as_deref(), Some("low" | "high")) && flow.get("priority").is_some() {
            vl["priority"] = (priority.as_deref() == Some("high")).then_some(1).into();
        }
        Some(vl)
    }
}
