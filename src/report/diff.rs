//! What changed from one schedule to another, and which devices need loading again.

use super::Summary;
use crate::model::{Class, Entry, Name, Nanos, Network, Port, Schedule, VlId, lcm};
use crate::verify::{Rule, Verdict};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The two ends of a hop, and its port among parallel cables.
type Place = (Name, Name, Option<Port>);
/// A hop's offset before and after, if it is there.
type Change = (Place, Option<Nanos>, Option<Nanos>);
type Hops = BTreeMap<Place, Nanos>;

/// An entry, whatever the order of its hops and whichever optional keys it spells out.
struct Placed {
    class: Class,
    id: VlId,
    is_outdated: bool,
    hops: Hops,
}

pub struct Diff {
    added: Vec<Name>,
    removed: Vec<Name>,
    /// In size or period.
    changed: Vec<Name>,
    moved: Vec<(Name, Vec<Change>)>,
    renumbered: Vec<(Name, VlId, VlId)>,
    pub devices: BTreeSet<Name>,
    /// Whether the devices come from comparing images, or only from the schedules.
    pub is_exact: bool,
}

fn placed(net: &Network, entry: &Entry) -> Placed {
    let hops = entry.hops.iter().map(|hop| ((hop.from.clone(), hop.to.clone(), hop.past_port(net)), hop.at));
    let stated = net.vl_named.get(&entry.name).and_then(|&vl| net.vls[vl].id).filter(|_| entry.made_for.is_none());
    Placed {
        class: entry.class,
        id: stated.unwrap_or(entry.past_id()),
        is_outdated: entry.is_outdated(net),
        hops: hops.collect(),
    }
}

impl Diff {
    pub fn new(net: &Network, old: &Schedule, new: &Schedule) -> Self {
        let mut diff = Self {
            added: Vec::new(),
            removed: Vec::new(),
            changed: Vec::new(),
            moved: Vec::new(),
            renumbered: Vec::new(),
            devices: BTreeSet::new(),
            is_exact: false,
        };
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
            if was.id != now.id || was.class != now.class || was.is_outdated {
                diff.touch(places.iter().copied());
                diff.renumbered.extend((was.id != now.id).then(|| (name.clone(), was.id, now.id)));
            }
            let each = places
                .into_iter()
                .map(|place| (place.clone(), was.hops.get(place).copied(), now.hops.get(place).copied()));
            let changes: Vec<_> = each.filter(|(_, was, now)| was != now).collect();
            diff.touch(changes.iter().map(|(place, ..)| place));
            diff.moved.extend((!changes.is_empty()).then_some((name, changes)));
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

    pub fn summary(&self) -> Summary {
        let mut lines: Vec<_> = self.added.iter().map(|name| format!("added    {name}")).collect();
        lines.extend(self.removed.iter().map(|name| format!("removed  {name}")));
        lines.extend(self.changed.iter().map(|name| format!("changed  {name}: another size or period")));
        lines.extend(self.renumbered.iter().map(|(name, was, now)| format!("new id   {name}: {was} to {now}")));
        for (name, changes) in &self.moved {
            lines.push(format!("moved    {name}"));
            lines.extend(changes.iter().map(|((from, to, port), was, now)| {
                let [was, now] = [was, now].map(|at| at.map_or("absent".into(), |at| at.micros().to_string()));
                format!(
                    "           {from}{}->{to}: {was} to {now}",
                    port.map_or(String::new(), |port| format!(":{port}"))
                )
            }));
        }
        lines.push(format!("{} added, {} removed, {} moved", self.added.len(), self.removed.len(), self.moved.len()));
        lines.push(match self.devices.is_empty() {
            true => "No device needs loading again".into(),
            false => format!("Load again: {}", crate::model::listing(&self.devices, usize::MAX)),
        });
        let moved = self.moved.iter().map(|(name, changes)| {
            let hops = changes.iter().map(|((from, to, port), was, now)| json!({"from": from, "to": to, "port": port, "old_ns": was, "new_ns": now}));
            json!({"name": name, "hops": hops.collect::<Value>()})
        });
        let json = json!({
            "added": self.added,
            "removed": self.removed,
            "changed": self.changed,
            "moved": moved.collect::<Value>(),
            "renumbered": self.renumbered.iter().map(|(name, was, now)| json!({"name": name, "old_id": was, "new_id": now})).collect::<Value>(),
            "devices": self.devices,
            "images_compared": self.is_exact,
        });
        Summary { text: lines.join("\n") + "\n", json }
    }
}
