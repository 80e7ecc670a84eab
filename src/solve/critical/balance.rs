//! Stage 2: slot balancing on the critical links.

use crate::model::{LinkId, VlIndex};
use crate::solve::instance::{Assignments, Instance};
use crate::solve::objective::spread::Spread;
use crate::solve::occupancy::resource::{Need, Resource};
use crate::solve::placement::{Budget, ConflictHistory, Ending, FixedGenes, Layout};
use crate::solve::problem::slots::{Range, Slots};
use crate::solve::{Objective, Random, seeded};
use rand::RngExt;

/// The frames looked at in spreading, for all critical links together.
const SPREAD_WORK: u64 = 40_000_000;

/// Both rules look at every frame for every VL. Beyond this, first fit does the packing.
const FIXING_WORK: i64 = 10_000_000;
/// Bounds the tries at packing, each of which looks at every pair of VLs on the link.
const PACKING_WORK: usize = 300_000;

/// Offsets on the critical links, and a place for the rest of those VLs' routes.
pub struct Balanced {
    pub assignments: Assignments,
    pub fixed_genes: FixedGenes,
    pub cost: f64,
}

fn crossing(instance: &Instance, link: LinkId) -> impl Iterator<Item = (VlIndex, usize)> {
    let timed = instance.users[link].iter().filter(|&&vl| instance.net.vls[vl].is_tt());
    timed.filter_map(move |&vl| Some((vl, instance.first[vl].tree.position_of(link)?)))
}

/// A VL's turn on a critical link.
struct Turn<'a> {
    resource: &'a Resource,
    vl: VlIndex,
    need: Need,
    range: Range,
    /// The gcd of the link's periods.
    grain: Slots,
}

/// FixedGenes each critical link's VLs, in the `order` of their periods. Also returns those that `choose` had no place for.
fn fix_each(
    instance: &Instance,
    order: impl Fn(Slots) -> i64,
    choose: impl Fn(&Turn) -> Option<Slots>,
) -> (FixedGenes, Vec<(LinkId, VlIndex)>) {
    let (mut fixed_genes, mut misses): (FixedGenes, _) = (instance.net.vls.filled(Vec::new()), Vec::new());
    for link in instance.critical_links().iter().map(|score| score.link) {
        let mut resource = instance.reserved[link.0 as usize].clone();
        let mut members: Vec<_> =
            crossing(instance, link).map(|(vl, hop)| (vl, &instance.first[vl].tree, hop)).collect();
        members.sort_by_cached_key(|&(vl, tree, _)| (!instance.is_kept[vl], order(tree.period)));
        let grain = members.iter().fold(Slots::ZERO, |grain, (_, tree, _)| tree.period.gcd(grain));
        for (vl, tree, hop) in members {
            let need = Need { length: tree.hops[hop].length, period: tree.period };
            if instance.is_kept[vl] {
                resource.insert(Some(vl), instance.first[vl].offsets[hop], need);
                continue;
            }
            let chosen = tree.narrowed(&tree.fixed_hops(&fixed_genes[vl])).and_then(|ranges| {
                choose(&Turn { resource: &resource, vl, need, range: ranges[hop].first_period(tree.period), grain })
            });
            match chosen {
                Some(at) => {
                    fixed_genes[vl].push((link, at));
                    resource.insert(Some(vl), at, need);
                }
                None => misses.push((link, vl)),
            }
        }
    }
    (fixed_genes, misses)
}

/// The paper's rule: shortest period first, each VL as near as it can be to the centre of the largest gap. Later
/// `variant`s slide on from the positions found. The error is a link, and the VL that found no place on it.
pub fn halve_gaps(instance: &Instance, variant: u64) -> Result<FixedGenes, (LinkId, VlIndex)> {
    let slide = |turn: &Turn| Slots((turn.need.length.0 + 3) / 4) * variant as i64;
    let (fixed_genes, misses) = fix_each(instance, |period| period.0, |turn| centre_of_largest_gap(turn, slide(turn)));
    misses.first().map_or(Ok(fixed_genes), |&miss| Err(miss))
}

