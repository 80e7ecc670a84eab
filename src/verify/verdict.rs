//! What the verifier found.

use super::{Correction, Inequality};
use crate::analysis::rc;
use crate::model::{
    ChainIndex, Core, Diagnostic, Job, LinkId, Name, Nanos, Network, NodeId, Table, Timetable, VlIndex,
};
use std::fmt;
use std::sync::Arc;

/// Violations of one rule beyond this many are counted and not kept.
const KEPT_PER_RULE: u64 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Route,
    Raster,
    Period,
    Contention,
    Forwarding,
    Latency,
    Window,
    Sync,
    Redundancy,
    Capacity,
    RateConstrained,
    Chain,
    Isolation,
    Processor,
}

struct RuleInfo {
    rule: Rule,
    name: &'static str,
    meaning: &'static str,
}

impl Rule {
    /// The rules are in the order of the variants, which index this.
    const ALL: [RuleInfo; 14] = [
        RuleInfo {
            rule: Self::Route,
            name: "route",
            meaning: "Each VL has one tree of cables from its sender to its receivers",
        },
        RuleInfo { rule: Self::Raster, name: "raster", meaning: "Offsets are multiples of the slot" },
        RuleInfo { rule: Self::Period, name: "period", meaning: "Frames stay within their period" },
        RuleInfo {
            rule: Self::Contention,
            name: "contention",
            meaning: "No two windows on a link overlap, and the minimum gap is kept",
        },
        RuleInfo {
            rule: Self::Forwarding,
            name: "forwarding",
            meaning: "Switches hold frames long enough, and not too long",
        },
        RuleInfo {
            rule: Self::Latency,
            name: "latency",
            meaning: "Every receiver gets its frame within the latency bound",
        },
        RuleInfo {
            rule: Self::Window,
            name: "window",
            meaning: "Release times, deadlines and pinned offsets are kept",
        },
        RuleInfo { rule: Self::Sync, name: "sync", meaning: "No window overlaps the time reserved for control frames" },
        RuleInfo {
            rule: Self::Redundancy,
            name: "redundancy",
            meaning: "Copies share no switch or cable, arrive within the skew, and are told from the next frame",
        },
        RuleInfo {
            rule: Self::Capacity,
            name: "capacity",
            meaning: "Devices stay within their limits and their chip's rules",
        },
        RuleInfo {
            rule: Self::RateConstrained,
            name: "rate-constrained",
            meaning: "RC latencies are bounded, and within their bounds",
        },
        RuleInfo {
            rule: Self::Chain,
            name: "chain",
            meaning: "Each chain is within its bound from end to end, whichever copies survive",
        },
        RuleInfo {
            rule: Self::Isolation,
            name: "isolation",
            meaning: "Behind a gate, no frame is in its queue during another's window",
        },
        RuleInfo {
            rule: Self::Processor,
            name: "processor",
            meaning: "Each task has one start, and no two tasks of a core overlap",
        },
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].name
    }

    pub fn meaning(self) -> &'static str {
        Self::ALL[self as usize].meaning
    }
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Amount {
    Time(Nanos),
    /// A number of rows, bytes, VLs or ports.
    Count(i64, &'static str),
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time(time) => time.fmt(f),
            Self::Count(count, unit) => write!(f, "{count} {unit}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub rule: Rule,
    pub vls: Vec<Name>,
    pub tasks: Vec<Name>,
    pub link: Option<LinkId>,
    pub core: Option<Core>,
    pub device: Option<NodeId>,
    pub chain: Option<ChainIndex>,
    pub amount: Option<Amount>,
    /// Where in the cycle of the link or core to mark it.
    pub at: Option<Nanos>,
    /// For a collision, this names a VL and the nearest offset on this link at which it breaks no rule.
    pub suggestion: Option<(Name, Nanos)>,
    pub diagnostic: Diagnostic,
    pub(super) correction: Option<Correction>,
}

impl Violation {
    pub(super) fn new(rule: Rule, vls: &[&Name], cause: String, remedy: impl AsRef<str>) -> Self {
        let diagnostic = Diagnostic::error(rule.name(), cause).with_help(remedy);
        let vls = vls.iter().map(|&name| name.clone()).collect();
        Self {
            rule,
            vls,
            tasks: Vec::new(),
            link: None,
            core: None,
            device: None,
            chain: None,
            amount: None,
            at: None,
            suggestion: None,
            diagnostic,
            correction: None,
        }
    }

    pub(super) fn of_tasks(rule: Rule, tasks: &[&Name], cause: String, remedy: impl AsRef<str>) -> Self {
        Self { tasks: tasks.iter().map(|&name| name.clone()).collect(), ..Self::new(rule, &[], cause, remedy) }
    }

    /// Those of its VLs and tasks that the description has.
    pub fn jobs(&self, net: &Network) -> Vec<Job> {
        let vls = self.vls.iter().filter_map(|name| net.vl_named.get(name)).map(|&vl| Job::Vl(vl));
        vls.chain(self.tasks.iter().filter_map(|name| net.task_named.get(name)).map(|&task| Job::Task(task))).collect()
    }

    pub(super) fn on_core(self, core: Core, at: Nanos, amount: Nanos) -> Self {
        Self { core: Some(core), device: Some(core.device), at: Some(at), amount: Some(Amount::Time(amount)), ..self }
    }

    /// Adds to the remedy that the rule has been corrected, if it has.
    pub(super) fn since(mut self, correction: Option<Correction>) -> Self {
        self.correction = correction;
        let remedy = self.diagnostic.help.take().unwrap_or_default();
        self.set_remedy(remedy);
        self
    }

    pub(super) fn set_remedy(&mut self, remedy: String) {
        self.diagnostic.help = Some(match self.correction {
            Some(correction) => correction.after(&remedy),
            None => remedy,
        });
    }

    pub(super) fn label(mut self, span: Option<&crate::model::Span>, label: impl AsRef<str>) -> Self {
        self.diagnostic = self.diagnostic.at(span, label);
        self
    }

    pub(super) fn on(self, link: LinkId, at: Option<Nanos>, amount: Option<Nanos>) -> Self {
        Self { link: Some(link), at, amount: amount.map(Amount::Time), ..self }
    }
}

#[derive(Clone, Debug)]
pub struct RuleResult {
    pub rule: Rule,
    /// Whether the network has anything that the rule is about.
    pub applies: bool,
    pub violations: u64,
    /// The least room to spare, and where.
    pub tightest: Option<(Amount, String)>,
    rank: f64,
}

/// The content of a `Verdict`.
pub struct Judgement {
    pub net: Arc<Network>,
    /// The sound routes, in canonical order.
    pub timetable: Timetable,
    pub rc: rc::Bounds,
    /// The latency of each chain, or `None` if one of its steps has none.
    pub chains: Table<ChainIndex, Option<Nanos>>,
    pub rules: Vec<RuleResult>,
    /// They are sorted by rule.
    pub violations: Vec<Violation>,
    /// False if there were too many collisions even to count.
    pub is_counted_in_full: bool,
}

impl Judgement {
    pub fn violation_count(&self) -> u64 {
        self.rules.iter().map(|result| result.violations).sum()
    }

    pub fn is_valid(&self) -> bool {
        self.violation_count() == 0 && self.is_counted_in_full
    }
}

pub(super) struct Findings<'a> {
    net: &'a Network,
    rules: Vec<RuleResult>,
    violations: Vec<Violation>,
    pub is_counted_in_full: bool,
}

impl<'a> Findings<'a> {
    pub fn new(net: &'a Network) -> Self {
        let result = |RuleInfo { rule, .. }| RuleResult {
            rule,
            applies: false,
            violations: 0,
            tightest: None,
            rank: f64::INFINITY,
        };
        Self { net, rules: Rule::ALL.map(result).to_vec(), violations: Vec::new(), is_counted_in_full: true }
    }

    pub fn applies(&mut self, rule: Rule) {
        self.rules[rule as usize].applies = true;
    }

    pub fn violation(&mut self, rule: Rule, describe: impl FnOnce() -> Violation) {
        self.applies(rule);
        let count = &mut self.rules[rule as usize].violations;
        *count += 1;
        if *count <= KEPT_PER_RULE {
            self.violations.push(describe());
        }
    }

    /// Notes room to spare. `rank` orders margins whose units differ.
    pub fn ranked_margin(&mut self, rule: Rule, rank: f64, amount: Amount, place: impl FnOnce() -> String) {
        let result = &mut self.rules[rule as usize];
        result.applies = true;
        if rank < result.rank {
            result.rank = rank;
            result.tightest = Some((amount, place()));
        }
    }

    pub fn margin(&mut self, rule: Rule, margin: Nanos, vl: VlIndex, link: LinkId) {
        let net = self.net;
        self.ranked_margin(rule, margin.0 as f64, Amount::Time(margin), || {
            format!("{} on {}", net.vls[vl].name, net.link_name(link))
        });
    }

    pub fn bound(&mut self, vl: VlIndex, bound: &Inequality) {
        let net = self.net;
        let hop = bound.hop;
        self.margin(bound.rule, bound.margin, vl, hop.link);
        if bound.margin < Nanos::ZERO {
            self.violation(bound.rule, || {
                let name = &net.vls[vl].name;
                let (cause, remedy) = (bound.explain)(-bound.margin);
                let violation = Violation::new(
                    bound.rule,
                    &[name],
                    format!("{} on {} {cause}", net.vls[vl].frame_name(hop.frame), net.link_name(hop.link)),
                    remedy,
                )
                .since(bound.correction)
                .on(hop.link, Some(hop.at), Some(-bound.margin))
                .label(hop.span.as_ref(), format!("off by {}", -bound.margin));
                match bound.other {
                    Some((other, label)) if !std::ptr::eq(other, hop) => violation.label(other.span.as_ref(), label),
                    _ => violation,
                }
            });
        }
    }

    pub fn into_judgement(
        mut self,
        net: Arc<Network>,
        timetable: Timetable,
        rc: rc::Bounds,
        chains: Table<ChainIndex, Option<Nanos>>,
    ) -> Judgement {
        self.violations.sort_by_key(|violation| violation.rule);
        Judgement {
            net,
            timetable,
            rc,
            chains,
            rules: self.rules,
            violations: self.violations,
            is_counted_in_full: self.is_counted_in_full,
        }
    }
}
