//! Passes the control frames along their `control` rows: from masters to compression masters, and back.

use super::device::LoadedDevice;
use super::round::Round;
use super::wire::{SHORTEST_FRAME, nanos};
use super::{Cluster, ExecutionFault};
use crate::image::native::rows::{ControlRow, NO_PORT};
use crate::model::sync::Role;
use crate::model::{Nanos, NodeId, Table};

pub struct TravellingPcf {
    id: u16,
    pub sender: NodeId,
    pub receivers: Vec<NodeId>,
    dispatch: Nanos,
    /// Each leg stands after the one that it follows.
    legs: Vec<PcfLeg>,
}

/// A control frame on one cable.
struct PcfLeg {
    from: NodeId,
    /// The position of the cable among those of `from`.
    position: usize,
    follows: Option<usize>,
}

/// The earliest and the latest time of an event, counted from the frame's dispatch.
#[derive(Clone, Copy, Default)]
struct ArrivalSpread {
    earliest: Nanos,
    latest: Nanos,
}

pub fn run(cluster: &Cluster, round: Round) -> Result<Vec<TravellingPcf>, ExecutionFault> {
    let mut is_used: Table<NodeId, _> =
        cluster.devices.iter().map(|device| vec![false; device.tables.control.len()]).collect();
    // A compression master dispatches by the masters' clocks, anywhere in its acceptance window.
    let half_window = Nanos(round.acceptance_window.ceil_div(Nanos(2)));
    let mut all = Vec::<TravellingPcf>::new();
    for (role, dispatch, leeway) in [
        (Role::Master, Nanos::ZERO, Nanos::ZERO),
        (Role::CompressionMaster, round.transmission_delay + round.compression_delay, half_window),
    ] {
        let first = all.len();
        for sender in cluster.devices.iter().filter(|device| device.hardware.role == role) {
            let frame = follow(cluster, sender, dispatch, &mut is_used)?;
            if all.iter().any(|other| other.id == frame.id) {
                return sender.fault(format!("its control frame has the id {}, as has that of another", frame.id));
            }
            all.push(frame);
        }
        check_times(cluster, &all[first..], leeway, round.transmission_delay)?;
    }
    for device in cluster.devices.iter() {
        if let Some(unused) = is_used[device.id].iter().position(|is_used| !is_used) {
            return refuse(device, &device.tables.control[unused], "waits for a frame that never comes");
        }
    }
    Ok(all)
}

fn refuse<T>(device: &LoadedDevice, row: &ControlRow, cause: &str) -> Result<T, ExecutionFault> {
    let [from, to] = [row.in_port, row.out_port].map(place);
    device.fault(format!("the `control` row of frame {} from {from} to {to} {cause}", row.vl))
}

fn place(port: u16) -> String {
    if port == NO_PORT { "the device itself".into() } else { format!("port {port}") }
}

/// Follows one sender's control frame through the network. No device may be entered twice, so this ends.
fn follow(
    cluster: &Cluster,
    sender: &LoadedDevice,
    dispatch: Nanos,
    is_used: &mut Table<NodeId, Vec<bool>>,
) -> Result<TravellingPcf, ExecutionFault> {
    let Some(own) = sender.tables.control.iter().find(|row| row.in_port == NO_PORT) else {
        return sender.fault(format!("no `control` row sends the frame that it is to dispatch at {dispatch}"));
    };
    let mut frame = TravellingPcf { id: own.vl, sender: sender.id, receivers: Vec::new(), dispatch, legs: Vec::new() };
    let mut is_entered = cluster.devices.filled(false);
    is_entered[sender.id] = true;
    frame.pass(cluster, sender, NO_PORT, None, &mut is_used[sender.id])?;
    let mut next = 0;
    while let Some(leg) = frame.legs.get(next) {
        let from = &cluster.devices[leg.from];
        let cable = &from.hardware.cables[leg.position];
        let device = &cluster.devices[cable.peer];
        if std::mem::replace(&mut is_entered[device.id], true) {
            let id = frame.id;
            let port = cable.port;
            let peer = device.hardware.name;
            return from.fault(format!("`control` sends frame {id} by port {port} to {peer}, which has it already"));
        }
        device.check_marker(from, cable.peer_port)?;
        frame.pass(cluster, device, cable.peer_port.0, Some(next), &mut is_used[device.id])?;
        next += 1;
    }
    Ok(frame)
}

