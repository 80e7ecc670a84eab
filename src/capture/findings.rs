//! Messages on the frames that are wrong.

use super::evidence::Evidence;
use super::result::JudgedRow;
use super::survey::CaptureSurvey;
use super::tally::Tally;
use super::taps::CODE;
use crate::model::{Bytes, Diagnostic, Network, Timetable, VlId, VlIndex, Warning, counted, listing};
use std::collections::BTreeMap;

const MAX_NAMED: usize = 12;
const FCS: Bytes = Bytes(4);

pub fn frames(count: u64) -> String {
    counted(count, "frame", "frames")
}

/// A link without any frame is one finding, and not one for each of its VLs.
pub fn of_rows(net: &Network, rows: &[JudgedRow]) -> Vec<Diagnostic> {
    let mut by_link = BTreeMap::<_, Vec<&JudgedRow>>::new();
    for row in rows {
        by_link.entry(row.link).or_default().push(row);
    }
    let mut findings = Vec::new();
    for (link, rows) in by_link {
        let missed: Vec<_> = rows.iter().filter(|row| row.counts.missing.count > 0).collect();
        if missed.is_empty() || rows.iter().any(|row| row.counts.seen > 0) {
            findings.extend(rows.iter().flat_map(|row| of_row(net, row)));
            continue;
        }
        let missing = frames(missed.iter().map(|row| row.counts.missing.count).sum());
        let names = listing(missed.iter().map(|row| format!("`{}`", net.vls[row.vl].name)), MAX_NAMED);
        let cause =
            format!("{} is silent: no VL is seen there, and it lacks {missing} of {names}", net.link_name(link));
        let sender = net.sender_on(link);
        findings.push(
            Diagnostic::error("missing", cause).with_help(format!("check the cable, {sender}, and what feeds it")),
        );
    }
    findings
}

fn of_row(net: &Network, row: &JudgedRow) -> Vec<Diagnostic> {
    let vl = &net.vls[row.vl];
    let counts = &row.counts;
    let sender = net.sender_on(row.link);
    let mut findings = Vec::new();
    let mut find = |code: &'static str, evidence: &Evidence, what: String, remedy: String| {
        if evidence.count > 0 {
            let place = if code == "missing" { "next to " } else { "" };
            let shown = if evidence.names_frames() { format!(": {place}{}", evidence.frames()) } else { String::new() };
            let cause =
                format!("`{}` on {} has {} {what}{shown}", vl.name, net.link_name(row.link), frames(evidence.count));
            findings.push(Diagnostic::error(code, cause).with_help(remedy));
        }
    };
    let of_image = format!("check that {sender} has the image of this schedule");
    let reaches = format!("{of_image}, that the frames reach it in their window, and that the capture dropped none");
    find("missing", &counts.missing, "missing".into(), reaches);
    find(
        "doubled",
        &counts.doubled,
        "too many".into(),
        format!("{of_image}, and that the capture holds each frame only once"),
    );
    if let Some(extremes) = counts.extremes() {
        let mut remedy = format!("{of_image}, and that its clock is synchronised. The tolerance is {}", row.tolerance);
        if let Some(gates) = net.links[row.link].gates {
            remedy += &format!(", and a frame may be later by the `gate_margin` of {}", gates.margin);
        }
        find("early", &counts.early, format!("early, by up to {}", -extremes.least), remedy.clone());
        find("late", &counts.late, format!("late, by up to {}", extremes.greatest), remedy);
    }
    let mut remedy = format!("send no more than {}, or raise its `size`", vl.size);
    if counts.longest <= vl.size + FCS {
        remedy +=
            ". A size counts any VLAN tag. If the capture has cut frames whose length counts their FCS, pass `--fcs`";
    }
    find("too-long", &counts.too_long, format!("too long, with up to {}", counts.longest), remedy);
    let remedy = format!("have {} keep the BAG, or state the `jitter` that it needs", net.nodes[vl.sender].name);
    find("bag", &counts.bag_violations, format!("sooner than its BAG of {} allows", vl.period), remedy);
    findings
}

