//! Simulated annealing over whole VLs. A move is judged on all the VL's links at once, and keeps the layout valid.

use super::aims::Aims;
use super::latency::{Latencies, LatencyAim, Stretches};
use super::moves::{Mover, far_offset, near_offset};
use super::timeline::{GapTimeline, PeriodicFrames};
use crate::model::{Class, LinkId, Nanos, Table, VlIndex};
use crate::solve::placement::{Candidate, Layout};
use crate::solve::problem::{Assignment, Range, Slots, Tree};
use crate::solve::random::{Random, exponential};
use rand::RngExt;
use rand::seq::IndexedRandom;

/// Work is counted in frames passed over. One takes about a nanosecond.
pub type Work = u64;

/// Weights, temperatures and the price of latency are set anew this many times in a run.
const EPOCHS: u64 = 64;
/// How many positions are tried for a VL each time it is picked.
const TRIES: usize = 8;
/// More picks than this for each VL bring next to nothing.
const MAX_PICKS: f64 = 1_000.0;
/// A run with fewer picks than this for each VL has no time to cool, and starts colder.
const PICKS_TO_COOL: f64 = 100.0;
/// The first temperature, in shares of a link's cost that fall to one of its VLs.
const FIRST_TEMPERATURE: f64 = 0.5;
/// What the worst link counts beyond its priority. That falls with the eighth power of a link's cost.
const WORST_LINK_EMPHASIS: f64 = 100.0;
/// The share of picks that go by the links' weighted costs. The others treat all hops alike.
const WEIGHTED_PICKS: f64 = 0.6;
/// The share of picks that stay near the present offset, and how near, in lengths of the frame or mean spacings.
const NEAR_PICKS: f64 = 0.4;
const NEAR_REACH: i64 = 2;
/// What a mean stretch of 1 costs, where the worst link costs 1. The price moves by a factor in each epoch.
const MIN_PRICE: f64 = 1.0;
const MAX_PRICE: f64 = 1_000.0;
const PRICE_FACTOR: f64 = 1.3;
/// The price where latency is left to the rules: enough to end waiting that serves nothing.
const TOKEN_PRICE: f64 = 1e-6;
/// A stretch beyond the limit costs more than any link can gain.
const EXCESS_PRICE: f64 = 1e6;
/// What each slot of a chain that is to be short costs: more than a move can gain on the links.
const CHAIN_PRICE: f64 = 100.0;
/// The work of lifting and placing one hop, of trying an offset for it, and of each window in a search for room.
const HOP_WORK: Work = 250;
const TRY_WORK: Work = 80;
const WINDOW_WORK: Work = 12;
/// The work of each frame that a walk through a chain meets, for all the tries of one pick.
const CHAIN_FRAME_WORK: Work = 300;

#[derive(Clone, Copy)]
pub struct Annealing<'a> {
    pub aims: &'a Aims,
    pub work: Work,
    /// Multiplies the first temperature. 0 only goes downhill.
    pub heat: f64,
    /// Multiplies the limit on picks.
    pub thoroughness: f64,
}

/// A VL that may move.
struct MovableVl {
    vl: VlIndex,
    latencies: Latencies,
    latency: Nanos,
    chain_work: Work,
    /// This is its route with the copies held together, if it has copies and they can be.
    tied: Option<Box<Tree>>,
}

#[derive(Clone, Default)]
struct LinkState {
    /// The movable VLs that cross the link are given by their positions in `Run::members`.
    members: Vec<usize>,
    weight: f64,
    temperature: f64,
}

struct Chance {
    link: LinkId,
    /// The chances of this link and of all before it add up to this.
    cumulative: f64,
}

struct AnnealingRun<'r, 'a> {
    aims: &'r Aims,
    layout: &'r mut Layout<'a>,
    members: Vec<MovableVl>,
    /// These are the stretches of the VLs that do not move.
    others: Stretches,
    timelines: Table<LinkId, Option<GapTimeline<'r>>>,
    links: Table<LinkId, LinkState>,
    /// A pick draws its link from these, which are the links that have members.
    chances: Vec<Chance>,
    price: f64,
    spent: Work,
}

/// A position, and what it would cost.
struct Trial {
    offsets: Vec<Slots>,
    latency: Nanos,
    link_costs: Vec<f64>,
    cost: f64,
}

impl Annealing<'_> {
    /// Moves the placed VLs, and frees all fixed genes.
    pub fn run(&self, layout: &mut Layout, random: &mut Random) {
        layout.free_genes();
        let mut run = AnnealingRun::new(self.aims, layout);
        let count = run.members.len() as u64;
        if count == 0 {
            return;
        }
        let max_picks = (count as f64 * MAX_PICKS * self.thoroughness) as u64 / EPOCHS + 1;
        let mut picks_for_each = 0.0;
        for epoch in 0..EPOCHS {
            let left = 1.0 - (epoch + 1) as f64 / EPOCHS as f64;
            let cooling = (picks_for_each * EPOCHS as f64 / PICKS_TO_COOL).min(1.0) * left * left * left;
            run.weigh(FIRST_TEMPERATURE * self.heat * cooling);
            let until = self.work / EPOCHS * (epoch + 1);
            let mut picks = 0;
            while run.spent < until && picks < max_picks {
                run.pick(random);
                picks += 1;
            }
            picks_for_each = picks as f64 / count as f64;
        }
    }
}