impl TravellingPcf {
    /// Carries out a device's rows for this frame, which came by the leg `follows`.
    fn pass(
        &mut self,
        cluster: &Cluster,
        device: &LoadedDevice,
        in_port: u16,
        follows: Option<usize>,
        is_used: &mut [bool],
    ) -> Result<(), ExecutionFault> {
        let id = self.id;
        let rows = &device.tables.control;
        let first = rows.partition_point(|row| row.vl < id);
        let count = rows[first..].iter().take_while(|row| row.vl == id).count();
        if count == 0 {
            return device.fault(format!("control frame {id} comes from {} and has no `control` row", place(in_port)));
        }
        if device.vl(id).is_some() {
            return device.fault(format!("control frame {id} has the id of a VL"));
        }
        is_used[first..first + count].fill(true);
        let is_compressor = |node: NodeId| cluster.devices[node].hardware.role == Role::CompressionMaster;
        for row in &rows[first..first + count] {
            if row.in_port != in_port {
                return refuse(device, row, &format!("misses it: it comes from {}", place(in_port)));
            }
            if nanos(row.dispatch_ns) != self.dispatch {
                let cause = format!("has it dispatched at {}, and `sync` at {}", nanos(row.dispatch_ns), self.dispatch);
                return refuse(device, row, &cause);
            }
            if row.out_port == NO_PORT {
                if is_compressor(device.id) == is_compressor(self.sender) || self.receivers.last() == Some(&device.id) {
                    return refuse(device, row, "delivers a frame that this device must not count");
                }
                self.receivers.push(device.id);
            } else if follows.is_some() && !device.hardware.forwards {
                return refuse(device, row, "asks an end system to forward");
            } else if let Some(position) = device.position_of(row.out_port) {
                self.legs.push(PcfLeg { from: device.id, position, follows });
            } else {
                return refuse(device, row, "leads to no cable");
            }
        }
        Ok(())
    }
}

/// Checks that frames that are dispatched together stay in reserved time and arrive soon enough. Each may be first on a
/// port, or wait there for all the others.
fn check_times(
    cluster: &Cluster,
    frames: &[TravellingPcf],
    leeway: Nanos,
    longest_delay: Nanos,
) -> Result<(), ExecutionFault> {
    let mut sharing: Table<NodeId, _> =
        cluster.devices.iter().map(|device| vec![0; device.hardware.cables.len()]).collect();
    for leg in frames.iter().flat_map(|frame| &frame.legs) {
        sharing[leg.from][leg.position] += 1;
    }
    for frame in frames {
        let mut arrivals = Vec::<ArrivalSpread>::with_capacity(frame.legs.len());
        for leg in &frame.legs {
            let device = &cluster.devices[leg.from];
            let cable = &device.hardware.cables[leg.position];
            let mut starts = ArrivalSpread::default();
            let mut clock_error = leeway;
            if let Some(before) = leg.follows {
                starts.earliest = arrivals[before].earliest + device.hardware.delay;
                starts.latest = arrivals[before].latest + device.hardware.delay;
                // A relay's clock is not the sender's.
                clock_error += cluster.expected.precision;
            }
            let busy = cable.busy(SHORTEST_FRAME);
            let crossing = cable.crossing(SHORTEST_FRAME);
            starts.latest += busy * (sharing[leg.from][leg.position] - 1);

            let id = frame.id;
            let port = cable.port;
            let from = frame.dispatch + starts.earliest - clock_error;
            let to = frame.dispatch + starts.latest + busy + clock_error;
            if let Some(gap) = device.reserved[leg.position].first_gap(from..to) {
                return device.fault(format!(
                    "control frame {id} may be on port {port} from {from} to {to}, with clocks at their extremes and \
                     other control frames ahead of it, but at {gap} the port is not `reserved`"
                ));
            }
            let arrival = ArrivalSpread { earliest: starts.earliest + crossing, latest: starts.latest + crossing };
            if arrival.latest > longest_delay {
                return cluster.devices[cable.peer].fault(format!(
                    "behind other control frames, frame {id} is received on port {} {} after its dispatch, and `sync` \
                     has a maximum transmission delay of {longest_delay}",
                    cable.peer_port, arrival.latest
                ));
            }
            arrivals.push(arrival);
        }
    }
    Ok(())
}
