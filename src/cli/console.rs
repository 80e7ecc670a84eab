//! Results go to standard output; diagnostics and progress go to standard error.

use super::repeats::Repeats;
use crate::api::Progress;
use crate::format::Transcript;
use crate::model::{Allowances, Diagnostic};
use crate::output::{self, ImageFiles, Inputs};
use crate::report::json::{self, DiagnosticJson, VerdictJson};
use crate::report::{Summary, terminal, text};
use crate::{Error, ErrorKind, InputFile, Network, Options, Schedule};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Up to this many diagnostics are all shown; of more, only a few of each kind.
const MAX_SHOWN_IN_FULL: usize = 200;
const MAX_SHOWN_PER_CODE: usize = 10;
const LISTED_IN_JSON: usize = 1_000;
/// Work that ends sooner shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(400);

pub struct Console {
    pub wants_json: bool,
    /// Every file that the command has read.
    pub inputs: Inputs,
    is_quiet: bool,
    pub denies_warnings: bool,
    /// Lifts the limits on how many violations are listed.
    pub lists_all: bool,
    has_colour: bool,
    is_output_taken: bool,
    /// The file that `-o -` asked for, while it waits for the JSON object that carries it.
    content: Option<String>,
    warnings: Vec<Diagnostic>,
    /// A result that stands though the command fails.
    failed_result: Option<Summary>,
    /// The warnings that are allowed by the description that the command has read.
    allowed: Allowances,
    bar: Option<ProgressBar>,
}

/// What standard output holds under --json.
#[derive(Serialize)]
struct ResultJson<'a, Facts> {
    ok: bool,
    status: &'a str,
    diagnostics: Vec<DiagnosticJson<'a>>,
    #[serde(flatten)]
    facts: Facts,
    #[serde(skip_serializing_if = "Option::is_none")]
    content: Option<String>,
}

#[derive(Serialize)]
struct FailureJson<'a> {
    #[serde(flatten)]
    verdict: Option<VerdictJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflict: Option<Vec<&'a str>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    conflicting_tasks: Vec<&'a str>,
    #[serde(flatten)]
    result: Option<serde_json::Value>,
}

/// The schedule of an earlier release records no cables and no priorities, but the images beside it hold them.
fn completed_from_images(mut schedule: Schedule, folder: &Path) -> Schedule {
    if schedule.model.cables.is_none()
        && let Ok(held) = output::read_images(folder).and_then(|images| output::recover_schedule(folder, &images))
    {
        Arc::make_mut(&mut schedule.model).complete_record_from(held);
    }
    schedule
}

/// If standard error is gone there is nobody left to tell.
fn print_to_stderr(text: &str) {
    _ = io::stderr().lock().write_all(text.as_bytes());
}

/// Whether anything has gone to standard output, which has room for only one JSON object.
static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// Says that a signal ends the run. The lock that is returned keeps a result from following.
pub fn interrupted(wants_json: bool) -> io::StdoutLock<'static> {
    print_to_stderr("\ninterrupted; nothing was half written\n");
    let mut out = io::stdout().lock();
    if wants_json && !HAS_PRINTED.load(Ordering::SeqCst) {
        let result = ResultJson { ok: false, status: "interrupted", diagnostics: Vec::new(), facts: (), content: None };
        _ = out.write_all(json::text(result).as_bytes()).and_then(|()| out.flush());
    }
    out
}

impl Console {
    pub fn new(wants_json: bool, is_quiet: bool) -> Self {
        let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let has_colour = io::stderr().is_terminal() && !is_plain;
        Self {
            wants_json,
            inputs: Inputs::default(),
            is_quiet,
            denies_warnings: false,
            lists_all: false,
            has_colour,
            is_output_taken: false,
            content: None,
            warnings: Vec::new(),
            failed_result: None,
            allowed: Allowances::default(),
            bar: None,
        }
    }

    pub fn network(&mut self, path: &Path) -> Result<Network, Error> {
        let network = Network::load(path)?;
        self.accept_network(&network)?;
        Ok(network)
    }

    pub fn network_with_transcript(&mut self, path: &Path) -> Result<(Network, Transcript), Error> {
        let (network, transcript) = Network::load_with_transcript(path)?;
        self.accept_network(&network)?;
        Ok((network, transcript))
    }

    /// Reads the two files side by side, since parsing them is most of what `verify` does on a large network.
    pub fn network_and_schedule(&mut self, network: &Path, schedule: &Path) -> Result<(Network, Schedule), Error> {
        let (network, schedule) = rayon::join(|| Network::load(network), || Schedule::load(schedule));
        let network = network?;
        self.accept_network(&network)?;
        let schedule = self.accept_schedule(schedule?, &network)?;
        Ok((network, schedule))
    }

