//! Judges a capture of real traffic against a verified schedule. docs/captures.md has the method.
//!
//! The file is read once, so it may be a pipe. The passes that fit the clock and judge the frames go over a spool.

mod counts;
mod doubts;
mod evidence;
mod file;
mod findings;
mod fit;
mod flows;
mod frame;
mod periods;
mod result;
mod sample;
mod settings;
mod spool;
mod survey;
mod tally;
mod taps;
mod windows;

pub use counts::{Counts, STRETCHES};
pub use result::{FittedClock, Judged, JudgedRow, Outcome};
pub use settings::JudgeSettings;

use crate::model::{Diagnostic, Nanos, Network, Warning};
use crate::verify::Verified;
use file::{FrameNumber, ReadError};
use fit::Fit;
use flows::Flow;
use std::collections::BTreeMap;
use std::io::Read;
use survey::{CaptureSurvey, spool_fault};
use taps::CODE;

pub struct CaptureSource<'a> {
    /// Messages call the capture by this name.
    pub name: &'a str,
    pub bytes: &'a mut dyn Read,
}

/// `progress` is told the activity, and the share of it that is done.
pub fn judge(
    verified: &Verified,
    source: CaptureSource,
    settings: &JudgeSettings,
    progress: &dyn Fn(&str, f64),
) -> Result<Judged, Diagnostic> {
    let net = &*verified.net;
    let flows = flows::by_link(verified);
    let mut survey = CaptureSurvey::new(net, &flows, settings);
    let mut findings = Vec::from_iter(read(source, &mut survey)?);
    if let Some(problem) = survey.taps.missing_interface() {
        return Err(problem);
    }
    survey.add_silent_links();
    survey.choose_networks();

    let fit = fit::fit(net, &mut survey, settings.stamps_last_bit, &|done| progress("fitting the clock", done));
    let fit = fit.map_err(spool_fault)?;
    let batched = doubts::batched_stamps(net, &survey, fit.as_ref());
    let tally = tally::tally(net, &mut survey, fit.as_ref(), batched.is_none(), &|done| progress("judging", done));
    let tally = tally.map_err(spool_fault)?;
    let mut rows = rows(net, &survey, &tally.counts);
    let uncounted = doubts::withdraw_unsure_counts(net, &mut rows, batched.is_some());
    let undecided = batched
        .or_else(|| doubts::coarse_stamps(net, &survey, &rows))
        .into_iter()
        .chain(uncounted)
        .chain(doubts::untimed_messages(net, &tally.untimed));

    let frames = survey.taps.taken().map(|tap| tap.frames).sum();
    if rows.iter().all(|row| row.counts.seen == 0) {
        findings.push(findings::of_no_frames(net, &survey, frames));
    } else {
        findings.extend(findings::of_rows(net, &rows));
        findings.extend(findings::of_intrusions(net, &tally));
        findings.extend(findings::of_strays(net, &verified.timetable, &survey));
        findings.extend(doubts::on_coverage(net, &survey, &rows));
    }
    if rows.iter().any(|row| row.counts.early.count + row.counts.late.count > 0) {
        findings.extend(fit.as_ref().and_then(|fit| doubts::on_fit(fit, settings.stamps_last_bit)));
    }
    let is_wrong = findings.iter().any(Diagnostic::is_error);
    findings.extend(undecided);
    let outcome = if is_wrong {
        Outcome::Violation
    } else if findings.iter().any(Diagnostic::is_error) {
        Outcome::Undecided
    } else {
        Outcome::Pass
    };
    Ok(Judged {
        outcome,
        frames,
        duration: survey.span.map_or(Nanos::ZERO, |span| span.last - span.first),
        clock: fit.as_ref().zip(survey.span).map(|(fit, span)| fitted_clock(fit, span.first)),
        unknown: survey.unknown,
        intruding: tally.intrusions.values().map(|intrusion| intrusion.frames.count).sum(),
        rows,
        findings: net.allowed.apply_to_all(findings),
    })
}

/// Returns a warning if the file is cut short.
fn read(source: CaptureSource, survey: &mut CaptureSurvey) -> Result<Option<Diagnostic>, Diagnostic> {
    let name = source.name;
    let mut last = FrameNumber(0);
    let Err(fault) = file::read(source.bytes, survey, &mut last) else { return Ok(None) };
    let last = last.0;
    let error = |cause: String, remedy: &str| Err(Diagnostic::error(CODE, cause).with_help(remedy));
    match fault {
        ReadError::Cut => {
            let cause = format!("{name} is cut short after frame {last}, and is judged up to there");
            let remedy = "let the capture end before its file is copied";
            Ok(Some(Diagnostic::warning(Warning::ShortCapture, cause).with_help(remedy)))
        }
        ReadError::NoCapture => {
            error(format!("{name} is neither pcap nor pcapng"), "save it as pcapng in Wireshark, or with `editcap`")
        }
        ReadError::Damaged(what) => error(
            format!("{name} is damaged after frame {last}: {what}"),
            "copy it again, in binary mode. `editcap -r` cuts out the frames that are whole",
        ),
        ReadError::Unreadable(cause) => {
            error(format!("cannot read {name}: {cause}"), "name a capture file, or - for a pipe")
        }
        ReadError::OfListener(problem) => Err(problem),
    }
}

fn rows(net: &Network, survey: &CaptureSurvey, counts: &[Counts]) -> Vec<JudgedRow> {
    let mut rows = BTreeMap::new();
    for (stream, counts) in survey.streams.iter().zip(counts) {
        let Some(Flow { vl: Some(vl), gap, .. }) = stream.flow else { continue };
        let tolerance = net.timing.precision + survey.taps.all[stream.tap].stamp_error;
        let new_row = || JudgedRow { vl, link: stream.link, tolerance, spacing: gap, counts: Counts::default() };
        let row = rows.entry((vl, stream.link)).or_insert_with(new_row);
        row.tolerance = row.tolerance.max(tolerance);
        row.spacing = row.spacing.min(gap);
        row.counts.merge(counts);
    }
    rows.into_values().collect()
}

fn fitted_clock(fit: &Fit, first_stamp: Nanos) -> FittedClock {
    let cycle = fit.clock.known_within();
    FittedClock {
        drift_ppm: fit.clock.drift * 1e6,
        phase: Nanos(fit.clock.network_time(first_stamp).round() as i64).modulo(cycle),
        cycle,
        has_control_frames: fit.has_control_frames,
    }
}
