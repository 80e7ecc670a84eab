//! Fires a device's `send` rows, port by port, once round its cycle.

use super::ExecutionFault;
use super::device::{LoadedDevice, row_range};
use super::wire::nanos;
use crate::image::native::rows::{SendRow, TIME_TRIGGERED, VlRow};
use crate::model::{Bytes, Nanos};

/// One TT VL on one port, or one frame of a message.
struct SendSeries<'a> {
    vl: &'a VlRow,
    /// The position of its `forward` row.
    forward: usize,
    /// For a frame of a message, this is its offset within the period, which identifies its `send` rows.
    phase: Option<Nanos>,
    size: Bytes,
    busy: Nanos,
    first: Nanos,
    /// When the latest frame left, or `None` until one has.
    last: Option<Nanos>,
}

/// For each `forward` row of a TT VL, the instant of its first frame, which the others follow a period apart.
pub fn run_cycle(device: &LoadedDevice) -> Result<Vec<Nanos>, ExecutionFault> {
    let mut send_phases = vec![Nanos::ZERO; device.tables.forward.len()];
    for (position, mut streams) in streams_by_port(device)?.into_iter().enumerate() {
        fire(device, position, &mut streams)?;
        for stream in streams {
            check_wrap(device, &stream)?;
            send_phases[stream.forward] = stream.first;
        }
    }
    Ok(send_phases)
}

/// Each port's series are sorted by id and phase.
fn streams_by_port<'a>(device: &LoadedDevice<'a>) -> Result<Vec<Vec<SendSeries<'a>>>, ExecutionFault> {
    let mut ports: Vec<_> = device.hardware.cables.iter().map(|_| Vec::new()).collect();
    for vl in device.tables.virtual_links.iter().filter(|vl| vl.class == TIME_TRIGGERED) {
        for (forward, row) in device.forward_rows(vl) {
            let Some(position) = device.position_of(row.port) else {
                let name = device.tables.text(vl.name);
                return device.fault(format!("`{name}` is forwarded to port {}, which has no cable", row.port));
            };
            let cable = &device.hardware.cables[position];
            let last_size =
                device.tables.message(vl.vl).filter(|message| message.frames.checked_sub(1) == Some(row.frame));
            let size = Bytes(last_size.map_or(vl.max_size, |message| message.last_size).into());
            let phase = phase(device, vl, row.offset_ns);
            let busy = cable.gate_margin + cable.busy(size);
            ports[position].push(SendSeries { vl, forward, phase, size, busy, first: Nanos::ZERO, last: None });
        }
    }
    for streams in &mut ports {
        streams.sort_by_key(|stream| (stream.vl.vl, stream.phase));
    }
    Ok(ports)
}

fn phase(device: &LoadedDevice, vl: &VlRow, time: u64) -> Option<Nanos> {
    device.tables.message(vl.vl).and(time.checked_rem(vl.period_ns)).map(nanos)
}

fn fire(device: &LoadedDevice, position: usize, streams: &mut [SendSeries]) -> Result<(), ExecutionFault> {
    let port = &device.tables.ports[position];
    let cycle = nanos(device.tables.identity.cycle_ns);
    let rows = &device.tables.send[row_range(port.first_send, port.send_count)];
    for (n, row) in rows.iter().enumerate() {
        let start = nanos(row.at_ns);
        let length = nanos(row.duration_ns.into());
        let fault = |cause: String| {
            device.fault(format!("the `send` row of {} on port {} at {start} {cause}", name(device, row), port.port))
        };
        if row.port != port.port {
            return fault(format!("names port {}", row.port));
        }
        if start >= cycle {
            return fault(format!("never fires in a cycle of {cycle}"));
        }
        let phase = device.tables.message(row.vl).and_then(|_| phase(device, device.vl(row.vl)?, row.at_ns));
        let Ok(found) = streams.binary_search_by_key(&(row.vl, phase), |stream| (stream.vl.vl, stream.phase)) else {
            return fault("has no frame to send: no TT VL of that id is forwarded to this port".into());
        };
        let stream = &mut streams[found];
        if length < stream.busy {
            return fault(format!("keeps the port for {length}, and a frame of {} needs {}", stream.size, stream.busy));
        }

        let (next, next_start) = match rows.get(n + 1) {
            Some(next) => (next, nanos(next.at_ns)),
            None => (&rows[0], nanos(rows[0].at_ns) + cycle),
        };
        if start + length > next_start {
            return fault(format!("lasts until {}, but {} is due at {next_start}", start + length, name(device, next)));
        }
        if let Some(time) = device.reserved[position].met_by(start..start + length) {
            return fault(format!("runs into the `reserved` time from {} to {}", time.start, time.end));
        }

        let period = nanos(stream.vl.period_ns);
        match stream.last.replace(start) {
            None => stream.first = start,
            Some(last) if start - last == period => {}
            Some(last) => {
                return fault(format!("fires {} after the one before, and the period is {period}", start - last));
            }
        }
    }
    Ok(())
}

/// Checks that the first frame of the next cycle leaves one period after the last frame of this one.
fn check_wrap(device: &LoadedDevice, stream: &SendSeries) -> Result<(), ExecutionFault> {
    let cycle = nanos(device.tables.identity.cycle_ns);
    let period = nanos(stream.vl.period_ns);
    let cause = match stream.last {
        Some(last) if last + period == stream.first + cycle => return Ok(()),
        Some(last) => format!(
            "at {last} and next, round the cycle of {cycle}, at {}, but the period is {period}",
            stream.first + cycle
        ),
        None => "by no `send` row, so its frames are lost".into(),
    };
    let name = device.tables.text(stream.vl.name);
    let port = device.tables.forward[stream.forward].port;
    device.fault(format!("`{name}` leaves port {port} {cause}"))
}

fn name(device: &LoadedDevice, row: &SendRow) -> String {
    match device.vl(row.vl) {
        Some(vl) => format!("`{}`", device.tables.text(vl.name)),
        None => format!("VL {}", row.vl),
    }
}
