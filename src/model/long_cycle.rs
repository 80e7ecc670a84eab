//! Which periods make a cycle longer than a device can run.

use super::{CycleLimit, Fault, Nanos, Network, VlIndex, listing};
use std::collections::BTreeMap;

pub struct LongCycle {
    /// One VL for each period, of the fewest periods that are too much together.
    pub vls: Vec<VlIndex>,
    /// The cycle of these VLs alone.
    length: Nanos,
    /// The cycle with the other periods too.
    pub whole: Nanos,
}

impl LongCycle {
    /// Returns `None` if the TT VLs among these repeat within `most`.
    pub fn find(net: &Network, vls: impl IntoIterator<Item = VlIndex>, most: Nanos) -> Option<Self> {
        let mut of_period = BTreeMap::new();
        for vl in vls.into_iter().filter(|&vl| net.vls[vl].is_tt()) {
            of_period.entry(net.vls[vl].period).or_insert(vl);
        }
        let mut vls: Vec<_> = of_period.into_values().collect();
        let whole = net.cycle_of(&vls);
        if vls.is_empty() || whole <= most {
            return None;
        }
        for vl in vls.clone() {
            let rest: Vec<_> = vls.iter().copied().filter(|&other| other != vl).collect();
            if !rest.is_empty() && net.cycle_of(&rest) > most {
                vls = rest;
            }
        }
        Some(Self { length: net.cycle_of(&vls), whole, vls })
    }

    /// The cause, worded to follow the name of a device or a link.
    pub fn cause(&self, net: &Network) -> String {
        let periods = self.vls.iter().map(|&vl| format!("{} of `{}`", net.vls[vl].period, net.vls[vl].name));
        let noun = if self.vls.len() == 1 { "period" } else { "periods" };
        format!("needs a cycle of {} for the {noun} {}", self.length, listing(periods, 8))
    }
}

impl CycleLimit {
    /// The fault, if these VLs overrun the limit at `place`.
    pub fn fault(&self, net: &Network, place: &str, vls: impl IntoIterator<Item = VlIndex>) -> Option<Fault> {
        let long = LongCycle::find(net, vls, self.most)?;
        let cause = format!("{place} {}, and can run one of {}: {}", long.cause(net), self.most, self.reason);
        Some(Fault { vls: long.vls, cause, remedy: (self.remedy)(long.whole) })
    }
}
