//! The warnings that a description accepts.

use crate::format::field::{Field, Fields};
use crate::model::{Allowance, Allowances, Warning};

pub fn read(root: Fields) -> Allowances {
    Allowances(root.records("allow").filter_map(allowance).collect())
}

fn allowance(fields: Fields) -> Option<Allowance> {
    let subjects = fields.get("for").map(Field::some_items).unwrap_or_default();
    let subjects = subjects.into_iter().filter_map(Field::name).collect();
    let reason = fields.read("reason", Field::name);
    Some(Allowance { warning: fields.read("warning", kind)?, subjects, reason })
}

fn kind(field: Field) -> Option<Warning> {
    let name = field.text()?;
    if let Some(&known) = Warning::ALL.iter().find(|known| known.name() == name) {
        return Some(known);
    }
    let remedy = match field.problems.suggest(&name, Warning::NAMES.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "use the name that is printed with the warning, such as `long-gate-list`".into(),
    };
    field.fail("value", format!("no warning is named `{name}`"), remedy)
}
