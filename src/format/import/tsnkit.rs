//! tsnkit: a topology and a task set, both in CSV, with nodes that are numbers.

use super::cables::{Directed, pair_up};
use super::notes::{ImportedFlow, Notes};
use super::tracked::TrackedPart;
use crate::format::quantity;
use crate::format::sheet::grid::{Row, csv};
use crate::model::{Nanos, Source};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const COLUMNS: [&str; 13] =
    ["link", "q_num", "rate", "t_proc", "t_prop", "stream", "id", "src", "dst", "size", "period", "deadline", "jitter"];

/// The header is the first row, among `HEADER_ROWS` filled ones, that has at least `MIN_HEADINGS` of the `COLUMNS`.
const HEADER_ROWS: usize = 50;
const MIN_HEADINGS: usize = 2;

fn known_headings(row: &Row) -> usize {
    row.filled().filter(|(_, cell)| COLUMNS.contains(&cell.text.to_lowercase().as_str())).count()
}

fn table<'a>(source: &Arc<Source>, notes: &'a Notes) -> Option<TrackedPart<'a>> {
    let delimiter = csv::best_delimiter(source, HEADER_ROWS, |rows| rows.iter().map(known_headings).max());
    let grid = notes.problems.take(csv::read(source, delimiter))?;
    let Some(position) = grid.rows.iter().take(HEADER_ROWS).position(|row| known_headings(row) >= MIN_HEADINGS) else {
        let first = source.span(grid.rows.first().map_or(0..0, Row::extent));
        let remedy = format!("a header names the columns, such as {}", COLUMNS.join(", "));
        return notes.fail(&first, format!("{} has no header row", source.name), &remedy);
    };
    let header = &grid.rows[position];
    for row in &grid.rows[..position] {
        notes.dropped(&source.span(row.extent()), format!("the row `{}`, which is above the header", row.text(0)));
    }
    let rows = grid.rows[position + 1..].iter().map(|row| {
        let span = source.span(row.extent());
        let row = &row.cells;
        if row.len() > header.cells.len() {
            return notes.fail(
                &span,
                "this row has more cells than the header",
                "quote a cell that holds the delimiter",
            );
        }
        // Every column but the rate is a whole number, so a point before three digits may well group thousands.
        let is_grouped = |text: &str| {
            text.rsplit_once('.').is_some_and(|(_, digits)| digits.len() == 3 && digits.parse::<u16>().is_ok())
        };
        if let Some((_, cell)) = header
            .cells
            .iter()
            .zip(row)
            .find(|(heading, cell)| !heading.text.eq_ignore_ascii_case("rate") && is_grouped(&cell.text))
        {
            return notes.fail(
                &source.span(cell.range.clone()),
                format!("`{}` is ambiguous", cell.text),
                "write a whole number without separators",
            );
        }
        let cells = header.cells.iter().zip(row).filter(|(_, cell)| !cell.text.is_empty());
        let cells = cells.map(|(heading, cell)| {
            TrackedPart::new(
                &heading.text.to_lowercase(),
                &cell.text,
                source.span(cell.range.clone()),
                Vec::new(),
                notes,
            )
        });
        Some(TrackedPart::new("row", "", span, cells.collect(), notes))
    });
    Some(TrackedPart::new("file", "", source.span(header.extent()), rows.collect::<Option<_>>()?, notes))
}

/// Reads the numbers in `(0, 1)` or `[7, 8]`.
fn nodes(part: &TrackedPart) -> Option<Vec<u32>> {
    let list =
        part.text.trim_matches(['(', ')', '[', ']']).split(',').map(str::trim).filter(|number| !number.is_empty());
    let numbers = list
        .map(|number| quantity::integer(number)?.try_into().ok())
        .collect::<Option<Vec<_>>>()
        .filter(|numbers| !numbers.is_empty());
    numbers.or_else(|| part.fail(format!("`{}` does not list node numbers", part.text), "write them as (0, 1) or [7]"))
}

