//! What changed from one schedule to another, and which devices need loading again.

use super::{Summary, json};
use crate::model::{Class, Entry, Name, Nanos, Network, Port, Queue, Schedule, VlId, lcm};
use crate::verify::{Rule, Verdict};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The two ends of a hop, and its port among parallel cables.
type Place = (Name, Name, Option<Port>);
type Hops = BTreeMap<Place, Nanos>;

/// An entry, whatever the order of its hops and whichever optional keys it spells out.
struct Placed {
    class: Class,
    id: VlId,
    queue: Queue,
    is_outdated: bool,
    hops: Hops,
}

/// A hop's offset before and after, if it is there.
#[derive(Serialize)]
struct Change {
    from: Name,
    to: Name,
    port: Option<Port>,
    old_ns: Option<Nanos>,
    new_ns: Option<Nanos>,
}

#[derive(Serialize)]
struct Moved {
    name: Name,
    hops: Vec<Change>,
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

/// A chain whose latency has changed. It has none where a step is missing.
#[derive(Serialize)]
struct ChangedChain {
    name: Name,
    old_ns: Option<Nanos>,
    new_ns: Option<Nanos>,
}

#[derive(Default, Serialize)]
pub struct Diff {
    added: Vec<Name>,
    removed: Vec<Name>,
    /// In size or period.
    changed: Vec<Name>,
    moved: Vec<Moved>,
    renumbered: Vec<Renumbered>,
    requeued: Vec<Requeued>,
    chains: Vec<ChangedChain>,
    pub devices: BTreeSet<Name>,
    /// Whether the devices come from comparing images, or only from the schedules.
    #[serde(rename = "images_compared")]
    pub is_exact: bool,
}

fn placed(net: &Network, entry: &Entry) -> Placed {
    let hops = entry.hops.iter().map(|hop| ((hop.from.clone(), hop.to.clone(), hop.past_port(net)), hop.at));
    let stated = net.vl_named.get(&entry.name).and_then(|&vl| net.vls[vl].id).filter(|_| entry.made_for.is_none());
    Placed {
        class: entry.class,
        id: stated.unwrap_or(entry.past_id()),
        queue: entry.queue.unwrap_or(Queue::HIGHEST),
        is_outdated: entry.is_outdated(net),
        hops: hops.collect(),
    }
}

impl Diff {
    pub fn new(net: &Network, old: &Schedule, new: &Schedule) -> Self {
        let mut diff = Self::default();
        let mut before: HashMap<_, _> = old.entries.iter().map(|entry| (&entry.name, placed(net, entry))).collect();
        for entry in &new.entries {
            let (name, now) = (entry.name.clone(), placed(net, entry));
            let Some(was) = before.remove(&entry.name) else {
                diff.touch(now.hops.keys());
                diff.added.push(name);
                continue;
            };
            let places: BTreeSet<_> = was.hops.keys().chain(now.hops.keys()).collect();
            diff.changed.extend(was.is_outdated.then(|| name.clone()));
            if was.id != now.id || was.class != now.class || was.queue != now.queue || was.is_outdated {
                diff.touch(places.iter().copied());
            }
            if was.id != now.id {
                diff.renumbered.push(Renumbered { name: name.clone(), old_id: was.id, new_id: now.id });
            }
            if was.queue != now.queue && net.has_gates() {
                diff.requeued.push(Requeued { name: name.clone(), old_queue: was.queue, new_queue: now.queue });
            }
            let mut hops = Vec::new();
            for place in places {
                let (old_ns, new_ns) = (was.hops.get(place).copied(), now.hops.get(place).copied());
                if old_ns != new_ns {
                    diff.touch(std::iter::once(place));
                    let (from, to, port) = place.clone();
                    hops.push(Change { from, to, port, old_ns, new_ns });
                }
            }
            if !hops.is_empty() {
                diff.moved.push(Moved { name, hops });
            }
        }
        for entry in &old.entries {
            if let Some(was) = before.remove(&entry.name) {
                diff.touch(was.hops.keys());
                diff.removed.push(entry.name.clone());
            }
        }
        diff
    }

