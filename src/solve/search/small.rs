//! A network with few VLs is small enough to try every route and queue.

use super::construct::{Attempt, Builder};
use crate::analysis::rc;
use crate::model::{Bytes, Class, NodeId, Route, Table, VlIndex};
use crate::solve::exact::{Choices, Decision, Member, Steps};
use crate::solve::failure::Failure;
use crate::solve::instance::Instance;
use crate::solve::objective::Shortfall;
use crate::solve::placement::Layout;
use crate::solve::problem::{Alternatives, Assignment};
use crate::solve::proofs::{FEW_VLS, of_every_choice};
use crate::solve::routing::{Load, alternatives};
use crate::solve::stop::Stop;

/// All TT VLs together may have this many frames, counting one period of each.
const MAX_FRAMES: usize = 40;
/// Trying every route and queue of the TT VLs may take this many steps: by themselves, and beside one routing of the RC
/// VLs.
const STEPS: Steps = 100_000_000;
const STEPS_BESIDE_RC: Steps = 10_000_000;
/// How many schedules may miss a limit that the complete search does not know, in those two cases.
const MAX_SCHEDULES: usize = 32;
const MAX_SCHEDULES_BESIDE_RC: usize = 3;
/// So many routes of RC VLs are looked at, and so many of the routings that pass are tried in each round.
const MAX_RC_ANALYSES: usize = 2_000;
const ROUTINGS_PER_ROUND: usize = 8;

/// A route for some of the RC VLs, and the least memory that they take at each device.
struct RcRouting {
    members: Vec<Member>,
    memory: Table<NodeId, Bytes>,
}

pub struct SmallNetwork<'a, 's> {
    builder: Builder<'a, 's>,
    tt_vls: Vec<VlIndex>,
    /// These are listed when they are first needed.
    rc_routings: Option<Vec<RcRouting>>,
}

impl<'a, 's> SmallNetwork<'a, 's> {
    /// Returns `None` if there are too many TT VLs, or kept ones that must stay.
    pub fn new(builder: Builder<'a, 's>) -> Option<Self> {
        let tt_vls: Vec<_> = builder.instance.net().vls_of(Class::TimeTriggered).map(|(vl, _)| vl).collect();
        let frames: usize = tt_vls.iter().map(|&vl| builder.instance.first()[vl].tree.part_count()).sum();
        (tt_vls.len() <= FEW_VLS && frames <= MAX_FRAMES && !builder.has_kept_obstacles()).then_some(Self {
            builder,
            tt_vls,
            rc_routings: None,
        })
    }

    /// The first round decides the TT VLs by themselves, which may be a proof. Each round then tries some routings of
    /// the RC VLs, whose bounds prove nothing. Returns `None` if that decides nothing.
    pub fn advance(&mut self, round: u64, stop: Stop) -> Option<Result<Attempt<'a>, Failure>> {
        let instance = self.builder.instance;
        if round == 0 {
            match self.try_tt_vls(None, round, stop) {
                Ok(attempt) => return Some(Ok(attempt)),
                Err(Decision::Impossible) => return Some(Err(of_every_choice(instance, self.tt_vls.clone()))),
                Err(_) => self.rc_routings = Some(rc_routings(instance)),
            }
        }
        let routings = self.rc_routings.as_deref().unwrap_or_default();
        let in_turn = routings.iter().cycle().skip(round as usize * ROUTINGS_PER_ROUND % routings.len().max(1));
        let mut these = in_turn.take(ROUTINGS_PER_ROUND.min(routings.len()));
        these.find_map(|routing| self.try_tt_vls(Some(routing), round, stop).ok()).map(Ok)
    }

    fn try_tt_vls(&self, rc: Option<&RcRouting>, round: u64, stop: Stop) -> Result<Attempt<'a>, Decision> {
        let instance = self.builder.instance;
        let net = instance.net();
        let mut reserved = instance.reserved().clone();
        let mut start = Layout::new(instance, self.builder.may_move_kept);
        start.enqueue_rest();
        let mut load = Load::new(net);
        if let Some(RcRouting { members, memory }) = rc {
            reserved.set_other_memory(memory);
            start.reserve_memory(memory);
            start.impose(members.iter().map(|member| (member.job, without_offsets(member))).collect());
            for member in members {
                load.add(net, &net.vls[member.job], &member.tree);
            }
        }
        let steps = if rc.is_some() { STEPS_BESIDE_RC } else { STEPS };
        let mut tries_left = if rc.is_some() { MAX_SCHEDULES_BESIDE_RC } else { MAX_SCHEDULES };
        let mut found = None;
        let mut judge = |members: &[Member], offsets| {
            found = Some(self.builder.imposed(start.clone(), members.to_vec(), offsets, round, stop))
                .filter(Attempt::is_valid);
            tries_left -= 1;
            found.is_some() || tries_left == 0
        };
        let has_room = |members: &[Member]| load.has_room_for(net, members.iter().map(Member::route));
        let routes = self.tt_vls.iter().map(|&vl| routes_of(instance, vl)).collect();
        let decision = Choices::new(instance.problem(), &reserved, &has_room, steps, stop).decide(routes, &mut judge);
        found.ok_or(decision)
    }
}

fn routes_of(instance: &Instance, vl: VlIndex) -> Alternatives {
    alternatives(instance.net(), vl, &instance.first()[vl].tree)
}

fn without_offsets(member: &Member) -> Assignment {
    Assignment { tree: member.tree.clone(), offsets: Vec::new() }
}

/// Lists the routings of all RC VLs that keep their bounds and the devices' limits where no TT frame is in the way.
fn rc_routings(instance: &Instance) -> Vec<RcRouting> {
    let rc_vls: Vec<_> = instance.net().vls_of(Class::RateConstrained).map(|(vl, _)| vl).collect();
    if rc_vls.is_empty() || rc_vls.len() > FEW_VLS {
        return Vec::new();
    }
    let routes: Vec<_> = rc_vls.iter().map(|&vl| routes_of(instance, vl)).collect();
    let mut whole = Vec::new();
    let mut open = vec![Vec::new()];
    for _ in 0..MAX_RC_ANALYSES {
        let Some(members) = open.pop() else { break };
        let Some(routing) = unhindered(instance, members) else { continue };
        let Some(next) = routes.get(routing.members.len()) else {
            whole.push(routing);
            continue;
        };
        // The quickest route is looked at first.
        for tree in next.trees.iter().rev() {
            open.push([&routing.members[..], &[Member::new(next.job, tree.clone())]].concat());
        }
    }
    whole
}

/// Returns `None` if these routes miss a bound or a limit even on an empty network.
fn unhindered(instance: &Instance, members: Vec<Member>) -> Option<RcRouting> {
    let net = instance.net();
    let mut assignments = instance.first().clone();
    for member in &members {
        assignments[member.job] = without_offsets(member);
    }
    let mut timetable = instance.timetable(&assignments);
    for vl in net.vls.keys().filter(|&vl| members.iter().all(|member| member.job != vl)) {
        timetable.routes[vl] = Route::default();
    }
    let bounds = rc::Bounds::unhindered(net, &timetable);
    let mut memory = bounds.memory(net, &timetable);
    for node in net.nodes.keys() {
        memory[node] = memory[node] + net.reserved_memory(node);
    }
    let has_memory =
        net.nodes.entries().all(|(id, node)| node.limits.frame_memory.is_none_or(|limit| memory[id] <= limit));
    let has_room = has_memory && Load::new(net).has_room_for(net, members.iter().map(Member::route));
    (has_room && Shortfall::late_vls(net, &timetable, &bounds).is_empty()).then_some(RcRouting { members, memory })
}
