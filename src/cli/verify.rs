//! `ttec verify`

use super::{Console, shown, write};
use crate::image::{self, Audit};
use crate::model::Diagnostic;
use crate::report::text;
use crate::verify::Verdict;
use crate::{Error, ErrorKind, Network, Schedule, output, pipeline};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  ttec verify network.yaml schedule.yaml
  ttec verify network.yaml schedule.yaml --report report.html
  ttec verify network.yaml out/images";

/// Judge a schedule, or a folder of images, and list every violation
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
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

impl Verify {
    fn audit(&self, console: &mut Console, network: &Network) -> Result<Audit, Error> {
        if !self.subject.is_dir() {
            let schedule = console.schedule(&self.subject, network)?;
            return Ok(Audit { faults: Vec::new(), verdict: Some(pipeline::judge(network, &schedule)?) });
        }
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
        let network = console.network(&self.network)?;
        let Audit { faults, verdict } = self.audit(console, &network)?;
        // A page or a table that says "verified" must not stand beside a wrong image.
        let Some(verdict) = verdict.filter(|verdict| faults.is_empty() || !verdict.is_valid()) else {
            return Err(ErrorKind::Image.because(faults));
        };
        let verdict = verdict.into_verified();
        let images = match (&verdict, &self.report) {
            (Ok(verified), Some(_)) => image::images(verified, Default::default()).map_err(Error::input)?,
            _ => Vec::new(),
        };
        if let Some(path) = &self.report {
            let judged = verdict.as_ref().map_or_else(|broken| &**broken, |verified| &**verified);
            write(console, path, pipeline::report(&network, judged, None, &images).html().as_bytes())?;
        }
        let verdict = verdict.map_err(|broken| Error::violated(broken).and(faults))?;
        let report = pipeline::report(&network, &verdict, None, &images);
        console.warn(&report.warnings());
        let mut summary = report.summary(console.wants_json);
        let images = if self.subject.is_dir() {
            format!(", and the images in {} are whole and right", shown(&self.subject))
        } else {
            String::new()
        };
        summary.text = format!("{}\n{}{images}\n", text::rules(&verdict), text::headline(&verdict));
        console.confirm(summary)
    }
}
