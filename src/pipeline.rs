//! The stages, in order.

use crate::model::{Class, Diagnostic, assign_ids};
use crate::report::{Provenance, Report};
use crate::verify::{Verdict, verify};
use crate::{
    Build, Error, ErrorKind, Image, InputFile, Network, Options, Schedule, Verified, image, keep, output, ports, solve,
};
use std::num::NonZeroU32;
use std::path::Path;

/// Reads a description, schedules it, verifies the schedule and the images, and writes all of it or nothing to
/// `folder`.
pub fn build(description: impl AsRef<Path>, folder: impl AsRef<Path>, options: &Options) -> Result<Build, Error> {
    options.report("reading", 0.0);
    let network = Network::load(description)?;
    let folder = folder.as_ref();
    let mut warnings = network.warnings().to_vec();
    warnings.extend(schedules(options).iter().flat_map(|schedule| schedule.warnings_for(&network)));
    if options.deny_warnings {
        deny(warnings.clone())?;
    }
    let mut build = options.on_threads(|| compile(&network, folder, options, false))?;
    build.warnings.splice(0..0, warnings);
    build.warnings.retain(Diagnostic::is_warning);
    Ok(build)
}

impl Network {
    /// Finds a schedule and verifies it.
    pub fn schedule(&self, options: &Options) -> Result<Verified, Error> {
        options.on_threads(|| schedule(self, options))
    }

    /// Judges a schedule. The error lists the violations.
    pub fn verify(&self, schedule: &Schedule) -> Result<Verified, Error> {
        let verified = judge(self, schedule)?.into_verified().map_err(Error::violated)?;
        Ok(Verified { inner: verified, search: None })
    }
}

impl Verified {
    /// Every device's image, decoded and verified again.
    pub fn images(&self) -> Result<Vec<Image>, Error> {
        self.images_with(&Options::default())
    }

    /// Every device's image, with the containers that `hex_base` and `c_arrays` ask for.
    pub fn images_with(&self, options: &Options) -> Result<Vec<Image>, Error> {
        options.on_threads(|| images(self, options))
    }
}

fn deny(mut warnings: Vec<Diagnostic>) -> Result<(), Error> {
    warnings.retain(Diagnostic::is_warning);
    if warnings.is_empty() {
        return Ok(());
    }
    let mut error = Error::denied(warnings.len());
    warnings.append(&mut error.diagnostics);
    Err(error.and(warnings))
}

/// Builds a network that has been read. The warnings of the result are those of the schedule and the folder, not those
/// of reading. Those that are allowed are among them, as notes.
pub fn compile(network: &Network, folder: &Path, options: &Options, wants_json: bool) -> Result<Build, Error> {
    let verified = match &options.schedule {
        Some(given) => network.verify(given)?,
        None => schedule(network, options)?,
    };
    let images = images(&verified, options)?;
    options.report("writing", 0.0);
    let read = schedules(options);
    let report = self::report(network, &read, &verified.inner, verified.search.as_ref(), &images);
    // A schedule that was edited in place keeps its comments: it is written as it was read and verified.
    let is_own = |path: &Path| output::is_same_file(path, &folder.join(output::SCHEDULE));
    let in_place =
        options.schedule.as_ref().filter(|given| is_own(&given.path)).and_then(|given| given.text.as_deref());
    let is_edited = in_place.is_some_and(|text| output::is_edited_schedule(folder, text));
    let (schedule, (text, html)) = rayon::join(
        || in_place.map_or_else(|| verified.to_yaml().into(), <[u8]>::to_vec),
        || (report.text(), report.html()),
    );
    let manifest = report.manifest(&schedule, is_edited);
    let is_schedule_watched = options.depfile.is_some() && read.iter().any(|schedule| is_own(&schedule.path));
    let contents = output::Contents { schedule, is_edited, is_schedule_watched, text, html, manifest, images: &images };
    if options.deny_warnings {
        let of_folder = network.model.allowed.apply_to_all(output::foreseen_warnings(folder, &contents));
        deny([of_folder, report.warnings()].concat())?;
    }

    // A build may start from the folder's own schedule or images, and must leave alone all else that it has read.
    let mut protected = output::Inputs::default();
    protected.add_all(network.inputs());
    for schedule in read.iter().filter(|schedule| !is_own(&schedule.path)) {
        protected.add(&schedule.path);
    }
    let inputs = inputs(network, &read);
    let cannot_write = |cause| ErrorKind::Output.because([cause]);
    if let Some(depfile) = &options.depfile {
        output::write_depfile(depfile, folder, &inputs).map_err(cannot_write)?;
    }
    let of_folder = output::write_build(folder, &contents, &protected).map_err(cannot_write)?;
    let mut warnings = network.model.allowed.apply_to_all(of_folder);
    warnings.extend(report.warnings());
    let summary = report.summary(wants_json);
    Ok(Build { verified, images, inputs, warnings, summary })
}

/// The schedules that the options name.
fn schedules(options: &Options) -> Vec<&Schedule> {
    options.keep.iter().chain(&options.schedule).collect()
}

