//! The values that differ between an old description and a new one.

use crate::format::Transcript;
use crate::model::{Class, MadeFor, Name, is_and_was};
use serde::Serialize;
use serde_json::{Map, Value, json};
use std::collections::HashMap;

/// The keys of a VL that a schedule records, and by which `diff` compares it even without the old description.
const RECORDED_KEYS: [&str; 12] = [
    "id",
    "class",
    "size",
    "period",
    "bag",
    "priority",
    "jitter",
    "max_latency",
    "release",
    "deadline",
    "redundancy",
    "max_skew",
];
/// The keys of a VL whose values reach an image.
const KEYS_IN_IMAGES: [&str; 10] =
    ["class", "size", "frames", "last_size", "message_period", "period", "bag", "priority", "jitter", "redundancy"];
pub const VIRTUAL_LINKS: &str = "virtual_links";
const LINKS: &str = "links";

/// One value, as a description writes it. It is null where it is not stated.
#[derive(Serialize)]
pub struct ValueChange {
    /// The top-level key under which it stands.
    pub section: String,
    /// The item of that list, if it is one.
    pub name: Option<Name>,
    /// Nested keys are joined by dots. The key is empty if the section or the item as a whole is the value.
    pub key: String,
    pub old: Value,
    pub new: Value,
}

impl ValueChange {
    pub fn reaches_images(&self) -> bool {
        self.section == VIRTUAL_LINKS && KEYS_IN_IMAGES.contains(&self.key.as_str())
    }

    /// Describes the change, as in `jitter 0ns to 900us`.
    pub fn words(&self) -> String {
        format!("{} {} to {}", self.key, in_words(&self.old), in_words(&self.new)).trim_start().into()
    }

    pub fn as_reason(&self) -> String {
        is_and_was(&self.key, in_words(&self.new), in_words(&self.old))
    }
}

fn in_words(value: &Value) -> String {
    let joined = |parts: Vec<String>| parts.join(", ");
    match value {
        Value::Null => "not stated".into(),
        Value::String(text) => text.clone(),
        Value::Array(items) => format!("[{}]", joined(items.iter().map(in_words).collect())),
        Value::Object(keys) => {
            format!("{{{}}}", joined(keys.iter().map(|(key, value)| format!("{key}: {}", in_words(value))).collect()))
        }
        _ => value.to_string(),
    }
}

struct DescribedItem<'a> {
    section: &'a str,
    name: Option<&'a Name>,
}

fn compare(item: &DescribedItem, key: &str, old: &Value, new: &Value, changes: &mut Vec<ValueChange>) {
    if old == new {
        return;
    }
    let is_mapping = |value: &Value| value.is_object() || value.is_null();
    if !is_mapping(old) || !is_mapping(new) {
        let section = item.section.into();
        changes.push(ValueChange {
            section,
            name: item.name.cloned(),
            key: key.into(),
            old: old.clone(),
            new: new.clone(),
        });
        return;
    }
    let keys =
        |value: &Value| value.as_object().map(|object| object.keys().cloned().collect::<Vec<_>>()).unwrap_or_default();
    for inner in keys(new).into_iter().chain(keys(old).into_iter().filter(|inner| new.get(inner).is_none())) {
        let path = if key.is_empty() { inner.clone() } else { format!("{key}.{inner}") };
        compare(item, &path, &old[&inner], &new[&inner], changes);
    }
}

/// A VL as a schedule records it.
#[derive(Clone, Copy)]
pub struct Recorded {
    pub class: Class,
    pub made_for: MadeFor,
}

impl Recorded {
    /// Gives only the keys that `known` has too, since an older schedule records less.
    fn keys(self, known: MadeFor) -> Value {
        let made_for = self.made_for;
        let mut keys = json!({
            "class": self.class.name(),
            "size": made_for.size.to_string(),
            "period": made_for.period.to_string(),
        });
        if let Some(message) = made_for.message {
            keys["frames"] = message.frames.into();
            keys["last_size"] = message.last_size.to_string().into();
            if self.class == Class::RateConstrained {
                keys["message_period"] = message.period.to_string().into();
            }
        }
        if known.priority.is_some() {
            keys["priority"] = json!(made_for.priority);
        }
        if let (Some(own), Some(_)) = (made_for.requirements, known.requirements) {
            keys["jitter"] = own.jitter.to_string().into();
            keys["release"] = own.release.to_string().into();
            keys["redundancy"] = own.copies.into();
            for (key, time) in
                [("max_latency", own.max_latency), ("deadline", own.deadline), ("max_skew", own.max_skew)]
            {
                keys[key] = json!(time.map(|time| time.to_string()));
            }
        }
        keys
    }
}

