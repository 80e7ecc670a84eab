//! The library's public types. They hide the model, so that it can grow without breaking a caller.
//!
//! Their methods that run a stage are in pipeline.rs.

pub(crate) mod capture;
mod description;

pub use description::{Description, Keys, Value};

use crate::format::sheet::SheetSummary;
use crate::format::{self, InputFile, Problems, Transcript, read_bytes};
use crate::model::{self, Diagnostic, Search, Warning, ceiling};
use crate::report::views::{self, LinkFigures, VirtualLink};
use crate::report::{Provenance, Report};
use crate::{Algorithm, Error, ErrorKind, Image, Objective, image, verify};
use std::fmt;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// Is told the activity, and the share of it that is done.
type Listener = dyn Fn(&str, f64) + Send + Sync;

#[derive(Clone)]
pub(crate) struct Progress(pub Arc<Listener>);

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// How to schedule and what to write. Start from `Options::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Another seed gives another schedule.
    pub seed: u64,
    /// Ends a search that has no valid schedule yet. `None` is 30 s. The search also has a step limit.
    pub time_limit: Option<Duration>,
    /// The number of threads, which never changes the result. `None` is one for each core.
    pub jobs: Option<usize>,
    /// What to improve once a schedule is valid.
    pub objective: Objective,
    /// Multiplies the work on the objective. `None` is 1.
    pub effort: Option<NonZeroU32>,
    /// How to search.
    pub algorithm: Algorithm,
    /// An earlier schedule, whose routes and offsets are kept wherever they are still valid.
    pub keep: Option<Schedule>,
    /// Lets kept VLs move if nothing else helps.
    pub allow_moves: bool,
    /// Makes [`build`](crate::build) verify this schedule and solve nothing.
    pub schedule: Option<Schedule>,
    /// Also writes each image as Intel HEX at this address.
    pub hex_base: Option<u32>,
    /// Also writes each image as a C array.
    pub c_arrays: bool,
    /// Makes [`build`](crate::build) fail on any warning, before it writes anything.
    pub deny_warnings: bool,
    pub(crate) depfile: Option<PathBuf>,
    pub(crate) without: Vec<crate::solve::Part>,
    pub(crate) progress: Option<Progress>,
}

impl Options {
    pub(crate) fn report(&self, activity: &str, done: f64) {
        if let Some(Progress(listener)) = &self.progress {
            listener(activity, done);
        }
    }

    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        // If no threads can be had, the global pool gives the same result.
        match self.jobs.and_then(|jobs| rayon::ThreadPoolBuilder::new().num_threads(jobs.min(256)).build().ok()) {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

/// A network description that has been read and found consistent.
#[derive(Clone)]
pub struct Network {
    pub(crate) model: Arc<model::Network>,
    inputs: Vec<InputFile>,
    warnings: Vec<Diagnostic>,
    notes: Vec<Diagnostic>,
    pub(crate) sheets: Vec<SheetSummary>,
}

impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Network").field("name", &self.model.name).finish_non_exhaustive()
    }
}

impl Network {
    /// Reads a description in YAML, JSON or XML.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&path, &read_bytes(path.as_ref(), ceiling::FILE_BYTES).map_err(Error::input)?)
    }

    /// Reads a description from memory. `path` names the text in messages, and is where the tables that it names are
    /// looked for.
    pub fn parse(path: impl AsRef<Path>, bytes: &[u8]) -> Result<Self, Error> {
        Self::read(path.as_ref(), bytes, None)
    }

    /// Making a transcript takes time and memory, so only the commands that need one ask for it.
    pub(crate) fn load_with_transcript(path: &Path) -> Result<(Self, Transcript), Error> {
        let mut transcript = Transcript::default();
        let bytes = read_bytes(path, ceiling::FILE_BYTES).map_err(Error::input)?;
        Ok((Self::read(path, &bytes, Some(&mut transcript))?, transcript))
    }

    fn read(path: &Path, bytes: &[u8], transcript: Option<&mut Transcript>) -> Result<Self, Error> {
        let problems = Problems::default();
        let mut sheets = Vec::new();
        let description = format::read_description(path, bytes, &image::chips(), transcript, &mut sheets, &problems);
        let (description, warnings) = match problems.finish(description) {
            Ok(read) => read,
            Err(all) => return Err(ErrorKind::Input.because(all).with_sheets(sheets)),
        };
        let messages = description.network.allowed.apply_to_all(warnings);
        let (warnings, notes) = messages.into_iter().partition(Diagnostic::is_warning);
        Ok(Self { model: Arc::new(description.network), inputs: description.inputs, warnings, notes, sheets })
    }

    /// The description, and then each file that it names.
    pub fn inputs(&self) -> &[InputFile] {
        &self.inputs
    }

    /// What was doubtful in the description.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// How its tables were read and what of them was passed over, and the warnings that it allows.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }
}