/// A window bars its residue modulo the grain to the other periods, so windows are stacked on as few residues as
/// will hold them. Where the stacks begin and which period goes first is tried at random; what finds no place even
/// so is left to eviction repair.
fn pack_columns(instance: &Instance, members: usize, random: &mut Random) -> FixedGenes {
    let (mut best, mut fewest) = (FixedGenes::default(), usize::MAX);
    let tries = (PACKING_WORK / (members * members + 10 * instance.net.vls.len()).max(1)).clamp(1, 64);
    for attempt in 0..tries {
        let (start, salt) = (random.random::<f64>(), random.random::<u64>());
        let order = |period: Slots| {
            period.0 * if attempt == 0 { 4 } else { seeded(salt, period.0.unsigned_abs()).random_range(4..16) }
        };
        let (fixed_genes, misses) = fix_each(instance, order, |&Turn { resource, vl, need, range, grain }| {
            let (origin, free) = (Slots((start * grain.0 as f64) as i64), resource.free_ranges(range, need, vl));
            let starts = free
                .iter()
                .flat_map(|free| [free.earliest, free.clamp(free.earliest + (origin - free.earliest).modulo(grain))]);
            starts.min_by_key(|&at| (at - origin).modulo(grain))
        });
        if misses.len() < fewest {
            (best, fewest) = (fixed_genes, misses.len());
        }
        if fewest == 0 {
            break;
        }
    }
    best
}

fn centre_of_largest_gap(&Turn { resource, vl, need, range, .. }: &Turn, slide: Slots) -> Option<Slots> {
    if resource.lanes.is_empty() {
        return Some(range.clamp(range.earliest + slide));
    }
    // The gaps that the VL's first frame sees; whether its repeats fit is for `free` to say.
    let mut busy = Vec::new();
    for lane in &resource.lanes {
        for window in &lane.windows {
            let first = range.earliest - lane.period + (window.start - range.earliest).modulo(lane.period);
            let starts = std::iter::successors(Some(first), |&start| Some(start + lane.period));
            busy.extend(
                starts
                    .take_while(|&start| start <= range.latest + lane.period)
                    .map(|start| (start, start + window.length)),
            );
        }
    }
    busy.sort_unstable();
    let mut gaps: Vec<_> =
        busy.windows(2).map(|pair| Range { earliest: pair[0].1, latest: pair[1].0 - need.length }).collect();
    gaps.sort_by_key(|gap| std::cmp::Reverse(gap.width()));
    let free = resource.free_ranges(range, need, vl);
    gaps.into_iter().find_map(|gap| {
        let centre = gap.earliest + Slots(gap.width().0 / 2) + slide;
        let inside = free[free.partition_point(|free| free.latest < gap.earliest)..]
            .iter()
            .take_while(|free| free.earliest <= gap.latest);
        inside.map(|free| free.clamp(centre)).min_by_key(|&at| (at - centre).0.abs())
    })
}

/// The paper's rule where it works, else packing; then spreading. Each pin leaves room for its VL's other hops.
pub fn balance(
    instance: &Instance,
    objective: Objective,
    variant: u64,
    budget: Budget,
    random: &mut Random,
) -> Result<Balanced, Ending> {
    let net = instance.net;
    let links = || instance.critical_links().iter().map(|score| score.link);
    let mut members: Vec<_> = links()
        .flat_map(|link| crossing(instance, link))
        .map(|(vl, _)| vl)
        .filter(|&vl| !instance.is_kept[vl])
        .collect();
    members.sort_unstable();
    members.dedup();
    let frames: i64 = members.iter().map(|&vl| net.cycle / net.vls[vl].period).sum();
    let fixed_genes = match frames * members.len() as i64 {
        ..=FIXING_WORK => {
            halve_gaps(instance, variant).unwrap_or_else(|_| pack_columns(instance, members.len(), random))
        }
        _ => net.vls.filled(Vec::new()),
    };
    let mut layout = Layout::new(instance, instance.first.clone(), fixed_genes, ConflictHistory::new(net), false);
    let mut order = instance.placing_order(members.iter().copied());
    order.sort_by_key(|&vl| layout.fixed_genes[vl].is_empty());
    layout.queue = order.into();
    match layout.repair(budget, random) {
        Ending::Complete => {}
        ending => return Err(ending),
    }

    layout.fixed_genes.iter_mut().for_each(Vec::clear);
    let mut cost = 0.0;
    for link in links() {
        if let Some(goal) = objective.goal(net, link) {
            let may_follow = &|other: LinkId| instance.rank[other] > instance.rank[link];
            Spread { link, goal: &goal, may_follow, work: SPREAD_WORK / instance.critical_count as u64 }
                .run(&mut layout, random);
            cost += layout.cost(link, &goal);
        }
    }
    for vl in members {
        let assignment = &layout.assignments[vl];
        layout.fixed_genes[vl] =
            links().filter_map(|link| Some((link, assignment.offsets[assignment.tree.position_of(link)?]))).collect();
    }
    Ok(Balanced { assignments: layout.assignments, fixed_genes: layout.fixed_genes, cost })
}
