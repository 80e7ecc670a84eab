//! Why a device must be loaded again: what differs between its old files and its new ones.

use super::native::rows::{BRIDGED, DELIVERED, NO_PORT, RATE_CONSTRAINED};
use super::native::{self, Tables};
use crate::model::{Nanos, Speed, is_and_was, listing};
use std::collections::{BTreeMap, HashMap};

/// A message that has moved has a change for each of its frames.
const MAX_CHANGES: usize = 16;

/// For each thing in an image, such as a port or a VL, its values in words.
type Facts = BTreeMap<Subject, Vec<Fact>>;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Device,
    Port(u16),
    Vl(String),
    Task(String),
    Sync,
}

struct Fact {
    what: String,
    value: String,
}

/// Says why a device must be loaded again, which is nothing if none of its files differs. `files` names them, with the
/// native image first.
pub fn reasons(files: &[String], old: &BTreeMap<String, Vec<u8>>, new: &BTreeMap<String, Vec<u8>>) -> Vec<String> {
    let mut reasons = Vec::new();
    for (position, file) in files.iter().enumerate() {
        match (old.get(file), new.get(file)) {
            (before, after) if before == after => {}
            (None, _) if position == 0 => return vec!["it is new".into()],
            (None, _) => reasons.push(format!("{file} is new")),
            (_, None) => reasons.push(format!("{file} is missing from the new build")),
            (Some(before), Some(after)) if position == 0 => reasons.extend(of_native_image(file, before, after)),
            _ => reasons.push(format!("{file} differs")),
        }
    }
    reasons
}

fn of_native_image(file: &str, old: &[u8], new: &[u8]) -> Vec<String> {
    let (Ok(old), Ok(new)) = (native::decode(old), native::decode(new)) else {
        return vec![format!("{file} differs, and one of the two is damaged")];
    };
    let mut reasons = differences(&facts(&old), &facts(&new));
    if reasons.is_empty() {
        // Each port has a fingerprint of its cable, which covers the far end too.
        let changed = old.ports.iter().zip(&new.ports).filter(|(old, new)| old.fingerprint != new.fingerprint);
        reasons
            .extend(changed.map(|(_, port)| format!("the traffic or the far end of port {} has changed", port.port)));
    }
    if reasons.is_empty() {
        reasons.push(format!("{file} differs"));
    }
    reasons
}

fn differences(old: &Facts, new: &Facts) -> Vec<String> {
    let mut reasons = Vec::new();
    for (subject, facts) in new {
        let Some(earlier) = old.get(subject) else {
            reasons.push(format!("{} is new", subject.name()));
            continue;
        };
        let old_values = values(earlier);
        let new_values = values(facts);
        let gone = earlier.iter().filter(|fact| !new_values.contains_key(fact.what.as_str()));
        let mut changes = Vec::new();
        for Fact { what, .. } in facts.iter().chain(gone) {
            let before = old_values.get(what.as_str()).unwrap_or(&"none");
            let after = new_values.get(what.as_str()).unwrap_or(&"none");
            if before != after {
                changes.push(is_and_was(what, after, before));
            }
        }
        if !changes.is_empty() {
            reasons.push(format!("{}: {}", subject.name(), listing(changes, MAX_CHANGES)));
        }
    }
    reasons.extend(
        old.keys().filter(|subject| !new.contains_key(subject)).map(|subject| format!("{} is gone", subject.name())),
    );
    reasons
}

fn values(facts: &[Fact]) -> HashMap<&str, &str> {
    facts.iter().map(|fact| (fact.what.as_str(), fact.value.as_str())).collect()
}

/// Names a later frame of a message, counting from 1 as errors do.
fn of_frame(frame: u16) -> String {
    if frame == 0 { String::new() } else { format!(" of frame {}", u32::from(frame) + 1) }
}

impl Subject {
    fn name(&self) -> String {
        match self {
            Self::Device => "the device".into(),
            Self::Port(port) => format!("port {port}"),
            Self::Vl(name) => format!("`{name}`"),
            Self::Task(name) => format!("the task `{name}`"),
            Self::Sync => "synchronisation".into(),
        }
    }
}

/// Formats a time field of an image, which may hold any value.
fn time(nanoseconds: u64) -> String {
    i64::try_from(nanoseconds).map_or_else(|_| format!("{nanoseconds}ns"), |time| Nanos(time).to_string())
}

/// Offsets are all in microseconds, as elsewhere in a diff.
fn offset(nanoseconds: u64) -> String {
    i64::try_from(nanoseconds).map_or_else(|_| time(nanoseconds), |time| Nanos(time).micros().to_string())
}

#[derive(Default)]
struct Gatherer(Facts);

impl Gatherer {
    fn add(&mut self, subject: Subject, what: impl Into<String>, value: impl ToString) {
        self.0.entry(subject).or_default().push(Fact { what: what.into(), value: value.to_string() });
    }
}

