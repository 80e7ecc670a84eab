//! Diagnostics, violations and the verdict on each rule.

use super::LinkJson;
use crate::model::{Diagnostic, Name, Nanos, Network, Severity, Span};
use crate::verify::{Amount, RuleResult, Verdict, Violation};
use serde::Serialize;

#[derive(Serialize)]
pub struct DiagnosticJson<'a> {
    severity: Severity,
    code: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<&'a str>,
    /// Every warning has this key.
    #[serde(skip_serializing_if = "Option::is_none")]
    allowed: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    message: &'a str,
    help: Option<&'a str>,
    places: Vec<PlaceJson<'a>>,
}

#[derive(Serialize)]
struct PlaceJson<'a> {
    file: &'a str,
    line: usize,
    column: usize,
    label: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    tab: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cell: Option<String>,
}

impl<'a> PlaceJson<'a> {
    fn new(span: &'a Span, label: &'a str) -> Self {
        let (line, column) = span.position();
        Self { file: &span.source.name, line, column, label, tab: span.source.tab.as_deref(), cell: span.cell() }
    }
}

impl<'a> DiagnosticJson<'a> {
    pub fn new(diagnostic: &'a Diagnostic) -> Self {
        Self {
            severity: diagnostic.severity,
            code: diagnostic.code,
            warning: diagnostic.warning_name(),
            allowed: diagnostic.warning.map(|_| diagnostic.is_allowed()),
            reason: diagnostic.reason(),
            message: &diagnostic.message,
            help: diagnostic.help(),
            places: diagnostic.labels.iter().map(|(span, label)| PlaceJson::new(span, label)).collect(),
        }
    }
}

#[derive(Serialize)]
struct AmountJson {
    value: i64,
    unit: &'static str,
}

impl From<Amount> for AmountJson {
    fn from(amount: Amount) -> Self {
        match amount {
            Amount::Time(time) => Self { value: time.0, unit: "ns" },
            Amount::Count(value, unit) => Self { value, unit },
        }
    }
}

#[derive(Serialize)]
struct ViolationJson<'a> {
    rule: &'static str,
    virtual_links: &'a [Name],
    tasks: &'a [Name],
    link: Option<LinkJson<'a>>,
    device: Option<&'a Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chain: Option<&'a Name>,
    amount: Option<AmountJson>,
    suggestion: Option<SuggestionJson<'a>>,
    #[serde(flatten)]
    diagnostic: DiagnosticJson<'a>,
}

#[derive(Serialize)]
struct SuggestionJson<'a> {
    virtual_link: &'a Name,
    at_ns: Nanos,
}

impl<'a> ViolationJson<'a> {
    fn new(net: &'a Network, violation: &'a Violation) -> Self {
        Self {
            rule: violation.rule.name(),
            virtual_links: &violation.vls,
            tasks: &violation.tasks,
            link: violation.link.map(|link| LinkJson::new(net, link)),
            device: violation.device.map(|node| &net.nodes[node].name),
            chain: violation.chain.map(|chain| &net.chains[chain].name),
            amount: violation.amount.map(AmountJson::from),
            suggestion: violation.suggestion.as_ref().map(|(vl, at)| SuggestionJson { virtual_link: vl, at_ns: *at }),
            diagnostic: DiagnosticJson::new(&violation.diagnostic),
        }
    }
}

#[derive(Serialize)]
struct RuleJson<'a> {
    rule: &'static str,
    applies: bool,
    violations: u64,
    tightest_margin: Option<MarginJson<'a>>,
}

#[derive(Serialize)]
struct MarginJson<'a> {
    #[serde(flatten)]
    amount: AmountJson,
    r#where: &'a str,
}

impl<'a> RuleJson<'a> {
    fn new(result: &'a RuleResult) -> Self {
        let tightest_margin =
            result.tightest.as_ref().map(|(margin, place)| MarginJson { amount: (*margin).into(), r#where: place });
        Self { rule: result.rule.name(), applies: result.applies, violations: result.violations, tightest_margin }
    }
}

#[derive(Serialize)]
pub struct VerdictJson<'a> {
    network: &'a Name,
    valid: bool,
    rules: Vec<RuleJson<'a>>,
    violation_count: u64,
    violations: Vec<ViolationJson<'a>>,
}

impl<'a> VerdictJson<'a> {
    /// `per_rule` is the most violations of one rule to list.
    pub fn new(verdict: &'a Verdict, per_rule: usize) -> Self {
        let by_rule = verdict.violations.chunk_by(|a, b| a.rule == b.rule);
        let listed = by_rule.flat_map(|of_rule| of_rule.iter().take(per_rule));
        Self {
            network: &verdict.net.name,
            valid: verdict.is_valid(),
            rules: verdict.rules.iter().map(RuleJson::new).collect(),
            violation_count: verdict.violation_count(),
            violations: listed.map(|violation| ViolationJson::new(&verdict.net, violation)).collect(),
        }
    }
}
