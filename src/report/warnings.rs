//! What is doubtful about a schedule that keeps every rule.

use super::Report;
use crate::analysis::LinkFigures;
use crate::model::{Class, Diagnostic, LinkId, Nanos, VlIndex, Warning, listing};
use std::collections::BTreeMap;

const MAX_LISTED: usize = 20;

impl Report<'_> {
    /// Warnings that the description allows are included, as notes.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings
            .get_or_init(|| {
                [
                    self.port_warnings.clone(),
                    self.starvation_warnings(),
                    self.duplicate_filter_warnings(),
                    self.chip_warnings(),
                ]
                .concat()
            })
            .clone()
    }

    /// The first few of a kind stay as they are, and the rest share one warning that lists their subjects. Those
    /// that are allowed are counted apart, so that they neither hide another nor fail a strict build.
    fn abridge(&self, each: impl Iterator<Item = Diagnostic>, of_the_rest: &str) -> Vec<Diagnostic> {
        let mut groups = BTreeMap::<_, Vec<Diagnostic>>::new();
        for warning in self.net.allowed.apply_to_all(each) {
            groups
                .entry((warning.warning, warning.is_allowed(), warning.allowing.reason.clone()))
                .or_default()
                .push(warning);
        }
        let mut warnings = Vec::new();
        for mut group in groups.into_values() {
            let rest = group.split_off(group.len().min(MAX_LISTED));
            warnings.extend(group);
            if let Some(first) = rest.first() {
                let subjects = listing(rest.iter().filter_map(|warning| warning.allowing.subjects.first()), MAX_LISTED);
                let message = format!("{of_the_rest}: {subjects}");
                warnings.push(Diagnostic { message, labels: Vec::new(), help: None, ..first.clone() });
            }
        }
        warnings
    }

    fn chip_warnings(&self) -> Vec<Diagnostic> {
        let net = self.net;
        let timetable = &self.verdict.timetable;
        if !self.verdict.is_valid() || net.nodes.iter().all(|node| node.chip.is_none()) {
            return Vec::new();
        }
        let crossings = timetable.crossings(net);
        let each =
            net.nodes.entries().filter_map(|(id, node)| Some(node.chip?.warnings(net, id, timetable, &crossings)));
        self.abridge(each.flatten(), "these devices have such a warning too")
    }

    /// Lists the warnings, then those that are allowed, and then the notes on how the input was read.
    pub(super) fn message_lines(&self) -> Vec<String> {
        let mut messages = [self.provenance.messages.clone(), self.warnings()].concat();
        messages.sort_by_key(|message| (!message.is_warning(), !message.is_allowed()));
        messages.iter().map(|message| self.message_line(message)).collect()
    }

    fn message_line(&self, message: &Diagnostic) -> String {
        let line = self.provenance.line(message);
        match (message.warning_name(), message.reason()) {
            (None, _) => format!("Note: {line}"),
            (Some(name), _) if message.is_warning() => format!("Warning: {line} [{name}]"),
            (Some(name), Some(reason)) => format!("Allowed: {line} [{name}]. Reason: {reason}"),
            (Some(name), None) => format!("Allowed: {line} [{name}]. No reason is given"),
        }
    }

    fn starvation_warnings(&self) -> Vec<Diagnostic> {
        let starving = self.figures.entries().filter(|(_, figures)| figures.starved().next().is_some());
        let each = starving.map(|(link, figures)| self.starvation_warning(link, figures));
        self.abridge(each, "these links starve best-effort frames too")
    }

    fn starvation_warning(&self, link: LinkId, figures: &LinkFigures) -> Diagnostic {
        let name = self.net.link_name(link);
        let sizes = listing(figures.starved(), 16);
        let cause = format!(
            "{name} starves best-effort frames of {sizes}: its longest gap is {}",
            figures.longest_gap.unwrap_or_default()
        );
        let remedy = match self.search.map(|search| search.objective) {
            _ if self.net.guard_band(link, None).is_some() => {
                "a chip's guard band holds back frames of every size; lower `best_effort.max_size`"
            }
            Some("be-delay") => "move TT traffic off it, or state the sizes that matter in `best_effort.sizes`",
            _ => "schedule with --objective be-delay, or state the sizes that matter in `best_effort.sizes`",
        };
        let (from, to) = self.net.link_ends(link);
        Diagnostic::warning(Warning::StarvedLink, cause)
            .about(&name)
            .about(from)
            .about(to)
            .at(&self.net.links[link].span, "this cable")
            .with_help(remedy)
    }

    fn duplicate_filter_warnings(&self) -> Vec<Diagnostic> {
        let redundant = self.net.vls_of(Class::RateConstrained).filter(|(_, vl)| vl.copies > 1);
        let each = redundant.filter_map(|(index, _)| self.duplicate_filter_warning(index));
        self.abridge(each, "these VLs need sequence numbers too")
    }

    /// Warns of the first receiver whose duplicate filter can reach the next frame of an RC VL.
    fn duplicate_filter_warning(&self, index: VlIndex) -> Option<Diagnostic> {
        let net = self.net;
        let vl = &self.net.vls[index];
        let timetable = &self.verdict.timetable;
        for &receiver in &vl.receivers {
            let filter = self.verdict.rc.duplicate_filter(net, timetable, index, receiver).ok()?;
            let spacing = self.verdict.rc.least_spacing(net, timetable, index, receiver).ok()?;
            if filter < spacing || filter == Nanos::ZERO {
                continue;
            }
            let near = if spacing > Nanos::ZERO { format!("{spacing} apart") } else { "together".into() };
            let cause = format!(
                "`{}` needs sequence numbers at {}: its duplicate filter covers a skew of {filter}, and distinct \
                 frames can come {near}, which is the BAG less the jitter",
                vl.name, net.nodes[receiver].name
            );
            let enough = vl.period + filter - spacing;
            let remedy = format!("have the receiver tell copies by sequence number, or raise the BAG above {enough}");
            return Some(
                Diagnostic::warning(Warning::NeedsSequenceNumbers, cause)
                    .about(&vl.name)
                    .about(&net.nodes[receiver].name)
                    .at(&vl.span, "this VL")
                    .with_help(remedy),
            );
        }
        None
    }
}
