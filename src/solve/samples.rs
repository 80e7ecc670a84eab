//! Tiny random networks, and exhaustive search on them, for the unit tests.

use super::instance::Instance;
use super::problem::{Slots, Tree};
use super::random::{Random, seeded};
use super::routing::Graph;
use crate::format::{Problems, read_description};
use rand::RngExt;
use rand::seq::IndexedRandom;

/// Three end systems on a line of two switches. A frame takes one to three slots, and a period is up to 24.
fn description(random: &mut Random, vls: usize, keys_of_s: &str) -> String {
    let crosses: bool = random.random();
    let hold = [", max_hold: 11us", "", ""].choose(random).unwrap();
    let mut text = format!(
        "format: 1\ntiming: {{slot: 10us, cross_period: {crosses}}}\ndefaults: {{speed: 100Mbps}}\nend_systems: [a, b, c]\n\
         switches: [{{name: s{hold}{keys_of_s}}}, t]\n\
         links: [{{between: [a, s]}}, {{between: [b, s]}}, {{between: [s, t]}}, {{between: [t, c]}}]\nvirtual_links:\n"
    );
    let periods = [[80, 80], [60, 120], [80, 120], [90, 90], [100, 200]].choose(random).unwrap();
    for n in 0..vls {
        let ends = ["a, to: [c]", "b, to: [c]", "a, to: [b]", "a, to: [b, c]"].choose(random).unwrap();
        let size = [105, 230, 230, 355].choose(random).unwrap();
        let period = periods.choose(random).unwrap();
        let bound = ["", "", ", max_latency: 70us", ", release: 10us", ", deadline: 90us"].choose(random).unwrap();
        text += &format!("- {{name: v{n}, from: {ends}, size: {size}B, period: {period}us{bound}}}\n");
    }
    text
}

/// Calls `check` on this many instances, in each of which every VL has a place by itself.
pub fn each_instance(count: usize, vls: usize, check: impl FnMut(&Instance, &mut Random)) {
    each_instance_with("", count, vls, check);
}

/// Does the same as `each_instance`, with more keys for the first switch, each after a comma.
pub fn each_instance_with(keys_of_s: &str, count: usize, vls: usize, mut check: impl FnMut(&Instance, &mut Random)) {
    let random = &mut seeded(7, 0);
    let mut done = 0;
    while done < count {
        let text = description(random, vls, keys_of_s);
        let net =
            read_description("sample".as_ref(), text.as_bytes(), &[], None, &mut Vec::new(), &Problems::default())
                .unwrap()
                .network;
        if let Ok(instance) = Instance::new(&net, &Graph::new(&net), None) {
            check(&instance, random);
            done += 1;
        }
    }
}

/// All offsets that keep a tree's own rules, in lexical order.
pub fn positions(tree: &Tree) -> Vec<Vec<Slots>> {
    let mut all = vec![Vec::<Slots>::new()];
    for (hop, range) in tree.operations().iter().zip(tree.ranges()) {
        let mut longer = Vec::new();
        for offsets in &all {
            let fits = |at: &Slots| hop.parent.is_none_or(|parent| hop.lag.contains(*at - offsets[parent]));
            longer.extend(
                (range.earliest.0..=range.latest.0).map(Slots).filter(fits).map(|at| [offsets, &[at][..]].concat()),
            );
        }
        all = longer;
    }
    all.retain(|offsets| tree.allows(offsets));
    all
}

/// For each of the eight links, a bit for each slot of a cycle that all periods divide.
pub type Cells = [u128; 8];

pub fn cells(tree: &Tree, offsets: &[Slots], cycle: Slots) -> Cells {
    let mut cells = Cells::default();
    for (hop, at) in tree.operations().iter().zip(offsets) {
        for start in (at.0..at.0 + cycle.0).step_by(tree.period().0 as usize) {
            for slot in start..start + hop.length.0 {
                cells[hop.resource.0 as usize] |= 1 << (slot % cycle.0);
            }
        }
    }
    cells
}

pub fn are_apart(a: &Cells, b: &Cells) -> bool {
    a.iter().zip(b).all(|(a, b)| a & b == 0)
}
