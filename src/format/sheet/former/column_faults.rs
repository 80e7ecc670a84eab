//! Errors that run down a whole column become one, at its heading, with the entry of `sheets` that would mend it.

use super::accounting::entry_key;
use super::cells::usual_unit;
use super::columns::{Column, Columns};
use super::entry::Entry;
use super::headings::dimension;
use crate::format::Problems;
use crate::format::tree::Value;
use crate::format::yaml::scalar;
use crate::model::{Diagnostic, listing};
use std::collections::{BTreeMap, BTreeSet};

/// How many of a column's values the remedy spells out.
const MOST_VALUES: usize = 6;

/// Hands the problems `of_rows` on to `problems`.
pub fn report(of_rows: Problems, rows: &Value, columns: &Columns, entry: &Entry, problems: &Problems) {
    let (all, mut unlisted) = of_rows.into_list();
    let mut by_key = BTreeMap::<_, Vec<_>>::new();
    for problem in all {
        match problem.key.filter(|_| problem.is_error() && !problem.labels.is_empty()) {
            Some(key) => by_key.entry(key).or_default().push(problem),
            None => problems.add(problem),
        }
    }
    let was_cut_short = unlisted > 0;
    for (key, errors) in by_key {
        // A TT VL's BAG is its period, and an RC VL's deadline its latency bound.
        let source_key = [("period", "bag"), ("max_latency", "deadline")]
            .iter()
            .find(|(own, _)| *own == key && !columns.has(key))
            .map_or(key, |pair| pair.1);
        let column = columns.giving(source_key).next().map(|(_, column)| column);
        let filled: Vec<_> =
            rows.items().iter().filter_map(|row| row.get(key)).map(|value| value.range().start).collect();
        let wrong: BTreeSet<_> = errors.iter().map(|error| error.labels[0].0.range().start).collect();
        // If not all errors were kept, the column is judged as far as they reach.
        let judged = || filled.iter().filter(|&start| !was_cut_short || Some(start) <= wrong.last());
        let is_whole = judged().next().is_some() && judged().all(|start| wrong.contains(start));
        match column.filter(|_| is_whole && (filled.len() > 1 || lacks_unit(&errors[0]))) {
            Some(column) => {
                unlisted = unlisted.saturating_sub(filled.len() - judged().count());
                problems.add(whole_column(column, source_key, &errors, filled.len(), entry));
            }
            None => errors.into_iter().for_each(|error| problems.add(error)),
        }
    }
    problems.add_unlisted(unlisted);
}

fn lacks_unit(error: &Diagnostic) -> bool {
    error.message.ends_with("has no unit")
}

fn whole_column(column: &Column, key: &str, errors: &[Diagnostic], cells: usize, entry: &Entry) -> Diagnostic {
    let (first, written) = (&errors[0], entry_key(key));
    let mut values = Vec::new();
    for (span, _) in errors.iter().map(|error| &error.labels[0]) {
        let value = scalar(span.source.text[span.range()].trim_matches([' ', '"'])).into_owned();
        if values.len() <= MOST_VALUES && !values.contains(&value) {
            values.push(value);
        }
    }
    let own_remedy = first.help.as_deref().unwrap_or_default();
    let remedy = if lacks_unit(first) {
        format!(
            "{}, or with the unit that it has",
            entry.advice(&format!("units: {{{written}: {}}}", usual_unit(key, &column.heading)))
        )
    } else if dimension(key).is_some() {
        format!(
            "{own_remedy}. If another column gives `{written}`, {}",
            entry.advice(&format!("columns: {{{written}: HEADING}}"))
        )
    } else {
        let meanings = listing(values.iter().take(MOST_VALUES).map(|value| format!("{value}: ...")), MOST_VALUES);
        format!(
            "{own_remedy}. To say what its words mean, {}",
            entry.advice(&format!("values: {{{written}: {{{meanings}}}}}"))
        )
    };
    let count = if cells == 1 { "its only cell".into() } else { format!("all its {cells} cells") };
    let cause = format!("the column `{}` cannot be read, in {count}: {}", column.heading, first.message);
    Diagnostic::error(first.code, cause)
        .at(&column.span, "this column")
        .at(&first.labels[0].0, "from here")
        .with_help(remedy)
}
