//! From rows to cables.

use super::Context;
use super::records::{Datum, Record};
use crate::model::{Diagnostic, Warning};
use std::collections::HashMap;

pub fn settle(mut records: Vec<Record>, context: Context) -> Vec<Record> {
    warn_of_both_directions(&records, context);
    for record in &mut records {
        for (key, sides) in [("between", ["a", "b"]), ("ports", ["port_a", "port_b"])] {
            for side in sides {
                if let Some(datum) = record.take(side) {
                    record.add(Datum { key, ..datum });
                }
            }
        }
    }
    records
}

/// A list of directions would double every cable. Where it has ports, those show it.
fn warn_of_both_directions(records: &[Record], context: Context) {
    let mut known = HashMap::new();
    for record in records.iter().filter(|record| record.get("port_a").is_none()) {
        let (Some(a), Some(b)) = (record.text("a"), record.text("b")) else { continue };
        if let Some(opposite) =
            known.insert((a, b), record).or(known.get(&(b, a)).copied()).filter(|other| other.text("a") != Some(a))
        {
            let cause =
                format!("{a} and {b} are listed both ways round, and get two cables; a row is a full-duplex cable");
            let warning = Diagnostic::warning(Warning::RepeatedCable, cause)
                .at(&context.source.span(record.range.clone()), "this row");
            let warning = warning.at(&context.source.span(opposite.range.clone()), "and this one");
            return context
                .problems
                .add(warning.with_help("if there is one cable, list it once; if there are two, give their ports"));
        }
    }
}
