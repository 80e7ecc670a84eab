//! What of an old schedule can stay under a changed description. The verifier decides.

use crate::analysis::chains::Transfer;
use crate::model::{
    CarriedOver, Chain, ChainStep, Diagnostic, Entry, Hop, Job, Nanos, Network, Schedule, Search, Table, Timetable,
    VlId, VlIndex,
};
use crate::verify::{Amount, Rule, Verdict, Violation, verify};
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

/// An old schedule on today's network. The VLs that a timetable lacks have no hops, and the tasks no start.
pub struct Kept {
    /// The routes and offsets that are valid together.
    pub valid: Timetable,
    /// Every sound route, with its offsets.
    pub old: Timetable,
    /// The VLs whose old queue is no TT queue any more.
    pub requeued: Vec<VlIndex>,
}

pub fn still_valid(net: &Arc<Network>, old: &Schedule) -> Result<Kept, Diagnostic> {
    let mut schedule = old.clone();
    for entry in &mut schedule.entries {
        // Letters that were given before the channels had names are no reason to move anything.
        let is_named = net.vl_named.get(&entry.name).is_some_and(|&vl| !net.vls[vl].choices.is_empty());
        for hop in &mut entry.hops {
            hop.port = hop.past_port(net);
            if is_named {
                hop.channel = None;
            }
        }
        drop_dead_branches(net, entry);
    }
    let job_of = |entry: &Entry| net.vl_named.get(&entry.name).map(|&vl| Job::Vl(vl));
    let mut changed: HashSet<_> =
        old.entries.iter().filter(|entry| entry.is_outdated(net)).filter_map(job_of).collect();
    let mut verdict = verify(net, &schedule)?;
    // A VL whose queue is gone tries the highest, and yields to those that were there.
    let is_queue_gone = |violation: &&Violation| violation.rule == Rule::Isolation && violation.device.is_some();
    let requeued: HashSet<_> =
        verdict.violations.iter().filter(is_queue_gone).flat_map(|gone| gone.vls.clone()).collect();
    if !requeued.is_empty() {
        for entry in schedule.entries.iter_mut().filter(|entry| requeued.contains(&entry.name)) {
            entry.queue = None;
        }
        changed.extend(requeued.iter().filter_map(|name| net.vl_named.get(name)).map(|&vl| Job::Vl(vl)));
        verdict = verify(net, &schedule)?;
    }
    let old = verdict.timetable.clone();
    loop {
        let to_drop = at_fault(&verdict, &changed);
        if to_drop.is_empty() {
            let requeued = net.vls.keys().filter(|&vl| requeued.contains(&net.vls[vl].name)).collect();
            return Ok(Kept { valid: verdict.into_timetable(), old, requeued });
        }
        schedule.entries.retain(|entry| job_of(entry).is_none_or(|job| !to_drop.contains(&job)));
        schedule
            .tasks
            .retain(|entry| net.task_named.get(&entry.name).is_none_or(|&task| !to_drop.contains(&Job::Task(task))));
        verdict = verify(net, &schedule)?;
    }
}

/// Removes the hops that lead only to devices which no longer receive the VL, so that the rest of it can stay.
fn drop_dead_branches(net: &Network, entry: &mut Entry) {
    let Some(&vl) = net.vl_named.get(&entry.name) else { return };
    let receivers: HashSet<_> = net.vls[vl].receivers.iter().map(|&node| &net.nodes[node].name).collect();
    loop {
        let senders: HashSet<_> = entry.hops.iter().map(|hop| hop.from.clone()).collect();
        let count = entry.hops.len();
        entry.hops.retain(|hop| receivers.contains(&hop.to) || senders.contains(&hop.to));
        if entry.hops.len() == count {
            return;
        }
    }
}

impl Kept {
    /// The solver counts a VL as kept if it has the place that it was given. One in another queue has moved all the
    /// same.
    pub fn count_requeued_as_moved(&self, search: &mut Search) {
        let Some(CarriedOver { unmoved, moved }) = &mut search.kept else { return };
        for &vl in &self.requeued {
            if !self.valid.routes[vl].hops.is_empty() && !moved.contains(&Job::Vl(vl)) {
                *unmoved -= 1;
                moved.push(Job::Vl(vl));
            }
        }
        moved.sort_unstable();
    }
}

/// How a violation bears on what must go.
#[derive(Clone, Copy, PartialEq)]
enum Blame {
    /// What is missing, unknown or has no sound route is not in the timetable anyway.
    Absent,
    Own,
    Collision,
    Chain,
    /// No single VL is at fault.
    Shared,
}

fn blame(violation: &Violation) -> Blame {
    match violation.rule {
        Rule::Route => Blame::Absent,
        Rule::Processor if violation.core.is_none() => Blame::Absent,
        Rule::Contention | Rule::Isolation | Rule::Processor => Blame::Collision,
        Rule::Chain => Blame::Chain,
        Rule::Capacity | Rule::RateConstrained => Blame::Shared,
        _ => Blame::Own,
    }
}

