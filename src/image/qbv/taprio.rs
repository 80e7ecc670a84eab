//! A shell script that hands each port's gate list to Linux's `tc taprio`.

use super::list::{self, Classes, GateEntry, GateList};
use super::replay::replay;
use super::{FORMAT, fits_format_1};
use crate::image::target::{Device, Format};
use crate::model::{Diagnostic, Nanos, Node, Queue, Warning, listing, shell_word};
use serde_json::{Value, json};
use std::fmt::Write;

const BANNER: &str = "#!/bin/sh\n# Gate control lists written by ttec. Do not edit.\n";
const COMMAND: &str = "tc qdisc replace dev ";
/// More than this overflow the message that tc 6.1 builds. It complains, and sends what fitted.
const MAX_ENTRIES: usize = 30;
/// Linux has this many priorities. Those above a tag's are best effort.
const PRIORITIES: usize = 16;

/// The preamble, the FCS and the gap, which Linux does not count unless it is told to.
const UNSEEN_BYTES: usize = 24;

/// Where no driver is named, a device that forwards is taken to do so in hardware, where software's gates would do
/// nothing.
pub fn is_offloaded(node: &Node) -> bool {
    node.board.driver.as_ref().map_or(node.forwards, |(driver, _)| driver.is_offloaded)
}

fn is_too_long(list: &GateList) -> bool {
    // A base time of zero is left out of the message, which makes room for one more.
    list.entries.len() > MAX_ENTRIES + usize::from(list.base == Nanos::ZERO)
}

pub fn warning(node: &Node, lists: &[GateList]) -> Option<Diagnostic> {
    let long = lists.iter().filter(|list| is_too_long(list));
    let ports = listing(long.map(|list| format!("`{}` has {}", list.interface, list.entries.len())), 4);
    let cause = format!(
        "{}: `tc` 6.1 takes only {MAX_ENTRIES} or {} gate entries, and cuts a longer list short; {ports}",
        node.name,
        MAX_ENTRIES + 1
    );
    let remedy = format!(
        "load the YANG data instead, check the lists with `tc qdisc show`, or ask for shorter ones with `limits: {{gate_entries: {MAX_ENTRIES}}}` and more `tt_queues`"
    );
    (!ports.is_empty()).then(|| {
        Diagnostic::warning(Warning::LongGateList, cause)
            .about(&node.name)
            .at(&node.span, "this device")
            .with_help(remedy)
    })
}

fn write(out: &mut String, node: &Node, lists: &[GateList]) -> std::fmt::Result {
    writeln!(out, "{BANNER}# Format: {FORMAT}\n# Device: {}\nset -e", shell_word(&node.name))?;
    let mode = if is_offloaded(node) { "flags 0x2" } else { "clockid CLOCK_TAI" };
    for list in lists {
        out.push('\n');
        if is_too_long(list) {
            writeln!(out, "# This list has {} entries. Version 6.1 of tc cuts it short.", list.entries.len())?;
        }
        let interface = shell_word(&list.interface);
        writeln!(out, "{COMMAND}{interface} parent root handle 100 stab overhead {UNSEEN_BYTES} \\")?;
        writeln!(out, "    taprio num_tc {} \\", Queue::COUNT)?;
        let classes = list.classes.unwrap_or_default().into_iter().chain(std::iter::repeat(0)).take(PRIORITIES);
        writeln!(out, "    map {} \\", classes.map(|class| class.to_string()).collect::<Vec<_>>().join(" "))?;
        writeln!(out, "    queues 1@0 1@1 1@2 1@3 1@4 1@5 1@6 1@7 base-time {} \\", list.base.0)?;
        for entry in &list.entries {
            writeln!(out, "    sched-entry S {:02x} {} \\", entry.open, entry.length.0)?;
        }
        writeln!(out, "    {mode}")?;
    }
    Ok(())
}

