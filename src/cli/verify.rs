//! `ttec verify`

use super::capture::Capture;
use super::{Console, shown, write};
use crate::image::{self, Audit};
use crate::model::Diagnostic;
use crate::report::{Summary, text};
use crate::verify::Verdict;
use crate::{Error, ErrorKind, Network, Schedule, output, pipeline};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  ttec verify network.yaml schedule.yaml
  ttec verify network.yaml schedule.yaml --report report.html
  ttec verify network.yaml out/images
  ttec verify network.yaml out --capture bench.pcapng --link sw1 sw2 --report bench.html";

/// Judge a schedule, a folder of images, or a capture of real traffic, and list every violation
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct VerifyCommand {
    /// The description: YAML, JSON or XML
    network: PathBuf,
    /// A schedule file, a folder of images, or a build's folder, whose schedule and manifest must match its images
    #[arg(value_name = "SCHEDULE_OR_IMAGES")]
    subject: PathBuf,
    /// Write the HTML report, with any violations marked on the chart
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// List up to 10,000 violations of each rule, not a summary
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    capture: Capture,
}

/// A folder's schedule, if it has one, must mean the timetable that its images hold.
fn schedule_faults(folder: &Path, network: &Network, built: &Verdict) -> Vec<Diagnostic> {
    let path = folder.join(output::SCHEDULE);
    if !path.exists() {
        return Vec::new();
    }
    let fault = |cause: &str| {
        let path = path.display();
        Diagnostic::error("schedule", format!("{path} {cause}")).with_help(format!(
            "restore the one that the images were built from, or run `ttec build` again; `--schedule {path}` builds from this one"
        ))
    };
    match Schedule::load(&path).and_then(|schedule| pipeline::judge(network, &schedule)) {
        Err(error) => {
            let mut faults = error.diagnostics;
            faults.push(fault("cannot be read as a schedule"));
            faults
        }
        Ok(written) if !written.is_valid() => {
            vec![fault("is not the schedule that the images hold, and breaks a rule")]
        }
        Ok(written) if !written.timetable.is_same(&built.timetable) => {
            vec![fault("is not the schedule that the images hold")]
        }
        Ok(_) => Vec::new(),
    }
}

impl VerifyCommand {
    fn audit_folder(&self, console: &mut Console, network: &Network) -> Result<Audit, Error> {
        let files = console.images(&self.subject)?;
        let images = files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
        let mut audit = image::audit(&network.model, &images).map_err(Error::input)?;
        // Images that break a rule are no measure for the schedule.
        if let Some(built) = audit.verdict.as_ref().filter(|verdict| verdict.is_valid()) {
            audit.faults.extend(schedule_faults(&self.subject, network, built));
        }
        audit.faults.extend(output::manifest_fault(&self.subject, &network.model, &files));
        Ok(audit)
    }

    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        console.lists_all = self.all;
        let (network, schedule) = if self.subject.is_dir() {
            (console.network(&self.network)?, None)
        } else {
            let (network, schedule) = console.network_and_schedule(&self.network, &self.subject)?;
            (network, Some(schedule))
        };
        let Audit { faults, verdict } = match &schedule {
            Some(schedule) => Audit { faults: Vec::new(), verdict: Some(pipeline::judge(&network, schedule)?) },
            None => self.audit_folder(console, &network)?,
        };
        // A page or a table that says "verified" must not stand beside a wrong image.
        let Some(verdict) = verdict.filter(|verdict| faults.is_empty() || !verdict.is_valid()) else {
            return Err(ErrorKind::Image.because(faults));
        };
        let verdict = verdict.into_verified();
        if let (Ok(verified), Some(path)) = (&verdict, &self.capture.file) {
            return self.capture.run(console, verified, path, self.report.as_deref());
        }
        let images = match (&verdict, &self.report) {
            (Ok(verified), Some(_)) => image::images(verified, Default::default()).map_err(Error::input)?,
            _ => Vec::new(),
        };
        let read = Vec::from_iter(&schedule);
        let verdict = match verdict {
            Ok(verified) => verified,
            Err(broken) => {
                if let Some(path) = &self.report {
                    write(console, path, pipeline::report(&network, &read, &broken, None, &[]).html().as_bytes())?;
                }
                return Err(Error::violated(broken).and(faults));
            }
        };
        let report = pipeline::report(&network, &read, &verdict, None, &images);
        console.warn(&report.warnings())?;
        if let Some(path) = &self.report {
            write(console, path, report.html().as_bytes())?;
        }
        let images = if self.subject.is_dir() {
            format!(", and the images in {} are whole and right", shown(&self.subject))
        } else {
            String::new()
        };
        let text = format!("{}\n{}{images}\n", text::rules(&verdict), text::headline(&verdict));
        console.confirm(Summary { text, ..report.summary(console.wants_json) })
    }
}
