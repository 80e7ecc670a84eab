//! From the raw form to a `Network`. After an error it goes on with a stand-in value, to find the other errors too.

mod allow;
mod cables;
mod chains;
mod channels;
mod cycle;
mod parts;
mod paths;
mod preferences;
mod sizes;
mod sync;
mod tables;
mod targets;
mod tasks;
mod topology;
mod virtual_links;

use super::field::{Field, Fields};
use super::sheet::{self, SheetSummary};
use super::{InputFile, Transcript};
use crate::model::{
    BestEffort, Bytes, Chip, CriticalLinks, MacAddress, Nanos, Network, NodeId, Queue, Table, Timing, ceiling,
};
use std::collections::HashMap;
use std::path::Path;
use tables::SheetTables;

const DEFAULT_MARKER: u32 = 0x0300_0000;

pub struct Resolved {
    pub network: Network,
    /// The files that the description names.
    pub files: Vec<InputFile>,
}

/// The files that the description names are looked for in `folder`.
pub fn network(
    root: Fields,
    chips: &[&'static dyn Chip],
    folder: &Path,
    mut transcript: Option<&mut Transcript>,
    sheets: &mut Vec<SheetSummary>,
) -> Option<Resolved> {
    let problems = root.whole.problems;
    root.read("format", Field::integer::<u8>);
    let timing = root.section("timing");
    let mut net = Network {
        name: root.read("name", Field::name).unwrap_or_else(|| "network".into()),
        marker: root.read("marker", Field::integer).unwrap_or(DEFAULT_MARKER),
        vlan: root.read("vlan", Field::integer).unwrap_or(Queue::USUAL_VLAN),
        highest_rc_queue: Queue::HIGHEST,
        timing: read_timing(timing),
        nodes: Table::default(),
        links: Table::default(),
        vls: Table::default(),
        tasks: Table::default(),
        chains: Table::default(),
        sync: None,
        best_effort: BestEffort { sizes: Vec::new(), max_size: None, flows: Vec::new() },
        critical_links: CriticalLinks { weights: [0.3, 0.5, 0.2], core: None, count: 1, stated: Vec::new() },
        allowed: allow::read(root),
        names_channels: false,
        cycle: Nanos(1),
        node_named: HashMap::new(),
        vl_named: HashMap::new(),
        task_named: HashMap::new(),
    };
    let min_gap = timing.and_then(|timing| timing.read("min_gap", Field::time)).unwrap_or_default();
    let defaults = root.section("defaults");
    // The stand-in for a bad value keeps each payload from being blamed too.
    let default_overhead =
        defaults.and_then(|defaults| defaults.get("overhead")).map(|field| field.size().unwrap_or_default());
    let entries = tables::entries(root);
    let files = sheet::read_files(&entries, folder, problems);
    let mut tables = SheetTables::new(&entries, &files, transcript.as_deref_mut(), sheets, problems);
    topology::read(&mut net, root, defaults, &mut tables, min_gap, chips)?;
    net.highest_rc_queue = targets::highest_rc_queue(&net);
    let guessed_letters = parts::settle(&mut net, problems);
    sync::read(&mut net, root);

    let mut reader = virtual_links::VlReader::new(&net, default_overhead);
    let listed = root.get("virtual_links").map(Field::items).unwrap_or_default();
    reader.reserve(&mut net, listed.len());
    for fields in listed.into_iter().filter_map(Field::record) {
        reader.add(&mut net, fields)?;
    }
    tables.read_virtual_links(&mut net, &mut reader)?;
    let mut task_reader = tasks::TaskReader::new(&mut reader.periods);
    for fields in root.records("tasks") {
        task_reader.add(&mut net, fields)?;
    }
    tables.read_tasks(&mut net, &mut task_reader)?;
    let task_names = task_reader.into_names();
    tables.report_other_tabs(&net);
    if reader.names_channels
        && let Some(warning) = guessed_letters
    {
        problems.add(warning);
    }
    cycle::settle(&mut net, &reader.periods, problems);
    chains::read(
        &mut net,
        root,
        chains::StatedNames { vl: &|name| reader.has_name(name), task: &|name| task_names.contains_key(name) },
    )?;
    preferences::best_effort(&mut net, root);
    preferences::critical_links(&mut net, root);
    targets::settle_gates(&mut net);
    if problems.error_count() == 0 {
        let description_errors =
            net.nodes.entries().filter_map(|(id, node)| Some(node.chip?.description_errors(&net, id)));
        for problem in description_errors.flatten() {
            problems.add(problem);
        }
    }
    if problems.error_count() == 0
        && let Some(transcript) = transcript
    {
        transcript.add_description(root, &net);
    }
    Some(Resolved { network: net, files: files.into_iter().map(|file| file.input).collect() })
}

fn read_timing(fields: Option<Fields>) -> Timing {
    let get = |key| fields.and_then(|fields| fields.get(key));
    let max_frame = |field: Field| match field.size()? {
        size if (Bytes::MIN_FRAME..=ceiling::FRAME).contains(&size) => Some(size),
        size => field.fail("value", format!("`max_frame` cannot be {size}"), format!("use 64B to {}", ceiling::FRAME)),
    };
    Timing {
        // The stand-ins for bad values are lenient, so that no other value is blamed.
        slot: get("slot").map_or(Nanos(1_000), |field| field.positive_time().unwrap_or(Nanos(1))),
        precision: get("precision").and_then(Field::time).unwrap_or_default(),
        cross_period: get("cross_period").and_then(Field::flag).unwrap_or(false),
        max_frame: get("max_frame").map_or(Bytes(1522), |field| max_frame(field).unwrap_or(ceiling::FRAME)),
    }
}

fn node(net: &Network, field: Field) -> Option<NodeId> {
    let name = field.text()?;
    net.node_named.get(&*name).copied().or_else(|| {
        let remedy = match field.problems.suggest(&name, net.nodes.iter().map(|node| &*node.name)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "add it to `end_systems` or `switches`".into(),
        };
        field.fail("name", format!("unknown node `{name}`"), remedy)
    })
}

fn end_system(net: &Network, field: Field) -> Option<NodeId> {
    let id = node(net, field)?;
    if !net.is_endpoint(id) {
        let cause = format!("`{}` is a switch, and only end systems send and receive", net.nodes[id].name);
        return field.fail("name", cause, "name an end system");
    }
    Some(id)
}

fn mac_address(field: Field) -> Option<MacAddress> {
    let text = field.text()?;
    MacAddress::parse(&text).or_else(|| {
        field.fail("value", format!("`{text}` is no Ethernet address"), "write six octets, such as 01:00:5e:00:01:02")
    })
}

fn on_raster(net: &Network, field: Field, time: Nanos) -> Option<Nanos> {
    let slot = net.timing.slot;
    if time.is_multiple_of(slot) {
        return Some(time);
    }
    let near = [time.round_down(slot), time.round_up(slot)].into_iter().filter(|&near| near > Nanos::ZERO);
    let near = near.map(|near| near.to_string()).collect::<Vec<_>>().join(" or ");
    let cause = format!("`{}` is {time}, which is off the raster of {slot}", field.key);
    field.fail("raster", cause, format!("use {near}, or a finer `timing.slot`"))
}

/// `None` stops the reading: a file this large is not worth going through.
fn within(field: Field, count: usize, limit: usize, things: &str) -> Option<()> {
    if count < limit {
        return Some(());
    }
    field.fail("limit", format!("the network is over the limit of {limit} {things}"), "split the network")
}
