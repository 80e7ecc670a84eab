//! RC VLs that no search can help. A worst-case bound is pessimistic, so only an unhindered frame proves anything.

use super::forced::Forced;
use super::paths::quickest;
use super::{MAX_PROOFS, Proof, chains};
use crate::analysis::rc::Bounds;
use crate::model::{Class, Diagnostic, LinkId, Nanos, listing};
use crate::solve::instance::Instance;
use crate::solve::lowering::wire::transit;
use crate::solve::objective::Shortfall;

/// Proves for each RC VL, where it can, that the longest frame misses its bound on an empty network, by any way.
pub(super) fn too_slow(instance: &Instance) -> impl Iterator<Item = Proof> {
    let net = instance.net();
    net.vls_of(Class::RateConstrained).filter_map(move |(index, vl)| {
        let limit = vl.max_latency?;
        let hops = instance.first()[index].tree.operations();
        let step = |link: LinkId| transit(net, link, vl.size) + net.nodes[net.links[link].to].delay;
        let late = (0..hops.len()).filter(|&last| {
            let path = std::iter::successors(Some(last), |&n| hops[n].parent);
            net.delivers(vl, net.links[hops[last].resource].to)
                && path.map(|n| step(hops[n].resource)).sum::<Nanos>() + net.time_in_stacks(vl, hops[last].destination)
                    > limit
        });
        late.map(|last| net.links[hops[last].resource].to).find_map(|receiver| {
            let (least, path) =
                quickest(net, vl, receiver, &|link, _| step(link), &|link| transit(net, link, vl.size))?;
            let least = least + net.time_in_stacks(vl, receiver);
            let cause = format!(
                "`{}` needs at least {least} to reach {} (by {}), over its latency bound of {limit}",
                vl.name,
                net.nodes[receiver].name,
                listing(path.iter().map(|&link| net.link_name(link)), 12)
            );
            let remedy = "raise `max_latency`, shorten the frame or the path, or make the links faster";
            let diagnostic = Diagnostic::error("rate-constrained", cause).at(&vl.span, "this VL").with_help(remedy);
            (least > limit).then(|| Proof { diagnostic, vls: vec![index] })
        })
    })
}

/// On routes that cannot change, a bound that fails with no TT frame in the way fails under every schedule. That
/// is a reason not to search, and no proof that a frame would be late.
pub fn beyond_guarantee(instance: &Instance) -> Vec<Diagnostic> {
    let net = instance.net();
    if net.vls.iter().all(|vl| vl.is_tt()) {
        return Vec::new();
    }
    let slow_chains: Vec<_> =
        chains::too_slow(instance, false).take(MAX_PROOFS).map(|proof| proof.diagnostic).collect();
    if !slow_chains.is_empty() {
        return slow_chains;
    }
    let timetable = instance.timetable(instance.first());
    let has_tt = net.vls.iter().any(|vl| vl.is_tt());
    let bounds = if has_tt { Bounds::unhindered(net, &timetable) } else { Bounds::new(net, &timetable) };
    // These bounds count no TT frame, so the advice must blame none.
    let mut without_tt = timetable;
    for (vl, _) in net.vls_of(Class::TimeTriggered) {
        without_tt.routes[vl].hops.clear();
    }
    let mut late = Shortfall::late_vls(net, &without_tt, &bounds);
    let mut forced = Forced::new(net, instance.graph());
    if late.is_empty()
        || !net.vls_of(Class::RateConstrained).all(|(vl, _)| forced.whole_route(vl, &instance.first()[vl].tree))
    {
        return Vec::new();
    }
    if has_tt {
        for cause in &mut late {
            cause.message += ", even with no TT frame in its way";
            if let Some(help) = &mut cause.help {
                *help += ". TT frames will add to this figure; a build without the bound reports how much";
            }
        }
    }
    late
}
