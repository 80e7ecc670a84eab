//! The schedule file, read and written.

use super::field::{Field, Fields};
use super::spec::{SCHEDULE, Type};
use super::{Problems, decode, yaml};
use crate::model::{
    Cable, Channel, Class, Diagnostic, Entry, MadeFor, Message, Name, Nanos, Port, Queue, Requirements, Schedule,
    Start, TaskEntry, VlId, WrittenHop,
};
use std::collections::HashSet;
use std::fmt::Write;

/// This text stands in every schedule that ttec has written and that has a VL.
pub const MADE_FOR: &str = "made_for: ";

/// With this many on each line, a frame is easy to find by its number.
const OFFSETS_PER_LINE: usize = 10;

pub fn read(name: &str, bytes: &[u8], problems: &Problems) -> Option<Schedule> {
    let source = decode(name, bytes, problems)?;
    let tree = problems.take(yaml::parse(&source))?;
    if tree.get("links").is_some() || tree.get("end_systems").is_some() || source.text.trim_start().starts_with('<') {
        let problem = Diagnostic::error("format", format!("{name} is a network description, not a schedule"));
        problems.add(problem.with_help("`ttec schedule` makes a schedule from it"));
        return None;
    }
    if !Fields::is_known_format(&tree, &source, problems) {
        return None;
    }
    let root = Field::root(&tree, &Type::Record(&SCHEDULE), &source, problems).record()?;
    root.read("format", Field::integer::<u8>);
    let cables: Option<Vec<_>> = root.get("cables").map(|field| field.records().filter_map(cable).collect());
    let mut nodes = HashSet::new();
    let mut entries = Vec::new();
    for (key, class) in [("virtual_links", Class::TimeTriggered), ("rate_constrained", Class::RateConstrained)] {
        entries.extend(root.records(key).filter_map(|fields| {
            let hops = fields.records("hops").filter_map(|fields| hop(fields, class, &mut nodes)).collect();
            let id = fields.read("id", Field::integer).map(VlId);
            let name = fields.get("name")?;
            let made_for = fields.section("made_for").and_then(|made| made_for(made, cables.is_some()));
            let queue = if class == Class::TimeTriggered {
                fields.read("queue", Field::integer).and_then(Queue::new)
            } else {
                None
            };
            Some(Entry { name: name.name()?, class, id, queue, made_for, hops, span: Some(name.span()) })
        }));
    }
    let network = root.read("network", |field| Some((field.name()?, Some(field.span()))));
    Some(Schedule { network, cables, entries, tasks: root.records("tasks").filter_map(task).collect() })
}

fn task(fields: Fields) -> Option<TaskEntry> {
    let name = fields.read("name", Field::name);
    let at = fields.read("at", Field::signed_time);
    Some(TaskEntry { name: name?, start: Start { at: at?, span: Some(fields.whole.span()) } })
}

fn cable(fields: Fields) -> Option<Cable> {
    let ends = fields.read("between", Field::pair).map(|pair| pair.map(Field::name));
    let ports = fields.read("ports", Field::pair).map(|pair| pair.map(|field| field.integer().map(Port)));
    let [a, b] = ends?;
    let [port_a, port_b] = ports?;
    Some(Cable { ends: [a?, b?], ports: [port_a?, port_b?] })
}

/// In a schedule that `is_complete`, a key that is left out had its default. In an older one, it is not known.
fn made_for(fields: Fields, is_complete: bool) -> Option<MadeFor> {
    let time = |key: &str| fields.read(key, Field::time);
    let requirements = Requirements {
        max_latency: time("max_latency"),
        release: time("release").unwrap_or_default(),
        deadline: time("deadline"),
        jitter: time("jitter").unwrap_or_default(),
        copies: fields.read("redundancy", Field::integer).unwrap_or(1),
        max_skew: time("max_skew"),
    };
    let id = fields.read("id", Field::integer);
    let size = fields.read("size", Field::size);
    let period = time("period");
    let priority = fields.read("priority", Field::integer);
    let message = fields.read("frames", Field::integer).and_then(|frames| {
        let last_size = fields.read("last_size", Field::size).or(size)?;
        Some(Message { frames, last_size, period: time("message_period").or(period)? })
    });
    Some(MadeFor {
        message,
        id: VlId(id?),
        size: size?,
        period: period?,
        priority,
        requirements: is_complete.then_some(requirements),
    })
}

fn hop(fields: Fields, class: Class, nodes: &mut HashSet<Name>) -> Option<WrittenHop> {
    let mut node = |key| {
        let text = fields.read(key, Field::text)?;
        if let Some(known) = nodes.get(&*text) {
            return Some(known.clone());
        }
        let name = Name::from(text);
        nodes.insert(name.clone());
        Some(name)
    };
    let from = node("from");
    let to = node("to");
    let offsets =
        if class == Class::TimeTriggered { fields.read("at", offsets) } else { Some((Nanos::ZERO, Vec::new())) };
    let port = fields.read("port", Field::integer).map(Port);
    let channel = fields.read("channel", Field::choice).and_then(|letter| Channel::new(letter.as_bytes()[0] - b'A'));
    let (at, later) = offsets?;
    Some(WrittenHop { from: from?, to: to?, port, channel, at, later, span: Some(fields.whole.span()) })
}

