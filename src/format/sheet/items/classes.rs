//! A table has the same columns for all its rows. Each VL keeps the keys that its class has, and a note names the rest.

use crate::format::quantity;
use crate::format::sheet::cells::words::{BEST_EFFORT, RATE_CONSTRAINED, TIME_TRIGGERED};
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::key::Key;
use crate::format::sheet::records::{Datum, Record};
use crate::format::sheet::remarks::Remarks;
use crate::model::{Channels, Diagnostic, Nanos, Warning, listing};

const MAX_NAMED: usize = 200;

pub fn settle(records: Vec<Record>, remarks: &mut Remarks, context: Context) -> Vec<Record> {
    let (best_effort, mut vls): (Vec<_>, Vec<_>) =
        records.into_iter().partition(|record| record.text(Key::Class) == Some(BEST_EFFORT));
    note_best_effort(&best_effort, context);
    for record in &mut vls {
        settle_size(record, remarks);
        infer_class(record, remarks, context);
        match record.get(Key::Class).map(Datum::text) {
            None | Some(Some(TIME_TRIGGERED)) => settle_time_triggered(record, remarks),
            Some(Some(RATE_CONSTRAINED)) => settle_rate_constrained(record, remarks, context),
            Some(_) => {}
        }
        settle_skew(record, remarks);
    }
    vls
}

fn note_best_effort(records: &[Record], context: Context) {
    let Some(first) = records.first() else { return };
    let names = records.iter().map(|record| match record.text(Key::Name) {
        Some(name) => format!("`{name}`"),
        None => format!("row {}", record.rows[0]),
    });
    let cause = format!("set aside as best-effort traffic, which needs no VL: {}", listing(names, MAX_NAMED));
    let note = Diagnostic::note(CODE, cause).at(&context.span(&first.range), "here");
    context.report(note.with_help("to simulate it, list it under `best_effort.flows`"));
}

/// A cell for one of `size` and `payload` wins over a default for the other.
fn settle_size(record: &mut Record, remarks: &mut Remarks) {
    for (stated, other) in [(Key::Size, Key::Payload), (Key::Payload, Key::Size)] {
        if record.is_in_a_cell(stated) && !record.is_in_a_cell(other) {
            record.take(other);
        }
    }
    if record.get(Key::Payload).is_none() {
        pass_over(record, Key::Overhead, "a size is the whole frame, so no overhead is added to it", remarks);
    }
}

fn infer_class(record: &mut Record, remarks: &mut Remarks, context: Context) {
    let Some(bag) = record.get(Key::Bag) else { return };
    if record.get(Key::Class).is_some() || (bag.is_default && record.get(Key::Period).is_some()) {
        return;
    }
    let range = bag.range.clone();
    if record.is_in_a_cell(Key::Period) {
        remarks.warn(
            Warning::AmbiguousValue,
            "read as RC, since it has a BAG and no class, though it has a period too",
            &range,
            || format!("{}, or with `tt`", context.entry.advice("defaults: {class: rc}")),
        );
    } else {
        remarks.note("a VL with a BAG and no class is RC", &range);
    }
    record.add(Datum::new(Key::Class, vec![RATE_CONSTRAINED.into()], &range));
}

/// Takes out a value that means nothing for this VL. A default or a zero goes without a word.
fn pass_over(record: &mut Record, key: Key, remark: &str, remarks: &mut Remarks) {
    if record.text(key).is_some()
        && let Some(datum) = record.take(key)
        && !is_nothing(&datum)
    {
        remarks.note(remark, &datum.range);
    }
}

fn is_nothing(datum: &Datum) -> bool {
    datum.is_default || datum.parts.is_empty() || datum.time() == Some(Nanos::ZERO)
}

fn rename(record: &mut Record, key: Key, new_key: Key) {
    if let Some(datum) = record.take(key) {
        record.replace(Datum { key: new_key, ..datum });
    }
}

fn has_bag_as_period(record: &Record) -> bool {
    record.get(Key::Bag).zip(record.get(Key::Period)).is_some_and(|(bag, period)| bag.agrees_with(period))
}

fn settle_time_triggered(record: &mut Record, remarks: &mut Remarks) {
    pass_over(record, Key::Jitter, "a TT frame is sent without jitter, so the jitter of a TT VL is not used", remarks);
    pass_over(record, Key::Priority, "a TT frame has its own window, so the priority of a TT VL is not used", remarks);
    if record.get(Key::Period).is_none() || (record.is_in_a_cell(Key::Bag) && !record.is_in_a_cell(Key::Period)) {
        rename(record, Key::Bag, Key::Period);
    } else if has_bag_as_period(record) {
        record.take(Key::Bag);
    }
    pass_over(record, Key::Bag, "a TT VL is sent at its period, so its BAG is not used", remarks);
}

/// Without an overhead in its row, a payload that only that makes too long is taken to fit. Its VL is then refused.
fn takes_several_frames(record: &Record, context: Context) -> bool {
    let size = |key: Key| quantity::size(record.text(key)?).ok();
    let longest = size(Key::Size).unwrap_or(context.net.timing.max_frame);
    size(Key::Payload).is_some_and(|payload| payload + size(Key::Overhead).unwrap_or_default() > longest)
}

fn settle_rate_constrained(record: &mut Record, remarks: &mut Remarks, context: Context) {
    if takes_several_frames(record, context) {
        // A message needs both its BAG and its period.
    } else if has_bag_as_period(record) {
        record.take(Key::Period);
    } else if record.is_in_a_cell(Key::Period) && !record.is_in_a_cell(Key::Bag) {
        record.take(Key::Bag);
    } else if record.get(Key::Bag).is_some() {
        pass_over(record, Key::Period, "an RC VL is bounded by its BAG, so its period is not used", remarks);
    }
    for key in [Key::Release, Key::Offset] {
        if record.get(key).is_some_and(is_nothing) {
            record.take(key);
        }
    }
    let Some(deadline) = record.take(Key::Deadline).filter(|deadline| !deadline.is_default) else { return };
    remarks.note("an RC frame has no fixed start, so its deadline bounds its latency", &deadline.range);
    // A bound that cannot be read stays, so that it is reported.
    let is_tighter = match record.get(Key::MaxLatency).map(Datum::time) {
        None => true,
        Some(None) => false,
        Some(Some(bound)) => deadline.time().is_none_or(|deadline| deadline < bound),
    };
    if is_tighter {
        record.replace(Datum { key: Key::MaxLatency, ..deadline });
    }
}

fn settle_skew(record: &mut Record, remarks: &mut Remarks) {
    let has_channels =
        record.text(Key::Channels).and_then(Channels::parse).is_some_and(|channels| channels.count() > 1);
    let has_copies = record.get(Key::Redundancy).is_some_and(|copies| copies.text() != Some("1"));
    if !has_channels && !has_copies {
        pass_over(record, Key::MaxSkew, "a VL with one copy has no skew, so its bound is not used", remarks);
    }
}
