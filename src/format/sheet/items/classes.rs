//! A table has the same columns for all its rows. Each VL keeps the keys that its class has, and a note names the rest.

use crate::format::quantity;
use crate::format::sheet::cells::words::RowClass;
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::records::{Datum, Record};
use crate::format::sheet::remarks::Remarks;
use crate::model::{Channels, Diagnostic, Nanos, Warning, listing};

const MAX_NAMED: usize = 200;

pub fn settle(records: Vec<Record>, remarks: &mut Remarks, context: Context) -> Vec<Record> {
    let (best_effort, mut vls): (Vec<_>, Vec<_>) =
        records.into_iter().partition(|record| record.class() == Some(RowClass::BestEffort));
    note_best_effort(&best_effort, context);
    for record in &mut vls {
        settle_size(record, remarks);
        infer_class(record, remarks, context);
        if record.get(ColumnKey::Class).is_none() || record.class() == Some(RowClass::TimeTriggered) {
            settle_time_triggered(record, remarks);
        } else if record.class() == Some(RowClass::RateConstrained) {
            settle_rate_constrained(record, remarks, context);
        }
        settle_skew(record, remarks);
    }
    vls
}

fn note_best_effort(records: &[Record], context: Context) {
    let Some(first) = records.first() else { return };
    let names = records.iter().map(|record| match record.text(ColumnKey::Name) {
        Some(name) => format!("`{name}`"),
        None => format!("row {}", record.rows[0]),
    });
    let cause = format!("set aside as best-effort traffic, which needs no VL: {}", listing(names, MAX_NAMED));
    let note = Diagnostic::note(CODE, cause).at(&context.span(&first.range), "here");
    context.report(note.with_help("to simulate it, list it under `best_effort.flows`"));
}

/// A cell for one of `size` and `payload` wins over a default for the other.
fn settle_size(record: &mut Record, remarks: &mut Remarks) {
    for (stated, other) in [(ColumnKey::Size, ColumnKey::Payload), (ColumnKey::Payload, ColumnKey::Size)] {
        if record.is_in_a_cell(stated) && !record.is_in_a_cell(other) {
            record.take(other);
        }
    }
    if record.get(ColumnKey::Payload).is_none() {
        pass_over(record, ColumnKey::Overhead, "a size is the whole frame, so no overhead is added to it", remarks);
    }
}

fn infer_class(record: &mut Record, remarks: &mut Remarks, context: Context) {
    let Some(bag) = record.get(ColumnKey::Bag) else { return };
    if record.get(ColumnKey::Class).is_some() || (bag.is_default && record.get(ColumnKey::Period).is_some()) {
        return;
    }
    let range = bag.range.clone();
    if record.is_in_a_cell(ColumnKey::Period) {
        remarks.warn(
            Warning::AmbiguousValue,
            "read as RC, since it has a BAG and no class, though it has a period too",
            &range,
            || format!("{}, or with `tt`", context.entry.advice("defaults: {class: rc}")),
        );
    } else {
        remarks.note("a VL with a BAG and no class is RC", &range);
    }
    record.add(Datum::new(ColumnKey::Class, vec![RowClass::RateConstrained.name().into()], &range));
}

/// Takes out a value that means nothing for this VL. A default or a zero goes without a word.
fn pass_over(record: &mut Record, key: ColumnKey, remark: &str, remarks: &mut Remarks) {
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

fn rename(record: &mut Record, key: ColumnKey, new_key: ColumnKey) {
    if let Some(datum) = record.take(key) {
        record.replace(Datum { key: new_key, ..datum });
    }
}

fn has_bag_as_period(record: &Record) -> bool {
    record.get(ColumnKey::Bag).zip(record.get(ColumnKey::Period)).is_some_and(|(bag, period)| bag.agrees_with(period))
}

fn settle_time_triggered(record: &mut Record, remarks: &mut Remarks) {
    pass_over(
        record,
        ColumnKey::Jitter,
        "a TT frame is sent without jitter, so the jitter of a TT VL is not used",
        remarks,
    );
    pass_over(
        record,
        ColumnKey::Priority,
        "a TT frame has its own window, so the priority of a TT VL is not used",
        remarks,
    );
    if record.get(ColumnKey::Period).is_none()
        || (record.is_in_a_cell(ColumnKey::Bag) && !record.is_in_a_cell(ColumnKey::Period))
    {
        rename(record, ColumnKey::Bag, ColumnKey::Period);
    } else if has_bag_as_period(record) {
        record.take(ColumnKey::Bag);
    }
    pass_over(record, ColumnKey::Bag, "a TT VL is sent at its period, so its BAG is not used", remarks);
}

/// Without an overhead in its row, a payload that only that makes too long is taken to fit. Its VL is then refused.
fn takes_several_frames(record: &Record, context: Context) -> bool {
    let size = |key: ColumnKey| quantity::size(record.text(key)?).ok();
    let longest = size(ColumnKey::Size).unwrap_or(context.net.timing.max_frame);
    size(ColumnKey::Payload).is_some_and(|payload| payload + size(ColumnKey::Overhead).unwrap_or_default() > longest)
}

fn settle_rate_constrained(record: &mut Record, remarks: &mut Remarks, context: Context) {
    if takes_several_frames(record, context) {
        // A message needs both its BAG and its period.
    } else if has_bag_as_period(record) {
        record.take(ColumnKey::Period);
    } else if record.is_in_a_cell(ColumnKey::Period) && !record.is_in_a_cell(ColumnKey::Bag) {
        record.take(ColumnKey::Bag);
    } else if record.get(ColumnKey::Bag).is_some() {
        pass_over(record, ColumnKey::Period, "an RC VL is bounded by its BAG, so its period is not used", remarks);
    }
    for key in [ColumnKey::Release, ColumnKey::Offset] {
        if record.get(key).is_some_and(is_nothing) {
            record.take(key);
        }
    }
    let Some(deadline) = record.take(ColumnKey::Deadline).filter(|deadline| !deadline.is_default) else { return };
    remarks.note("an RC frame has no fixed start, so its deadline bounds its latency", &deadline.range);
    // A bound that cannot be read stays, so that it is reported.
    let is_tighter = match record.get(ColumnKey::MaxLatency).map(Datum::time) {
        None => true,
        Some(None) => false,
        Some(Some(bound)) => deadline.time().is_none_or(|deadline| deadline < bound),
    };
    if is_tighter {
        record.replace(Datum { key: ColumnKey::MaxLatency, ..deadline });
    }
}

fn settle_skew(record: &mut Record, remarks: &mut Remarks) {
    let has_channels =
        record.text(ColumnKey::Channels).and_then(Channels::parse).is_some_and(|channels| channels.count() > 1);
    let has_copies = record.get(ColumnKey::Redundancy).is_some_and(|copies| copies.text() != Some("1"));
    if !has_channels && !has_copies {
        pass_over(record, ColumnKey::MaxSkew, "a VL with one copy has no skew, so its bound is not used", remarks);
    }
}
