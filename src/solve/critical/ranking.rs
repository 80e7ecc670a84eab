//! Stage 1: the links in order of criticality.

use crate::model::{Bytes, Class, Criticality, LinkId, Nanos, Network, Table};
use crate::solve::lowering::tasks::is_task;
use crate::solve::routing::{Graph, UNREACHABLE};

/// Ranks the links, with the most critical first. `tt_vls` is how many TT VLs cross each link.
pub fn critical_links(net: &Network, graph: &Graph, tt_vls: &Table<LinkId, usize>) -> Vec<Criticality> {
    let Some(core) = net.critical_links.core.or_else(|| graph.centre()) else { return Vec::new() };
    let from_core = graph.hops_from(core, |_| true);
    let distance = |link: LinkId| from_core[net.links[link].from].min(from_core[net.links[link].to]);
    let farthest = net.links.keys().map(distance).filter(|&hops| hops != UNREACHABLE).max().unwrap_or(0);
    let importance = importance(net);
    let all = net.vls_of(Class::TimeTriggered).filter(|&(vl, _)| !is_task(net, vl)).count().max(1);
    let [w_centrality, w_load, w_importance] = net.critical_links.weights;
    let stated = &net.critical_links.stated;
    let scores = net.links.keys().filter(|&link| tt_vls[link] > 0 || stated.contains(&link)).map(|link| {
        let centrality = (1.0 - f64::from(distance(link)) / (f64::from(farthest) + 1.0)).max(0.0);
        let load = tt_vls[link] as f64 / all as f64;
        let importance = importance[link];
        Criticality {
            link,
            centrality,
            load,
            importance,
            score: w_centrality * centrality + w_load * load + w_importance * importance,
        }
    });
    let mut ranking: Vec<_> = scores.collect();
    let stated_rank = |link| stated.iter().position(|&other| other == link).unwrap_or(usize::MAX);
    ranking.sort_by(|a, b| stated_rank(a.link).cmp(&stated_rank(b.link)).then(b.score.total_cmp(&a.score)));
    ranking.truncate(if stated.is_empty() { net.critical_links.count } else { stated.len() });
    ranking
}

/// A link's importance is as stated. Otherwise it is the best delay that the network can give a flow over the link, as
/// a share of the delay that the flow needs.
fn importance(net: &Network) -> Table<LinkId, f64> {
    let mut needs = net.links.filled(0.0_f64);
    for (flow, wanted) in net.best_effort.flows.iter().filter_map(|flow| Some((flow, flow.max_delay?))) {
        let path = net.bridged_path(flow.sender, flow.receiver);
        let size = flow.size.unwrap_or(Bytes::MIN_FRAME);
        let best: Nanos =
            path.iter().map(|&link| net.links[link].reception(size) + net.nodes[net.links[link].to].delay).sum();
        for &link in &path {
            needs[link] = needs[link].max(best.share_of(wanted).min(1.0));
        }
    }
    net.links.entries().map(|(id, link)| link.importance.unwrap_or(needs[id])).collect()
}
