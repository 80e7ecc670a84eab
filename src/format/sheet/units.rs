//! The units that a sheet may use, and where a heading states one.

use super::key::ColumnKey;
use super::text::{is_among, narrowed};
use crate::format::quantity::Dimension;

/// The unit of ids that are written without `0x`.
pub const HEX: &str = "hex";
/// The unit of a cable's length.
pub const METRES: &str = "m";

/// These may stand beside a unit, as in `(bytes, with FCS)`. Any other word may change it, as in `(x10 ms)`.
const WORDS_BESIDE_A_UNIT: &str =
    "in with incl including and fcs crc header headers frame total max maximum worst case e2e";

/// How many hertz this unit is.
pub fn hertz(unit: &str) -> Option<i64> {
    match unit.to_lowercase().as_str() {
        "hz" | "1/s" => Some(1),
        "khz" => Some(1_000),
        _ => None,
    }
}

pub fn is_bits(unit: &str) -> bool {
    unit.eq_ignore_ascii_case("bit") || unit.eq_ignore_ascii_case("bits")
}

/// Whether a cell of this key may have the unit.
pub fn is_unit_of(key: ColumnKey, unit: &str) -> bool {
    key.dimension().is_some_and(|dimension| dimension.scale(unit).is_some())
        || (key.is_interval() && hertz(unit).is_some())
        || (key.dimension() == Some(Dimension::Size) && is_bits(unit))
        || (key == ColumnKey::Id && unit.eq_ignore_ascii_case(HEX))
        || (key == ColumnKey::Propagation && unit == METRES)
}

/// Whether it is a unit of any kind. A lone `m` is not, since only a cable's length can have it.
pub fn is_unit(text: &str) -> bool {
    text == "b"
        || [ColumnKey::Period, ColumnKey::Size, ColumnKey::Speed, ColumnKey::Id]
            .into_iter()
            .any(|key| is_unit_of(key, text))
}

/// Whether the text names a unit of this key that is not `unit`.
pub fn names_other_unit(text: &str, key: ColumnKey, unit: &str) -> bool {
    let scale = |unit: &str| key.dimension().and_then(|dimension| dimension.scale(unit));
    let is_same =
        |other: &str| other.eq_ignore_ascii_case(unit) || (scale(other).is_some() && scale(other) == scale(unit));
    // The `s` of `Period(s)` is no second.
    let mut parts = text.split(|c: char| !c.is_alphanumeric()).filter(|&part| part != "s" || text == "s");
    parts.any(|part| is_unit_of(key, part) && !is_same(part))
}

/// The remedy for a unit that the key cannot have.
pub fn units_for(key: ColumnKey) -> &'static str {
    match key.dimension() {
        _ if key.is_interval() => "use ns, us, ms, s, Hz or kHz",
        _ if key == ColumnKey::Propagation => "use ns or us, or m for a length",
        Some(Dimension::Time) => "use ns, us, ms or s",
        Some(Dimension::Size) => "use B, kB, KiB or bits",
        Some(Dimension::Speed) => "use kbps, Mbps or Gbps",
        None => "this key has no unit",
    }
}

/// The unit to suggest for a column that states none.
pub fn usual_unit(key: ColumnKey, heading: &str) -> &'static str {
    let has = |words: &[&str]| words.iter().any(|word| heading.to_lowercase().contains(word));
    match key.dimension() {
        _ if key.is_interval() && has(&["rate", "freq"]) => "Hz",
        _ if key.is_interval() => "ms",
        _ if key == ColumnKey::Propagation && has(&["length", "distance"]) => METRES,
        _ if key == ColumnKey::Propagation => "ns",
        Some(Dimension::Size) => "B",
        Some(Dimension::Speed) => "Mbps",
        _ => "us",
    }
}

/// A heading, cut before its last part.
pub struct Split<'h> {
    pub stem: &'h str,
    /// This is the unit alone if only harmless words stand beside it, and otherwise the whole last part.
    pub unit: &'h str,
    /// The whole last part, if it stands in brackets.
    pub in_brackets: Option<&'h str>,
}

/// Cuts `Period (ms)`, `Period [ms]`, `period_ms` and `Period in ms`.
pub fn split(heading: &str) -> Option<Split<'_>> {
    let heading = heading.trim_end();
    let unclosed = heading.strip_suffix([')', ']']);
    let (stem, last) = match unclosed {
        Some(unclosed) => unclosed.rsplit_once(['(', '['])?,
        None => heading
            .rsplit_once(['_', ' ', '\n'])
            .filter(|(_, unit)| is_unit(unit))
            .or_else(|| heading.rsplit_once(['/', '_', ' ', '\n']))?,
    };
    let stem = without_last_in(stem.trim_end_matches([' ', '\n', '/', ',']));
    Some(Split { stem, unit: lone_unit(last).unwrap_or(last.trim()), in_brackets: unclosed.and(Some(last)) })
}

fn without_last_in(stem: &str) -> &str {
    match stem.len().checked_sub(3).and_then(|at| stem.split_at_checked(at)) {
        Some((rest, end)) if end.eq_ignore_ascii_case(" in") || end.eq_ignore_ascii_case("_in") => rest,
        _ => stem,
    }
}

/// The unit in a text of which every other word is harmless.
pub fn lone_unit(text: &str) -> Option<&str> {
    let words = || text.split([' ', ',', ';']).filter(|word| !word.is_empty());
    let unit = words().find(|word| is_unit(word))?;
    let is_harmless = |word: &str| is_among(WORDS_BESIDE_A_UNIT, &word.trim_end_matches('.').to_lowercase());
    words().all(|word| word == unit || is_harmless(word)).then_some(unit)
}

/// The unit that a heading states for this key. For a quantity, what stands in brackets is one, whatever it is.
pub fn stated_unit(key: ColumnKey, heading: &str) -> Option<String> {
    let heading = narrowed(heading);
    let Split { unit, in_brackets, .. } = split(&heading)?;
    let may_have_unit = key.is_quantity() || is_unit_of(key, unit);
    (may_have_unit && (is_unit(unit) || in_brackets.is_some())).then(|| unit.into())
}
