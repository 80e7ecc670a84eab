//! Proofs about VLs whose pins, releases and deadlines leave them too little room on a link.

use super::{Proof, names};
use crate::model::{Diagnostic, LinkId, Network, VlIndex};
use crate::solve::instance::Instance;
use crate::solve::lowering::tasks::{is_task, noun};
use crate::solve::problem::{Range, Slots};

/// At most this many such VLs of one link are looked at.
const MAX_CONFINED_VLS: usize = 300;
const REMEDY: &str = "relax their pins, releases or deadlines";

struct ConfinedVl {
    vl: VlIndex,
    range: Range,
    length: Slots,
    period: Slots,
}

/// `has_one_route` says whether a VL's first route is its only one, so that its range there binds.
pub fn too_little_freedom(
    instance: &Instance,
    link: LinkId,
    has_one_route: &mut dyn FnMut(VlIndex) -> bool,
) -> Option<Proof> {
    let net = instance.net();
    let is_bound =
        |&&vl: &&VlIndex| net.vls[vl].release.0 > 0 || net.vls[vl].deadline.is_some() || !net.vls[vl].pins.is_empty();
    let confined = instance.users(link).iter().filter(is_bound).filter_map(|&vl| {
        let tree = &instance.first()[vl].tree;
        let hop = tree.position_of(link)?;
        (!tree.has_margin() && has_one_route(vl)).then(|| ConfinedVl {
            vl,
            range: tree.ranges()[hop],
            length: tree.operations()[hop].length,
            period: tree.period(),
        })
    });
    let mut confined: Vec<_> = confined.take(MAX_CONFINED_VLS).collect();
    confined.sort_by_key(|each| each.range.latest + each.length);
    let mut pairs = confined.iter().enumerate().flat_map(|(n, a)| confined[..n].iter().map(move |b| (a, b)));
    pairs
        .find_map(|(a, b)| always_collide(net, link, a, b))
        .or_else(|| confined.iter().find_map(|first| crowded(net, link, first, &confined)))
}

fn always_collide(net: &Network, link: LinkId, a: &ConfinedVl, b: &ConfinedVl) -> Option<Proof> {
    // They are clear of each other when `a` follows `b` by `b.length` to `common - a.length`.
    let common = a.period.gcd(b.period);
    let least = (a.range.earliest - b.range.latest - b.length).modulo(common);
    (least > common - a.length - b.length && least + a.range.width() + b.range.width() < common).then(|| {
        let [first, second] = [b, a].map(|ConfinedVl { vl, range, length, .. }| {
            let [earliest, latest, length] = [range.earliest, range.latest, *length].map(|time| time.nanos(net));
            format!("`{}` must start from {earliest} to {latest} and takes {length}", net.vls[*vl].name)
        });
        let diagnostic = Diagnostic::error(
            if is_task(net, a.vl) { "processor" } else { "contention" },
            format!("two {}s always collide on {}: {first}; {second}", noun(net, a.vl), net.link_name(link)),
        )
        .at(&net.vls[b.vl].span, "one of the two")
        .at(&net.vls[a.vl].span, "one of the two");
        Proof { diagnostic: diagnostic.with_help(REMEDY), vls: vec![b.vl, a.vl] }
    })
}

/// Proves that there are more first frames than fit between the earliest start of `first` and some latest end. `all` is
/// in order of that end.
fn crowded(net: &Network, link: LinkId, first: &ConfinedVl, all: &[ConfinedVl]) -> Option<Proof> {
    let start = first.range.earliest;
    let mut needed = Slots::ZERO;
    let inside = || all.iter().filter(|each| each.range.earliest >= start);
    let (count, last) = inside().enumerate().find(|(_, each)| {
        needed += each.length;
        needed > each.range.latest + each.length - start
    })?;
    let [needed, start, end] = [needed, start, last.range.latest + last.length].map(|time| time.nanos(net));
    let vls: Vec<_> = inside().take(count + 1).map(|each| each.vl).collect();
    let verb = if is_task(net, first.vl) { "run" } else { "cross it" };
    let names = names(net, vls.iter().copied());
    let link = net.link_name(link);
    let cause = format!("{names} take {needed} on {link}, and must all {verb} between {start} and {end}");
    let diagnostic = Diagnostic::error("window", cause).at(&net.vls[last.vl].span, "one of them").with_help(REMEDY);
    Some(Proof { diagnostic, vls })
}
