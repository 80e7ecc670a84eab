//! Virtual links from a spreadsheet, turned into the raw form that the resolver reads.

use super::Problems;
use super::quantity::Dimension;
use super::sheet::{self, Cell, Sheet};
use super::spec::{Key, Type, VIRTUAL_LINK};
use super::tree::Value;
use crate::model::{Diagnostic, Network, Source, listing, suggestion};
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

pub const ROWS: Type = Type::List("row", &Type::Record(&VIRTUAL_LINK));

/// Other headings for a key, in lower case and without spaces or punctuation.
const SYNONYMS: [(&str, &[&str]); 9] = [
    ("name", &["vl", "vlname", "virtuallink"]),
    ("id", &["vlid"]),
    ("class", &["trafficclass"]),
    ("from", &["source", "sender", "src"]),
    ("to", &["destination", "destinations", "receiver", "receivers", "dst"]),
    ("size", &["framesize", "maxsize", "maxframesize", "lmax"]),
    ("max_latency", &["latency", "maximumlatency", "latencybound"]),
    ("paths", &["path", "route", "routes"]),
    ("redundancy", &["copies"]),
];

struct Column {
    key: &'static Key,
    unit: Option<String>,
}

fn dimension(key: &Key) -> Option<Dimension> {
    match key.ty {
        Type::Time => Some(Dimension::Time),
        Type::Size => Some(Dimension::Size),
        _ => None,
    }
}

fn key_named(heading: &str) -> Option<&'static Key> {
    let word: String = heading.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let name = SYNONYMS.iter().find(|(_, others)| others.contains(&word.as_str())).map(|(name, _)| *name);
    let is_it =
        |key: &&Key| key.name != "pins" && name.map_or(key.name.replace('_', "") == word, |name| name == key.name);
    VIRTUAL_LINK.keys.iter().find(is_it)
}

/// Full-width digits and brackets, as East Asian keyboards type them, made ordinary.
fn plain(text: &str) -> String {
    let narrow = |c: char| if ('！'..='～').contains(&c) { c.nfkc().next().unwrap_or(c) } else { c };
    text.chars().map(narrow).collect()
}

/// Reads `Period`, `period (ms)`, `Period [ms]`, `period_ms` and `Period in ms`.
fn column(heading: &str) -> Option<Column> {
    let heading = &plain(heading);
    if let Some(key) = key_named(heading) {
        return Some(Column { key, unit: None });
    }
    let (name, unit) = heading.trim_end_matches([')', ']', ' ']).rsplit_once(['(', '[', '_', ' ', '/', '\n'])?;
    let name = name.trim_end_matches([' ', '(', '[']);
    let key =
        key_named(name).or_else(|| key_named(name.get(..name.to_ascii_lowercase().strip_suffix("in")?.len())?))?;
    // A heading's case is not to be trusted, and no frame is given in bits.
    let unit = if unit == "b" { "B" } else { unit };
    let is_unit = dimension(key)?.scale(unit).is_some() || heading.ends_with([')', ']']);
    is_unit.then(|| Column { key, unit: Some(unit.into()) })
}

pub fn read(source: &Arc<Source>, net: &Network, problems: &Problems) -> Option<Value<'static>> {
    let mut sheet =
        problems.take(sheet::read(source, |text| column(text).is_some(), "name, from, to, size, period"))?;
    let mut columns = columns(source, &sheet, problems)?;
    if sheet.rows.first().is_some_and(|row| take_units(&mut columns, row)) {
        sheet.rows.remove(0);
    }
    if sheet.rows.is_empty() {
        let warning = Diagnostic::warning("csv", format!("{} has a header and no virtual links", source.name));
        problems.add(warning.with_help("check that the right sheet was saved"));
    }
    let cells = || sheet.rows.iter().flat_map(|row| row.iter().zip(&columns));
    let mut numeric = cells().filter(|(_, column)| column.as_ref().is_some_and(|c| dimension(c.key).is_some()));
    let decimal_comma =
        sheet.delimiter == b';' || numeric.any(|(cell, _)| cell.text.contains(',') && !cell.text.contains('.'));
    let context = Context { source, net, problems, decimal_comma };
    let named_width = sheet.header.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1);
    let mut rows = Vec::new();
    for row in &sheet.rows {
        let repeats_header = row.iter().map(|cell| &cell.text).eq(sheet.header.iter().map(|cell| &cell.text));
        let is_comment = row[0].text.starts_with('#') && row[1..].iter().all(|cell| cell.text.is_empty());
        if repeats_header || is_comment {
            continue;
        }
        // An unquoted `1,5` pushes its last digit under no heading. Unnamed columns before that are numbering or margins.
        if let Some(cell) = row.iter().skip(named_width).find(|cell| !cell.text.is_empty()) {
            context.refuse(
                cell,
                "this row has more cells than the header",
                "quote a cell that holds the delimiter, or give this column a heading",
            );
            continue;
        }
        let filled = row.iter().zip(&columns).filter(|(cell, _)| !matches!(cell.text.as_str(), "" | "-"));
        let pairs = filled.filter_map(|(cell, column)| Some((column.as_ref()?, cell)));
        let pairs: Vec<_> = pairs.map(|(column, cell)| Some((column.key.name, context.value(cell, column)?))).collect();
        let pairs = pairs.into_iter().collect::<Option<Vec<_>>>();
        rows.extend(pairs.map(|pairs| Value::map(sheet::extent(row), pairs)));
    }
    Some(Value::list(0..0, rows))
}

