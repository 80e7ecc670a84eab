//! One device with its image loaded: rows are found the way firmware finds them.

use super::reserved::Reserved;
use super::{ExecutionFault, ExpectedCable, Hardware};
use crate::image::native::Tables;
use crate::image::native::rows::{AddressingRow, ForwardRow, ReceiveRow, VlRow};
use crate::model::{Nanos, NodeId, Port};
use std::collections::HashMap;
use std::ops::Range;

pub struct LoadedDevice<'a> {
    pub id: NodeId,
    pub hardware: &'a Hardware<'a>,
    pub tables: &'a Tables,
    /// The time that is kept for control frames on each cable.
    pub reserved: Vec<Reserved>,
    /// For each `forward` row of a TT VL, when in its period the `send` table fires.
    pub send_phases: Vec<Nanos>,
    /// An end system's VLs, as its applications ask for them.
    pub named: HashMap<&'a str, &'a VlRow>,
}

impl<'a> LoadedDevice<'a> {
    pub fn fault<T>(&self, cause: String) -> Result<T, ExecutionFault> {
        Err(ExecutionFault { device: self.id, cause })
    }

    pub fn position_of(&self, port: u16) -> Option<usize> {
        self.hardware.cables.binary_search_by_key(&Port(port), |cable| cable.port).ok()
    }

    pub fn cable(&self, port: u16) -> Option<&'a ExpectedCable> {
        self.position_of(port).map(|position| &self.hardware.cables[position])
    }

    pub fn vl(&self, id: u16) -> Option<&'a VlRow> {
        let rows = &self.tables.virtual_links;
        rows.binary_search_by_key(&id, |row| row.vl).ok().map(|position| &rows[position])
    }

    pub fn receive_rows(&self, vl: &VlRow) -> &'a [ReceiveRow] {
        &self.tables.receive[row_range(vl.first_receive, vl.receive_count.into())]
    }

    /// The VL's `forward` rows, each with its position in the table.
    pub fn forward_rows(&self, vl: &VlRow) -> impl DoubleEndedIterator<Item = (usize, &'a ForwardRow)> + use<'a> {
        let positions = row_range(vl.first_forward, vl.forward_count.into());
        positions.clone().zip(&self.tables.forward[positions])
    }

    /// The `receive` rows of one frame of a message. A VL's rows are sorted by frame.
    pub fn receive_rows_of(&self, vl: &VlRow, frame: u16) -> &'a [ReceiveRow] {
        let rows = self.receive_rows(vl);
        &rows[rows_of_frame(rows, frame, |row| row.frame)]
    }

    pub fn forward_rows_of(&self, vl: &VlRow, frame: u16) -> impl Iterator<Item = (usize, &'a ForwardRow)> + use<'a> {
        let all = row_range(vl.first_forward, vl.forward_count.into());
        let own = rows_of_frame(&self.tables.forward[all.clone()], frame, |row| row.frame);
        let positions = all.start + own.start..all.start + own.end;
        positions.clone().zip(&self.tables.forward[positions])
    }

    pub fn addressing(&self, id: u16) -> Option<&'a AddressingRow> {
        let rows = &self.tables.addressing;
        rows.binary_search_by_key(&id, |row| row.vl).ok().map(|found| &rows[found])
    }

    /// Checks that this device recognises the marker of the sender's critical frames.
    pub fn check_marker(&self, sender: &LoadedDevice, port: Port) -> Result<(), ExecutionFault> {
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
pub fn row_range(first: u32, count: u32) -> Range<usize> {
    first as usize..first as usize + count as usize
}