/// The send table is left out, since it only repeats the offsets over the cycle.
fn facts(tables: &Tables) -> Facts {
    let mut facts = Gatherer::default();
    let identity = &tables.identity;
    facts.add(Subject::Device, "network", tables.text(identity.network));
    facts.add(Subject::Device, "marker", format!("{:#010x}", identity.marker));
    if identity.cycle_ns > 0 {
        facts.add(Subject::Device, "cycle", time(identity.cycle_ns));
    }
    facts.add(Subject::Device, "precision", time(identity.precision_ns));
    facts.add(Subject::Device, "longest best-effort frame", format!("{}B", identity.best_effort_size));
    for row in &tables.ports {
        let port = || Subject::Port(row.port);
        facts.add(port(), "far end", format!("{}:{}", tables.text(row.peer), row.peer_port));
        facts.add(port(), "speed", Speed(i64::try_from(row.speed_bps).unwrap_or(i64::MAX)));
        facts.add(port(), "best effort", if row.flags & BRIDGED == 0 { "off" } else { "on" });
    }
    add_virtual_links(&mut facts, tables);
    for row in &tables.tasks {
        let task = || Subject::Task(tables.text(row.name).into());
        facts.add(task(), "core", row.core);
        facts.add(task(), "start", offset(row.offset_ns));
        facts.add(task(), "wcet", time(row.wcet_ns));
        facts.add(task(), "period", time(row.period_ns));
    }
    add_synchronisation(&mut facts, tables);
    facts.0
}

fn add_virtual_links(facts: &mut Gatherer, tables: &Tables) {
    let by_id: HashMap<_, _> = tables.virtual_links.iter().map(|row| (row.vl, row)).collect();
    let vl = |id: u16| Subject::Vl(by_id.get(&id).map_or_else(|| id.to_string(), |row| tables.text(row.name).into()));
    let is_rc = |id: u16| by_id.get(&id).is_some_and(|row| row.class == RATE_CONSTRAINED);
    for row in &tables.virtual_links {
        facts.add(vl(row.vl), "id", row.vl);
        facts.add(vl(row.vl), "class", if is_rc(row.vl) { "rc" } else { "tt" });
        facts.add(vl(row.vl), "priority", row.priority);
        facts.add(vl(row.vl), "size", format!("{}B", row.max_size));
        facts.add(vl(row.vl), "period", time(row.period_ns));
        facts.add(vl(row.vl), "copies", row.copies);
        facts.add(vl(row.vl), "delivery here", if row.flags & DELIVERED == 0 { "off" } else { "on" });
    }
    for row in &tables.messages {
        facts.add(vl(row.vl), "frames", row.frames);
        facts.add(vl(row.vl), "last frame", format!("{}B", row.last_size));
        facts.add(vl(row.vl), "time between messages", time(row.period_ns));
    }
    for row in &tables.forward {
        let when = if is_rc(row.vl) { "any time".into() } else { offset(row.offset_ns) };
        facts.add(vl(row.vl), format!("sending{} on port {}", of_frame(row.frame), row.port), when);
    }
    for row in tables.receive.iter().filter(|row| !is_rc(row.vl)) {
        facts.add(
            vl(row.vl),
            format!("window{} on port {}", of_frame(row.frame), row.port),
            format!("{} for {}", offset(row.open_ns), offset(row.length_ns)),
        );
    }
    for row in &tables.policing {
        facts.add(vl(row.vl), format!("policed jitter on port {}", row.port), time(row.jitter_ns));
    }
    for row in &tables.addressing {
        facts.add(vl(row.vl), "address", row.address_text());
        facts.add(vl(row.vl), "VLAN", row.vlan);
        facts.add(vl(row.vl), "tag priority", row.tag_priority);
    }
    for row in &tables.redundancy {
        facts.add(vl(row.vl), format!("duplicate filter{}", of_frame(row.frame)), time(row.skew_ns));
    }
}

fn add_synchronisation(facts: &mut Gatherer, tables: &Tables) {
    for row in &tables.sync {
        let serde_json::Value::Object(fields) = serde_json::json!(row) else { continue };
        for (name, value) in fields {
            match (name.strip_suffix("_ns"), value.as_u64()) {
                (Some(name), Some(nanoseconds)) => facts.add(Subject::Sync, name.replace('_', " "), time(nanoseconds)),
                _ => facts.add(Subject::Sync, name.replace('_', " "), value),
            }
        }
    }
    for row in &tables.control {
        let place = |port: u16| if port == NO_PORT { "the device".into() } else { format!("port {port}") };
        let what = format!("control frame {} from {} to {}", row.vl, place(row.in_port), place(row.out_port));
        facts.add(Subject::Sync, what, time(row.dispatch_ns));
    }
    for rows in tables.reserved.chunk_by(|a, b| a.port == b.port) {
        let times: Vec<_> =
            rows.iter().map(|row| format!("{} for {}", offset(row.start_ns), offset(row.length_ns))).collect();
        facts.add(Subject::Sync, format!("reserved time on port {}", rows[0].port), times.join(" and "));
    }
}
