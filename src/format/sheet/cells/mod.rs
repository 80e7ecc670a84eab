//! From what one cell says to what a description would.

mod marks;
mod numbers;
mod quantities;
pub mod words;

pub use marks::{MarkEvidence, settling_advice};

use super::context::Context;
use super::grid::{Cell, Content};
use super::key::ColumnKey;
use super::text::is_dash;
use crate::format::quantity::{self, Dimension, Refusal};
use crate::model::Channels;
use marks::MarkChoice;

const LIST_MARKS: [char; 4] = [',', ';', '|', '\n'];

/// How a column writes its key.
#[derive(Clone, Copy)]
pub struct Notation<'a> {
    pub key: ColumnKey,
    pub unit: Option<&'a str>,
    pub evidence: MarkEvidence,
}

/// Why a cell could have been read otherwise.
#[derive(Clone, Copy)]
pub enum Doubt {
    /// A mark before three digits had two readings, and only one was a valid value.
    MarkSettledByValue,
    /// It had two readings, and the sheet does not tell which is meant.
    Mark,
}

#[derive(Default)]
pub struct Reading {
    /// Receivers and paths may have several texts. There are none if `values` makes the cell an empty one.
    pub texts: Vec<String>,
    pub doubt: Option<Doubt>,
}

impl Reading {
    fn of(text: impl ToString) -> Self {
        Self { texts: vec![text.to_string()], doubt: None }
    }
}

pub fn read(cell: &Cell, notation: Notation, context: Context) -> Result<Reading, Refusal> {
    let key = notation.key;
    let meaning = context.entry.meaning_of(key, &cell.text);
    match (meaning, cell.content) {
        (Some(meaning), _) if is_dash(meaning) => return Ok(Reading::default()),
        (None, Content::Unusable(what)) => {
            let remedy =
                "mend it in the spreadsheet and save that again, or say what it means under `values` in `sheets`";
            return Err(Refusal::new(format!("`{}` is {what}", cell.text), remedy));
        }
        _ => {}
    }
    let text = meaning.unwrap_or(&cell.text);
    if let Some(reading) = in_words(text, notation, context) {
        return Ok(reading);
    }
    let is_whole_number = matches!(
        key,
        ColumnKey::Id | ColumnKey::Priority | ColumnKey::Queue | ColumnKey::Core | ColumnKey::PortA | ColumnKey::PortB
    );
    let is_hexadecimal = is_whole_number && text.contains(['x', 'X']);
    if is_hexadecimal || !(is_whole_number || key.is_quantity() || key == ColumnKey::Importance) {
        return Ok(Reading::of(text));
    }
    // What `values` gives is written as in a description.
    let is_exact = meaning.is_some() || cell.content == Content::Number;
    number(text, is_exact, notation, context)
}

/// Returns `None` if the text is no list, and none of the words that ttec knows for this key.
fn in_words(text: &str, notation: Notation, context: Context) -> Option<Reading> {
    match notation.key {
        ColumnKey::To => Some(Reading { texts: receivers(text, context), doubt: None }),
        ColumnKey::Paths => Some(Reading { texts: parts(text).map(String::from).collect(), doubt: None }),
        ColumnKey::Class => words::RowClass::parse(text).map(|class| Reading::of(class.name())),
        ColumnKey::Redundancy => words::copies(text).map(Reading::of),
        ColumnKey::Priority => words::priority(text).map(Reading::of),
        ColumnKey::Id => words::id(text, notation.unit).map(Reading::of),
        ColumnKey::Speed => words::medium_speed(text).map(Reading::of),
        ColumnKey::PortA | ColumnKey::PortB => words::port(text).map(Reading::of),
        _ => None,
    }
}

fn parts(text: &str) -> impl Iterator<Item = &str> {
    text.split(LIST_MARKS).map(str::trim).filter(|part| !part.is_empty())
}

