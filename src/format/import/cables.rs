//! Formats that list each direction of a cable by itself.

use super::notes::Notes;
use crate::model::{Nanos, Span, Speed};
use serde_json::{Value, json};
use std::collections::HashMap;

pub type Directed = ([String; 2], Speed, Nanos, Span);

/// Joins each link with its opposite into one cable.
pub fn pair_up(links: Vec<Directed>, notes: &Notes) -> Vec<Value> {
    let (mut cables, mut unpaired) = (Vec::<Directed>::new(), HashMap::<_, Vec<usize>>::new());
    for (ends, speed, propagation, span) in links {
        let Some(n) = unpaired.get_mut(&[ends[1].clone(), ends[0].clone()]).and_then(Vec::pop) else {
            unpaired.entry(ends.clone()).or_default().insert(0, cables.len());
            cables.push((ends, speed, propagation, span));
            continue;
        };
        if (cables[n].1, cables[n].2) != (speed, propagation) {
            notes.assumed(
                &span,
                "where a cable's two directions differ, both have the lower speed and the longer delay",
            );
            (cables[n].1, cables[n].2) = (cables[n].1.min(speed), cables[n].2.max(propagation));
        }
    }
    let mut single: Vec<_> = unpaired.into_values().flatten().collect();
    single.sort_unstable();
    single
        .into_iter()
        .for_each(|n| notes.assumed(&cables[n].3, "a link without an opposite is full duplex all the same"));
    cables.iter().map(|(ends, speed, propagation, _)| json!({"between": ends, "speed": speed.to_string(), "propagation": propagation.to_string()})).collect()
}
