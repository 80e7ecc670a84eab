//! What changed from one schedule to another, and which devices need loading again and why.

mod text;
mod values;

use super::{Summary, json};
use crate::format::Transcript;
use crate::model::{
    Cable, CableChanges, Class, Entry, MadeFor, Name, Nanos, Network, Port, Queue, Schedule, VlId, is_and_was, lcm,
};
use crate::verify::{Rule, Verdict};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use values::{Recorded, ValueChange};

/// The two ends of a hop, and its port among parallel cables.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct HopKey {
    from: Name,
    to: Name,
    port: Option<Port>,
}

/// The offset of each frame on each hop.
type Hops = BTreeMap<HopKey, Vec<Nanos>>;

/// An entry, whatever the order of its hops and whichever optional keys it spells out.
struct PlacedVl {
    class: Class,
    id: VlId,
    queue: Queue,
    /// What the VL was, if that is known.
    made_for: Option<MadeFor>,
    hops: Hops,
}

/// A hop's offset before and after, if it is there.
#[derive(Serialize)]
struct HopChange {
    from: Name,
    to: Name,
    port: Option<Port>,
    /// For a message of several frames, this is the first that has moved, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    frame: Option<usize>,
    old_ns: Option<Nanos>,
    new_ns: Option<Nanos>,
}

#[derive(Serialize)]
struct Moved {
    name: Name,
    hops: Vec<HopChange>,
}

#[derive(Serialize)]
struct Renumbered {
    name: Name,
    old_id: VlId,
    new_id: VlId,
}

#[derive(Serialize)]
struct Requeued {
    name: Name,
    old_queue: Queue,
    new_queue: Queue,
}

/// A task that has come, gone or moved. It has no start in the schedule that lacks it.
#[derive(Serialize)]
struct ChangedTask {
    name: Name,
    old_ns: Option<Nanos>,
    new_ns: Option<Nanos>,
}

/// A chain whose latency has changed. It has none where a step is missing.
#[derive(Serialize)]
struct ChangedChain {
    name: Name,
    old_ns: Option<Nanos>,
    new_ns: Option<Nanos>,
}

#[derive(Serialize)]
struct Replug {
    between: [Name; 2],
    old_ports: [Port; 2],
    new_ports: [Port; 2],
}

#[derive(Serialize)]
struct CableJson {
    between: [Name; 2],
    ports: [Port; 2],
}

impl From<Cable> for CableJson {
    fn from(cable: Cable) -> Self {
        Self { between: cable.ends, ports: cable.ports }
    }
}

#[derive(Default, Serialize)]
pub struct Diff {
    ports: Vec<Replug>,
    added_cables: Vec<CableJson>,
    removed_cables: Vec<CableJson>,
    added: Vec<Name>,
    removed: Vec<Name>,
    values: Vec<ValueChange>,
    moved: Vec<Moved>,
    renumbered: Vec<Renumbered>,
    requeued: Vec<Requeued>,
    tasks: Vec<ChangedTask>,
    chains: Vec<ChangedChain>,
    /// The old latencies are by the new description. A schedule records no WCET or delay, so those may have changed
    /// unseen.
    #[serde(skip)]
    are_old_chains_in_doubt: bool,
    /// For each device that must be loaded again, why.
    reasons: BTreeMap<Name, Vec<String>>,
    /// Whether the devices come from comparing images, or only from the schedules.
    images_compared: bool,
}

#[derive(Serialize)]
struct DiffJson<'a> {
    #[serde(flatten)]
    diff: &'a Diff,
    /// The VLs that have a changed value.
    changed: Vec<&'a Name>,
    devices: Vec<&'a Name>,
}

