//! `ttec verify --capture`

use super::{Console, protect_inputs, shown, with_unit, write};
use crate::api::{Progress, capture::judge};
use crate::capture::CaptureSource;
use crate::format::quantity;
use crate::model::Diagnostic;
use crate::report::{capture, views};
use crate::verify::Verified;
use crate::{CaptureOptions, Error, ErrorKind, Options, Outcome};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "Captures")]
pub struct Capture {
    /// Judge this pcap or pcapng file against the schedule; it may be gzipped, and - is standard input
    #[arg(long = "capture", id = "capture", value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// A link whose frames the file holds. Interfaces that are named FROM->TO need none
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], requires = "capture")]
    link: Vec<String>,
    /// Take this interface alone, by its name or its number from 0
    #[arg(long, value_name = "NAME", requires = "capture")]
    interface: Option<String>,
    /// How far a stamp may be off, such as 2us [default: the file's resolution]
    #[arg(long, value_name = "TIME", value_parser = stamp_error, requires = "capture")]
    stamp_error: Option<Duration>,
    /// Each stamp is that of a frame's last bit, and not its first
    #[arg(long, requires = "capture")]
    stamp_last_bit: bool,
    /// Each frame's length counts its FCS. This is found out unless the frames are cut
    #[arg(long, requires = "capture")]
    fcs: bool,
}

fn stamp_error(text: &str) -> Result<Duration, String> {
    with_unit(quantity::time, text).map(views::duration)
}

/// A reader that tells how far it has come.
struct ProgressReader<'a> {
    source: Box<dyn Read>,
    done: u64,
    /// The file's size, or 0 for a pipe.
    size: u64,
    progress: Option<&'a Progress>,
}

impl Read for ProgressReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.done += count as u64;
        if let Some(Progress(listener)) = self.progress {
            let share = if self.size == 0 { 0.0 } else { self.done as f64 / self.size as f64 };
            listener(&format!("reading, {} MB", self.done / 1_000_000), share);
        }
        Ok(count)
    }
}

fn open<'a>(path: &Path, progress: Option<&'a Progress>) -> Result<ProgressReader<'a>, Error> {
    if path == Path::new("-") {
        return Ok(ProgressReader { source: Box::new(io::stdin()), done: 0, size: 0, progress });
    }
    let file = File::open(path).map_err(|cause| {
        let problem = Diagnostic::error("read", format!("cannot read {}: {cause}", shown(path)));
        Error::input(problem.with_help("name a capture file, or - for a pipe"))
    })?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    Ok(ProgressReader { source: Box::new(file), done: 0, size, progress })
}

impl Capture {
    pub fn run(
        &self,
        console: &mut Console,
        verified: &Verified,
        path: &Path,
        report: Option<&Path>,
    ) -> Result<(), Error> {
        console.inputs.add(path);
        if let Some(report) = report {
            protect_inputs(console, report, "name another file")?;
        }
        let options = CaptureOptions {
            links: self.link.chunks_exact(2).map(|ends| (ends[0].clone(), ends[1].clone())).collect(),
            interface: self.interface.clone(),
            stamp_error: self.stamp_error,
            stamps_last_bit: self.stamp_last_bit,
            has_fcs: self.fcs,
        };
        let mut watching = Options::default();
        console.watch(&mut watching);
        let name = if path == Path::new("-") { "standard input".into() } else { shown(path) };
        let source = CaptureSource { name: &name, bytes: &mut open(path, watching.progress.as_ref())? };
        let judged = judge(verified, source, &options, &|activity, done| watching.report(activity, done))?.judged;

        let (errors, others): (Vec<_>, Vec<_>) = judged.findings.iter().cloned().partition(Diagnostic::is_error);
        // A denied warning must not hide a violation behind exit 2.
        if judged.outcome == Outcome::Violation {
            console.warn_of_done_work(&others);
        } else {
            console.warn(&others)?;
        }
        if let Some(report) = report {
            write(console, report, capture::html(&verified.net, &judged, &name).as_bytes())?;
        }
        let summary = capture::summary(&verified.net, &judged);
        let kind = match judged.outcome {
            Outcome::Pass => return console.confirm(summary),
            Outcome::Violation => ErrorKind::Violation,
            Outcome::Undecided => ErrorKind::Undecided,
        };
        console.show_with_failure(summary);
        Err(kind.because(errors))
    }
}
