//! Room for the jobs without offsets, which is known only once all others are placed. What is then in the way queues
//! again.

use super::Layout;
use crate::model::{Bytes, ChainIndex, Nanos, Table};
use crate::solve::problem::SiteId;

impl Layout<'_> {
    /// Keeps this much of each site's memory for other traffic than TT, and queues the jobs that then do not fit.
    pub fn reserve_memory(&mut self, other: &Table<SiteId, Bytes>) {
        self.places.occupancy.set_other_memory(other);
        if self.places.occupancy.crowded_sites(other).is_empty() {
            return;
        }
        let mut movable: Vec<_> =
            self.problem().jobs.keys().filter(|&job| self.places.is_placed[job] && self.is_movable(job)).collect();
        movable.sort_by_key(|&job| !self.places.is_as_kept(job));
        for &job in &movable {
            self.lift(job);
        }
        for job in movable {
            if self.places.occupancy.has_memory_for(job, &self.places.assignments[job]) {
                self.put(job);
            } else {
                self.queue.push_back(job);
            }
        }
    }

    /// Leaves this much of each chain to its RC steps, and queues the TT steps of those that are then too slow.
    pub fn reserve_rc_times(&mut self, times: &Table<ChainIndex, Nanos>) {
        self.places.rc_times = times.clone();
        for (index, chain) in self.problem().chains.entries() {
            if self.places.is_too_slow(index, None) {
                let mut steps: Vec<_> = chain.jobs().collect();
                steps.retain(|&job| {
                    self.places.instance.is_chained(job) && self.places.is_placed[job] && self.is_movable(job)
                });
                steps.sort_unstable();
                steps.dedup();
                self.requeue(&steps);
            }
        }
    }
}
