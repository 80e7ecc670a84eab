//! The timetable for spreadsheets: one row for each hop, and for each task.

use crate::model::{Hop, Nanos, Network, Task, Timetable, VirtualLink, VlId};

const HEADER: [&str; 13] = [
    "vl",
    "id",
    "class",
    "channel",
    "from",
    "from_port",
    "to",
    "to_port",
    "size_bytes",
    "period_ns",
    "offset_ns",
    "occupancy_ns",
    "received_ns",
];

/// A spreadsheet would run a cell that starts like a formula, even a quoted one; an apostrophe makes it text.
pub fn text(name: &str) -> String {
    let is_formula = |part: &str| {
        part.trim_start_matches(|c: char| c.is_whitespace() || c == '"')
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    // Where the list separator is a semicolon, a cell starts after each one.
    let parts = name.split(';').map(|part| if is_formula(part) { format!("'{part}") } else { part.into() });
    parts.collect::<Vec<_>>().join(";")
}

/// Users' names in the rows must have been through [`text`].
pub fn table(net: &Network, header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    // Without the mark, Excel reads UTF-8 as a code page; plain ASCII does not need it.
    let names = net.nodes.iter().map(|node| &node.name).chain(net.vls.iter().map(|vl| &vl.name));
    let is_ascii = names
        .chain(net.tasks.iter().map(|task| &task.name))
        .chain(net.chains.iter().map(|chain| &chain.name))
        .all(|name| name.is_ascii());
    let mut writer = ::csv::Writer::from_writer(if is_ascii { Vec::new() } else { "\u{feff}".into() });
    for row in std::iter::once(header.iter().map(ToString::to_string).collect()).chain(rows) {
        writer.write_record(row).expect("rows of one length are written to memory");
    }
    writer.into_inner().expect("memory needs no flushing")
}

pub fn write(net: &Network, timetable: &Timetable) -> Vec<u8> {
    let has_gates = net.has_gates();
    let has_tasks = !net.tasks.is_empty();
    // A network has the last two columns only if it needs them.
    let with_last = |mut cells: Vec<String>, queue: String, core: String| {
        if has_gates {
            cells.push(queue);
        }
        if has_tasks {
            cells.push(core);
        }
        cells
    };
    let header = with_last(HEADER.map(String::from).into(), "queue".into(), "core".into());
    let hops = net.vls.iter().zip(timetable.routes.iter()).flat_map(|(vl, route)| {
        let queue = route.queue.map(|queue| queue.to_string()).unwrap_or_default();
        route.hops.iter().map(move |hop| with_last(row(net, vl, route.id, hop), queue.clone(), String::new()))
    });
    let tasks = net.tasks.entries().filter_map(|(index, task)| {
        Some(with_last(task_row(net, task, timetable.start_of(index)?), String::new(), task.core.number.to_string()))
    });
    table(net, &header.iter().map(String::as_str).collect::<Vec<_>>(), hops.chain(tasks))
}

fn task_row(net: &Network, task: &Task, start: Nanos) -> Vec<String> {
    let cell = |column: &str| match column {
        "vl" => text(&task.name),
        "class" => "task".into(),
        "from" | "to" => text(&net.nodes[task.core.device].name),
        "period_ns" => task.period.0.to_string(),
        "offset_ns" => start.0.to_string(),
        "occupancy_ns" => task.wcet.0.to_string(),
        "received_ns" => (start + task.wcet).0.to_string(),
        _ => String::new(),
    };
    HEADER.map(cell).into()
}

fn row(net: &Network, vl: &VirtualLink, id: VlId, hop: &Hop) -> Vec<String> {
    let link = &net.links[hop.link];
    let (from, to) = net.link_ends(hop.link);
    let size = vl.size_of(hop.frame);
    let timed = |time: Nanos| if vl.is_tt() { time.0.to_string() } else { String::new() };
    vec![
        text(&vl.name),
        id.to_string(),
        vl.class.name().into(),
        hop.channel.to_string(),
        text(from),
        link.port.to_string(),
        text(to),
        net.links[hop.link.reverse()].port.to_string(),
        size.0.to_string(),
        vl.period.0.to_string(),
        timed(hop.at),
        link.occupancy(size).0.to_string(),
        timed(hop.completion(net, vl)),
    ]
}