/// Returns the offset of the first frame, and the offsets of any later ones.
fn offsets(field: Field) -> Option<(Nanos, Vec<Nanos>)> {
    let mut each = field.some_items().into_iter().map(Field::signed_time);
    let first = each.next()?;
    let later: Vec<_> = each.collect();
    Some((first?, later.into_iter().collect::<Option<_>>()?))
}

/// Each hop has a line of its own, so that the file is easy to edit and to compare.
pub fn write(schedule: &Schedule) -> String {
    let mut text = String::from("format: 1\n");
    write_body(&mut text, schedule).expect("writing to a string cannot fail");
    text
}

fn write_body(out: &mut String, schedule: &Schedule) -> std::fmt::Result {
    if let Some((name, _)) = &schedule.network {
        writeln!(out, "network: {}", yaml::scalar(name))?;
    }
    if let Some(cables) = &schedule.cables {
        writeln!(out, "cables:{}", if cables.is_empty() { " []" } else { "" })?;
        for Cable { ends: [a, b], ports: [port_a, port_b] } in cables {
            writeln!(out, "  - {{between: [{}, {}], ports: [{port_a}, {port_b}]}}", yaml::scalar(a), yaml::scalar(b))?;
        }
    }
    for (key, class) in [("virtual_links", Class::TimeTriggered), ("rate_constrained", Class::RateConstrained)] {
        let mut entries = schedule.entries.iter().filter(|entry| entry.class == class).peekable();
        match (entries.peek(), class) {
            (Some(_), _) => writeln!(out, "{key}:")?,
            (None, Class::TimeTriggered) => writeln!(out, "{key}: []")?,
            (None, Class::RateConstrained) => {}
        }
        for entry in entries {
            writeln!(out, "  - name: {}", yaml::scalar(&entry.name))?;
            if let Some(id) = entry.id {
                writeln!(out, "    id: {id}")?;
            }
            if let Some(queue) = entry.queue {
                writeln!(out, "    queue: {queue}")?;
            }
            if let Some(made_for) = &entry.made_for {
                write_made_for(out, made_for)?;
            }
            writeln!(out, "    hops:")?;
            for hop in &entry.hops {
                write!(out, "      - {{from: {}, to: {}", yaml::scalar(&hop.from), yaml::scalar(&hop.to))?;
                if let Some(port) = hop.port {
                    write!(out, ", port: {port}")?;
                }
                if let Some(channel) = hop.channel {
                    write!(out, ", channel: {channel}")?;
                }
                if class == Class::TimeTriggered {
                    write_offsets(out, hop)?;
                }
                writeln!(out, "}}")?;
            }
        }
    }
    if !schedule.tasks.is_empty() {
        writeln!(out, "tasks:")?;
    }
    for task in &schedule.tasks {
        writeln!(out, "  - {{name: {}, at: {}}}", yaml::scalar(&task.name), task.start.at.micros())?;
    }
    Ok(())
}

fn write_offsets(out: &mut String, hop: &WrittenHop) -> std::fmt::Result {
    if hop.later.is_empty() {
        return write!(out, ", at: {}", hop.at.micros());
    }
    let is_long = hop.later.len() >= OFFSETS_PER_LINE;
    write!(out, ", at: [")?;
    for (n, at) in std::iter::once(&hop.at).chain(&hop.later).enumerate() {
        let comma = if n > 0 { "," } else { "" };
        let space = if is_long && n % OFFSETS_PER_LINE == 0 {
            "\n          "
        } else if n > 0 {
            " "
        } else {
            ""
        };
        write!(out, "{comma}{space}{}", at.micros())?;
    }
    write!(out, "]")
}

fn write_made_for(out: &mut String, made_for: &MadeFor) -> std::fmt::Result {
    write!(out, "    {MADE_FOR}{{id: {}, size: {}, period: {}", made_for.id, made_for.size, made_for.period)?;
    if let Some(message) = made_for.message {
        write!(out, ", frames: {}, last_size: {}", message.frames, message.last_size)?;
        if message.period != made_for.period {
            write!(out, ", message_period: {}", message.period)?;
        }
    }
    if let Some(priority) = made_for.priority {
        write!(out, ", priority: {priority}")?;
    }
    if let Some(requirements) = made_for.requirements {
        let unless_zero = |time: Nanos| (time != Nanos::ZERO).then_some(time);
        for (key, time) in [
            ("jitter", unless_zero(requirements.jitter)),
            ("max_latency", requirements.max_latency),
            ("release", unless_zero(requirements.release)),
            ("deadline", requirements.deadline),
            ("max_skew", requirements.max_skew),
        ] {
            if let Some(time) = time {
                write!(out, ", {key}: {time}")?;
            }
        }
        if requirements.copies > 1 {
            write!(out, ", redundancy: {}", requirements.copies)?;
        }
    }
    writeln!(out, "}}")
}
