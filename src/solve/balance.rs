//! Stage 2: slot balancing on the critical links.

use super::placement::{Budget, Ending, Layout, Pins, Struggle};
use super::problem::{Genes, Problem};
use super::resource::{Need, Resource};
use super::slots::{Range, Slots};
use super::spread::Spread;
use super::{Objective, Random};
use crate::model::{LinkId, VlIndex};

/// The frames looked at in spreading, for all critical links together.
const SPREAD_WORK: u64 = 60_000_000;

/// Offsets on the critical links, and a place for the rest of those VLs' routes.
pub struct Balanced {
    pub genes: Genes,
    pub pins: Pins,
    pub cost: f64,
}

fn crossing(problem: &Problem, link: LinkId) -> impl Iterator<Item = (VlIndex, usize)> {
    let timed = problem.first.entries().filter(|(_, gene)| !gene.offsets.is_empty());
    timed.filter_map(move |(vl, gene)| Some((vl, gene.tree.position_of(link)?)))
}

/// The paper's rule: shortest period first, each VL as near as it can be to the centre of the largest gap.
/// Later `variant`s slide on from the positions found. The error is a link, and the VL that found no place on it.
pub fn halve_gaps(problem: &Problem, variant: u64) -> Result<Pins, (LinkId, VlIndex)> {
    let mut pins: Pins = problem.net.vls.filled(Vec::new());
    for link in problem.critical_links().iter().map(|score| score.link) {
        let mut resource = problem.reserved[link.0 as usize].clone();
        let mut members: Vec<_> = crossing(problem, link).collect();
        members.sort_by_key(|&(vl, _)| (!problem.is_kept[vl], problem.first[vl].tree.period));
        for (vl, hop) in members {
            let (gene, tree) = (&problem.first[vl], &problem.first[vl].tree);
            let need = Need { length: tree.hops[hop].length, period: tree.period };
            let mut at = gene.offsets[hop];
            if !problem.is_kept[vl] {
                let fixed: Vec<_> =
                    pins[vl].iter().filter_map(|&(link, at)| Some((tree.position_of(link)?, at))).collect();
                let mut range = tree.narrowed(&fixed).ok_or((link, vl))?[hop];
                range.latest = range.latest.min(range.earliest + tree.period);
                let slide = Slots((need.length.0 + 3) / 4) * (variant % 16) as i64;
                at = centre_of_largest_gap(&resource, range, need, vl, slide).ok_or((link, vl))?;
                pins[vl].push((link, at));
            }
            resource.insert(Some(vl), at, need);
        }
    }
    Ok(pins)
}

fn centre_of_largest_gap(resource: &Resource, range: Range, need: Need, vl: VlIndex, slide: Slots) -> Option<Slots> {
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
    problem: &Problem,
    objective: Objective,
    variant: u64,
    budget: Budget,
    random: &mut Random,
) -> Option<Balanced> {
    let net = problem.net;
    let links = || problem.critical_links().iter().map(|score| score.link);
    let mut members: Vec<_> =
        links().flat_map(|link| crossing(problem, link)).map(|(vl, _)| vl).filter(|&vl| !problem.is_kept[vl]).collect();
    members.sort_unstable();
    members.dedup();
    let no_pins = net.vls.filled(Vec::new());
    let pins = halve_gaps(problem, variant).unwrap_or_else(|_| no_pins.clone());
    let mut layout = Layout::new(problem, problem.first.clone(), pins, Struggle::new(net), false);
    layout.queue = problem.placing_order(members.iter().copied()).into();
    if layout.repair(Budget { may_release_pins: true, ..budget }, random) != Ending::Complete {
        return None;
    }

    layout.pins = no_pins;
    let mut cost = 0.0;
    for link in links() {
        if let Some(goal) = objective.goal(net, link) {
            let may_follow = &|other: LinkId| problem.rank[other] > problem.rank[link];
            Spread { link, goal: &goal, may_follow, work: SPREAD_WORK / problem.critical_count as u64 }
                .run(&mut layout, random);
            cost += layout.cost(link, &goal);
        }
    }
    for vl in members {
        let gene = &layout.genes[vl];
        layout.pins[vl] = links().filter_map(|link| Some((link, gene.offsets[gene.tree.position_of(link)?]))).collect();
    }
    Some(Balanced { genes: layout.genes, pins: layout.pins, cost })
}