    /// Takes note of the network's files, warnings and allowances.
    pub fn accept_network(&mut self, network: &Network) -> Result<(), Error> {
        self.inputs.add_all(network.inputs());
        self.allowed = network.model.allowed.clone();
        self.warn(&[network.notes(), network.warnings()].concat())
    }

    /// The images in a build's folder, or in a folder of images.
    pub fn images(&mut self, folder: &Path) -> Result<ImageFiles, Error> {
        self.inputs.add_build(folder);
        if let Some(fault) = output::unfinished(folder) {
            return Err(ErrorKind::Image.because([fault]));
        }
        output::read_images(folder).map_err(Error::input)
    }

    /// A folder stands for its schedule.yaml, or else for the schedule that its images hold.
    fn schedule_in(&mut self, folder: &Path) -> Result<Schedule, Error> {
        self.inputs.add_build(folder);
        let file = folder.join(output::SCHEDULE);
        if file.exists() {
            return Schedule::load(file).map(|schedule| completed_from_images(schedule, folder));
        }
        if !output::has_images(folder) {
            let cause = format!("{} holds neither a schedule.yaml nor images", folder.display());
            return Err(Error::input(
                Diagnostic::error("read", cause).with_help("name a schedule, or a build's folder"),
            ));
        }
        let images = self.images(folder)?;
        let model = output::recover_schedule(folder, &images).map_err(|fault| ErrorKind::Image.because([fault]))?;
        let inputs =
            images.iter().map(|(name, bytes)| InputFile::new(&output::images_folder(folder).join(name), bytes));
        Ok(Schedule {
            model: Arc::new(model),
            path: folder.into(),
            text: None,
            inputs: inputs.collect(),
            warnings: Vec::new(),
        })
    }

    /// Reads a schedule from a file or a folder.
    pub fn schedule(&mut self, path: &Path, network: &Network) -> Result<Schedule, Error> {
        let schedule = if path.is_dir() { self.schedule_in(path)? } else { Schedule::load(path)? };
        self.accept_schedule(schedule, network)
    }

    fn accept_schedule(&mut self, schedule: Schedule, network: &Network) -> Result<Schedule, Error> {
        self.inputs.add(&schedule.path);
        self.warn(&schedule.warnings_for(network))?;
        Ok(schedule)
    }

