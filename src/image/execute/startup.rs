//! Loads an image into a device, checks it against the hardware, and runs the device's own cycle.

use super::device::LoadedDevice;
use super::reserved::Reserved;
use super::wire::nanos;
use super::{ExecutionFault, Expectation, Hardware, send};
use crate::image::native::Tables;
use crate::image::native::rows::{END_SYSTEM, FORWARDING_END_SYSTEM, SWITCH};
use crate::model::{Nanos, NodeId, Port};
use std::collections::HashMap;

impl<'a> LoadedDevice<'a> {
    pub fn start(expected: &'a Expectation, id: NodeId, tables: &'a Tables) -> Result<Self, ExecutionFault> {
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

    fn check_header(&self, expected: &Expectation) -> Result<(), ExecutionFault> {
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
    fn check_ports(&self, expected: &Expectation) -> Result<(), ExecutionFault> {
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

    fn reserve(&mut self, expected: &Expectation) -> Result<(), ExecutionFault> {
        let integration_cycle = expected.sync.as_ref().map_or(Nanos::ZERO, |clocks| clocks.integration_cycle);
        for row in &self.tables.reserved {
            let Some(position) = self.position_of(row.port) else {
                return self.fault(format!("a `reserved` row is for port {}, which has no cable", row.port));
            };
            self.reserved[position].add(row, integration_cycle).or_else(|cause| self.fault(cause))?;
        }
        Ok(())
    }
}
