//! TTE-Plan network descriptions: XMI with EMF references. No file of the vendor's was at hand, so nothing is guessed.

use super::notes::{ImportedFlow, Notes};
use super::tracked::TrackedPart;
use crate::format::xml;
use crate::model::{Class, Nanos, Source, gcd};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::Arc;

const NANOS_PER_METRE: f64 = 5.0;

/// The index finds parts by their parent, their element name, and their own name or position.
struct Index<'a> {
    root: &'a TrackedPart<'a>,
    steps: HashMap<(usize, String), &'a TrackedPart<'a>>,
}

/// What a reference leads to: the first step of its path and the last, such as a device and its port.
#[derive(Clone, Copy)]
struct Referent<'a> {
    first: &'a TrackedPart<'a>,
    last: &'a TrackedPart<'a>,
}

fn address(part: &TrackedPart) -> usize {
    std::ptr::from_ref(part).addr()
}

impl<'a> Index<'a> {
    fn new(root: &'a TrackedPart<'a>) -> Self {
        let mut steps = HashMap::new();
        let mut open = vec![root];
        while let Some(parent) = open.pop() {
            for element in ["device", "port", "partition", "dataPort", "period", "flow", "flowMarker"] {
                for (n, part) in parent.peek(element).enumerate() {
                    let by_name = part.peek("name").map(|name| format!("@{element}[name='{}']", name.text));
                    let keys =
                        by_name.chain([format!("@{element}.{n}")]).chain((n == 0).then(|| format!("@{element}")));
                    steps.extend(keys.map(|key| ((address(parent), key), part)));
                    open.push(part);
                }
            }
        }
        Self { root, steps }
    }

    /// Resolves each reference in the attribute. There is at least one.
    fn follow(&self, attribute: &TrackedPart) -> Option<Vec<Referent<'a>>> {
        let references = split_outside_brackets(&attribute.text, ' ').into_iter().map(|reference| {
            let path = reference.split_once("//@").map_or(String::new(), |(_, path)| format!("@{path}"));
            let mut first = None;
            let mut part = Some(self.root);
            for step in split_outside_brackets(&path, '/') {
                let find = |key: String| self.steps.get(&(address(part?), key)).copied();
                part = find(step.into()).or_else(|| find(percent_decoded(&step.replace('"', "'"))));
                first = first.or(part);
            }
            first.zip(part).map(|(first, last)| Referent { first, last }).or_else(|| {
                attribute.fail(format!("`{reference}` refers to nothing in this file"), "correct the reference")
            })
        });
        let all = references.collect::<Option<Vec<_>>>()?;
        if all.is_empty() {
            attribute.fail(format!("`{}` is empty", attribute.name), "add a reference")
        } else {
            Some(all)
        }
    }
}

fn split_outside_brackets(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0_usize;
    let is_separator = |c: char| {
        depth = (depth + usize::from(c == '[')).saturating_sub(usize::from(c == ']'));
        c == separator && depth == 0
    };
    text.split(is_separator).filter(|piece| !piece.is_empty()).collect()
}

fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
            Some(byte) => bytes.extend(std::iter::once(byte).chain(piece.bytes().skip(2))),
            None => bytes.extend(std::iter::once(b'%').chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

/// The `xsi:type` without its prefix.
fn subtype<'p>(part: &'p TrackedPart) -> &'p str {
    part.get("type").and_then(|ty| ty.text.rsplit(':').next()).unwrap_or_default()
}

fn name<'p>(part: &'p TrackedPart) -> Option<&'p str> {
    Some(&part.need("name")?.text)
}

/// Returns the part's name for a message, after a space, or nothing if it has none.
fn label(part: &TrackedPart) -> String {
    part.get("name").map_or(String::new(), |name| format!(" `{}`", name.text))
}

/// This goes by the namespace in the root's start tag, since other tools call their root `NetworkDescription` too.
pub fn is_tttech_root(tag: &str) -> bool {
    tag.contains("tttech.com/")
}