impl<'r, 'a> AnnealingRun<'r, 'a> {
    fn new(aims: &'r Aims, layout: &'r mut Layout<'a>) -> Self {
        let net = layout.instance().net();
        let timelines = aims.timelines(layout);
        let mut members = Vec::new();
        let mut links = net.links.filled(LinkState::default());
        for (index, vl) in net.vls_of(Class::TimeTriggered) {
            let Assignment { tree, offsets } = &layout.assignments()[index];
            let may_move =
                if aims.is_for_a_rule { layout.is_movable(index) } else { !layout.places().is_as_kept(index) };
            let mut judged = tree.operations().iter().filter(|hop| timelines[hop.resource].is_some()).peekable();
            if !layout.places().is_placed(index) || !may_move || tree.has_parts() || judged.peek().is_none() {
                continue;
            }
            for hop in judged {
                links[hop.resource].members.push(members.len());
            }
            let chains = layout.instance().chain_places(index).iter().map(|place| &net.chains[place.chain]);
            members.push(MovableVl {
                vl: index,
                latencies: Latencies::new(net, index, tree, aims.latency),
                latency: tree.latency(offsets),
                chain_work: CHAIN_FRAME_WORK * chains.map(|chain| chain.frame_count(net) as Work).sum::<Work>(),
                tied: if vl.copies > 1 { tree.with_copies_together().map(Box::new) } else { None },
            });
        }
        let price = if aims.latency == LatencyAim::Rules { TOKEN_PRICE } else { MIN_PRICE };
        let others =
            Stretches::of(layout, aims.latency, |vl| members.binary_search_by_key(&vl, |member| member.vl).is_err());
        Self { aims, layout, members, others, timelines, links, chances: Vec::new(), price, spent: 0 }
    }

    /// Sets what each link counts, how hot it is and how often it is picked, and the price of latency.
    fn weigh(&mut self, heat: f64) {
        let cost = |link: LinkId| self.timelines[link].as_ref().map_or(0.0, |timeline| timeline.cost().max(0.0));
        let used: Vec<_> = self.links.keys().filter(|&link| !self.links[link].members.is_empty()).collect();
        let worst = used.iter().map(|&link| cost(link)).fold(f64::MIN_POSITIVE, f64::max);
        let mut all_costs = f64::MIN_POSITIVE;
        let mut all_hops = 0.0;
        for &link in &used {
            let state = &mut self.links[link];
            state.weight = self.aims.links[link].as_ref().map_or(0.0, |aim| aim.priority);
            if self.aims.favours_worst {
                let square = |value: f64| value * value;
                state.weight =
                    (state.weight + WORST_LINK_EMPHASIS * square(square(square(cost(link) / worst)))) / worst;
            }
            state.temperature = heat * state.weight * cost(link) / state.members.len() as f64;
            all_costs += state.weight * cost(link);
            all_hops += state.members.len() as f64;
        }
        self.chances.clear();
        let mut sum = 0.0;
        for link in used {
            sum += WEIGHTED_PICKS * self.links[link].weight * cost(link) / all_costs;
            sum += (1.0 - WEIGHTED_PICKS) * self.links[link].members.len() as f64 / all_hops;
            self.chances.push(Chance { link, cumulative: sum });
        }
        if self.aims.latency == LatencyAim::NearLeast {
            let mut stretches = self.others;
            for member in &self.members {
                stretches.add(member.latencies, member.latency);
            }
            let factor = if stretches.is_above_aim() { PRICE_FACTOR } else { 1.0 / PRICE_FACTOR };
            self.price = (self.price * factor).clamp(MIN_PRICE, MAX_PRICE);
        }
    }

    /// Lifts a VL, and puts it at the best of a few positions, if that is not much worse than where it was.
    fn pick(&mut self, random: &mut Random) {
        let draw = random.random::<f64>() * self.chances.last().map_or(0.0, |chance| chance.cumulative);
        let drawn = self.chances.partition_point(|chance| chance.cumulative < draw);
        let link = self.chances[drawn.min(self.chances.len() - 1)].link;
        let Some(&number) = self.links[link].members.choose(random) else { return };
        let net = self.layout.instance().net();
        let vl = self.members[number].vl;
        let present = self.layout.assignments()[vl].clone();
        let tree = &present.tree;
        let mut link_costs = Vec::new();
        let mut temperature = 0.0_f64;
        self.layout.lift(vl);
        for (n, hop) in tree.operations().iter().enumerate() {
            if let Some(timeline) = &mut self.timelines[hop.resource] {
                link_costs.push(timeline.cost());
                timeline.remove(PeriodicFrames::of(net, tree, n, present.offsets[n]));
                temperature = temperature.max(self.links[hop.resource].temperature);
            }
        }
        let stay = self.priced(number, tree, present.offsets.clone(), link_costs);
        let mut best = Trial { cost: stay.cost + temperature * exponential(random), ..stay };
        for offsets in self.positions(number, &present, link, random) {
            let trial = self.trial(number, tree, offsets);
            if trial.cost < best.cost
                && self.has_memory_for(vl, &present, &trial)
                && self.layout.places().keeps_chains(vl, tree, &trial.offsets)
            {
                best = trial;
            }
        }

        let mut link_costs = best.link_costs.into_iter();
        for (n, hop) in tree.operations().iter().enumerate() {
            if let Some(timeline) = &mut self.timelines[hop.resource]
                && let Some(cost) = link_costs.next()
            {
                timeline.insert(PeriodicFrames::of(net, tree, n, best.offsets[n]), cost);
                self.spent += timeline.take_frames_read();
            }
            self.spent += HOP_WORK;
        }
        self.layout.put_at(vl, &best.offsets);
        self.members[number].latency = best.latency;
        self.spent += self.members[number].chain_work;
    }