/// The VL's own description is a better record than the schedule's, where there is one.
fn placed(net: &Network, entry: &Entry, described_in: Option<&Network>) -> PlacedVl {
    let hops = entry.hops.iter().map(|hop| {
        let key = HopKey { from: hop.from.clone(), to: hop.to.clone(), port: hop.past_port(net) };
        (key, [&[hop.at], &hop.later[..]].concat())
    });
    let stated = match net.vl_named.get(&entry.name) {
        Some(&vl) if entry.made_for.is_none() => net.vls[vl].id,
        _ => None,
    };
    let id = stated.unwrap_or(entry.past_id());
    let described = described_in.and_then(|net| Some(&net.vls[*net.vl_named.get(&entry.name)?]));
    PlacedVl {
        class: entry.class,
        id,
        queue: entry.queue.unwrap_or(Queue::HIGHEST),
        made_for: described.map(|vl| MadeFor::new(vl, id)).or(entry.made_for),
        hops: hops.collect(),
    }
}

impl Diff {
    /// `old_net` is the description that the old schedule was for, if it is known.
    pub fn new(net: &Network, old_net: Option<&Network>, old: &Schedule, new: &Schedule) -> Self {
        let mut diff = Self::default();
        if let Some(cables) = old_net.map(Cable::all).as_ref().or(old.cables.as_ref()) {
            diff.add_cables(cables, net);
        }
        let mut before: HashMap<_, _> =
            old.entries.iter().map(|entry| (&entry.name, placed(net, entry, old_net))).collect();
        for entry in &new.entries {
            let now = placed(net, entry, Some(net));
            match before.remove(&entry.name) {
                Some(was) => diff.add_vl(net, &entry.name, &was, &now),
                None => {
                    diff.add_reason_on_hops(now.hops.keys(), format!("`{}` is new", entry.name));
                    diff.added.push(entry.name.clone());
                }
            }
        }
        for entry in &old.entries {
            if let Some(was) = before.remove(&entry.name) {
                diff.add_reason_on_hops(was.hops.keys(), format!("`{}` is gone", entry.name));
                diff.removed.push(entry.name.clone());
            }
        }
        diff.add_tasks(net, old_net, old, new);
        diff.reasons.retain(|device, _| net.node_named.contains_key(device));
        diff
    }

    fn add_tasks(&mut self, net: &Network, old_net: Option<&Network>, old: &Schedule, new: &Schedule) {
        let mut before: HashMap<_, _> = old.tasks.iter().map(|task| (&task.name, task.start.at)).collect();
        for task in &new.tasks {
            let old_ns = before.remove(&task.name);
            if old_ns != Some(task.start.at) {
                self.tasks.push(ChangedTask { name: task.name.clone(), old_ns, new_ns: Some(task.start.at) });
            }
        }
        for task in old.tasks.iter().filter(|task| before.contains_key(&task.name)) {
            self.tasks.push(ChangedTask { name: task.name.clone(), old_ns: Some(task.start.at), new_ns: None });
        }
        let mut reasons = Vec::new();
        for ChangedTask { name, old_ns, new_ns } in &self.tasks {
            let what = match (old_ns, new_ns) {
                (None, _) => "is new",
                (_, None) => "is gone",
                _ => "has moved",
            };
            let device_in =
                |net: &Network| Some(net.nodes[net.tasks[*net.task_named.get(name)?].core.device].name.clone());
            match device_in(net).or_else(|| old_net.and_then(device_in)) {
                Some(device) => reasons.push((device, format!("the task `{name}` {what}"))),
                None => {
                    let end_systems = net.nodes.iter().filter(|node| !node.is_switch());
                    reasons.extend(
                        end_systems.map(|node| {
                            (node.name.clone(), format!("the task `{name}` is gone, and may have run here"))
                        }),
                    );
                }
            }
        }
        for (device, reason) in reasons {
            self.add_reason(&device, reason);
        }
    }

    fn add_cables(&mut self, old: &[Cable], net: &Network) {
        let changes = CableChanges::new(old, net);
        for replugged in changes.replugged {
            let cable = Cable::of_link(net, replugged.link);
            self.add_reason_at_cable_ends(&cable, "has other ports");
            self.ports.push(Replug { between: cable.ends, old_ports: replugged.old_ports, new_ports: cable.ports });
        }
        for cable in changes.added.into_iter().map(|link| Cable::of_link(net, link)) {
            self.add_reason_at_cable_ends(&cable, "is new");
            self.added_cables.push(cable.into());
        }
        for cable in changes.removed {
            self.add_reason_at_cable_ends(&cable, "is gone");
            self.removed_cables.push(cable.into());
        }
    }

