//! The copies of a redundant RC VL at one receiver.

use super::{Bound, Bounds};
use crate::model::{Bytes, Nanos, Network, NodeId, Timetable, VlIndex};

/// The last hops of two copies, by their positions in the route.
struct CopyPair {
    late: usize,
    early: usize,
}

fn last_hops(net: &Network, timetable: &Timetable, vl: VlIndex, receiver: NodeId) -> Vec<usize> {
    let hops = &timetable.routes[vl].hops;
    (0..hops.len()).filter(|&n| net.links[hops[n].link].to == receiver).collect()
}

fn pairs(last_hops: &[usize]) -> impl Iterator<Item = CopyPair> {
    let all = last_hops.iter().flat_map(|&late| last_hops.iter().map(move |&early| CopyPair { late, early }));
    all.filter(|pair| pair.late != pair.early)
}

impl Bounds {
    /// The longest time between two copies of one frame, which have one size.
    pub fn skew(&self, net: &Network, timetable: &Timetable, vl: VlIndex, receiver: NodeId) -> Bound {
        let hops = &timetable.routes[vl].hops;
        let bounds = self.of_vl(vl);
        let path = |last: usize| std::iter::successors(Some(last), |&n| hops[n].parent);
        let unqueued = |last: usize, size: Bytes| -> Nanos {
            let links = path(last).map(|n| &net.links[hops[n].link]);
            links.map(|link| link.reception(size) + net.nodes[link.to].delay).sum()
        };
        let mut skew = Nanos::ZERO;
        for CopyPair { late, early } in pairs(&last_hops(net, timetable, vl, receiver)) {
            let mut apart = bounds[late].worst? - bounds[early].best;
            if let Some(waits) = path(late).map(|n| bounds[n].wait).sum::<Option<Nanos>>() {
                let by_size = |size| unqueued(late, size) - unqueued(early, size);
                apart = apart.min(waits + by_size(Bytes::MIN_FRAME).max(by_size(net.vls[vl].size)));
            }
            skew = skew.max(apart);
        }
        Ok(skew)
    }

    /// For how long after the first copy a receiver drops others: the worst latency of one less the best of another.
    pub fn duplicate_filter(&self, net: &Network, timetable: &Timetable, vl: VlIndex, receiver: NodeId) -> Bound {
        let mut filter = Nanos::ZERO;
        for CopyPair { late, early } in pairs(&last_hops(net, timetable, vl, receiver)) {
            filter = filter.max(self.of_vl(vl)[late].worst? - self.of_vl(vl)[early].best);
        }
        Ok(filter)
    }

    /// The least time from any copy of a frame to any copy of the next. It is negative if they can overtake.
    pub fn least_spacing(&self, net: &Network, timetable: &Timetable, index: VlIndex, receiver: NodeId) -> Bound {
        let vl = &net.vls[index];
        let bounds = self.of_vl(index);
        let last_hops = last_hops(net, timetable, index, receiver);
        let best = last_hops.iter().map(|&n| bounds[n].best).min().unwrap_or_default();
        let mut worst = best;
        for n in last_hops {
            worst = worst.max(bounds[n].worst?);
        }
        Ok(vl.period - vl.jitter - (worst - best))
    }
}
