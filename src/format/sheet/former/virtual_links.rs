//! From rows to VLs: rows that belong together are joined, and each keeps the keys that its class has.

use super::cells::BEST_EFFORT;
use super::records::{Datum, Record, Remarks};
use super::{CODE, Context};
use crate::format::quantity;
use crate::model::{Channels, Diagnostic, Nanos, listing};
use std::collections::{HashMap, HashSet};

const MOST_NAMED: usize = 200;

pub fn settle(records: Vec<Record>, context: Context) -> Vec<Record> {
    let mut remarks = Remarks::default();
    let joined = join_receivers(records, &mut remarks, context);
    let (best_effort, mut vls): (Vec<_>, Vec<_>) =
        joined.into_iter().partition(|record| record.text("class") == Some(BEST_EFFORT));
    if let Some(first) = best_effort.first() {
        let names = best_effort.iter().map(|record| match record.text("name") {
            Some(name) => format!("`{name}`"),
            None => format!("row {}", context.source.line_at(record.range.start).0 + 1),
        });
        let note = Diagnostic::note(
            CODE,
            format!("set aside as best-effort traffic, which needs no VL: {}", listing(names, MOST_NAMED)),
        );
        context.problems.add(
            note.at(&context.source.span(first.range.clone()), "here")
                .with_help("to simulate it, list it under `best_effort.flows`"),
        );
    }
    for record in &mut vls {
        settle_class(record, &mut remarks);
        match record.text("class") {
            None if record.get("class").is_none() => settle_time_triggered(record, &mut remarks),
            Some("tt") => settle_time_triggered(record, &mut remarks),
            Some("rc") => settle_rate_constrained(record, &mut remarks),
            _ => {}
        }
        let has_channels =
            record.text("channels").and_then(Channels::parse).is_some_and(|channels| channels.count() > 1);
        if !has_channels && (record.get("redundancy").is_none() || record.text("redundancy") == Some("1")) {
            pass_over(record, "max_skew", "a VL with one copy has no skew, so its bound is not used", &mut remarks);
        }
    }
    remarks.report(context);
    vls
}

/// A row adds receivers to an earlier one if it has the same name, or if it has nothing of its own but receivers.
fn join_receivers(records: Vec<Record>, remarks: &mut Remarks, context: Context) -> Vec<Record> {
    let (mut joined, mut positions, mut last) = (Vec::<Record>::new(), HashMap::new(), None);
    let mut receivers = HashSet::new();
    for record in records {
        let own = || record.data.iter().filter(|datum| !datum.is_default);
        let earlier = match record.text("name") {
            Some(name) => positions.get(name).copied(),
            None => {
                last.filter(|_| own().all(|datum| matches!(datum.key, "to" | "paths" | "max_latency" | "deadline")))
            }
        };
        let named: Vec<_> =
            record.get("to").into_iter().flat_map(|datum| &datum.items).map(|item| item.text.clone()).collect();
        // A row that repeats a receiver is a second VL of that name, which the resolver reports.
        let is_new = |&position: &usize| named.iter().all(|name| !receivers.contains(&(position, name.clone())));
        let adds = own().any(|datum| matches!(datum.key, "to" | "paths"));
        let position = match earlier.filter(|position| adds && is_new(position)) {
            Some(position) => {
                join(&mut joined[position], record, remarks, context);
                position
            }
            None => {
                if let Some(name) = record.text("name") {
                    positions.entry(name.to_owned()).or_insert(joined.len());
                }
                joined.push(record);
                joined.len() - 1
            }
        };
        receivers.extend(named.into_iter().map(|name| (position, name)));
        last = Some(position);
    }
    joined
}

