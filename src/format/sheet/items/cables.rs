//! `one_cable_per_pair`: rows that name the same two devices, in either order, are one cable.

use crate::format::normalised;
use crate::format::sheet::context::Context;
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::records::{Datum, Record};
use crate::model::Diagnostic;
use std::collections::HashMap;

pub fn one_per_pair(records: Vec<Record>, context: Context) -> Vec<Record> {
    let mut cables: Vec<Record> = Vec::new();
    let mut position_of = HashMap::new();
    for mut record in records {
        let end = |key: ColumnKey| record.text(key).map(|name| normalised(name).into_owned());
        let (Some(a), Some(b)) = (end(ColumnKey::EndA), end(ColumnKey::EndB)) else {
            cables.push(record);
            continue;
        };
        if let Some(&position) = position_of.get(&[b.clone(), a.clone()]) {
            swap_ends(&mut record);
            merge(&mut cables[position], record, context);
        } else if let Some(&position) = position_of.get(&[a.clone(), b.clone()]) {
            merge(&mut cables[position], record, context);
        } else {
            position_of.insert([a, b], cables.len());
            cables.push(record);
        }
    }
    cables
}

fn swap_ends(record: &mut Record) {
    for datum in &mut record.data {
        datum.key = match datum.key {
            ColumnKey::EndA => ColumnKey::EndB,
            ColumnKey::EndB => ColumnKey::EndA,
            ColumnKey::PortA => ColumnKey::PortB,
            ColumnKey::PortB => ColumnKey::PortA,
            other => other,
        };
    }
}

/// A cable is the same both ways, so its rows must agree. An empty cell without a default agrees with anything.
fn merge(cable: &mut Record, more: Record, context: Context) {
    cable.rows.extend(more.rows);
    for datum in more.data.into_iter().filter(|datum| !datum.key.is_end()) {
        match cable.get(datum.key) {
            None => cable.add(datum),
            Some(known) if known.parts.is_empty() || datum.parts.is_empty() || known.agrees_with(&datum) => {}
            Some(known) => context.report(disagreement(cable, known, &datum, context)),
        }
    }
}

fn disagreement(cable: &Record, first: &Datum, second: &Datum, context: Context) -> Diagnostic {
    let [a, b] = [ColumnKey::EndA, ColumnKey::EndB].map(|key| cable.text(key).unwrap_or_default());
    Diagnostic::error(
        "duplicate",
        format!("the rows for the cable between {a} and {b} disagree on its `{}`", first.key),
    )
    .at(&context.span(&second.range), "this")
    .at(&context.span(&first.range), "against this")
    .with_help("with `one_cable_per_pair` they are one cable, so make them agree; two cables need an entry without it")
}
