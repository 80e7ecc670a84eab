//! Proofs about one link: it is over full, or two of its VLs can never share it.

use super::forced::Forced;
use super::periods::{Holder, never_share};
use super::windows::too_little_freedom;
use super::{Proof, names, shortest_prefix, tasks};
use crate::model::{Bytes, Diagnostic, LinkId, Nanos, Network, VirtualLink, VlIndex, counted, gcd};
use crate::solve::instance::Instance;
use crate::solve::lowering::wire::{self, length};
use crate::solve::routing::share;
use std::collections::BTreeMap;

/// Whether the link would be proved infeasible if none of its VLs could avoid it. A core is always looked into.
pub fn is_suspect(instance: &Instance, link: LinkId) -> bool {
    instance.net().links[link].core.is_some()
        || instance.load().share(link) > 1.0 - 1e-9
        || clash(instance.net(), link, instance.users(link)).is_some()
        || too_little_freedom(instance, link, &mut |_| true).is_some()
}

pub fn prove(instance: &Instance, forced: &mut Forced, link: LinkId) -> Option<Proof> {
    let forced_vls: Vec<_> = instance.users(link).iter().copied().filter(|&vl| forced.link(vl, link)).collect();
    let proof = match instance.net().links[link].core {
        Some(_) => tasks::of_core(instance.net(), link, &forced_vls),
        None => overload(instance.net(), link, &forced_vls).or_else(|| clash(instance.net(), link, &forced_vls)),
    };
    proof.or_else(|| too_little_freedom(instance, link, &mut |vl| forced.whole_route(vl, &instance.first()[vl].tree)))
}

fn occupancy(net: &Network, link: LinkId, vl: VlIndex) -> Nanos {
    time_on(net, link, &net.vls[vl], net.vls[vl].size)
}

fn time_on(net: &Network, link: LinkId, vl: &VirtualLink, size: Bytes) -> Nanos {
    if vl.is_tt() { wire::window(net, link, size) } else { wire::occupancy(net, link, size) }
}

/// How full some VLs make a link.
struct Fill {
    /// TT frames take this much of the cycle. They lose the raster's rounding and the minimum gap to each other, and
    /// not to other frames.
    tt_time: i128,
    /// All frames and the reserved time take this share of the link, without those losses.
    frames: f64,
}

impl Fill {
    fn new(net: &Network, link: LinkId, vls: &[VlIndex]) -> Self {
        let mut fill = Self { tt_time: 0, frames: 0.0 };
        if let Some(sync) = &net.sync {
            fill.frames = sync.reserved[link].iter().map(|time| time.length.share_of(sync.integration_cycle)).sum();
        }
        for &index in vls {
            let vl = &net.vls[index];
            fill.frames += vl.time_of_all_frames(|size| time_on(net, link, vl, size)).share_of(vl.message_period());
            if vl.is_tt() {
                fill.tt_time += i128::from(wire::all_lengths(net, vl, link).0) * i128::from(net.cycle / vl.period);
            }
        }
        fill
    }

    fn is_over(&self, net: &Network) -> bool {
        self.tt_time > i128::from(net.cycle.0) || self.frames > 1.0 + 1e-9
    }
}

fn overload(net: &Network, link: LinkId, vls: &[VlIndex]) -> Option<Proof> {
    let fill = Fill::new(net, link, vls);
    if !fill.is_over(net) {
        return None;
    }
    let mut largest = vls.to_vec();
    largest.sort_by(|&a, &b| share(net, &net.vls[b], link).total_cmp(&share(net, &net.vls[a], link)));
    let enough = shortest_prefix(&largest, |vls| Fill::new(net, link, vls).is_over(net));
    let percent = 100.0 * fill.frames.max(fill.tt_time as f64 / net.cycle.0 as f64);
    let cause = format!(
        "{} would be {percent:.1} % full, with {} that cannot avoid it; the largest are {}",
        net.link_name(link),
        counted(vls.len(), "VL", "VLs"),
        names(net, largest)
    );
    let remedy = if fill.frames <= 1.0 {
        format!(
            "the frames alone take {:.1} %, so use a finer `timing.slot` or a smaller `min_gap`",
            100.0 * fill.frames
        )
    } else {
        "make the link faster, add another way, lengthen periods or shorten frames".into()
    };
    let diagnostic = Diagnostic::error("contention", cause).at(&net.links[link].span, "this cable").with_help(remedy);
    Some(Proof { diagnostic, vls: enough })
}

/// Looks for a TT VL that can never share the link with another, with an RC frame, or with the control frames.
fn clash(net: &Network, link: LinkId, vls: &[VlIndex]) -> Option<Proof> {
    let mut longest = BTreeMap::<Nanos, VlIndex>::new();
    for &vl in vls.iter().filter(|&&vl| net.vls[vl].is_tt()) {
        let known = longest.entry(net.vls[vl].period).or_insert(vl);
        *known = std::cmp::max_by_key(vl, *known, |&vl| net.vls[vl].size);
    }
    let on = || net.link_name(link);
    let longest_rc = vls.iter().copied().filter(|&vl| !net.vls[vl].is_tt()).max_by_key(|&vl| net.vls[vl].size);
    for (&period, &index) in &longest {
        let vl = &net.vls[index];
        let holder = |job: VlIndex| Holder { job, time: length(net, link, net.vls[job].size).nanos(net) };
        for (_, &other) in longest.range(..period) {
            if let Some(proof) = never_share(net, link, holder(other), holder(index)) {
                return Some(proof);
            }
        }
        let own = occupancy(net, link, index);
        if let Some(rc) = longest_rc.filter(|&rc| own + occupancy(net, link, rc) > period) {
            let cause = format!(
                "`{}` leaves gaps of at most {} on {}, and `{}` takes {}",
                vl.name,
                period - own,
                on(),
                net.vls[rc].name,
                occupancy(net, link, rc)
            );
            let problem = Diagnostic::error("rate-constrained", cause)
                .at(&net.vls[rc].span, "this VL never passes")
                .at(&vl.span, "between the frames of this TT VL");
            let diagnostic = problem.with_help("shorten the RC frame, lengthen the TT period, or make the link faster");
            return Some(Proof { diagnostic, vls: vec![rc, index] });
        }
        let Some(sync) = &net.sync else { continue };
        let common = Nanos(gcd(period.0, sync.integration_cycle.0));
        if let Some(reserved) =
            sync.reserved[link].iter().map(|time| time.length).max().filter(|&reserved| own + reserved > common)
        {
            let cause = format!(
                "`{}` cannot avoid the control frames on {}: {own} and {reserved} exceed the {common} that is the gcd of its period and the integration cycle",
                vl.name,
                on()
            );
            let remedy = "make the period and the integration cycle multiples of each other, or shorten the frame";
            let diagnostic = Diagnostic::error("sync", cause).at(&vl.span, "this VL").with_help(remedy);
            return Some(Proof { diagnostic, vls: vec![index] });
        }
    }
    None
}
