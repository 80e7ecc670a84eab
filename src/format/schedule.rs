//! The schedule file, read and written.

use super::field::{Field, Fields};
use super::spec::{SCHEDULE, Type};
use super::{Problems, decode, yaml};
use crate::model::{Channel, Class, Diagnostic, Entry, MadeFor, Name, Nanos, Port, Queue, Schedule, VlId, WrittenHop};
use std::collections::HashSet;
use std::fmt::Write;

/// Stands in every schedule that ttec has written and that has a VL.
pub const MADE_FOR: &str = "made_for: ";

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
    let mut nodes = HashSet::new();
    let mut entries = Vec::new();
    for (key, class) in [("virtual_links", Class::TimeTriggered), ("rate_constrained", Class::RateConstrained)] {
        entries.extend(root.records(key).filter_map(|fields| {
            let hops = fields.records("hops").filter_map(|fields| hop(fields, class, &mut nodes)).collect();
            let (id, name) = (fields.read("id", Field::integer).map(VlId), fields.get("name")?);
            let made_for = fields.section("made_for").and_then(|made| {
                let (id, size, period) =
                    (made.read("id", Field::integer), made.read("size", Field::size), made.read("period", Field::time));
                Some(MadeFor { id: VlId(id?), size: size?, period: period? })
            });
            let queue = if class == Class::TimeTriggered {
                fields.read("queue", Field::integer).and_then(Queue::new)
            } else {
                None
            };
            Some(Entry { name: name.name()?, class, id, queue, made_for, hops, span: Some(name.span()) })
        }));
    }
    Some(Schedule { network: root.read("network", |field| Some((field.name()?, Some(field.span())))), entries })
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
    let (from, to) = (node("from"), node("to"));
    let at = if class == Class::TimeTriggered { fields.read("at", Field::signed_time) } else { Some(Nanos::ZERO) };
    let port = fields.read("port", Field::integer).map(Port);
    let channel = fields.read("channel", Field::choice).and_then(|letter| Channel::new(letter.as_bytes()[0] - b'A'));
    Some(WrittenHop { from: from?, to: to?, port, channel, at: at?, span: Some(fields.whole.span()) })
}

/// One hop a line, so that the file is easy to edit and to compare.
pub fn write(schedule: &Schedule) -> String {
    let mut text = String::from("format: 1\n");
    write_body(&mut text, schedule).expect("writing to a string cannot fail");
    text
}

fn write_body(out: &mut String, schedule: &Schedule) -> std::fmt::Result {
    if let Some((name, _)) = &schedule.network {
        writeln!(out, "network: {}", yaml::scalar(name))?;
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
            entry.id.iter().try_for_each(|id| writeln!(out, "    id: {id}"))?;
            entry.queue.iter().try_for_each(|queue| writeln!(out, "    queue: {queue}"))?;
            if let Some(MadeFor { id, size, period }) = entry.made_for {
                writeln!(out, "    {MADE_FOR}{{id: {id}, size: {size}, period: {period}}}")?;
            }
            writeln!(out, "    hops:")?;
            for hop in &entry.hops {
                write!(out, "      - {{from: {}, to: {}", yaml::scalar(&hop.from), yaml::scalar(&hop.to))?;
                hop.port.iter().try_for_each(|port| write!(out, ", port: {port}"))?;
                hop.channel.iter().try_for_each(|channel| write!(out, ", channel: {channel}"))?;
                if class == Class::TimeTriggered {
                    write!(out, ", at: {}", hop.at.micros())?;
                }
                writeln!(out, "}}")?;
            }
        }
    }
    Ok(())
}
