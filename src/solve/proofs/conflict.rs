//! A set of VLs that have no schedule together, made minimal: without any one of them, the rest have one.

use super::forced::Forced;
use super::{names, relaxation};
use crate::model::{Diagnostic, Job, LinkId, VlIndex, listing};
use crate::solve::exact::{Answer, CompleteSearch, Member, Steps, chains_among, pair_count};
use crate::solve::failure::Failure;
use crate::solve::instance::Instance;
use crate::solve::lowering::tasks::{is_task, plural};
use crate::solve::stop::Stop;
use std::collections::BTreeMap;

/// Each search for a smaller conflict may take this many steps at first. That grows by a factor while any is left open.
const FIRST_TRIAL: Steps = 1_000_000;
const TRIAL_GROWTH: Steps = 6;
/// All searches together may take this many steps after a complete search, and `QUICK_SHRINKING` after a quick proof.
const SHRINKING: Steps = 400_000_000;
const QUICK_SHRINKING: Steps = 60_000_000;
/// The VLs of a quick proof are left as they are if they make more pairs than this.
const MAX_QUICK_PAIRS: usize = 2_000;
const MAX_UNDERLINED: usize = 32;

/// Makes members of these TT VLs, with only what holds of them on every route.
pub fn certain_members(instance: &Instance, vls: &[VlIndex]) -> Vec<Member> {
    let mut forced = Forced::new(instance.net(), instance.graph());
    let member = |&vl: &VlIndex| {
        let tree = instance.first()[vl].tree.clone();
        let certain: Vec<_> =
            (0..tree.operations().len()).filter(|&hop| forced.link(vl, tree.operations()[hop].resource)).collect();
        let is_exact = certain.len() == tree.operations().len() && !tree.has_margin();
        Member { certain_operations: (!is_exact).then_some(certain), ..Member::new(vl, tree) }
    };
    vls.iter().map(member).collect()
}

pub struct Conflict<'a> {
    instance: &'a Instance<'a>,
    members: Vec<Member>,
    /// Whether the rest has been shown to have a schedule without each member.
    is_minimal: bool,
}

impl<'a> Conflict<'a> {
    /// The members must come from `certain_members`, and a search must have found them impossible.
    pub fn new(instance: &'a Instance, members: Vec<Member>) -> Self {
        Self::shrunk(instance, members, SHRINKING)
    }

    /// Looks for a smaller conflict among the VLs of a quick proof.
    pub(super) fn within(instance: &'a Instance, vls: &[VlIndex]) -> Option<Self> {
        let net = instance.net();
        if vls.len() < 2 || vls.len() * vls.len() > 2 * MAX_QUICK_PAIRS || !vls.iter().all(|&vl| net.vls[vl].is_tt()) {
            return None;
        }
        let members = certain_members(instance, vls);
        if pair_count(&members, instance.reserved()) > MAX_QUICK_PAIRS {
            return None;
        }
        Some(Self::shrunk(instance, members, QUICK_SHRINKING)).filter(|conflict| conflict.members.len() < vls.len())
    }

    /// Leaves out each member in turn, the smallest first, and keeps it out if the rest is still impossible.
    fn shrunk(instance: &'a Instance, mut members: Vec<Member>, mut steps_left: Steps) -> Self {
        let mut doubtful = least_involved_first(&members);
        let mut trial = FIRST_TRIAL;
        while !doubtful.is_empty() && steps_left > 0 {
            for vl in std::mem::take(&mut doubtful) {
                let rest: Vec<_> = members.iter().filter(|member| member.job != vl).cloned().collect();
                if steps_left == 0 {
                    doubtful.push(vl);
                    continue;
                }
                let mut search = CompleteSearch::new(instance.problem(), &rest, instance.reserved());
                match search.run(trial.min(steps_left), Stop::default()) {
                    Answer::Impossible => members = rest,
                    Answer::Schedule(_) => {}
                    Answer::Open => doubtful.push(vl),
                }
                steps_left = steps_left.saturating_sub(search.steps());
            }
            trial = trial.saturating_mul(TRIAL_GROWTH);
        }
        members.sort_by_key(|member| member.job);
        Self { instance, members, is_minimal: doubtful.is_empty() }
    }

    pub fn vls(&self) -> Vec<VlIndex> {
        self.members.iter().map(|member| member.job).collect()
    }

    pub fn failure(&self) -> Failure {
        Failure::Impossible { causes: vec![self.diagnostic()], conflict: self.vls().into_iter().map(Job::Vl).collect() }
    }