fn join(first: &mut Record, more: Record, remarks: &mut Remarks, context: Context) {
    for datum in more.data.into_iter().filter(|datum| !datum.is_default) {
        let Some(known) = first.get(datum.key).filter(|known| !known.is_default).cloned() else {
            first.take(datum.key);
            first.add(datum);
            continue;
        };
        let (Some(old), Some(new)) = (known.items.first(), datum.items.first()) else {
            first.add(datum);
            continue;
        };
        let times = quantity::time(&old.text).ok().zip(quantity::time(&new.text).ok());
        match (datum.key, times) {
            ("paths", _) if datum.items.iter().all(|path| known.items.iter().any(|other| other.text == path.text)) => {}
            ("to" | "paths", _) => first.add(datum),
            _ if old.text == new.text || times.is_some_and(|(old, new)| old == new) => {}
            ("max_latency" | "deadline", Some((old, new))) => {
                remarks
                    .add("where the receivers of a VL have different bounds, the tightest holds for all", &datum.range);
                if new < old {
                    first.take(datum.key);
                    first.add(datum);
                }
            }
            _ => context.problems.add(disagreement(first, &known, &datum, context)),
        }
    }
}

fn disagreement(record: &Record, first: &Datum, second: &Datum, context: Context) -> Diagnostic {
    let cause = format!("the rows of `{}` disagree on its `{}`", record.text("name").unwrap_or_default(), first.key);
    Diagnostic::error("duplicate", cause)
        .at(&context.source.span(second.range.clone()), "this")
        .at(&context.source.span(first.range.clone()), "against this")
        .with_help("rows of one name are one VL with several receivers, so make them agree, or give each its own name")
}

fn settle_class(record: &mut Record, remarks: &mut Remarks) {
    if let (None, Some(bag)) =
        (record.get("class"), record.get("bag").filter(|bag| !bag.is_default || record.get("period").is_none()))
    {
        let range = bag.range.clone();
        remarks.add("a VL with a BAG and no class is RC", &range);
        record.set("class", "rc", range);
    }
}

/// Takes out a value that means nothing for this VL. A default or a zero goes without a word.
fn pass_over(record: &mut Record, key: &str, remark: &str, remarks: &mut Remarks) {
    if record.text(key).is_some()
        && let Some(datum) = record.take(key)
        && !is_nothing(&datum)
    {
        remarks.add(remark, &datum.range);
    }
}

fn is_nothing(datum: &Datum) -> bool {
    datum.is_default || datum.items.iter().all(|item| quantity::time(&item.text) == Ok(Nanos::ZERO))
}

fn rename(record: &mut Record, key: &str, new_key: &'static str) {
    if let Some(datum) = record.take(key) {
        record.take(new_key);
        record.add(Datum { key: new_key, ..datum });
    }
}

fn is_in_a_cell(record: &Record, key: &str) -> bool {
    record.get(key).is_some_and(|datum| !datum.is_default)
}

fn settle_time_triggered(record: &mut Record, remarks: &mut Remarks) {
    pass_over(record, "jitter", "a TT frame is sent without jitter, so the jitter of a TT VL is not used", remarks);
    pass_over(record, "priority", "a TT frame has its own window, so the priority of a TT VL is not used", remarks);
    if record.get("period").is_none() || (is_in_a_cell(record, "bag") && !is_in_a_cell(record, "period")) {
        rename(record, "bag", "period");
    } else if record.text("bag") == record.text("period") {
        record.take("bag");
    }
    pass_over(record, "bag", "a TT VL is sent at its period, so its BAG is not used", remarks);
}

fn settle_rate_constrained(record: &mut Record, remarks: &mut Remarks) {
    if record.text("bag").is_some() && (record.text("bag") == record.text("period")) {
        record.take("period");
    } else if is_in_a_cell(record, "period") && !is_in_a_cell(record, "bag") {
        record.take("bag");
    } else if record.get("bag").is_some() {
        pass_over(record, "period", "an RC VL is bounded by its BAG, so its period is not used", remarks);
    }
    for key in ["release", "offset", "deadline"] {
        if record.get(key).is_some_and(|datum| datum.is_default || (key != "deadline" && is_nothing(datum))) {
            record.take(key);
        }
    }
    if let Some(deadline) = record.get("deadline") {
        remarks.add("an RC frame has no fixed start, so its deadline bounds its latency", &deadline.range);
        let time = |key: &str| record.text(key).and_then(|text| quantity::time(text).ok());
        match (time("deadline"), time("max_latency")) {
            (Some(deadline), Some(bound)) if bound <= deadline => _ = record.take("deadline"),
            (_, None) if record.get("max_latency").is_some() => _ = record.take("deadline"),
            _ => rename(record, "deadline", "max_latency"),
        }
    }
}