    fn has_memory_for(&self, vl: VlIndex, present: &Assignment, trial: &Trial) -> bool {
        let occupancy = self.layout.occupancy();
        !occupancy.limits_memory()
            || occupancy.has_memory_for(vl, &Assignment { tree: present.tree.clone(), offsets: trial.offsets.clone() })
    }

    /// Draws free positions for a lifted member, led by its hop on `link`.
    fn positions(&mut self, number: usize, present: &Assignment, link: LinkId, random: &mut Random) -> Vec<Vec<Slots>> {
        let net = self.layout.instance().net();
        let member = &self.members[number];
        let mut positions = Vec::with_capacity(TRIES);
        let tree: &Tree = match &member.tied {
            Some(tied) if present.leaves_together() => tied,
            _ => &present.tree,
        };
        let (Some(anchor), Some(timeline)) = (tree.position_of(link), &self.timelines[link]) else { return positions };
        let now = present.offsets[anchor];
        let need = tree.need(anchor);
        let vls = self.links[link].members.len() as u64;
        let is_near = random.random_bool(NEAR_PICKS);
        let mut range = tree.ranges()[anchor].first_period(need.period);
        if is_near {
            let reach = need.length.max(Slots(need.period.0 / (timeline.frame_count() as i64 + 1))) * NEAR_REACH;
            range = tree.ranges()[anchor].within(Range { earliest: now - reach, latest: now + reach });
        }
        let occupancy = self.layout.occupancy();
        let free = occupancy.resource(link).free_ranges(range, need, member.vl);
        self.spent += WINDOW_WORK * if is_near { vls } else { vls + timeline.frame_count() as u64 };
        let mover = Mover {
            occupancy,
            tree,
            present: &present.offsets,
            anchor,
            slack: member.latencies.slack(net, member.latency),
            longest: member.latencies.longest(net, member.latency),
        };
        let mut tried = Vec::with_capacity(TRIES);
        for _ in 0..TRIES {
            let at = if is_near { near_offset(&free, now, need.length, random) } else { far_offset(&free, random) };
            let others_stay = is_near && random.random();
            let Some(at) = at.filter(|&at| !tried.contains(&(at, others_stay))) else { continue };
            tried.push((at, others_stay));
            self.spent += tree
                .operations()
                .iter()
                .map(|hop| TRY_WORK + 2 * self.links[hop.resource].members.len() as u64)
                .sum::<Work>();
            positions.extend(mover.position(at, others_stay).filter(|offsets| *offsets != present.offsets));
        }
        positions
    }

    fn trial(&mut self, number: usize, tree: &Tree, offsets: Vec<Slots>) -> Trial {
        let net = self.layout.instance().net();
        let mut link_costs = Vec::with_capacity(offsets.len());
        for (n, hop) in tree.operations().iter().enumerate() {
            if let Some(timeline) = &mut self.timelines[hop.resource] {
                link_costs.push(timeline.cost_with(PeriodicFrames::of(net, tree, n, offsets[n])));
            }
        }
        self.priced(number, tree, offsets, link_costs)
    }

    /// `link_costs` has a cost for each hop with a timeline.
    fn priced(&self, number: usize, tree: &Tree, offsets: Vec<Slots>, link_costs: Vec<f64>) -> Trial {
        let net = self.layout.instance().net();
        let member = &self.members[number];
        let latency = tree.latency(&offsets);
        let mut cost = self.price * member.latencies.waiting(latency) / self.members.len() as f64;
        cost += EXCESS_PRICE * member.latencies.excess(latency);
        let places = self.layout.instance().chain_places(member.vl);
        let candidate = Candidate::new(member.vl, tree, &offsets);
        for place in places.iter().filter(|place| self.aims.shortens(&net.chains[place.chain])) {
            cost += CHAIN_PRICE
                * self.layout.places().chain_latency(place.chain, Some(candidate)).share_of(net.timing.slot);
        }
        let judged = tree.operations().iter().filter(|hop| self.timelines[hop.resource].is_some());
        for (hop, link_cost) in judged.zip(&link_costs) {
            cost += self.links[hop.resource].weight * link_cost;
        }
        Trial { offsets, latency, link_costs, cost }
    }
}
