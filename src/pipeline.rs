//! The stages, in order.

use crate::model::{Class, Diagnostic, assign_ids};
use crate::report::Report;
use crate::verify::{Verdict, verify};
use crate::{Build, Error, ErrorKind, Image, Network, Options, Schedule, Verified, image, keep, output, solve};
use std::num::NonZeroU32;
use std::path::Path;

/// Reads a description, schedules it, verifies the schedule and the images, and writes all of it or nothing to `folder`.
pub fn build(description: impl AsRef<Path>, folder: impl AsRef<Path>, options: &Options) -> Result<Build, Error> {
    options.report("reading", 0.0);
    let (network, folder) = (Network::load(description)?, folder.as_ref());
    let mut build = options.on_threads(|| compile(&network, folder, options, false))?;
    build.warnings.splice(0..0, network.warnings().iter().cloned());
    Ok(build)
}

pub fn compile(network: &Network, folder: &Path, options: &Options, wants_json: bool) -> Result<Build, Error> {
    let verified = match &options.schedule {
        Some(given) => network.verify(given)?,
        None => schedule(network, options)?,
    };
    let images = images(&verified, options)?;
    options.report("writing", 0.0);
    let report = self::report(network, &verified.inner, verified.search.as_ref(), &images);
    // A schedule that was edited in place keeps its comments: it is written as it was read and verified.
    let is_in_place = |given: &&Schedule| output::is_same_file(&given.path, &folder.join(output::SCHEDULE));
    let in_place = options.schedule.as_ref().filter(is_in_place).and_then(|given| given.text.as_deref());
    let is_edited = in_place.is_some_and(|text| output::is_edited_schedule(folder, text));
    let (schedule, (text, html)) = rayon::join(
        || in_place.map_or_else(|| verified.to_yaml().into(), <[u8]>::to_vec),
        || (report.text(), report.html()),
    );
    let manifest = report.manifest(&schedule, is_edited);
    let contents = output::Contents { schedule, is_edited, text, html, manifest, images: &images };
    let written = output::write_build(folder, &contents, &inputs(network, options, folder));
    let mut warnings = written.map_err(|cause| ErrorKind::Output.because([cause]))?;
    warnings.extend(report.warnings());
    let summary = report.summary(wants_json);
    Ok(Build { images, warnings, summary })
}

/// What a build must leave alone. The folder's own schedule is not among it: a build may start from that.
fn inputs(network: &Network, options: &Options, folder: &Path) -> output::Inputs {
    let mut inputs = network.inputs.clone();
    for schedule in options.keep.iter().chain(&options.schedule) {
        if !output::is_same_file(&schedule.path, &folder.join(output::SCHEDULE)) {
            inputs.add(&schedule.path);
        }
    }
    inputs
}

pub fn schedule(network: &Network, options: &Options) -> Result<Verified, Error> {
    let (net, started) = (&network.model, std::time::Instant::now());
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
    }
    let ids = assign_ids(net, &keep::recorded_ids(net, options.keep.as_ref().map(|old| &*old.model)));
    timetable.routes.iter_mut().zip(ids.iter()).for_each(|(route, &id)| route.id = id);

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
    let Some(routes) = (!is_routed).then(|| solve::first_routes(net, Some(&verdict.timetable)).ok()).flatten() else {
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

pub fn report<'a>(
    network: &'a Network,
    verdict: &'a Verdict,
    search: Option<&'a crate::model::Search>,
    images: &'a [Image],
) -> Report<'a> {
    let critical_links = search.map_or_else(
        || solve::critical_links(&verdict.net, &verdict.timetable),
        |search| search.critical_links.clone(),
    );
    Report::new(verdict, search, critical_links, images, &network.fingerprints)
}
