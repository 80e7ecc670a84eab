//! Formats that list each direction of a cable by itself.

use super::notes::Notes;
use crate::model::{Nanos, Span, Speed};
use serde_json::{Value, json};
use std::collections::HashMap;

pub struct Directed {
    pub ends: [String; 2],
    pub speed: Speed,
    pub propagation: Nanos,
    pub span: Span,
}

/// Joins each link with its opposite into one cable.
pub fn pair_up(links: Vec<Directed>, notes: &Notes) -> Vec<Value> {
    let mut cables = Vec::<Directed>::new();
    let mut unpaired = HashMap::<_, Vec<usize>>::new();
    for link in links {
        let Some(n) = unpaired.get_mut(&[link.ends[1].clone(), link.ends[0].clone()]).and_then(Vec::pop) else {
            unpaired.entry(link.ends.clone()).or_default().insert(0, cables.len());
            cables.push(link);
            continue;
        };
        let cable = &mut cables[n];
        if cable.speed != link.speed || cable.propagation != link.propagation {
            notes.assumed(
                &link.span,
                "where a cable's two directions differ, both have the lower speed and the longer delay",
            );
            cable.speed = cable.speed.min(link.speed);
            cable.propagation = cable.propagation.max(link.propagation);
        }
    }
    let mut single: Vec<_> = unpaired.into_values().flatten().collect();
    single.sort_unstable();
    for n in single {
        notes.assumed(&cables[n].span, "a link without an opposite is full duplex all the same");
    }
    cables.into_iter().map(draft_cable).collect()
}

fn draft_cable(link: Directed) -> Value {
    json!({"between": link.ends, "speed": link.speed.to_string(), "propagation": link.propagation.to_string()})
}