    fn add_vl(&mut self, net: &Network, name: &Name, was: &PlacedVl, now: &PlacedVl) {
        let places: BTreeSet<_> = was.hops.keys().chain(now.hops.keys()).collect();
        let recorded = |placed: &PlacedVl| Some(Recorded { class: placed.class, made_for: placed.made_for? });
        let changes =
            recorded(was).zip(recorded(now)).map(|(old, new)| values::of_vl(name, old, new)).unwrap_or_default();
        let mut in_images: Vec<_> =
            changes.iter().filter(|change| change.reaches_images()).map(ValueChange::as_reason).collect();
        self.values.extend(changes);
        if was.class != now.class && in_images.is_empty() {
            in_images.push(is_and_was("class", now.class.name(), was.class.name()));
        }
        if was.id != now.id {
            in_images.push(is_and_was("id", now.id, was.id));
            self.renumbered.push(Renumbered { name: name.clone(), old_id: was.id, new_id: now.id });
        }
        if was.queue != now.queue {
            in_images.push(is_and_was("queue", now.queue, was.queue));
            if net.has_gates() {
                self.requeued.push(Requeued { name: name.clone(), old_queue: was.queue, new_queue: now.queue });
            }
        }
        if !in_images.is_empty() {
            self.add_reason_on_hops(places.iter().copied(), format!("`{name}`: {}", in_images.join(", ")));
        }
        let moved: Vec<_> = places.into_iter().filter(|place| was.hops.get(place) != now.hops.get(place)).collect();
        if moved.is_empty() {
            return;
        }
        self.add_reason_on_hops(moved.iter().copied(), format!("`{name}` has moved"));
        let change = |place: &HopKey| {
            let HopKey { from, to, port } = place.clone();
            let [old, new] = [was, now].map(|placed| placed.hops.get(place).map_or(&[][..], Vec::as_slice));
            let unmoved = old.iter().zip(new).take_while(|(old, new)| old == new).count();
            let frame = (old.len().max(new.len()) > 1).then_some(unmoved + 1);
            HopChange { from, to, port, frame, old_ns: old.get(unmoved).copied(), new_ns: new.get(unmoved).copied() }
        };
        self.moved.push(Moved { name: name.clone(), hops: moved.into_iter().map(change).collect() });
    }

    fn add_reason(&mut self, device: &Name, reason: String) {
        let reasons = self.reasons.entry(device.clone()).or_default();
        if reasons.last() != Some(&reason) {
            reasons.push(reason);
        }
    }