pub fn of_intrusions(net: &Network, tally: &Tally) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for (&(link, vl), intrusion) in &tally.intrusions {
        let count = intrusion.frames.count;
        let intruders = match vl {
            Some(vl) => format!("{} of `{}`", frames(count), net.vls[vl].name),
            None => counted(count, "best-effort or unknown frame", "best-effort or unknown frames"),
        };
        let cause =
            format!("{intruders} reached into a TT window on {}: {}", net.link_name(link), intrusion.frames.frames());
        let window = intrusion.window_of.map_or("", |owner| &net.vls[owner].name);
        findings.push(Diagnostic::error("intruding", cause).with_help(format!(
            "{} must start no other frame that cannot end before a window. The first was the window of `{window}`",
            net.sender_on(link)
        )));
    }
    findings
}

fn vl_with(timetable: &Timetable, id: VlId) -> Option<VlIndex> {
    timetable.routes.entries().find(|(_, route)| route.id == id).map(|(vl, _)| vl)
}

/// Reports critical frames with an id that their link does not carry.
pub fn of_strays(net: &Network, timetable: &Timetable, survey: &CaptureSurvey) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    let mut of_no_vl = Evidence::default();
    let mut ids = Vec::new();
    for (stray, evidence) in &survey.strays {
        let vl = if stray.is_misaddressed { None } else { vl_with(timetable, stray.id) };
        let Some(vl) = vl else {
            of_no_vl.merge(evidence);
            ids.push(stray.id);
            continue;
        };
        let has = format!("`{}` has {}", net.vls[vl].name, frames(evidence.count));
        let route = listing(timetable.routes[vl].path().iter().map(|hop| net.link_name(hop.link)), MAX_NAMED);
        findings.push(match stray.link {
            Some(link) => {
                let cause =
                    format!("{has} on {}, which is not on its route: {}", net.link_name(link), evidence.frames());
                let remedy = format!("check the image and the cables of {}. The route is {route}", net.sender_on(link));
                Diagnostic::error("route", cause).with_help(remedy)
            }
            None => {
                let cause = format!("{has}, though it takes none of the links that are judged: {}", evidence.frames());
                let remedy = format!("if the capture holds one of its links too, add that with `--link`: {route}");
                Diagnostic::warning(Warning::UnknownFrames, cause).with_help(remedy)
            }
        });
    }
    ids.dedup();
    if !ids.is_empty() {
        let cause =
            format!("critical frames have ids that no VL has ({}): {}", listing(ids, MAX_NAMED), of_no_vl.frames());
        let remedy = "find their sender, or describe them as VLs; a switch drops them";
        findings.push(Diagnostic::warning(Warning::UnknownFrames, cause).with_help(remedy));
    }
    findings
}

/// Reports a capture in which no VL has a frame, with the likely cause.
pub fn of_no_frames(net: &Network, survey: &CaptureSurvey, frame_count: u64) -> Diagnostic {
    let carries_all = |link: &_| {
        let flows = &survey.flows[*link];
        survey.strays.keys().all(|stray| flows.iter().any(|flow| flow.id == stray.id))
    };
    let likely_links: Vec<_> = net.links.keys().filter(carries_all).map(|link| net.link_name(link)).collect();
    let busy_taps = survey.taps.all.iter().filter(|tap| tap.frames > 0).map(|tap| format!("`{}`", tap.interface.name));
    let commonest_marker = survey.other_markers.iter().max_by_key(|(_, count)| **count);
    let remedy = if frame_count == 0 {
        match listing(busy_taps, MAX_NAMED) {
            names if names.is_empty() => "it is empty; capture again while the network runs".into(),
            names => format!("the interfaces that were taken are empty; these have frames: {names}"),
        }
    } else if survey.unknown > 0 && !likely_links.is_empty() {
        format!("it seems to be of another link: its ids are those of {}", listing(likely_links, MAX_NAMED))
    } else if survey.unknown > 0 {
        "its critical frames have other ids; check the `id` of each VL, and that the devices run this schedule".into()
    } else if let Some((marker, count)) = commonest_marker {
        format!(
            "no destination address begins with the marker {:#010X}. In {} it begins with {marker:#010X}; if those are \
             the network's, state that as its `marker`",
            net.marker,
            frames(*count)
        )
    } else {
        "its frames are control frames, or are cut before the end of their addresses; capture at least 12 bytes, or 20 \
         with the preamble"
            .into()
    };
    Diagnostic::error(CODE, "the capture has no frame of any VL on the links that are judged").with_help(remedy)
}