fn inputs(network: &Network, schedules: &[&Schedule]) -> Vec<InputFile> {
    network.inputs().iter().chain(schedules.iter().flat_map(|schedule| &schedule.inputs)).cloned().collect()
}

pub fn schedule(network: &Network, options: &Options) -> Result<Verified, Error> {
    let net = &network.model;
    let started = std::time::Instant::now();
    let renumbered = options.keep.as_ref().map(|old| ports::errors(net, &old.model)).unwrap_or_default();
    if !renumbered.is_empty() {
        return Err(ErrorKind::Input.because(renumbered));
    }
    let kept = options.keep.as_ref().map(|old| keep::still_valid(net, &old.model)).transpose().map_err(Error::input)?;
    let settings = solve::Settings {
        algorithm: options.algorithm,
        objective: options.objective,
        effort: u64::from(options.effort.map_or(1, NonZeroU32::get)),
        seed: options.seed,
        time_limit: options.time_limit,
        started,
        keep: kept.as_ref().map(|kept| &kept.valid),
        old: kept.as_ref().map(|kept| &kept.old),
        allow_moves: options.allow_moves,
        without: &options.without,
        progress: &|activity, done| options.report(activity, done),
    };
    let solve::Solution { mut timetable, mut search } =
        solve::solve(net, &settings).map_err(|failure| Error::of_search(net, failure))?;
    if let Some((old, kept)) = options.keep.as_ref().zip(kept.as_ref()) {
        search.placed_anew = keep::placed_anew(net, &old.model, &kept.valid);
        kept.count_requeued_as_moved(&mut search);
    }
    let ids = assign_ids(net, &keep::recorded_ids(net, options.keep.as_ref().map(|old| &*old.model)));
    for (route, &id) in timetable.routes.iter_mut().zip(ids.iter()) {
        route.id = id;
    }

    options.report("verifying", 0.0);
    let verified = verify(net, &timetable.to_schedule(net)).map_err(Error::input)?.into_verified();
    let inner = verified.map_err(|verdict| Error::violated(verdict).blame_ttec("the solver's schedule"))?;
    Ok(Verified { inner, search: Some(search) })
}

/// The verdict on a schedule from outside. RC VLs that it does not route get the routes that the solver starts from.
pub fn judge(network: &Network, schedule: &Schedule) -> Result<Verdict, Error> {
    judge_with_rc_routes(network, schedule).map(Verdict::with_offers)
}

fn judge_with_rc_routes(network: &Network, schedule: &Schedule) -> Result<Verdict, Error> {
    let net = &network.model;
    let verdict = verify(net, &schedule.model).map_err(Error::input)?;
    let listed: std::collections::HashSet<_> = schedule.model.entries.iter().map(|entry| &entry.name).collect();
    let is_routed = net.vls_of(Class::RateConstrained).all(|(_, vl)| listed.contains(&vl.name));
    if is_routed {
        return Ok(verdict);
    }
    let Ok(routes) = solve::first_routes(net, Some(&verdict.timetable)) else {
        return Ok(verdict);
    };
    let found = routes
        .to_schedule(net)
        .entries
        .into_iter()
        .filter(|entry| entry.class == Class::RateConstrained && !listed.contains(&entry.name));
    let mut completed = (*schedule.model).clone();
    completed.entries.extend(found.map(|entry| crate::model::Entry { id: None, ..entry }));
    verify(net, &completed).map_err(Error::input)
}

/// The images, once they have been decoded and found to hold this very schedule.
pub fn images(verified: &Verified, options: &Options) -> Result<Vec<Image>, Error> {
    options.report("encoding", 0.0);
    let containers = image::Containers { hex_base: options.hex_base, c_array: options.c_arrays };
    let images = image::images(&verified.inner, containers).map_err(Error::input)?;
    let files = images.iter().map(|image| (image.file_name(), image.bytes())).collect();
    let image::Audit { mut faults, verdict } = image::audit(&verified.inner.net, &files).map_err(Error::input)?;
    if !verdict.is_some_and(|decoded| decoded.is_valid() && decoded.timetable.is_same(&verified.inner.timetable)) {
        faults.push(Diagnostic::error("image", "the images do not decode to the schedule that they were made from"));
    }
    if faults.is_empty() { Ok(images) } else { Err(ErrorKind::Image.because(faults).blame_ttec("an image")) }
}

/// Gathers what the reports show. `schedules` are those that were read.
pub fn report<'a>(
    network: &Network,
    schedules: &[&Schedule],
    verdict: &'a Verdict,
    search: Option<&'a crate::model::Search>,
    images: &'a [Image],
) -> Report<'a> {
    let critical_links = search.map_or_else(
        || solve::critical_links(&verdict.net, &verdict.timetable),
        |search| search.critical_links.clone(),
    );
    let mut messages = [network.warnings(), network.notes()].concat();
    messages.extend(schedules.iter().flat_map(|schedule| schedule.warnings_for(network)));
    let mut report = Report::new(
        verdict,
        search,
        critical_links,
        images,
        Provenance::new(&inputs(network, schedules), &network.sheets, messages),
    );
    report.port_warnings =
        schedules.iter().flat_map(|schedule| ports::warnings(&network.model, &schedule.model)).collect();
    report
}