/// Spaces and slashes part receivers only where that gives devices, since a name may have them too.
pub fn receivers(text: &str, context: Context) -> Vec<String> {
    if context.is_device(text) {
        return vec![text.into()];
    }
    let meaning = |part: &str| context.entry.meaning_of(ColumnKey::To, part);
    let is_device = |part: &str| context.is_device(part) || meaning(part).is_some();
    let parts: Vec<&str> = if text.split_whitespace().all(is_device) {
        text.split_whitespace().collect()
    } else if text.split('/').map(str::trim).all(is_device) {
        text.split('/').map(str::trim).collect()
    } else {
        parts(text).collect()
    };
    parts.into_iter().map(|part| meaning(part).unwrap_or(part).to_owned()).collect()
}

fn number(text: &str, is_exact: bool, notation: Notation, context: Context) -> Result<Reading, Refusal> {
    let Some(number) = numbers::read(text) else {
        let remedy = "write one number, with one decimal mark";
        return Err(Refusal::new(format!("`{text}` is not a number"), remedy));
    };
    if number.digits.is_empty() {
        return Ok(Reading::of(text));
    }
    let unit = unit_of(&number, notation);
    let grouped = match &number.if_grouped {
        Some(grouped) if !is_exact => grouped,
        _ => return quantities::with_unit(&number.digits, unit, notation.key).map(Reading::of),
    };
    Ok(match notation.evidence.choose(&number, grouped, unit, notation.key, context)? {
        MarkChoice::Sure(text) => Reading::of(text),
        MarkChoice::OnlyValid(text) => Reading { doubt: Some(Doubt::MarkSettledByValue), ..Reading::of(text) },
        MarkChoice::Doubtful(text) => Reading { doubt: Some(Doubt::Mark), ..Reading::of(text) },
    })
}

/// A cell's own unit wins over its column's.
fn unit_of<'a>(number: &'a numbers::Number, notation: Notation<'a>) -> &'a str {
    if number.rest.is_empty() { notation.unit.unwrap_or_default() } else { &number.rest }
}

/// Adds what this cell shows of the sheet's decimal mark. A number that a workbook stores as one shows nothing.
pub fn add_evidence(evidence: &mut MarkEvidence, cell: &Cell, notation: Notation, context: Context) {
    if cell.content == Content::Text
        && cell.text.contains(['.', ',', '．', '，'])
        && let Some(number) = numbers::read(&cell.text)
    {
        evidence.add(&number, unit_of(&number, notation), notation.key, context);
    }
}

/// Whether the cell is the kind of thing that its key takes. It may still be out of range, or ambiguous.
pub fn is_plausible(cell: &Cell, notation: Notation, context: Context) -> bool {
    let exact = Cell { content: Content::Number, ..cell.clone() };
    let is_of_its_kind = |text: &String| match (notation.key, notation.key.dimension()) {
        (_, Some(Dimension::Time)) => quantity::time(text).is_ok(),
        (_, Some(Dimension::Size)) => quantity::size(text).is_ok(),
        (_, Some(Dimension::Speed)) => quantity::speed(text).is_ok(),
        (ColumnKey::Class, _) => words::RowClass::parse(text).is_some(),
        (ColumnKey::From | ColumnKey::To | ColumnKey::EndA | ColumnKey::EndB, _) => context.is_device(text),
        (ColumnKey::Paths, _) => text.contains(['>', '→']),
        (ColumnKey::Name, _) => true,
        (ColumnKey::Address, _) => crate::model::MacAddress::parse(text).is_some(),
        (ColumnKey::Channels, _) => Channels::parse(text).is_some_and(|channels| has_channels(channels, context)),
        (ColumnKey::Importance, _) => text.parse::<f64>().is_ok(),
        _ => quantity::integer(text).is_some(),
    };
    [cell, &exact]
        .into_iter()
        .any(|cell| read(cell, notation, context).is_ok_and(|reading| reading.texts.iter().all(is_of_its_kind)))
}

/// The letters of the separate parts that the switches fall into.
pub fn network_parts(context: Context) -> Channels {
    context.net.nodes.iter().filter_map(|node| node.channel).collect()
}

/// Whether letters mean anything here: devices name channels, or the network falls into parts that have these letters.
fn has_channels(channels: Channels, context: Context) -> bool {
    if context.net.names_channels {
        return true;
    }
    let parts = network_parts(context);
    parts.count() > 1 && channels.without(parts).is_empty()
}
