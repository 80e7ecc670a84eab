//! Room for the jobs without offsets, which is known only once all others are placed. What is then in the way queues again.

use super::Layout;
use crate::model::{Bytes, ChainIndex, Nanos, NodeId, Table};

impl Layout<'_> {
    /// Keeps this much of each device's memory for other traffic than TT, and queues the VLs that then do not fit.
    pub fn reserve_memory(&mut self, other: &Table<NodeId, Bytes>) {
        self.places.occupancy.set_other_memory(other);
        if self.places.occupancy.crowded_devices(other).is_empty() {
            return;
        }
        let mut movable: Vec<_> =
            self.problem().jobs.keys().filter(|&vl| self.places.is_placed[vl] && self.is_movable(vl)).collect();
        movable.sort_by_key(|&vl| !self.places.is_as_kept(vl));
        for &vl in &movable {
            self.lift(vl);
        }
        for vl in movable {
            if self.places.occupancy.has_memory_for(vl, &self.places.assignments[vl]) {
                self.put(vl);
            } else {
                self.queue.push_back(vl);
            }
        }
    }

    /// Leaves this much of each chain to its RC steps, and queues the TT steps of those that are then too slow.
    pub fn reserve_rc_times(&mut self, times: &Table<ChainIndex, Nanos>) {
        self.places.rc_times = times.clone();
        for (index, chain) in self.problem().chains.entries() {
            if self.places.is_too_slow(index, None) {
                let mut steps: Vec<_> = chain.jobs().collect();
                steps.retain(|&vl| {
                    self.places.instance.is_chained(vl) && self.places.is_placed[vl] && self.is_movable(vl)
                });
                steps.sort_unstable();
                steps.dedup();
                self.requeue(&steps);
            }
        }
    }
}