    pub fn watch(&mut self, options: &mut Options) {
        if self.is_quiet || !io::stderr().is_terminal() {
            return;
        }
        let bar = ProgressBar::with_draw_target(Some(100), ProgressDrawTarget::hidden());
        bar.set_style(
            ProgressStyle::with_template("{spinner} {elapsed:>3} [{bar:24}] {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar())
                .progress_chars("=> "),
        );
        let delayed_bar = bar.clone();
        let updated_bar = bar.clone();
        std::thread::spawn(move || {
            std::thread::sleep(PROGRESS_DELAY);
            if !delayed_bar.is_finished() {
                delayed_bar.set_draw_target(ProgressDrawTarget::stderr());
                delayed_bar.enable_steady_tick(Duration::from_millis(100));
            }
        });
        options.progress = Some(Progress(Arc::new(move |activity, done| {
            updated_bar.set_message(activity.to_owned());
            updated_bar.set_position((100.0 * done) as u64);
        })));
        self.bar = Some(bar);
    }

    fn clear_progress(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    /// Gathers warnings and notes. It fails under --deny-warnings, so a command warns before it writes.
    pub fn warn(&mut self, warnings: &[Diagnostic]) -> Result<(), Error> {
        let warnings = self.allowed.apply_to_all(warnings.iter().cloned());
        self.warn_of_done_work(&warnings);
        let count = warnings.iter().filter(|warning| warning.is_warning()).count();
        if self.denies_warnings && count > 0 {
            return Err(Error::denied(count));
        }
        Ok(())
    }

    /// Gathers warnings without failing, for what writing itself has found. --deny-warnings has been judged by what
    /// could be foreseen.
    pub fn warn_of_done_work(&mut self, warnings: &[Diagnostic]) {
        self.warnings.extend_from_slice(warnings);
    }

    /// Shows the warnings that have gathered, and hands them over.
    fn flush_warnings(&mut self) -> Vec<Diagnostic> {
        self.clear_progress();
        let warnings = std::mem::take(&mut self.warnings);
        let is_shown =
            |each: &&Diagnostic| !each.is_allowed() && (!self.is_quiet || (self.denies_warnings && each.is_warning()));
        let repeats = Repeats::fold(warnings.iter().filter(is_shown));
        self.show(&repeats.in_full, repeats.in_full.len());
        print_to_stderr(&repeats.lines());
        warnings
    }

    /// Shows diagnostics on standard error. `total` also counts those that were not kept.
    fn show(&self, diagnostics: &[&Diagnostic], total: usize) {
        let most =
            if self.lists_all || diagnostics.len() <= MAX_SHOWN_IN_FULL { usize::MAX } else { MAX_SHOWN_PER_CODE };
        let mut seen = std::collections::HashMap::<_, usize>::new();
        let mut shown = 0;
        for diagnostic in diagnostics {
            let count = seen.entry(diagnostic.code).or_default();
            *count += 1;
            if *count <= most {
                print_to_stderr(&terminal::render(diagnostic, self.has_colour));
                shown += 1;
            }
        }
        if shown < total {
            print_to_stderr(&format!(
                "{} more are not shown. Mend these first; --json and `ttec verify --all` list more.\n\n",
                total - shown
            ));
        }
    }

    pub fn print(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.clear_progress();
        let mut out = io::stdout().lock();
        HAS_PRINTED.store(true, Ordering::SeqCst);
        match out.write_all(bytes).and_then(|()| out.flush()) {
            // A reader that has seen enough is no failure.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(ErrorKind::Output
                .because([Diagnostic::error("write", format!("cannot write to standard output: {error}"))])),
            _ => Ok(()),
        }
    }

    /// Prints a first part of a result in text, which stands even if the command then fails.
    pub fn print_first(&mut self, text: &str) -> Result<(), Error> {
        if self.wants_json || self.is_quiet || text.is_empty() {
            return Ok(());
        }
        self.flush_warnings();
        self.print(text.as_bytes())
    }

    /// Sends a file to standard output: in place of the result, or under --json as a part of it.
    pub fn print_file(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if !self.wants_json {
            self.is_output_taken = true;
            return self.print(bytes);
        }
        let Ok(text) = str::from_utf8(bytes) else {
            return Err(Error::usage(
                "this file is binary, so JSON cannot carry it",
                "name a file, or leave out --json",
            ));
        };
        self.content = Some(text.into());
        Ok(())
    }

    fn json_text(&mut self, status: &str, diagnostics: &[Diagnostic], facts: impl Serialize) -> String {
        let diagnostics = diagnostics.iter().map(DiagnosticJson::new).collect();
        json::text(ResultJson { ok: status == "ok", status, diagnostics, facts, content: self.content.take() })
    }

    /// Prints a result that only says that all went well, and so is left out under --quiet.
    pub fn confirm(&mut self, mut summary: Summary) -> Result<(), Error> {
        if self.is_quiet {
            summary.text.clear();
        }
        self.answer(summary)
    }

    /// Prints a result that is the point of the command, even under --quiet.
    pub fn answer(&mut self, summary: Summary) -> Result<(), Error> {
        let warnings = self.flush_warnings();
        match (self.is_output_taken, self.wants_json) {
            (true, _) => Ok(()),
            (false, true) => {
                let text = self.json_text("ok", &warnings, summary.json);
                self.print(text.as_bytes())
            }
            (false, false) => self.print(summary.text.as_bytes()),
        }
    }

    pub fn show_with_failure(&mut self, summary: Summary) {
        self.failed_result = Some(summary);
    }

    pub fn fail(&mut self, error: &Error) -> ExitCode {
        let mut listed = self.flush_warnings();
        let all = error.diagnostics().collect::<Vec<_>>();
        let verdict = error.verdict.as_deref();
        self.show(&all, error.diagnostics.len() + verdict.map_or(0, |verdict| verdict.violation_count() as usize));
        let text = if self.wants_json {
            listed.extend_from_slice(&error.diagnostics);
            let per_rule = if self.lists_all { usize::MAX } else { LISTED_IN_JSON };
            let facts = FailureJson {
                verdict: verdict.map(|verdict| VerdictJson::new(verdict, per_rule)),
                conflict: (error.kind() == ErrorKind::Unschedulable).then(|| error.conflict().collect()),
                conflicting_tasks: error.conflicting_tasks().collect(),
                result: self.failed_result.take().map(|summary| summary.json),
            };
            self.json_text(error.kind().name(), &listed, facts)
        } else if let Some(summary) = self.failed_result.take() {
            if self.is_output_taken { String::new() } else { summary.text }
        } else {
            verdict.map_or(String::new(), |verdict| format!("{}\n{}\n", text::rules(verdict), text::headline(verdict)))
        };
        let errors = all.iter().filter(|diagnostic| diagnostic.is_error()).count();
        match error.kind() {
            ErrorKind::Unschedulable => print_to_stderr("The network is proved unschedulable.\n"),
            ErrorKind::Input if errors > 1 => print_to_stderr(&format!("{errors} problems.\n")),
            _ => {}
        }
        // The exit code tells of the first failure, even if this fails too.
        _ = self.print(text.as_bytes());
        ExitCode::from(error.kind().exit_code())
    }
}
