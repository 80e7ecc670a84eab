//! One device with its image loaded: rows are found the way firmware finds them.

use super::reserved::Reserved;
use super::wire::nanos;
use super::{Cable, Expectation, Fault, Hardware, send};
use crate::image::native::Tables;
use crate::image::native::rows::{
    AddressingRow, END_SYSTEM, FORWARDING_END_SYSTEM, ForwardRow, ReceiveRow, SWITCH, VlRow,
};
use crate::model::{Nanos, NodeId, Port};
use std::collections::HashMap;
use std::ops::Range;

pub struct Device<'a> {
    pub id: NodeId,
    pub hardware: &'a Hardware<'a>,
    pub tables: &'a Tables,
    /// For each cable.
    pub reserved: Vec<Reserved>,
    /// For each `forward` row of a TT VL, when in its period the `send` table fires.
    pub send_phases: Vec<Nanos>,
    /// An end system's VLs, as its applications ask for them.
    pub named: HashMap<&'a str, &'a VlRow>,
}

impl<'a> Device<'a> {
    pub fn start(expected: &'a Expectation, id: NodeId, tables: &'a Tables) -> Result<Self, Fault> {
        let hardware = &expected.devices[id];
        let reserved = vec![Reserved::default(); hardware.cables.len()];
        let mut device = Self { id, hardware, tables, reserved, send_phases: Vec::new(), named: HashMap::new() };
        device.check_header(expected)?;
        device.check_ports(expected)?;
        device.reserve(expected)?;
        device.send_phases = send::run_cycle(&device)?;
        if !hardware.is_switch {
            device.named = tables.virtual_links.iter().map(|vl| (tables.text(vl.name), vl)).collect();
        }
        Ok(device)
    }

    pub fn fault<T>(&self, cause: String) -> Result<T, Fault> {
        Err(Fault { device: self.id, cause })
    }

    fn check_header(&self, expected: &Expectation) -> Result<(), Fault> {
        let header = &self.tables.identity;
        let kind = match self.hardware {
            Hardware { is_switch: true, .. } => SWITCH,
            Hardware { forwards: true, .. } => FORWARDING_END_SYSTEM,
            _ => END_SYSTEM,
        };
        if header.kind != kind {
            return self.fault("its header is that of another kind of device".into());
        }
        let cycle = nanos(header.cycle_ns);
        let precision = nanos(header.precision_ns);
        if precision != expected.precision {
            return self.fault(format!("it allows for a precision of {precision}, not {}", expected.precision));
        }
        let Some(clocks) = &expected.sync else { return Ok(()) };
        let round = clocks.integration_cycle;
        if cycle == Nanos::ZERO || !cycle.is_multiple_of(round) {
            return self.fault(format!("its cycle of {cycle} is no whole number of integration cycles of {round}"));
        }
        Ok(())
    }

    /// From here on, a cable and its `ports` row have the same position.
    fn check_ports(&self, expected: &Expectation) -> Result<(), Fault> {
        let rows = &self.tables.ports;
        let cables = &self.hardware.cables;
        if rows.len() != cables.len() {
            return self.fault(format!("it has {} `ports` rows for {} cables", rows.len(), cables.len()));
        }
        for (row, cable) in rows.iter().zip(cables) {
            let named = self.tables.text(row.peer);
            let peer = expected.devices[cable.peer].name;
            if Port(row.port) != cable.port || Port(row.peer_port) != cable.peer_port || named != peer {
                return self.fault(format!(
                    "`ports` leads from port {} to port {} of {named}, but the cable from port {} to port {} of {peer}",
                    row.port, row.peer_port, cable.port, cable.peer_port
                ));
            }
            if row.speed_bps != cable.speed.0.unsigned_abs() {
                return self.fault(format!(
                    "`ports` sets port {} to {} bit/s on a cable of {} bit/s, so no frame crosses it",
                    row.port, row.speed_bps, cable.speed.0
                ));
            }
        }
        Ok(())
    }

    fn reserve(&mut self, expected: &Expectation) -> Result<(), Fault> {
        let integration_cycle = expected.sync.as_ref().map_or(Nanos::ZERO, |clocks| clocks.integration_cycle);
        for row in &self.tables.reserved {
            let Some(position) = self.position_of(row.port) else {
                return self.fault(format!("a `reserved` row is for port {}, which has no cable", row.port));
            };
            self.reserved[position].add(row, integration_cycle).or_else(|cause| self.fault(cause))?;
        }
        Ok(())
    }

    pub fn position_of(&self, port: u16) -> Option<usize> {
        self.hardware.cables.binary_search_by_key(&Port(port), |cable| cable.port).ok()
    }

    pub fn cable(&self, port: u16) -> Option<&'a Cable> {
        self.position_of(port).map(|position| &self.hardware.cables[position])
    }

    pub fn vl(&self, id: u16) -> Option<&'a VlRow> {
        let rows = &self.tables.virtual_links;
        rows.binary_search_by_key(&id, |row| row.vl).ok().map(|position| &rows[position])
    }

    pub fn receive_rows(&self, vl: &VlRow) -> &'a [ReceiveRow] {
        &self.tables.receive[run(vl.first_receive, vl.receive_count.into())]
    }

    /// Each with its position in the table.
    pub fn forward_rows(&self, vl: &VlRow) -> impl DoubleEndedIterator<Item = (usize, &'a ForwardRow)> + use<'a> {
        let positions = run(vl.first_forward, vl.forward_count.into());
        positions.clone().zip(&self.tables.forward[positions])
    }

    /// A VL's rows stand frame by frame.
    pub fn receive_rows_of(&self, vl: &VlRow, frame: u16) -> &'a [ReceiveRow] {
        let rows = self.receive_rows(vl);
        &rows[rows_of_frame(rows, frame, |row| row.frame)]
    }

    pub fn forward_rows_of(&self, vl: &VlRow, frame: u16) -> impl Iterator<Item = (usize, &'a ForwardRow)> + use<'a> {
        let all = run(vl.first_forward, vl.forward_count.into());
        let own = rows_of_frame(&self.tables.forward[all.clone()], frame, |row| row.frame);
        let positions = all.start + own.start..all.start + own.end;
        positions.clone().zip(&self.tables.forward[positions])
    }

    pub fn addressing(&self, id: u16) -> Option<&'a AddressingRow> {
        let rows = &self.tables.addressing;
        rows.binary_search_by_key(&id, |row| row.vl).ok().map(|found| &rows[found])
    }

    /// Whether this device takes the sender's critical frames for critical.
    pub fn check_marker(&self, sender: &Device, port: Port) -> Result<(), Fault> {
        let own = &self.tables.identity;
        let sent = sender.tables.identity.marker;
        if sent & own.marker_mask == own.marker {
            return Ok(());
        }
        self.fault(format!(
            "critical frames from {} come to port {port} with the marker {sent:#010x}, which it does not recognise",
            sender.hardware.name
        ))
    }
}

/// If the rows are out of order, some frame finds too few or too many, which is a fault too.
fn rows_of_frame<R>(rows: &[R], frame: u16, frame_of: impl Fn(&R) -> u16) -> Range<usize> {
    let first = rows.partition_point(|row| frame_of(row) < frame);
    first..first + rows[first..].iter().take_while(|row| frame_of(row) == frame).count()
}

/// The decoder has checked that every run of rows lies within its table.
pub fn run(first: u32, count: u32) -> Range<usize> {
    first as usize..first as usize + count as usize
}
