//! The `sync` section, and the set-ups that cannot work.

use super::on_raster;
use crate::format::Problems;
use crate::format::field::{Field, Fields};
use crate::model::sync::{ControlFrame, MAX_COMPRESSION_MASTERS, MAX_MASTERS, Role, SyncSettings, Synchronisation};
use crate::model::{Diagnostic, Nanos, Network, NodeId, VlId, Warning};

pub fn read(net: &mut Network, root: Fields) -> Option<()> {
    let fields = root.section("sync")?;
    let problems = root.whole.problems;
    let cycle = fields.read("integration_cycle", |field| on_raster(net, field, field.positive_time()?));
    let faults = fields.read("faults", Field::integer).unwrap_or(0);
    let fail_silent = fields.read("integrity", Field::choice) == Some("high");
    let settings = SyncSettings {
        domain: fields.read("domain", Field::integer).unwrap_or(0),
        priority: fields.read("priority", Field::integer).unwrap_or(0),
        faults,
        calculation_overhead: fields.read("calculation_overhead", Field::time).unwrap_or_default(),
        dispatch_delay: fields.read("dispatch_delay", Field::time),
        first_id: VlId(fields.read("first_id", Field::integer).unwrap_or(0xFF00)),
        integration_cycle: cycle.unwrap_or(net.timing.slot),
        span: fields.whole.first_line(),
    };
    if net.timing.precision == Nanos::ZERO {
        let remedy = "set `timing.precision` to the largest difference between two clocks, such as 2us";
        fields.whole.refuse("sync", "a precision of zero leaves no acceptance window", remedy);
    }
    let faults = usize::from(faults);
    let masters_needed = faults * if fail_silent { 2 } else { 3 } + 1;
    check_role_counts(net, fields, faults, masters_needed);
    // After other errors, missing cables and devices would be blamed on the roles.
    if problems.error_count() > 0 {
        return None;
    }

    let sync = Synchronisation::derive(net, settings);
    check_who_hears_whom(net, &sync, masters_needed, problems);
    check_one_time_base(net, &sync, problems);
    if faults > 0 {
        warn_of_single_failure(net, &sync, masters_needed - faults, problems);
    }
    // A description of ttec 0.1.0 must still open. If only the default dispatch delay is too much, the rule `sync` says
    // so.
    let unstated = if sync.settings.dispatch_delay.is_none() { sync.dispatch_delay } else { Nanos::ZERO };
    if let Some((cause, remedy)) = sync.overrun(net)
        && sync.round_length(net) - unstated > sync.integration_cycle
    {
        return fields.get("integration_cycle")?.fail("sync", cause, remedy);
    }
    if let Some(field) = fields.get("dispatch_delay")
        && sync.dispatch_delay < sync.acceptance_window
    {
        let cause = format!(
            "with a dispatch delay of {}, a compression master would send before its acceptance window of {} has closed",
            sync.dispatch_delay, sync.acceptance_window
        );
        let remedy = format!("use at least {}, or leave it out", sync.correction_delay(net));
        problems
            .add(Diagnostic::warning(Warning::ShortDispatchDelay, cause).at(&field.span(), "here").with_help(remedy));
    }
    net.sync = Some(sync);
    Some(())
}

fn check_role_counts(net: &Network, fields: Fields, faults: usize, masters_needed: usize) {
    let refuse = |cause: String, remedy: &str| fields.whole.refuse("sync", cause, remedy);
    for (role, noun, least, most) in [
        (Role::Master, "synchronisation masters", masters_needed, MAX_MASTERS),
        (Role::CompressionMaster, "compression masters", faults + 1, MAX_COMPRESSION_MASTERS),
    ] {
        let count = net.nodes.iter().filter(|node| node.role == role).count();
        if count < least {
            let mut remedy = format!("give {} more `sync_role: {}`", least - count, role.name());
            if faults > 0 {
                remedy += ", or lower `faults`";
            }
            let noun = if least == 1 { noun.trim_end_matches('s') } else { noun };
            refuse(format!("`faults: {faults}` needs at least {least} {noun}, and there are {count}"), &remedy);
        } else if count > most {
            refuse(
                format!("there are {count} {noun}, and at most {most} can be told apart"),
                "make the others clients",
            );
        }
    }
}

