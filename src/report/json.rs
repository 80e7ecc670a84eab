//! Results for programs. Times are whole nanoseconds, under keys that end in `_ns`.

use super::{GENERATOR, IMAGES, Report, sha256};
use crate::image::Image;
use crate::model::{Criticality, Diagnostic, LinkId, Network};
use crate::verify::{Amount, Verdict, Violation};
use serde_json::{Value, json};

/// Adds the keys of `more` to an object.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
    object
}

pub fn diagnostic(diagnostic: &Diagnostic) -> Value {
    let places = diagnostic.labels.iter().map(|(span, label)| {
        let (line, column) = span.position();
        let mut place = json!({"file": span.source.name, "line": line, "column": column, "label": label});
        if let Some(tab) = &span.source.tab {
            place = merged(place, json!({"tab": tab, "cell": span.cell()}));
        }
        place
    });
    json!({
        "severity": diagnostic.severity,
        "code": diagnostic.code,
        "message": diagnostic.message,
        "help": diagnostic.help,
        "places": places.collect::<Value>(),
    })
}

pub fn link(net: &Network, link: LinkId) -> Value {
    let (from, to) = net.link_ends(link);
    json!({"from": from, "to": to, "port": net.links[link].port})
}

pub fn critical_links(net: &Network, links: &[Criticality]) -> Value {
    let scores = |link: &Criticality| json!({"centrality": link.centrality, "load": link.load, "importance": link.importance, "criticality": link.score});
    links.iter().map(|critical| merged(link(net, critical.link), scores(critical))).collect()
}

fn amount(amount: Amount) -> Value {
    match amount {
        Amount::Time(time) => json!({"value": time, "unit": "ns"}),
        Amount::Count(count, unit) => json!({"value": count, "unit": unit}),
    }
}

fn violation(net: &Network, violation: &Violation) -> Value {
    let facts = json!({
        "rule": violation.rule.name(),
        "virtual_links": violation.vls,
        "link": violation.link.map(|id| link(net, id)),
        "device": violation.device.map(|node| &net.nodes[node].name),
        "amount": violation.amount.map(amount),
        "suggestion": violation.suggestion.as_ref().map(|(vl, at)| json!({"virtual_link": vl, "at_ns": at})),
    });
    merged(facts, diagnostic(&violation.diagnostic))
}

/// `per_rule` is the most violations of one rule to list.
pub fn verdict(verdict: &Verdict, per_rule: usize) -> Value {
    let rules = verdict.rules.iter().map(|result| {
        let tightest = result.tightest.as_ref().map(|(margin, place)| merged(amount(*margin), json!({"where": place})));
        json!({"rule": result.rule.name(), "applies": result.applies, "violations": result.violations, "tightest_margin": tightest})
    });
    let listed = verdict.violations.chunk_by(|a, b| a.rule == b.rule).flat_map(|of_rule| of_rule.iter().take(per_rule));
    json!({
        "network": verdict.net.name,
        "valid": verdict.is_valid(),
        "rules": rules.collect::<Value>(),
        "violation_count": verdict.violation_count(),
        "violations": listed.map(|each| violation(&verdict.net, each)).collect::<Value>(),
    })
}

fn file(image: &Image) -> Value {
    let mut file =
        json!({"file": format!("{IMAGES}/{}", image.file), "format": image.format, "size": image.bytes.len()});
    if let Some(crc) = image.crc() {
        file["crc32"] = format!("{crc:08x}").into();
    }
    merged(file, json!({"sha256": sha256(&image.bytes)}))
}

impl Report<'_> {
    pub(super) fn summary_json(&self) -> Value {
        let net = self.net;
        let search = self.search.map(|search| {
            let pins = search.released_genes.iter().map(|&(vl, id)| json!({"virtual_link": net.vls[vl].name, "link": link(net, id)}));
            json!({
                "algorithm": search.algorithm,
                "objective": search.objective,
                "effort": search.effort,
                "seed": search.seed,
                "stage": search.stage.name(),
                "generations": search.generations,
                "evictions": search.evictions,
                "released_pins": pins.collect::<Value>(),
                "placed_anew": search.placed_anew.iter().map(|&vl| &net.vls[vl].name).collect::<Vec<_>>(),
                "kept": search.kept.as_ref().map(|(kept, _)| kept),
                "moved": search.kept.iter().flat_map(|(_, moved)| moved).map(|&vl| &net.vls[vl].name).collect::<Vec<_>>(),
            })
        });
        let facts = json!({"cycle_ns": net.cycle, "critical_links": critical_links(net, &self.critical_links), "search": search});
        merged(verdict(self.verdict, 0), facts)
    }

    pub(super) fn details_json(&self) -> Value {
        let net = self.net;
        let links = self.used_links().into_iter().map(|id| {
            let figures = &self.figures[id];
            let waits = figures.waits.iter().map(|(size, wait)| json!({"size": size, "mean_ns": wait.map(|wait| wait.mean), "worst_ns": wait.map(|wait| wait.worst)}));
            let facts = json!({
                "pressure": figures.pressure,
                "rc_load": figures.rc_load,
                "balance": figures.balance,
                "be_wait_ns": figures.be_wait(),
                "waits": waits.collect::<Value>(),
                "starved_sizes": figures.starved().collect::<Vec<_>>(),
            });
            merged(link(net, id), facts)
        });
        let vls = net.vls.entries().map(|(index, vl)| {
            let (route, latency) = (&self.verdict.timetable.routes[index], self.latency(index));
            let mut facts = json!({"name": vl.name, "id": route.id, "class": vl.class.name(), "latency_ns": latency.worst, "bound_ns": latency.bound, "slack_ns": latency.slack()});
            let arrival = self.arrival(index);
            facts["latency_with_precision_ns"] = json!(latency.with_precision);
            facts["least_latency_ns"] = json!(self.least_latency(index));
            facts["skew_ns"] = json!(self.skew(index));
            facts["deadline_ns"] = json!(vl.deadline);
            facts["arrival_ns"] = json!(arrival.map(|arrival| arrival.nominal));
            facts["arrival_with_precision_ns"] = json!(arrival.map(|arrival| arrival.with_precision));
            if !vl.is_tt() {
                let ends = route.hops.iter().zip(&self.verdict.rc.0[index]).filter(|(hop, _)| !net.is_switch(net.links[hop.link].to));
                facts["receivers"] = ends.map(|(hop, bound)| json!({"name": net.link_ends(hop.link).1, "channel": hop.channel.to_string(), "latency_ns": bound.worst.ok()})).collect();
            }
            facts
        });
        json!({"links": links.collect::<Value>(), "virtual_links": vls.collect::<Value>(), "devices": self.devices_json()})
    }

    fn devices_json(&self) -> Value {
        let devices = self.net.nodes.entries().map(|(id, node)| {
            let (mut device, mut files) = (json!({"name": node.name, "kind": node.kind.name().replace(' ', "_")}), self.images_of(id).iter().map(file));
            device = merged(device, files.next().unwrap_or_default());
            let usage = &self.usage()[id];
            let usage = json!({"ports": usage.ports, "virtual_links": usage.virtual_links, "table_rows": usage.table_rows, "frame_memory": usage.frame_memory});
            merged(device, json!({"other_files": files.collect::<Value>(), "usage": usage}))
        });
        devices.collect()
    }

    pub fn manifest(&self) -> String {
        let manifest = json!({"format": 1, "generator": GENERATOR, "network": self.net.name, "cycle_ns": self.net.cycle, "devices": self.devices_json()});
        format!("{manifest:#}\n")
    }
}