/// A schedule as it was written, not yet known to be valid.
#[derive(Clone)]
pub struct Schedule {
    pub(crate) model: Arc<model::Schedule>,
    pub(crate) path: PathBuf,
    /// The very bytes that `model` was read from; `None` if it came from images.
    pub(crate) text: Option<Arc<[u8]>>,
    /// Its file, or the images.
    pub(crate) inputs: Vec<InputFile>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl fmt::Debug for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schedule").field("path", &self.path).finish_non_exhaustive()
    }
}

impl Schedule {
    /// Reads a schedule file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&path, &read_bytes(path.as_ref(), ceiling::FILE_BYTES).map_err(Error::input)?)
    }

    /// Reads a schedule from memory. `path` names the text in messages.
    pub fn parse(path: impl AsRef<Path>, bytes: &[u8]) -> Result<Self, Error> {
        let path = path.as_ref();
        let problems = Problems::default();
        let schedule = format::schedule::read(&path.display().to_string(), bytes, &problems);
        let (schedule, warnings) = problems.finish(schedule).map_err(|all| ErrorKind::Input.because(all))?;
        let inputs = vec![InputFile::new(path, bytes)];
        Ok(Self { model: Arc::new(schedule), path: path.into(), text: Some(bytes.into()), inputs, warnings })
    }

    pub(crate) fn warnings_for(&self, network: &Network) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.clone();
        if let Some((name, span)) = self.model.network.as_ref().filter(|(name, _)| *name != network.model.name) {
            let cause = format!(
                "this schedule is for the network `{name}`, and the description is of `{}`",
                network.model.name
            );
            let warning = Diagnostic::warning(Warning::OtherNetwork, cause).at(span.as_ref(), "here");
            warnings.push(warning.with_help("check that the two files belong together"));
        }
        network.model.allowed.apply_to_all(warnings)
    }
}

/// A schedule that the verifier has found to keep every rule.
pub struct Verified {
    pub(crate) inner: verify::Verified,
    pub(crate) search: Option<Search>,
}

impl fmt::Debug for Verified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verified").field("network", &self.inner.net.name).finish_non_exhaustive()
    }
}

impl Verified {
    /// The time after which the schedule repeats.
    pub fn cycle(&self) -> Duration {
        views::duration(self.inner.net.cycle)
    }

    /// Each VL's id, route, offsets and latency, in the order of the description.
    pub fn virtual_links(&self) -> Vec<VirtualLink> {
        let report = self.report();
        self.inner.net.vls.keys().map(|vl| report.virtual_link_view(vl)).collect()
    }

    /// Each task's core and start, in the order of the description.
    pub fn tasks(&self) -> Vec<views::Task> {
        self.report().task_views()
    }

    /// Each chain's figures, in the order of the description.
    pub fn chains(&self) -> Vec<views::Chain> {
        self.report().chain_views()
    }

    /// The links that carry a VL, fullest first.
    pub fn links(&self) -> Vec<LinkFigures> {
        self.report().link_views()
    }

    fn report(&self) -> Report<'_> {
        Report::new(&self.inner, None, Vec::new(), &[], Provenance::default())
    }

    /// The schedule file's text.
    pub fn to_yaml(&self) -> String {
        format::schedule::write(&self.inner.timetable.to_schedule(&self.inner.net))
    }
}

/// What [`build`](crate::build) wrote.
pub struct Build {
    pub(crate) verified: Verified,
    pub(crate) images: Vec<Image>,
    pub(crate) inputs: Vec<InputFile>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) summary: crate::report::Summary,
}

impl fmt::Debug for Build {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Build").field("inputs", &self.inputs).field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

impl Build {
    /// The schedule that the images hold.
    pub fn verified(&self) -> &Verified {
        &self.verified
    }

    /// The files of the `images` folder.
    pub fn images(&self) -> &[Image] {
        &self.images
    }

    /// Every file that was read: the description, its tables, and any schedule.
    pub fn inputs(&self) -> &[InputFile] {
        &self.inputs
    }

    /// What was doubtful in the input, links that starve best-effort frames, and what was found in the folder: an
    /// edited schedule, which is kept under another name, or a build that did not finish.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