/// Returns `None` if the script does not begin with this banner.
pub fn script_text(bytes: &[u8], banner: &str) -> Option<Result<String, String>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(2 * banner.len())]);
    if !head.replace(['\r', '\u{feff}'], "").starts_with(banner) {
        return None;
    }
    if bytes.contains(&b'\r') || !head.starts_with(banner) {
        return Some(Err(
            "it has CR LF line ends or a byte order mark, as Git or an editor may add, and no shell runs that".into(),
        ));
    }
    Some(Ok(String::from_utf8_lossy(bytes).into_owned()))
}

/// Returns `None` if this is no script of ours.
fn read(bytes: &[u8]) -> Option<Result<Vec<GateList>, String>> {
    Some(script_text(bytes, BANNER)?.and_then(|text| read_commands(&text)))
}

fn read_commands(text: &str) -> Result<Vec<GateList>, String> {
    let mut lists = Vec::new();
    let mut command = String::new();
    let mut first_line = 0;
    for (number, line) in (1..).zip(text.split('\n')) {
        if command.is_empty() && (line.is_empty() || line.starts_with('#') || line == "set -e") {
            continue;
        }
        if command.is_empty() {
            first_line = number;
        }
        command += line.strip_suffix('\\').unwrap_or(line);
        if !line.ends_with('\\') {
            let Some(list) = read_command(&std::mem::take(&mut command)) else {
                return Err(format!("the command in line {first_line} is not a whole gate list"));
            };
            lists.push(list);
        }
    }
    if command.is_empty() { Ok(lists) } else { Err("it is truncated".into()) }
}

fn read_command(command: &str) -> Option<GateList> {
    let (name, rest) = command.strip_prefix(COMMAND)?.strip_prefix('\'')?.rsplit_once('\'')?;
    let mut list =
        GateList { interface: name.replace(r"'\''", "'"), classes: None, base: Nanos::ZERO, entries: Vec::new() };
    let mut words = rest.split_ascii_whitespace();
    let time = |word: Option<&str>| Some(Nanos(word?.parse::<u32>().ok()?.into()));
    while let Some(word) = words.next() {
        match word {
            "map" => {
                let mut classes = Classes::default();
                for class in &mut classes {
                    *class = words.next()?.parse().ok().filter(|&class| class < Queue::COUNT)?;
                }
                list.classes = Some(classes);
            }
            "base-time" => list.base = time(words.next())?,
            "sched-entry" => {
                words.next().filter(|&operation| operation == "S")?;
                list.entries
                    .push(GateEntry { open: u8::from_str_radix(words.next()?, 16).ok()?, length: time(words.next())? });
            }
            _ => {}
        }
    }
    (list.classes.is_some() && !list.entries.is_empty()).then_some(list)
}

pub struct Taprio;

impl Format for Taprio {
    fn name(&self) -> &'static str {
        "taprio"
    }

    fn ending(&self) -> &'static str {
        "taprio.sh"
    }

    fn is_binary(&self) -> bool {
        false
    }

    fn encode(&self, device: Device) -> Result<Vec<u8>, String> {
        let net = &*device.verified.net;
        let mut text = String::new();
        let lists = list::of_device(net, device.node, &device.verified.timetable, device.crossings);
        write(&mut text, &net.nodes[device.node], &lists).map_err(|error| error.to_string())?;
        Ok(text.into_bytes())
    }

    fn decode(&self, bytes: &[u8]) -> Option<Result<Value, String>> {
        Some(
            read(bytes)?
                .map(|lists| json!({"format": self.name(), "size": bytes.len(), "tables": list::tables(&lists)})),
        )
    }

    fn is_of_earlier_format(&self, device: Device, bytes: &[u8]) -> bool {
        fits_format_1(device) && bytes.starts_with(format!("{BANNER}# Device: ").as_bytes())
    }

    fn replay(&self, device: Device, bytes: &[u8]) -> Vec<String> {
        replay(device, &read(bytes).and_then(Result::ok).unwrap_or_default())
    }
}