/// Jobs that break rules of their own go first, since their going may settle the collisions too.
fn at_fault(verdict: &Verdict, changed: &HashSet<Job>) -> HashSet<Job> {
    let net = &*verdict.net;
    let of = |wanted: Blame| verdict.violations.iter().filter(move |violation| blame(violation) == wanted);
    let own: HashSet<_> = of(Blame::Own).flat_map(|violation| violation.jobs(net)).collect();
    if !own.is_empty() {
        return own;
    }

    // Where the schedule does not tell which job has changed, it is the one with more collisions, or else the one
    // that runs into the next.
    let mut collisions = BTreeMap::<Job, usize>::new();
    for job in of(Blame::Collision).flat_map(|violation| violation.jobs(net)) {
        *collisions.entry(job).or_default() += 1;
    }
    let mut to_drop = HashSet::new();
    for jobs in of(Blame::Collision).map(|violation| violation.jobs(net)) {
        if !jobs.iter().any(|job| to_drop.contains(job)) {
            to_drop.extend(jobs.into_iter().rev().max_by_key(|job| (changed.contains(job), collisions[job])));
        }
    }
    if !to_drop.is_empty() {
        return to_drop;
    }

    let sound_steps = steps_of_sound_chains(verdict);
    for violation in of(Blame::Chain) {
        if let (Some(chain), Some(Amount::Time(excess))) = (violation.chain, violation.amount) {
            to_drop.extend(late_steps(verdict, &net.chains[chain], excess, &sound_steps).iter().map(|step| step.job));
        }
    }
    if !to_drop.is_empty() {
        return to_drop;
    }

    let routes = &verdict.timetable.routes;
    for violation in of(Blame::Shared) {
        to_drop.extend(violation.jobs(net).into_iter().rev().max_by_key(|job| changed.contains(job)));
        if let (Some(device), []) = (violation.device, &violation.vls[..]) {
            let is_there = |hop: &Hop| match violation.link {
                Some(link) => hop.link == link,
                None => [net.links[hop.link].from, net.links[hop.link].to].contains(&device),
            };
            let mut users: Vec<_> = net.vls.keys().filter(|&vl| routes[vl].hops.iter().any(is_there)).collect();
            users.sort_by_key(|&vl| (!net.vls[vl].paths.is_empty(), std::cmp::Reverse(net.vls[vl].size)));
            to_drop.extend(users.iter().take(1 + users.len() / 20).map(|&vl| Job::Vl(vl)));
        }
    }
    to_drop
}

/// The steps of a chain that must go for it to gain the `excess`. They are taken from the end that disturbs fewer
/// chains which still hold.
fn late_steps<'c>(verdict: &Verdict, chain: &'c Chain, excess: Nanos, sound_steps: &HashSet<Job>) -> &'c [ChainStep] {
    let net = &*verdict.net;
    let transfer = |step: &ChainStep| {
        if net.as_rc(step.job).is_none() { Transfer::of(net, &verdict.timetable, step) } else { None }
    };
    let wait =
        |pair: &[ChainStep]| Some(transfer(&pair[1])?.least_wait(transfer(&pair[0])?).round_down(net.timing.slot));
    let waits: Vec<_> = chain.steps.windows(2).map(|pair| wait(pair).unwrap_or_default()).collect();
    let first = &chain.steps[..steps_to_gain(excess, waits.iter())];
    let last = &chain.steps[chain.steps.len() - steps_to_gain(excess, waits.iter().rev())..];
    let disturbed = |steps: &[ChainStep]| steps.iter().filter(|step| sound_steps.contains(&step.job)).count();
    // A later start brings the end no nearer to a deadline.
    if chain.deadline.is_none() && disturbed(first) < disturbed(last) { first } else { last }
}

/// The fewest steps from one end whose `waits` account for the excess, or else all of them. A chain has one step more
/// than it has waits.
fn steps_to_gain<'w>(mut excess: Nanos, waits: impl Iterator<Item = &'w Nanos>) -> usize {
    let mut count = 1;
    for &wait in waits {
        excess = excess - wait;
        if excess <= Nanos::ZERO {
            break;
        }
        count += 1;
    }
    count
}

/// The steps of the chains that have a bound and keep it.
fn steps_of_sound_chains(verdict: &Verdict) -> HashSet<Job> {
    let broken: HashSet<_> = verdict.violations.iter().filter_map(|violation| violation.chain).collect();
    let sound = verdict.net.chains.entries().filter(|(index, chain)| chain.is_bounded() && !broken.contains(index));
    sound.flat_map(|(_, chain)| &chain.steps).map(|step| step.job).collect()
}

/// The ids that the old schedule's VLs had, so that no new VL takes one of them.
pub fn recorded_ids(net: &Network, old: Option<&Schedule>) -> Table<VlIndex, Option<VlId>> {
    let mut ids = net.vls.filled(None);
    for entry in old.iter().flat_map(|old| &old.entries) {
        if let Some(&vl) = net.vl_named.get(&entry.name) {
            ids[vl] = Some(entry.past_id());
        }
    }
    ids
}

/// The old schedule's VLs and tasks that are still in the description and could not be kept.
pub fn placed_anew(net: &Network, old: &Schedule, kept: &Timetable) -> Vec<Job> {
    let vls = old.entries.iter().filter_map(|entry| net.vl_named.get(&entry.name)).map(|&vl| Job::Vl(vl));
    let tasks = old.tasks.iter().filter_map(|entry| net.task_named.get(&entry.name)).map(|&task| Job::Task(task));
    vls.chain(tasks).filter(|&job| !kept.has(job)).collect()
}
