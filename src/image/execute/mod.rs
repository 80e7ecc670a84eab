//! Runs a set of images as the devices would, by docs/image-format.md alone.
//!
//! The compiler cannot vouch for itself, so nothing here uses its arithmetic, or that of the model, the verifier or
//! the solver. A test holds this folder to that.
//!
//! Each device first goes round its own cycle. That shows every TT VL to leave each port exactly once a period, so
//! all its frames fare alike and one is passed from device to device for all of them.

mod chain;
mod control;
mod device;
mod expectation;
mod journey;
mod receiver;
mod reserved;
mod round;
mod send;
mod startup;
mod sync;
mod transit;
mod wire;

pub use expectation::{
    Carrier, Clocks, Expectation, ExpectedCable, ExpectedChain, ExpectedFlow, ExpectedStep, Hardware,
};

use super::native::Tables;
use super::native::rows::TaskRow;
use crate::model::{Diagnostic, NodeId, Table};
use device::LoadedDevice;
use rayon::prelude::*;
use std::collections::HashMap;

/// One wrong table can fail every VL, and the first few faults say as much as all of them.
const MAX_FAULTS: usize = 20;
/// One thread runs this many VLs at a time, with one set of buffers.
const FLOWS_PER_BATCH: usize = 512;
const REMEDY: &str = "do not load these images; run `ttec build` again, and load the images of one build only";

/// What went wrong, and in whose image.
struct ExecutionFault {
    device: NodeId,
    cause: String,
}

/// Devices that are fit to run, and what is expected of them.
struct Cluster<'a> {
    expected: &'a Expectation<'a>,
    devices: Table<NodeId, LoadedDevice<'a>>,
    /// Each task of the images, by its device and its name.
    tasks: HashMap<(NodeId, &'a str), &'a TaskRow>,
}

/// Reports the first fault of each device. If they all start, it reports that of the synchronisation and of each VL
/// instead, and that of each chain if no VL has one.
pub fn execute(expected: &Expectation, images: &Table<NodeId, Tables>) -> Vec<Diagnostic> {
    let faults = run(expected, images);
    let mut diagnostics = Vec::new();
    for fault in faults.iter().take(MAX_FAULTS) {
        let cause = format!("{}: {}", expected.devices[fault.device].file, fault.cause);
        diagnostics.push(Diagnostic::error("execution", cause).with_help(REMEDY));
    }
    if faults.len() > MAX_FAULTS {
        let cause = format!("running the images shows {} more faults", faults.len() - MAX_FAULTS);
        diagnostics.push(Diagnostic::error("execution", cause).with_help(REMEDY));
    }
    diagnostics
}

fn run(expected: &Expectation, images: &Table<NodeId, Tables>) -> Vec<ExecutionFault> {
    let ids: Vec<_> = images.keys().collect();
    let started: Vec<_> = ids.par_iter().map(|&id| LoadedDevice::start(expected, id, &images[id])).collect();
    let mut devices = Table::default();
    let mut faults = Vec::new();
    for outcome in started {
        match outcome {
            Ok(device) => _ = devices.add(device),
            Err(fault) => faults.push(fault),
        }
    }
    if !faults.is_empty() {
        return faults;
    }

    let mut tasks = HashMap::new();
    for (id, tables) in images.entries() {
        tasks.extend(tables.tasks.iter().map(|row| ((id, tables.text(row.name)), row)));
    }
    let cluster = Cluster { expected, devices, tasks };
    let batches = expected.flows.par_chunks(FLOWS_PER_BATCH);
    let (of_sync, of_flows): (_, Vec<_>) =
        rayon::join(|| sync::run(&cluster), || batches.flat_map_iter(|flows| journey::run(&cluster, flows)).collect());
    let of_chains = expected.chains.par_iter().filter_map(|chain| chain::run(&cluster, chain).err());
    let of_chains: Vec<_> = if of_flows.is_empty() { of_chains.collect() } else { Vec::new() };
    of_sync.err().into_iter().chain(of_flows).chain(of_chains).collect()
}
