//! What a capture's stamps cannot decide, and messages on the fit.

use super::evidence::Evidence;
use super::findings::frames;
use super::fit::{Fit, MAX_DRIFT};
use super::result::JudgedRow;
use super::survey::{BATCHED_SHARE, CaptureSurvey};
use super::taps::CODE;
use crate::model::{Diagnostic, Nanos, Network, VlIndex, Warning, listing};
use std::collections::BTreeSet;

/// This replaces `BATCHED_SHARE` if TT frames also scatter by more than the tolerance. Their scatter is taken to be
/// `USUAL_REACH` times their spread.
const SUSPECT_SHARE: f64 = 0.1;
const USUAL_REACH: f64 = 3.0;
const MAX_NAMED: usize = 12;
const UNDECIDED: &str = "undecided";

fn stamp_error(survey: &CaptureSurvey) -> Nanos {
    survey.taps.taken().filter(|tap| tap.frames > 0).map(|tap| tap.stamp_error).max().unwrap_or_default()
}

/// Returns an error if the stamps do not tell when frames were on the link, as when software takes them in batches.
pub fn batched_stamps(net: &Network, survey: &CaptureSurvey, fit: Option<&Fit>) -> Option<Diagnostic> {
    let share = survey.share_too_close();
    let tolerance = (net.timing.precision + stamp_error(survey)).0 as f64;
    let is_scattered = fit.is_some_and(|fit| USUAL_REACH * fit.spread > tolerance);
    let threshold = if is_scattered { SUSPECT_SHARE } else { BATCHED_SHARE };
    if share < threshold {
        return None;
    }
    let cause = format!(
        "the stamps come in batches: {:.0} % of neighbouring frames are closer than their link allows. Frames were \
         counted and their sizes judged, but not their times, BAGs or intrusions",
        100.0 * share
    );
    let remedy = "capture with hardware stamps or a tap, and check the link's `speed`";
    Some(Diagnostic::error(UNDECIDED, cause).with_help(remedy))
}

/// Returns an error if a frame could miss a whole window unseen, and the network's own clocks are better than that.
pub fn coarse_stamps(net: &Network, survey: &CaptureSurvey, rows: &[JudgedRow]) -> Option<Diagnostic> {
    let error = stamp_error(survey);
    let needs = |row: &JudgedRow| {
        let vl = &net.vls[row.vl];
        if vl.is_tt() {
            net.links[row.link].occupancy(vl.size).max(net.timing.precision)
        } else {
            Nanos(vl.period.0 / 2)
        }
    };
    let needed = rows.iter().filter(|row| row.counts.seen > 0).map(needs).min().filter(|&needed| error > needed)?;
    let cause = format!(
        "stamps that may be {error} off are too coarse for this schedule. Frames were counted and their sizes judged, \
         and their times only as far as that allows"
    );
    Some(Diagnostic::error(UNDECIDED, cause).with_help(format!("capture with stamps that are good to {needed}")))
}

/// Takes back the counts of a TT VL whose stamps may lie in another period than their frames.
pub fn withdraw_unsure_counts(net: &Network, rows: &mut [JudgedRow], are_stamps_batched: bool) -> Option<Diagnostic> {
    let mut names = Vec::new();
    for row in rows.iter_mut().filter(|row| row.counts.seen > 0 && net.vls[row.vl].is_tt()) {
        let vl = &net.vls[row.vl];
        let scatter = if are_stamps_batched { row.counts.extremes().map(|it| it.greatest - it.least) } else { None };
        if scatter.unwrap_or_default().max(row.tolerance - net.timing.precision) * 2 >= row.spacing {
            row.counts.missing = Evidence::default();
            row.counts.doubled = Evidence::default();
            names.push(format!("`{}`", vl.name));
        }
    }
    names.dedup();
    let cause = format!(
        "the stamps cannot tell the periods of {} apart, so their frames were not counted",
        listing(&names, MAX_NAMED)
    );
    (!names.is_empty()).then(|| Diagnostic::error(UNDECIDED, cause).with_help("capture with finer stamps"))
}

