//! The `sync` section, and the set-ups that cannot work.

use super::on_raster;
use crate::format::field::{Field, Fields};
use crate::model::sync::{MAX_COMPRESSION_MASTERS, MAX_MASTERS, Role, Settings, Synchronisation};
use crate::model::{Diagnostic, Nanos, Network, VlId};

pub fn read(net: &mut Network, root: Fields) -> Option<()> {
    let fields = root.section("sync")?;
    let problems = root.whole.problems;
    let cycle = fields.read("integration_cycle", |field| on_raster(net, field, field.positive_time()?));
    let faults = fields.read("faults", Field::integer).unwrap_or(0);
    let fail_silent = fields.read("integrity", Field::choice) == Some("high");
    let settings = Settings {
        domain: fields.read("domain", Field::integer).unwrap_or(0),
        priority: fields.read("priority", Field::integer).unwrap_or(0),
        faults,
        calculation_overhead: fields.read("calculation_overhead", Field::time).unwrap_or_default(),
        first_id: VlId(fields.read("first_id", Field::integer).unwrap_or(0xFF00)),
        integration_cycle: cycle.unwrap_or(net.timing.slot),
    };
    let refuse = |cause: String, remedy: &str| fields.whole.refuse("sync", cause, remedy);
    if net.timing.precision == Nanos::ZERO {
        let remedy = "set `timing.precision` to the largest difference between two clocks, such as 2us";
        refuse("a precision of zero leaves no acceptance window".into(), remedy);
    }
    let faults = usize::from(faults);
    let masters_needed = faults * if fail_silent { 2 } else { 3 } + 1;
    for (role, noun, least, most) in [
        (Role::Master, "synchronisation masters", masters_needed, MAX_MASTERS),
        (Role::CompressionMaster, "compression masters", faults + 1, MAX_COMPRESSION_MASTERS),
    ] {
        let count = net.nodes.iter().filter(|node| node.role == role).count();
        if count < least {
            let remedy = format!("give {} more `sync_role: {}`, or lower `faults`", least - count, role.name());
            refuse(format!("`faults: {faults}` needs at least {least} {noun}, and there are {count}"), &remedy);
        } else if count > most {
            refuse(
                format!("there are {count} {noun}, and at most {most} can be told apart"),
                "make the others clients",
            );
        }
    }
    // After other errors, missing cables and devices would be blamed on the roles.
    if problems.error_count() > 0 {
        return None;
    }

    let sync = Synchronisation::derive(net, settings);
    let mut compressors_heard = net.nodes.filled(0);
    for frame in sync.frames.iter().filter(|frame| net.nodes[frame.sender].role == Role::CompressionMaster) {
        frame.receivers.iter().for_each(|&node| compressors_heard[node] += 1);
        let (node, heard) = (&net.nodes[frame.sender], frame.membership.count_ones() as usize);
        if heard < masters_needed {
            let cause = format!("compression master `{}` hears {heard} masters and needs {masters_needed}", node.name);
            let problem = Diagnostic::error("sync", cause).at(&node.span, "this device");
            problems.add(problem.with_help("cable more masters to its channel; only switches forward"));
        }
    }
    for (id, node) in net.nodes.entries().filter(|(_, node)| !node.links.is_empty() || node.role == Role::Master) {
        let (heard, needed) = (compressors_heard[id], if node.role == Role::Master { faults + 1 } else { 1 });
        if node.role != Role::CompressionMaster && heard < needed {
            let reach = if heard == 0 {
                "no compression master".into()
            } else {
                format!("{heard} of the {needed} compression masters it needs")
            };
            let cause = format!("{} `{}` reaches {reach}", node.role.name(), node.name);
            let problem = Diagnostic::error("sync", cause).at(&node.span, "this device");
            problems.add(problem.with_help("cable it to a channel that has one; only switches forward"));
        }
    }
    let round = sync.round_length(net);
    if round > sync.integration_cycle {
        let cause = format!("a synchronisation round takes {round}, longer than the integration cycle");
        let remedy = format!("use at least {}, or a smaller precision", round.round_up(net.timing.slot));
        return fields.get("integration_cycle")?.fail("sync", cause, remedy);
    }
    net.sync = Some(sync);
    Some(())
}
