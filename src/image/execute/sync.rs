//! One round of synchronisation: the `sync` rows must agree, and every clock must hear those it depends on.

use super::control::{self, TravellingPcf};
use super::device::LoadedDevice;
use super::round::Round;
use super::wire::nanos;
use super::{Clocks, Cluster, ExecutionFault};
use crate::image::native::rows::SyncRow;
use crate::model::sync::Role;
use crate::model::{Nanos, NodeId, Table};
use std::collections::BTreeMap;

pub fn run(cluster: &Cluster) -> Result<(), ExecutionFault> {
    let Some(clocks) = &cluster.expected.sync else {
        let is_synchronised =
            |device: &&LoadedDevice| !device.tables.sync.is_empty() || !device.tables.control.is_empty();
        return match cluster.devices.iter().find(is_synchronised) {
            Some(device) => device.fault("it has `sync` or `control` rows, and the network no synchronisation".into()),
            None => Ok(()),
        };
    };
    let mut rows = Table::<NodeId, _>::default();
    let mut votes = BTreeMap::<Round, usize>::new();
    for device in cluster.devices.iter() {
        let [row] = &device.tables.sync[..] else {
            return device.fault(format!("it has {} `sync` rows, not one", device.tables.sync.len()));
        };
        rows.add(row);
        *votes.entry(Round::of(row)).or_default() += 1;
    }
    // The odd one out is blamed.
    let Some((&round, _)) = votes.iter().max_by_key(|&(_, count)| count) else { return Ok(()) };
    for device in cluster.devices.iter() {
        check_settings(device, rows[device.id], clocks)?;
        check_times(device, rows[device.id], round, clocks, cluster.expected.precision)?;
    }
    let frames = control::run(cluster, round)?;
    check_membership(cluster, &rows, &frames, clocks)
}

fn check_settings(device: &LoadedDevice, row: &SyncRow, clocks: &Clocks) -> Result<(), ExecutionFault> {
    let role = match device.hardware.role {
        Role::Client => 1,
        Role::Master => 2,
        Role::CompressionMaster => 3,
    };
    let rounds = clocks.cluster_cycle / clocks.integration_cycle;
    let settings: [(&str, u64, u64); 6] = [
        ("role", row.role.into(), role),
        ("domain", row.domain.into(), clocks.domain.into()),
        ("priority", row.priority.into(), clocks.priority.into()),
        ("number of faults", row.faults.into(), clocks.faults.into()),
        ("integration cycle in ns", row.integration_cycle_ns, clocks.integration_cycle.0.unsigned_abs()),
        ("number of integration cycles", row.integration_cycles, rounds.unsigned_abs()),
    ];
    for (setting, found, stated) in settings {
        if found != stated {
            return device
                .fault(format!("its `sync` row has {found} for the {setting}, and the cluster needs {stated}"));
        }
    }
    Ok(())
}

fn check_times(
    device: &LoadedDevice,
    row: &SyncRow,
    round: Round,
    clocks: &Clocks,
    precision: Nanos,
) -> Result<(), ExecutionFault> {
    let own = Round::of(row);
    for (time, found, common) in [
        ("maximum transmission delay", own.transmission_delay, round.transmission_delay),
        ("compression delay", own.compression_delay, round.compression_delay),
        ("acceptance window", own.acceptance_window, round.acceptance_window),
        ("correction delay", own.correction_delay, round.correction_delay),
    ] {
        if found != common {
            return device.fault(format!("its `sync` row has {found} for the {time}, and other devices {common}"));
        }
    }

    let compressing = precision * (i64::from(clocks.faults) + 1) + clocks.calculation_overhead;
    let due = match device.hardware.role {
        Role::CompressionMaster => round.transmission_delay + compressing,
        Role::Master | Role::Client => round.transmission_delay * 2 + round.compression_delay,
    };
    let expected = nanos(row.expected_receive_ns);
    let Round { compression_delay, acceptance_window, correction_delay, .. } = round;
    let cause = if compression_delay < compressing {
        format!("has a compression delay of {compression_delay}, and compressing takes {compressing}")
    } else if expected != due {
        format!("expects control frames at {expected}, and with exact clocks they count at {due}")
    } else if acceptance_window < precision * 2 {
        format!("has an acceptance window of {acceptance_window}, which misses a clock that is {precision} off")
    } else if correction_delay <= acceptance_window {
        format!("corrects the clock after {correction_delay}, within the acceptance window of {acceptance_window}")
    } else if expected + correction_delay > clocks.integration_cycle {
        format!("corrects the clock at {}, after the integration cycle has ended", expected + correction_delay)
    } else {
        return Ok(());
    };
    device.fault(format!("its `sync` row {cause}"))
}

fn check_membership(
    cluster: &Cluster,
    rows: &Table<NodeId, &SyncRow>,
    frames: &[TravellingPcf],
    clocks: &Clocks,
) -> Result<(), ExecutionFault> {
    let mut taken = 0;
    for device in cluster.devices.iter().filter(|device| device.hardware.role == Role::Master) {
        let bit = rows[device.id].membership;
        if bit.count_ones() != 1 || taken & bit != 0 {
            return device
                .fault(format!("its `sync` row has the membership {bit:#x}, which is not one bit of its own"));
        }
        taken |= bit;
    }

    let mut frames_heard = rows.filled(0);
    let mut masters_heard = rows.filled(0);
    for frame in frames {
        for &receiver in &frame.receivers {
            frames_heard[receiver] += 1;
            masters_heard[receiver] |= rows[frame.sender].membership;
        }
    }
    for device in cluster.devices.iter() {
        let found = rows[device.id].membership;
        let faults = usize::from(clocks.faults);
        let (membership, needed) = match device.hardware.role {
            Role::Client => (0, usize::from(!device.hardware.cables.is_empty())),
            Role::Master => (found, faults + 1),
            Role::CompressionMaster => (masters_heard[device.id], 2 * faults + 1),
        };
        if found != membership {
            return device.fault(format!(
                "its `sync` row has the membership {found:#x}, and the control frames make it {membership:#x}"
            ));
        }
        if frames_heard[device.id] < needed {
            let heard = frames_heard[device.id];
            return device.fault(format!("`control` rows bring it {heard} control frames, and it needs {needed}"));
        }
    }
    Ok(())
}