/// Each compression master must hear enough masters, and every other device enough compression masters.
fn check_who_hears_whom(net: &Network, sync: &Synchronisation, masters_needed: usize, problems: &Problems) {
    let faults = usize::from(sync.settings.faults);
    let mut compressors_heard = net.nodes.filled(0);
    for frame in compressed_frames(net, sync) {
        for &node in &frame.receivers {
            compressors_heard[node] += 1;
        }
        let node = &net.nodes[frame.sender];
        let heard = frame.membership.count_ones() as usize;
        if heard < masters_needed {
            let cause = format!("compression master `{}` hears {heard} masters and needs {masters_needed}", node.name);
            let problem = Diagnostic::error("sync", cause).at(&node.span, "this device");
            problems.add(problem.with_help(
                "cable more masters to its channel; an end system passes frames on only with `forwards: true`",
            ));
        }
    }
    for (id, node) in net.nodes.entries().filter(|(_, node)| !node.links.is_empty() || node.role == Role::Master) {
        let heard = compressors_heard[id];
        let needed = if node.role == Role::Master { faults + 1 } else { 1 };
        if node.role != Role::CompressionMaster && heard < needed {
            let reach = if heard == 0 {
                "no compression master".into()
            } else {
                format!("{heard} of the {needed} compression masters it needs")
            };
            let cause = format!("{} `{}` reaches {reach}", node.role.name(), node.name);
            let problem = Diagnostic::error("sync", cause).at(&node.span, "this device");
            problems.add(problem.with_help(
                "cable it to a channel that has one; an end system passes frames on only with `forwards: true`",
            ));
        }
    }
}

fn compressed_frames<'a>(net: &'a Network, sync: &'a Synchronisation) -> impl Iterator<Item = &'a ControlFrame> {
    sync.frames.iter().filter(|frame| net.nodes[frame.sender].role == Role::CompressionMaster)
}

/// Compression masters that have no master in common, directly or through others, keep different times.
fn check_one_time_base(net: &Network, sync: &Synchronisation, problems: &Problems) {
    let Some(first) = compressed_frames(net, sync).find(|frame| frame.membership != 0) else { return };
    let widened = |masters: u32| {
        compressed_frames(net, sync)
            .filter(|frame| frame.membership & masters != 0)
            .fold(masters, |all, frame| all | frame.membership)
    };
    let joined = (0..MAX_COMPRESSION_MASTERS).fold(first.membership, |masters, _| widened(masters));
    if let Some(apart) = compressed_frames(net, sync).find(|frame| frame.membership & !joined != 0) {
        let [a, b] = [first, apart].map(|frame| &net.nodes[frame.sender]);
        let cause = format!(
            "compression masters `{}` and `{}` hear no master in common, so they keep different times",
            a.name, b.name
        );
        let problem = Diagnostic::error("sync", cause).at(&b.span, "this one").at(&a.span, "and this one");
        problems.add(problem.with_help("give the masters a port on each channel"));
    }
}

/// A switch is only one fault, however many masters' frames it takes with it.
fn warn_of_single_failure(net: &Network, sync: &Synchronisation, quorum: usize, problems: &Problems) {
    let survives = |failed: NodeId, compressor: NodeId| {
        let arrives = |frame: &&ControlFrame| {
            let last = frame.hops.iter().find(|hop| net.links[hop.link].to == compressor);
            let mut path = std::iter::successors(last, |hop| hop.parent.map(|n| &frame.hops[n]));
            net.nodes[frame.sender].role == Role::Master
                && last.is_some()
                && path.all(|hop| net.links[hop.link].from != failed)
        };
        compressor != failed && sync.frames.iter().filter(arrives).count() >= quorum
    };
    let inward = sync.frames.iter().filter(|frame| net.nodes[frame.sender].role == Role::Master);
    let relays: std::collections::BTreeSet<_> =
        inward.flat_map(|frame| &frame.hops).map(|hop| net.links[hop.link].from).collect();
    if let Some(weak) =
        relays.into_iter().find(|&relay| !compressed_frames(net, sync).any(|frame| survives(relay, frame.sender)))
    {
        let cause = format!(
            "if `{}` alone fails, no compression master hears the {quorum} masters that it needs",
            net.nodes[weak].name
        );
        let problem = Diagnostic::warning(Warning::SyncSingleFailure, cause)
            .about(&net.nodes[weak].name)
            .at(&net.nodes[weak].span, "this device");
        problems.add(
            problem.with_help("give each master a port on each of two channels, with a compression master in each"),
        );
    }
}
