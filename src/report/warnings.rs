//! What is doubtful about a schedule that keeps every rule.

use super::Report;
use crate::analysis::LinkFigures;
use crate::model::{Class, Diagnostic, LinkId, Nanos, VlIndex, listing};
use std::fmt::Display;

const NAMED: usize = 20;

/// A few links, VLs or devices get a warning each, and the rest share one.
fn first_of_many(
    mut each: impl Iterator<Item = (impl Display, Diagnostic)>,
    code: &'static str,
    of_the_rest: &str,
) -> Vec<Diagnostic> {
    let mut warnings: Vec<_> = each.by_ref().take(NAMED).map(|(_, warning)| warning).collect();
    let rest = listing(each.map(|(name, _)| name), NAMED);
    if !rest.is_empty() {
        warnings.push(Diagnostic::warning(code, format!("{of_the_rest}: {rest}")));
    }
    warnings
}

impl Report<'_> {
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.get_or_init(|| [self.starved_links(), self.long_filters(), self.of_chips()].concat()).clone()
    }

    fn of_chips(&self) -> Vec<Diagnostic> {
        let (net, timetable) = (self.net, &self.verdict.timetable);
        if !self.verdict.is_valid() || net.nodes.iter().all(|node| node.chip.is_none()) {
            return Vec::new();
        }
        let crossings = timetable.crossings(net);
        let each = net.nodes.entries().flat_map(|(id, node)| {
            let warnings = node.chip.map(|chip| chip.warnings(net, id, timetable, &crossings));
            warnings.into_iter().flatten().map(|warning| (&node.name, warning))
        });
        first_of_many(each, "hardware", "these devices have such a warning too")
    }

    /// Every warning, and then every note on how the input was read, as the reports word them.
    pub(super) fn message_lines(&self) -> Vec<String> {
        let (mut warnings, notes): (Vec<_>, Vec<_>) =
            self.provenance.messages.iter().cloned().partition(Diagnostic::is_warning);
        warnings.extend(self.warnings());
        let warnings = warnings.iter().map(|warning| format!("Warning: {}", self.provenance.line(warning)));
        warnings.chain(notes.iter().map(|note| format!("Note: {}", self.provenance.line(note)))).collect()
    }

    fn starved_links(&self) -> Vec<Diagnostic> {
        let starving = self.figures.entries().filter(|(_, figures)| figures.starved().next().is_some());
        let each = starving.map(|(link, figures)| (self.net.link_name(link), self.starved(link, figures)));
        first_of_many(each, "starved", "these links starve best-effort frames too")
    }

    fn starved(&self, link: LinkId, figures: &LinkFigures) -> Diagnostic {
        let (name, sizes) = (self.net.link_name(link), listing(figures.starved(), 16));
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
        Diagnostic::warning("starved", cause).at(&self.net.links[link].span, "this cable").with_help(remedy)
    }

    fn long_filters(&self) -> Vec<Diagnostic> {
        let redundant = self.net.vls_of(Class::RateConstrained).filter(|(_, vl)| vl.copies > 1);
        let each = redundant.filter_map(|(index, vl)| Some((format!("`{}`", vl.name), self.long_filter(index)?)));
        first_of_many(each, "redundancy", "these VLs need sequence numbers too")
    }

    /// For the first receiver whose duplicate filter can reach the next frame of an RC VL.
    fn long_filter(&self, index: VlIndex) -> Option<Diagnostic> {
        let (net, vl, timetable) = (self.net, &self.net.vls[index], &self.verdict.timetable);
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
            return Some(Diagnostic::warning("redundancy", cause).at(&vl.span, "this VL").with_help(remedy));
        }
        None
    }
}
