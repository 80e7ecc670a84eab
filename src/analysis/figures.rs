//! Pressure, balance and the exact waits of each link.

use super::{Gap, Timeline};
use crate::model::{Bytes, Class, LinkId, Nanos, Network, Passage, Table, Timetable, VirtualLink, VlIndex, listing};
use rayon::prelude::*;

/// Advice names at most this many of the TT VLs in an RC frame's way.
const MAX_NAMED: usize = 3;

#[derive(Clone, Debug)]
pub struct LinkFigures {
    pub tt_vls: usize,
    pub rc_vls: usize,
    pub pressure: f64,
    /// The share of the link that rate-constrained VLs may take.
    pub rc_load: f64,
    pub balance: f64,
    pub longest_gap: Option<Nanos>,
    /// The wait for each best-effort size, or `None` if the link starves that size.
    pub waits: Vec<(Bytes, Option<Wait>)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wait {
    pub mean: Nanos,
    pub worst: Nanos,
}

impl LinkFigures {
    /// The mean wait over the best-effort sizes; `None` if one of them starves or there are none.
    pub fn be_wait(&self) -> Option<Nanos> {
        let total: Nanos = self.waits.iter().map(|(_, wait)| wait.map(|wait| wait.mean)).sum::<Option<_>>()?;
        total.0.checked_div(self.waits.len() as i64).map(Nanos)
    }

    pub fn starved(&self) -> impl Iterator<Item = Bytes> {
        self.waits.iter().filter(|(_, wait)| wait.is_none()).map(|&(size, _)| size)
    }
}

pub fn link_figures(net: &Network, timetable: &Timetable) -> Table<LinkId, LinkFigures> {
    let passages = timetable.passages(net);
    let links: Vec<_> = net.links.keys().collect();
    links.par_iter().map(|&link| figures(net, link, &passages[link])).collect::<Vec<_>>().into()
}

fn figures(net: &Network, link: LinkId, passages: &[Passage]) -> LinkFigures {
    let timeline = Timeline::of_passages(net, link, passages);
    let share = |tt: bool| {
        let vls = passages.iter().filter(|passage| passage.is_tt == tt);
        // The frames of a message follow each other in the list, and count as one VL.
        let mut vls: Vec<_> = vls.map(|passage| passage.vl).collect();
        vls.dedup();
        let share = |vl: &VirtualLink| net.links[link].time_of(vl).share_of(vl.period);
        (vls.len(), vls.iter().fold(0.0, |sum, &vl| sum + share(&net.vls[vl])))
    };
    let (tt_vls, pressure) = share(true);
    let (rc_vls, rc_load) = share(false);
    let open = timeline.open_gaps();
    let wait_of = |size| match &open {
        Some(gaps) => wait(gaps, timeline.cycle, net.links[link].occupancy(size).max(timeline.guard_band)),
        None => Some(Wait::default()),
    };
    LinkFigures {
        tt_vls,
        rc_vls,
        pressure,
        rc_load,
        balance: balance(&timeline.tt_gaps()),
        longest_gap: open.as_ref().map(|gaps| gaps.iter().map(|gap| gap.length).max().unwrap_or_default()),
        waits: net.best_effort.sizes.iter().map(|&size| (size, wait_of(size))).collect(),
    }
}

fn balance(gaps: &[Gap]) -> f64 {
    let idle = gaps.iter().map(|gap| gap.length).sum::<Nanos>().0 as f64;
    if idle == 0.0 {
        return 1.0;
    }
    let mean = idle / gaps.len() as f64;
    1.0 - gaps.iter().map(|gap| (gap.length.0 as f64 - mean).abs()).sum::<f64>() / (2.0 * idle)
}

/// A frame that arrives in a stretch where it may not start waits half that stretch on average.
fn wait(gaps: &[Gap], cycle: Nanos, occupancy: Nanos) -> Option<Wait> {
    let fitting = || gaps.iter().filter(|gap| gap.length >= occupancy);
    let mut last_chance = fitting().next_back()?.end() - occupancy - cycle;
    let mut squares = 0;
    let mut worst = Nanos::ZERO;
    for gap in fitting() {
        let blocked = gap.start - last_chance;
        squares += i128::from(blocked.0).pow(2);
        worst = worst.max(blocked);
        last_chance = gap.end() - occupancy;
    }
    Some(Wait { mean: Nanos((squares / (2 * i128::from(cycle.0))) as i64), worst })
}

/// The end of the advice for an RC VL that waits too long on this link. RC frames only have the gaps that TT frames
/// leave.
pub fn unloading_advice(net: &Network, timetable: &Timetable, link: LinkId) -> String {
    let crosses = |vl: VlIndex| timetable.routes[vl].hops.iter().any(|hop| hop.link == link);
    let share = |vl: &VirtualLink| net.links[link].time_of(vl).share_of(vl.period);
    let mut timed: Vec<_> = net.vls_of(Class::TimeTriggered).filter(|&(vl, _)| crosses(vl)).map(|(_, vl)| vl).collect();
    if timed.is_empty() {
        return "unload that link".into();
    }
    timed.sort_by(|a, b| share(b).total_cmp(&share(a)));
    let percent = 100.0 * timed.iter().map(|vl| share(vl)).sum::<f64>();
    let names = listing(timed.iter().map(|vl| format!("`{}`", vl.name)), MAX_NAMED);
    format!("unload that link, where it waits for the TT frames of {names}, which take {percent:.1} % of the time")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gaps(list: &[(i64, i64)]) -> Vec<Gap> {
        list.iter().map(|&(start, length)| Gap { start: Nanos(start), length: Nanos(length) }).collect()
    }

    #[test]
    fn a_gap_that_is_too_short_joins_the_blocked_stretch() {
        let gaps = gaps(&[(100, 50), (250, 750)]);
        // Blocked from 900 to 250: 350 squared over twice the cycle.
        assert_eq!(wait(&gaps, Nanos(1000), Nanos(100)), Some(Wait { mean: Nanos(61), worst: Nanos(350) }));
        assert_eq!(wait(&gaps, Nanos(1000), Nanos(50)), Some(Wait { mean: Nanos(22), worst: Nanos(150) }));
        assert_eq!(wait(&gaps, Nanos(1000), Nanos(751)), None);
    }

    #[test]
    fn balance_is_one_for_even_gaps() {
        assert_eq!(balance(&gaps(&[(0, 10), (20, 10)])), 1.0);
        assert_eq!(balance(&gaps(&[(0, 0), (20, 10)])), 0.5);
    }
}