    /// Returns the links that members share or on which they meet reserved time, the fullest first.
    fn links(&self) -> Vec<LinkId> {
        let shares = link_shares(&self.members);
        let is_shared = |&link: &LinkId| {
            let mut users = self.members.iter().filter(|member| member.resources().any(|other| other == link));
            users.nth(1).is_some() || !self.instance.reserved().resource(link).is_empty()
        };
        let mut links: Vec<_> = shares.keys().copied().filter(is_shared).collect();
        links.sort_by(|a, b| shares[b].total_cmp(&shares[a]));
        links
    }

    pub(super) fn diagnostic(&self) -> Diagnostic {
        let net = self.instance.net();
        let links = self.links();
        let names = names(net, self.vls());
        let on = listing(links.iter().map(|&link| net.link_name(link)), 6);
        let meets_control = links.iter().any(|&link| !self.instance.reserved().resource(link).is_empty());
        let chains: Vec<_> = chains_among(self.instance.problem(), &self.members)
            .into_iter()
            .map(|(chain, _)| &net.chains[chain])
            .collect();
        let chain_names = listing(chains.iter().map(|chain| format!("`{}`", chain.name)), 6);
        let jobs = plural(net, &self.vls());
        let has_tasks = self.members.iter().any(|member| is_task(net, member.job));
        let cause = match (self.members.len(), meets_control) {
            _ if !chains.is_empty() => {
                let meeting = if links.is_empty() { String::new() } else { format!(". They meet on {on}") };
                format!("no schedule of {names} keeps the bound of the chain {chain_names}{meeting}")
            }
            (1, _) => format!("{names} cannot avoid the control frames on {on}"),
            (count, false) => format!("these {count} {jobs} have no schedule together: {names}. They meet on {on}"),
            (count, true) => format!(
                "these {count} {jobs} have no schedule together: {names}. They meet each other or control frames on {on}"
            ),
        };
        let remedies = relaxation::sufficient_remedies(self.instance, &self.members);
        let mut remedy = if !remedies.is_empty() {
            format!("for these {jobs} it is enough to {}", remedies.join("; or to "))
        } else if !chains.is_empty() {
            "raise the chain's `max_latency` or `deadline`, or relax the pins, releases and deadlines of its steps"
                .into()
        } else if has_tasks {
            "move a task to another `core`, lengthen their periods, or shorten a `wcet`".into()
        } else {
            "shorten their frames, lengthen their periods, or make these links faster".into()
        };
        if self.members.len() > 1 && self.is_minimal && relaxation::is_exact(self.instance.problem(), &self.members) {
            remedy += ". Without any one of them, the others fit";
        } else if !self.is_minimal {
            remedy += ". Fewer of them may conflict too";
        }
        let code = if !chains.is_empty() {
            "chain"
        } else if has_tasks {
            "processor"
        } else {
            "contention"
        };
        let mut diagnostic = Diagnostic::error(code, cause).with_help(remedy);
        for chain in chains.iter().take(MAX_UNDERLINED) {
            diagnostic = diagnostic.at(&chain.span, "this chain");
        }
        for member in self.members.iter().take(MAX_UNDERLINED) {
            diagnostic = diagnostic.at(&net.vls[member.job].span, "in the conflict");
        }
        diagnostic
    }
}

fn share(member: &Member, hop: usize) -> f64 {
    member.tree.operations()[hop].length.0 as f64 / member.tree.period().0 as f64
}

fn link_shares(members: &[Member]) -> BTreeMap<LinkId, f64> {
    let mut shares = BTreeMap::new();
    for member in members {
        for hop in member.operations() {
            *shares.entry(member.tree.operations()[hop].resource).or_default() += share(member, hop);
        }
    }
    shares
}

/// Sorts the members by the fullest link that each crosses, and then by its own share of that link.
fn least_involved_first(members: &[Member]) -> Vec<VlIndex> {
    let shares = link_shares(members);
    let involvement = |member: &Member| {
        let each = member
            .operations()
            .into_iter()
            .map(|hop| (shares[&member.tree.operations()[hop].resource], share(member, hop)));
        each.map(|(link, own)| (link.to_bits(), own.to_bits())).max()
    };
    let mut order: Vec<_> = members.iter().collect();
    order.sort_by_cached_key(|member| involvement(member));
    order.into_iter().map(|member| member.job).collect()
}
