//! What a table's columns lack, and what they hold that is not read.

use super::cells::is_placeholder;
use super::columns::{Column, Columns, Role, filled};
use super::entry::Holds;
use super::grid::Row;
use super::headings::{assumption, resembled};
use super::{CODE, Context};
use crate::format::yaml::scalar;
use crate::model::{Diagnostic, Severity, Warning, column_letters, listing};

/// So many columns get a message of their own.
const MOST_NAMED: usize = 50;

/// How an entry of `sheets` names a column.
fn name_of(position: usize, column: &Column) -> String {
    match column.heading.split_whitespace().collect::<Vec<_>>().join(" ") {
        heading if heading.is_empty() => column_letters(position),
        heading => scalar(&heading).into(),
    }
}

/// As an entry writes it.
pub fn entry_key(key: &str) -> &str {
    match key {
        "a" => "from",
        "b" => "to",
        "port_a" | "port_b" => "ports",
        _ => key,
    }
}

/// Each key is given at most once, and those that every row needs are given.
pub fn check_keys(columns: &mut Columns, rows: &[&Row], context: Context) {
    for (position, column) in columns.all.iter().enumerate() {
        let Some(key) = column.key().filter(|key| !matches!(*key, "to" | "paths")) else { continue };
        if let Some(first) = columns.all[..position].iter().find(|earlier| earlier.key() == Some(key)) {
            let remedy = context.entry.advice(&format!("ignore: [{}]", name_of(position, column)));
            let problem = Diagnostic::error(CODE, format!("two columns give `{}`", entry_key(key)))
                .at(&column.span, "again here");
            context
                .problems
                .add(problem.at(&first.span, "first here").with_help(format!("to read the first, {remedy}")));
            columns.faulty.push(key);
        }
    }
    let is_matrix = columns.all.iter().any(|column| column.role == Role::Device);
    let needed: &[&[&'static str]] = match context.entry.holds {
        Holds::Links => &[&["a"], &["b"]],
        Holds::VirtualLinks if is_matrix => &[&["name"], &["size"], &["period", "bag"]],
        Holds::VirtualLinks => &[&["name"], &["from"], &["to"], &["size"], &["period", "bag"]],
    };
    for keys in needed {
        let has_cells = |key: &str| {
            let says_something = |position: usize| rows.iter().any(|row| !row.text(position).is_empty());
            columns.giving(key).any(|(position, _)| rows.len() < 2 || says_something(position))
        };
        if !keys
            .iter()
            .any(|key| has_cells(key) || context.entry.defaults.contains_key(key) || columns.faulty.contains(key))
        {
            context.problems.add(missing(columns, keys[0], context));
            columns.faulty.push(keys[0]);
        }
    }
}

fn missing(columns: &Columns, key: &'static str, context: Context) -> Diagnostic {
    let written = entry_key(key);
    let default = context.entry.advice(&format!("defaults: {{{written}: ...}}"));
    if let Some((_, column)) = columns.giving(key).next() {
        let problem = Diagnostic::error(
            CODE,
            format!("the column `{}` is empty, and every row needs `{written}`", column.heading),
        );
        return problem.at(&column.span, "here").with_help(default);
    }
    let is_like = |(_, column): &(usize, &Column)| {
        column.role == Role::Unread && resembled(context.entry.holds, &column.heading) == Some(key)
    };
    let like = columns.all.iter().enumerate().find(is_like);
    let heading = like.map_or("HEADING".into(), |(position, column)| name_of(position, column));
    let mut remedy = context.entry.advice(&format!("columns: {{{written}: {heading}}}"));
    if key == "size" {
        remedy += ". A size is the whole frame, from destination address to FCS, and not its payload";
    }
    Diagnostic::error(CODE, format!("no column gives `{written}`"))
        .at(&columns.span, "in this header")
        .with_help(remedy)
}

/// Under `sheets` these are errors.
pub fn report_unread(columns: &Columns, rows: &[&Row], context: Context) {
    let severity = if context.entry.is_strict { Severity::Error } else { Severity::Warning };
    let warning = (!context.entry.is_strict).then_some(Warning::UnreadColumn);
    let (mut others, mut named) = (Vec::new(), 0);
    let last_heading = columns.all.iter().rposition(|column| !column.heading.is_empty()).unwrap_or(0);
    for (position, column) in columns.all.iter().enumerate().filter(|(_, column)| column.role == Role::Unread) {
        let Some(first) = filled(rows, position).next() else { continue };
        let ignoring = context.entry.advice(&format!("ignore: [{}]", name_of(position, column)));
        let key = resembled(context.entry.holds, &column.heading);
        named += usize::from(column.heading.is_empty() || key.is_some());
        let problem = match key {
            _ if named > MOST_NAMED => None,
            _ if is_numbering(column, position, rows) => {
                let cause = format!("column {} only numbers the rows, and is not read", column_letters(position));
                Some(Diagnostic::note(CODE, cause).at(&context.source.span(first.range.clone()), "from here"))
            }
            // An unquoted `1,5` pushes its last digit under no heading.
            _ if position > last_heading && context.source.tab.is_none() => {
                let remedy = format!(
                    "quote a cell that holds the delimiter; or, if this is a column without a heading, {ignoring}"
                );
                let problem = Diagnostic::error(CODE, "this row has more cells than the header");
                Some(problem.at(&context.source.span(first.range.clone()), "here").with_help(remedy))
            }
            _ if column.heading.is_empty() => {
                let lack = if column.is_covered { "shares a merged heading" } else { "has no heading" };
                let problem =
                    Diagnostic::error(CODE, format!("column {} {lack}, and is not read", column_letters(position)));
                let remedy = format!("give its letter to a key under `columns`; or else {ignoring}");
                Some(Diagnostic {
                    severity,
                    warning,
                    ..problem.at(&context.source.span(first.range.clone()), "it holds this").with_help(remedy)
                })
            }
            // Its absence has been reported, with this column as the remedy.
            Some(key) if columns.faulty.contains(&key) && !columns.has(key) => continue,
            Some(key) => Some(Diagnostic { severity, warning, ..resembling(columns, position, key, context) }),
            None => None,
        };
        match problem {
            Some(problem) => context.problems.add(problem),
            None => others.push((position, column)),
        }
    }
    if let Some((_, first)) = others.first() {
        let names = || others.iter().map(|&(position, column)| name_of(position, column));
        let problem = Diagnostic::error(CODE, format!("these columns are not read: {}", listing(names(), MOST_NAMED)));
        let remedy = format!(
            "if they mean nothing to the network, {}",
            context.entry.advice(&format!("ignore: [{}]", listing(names(), MOST_NAMED)))
        );
        context.problems.add(Diagnostic { severity, warning, ..problem.at(&first.span, "not read").with_help(remedy) });
    }
}

/// 1, 2, 3 and so on, under no heading or under `#`.
fn is_numbering(column: &Column, position: usize, rows: &[&Row]) -> bool {
    let numbers: Option<Vec<i64>> = rows.iter().map(|row| row.text(position).parse().ok()).collect();
    let is_unnamed =
        is_placeholder(&column.heading) || matches!(column.heading.to_lowercase().as_str(), "#" | "no" | "no." | "row");
    position == 0
        && is_unnamed
        && numbers.is_some_and(|numbers| {
            numbers[0] <= 1 && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
        })
}

fn resembling(columns: &Columns, position: usize, key: &'static str, context: Context) -> Diagnostic {
    let (column, written) = (&columns.all[position], entry_key(key));
    let instead = match (columns.giving(key).next(), context.entry.defaults.get(key)) {
        (Some((_, other)), _) => format!("that comes from `{}`", other.heading),
        (None, Some(default)) => format!("that is `{}` in every row", default.text),
        (None, None) => assumption(key).into(),
    };
    let cause = format!(
        "the column `{}` is not read, though it resembles `{written}`; in its place, {instead}",
        column.heading
    );
    let name = name_of(position, column);
    let reading = context.entry.advice(&format!("columns: {{{written}: {name}}}"));
    let remedy = format!("to read it, {reading}; if it means something else, put `ignore: [{name}]` there");
    Diagnostic::error(CODE, cause).at(&column.span, "not read").with_help(remedy)
}
