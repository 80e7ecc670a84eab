//! What `check` shows: link loads and critical links, before there is a schedule.

use super::table::Grid;
use super::{Summary, json, percent, tables, text};
use crate::model::{Criticality, LinkId, Network, Timetable};
use serde_json::{Value, json};

const LINKS_SHOWN: usize = 40;

pub fn summary(net: &Network, routes: &Timetable, critical_links: &[Criticality]) -> Summary {
    // VLs, pressure and RC load.
    let mut loads = net.links.filled((0, 0.0, 0.0));
    for (vl, route) in net.vls.iter().zip(routes.routes.iter()) {
        for hop in &route.hops {
            let (vls, pressure, rc_load) = &mut loads[hop.link];
            *vls += 1;
            *if vl.is_tt() { pressure } else { rc_load } += net.links[hop.link].occupancy(vl.size).share_of(vl.period);
        }
    }
    let mut links: Vec<_> = loads.entries().filter(|(_, load)| load.0 > 0).map(|(link, &load)| (link, load)).collect();
    links.sort_by(|(_, a), (_, b)| f64::total_cmp(&(b.1 + b.2), &(a.1 + a.2)));

    let row = |&(link, (vls, pressure, rc_load)): &(LinkId, (usize, f64, f64))| {
        vec![net.link_name(link), vls.to_string(), percent(pressure), percent(rc_load)]
    };
    let mut text = format!("{}: {}\n\n", net.name, text::overview(net));
    text += &Grid::new(["Link", ">VLs", ">Pressure", ">RC load"], links.iter().take(LINKS_SHOWN).map(row)).text();
    text.extend(
        (links.len() > LINKS_SHOWN)
            .then(|| format!("  and {} links with less load; --json lists all\n", links.len() - LINKS_SHOWN)),
    );
    let critical = (!critical_links.is_empty()).then(|| tables::critical_links(net, critical_links));
    text.extend(critical.into_iter().chain(tables::sync(net)).map(|grid| format!("\n{}", grid.text())));

    let links = links.iter().map(|&(link, (vls, pressure, rc_load))| {
        json::merged(json::link(net, link), json!({"virtual_links": vls, "pressure": pressure, "rc_load": rc_load}))
    });
    let json = json!({"network": net.name, "cycle_ns": net.cycle, "links": links.collect::<Value>(), "critical_links": json::critical_links(net, critical_links)});
    Summary { text, json }
}