    fn touch<'a>(&mut self, places: impl Iterator<Item = &'a Place>) {
        self.devices.extend(places.flat_map(|(from, to, _)| [from.clone(), to.clone()]));
    }

    /// Whether the old schedule had traffic that the description no longer tells of.
    pub fn has_lost_facts(&self) -> bool {
        !(self.removed.is_empty() && self.changed.is_empty() && self.renumbered.is_empty())
    }

    /// Adds the devices that a change reaches indirectly: through the jitter that they police, the length of the
    /// cluster cycle, or the timing of the control frames.
    pub fn add_indirect(&mut self, old: &Verdict, new: &Verdict) {
        let net = &*new.net;
        for (index, _) in net.vls_of(Class::RateConstrained) {
            for (n, hop) in new.timetable.routes[index].hops.iter().enumerate() {
                let was = old.timetable.routes[index]
                    .hops
                    .iter()
                    .position(|other| other.link == hop.link)
                    .map(|n| old.rc.0[index][n].worst);
                let is_changed = was != Some(new.rc.0[index][n].worst) || self.has_lost_facts();
                self.devices.extend(is_changed.then(|| net.link_ends(hop.link).1.clone()));
            }
        }
        if let Some(sync) = &net.sync {
            let old_periods =
                net.vls_of(Class::TimeTriggered).filter(|&(vl, _)| !old.timetable.routes[vl].hops.is_empty());
            let old_cycle = old_periods.fold(sync.integration_cycle, |cycle, (_, vl)| lcm(cycle, vl.period));
            // A schedule that runs into reserved time was made for another timing of the control frames.
            let had_other_timing = old.violations.iter().any(|violation| violation.rule == Rule::Sync);
            if old_cycle != net.cycle || had_other_timing || self.has_lost_facts() {
                self.devices.extend(net.nodes.iter().map(|node| node.name.clone()));
            }
        }
    }

    pub fn add_chains(&mut self, old: &Verdict, new: &Verdict) {
        for (index, chain) in new.net.chains.entries().filter(|&(index, _)| old.chains[index] != new.chains[index]) {
            self.chains.push(ChangedChain {
                name: chain.name.clone(),
                old_ns: old.chains[index],
                new_ns: new.chains[index],
            });
        }
    }

    pub fn summary(&self) -> Summary {
        let mut lines: Vec<_> = self.added.iter().map(|name| format!("added    {name}")).collect();
        lines.extend(self.removed.iter().map(|name| format!("removed  {name}")));
        lines.extend(self.changed.iter().map(|name| format!("changed  {name}: another size or period")));
        for Renumbered { name, old_id, new_id } in &self.renumbered {
            lines.push(format!("new id   {name}: {old_id} to {new_id}"));
        }
        for Requeued { name, old_queue, new_queue } in &self.requeued {
            lines.push(format!("queue    {name}: {old_queue} to {new_queue}"));
        }
        for Moved { name, hops } in &self.moved {
            lines.push(format!("moved    {name}"));
            for Change { from, to, port, old_ns, new_ns } in hops {
                let [was, now] = [old_ns, new_ns].map(|at| at.map_or("absent".into(), |at| at.micros().to_string()));
                let port = port.map_or(String::new(), |port| format!(":{port}"));
                lines.push(format!("           {from}{port}->{to}: {was} to {now}"));
            }
        }
        for ChangedChain { name, old_ns, new_ns } in &self.chains {
            let [was, now] =
                [old_ns, new_ns].map(|time| time.map_or("incomplete".into(), |time| time.micros().to_string()));
            lines.push(format!("chain    {name}: {was} to {now}"));
        }
        lines.push(format!("{} added, {} removed, {} moved", self.added.len(), self.removed.len(), self.moved.len()));
        lines.push(match self.devices.is_empty() {
            true => "No device needs loading again".into(),
            false => format!("Load again: {}", crate::model::listing(&self.devices, usize::MAX)),
        });
        Summary { text: lines.join("\n") + "\n", json: json::value(self) }
    }
}
