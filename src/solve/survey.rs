//! What can be said of a network without searching: its first routes, the quick proofs, and stage 1.

use super::failure::Failure;
use super::instance::{Instance, InstanceError};
use super::lowering::Lowered;
use super::lowering::tasks::is_task;
use super::routing::Graph;
use super::{critical, proofs};
use crate::model::{Criticality, LinkId, Network, Table, Timetable};

pub struct Survey {
    /// The routes that a search would start from. The offsets mean nothing.
    pub routes: Timetable,
    pub critical_links: Vec<Criticality>,
}

pub fn survey(net: &Network) -> Result<Survey, Failure> {
    let lowered = Lowered::new(net);
    let raise = |failure| lowered.raise_failure(failure);
    let graph = Graph::new(lowered.net());
    let instance = routed(lowered.net(), &graph, None).map_err(raise)?;
    let critical_links = examine(&instance).map_err(raise)?;
    Ok(Survey { critical_links, routes: lowered.raise_timetable(instance.timetable(instance.first())) })
}

/// The routes that a search would start from, beside those that are `given`. The other offsets mean nothing.
pub fn first_routes(net: &Network, given: Option<&Timetable>) -> Result<Timetable, Failure> {
    let lowered = Lowered::new(net);
    let graph = Graph::new(lowered.net());
    let given = given.map(|timetable| lowered.lower_timetable(timetable));
    let instance = routed(lowered.net(), &graph, given.as_deref()).map_err(|failure| lowered.raise_failure(failure))?;
    Ok(lowered.raise_timetable(instance.timetable(instance.first())))
}

/// The critical links of a timetable that was made elsewhere.
pub fn critical_links(net: &Network, timetable: &Timetable) -> Vec<Criticality> {
    let mut tt_vls = net.links.filled(0);
    for (vl, route) in net.vls.iter().zip(timetable.routes.iter()) {
        for hop in route.path() {
            tt_vls[hop.link] += usize::from(vl.is_tt());
        }
    }
    critical::critical_links(net, &Graph::new(net), &tt_vls)
}

pub(super) fn routed<'a>(
    net: &'a Network,
    graph: &'a Graph,
    keep: Option<&Timetable>,
) -> Result<Instance<'a>, Failure> {
    // Routing leaves a core idle, and stage 1 will ask for the centre.
    let (instance, _) = rayon::join(|| Instance::new(net, graph, keep), || graph.centre());
    instance.map_err(|refusal| match refusal {
        InstanceError::Unrouted(unrouted) => proofs::of_routes(net, graph, &unrouted),
        InstanceError::TooLarge(cause) => Failure::TooLarge(cause),
    })
}

/// Returns the critical links, unless a quick proof or the RC guarantee gives a reason not to search.
pub(super) fn examine(instance: &Instance) -> Result<Vec<Criticality>, Failure> {
    let net = instance.net();
    if let Some(proof) = proofs::of_network(instance) {
        return Err(proof);
    }
    let beyond_guarantee = proofs::beyond_guarantee(instance);
    if !beyond_guarantee.is_empty() {
        return Err(Failure::NotFound(beyond_guarantee));
    }
    let tt_vls =
        |link: LinkId| instance.users(link).iter().filter(|&&vl| net.vls[vl].is_tt() && !is_task(net, vl)).count();
    Ok(critical::critical_links(net, instance.graph(), &net.links.keys().map(tt_vls).collect::<Table<_, _>>()))
}