pub fn read(source: &Arc<Source>, notes: &Notes) -> Option<Value> {
    let root = TrackedPart::of_xml(&notes.problems.take(xml::parse(source))?, source, notes);
    if root.name != "NetworkDescription" {
        return root.fail(format!("the root element is <{}>, not <NetworkDescription>", root.name), "check --from");
    }
    if !is_tttech_root(&source.text[root.span.range()]) {
        let cause = "this <NetworkDescription> is not TTTech's: it declares no namespace of tttech.com";
        return root.fail(
            cause,
            "ttec cannot import this tool's files; export its tables as CSV, and name them under `sheets`",
        );
    }
    let index = Index::new(&root);
    let mut end_systems = Vec::new();
    let mut switches = Vec::new();
    for device in root.all("device") {
        device.all("port").for_each(|port| _ = port.get("targetId"));
        match subtype(device) {
            "EndSystem" => end_systems.push(json!({"name": name(device)?})),
            "Switch" => {
                notes.assumed(
                    &device.span,
                    "switches have no delay, since the file states none; set `defaults.switch_delay`",
                );
                switches.push(json!({"name": name(device)?}));
            }
            other => {
                return device.fail(
                    format!("a device of the unknown type `{other}`"),
                    "only topo:Switch and topo:EndSystem are known",
                );
            }
        }
    }
    let links: Vec<_> = root.all("physicalLink").filter_map(|link| cable(link, &index, notes)).collect();
    root.all("period").for_each(|period| _ = (period.get("name"), period.get("time")));
    let copies = redundancy(&root, &index, notes)?;
    let mut slot = 1_000;
    let vls = root.all("flow").filter_map(|flow| {
        let mut vl = virtual_link(flow, &index, &mut slot, notes)?;
        vl["redundancy"] = copies.get(&address(flow)).copied().into();
        Some(vl)
    });
    let vls: Vec<_> = vls.collect();
    let marker = root.get("ctMarker").and_then(|reference| {
        root.all("flowMarker").for_each(|marker| _ = marker.get("name"));
        let value = index.follow(reference)?[0].last.need("value")?;
        let marker = u32::from_str_radix(&value.text.replace(':', ""), 16).ok();
        marker
            .map(|marker| format!("{marker:#010x}"))
            .or_else(|| value.fail("this is no marker", "write four octets, such as 03:00:00:00"))
    });
    let network = root.get("name").map(|name| name.text.as_str()).filter(|name| !name.is_empty());
    _ = root.get("version");
    root.report_unread("the file", &|name| match name {
        "partition"
        | "hostInterface"
        | "deviceTarget"
        | "metaData"
        | "mediaType"
        | "name"
        | "enableDynamicRouting"
        | "createUnknownDefaultRoutes" => "no counterpart in a description",
        "redundancyMgmt" => "receivers remove duplicates whenever a VL has copies",
        "jitter" => "TT frames are sent at fixed times",
        _ => "unknown to this importer; check whether the network depends on it",
    });
    let timing = notes.timing(if slot == 1_000 { json!({}) } else { json!({"slot": Nanos(slot).to_string()}) });
    Some(json!({
        "name": network,
        "marker": marker,
        "timing": timing,
        "end_systems": end_systems,
        "switches": switches,
        "links": links,
        "virtual_links": vls,
    }))
}

fn cable(link: &TrackedPart, index: &Index, notes: &Notes) -> Option<Value> {
    let reference = link.need("port")?;
    let [a, b] = index.follow(reference)?[..] else {
        return reference.fail("a link joins exactly two ports", "correct the list");
    };
    let speed = match link.get("transmissionSpeed") {
        Some(speed) => speed.speed("Mbps")?.to_string(),
        None => {
            notes.assumed(&link.span, "a link without a speed runs at 100Mbps");
            "100Mbps".into()
        }
    };
    let mut cable = json!({"between": [name(a.first)?, name(b.first)?], "speed": speed});
    match [a.last, b.last].map(|port| port.get("targetId")?.text.strip_prefix("PHY.")?.parse::<u16>().ok()) {
        [Some(a), Some(b)] => cable["ports"] = json!([a, b]),
        _ => notes.assumed(&link.span, "ports without a `targetId` of the form PHY.n are numbered in file order"),
    }
    if let Some(length) = link.get("cableLength") {
        let metres = length
            .text
            .strip_suffix('m')
            .unwrap_or(&length.text)
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|metres| (0.0..1e6).contains(metres));
        let metres = metres.or_else(|| length.fail("this is no length in metres", "write it as 5m"))?;
        notes.assumed(&length.span, "a signal takes 5ns a metre");
        cable["propagation"] = Nanos((metres * NANOS_PER_METRE).ceil() as i64).to_string().into();
    }
    Some(cable)
}