/// Takes a row that holds units and nothing else as part of the header.
fn take_units(columns: &mut [Option<Column>], row: &[Cell]) -> bool {
    let unit = |cell: &Cell| cell.text.trim_matches(['(', ')', '[', ']', '-']).to_owned();
    let is_name = |column: &Column| column.key.name == "name";
    let is_unit = |(cell, column): (&Cell, &Column)| match dimension(column.key) {
        Some(dimension) => dimension.scale(&unit(cell)).is_some() || unit(cell).is_empty(),
        None => unit(cell).is_empty() || !is_name(column),
    };
    let known = || row.iter().zip(columns.iter()).filter_map(|(cell, column)| Some((cell, column.as_ref()?)));
    let has_units =
        known().any(|(cell, column)| dimension(column.key).is_some() && !unit(cell).is_empty()) && known().all(is_unit);
    for (cell, column) in row.iter().zip(columns.iter_mut().filter(|_| has_units)) {
        column.iter_mut().filter(|_| !unit(cell).is_empty()).for_each(|column| column.unit = Some(unit(cell)));
    }
    has_units
}

fn columns(source: &Arc<Source>, sheet: &Sheet, problems: &Problems) -> Option<Vec<Option<Column>>> {
    let header = &sheet.header;
    let errors = problems.error_count();
    let columns: Vec<_> = header.iter().map(|cell| column(&cell.text)).collect();
    let named = |name: &'static str| {
        header.iter().zip(&columns).filter(move |(_, c)| c.as_ref().is_some_and(|c| c.key.name == name))
    };
    let span = |cell: &Cell| source.span(cell.range.clone());
    for key in VIRTUAL_LINK.keys {
        let mut cells = named(key.name);
        match (cells.next(), cells.next()) {
            (Some((first, _)), Some((second, _))) => problems.add(
                Diagnostic::error("csv", format!("two columns give `{}`", key.name))
                    .at(&span(second), "again here")
                    .at(&span(first), "first here")
                    .with_help("rename or remove one"),
            ),
            (None, _) if key.required || (key.name == "period" && named("bag").next().is_none()) => problems.add(
                Diagnostic::error("csv", format!("no column gives `{}`", key.name))
                    .at(&source.span(sheet::extent(header)), "in this header")
                    .with_help(format!("add or rename one. {}", key.help)),
            ),
            (Some((cell, Some(Column { unit: Some(unit), .. }))), _) if dimension(key)?.scale(unit).is_none() => {
                problems.add(
                    Diagnostic::error("csv", format!("`{unit}` is not a unit for `{}`", key.name))
                        .at(&span(cell), "here")
                        .with_help("use ns, us, ms or s for times, and B for sizes"),
                )
            }
            _ => {}
        }
    }
    let extra: Vec<_> =
        header.iter().zip(&columns).filter(|(cell, c)| c.is_none() && !cell.text.is_empty()).map(|p| p.0).collect();
    if let Some(first) = extra.first() {
        let keys = || VIRTUAL_LINK.keys.iter().map(|key| key.name);
        let stem = |cell: &Cell| cell.text.split(['(', '[']).next().unwrap_or_default().trim().to_owned();
        let slip = extra.iter().take(50).find_map(|cell| Some((&cell.text, suggestion(&stem(cell), keys())?)));
        let help =
            slip.map_or("remove them to silence this".into(), |(text, key)| format!("should `{text}` be `{key}`?"));
        let cause = format!("these columns are not read: {}", listing(extra.iter().map(|cell| &cell.text), 12));
        problems.add(Diagnostic::warning("csv", cause).at(&span(first), "not read").with_help(help));
    }
    (problems.error_count() == errors).then_some(columns)
}