pub fn untimed_messages(net: &Network, vls: &BTreeSet<VlIndex>) -> Option<Diagnostic> {
    let names = listing(vls.iter().map(|&vl| format!("`{}`", net.vls[vl].name)), MAX_NAMED);
    let cause =
        format!("the capture does not show where the messages of {names} begin, so their frames were not judged");
    let remedy = "capture at least two whole periods. If no gap between its frames is clearly the longest, capture another \
        VL of the same period too";
    (!vls.is_empty()).then(|| Diagnostic::error(UNDECIDED, cause).with_help(remedy))
}

/// Warns of a doubtful fit, which matters only where frames are early or late.
pub fn on_fit(fit: &Fit, stamps_last_bit: bool) -> Option<Diagnostic> {
    let doubt = |cause: String, remedy: &str| Some(Diagnostic::warning(Warning::DoubtfulFit, cause).with_help(remedy));
    if let Some(drift) = fit.excessive_drift {
        let cause = format!(
            "most VLs drift by {:+.0} ppm, and ttec follows a clock only up to {:.0} ppm",
            drift * 1e6,
            MAX_DRIFT * 1e6
        );
        return doubt(cause, "check the periods that the devices keep, and the clock of the capturing device");
    }
    if fit.favours_other_end {
        let (end, flag) = if stamps_last_bit { ("first", "leave out") } else { ("last", "pass") };
        let cause = format!("the capture fits better if each stamp is that of a frame's {end} bit");
        return doubt(cause, &format!("if it is, {flag} `--stamp-last-bit`"));
    }
    if let Some(shift) = fit.common_shift {
        let cause = format!("the TT frames as a whole are {shift} off the control frames, which are taken to be right");
        return doubt(cause, "check when the devices begin their cycle, and the `sync` section");
    }
    if !fit.has_majority {
        let cause = "no majority of the VLs agrees on the network's time, so the blame may lie with the others".into();
        return doubt(cause, "check that the devices run this schedule, or capture more links");
    }
    None
}

/// What was in the capture and could not be judged, or could not be expected in it.
pub fn on_coverage(net: &Network, survey: &CaptureSurvey, rows: &[JudgedRow]) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let unseen = rows.iter().filter(|row| net.vls[row.vl].is_tt() && row.counts.seen == 0 && row.counts.is_clean());
    let mut names: Vec<_> = unseen.map(|row| format!("`{}`", net.vls[row.vl].name)).collect();
    names.dedup();
    if !names.is_empty() {
        let cause = format!("the capture is too short to hold a frame of {}", listing(names, MAX_NAMED));
        let remedy = format!("capture for longer than the cluster cycle of {}", net.cycle);
        warnings.push(Diagnostic::warning(Warning::ShortCapture, cause).with_help(remedy));
    }
    if survey.of_other_networks > 0 {
        let cause = format!("{} of another AFDX network were not judged", frames(survey.of_other_networks));
        warnings.push(Diagnostic::note(CODE, cause).with_help("add that network's link with `--link`"));
    }
    if survey.taken_despite_network > 0 {
        let cause = format!(
            "{} were judged on a link of another channel than AFDX would read from their source address",
            frames(survey.taken_despite_network)
        );
        let remedy = "if the devices follow AFDX, check `--link` and the cables; other devices need nothing";
        warnings.push(Diagnostic::note(CODE, cause).with_help(remedy));
    }
    if survey.unplaced > 0 && rows.iter().any(|row| net.vls[row.vl].is_tt()) {
        let cause =
            format!("{} of no VL could be on any of the links, so intrusions may be unseen", frames(survey.unplaced));
        warnings.push(Diagnostic::note(CODE, cause).with_help("give each link an interface of its own"));
    }
    warnings
}