pub fn of_vl(name: &Name, old: Recorded, new: Recorded) -> Vec<ValueChange> {
    let mut changes = Vec::new();
    if old.made_for != new.made_for || old.class != new.class {
        let item = DescribedItem { section: VIRTUAL_LINKS, name: Some(name) };
        compare(&item, "", &old.keys(old.made_for), &new.keys(old.made_for), &mut changes);
    }
    for change in changes.iter_mut().filter(|change| change.key == "period" && new.class == Class::RateConstrained) {
        change.key = "bag".into();
    }
    changes
}

/// All that two descriptions differ in, but for what `diff` finds otherwise: the VLs and cables that have come or gone,
/// ports, and the recorded keys of VLs.
pub fn of_descriptions(old: &Transcript, new: &Transcript) -> Vec<ValueChange> {
    let mut changes = Vec::new();
    let gone = old.sections.keys().filter(|section| !new.sections.contains_key(*section));
    for section in new.sections.keys().chain(gone) {
        let [before, after] = [old, new].map(|transcript| transcript.sections.get(section).unwrap_or(&Value::Null));
        compare(&DescribedItem { section, name: None }, "", before, after, &mut changes);
    }
    let gone = old.lists.keys().filter(|section| !new.lists.contains_key(*section));
    for &section in new.lists.keys().chain(gone).filter(|&&section| section != "allow") {
        compare_lists(section, named_items(old, section), named_items(new, section), &mut changes);
    }
    changes
}

fn compare_lists(section: &str, old: Vec<(Name, Value)>, new: Vec<(Name, Value)>, changes: &mut Vec<ValueChange>) {
    let mut earlier: HashMap<_, _> = old.iter().map(|(name, keys)| (name, keys)).collect();
    let is_found_otherwise = section == VIRTUAL_LINKS || section == LINKS;
    let whole = |name: &Name, old: &str, new: &str| ValueChange {
        section: section.into(),
        name: Some(name.clone()),
        key: String::new(),
        old: old.into(),
        new: new.into(),
    };
    for (name, keys) in &new {
        match earlier.remove(name) {
            Some(before) => compare(&DescribedItem { section, name: Some(name) }, "", before, keys, changes),
            None if is_found_otherwise => {}
            None => changes.push(whole(name, "absent", "present")),
        }
    }
    if !is_found_otherwise {
        changes.extend(
            old.iter().filter(|(name, _)| earlier.contains_key(name)).map(|(name, _)| whole(name, "present", "absent")),
        );
    }
}

/// Each item's name, and the keys to compare. A cable is named by its ends, and by its turn among parallel ones.
fn named_items(transcript: &Transcript, section: &str) -> Vec<(Name, Value)> {
    let mut cables_between = HashMap::<String, usize>::new();
    let mut items = Vec::new();
    for item in transcript.lists.get(section).into_iter().flatten() {
        let mut keys: Map<_, _> = item.keys.as_object().cloned().unwrap_or_default();
        let mut name = in_words(&item.keys["name"]);
        if section == LINKS {
            let mut ends = [0, 1].map(|end| in_words(&item.keys["between"][end]));
            ends.sort();
            name = format!("the cable between {} and {}", ends[0], ends[1]);
            let count = cables_between.entry(name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                name += &format!(", number {count}");
            }
            keys.retain(|key, _| key != "between" && key != "ports");
        } else if section == VIRTUAL_LINKS {
            keys.retain(|key, _| !RECORDED_KEYS.contains(&key.as_str()));
        }
        items.push((name.into(), keys.into()));
    }
    items
}
