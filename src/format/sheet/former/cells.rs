//! From what a cell says to what a description would.

use super::entry::comparable;
use super::grid::{Cell, Content};
use super::headings::{HEX, METRES, dimension, hertz, is_bits};
use super::{Context, numbers};
use crate::format::quantity::{self, Dimension, Refusal};
use crate::model::{Bytes, Channels, Nanos, ceiling};

const LIST_MARKS: [char; 4] = [',', ';', '|', '\n'];
/// The class of a row that is no VL.
pub const BEST_EFFORT: &str = "be";

/// How a column writes its key.
#[derive(Clone, Copy)]
pub struct Notation<'a> {
    pub key: &'static str,
    pub unit: Option<&'a str>,
    /// Whether the sheet comes from a place where a point groups thousands.
    pub has_decimal_comma: bool,
}

/// A cell's value. Receivers and paths are lists.
#[derive(Default)]
pub struct Reading {
    pub texts: Vec<String>,
    /// Set if the cell could have been read otherwise: how it was.
    pub remark: Option<String>,
}

impl From<String> for Reading {
    fn from(text: String) -> Self {
        Self { texts: vec![text], remark: None }
    }
}

pub fn is_dash(text: &str) -> bool {
    text.chars().all(|c| matches!(c, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}'))
}

/// Whether the cell says that there is no value.
pub fn is_placeholder(text: &str) -> bool {
    is_dash(text)
        || ["n/a", "n.a.", "n.a", "na", "none", "not applicable"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// For a column without one.
pub fn usual_unit(key: &str, heading: &str) -> &'static str {
    let has = |words: &[&str]| words.iter().any(|word| heading.to_lowercase().contains(word));
    match (key, dimension(key)) {
        ("period" | "bag", _) if has(&["rate", "freq"]) => "Hz",
        ("period" | "bag", _) => "ms",
        (_, Some(Dimension::Size)) => "B",
        (_, Some(Dimension::Speed)) => "Mbps",
        ("propagation", _) if has(&["length", "distance"]) => METRES,
        ("propagation", _) => "ns",
        _ => "us",
    }
}

/// The id in a cell of a column with this unit.
pub fn id_in_unit(text: &str, unit: Option<&str>) -> Option<u16> {
    if unit.is_none_or(|unit| !unit.eq_ignore_ascii_case(HEX)) {
        return id_in(text);
    }
    u16::from_str_radix(text.trim_start_matches("0x").trim_start_matches("0X").trim_end_matches(['h', 'H']), 16).ok()
}

/// `100BASE-TX`, `10GBASE-SR` and `100M`.
fn medium_speed(text: &str) -> Option<String> {
    let text = text.to_uppercase().replace(' ', "");
    let (speed, is_medium) = text.split_once("BASE").map_or((&*text, false), |(speed, _)| (speed, true));
    let speed = if speed.ends_with(['M', 'G']) {
        format!("{speed}bps")
    } else if is_medium {
        format!("{speed}Mbps")
    } else {
        return None;
    };
    quantity::speed(&speed).is_ok().then_some(speed)
}

/// `P5` and `Port 5`.
fn port_number(text: &str) -> Option<u16> {
    let text = text.to_lowercase();
    text.strip_prefix("port").or(text.strip_prefix('p'))?.trim().parse().ok()
}

/// The number in `17`, `0x11`, `VL17` or `VL_17`.
pub fn id_in(text: &str) -> Option<u16> {
    let prefixed = text.split_at_checked(2).filter(|(prefix, _)| prefix.eq_ignore_ascii_case("vl"));
    let number = prefixed.map_or(text, |(_, rest)| rest.trim_start_matches([' ', '_', '-', '#']));
    quantity::integer(number)?.try_into().ok()
}

pub fn read(cell: &Cell, notation: Notation, context: Context) -> Result<Reading, Refusal> {
    let values = context.entry.values.get(notation.key);
    let meant = |text: &str| values.and_then(|values| values.get(&comparable(text))).cloned();
    let mapped = meant(&cell.text);
    if let (None, Content::Unusable(what)) = (&mapped, cell.content) {
        let remedy = "mend it in the spreadsheet and save that again, or say what it means under `values` in `sheets`";
        return Err(Refusal { cause: format!("`{}` is {what}", cell.text), remedy: remedy.into() });
    }
    // What `values` gives is written as in a description.
    let is_exact = mapped.is_some() || cell.content == Content::Number;
    let text = mapped.as_deref().unwrap_or(&cell.text);
    let parts = || text.split(LIST_MARKS).map(str::trim).filter(|part| !part.is_empty());
    let names = |parts: &mut dyn Iterator<Item = &str>| parts.map(|part| meant(part).unwrap_or(part.into())).collect();
    let is_device = |part: &str| context.is_node(part) || meant(part).is_some();
    let id = id_in_unit(text, notation.unit).filter(|_| notation.key == "id");
    Ok(match notation.key {
        _ if mapped.is_some() && is_dash(text) => Reading::default(),
        "to" if context.is_node(text) => text.to_owned().into(),
        "to" if text.split_whitespace().all(is_device) => {
            Reading { texts: names(&mut text.split_whitespace()), remark: None }
        }
        "to" if text.split('/').map(str::trim).all(is_device) => {
            Reading { texts: names(&mut text.split('/').map(str::trim)), remark: None }
        }
        "to" => Reading { texts: names(&mut parts()), remark: None },
        "paths" => Reading { texts: parts().map(String::from).collect(), remark: None },
        "class" => class(text).unwrap_or(text).to_owned().into(),
        "redundancy" => copies(text).map_or_else(|| text.to_owned().into(), |copies| counted(text, copies)),
        "priority" if text.eq_ignore_ascii_case("high") => "1".to_owned().into(),
        "priority" if text.eq_ignore_ascii_case("low") => "0".to_owned().into(),
        "id" if id.is_some() => id.unwrap_or_default().to_string().into(),
        "speed" if medium_speed(text).is_some() => medium_speed(text).unwrap_or_default().into(),
        "port_a" | "port_b" if port_number(text).is_some() => port_number(text).unwrap_or_default().to_string().into(),
        "id" | "priority" | "port_a" | "port_b" if text.contains(['x', 'X']) => text.to_owned().into(),
        "id" | "priority" | "port_a" | "port_b" | "importance" => number(text, is_exact, notation, context)?,
        key if dimension(key).is_some() => number(text, is_exact, notation, context)?,
        _ => text.to_owned().into(),
    })
}

/// Whether the cell is the kind of thing that its key takes. It may still be out of range.
pub fn is_plausible(cell: &Cell, notation: Notation, context: Context) -> bool {
    let is_it = |text: &String| match (notation.key, dimension(notation.key)) {
        (_, Some(Dimension::Time)) => quantity::time(text).is_ok(),
        (_, Some(Dimension::Size)) => quantity::size(text).is_ok(),
        (_, Some(Dimension::Speed)) => quantity::speed(text).is_ok(),
        ("class", _) => class(text).is_some(),
        ("from" | "to" | "a" | "b", _) => context.is_node(text),
        ("paths", _) => text.contains(['>', '→']),
        ("name", _) => true,
        ("channels", _) => Channels::parse(text).is_some_and(|channels| has_channels(context, channels)),
        _ => quantity::integer(text).is_some(),
    };
    read(cell, notation, context).is_ok_and(|reading| reading.texts.iter().all(is_it))
}

/// Whether letters mean anything here: devices name channels, or the network falls into parts that have these letters.
fn has_channels(context: Context, channels: Channels) -> bool {
    let parts: Channels = context.net.nodes.iter().filter_map(|node| node.channel).collect();
    context.net.names_channels || (parts.count() > 1 && channels.without(parts).is_empty())
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn class(text: &str) -> Option<&'static str> {
    match letters(text).as_str() {
        "tt" | "timetriggered" => Some("tt"),
        "rc" | "rateconstrained" | "afdx" => Some("rc"),
        "be" | "besteffort" => Some(BEST_EFFORT),
        _ => None,
    }
}

/// From a word, or from the letters of the networks that carry the VL.
fn copies(text: &str) -> Option<usize> {
    match letters(text).replace("and", "").as_str() {
        "no" | "n" | "false" | "single" | "simplex" | "a" | "b" | "c" => Some(1),
        "yes" | "y" | "true" | "dual" | "duplex" | "both" | "ab" | "ac" | "bc" => Some(2),
        "triple" | "triplex" | "abc" => Some(3),
        _ => None,
    }
}

fn counted(text: &str, copies: usize) -> Reading {
    let remark =
        Channels::parse(text).map(|_| "letters only count the copies, since no switch names its `channel`".into());
    Reading { texts: vec![copies.to_string()], remark }
}

fn number(text: &str, is_exact: bool, notation: Notation, context: Context) -> Result<Reading, Refusal> {
    let Some(number) = numbers::read(text) else {
        return Err(Refusal {
            cause: format!("`{text}` is not a number"),
            remedy: "write one number, with one decimal mark".into(),
        });
    };
    if number.digits.is_empty() {
        return Ok(text.to_owned().into());
    }
    let unit = if number.rest.is_empty() { notation.unit.unwrap_or_default() } else { &number.rest };
    let decimal = with_unit(&number.digits, unit, notation.key);
    let Some(grouped) = number.if_grouped.as_deref().filter(|_| !is_exact) else { return decimal.map(Reading::from) };
    let is_lawful =
        |reading: &Result<String, Refusal>| reading.as_ref().is_ok_and(|text| is_lawful(text, notation.key, context));
    let (thousands, is_doubtful) =
        (with_unit(grouped, unit, notation.key), number.has_comma || notation.has_decimal_comma);
    let remarked = |reading: Result<String, Refusal>, how: &str| {
        let remark =
            format!("a mark before three digits {how} where the other reading is no lawful `{}`", notation.key);
        Ok(Reading { texts: vec![reading?], remark: Some(remark) })
    };
    match (is_lawful(&decimal), is_lawful(&thousands)) {
        // Elsewhere a point starts decimals, unless that gives part of a byte.
        (false, true) if is_doubtful || notation.key == "size" => remarked(thousands, "groups thousands"),
        (true, false) if is_doubtful => remarked(decimal, "starts decimals"),
        (true, true) if is_doubtful => Err(Refusal {
            cause: format!("`{text}` is ambiguous: the mark may group thousands or start decimals"),
            remedy: format!("write `{grouped}` or `{}0`; or say which under `values` in `sheets`", number.digits),
        }),
        _ => decimal.map(Reading::from),
    }
}

/// As a description writes it: a rate becomes a period, and bits become bytes.
fn with_unit(digits: &str, unit: &str, key: &str) -> Result<String, Refusal> {
    const NANOS_PER_SECOND: i128 = 1_000_000_000;
    let refuse = |cause: String, remedy: &str| Err(Refusal { cause, remedy: remedy.into() });
    if let Some(scale) = hertz(unit).filter(|_| matches!(key, "period" | "bag")) {
        // Read as a time, which is exact to nine decimals.
        let nanohertz =
            quantity::time(&format!("{digits}ms")).map_or(0, |time| i128::from(time.0) * 1_000 * i128::from(scale));
        return match (NANOS_PER_SECOND * NANOS_PER_SECOND).checked_rem(nanohertz) {
            Some(0) if nanohertz > 0 => Ok(format!("{}ns", NANOS_PER_SECOND * NANOS_PER_SECOND / nanohertz)),
            Some(_) if nanohertz > 0 => {
                let near = Nanos(i64::try_from(NANOS_PER_SECOND * NANOS_PER_SECOND / nanohertz).unwrap_or(0))
                    .round_down(Nanos(1_000));
                let remedy = format!(
                    "say which period stands for each such rate under `sheets`, such as `values: {{{key}: {{{digits}: {near}}}}}`"
                );
                refuse(format!("{digits} {unit} is no whole number of nanoseconds apart"), &remedy)
            }
            _ => refuse(format!("`{digits}` is not a rate in {unit}"), "use a number above 0"),
        };
    }
    if key == "size" && is_bits(unit) {
        return match quantity::size(&format!("{digits}B"))? {
            Bytes(bits) if bits % 8 == 0 => Ok(format!("{}B", bits / 8)),
            _ => refuse(format!("{digits} bits are no whole number of bytes"), "round it up"),
        };
    }
    if key == "propagation" && unit == METRES {
        const NANOS_PER_METRE: i64 = 5;
        // Read as a time, in which a metre is a microsecond.
        return Ok(format!("{}ns", (quantity::time(&format!("{digits}us"))? * NANOS_PER_METRE).ceil_div(Nanos(1_000))));
    }
    Ok(format!("{digits}{unit}"))
}

/// Whether any VL or cable of this network could have the value.
fn is_lawful(text: &str, key: &str, context: Context) -> bool {
    let net = context.net;
    let quickest_frame = || net.links.iter().map(|link| link.occupancy(Bytes::MIN_FRAME)).min().unwrap_or_default();
    match (key, dimension(key)) {
        ("period", _) => quantity::time(text).is_ok_and(|time| {
            time >= quickest_frame() && time.is_multiple_of(net.timing.slot) && time <= ceiling::CYCLE
        }),
        ("bag" | "max_latency" | "deadline", _) => quantity::time(text).is_ok_and(|time| time >= quickest_frame()),
        (_, Some(Dimension::Time)) => quantity::time(text).is_ok(),
        (_, Some(Dimension::Size)) => {
            quantity::size(text).is_ok_and(|size| (Bytes::MIN_FRAME..=net.timing.max_frame).contains(&size))
        }
        (_, Some(Dimension::Speed)) => quantity::speed(text).is_ok_and(|speed| speed >= ceiling::SLOWEST),
        ("importance", _) => text.parse().is_ok_and(|share: f64| share <= 1.0),
        _ => quantity::integer(text).is_some(),
    }
}