    fn add_reason_on_hops<'a>(&mut self, places: impl Iterator<Item = &'a HopKey>, reason: String) {
        for device in places.flat_map(|place| [&place.from, &place.to]) {
            self.add_reason(device, reason.clone());
        }
    }

    fn add_reason_at_cable_ends(&mut self, cable: &Cable, what: &str) {
        let [a, b] = &cable.ends;
        self.add_reason(a, format!("its cable to {b} {what}"));
        self.add_reason(b, format!("its cable to {a} {what}"));
    }

    /// Whether the old schedule had traffic that the description no longer tells of.
    fn has_lost_traffic(&self) -> bool {
        !self.removed.is_empty() || !self.renumbered.is_empty() || self.values.iter().any(ValueChange::reaches_images)
    }

    fn has_other_cables(&self) -> bool {
        !(self.ports.is_empty() && self.added_cables.is_empty() && self.removed_cables.is_empty())
    }

    /// Whether the old images cannot be made again from the old schedule and today's description.
    pub fn has_lost_facts(&self) -> bool {
        self.has_lost_traffic() || self.has_other_cables() || self.tasks.iter().any(|task| task.new_ns.is_none())
    }

    /// Adds the devices that a change may reach indirectly: through the jitter that they police, the length of the
    /// cluster cycle, the timing of the control frames, or the spanning tree.
    pub fn add_indirect(&mut self, old: &Verdict, new: &Verdict) {
        let net = &*new.net;
        let has_lost_traffic = self.has_lost_traffic();
        for (index, vl) in net.vls_of(Class::RateConstrained) {
            for (n, hop) in new.timetable.routes[index].hops.iter().enumerate() {
                let old_position = old.timetable.routes[index].hops.iter().position(|other| other.link == hop.link);
                let was = old_position.map(|n| old.rc.of_vl(index)[n].worst);
                if was != Some(new.rc.of_vl(index)[n].worst) || has_lost_traffic {
                    self.add_reason(
                        net.receiver_on(hop.link),
                        format!("the jitter of `{}` that it polices may have changed", vl.name),
                    );
                }
            }
        }
        let is_between_switches =
            |cable: &[Name; 2]| cable.iter().all(|end| net.node_named.get(end).is_none_or(|&node| net.forwards(node)));
        let changed_cables = self.added_cables.iter().chain(&self.removed_cables).map(|cable| &cable.between);
        if changed_cables.chain(self.ports.iter().map(|cable| &cable.between)).any(is_between_switches) {
            for node in net.nodes.iter().filter(|node| node.forwards) {
                self.add_reason(&node.name, "the spanning tree for best-effort frames may have changed".into());
            }
        }
        let Some(sync) = &net.sync else { return };
        let old_periods = net.vls_of(Class::TimeTriggered).filter(|&(vl, _)| !old.timetable.routes[vl].hops.is_empty());
        let old_cycle = old_periods.fold(sync.integration_cycle, |cycle, (_, vl)| lcm(cycle, vl.period));
        // A schedule that runs into reserved time was made for another timing of the control frames.
        let had_other_timing = old.violations.iter().any(|violation| violation.rule == Rule::Sync);
        if old_cycle != net.cycle || had_other_timing || self.has_lost_facts() {
            for node in net.nodes.iter() {
                self.add_reason(
                    &node.name,
                    "the cluster cycle or the timing of the control frames may have changed".into(),
                );
            }
        }
    }

    /// The two verdicts may be of different descriptions. A chain that the old one lacks is no change of latency.
    pub fn add_chains(&mut self, old: &Verdict, new: &Verdict) {
        let old_latencies: BTreeMap<_, _> =
            old.net.chains.entries().map(|(index, chain)| (&chain.name, old.chains[index])).collect();
        for (index, chain) in new.net.chains.entries() {
            let new_ns = new.chains[index];
            if let Some(&old_ns) = old_latencies.get(&chain.name)
                && old_ns != new_ns
            {
                self.chains.push(ChangedChain { name: chain.name.clone(), old_ns, new_ns });
            }
        }
    }

    /// The same where the old schedule could only be judged by the new description.
    pub fn add_chains_by_new_description(&mut self, old: &Verdict, new: &Verdict) {
        self.add_chains(old, new);
        self.are_old_chains_in_doubt = true;
    }

    /// Adds the values that a schedule does not record.
    pub fn add_descriptions(&mut self, old: &Transcript, new: &Transcript) {
        self.values.extend(values::of_descriptions(old, new));
        // The changes of one item stand together, and the items stay in their order.
        let mut item_order = HashMap::new();
        for change in &self.values {
            let next = item_order.len();
            item_order.entry((change.section.clone(), change.name.clone())).or_insert(next);
        }
        self.values.sort_by_cached_key(|change| item_order[&(change.section.clone(), change.name.clone())]);
    }

    /// What the images themselves show replaces what was worked out from the schedules.
    pub fn set_reasons_from_images(&mut self, reasons: BTreeMap<Name, Vec<String>>) {
        self.reasons = reasons;
        self.images_compared = true;
    }

    pub fn summary(&self) -> Summary {
        let of_vls = self.values.iter().filter(|change| change.section == values::VIRTUAL_LINKS);
        let mut seen = HashSet::new();
        let changed = of_vls.filter_map(|change| change.name.as_ref()).filter(|&name| seen.insert(name)).collect();
        let json = json::value(DiffJson { diff: self, changed, devices: self.reasons.keys().collect() });
        Summary { text: self.text(), json }
    }
}
