use super::{Layout, earliest};
use crate::solve::instance::Instance;
use crate::solve::problem::{JobId, Slots};
use crate::solve::random::Random;
use crate::solve::samples::{Cells, are_apart, cells, each_instance, positions};
use rand::seq::IndexedRandom;

const NEWCOMER: JobId = JobId(0);

/// The other jobs at random free positions, and the cells that each takes.
fn scattered<'a>(instance: &'a Instance, cycle: Slots, random: &mut Random) -> (Layout<'a>, Vec<Cells>) {
    let mut layout = Layout::new(instance, false);
    let mut taken = Vec::new();
    for job in instance.net().vls.keys().filter(|&job| job != NEWCOMER) {
        let tree = &instance.first()[job].tree;
        let mut free = positions(tree);
        free.retain(|offsets| taken.iter().all(|other| are_apart(other, &cells(tree, offsets, cycle))));
        if let Some(offsets) = free.choose(random) {
            layout.put_at(job, offsets);
            taken.push(cells(tree, offsets, cycle));
        }
    }
    (layout, taken)
}

#[test]
fn first_fit_is_the_least_free_position_and_the_cheapest_is_free_if_any_is() {
    let mut fitted = 0;
    let mut blocked = 0;
    let mut priced = 0;
    each_instance(200, 4, |instance, random| {
        let tree = &instance.first()[NEWCOMER].tree;
        let cycle = Slots::at_least(instance.net(), instance.net().cycle);
        let (layout, taken) = scattered(instance, cycle, random);
        let is_free = |offsets: &Vec<Slots>| taken.iter().all(|other| are_apart(other, &cells(tree, offsets, cycle)));
        let least = positions(tree).into_iter().find(is_free);
        assert_eq!(earliest(layout.occupancy(), tree, tree.ranges()), least);
        *if least.is_some() { &mut fitted } else { &mut blocked } += 1;

        let cheapest = layout.cheapest(tree, tree.ranges(), random);
        assert!(cheapest.iter().all(|offsets| tree.allows(offsets)));
        // A latency bound that binds is shared out at random, which may hide a free position.
        if tree
            .latencies()
            .iter()
            .all(|bound| tree.ranges()[bound.later].latest - tree.ranges()[0].earliest <= bound.most)
        {
            assert_eq!(cheapest.iter().any(is_free), least.is_some());
            priced += 1;
        }
    });
    assert!(fitted > 30 && blocked > 30 && priced > 30, "{fitted}, {blocked}, {priced}");
}
