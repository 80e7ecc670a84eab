//! Tells the tasks of a lowered network from its VLs.

use crate::model::{Bytes, ChainStep, Job, Nanos, Network, VirtualLink, VlIndex};

/// The VL that is the step, or that stands for it.
pub fn vl_of(step: &ChainStep) -> VlIndex {
    match step.job {
        Job::Vl(vl) => vl,
        Job::Task(_) => unreachable!("every way into the solver lowers the network first"),
    }
}

/// The worst-case execution time of the task that the VL stands for, or `None` if it is a real VL.
pub fn wcet(net: &Network, vl: &VirtualLink) -> Option<Nanos> {
    let link = net.nodes[vl.sender].links.first()?;
    net.links[*link].core.map(|_| Nanos((vl.size + Bytes::WIRE_OVERHEAD).0))
}

pub fn is_task(net: &Network, vl: VlIndex) -> bool {
    wcet(net, &net.vls[vl]).is_some()
}

/// The word by which a diagnostic calls this VL or task.
pub fn noun(net: &Network, vl: VlIndex) -> &'static str {
    if is_task(net, vl) { "task" } else { "VL" }
}

/// The words by which a diagnostic calls these together.
pub fn plural(net: &Network, vls: &[VlIndex]) -> &'static str {
    match vls.iter().filter(|&&vl| is_task(net, vl)).count() {
        0 => "VLs",
        tasks if tasks == vls.len() => "tasks",
        _ => "VLs and tasks",
    }
}