pub fn read(sources: [&Arc<Source>; 2], notes: &Notes) -> Option<Value> {
    let [a, b] = sources.map(|source| table(source, notes));
    let a = a?;
    let b = b?;
    let (topology, tasks) = if b.peek("row").any(|row| row.peek("link").next().is_some()) { (b, a) } else { (a, b) };
    // For each node, the processing times of its links.
    let mut delays = BTreeMap::<u32, Vec<Nanos>>::new();
    let directed = topology.parts().map(|row| {
        let link = row.need("link")?;
        let [from, to] = nodes(link)?[..] else { return link.fail("a link has two ends", "write it as (0, 1)") };
        let delay = row.need("t_proc")?.time("ns")?;
        for node in [from, to] {
            delays.entry(node).or_default().push(delay);
        }
        Some(Directed {
            ends: [from, to].map(|node| node.to_string()),
            // The rate is in bits a nanosecond.
            speed: row.need("rate")?.speed("Gbps")?,
            propagation: row.need("t_prop")?.time("ns")?,
            span: row.span.clone(),
        })
    });
    let links = pair_up(directed.collect::<Option<_>>()?, notes);
    let mut stations = BTreeSet::new();
    let vls: Vec<_> = tasks.parts().filter_map(|row| virtual_link(row, &mut stations, notes)).collect();

    let mut end_systems = Vec::new();
    let mut switches = Vec::new();
    for (node, delays) in delays {
        // A cable is two links.
        if delays.len() <= 2 {
            end_systems.push(json!({"name": node.to_string()}));
            continue;
        }
        if delays.iter().any(|delay| *delay != delays[0]) {
            notes.assumed(&topology.span, "a switch's delay is the longest `t_proc` of its links");
        }
        let delay = delays.iter().max()?.to_string();
        if stations.contains(&node) {
            let assumption = "a node with several cables that sends or receives is an end system that also forwards";
            notes.assumed(&topology.span, assumption);
            end_systems.push(json!({"name": node.to_string(), "forwards": true, "delay": delay}));
        } else {
            switches.push(json!({"name": node.to_string(), "delay": delay}));
        }
    }
    notes.assumed(
        &tasks.span,
        "sizes are Ethernet frames, so preamble and gap are added, and nothing is rounded to 100 bytes",
    );
    notes.assumed(&tasks.span, "a slot of 1ns, so that no timing is lost");
    let why = |name: &str| match name {
        "q_num" => "TT frames wait in memory, unless you give a device `target: ieee802.1qbv` and `tt_queues`",
        "jitter" => "it bounds jitter at the receiver; TT frames have none, and RC frames are bounded by latency",
        _ => "no counterpart in a description",
    };
    for file in [&topology, &tasks] {
        file.report_unread("the file", &why);
    }
    Some(json!({
        "name": "tsnkit",
        "timing": notes.timing(json!({"slot": "1ns"})),
        "end_systems": end_systems,
        "switches": switches,
        "links": links,
        "virtual_links": vls,
    }))
}

fn virtual_link(row: &TrackedPart, stations: &mut BTreeSet<u32>, notes: &Notes) -> Option<Value> {
    let name = row.get("id").or_else(|| row.need("stream"))?;
    let senders = nodes(row.need("src")?)?;
    let receivers = nodes(row.need("dst")?)?;
    let [sender] = senders[..] else {
        return row.fail("a stream needs exactly one source", "split it into one stream for each");
    };
    stations.extend(senders.iter().chain(&receivers));
    let class = notes.class(&row.span);
    let flow = ImportedFlow {
        name: &name.text,
        class,
        from: &sender.to_string(),
        to: receivers.iter().map(u32::to_string).collect(),
        size: row.need("size")?.size()?,
        period: row.need("period")?.time("ns")?,
    };
    let mut vl = notes.virtual_link(&row.span, flow);
    if let Some(deadline) = row.get("deadline") {
        notes.assumed(&deadline.span, "a deadline counts from sending, so it is `max_latency`");
        vl["max_latency"] = deadline.time("ns")?.to_string().into();
    }
    Some(vl)
}