struct Context<'a> {
    source: &'a Arc<Source>,
    net: &'a Network,
    problems: &'a Problems,
    /// Whether the sheet comes from a place where a point groups thousands.
    decimal_comma: bool,
}

impl Context<'_> {
    fn refuse(&self, cell: &Cell, cause: &str, remedy: &str) {
        self.problems
            .add(Diagnostic::error("csv", cause).at(&self.source.span(cell.range.clone()), "here").with_help(remedy));
    }

    fn value(&self, cell: &Cell, column: &Column) -> Option<Value<'static>> {
        let text = |text: &str| Value::text(cell.range.clone(), text.trim().to_owned());
        let list = |items| Value::list(cell.range.clone(), items);
        let parts = |separators: &'static [char]| cell.text.split(separators).filter(|part| !part.trim().is_empty());
        let is_node = |name: &str| self.net.node_named.contains_key(&*super::normalised(name));
        Some(match (column.key.name, &column.key.ty) {
            ("to", _) if is_node(&cell.text) => text(&cell.text),
            ("to", _) if cell.text.split_whitespace().all(is_node) => {
                list(cell.text.split_whitespace().map(text).collect())
            }
            ("to", _) => list(parts(&[',', ';', '|', '\n']).map(text).collect()),
            ("paths", _) => {
                let path = |path: &str| list(path.replace("->", ">").split(['>', '→']).map(text).collect());
                list(parts(&[',', ';', '|', '\n']).map(path).collect())
            }
            (_, Type::Time | Type::Size) => {
                let (number, unit) = self.number(cell)?;
                text(&format!("{number}{}", column.unit.as_deref().filter(|_| unit.is_empty()).unwrap_or(&unit)))
            }
            (_, Type::Integer(..)) if !cell.text.contains(['x', 'X']) => {
                let (number, rest) = self.number(cell)?;
                text(&format!("{number}{rest}"))
            }
            _ => text(&cell.text),
        })
    }

    /// The cell's number with a decimal point and no grouping, and the text after it.
    fn number(&self, cell: &Cell) -> Option<(String, String)> {
        let cell = &Cell { text: plain(&cell.text), range: cell.range.clone() };
        let is_group_mark = |c: char| c.is_whitespace() || matches!(c, '\'' | '’');
        let in_number = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | '+' | '-') || is_group_mark(c);
        let mut end = cell.text.find(|c| !in_number(c)).unwrap_or(cell.text.len());
        let (written, mut exponent) = (cell.text[..end].trim(), "");
        if let Some(power) = cell.text[end..].strip_prefix(['e', 'E']) {
            let length = 1 + power.find(|c: char| !matches!(c, '0'..='9' | '+' | '-')).unwrap_or(power.len());
            (exponent, end) = (&cell.text[end..end + length], end + length);
        }
        let marks: Vec<char> = written.chars().filter(|c| matches!(c, '.' | ',')).collect();
        let decimal = match marks[..] {
            [.., before, last] if before == last => None,
            [.., last] => Some(last),
            [] => None,
        };
        let (whole, fraction) = decimal.and_then(|mark| written.rsplit_once(mark)).unwrap_or((written, ""));
        let could_group =
            fraction.len() == 3 && whole.len() <= 3 && !whole.trim_start_matches(['0', '+', '-']).is_empty();
        if could_group && exponent.is_empty() && (decimal == Some(',') || self.decimal_comma) {
            let as_decimal = format!("{whole}{}{fraction}0", decimal.unwrap_or('.'));
            let cause = format!("`{written}` is ambiguous: the mark may group thousands or start decimals");
            self.refuse(cell, &cause, &format!("write `{whole}{fraction}` or `{as_decimal}`"));
            return None;
        }
        let groups: Vec<_> = whole.split(|c| is_group_mark(c) || c == '.' || c == ',').collect();
        if groups[1..].iter().any(|group| group.len() != 3) {
            self.refuse(cell, &format!("`{written}` is not a number"), "write one number, with one decimal mark");
            return None;
        }
        let point = if fraction.is_empty() { "" } else { "." };
        let fraction = if fraction.bytes().all(|digit| digit == b'0') && !fraction.is_empty() { "0" } else { fraction };
        Some((format!("{}{point}{fraction}{exponent}", groups.concat()), cell.text[end..].trim().into()))
    }
}