/// The number of copies for each flow that a redundancy constraint names.
fn redundancy(root: &TrackedPart, index: &Index, notes: &Notes) -> Option<HashMap<usize, i64>> {
    let mut copies = HashMap::new();
    for constraint in root.all("constraint") {
        if subtype(constraint) != "FullRedundancyConstraint" {
            constraint.drop_whole(format!(
                "the constraint{}, of the unknown type `{}`",
                label(constraint),
                subtype(constraint)
            ));
            continue;
        }
        let level = constraint.get("redundancyLevel").map_or(Some(2), TrackedPart::integer)?;
        if constraint.get("redundancyLevel").is_none() {
            notes.assumed(&constraint.span, "a redundancy constraint without a level asks for two copies");
        }
        if let Some(flows) = constraint.get("flows").filter(|flows| !flows.text.is_empty()) {
            copies.extend(index.follow(flows)?.into_iter().map(|flow| (address(flow.last), level)));
        }
    }
    Some(copies)
}

fn virtual_link(flow: &TrackedPart, index: &Index, slot: &mut i64, notes: &Notes) -> Option<Value> {
    let class = match subtype(flow) {
        "RCVirtualLink" => Class::RateConstrained,
        "TTVirtualLink" => {
            notes.assumed(&flow.span, "a TTVirtualLink has a `period` reference and is otherwise like an RC one; this part of the format is unconfirmed");
            Class::TimeTriggered
        }
        "" => notes.class(&flow.span),
        other => {
            flow.drop_whole(format!("the flow{}, of the unknown type `{other}`", label(flow)));
            return None;
        }
    };
    let devices = |key| {
        let mut names = Vec::new();
        for Referent { first: device, .. } in index.follow(flow.need(key)?)? {
            let name = name(device)?.to_owned();
            if !names.contains(&name) {
                names.push(name);
            }
        }
        Some(names)
    };
    let senders = devices("sender")?;
    let mut receivers = devices("receivers")?;
    let [sender] = &senders[..] else {
        return flow.fail("this flow is sent by several devices", "split it into one flow for each");
    };
    if receivers == senders {
        flow.drop_whole(format!("the flow{}, which never leaves {sender}", label(flow)));
        return None;
    }
    if receivers.contains(sender) {
        let what = format!("a receiver of the flow{} in its sender {sender}, which needs no network", label(flow));
        notes.dropped(&flow.span, what);
        receivers.retain(|receiver| receiver != sender);
    }
    let period = index.follow(flow.get("period").or_else(|| flow.need("bag"))?)?[0].last.need("time")?.time("")?;
    notes.assumed(&flow.span, "`maxFrameSize` counts header and FCS");
    let name = name(flow)?;
    let size = flow.need("maxFrameSize")?.size()?;
    let mut vl =
        notes.virtual_link(&flow.span, ImportedFlow { name, class, from: sender, to: receivers, size, period });
    vl["id"] = flow.get("vlid").and_then(TrackedPart::integer).into();
    match class {
        Class::TimeTriggered => *slot = gcd(*slot, period.0),
        Class::RateConstrained => {
            if let Some(jitter) = flow.get("jitter") {
                notes.assumed(&jitter.span, "`jitter` is that of the release at the sender");
                vl["jitter"] = jitter.time("")?.to_string().into();
            }
        }
    }
    Some(vl)
}
