//! What `check` shows: link loads and critical links, before there is a schedule.

use super::json::{self, CriticalLinkJson, LinkJson};
use super::table::TextGrid;
use super::{Summary, percent, tables, tasks, text};
use crate::format::sheet::SheetSummary;
use crate::model::{Criticality, LinkId, Name, Nanos, Network, Timetable};
use serde::Serialize;

const LINKS_SHOWN: usize = 40;

#[derive(Clone, Copy, Default, Serialize)]
struct SurveyedLoad {
    virtual_links: usize,
    pressure: f64,
    rc_load: f64,
}

#[derive(Serialize)]
struct SurveyJson<'a> {
    network: &'a Name,
    cycle_ns: Nanos,
    sheets: &'a [SheetSummary],
    links: Vec<LoadJson<'a>>,
    critical_links: Vec<CriticalLinkJson<'a>>,
}

#[derive(Serialize)]
struct LoadJson<'a> {
    #[serde(flatten)]
    link: LinkJson<'a>,
    #[serde(flatten)]
    load: SurveyedLoad,
}

/// The links that carry a VL, fullest first.
fn loads(net: &Network, routes: &Timetable) -> Vec<(LinkId, SurveyedLoad)> {
    let mut loads = net.links.filled(SurveyedLoad::default());
    for (vl, route) in net.vls.iter().zip(routes.routes.iter()) {
        for hop in route.path() {
            let load = &mut loads[hop.link];
            let share = net.links[hop.link].time_of(vl).share_of(vl.period);
            load.virtual_links += 1;
            if vl.is_tt() {
                load.pressure += share;
            } else {
                load.rc_load += share;
            }
        }
    }
    let mut used: Vec<_> =
        loads.entries().filter(|(_, load)| load.virtual_links > 0).map(|(link, &load)| (link, load)).collect();
    used.sort_by(|(_, a), (_, b)| f64::total_cmp(&(b.pressure + b.rc_load), &(a.pressure + a.rc_load)));
    used
}

pub fn summary(net: &Network, sheets: &[SheetSummary], routes: &Timetable, critical_links: &[Criticality]) -> Summary {
    let links = loads(net, routes);
    let row = |&(link, load): &(LinkId, SurveyedLoad)| {
        vec![net.link_name(link), load.virtual_links.to_string(), percent(load.pressure), percent(load.rc_load)]
    };
    let mut text = format!("{}: {}\n\n", net.name, text::overview(net));
    text += &TextGrid::new(["Link", ">VLs", ">Pressure", ">RC load"], links.iter().take(LINKS_SHOWN).map(row)).text();
    if links.len() > LINKS_SHOWN {
        text += &format!("  and {} links with less load; --json lists all\n", links.len() - LINKS_SHOWN);
    }
    let mut grids = Vec::from_iter(tasks::core_table(net));
    if !critical_links.is_empty() {
        grids.push(tables::critical_links(net, critical_links));
    }
    grids.extend(tables::sync(net));
    for grid in grids {
        text += &format!("\n{}", grid.text());
    }

    let json = json::value(SurveyJson {
        network: &net.name,
        cycle_ns: net.cycle,
        sheets,
        links: links.iter().map(|&(link, load)| LoadJson { link: LinkJson::new(net, link), load }).collect(),
        critical_links: json::critical_links(net, critical_links),
    });
    Summary { text, json }
}
