//! Words that stand above a heading, under it or in its brackets, and whether they change what its column means.

use super::headings::whole_meaning;
use super::key::{ColumnKey, Holds};
use super::text::{is_among, starts_with_digit, words};
use super::units::{is_unit, is_unit_of};

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Harmless,
    /// ttec does not know the words, so they may change the meaning.
    Unknown,
    /// The column holds something else than its key, as `Size` does under `Min`.
    Changing,
}

/// These only group columns, or say what is true of any requirement.
const HARMLESS: &str = "s in of the and vl vls virtual link links frame frames message messages flow flows stream streams \
    identification identity general parameter parameters properties attributes characteristics definition configuration \
    timing time temporal traffic routing addressing network ethernet afdx requirement requirements required specified \
    constraint constraints end ends system systems es lru node nodes device devices unit units name names dec decimal \
    cable cables connection physical table list icd";
/// These make a quantity another one than the requirement.
const CHANGING: &str = "min minimum least average avg mean typical typ measured observed";
const OF_UPPER_BOUNDS: &str = "max maximum worst case upper limit bound";

/// The words that are harmless beside this key alone.
fn harmless_beside(key: ColumnKey) -> [&'static str; 2] {
    match key {
        ColumnKey::Size => [OF_UPPER_BOUNDS, "with incl including fcs crc header headers total"],
        ColumnKey::Payload => [OF_UPPER_BOUNDS, "payload data"],
        ColumnKey::Overhead => [OF_UPPER_BOUNDS, "with incl including fcs crc header headers total"],
        ColumnKey::MaxLatency | ColumnKey::Deadline => [OF_UPPER_BOUNDS, "e2e to total"],
        ColumnKey::Wcet => [OF_UPPER_BOUNDS, "wcet"],
        ColumnKey::Jitter => [OF_UPPER_BOUNDS, "rc"],
        ColumnKey::MaxSkew => [OF_UPPER_BOUNDS, "redundancy"],
        ColumnKey::Propagation => [OF_UPPER_BOUNDS, "length"],
        ColumnKey::Period => ["tt nominal", "schedule"],
        ColumnKey::Release | ColumnKey::Offset => ["tt", "schedule window"],
        ColumnKey::Bag => ["rc", "min minimum least"],
        ColumnKey::MinGap => ["", "min minimum least"],
        ColumnKey::Priority => ["rc", "0 7 high low"],
        ColumnKey::Class => ["tt rc be", "or"],
        ColumnKey::Redundancy | ColumnKey::Channels => ["a b c redundancy", "y n yes no or"],
        ColumnKey::PortA => ["from source src", "a 1"],
        ColumnKey::PortB => ["to destination dest dst", "b 2"],
        _ => ["", ""],
    }
}

/// Whether the text would change a quantity under it, and so is more than a title.
pub fn speaks_of_a_quantity(text: &str) -> bool {
    let is_factor = |word: &str| word.strip_prefix('x').is_some_and(starts_with_digit);
    is_unit(text)
        || words(text).any(|word| is_among(CHANGING, &word) || is_among("per payload", &word) || is_factor(&word))
}

/// The sign in a heading such as `Latency ≥`, if it says that the numbers are not plainly this key's.
pub fn contrary_sign(key: ColumnKey, heading: &str) -> Option<char> {
    let is_lower_bound = matches!(key, ColumnKey::Bag | ColumnKey::MinGap);
    let signs = if is_lower_bound { "<≤±~≈" } else { ">≥±~≈" };
    heading.chars().find(|&sign| key.is_quantity() && signs.contains(sign))
}

/// The word that makes a heading such as `Min latency` another quantity than the key that it resembles.
pub fn changing_word(key: ColumnKey, heading: &str) -> Option<String> {
    let is_harmless = |word: &str| harmless_beside(key).iter().any(|list| is_among(list, word));
    words(heading).find(|word| key.is_quantity() && is_among(CHANGING, word) && !is_harmless(word))
}

pub fn effect(holds: Holds, key: ColumnKey, qualifier: &str) -> Effect {
    if contrary_sign(key, qualifier).is_some() {
        return Effect::Unknown;
    }
    // `Receivers` above the columns of a matrix, or `Size` above `Lmax`.
    if whole_meaning(holds, qualifier).is_some_and(|meaning| meaning.key == key) {
        return Effect::Harmless;
    }
    let is_harmless = |word: &str| {
        is_among(HARMLESS, word)
            || harmless_beside(key).iter().any(|list| is_among(list, word))
            || is_unit_of(key, word)
    };
    let is_changing = |word: &str| is_among(CHANGING, word) || (key == ColumnKey::Size && word == "payload");
    // The words are in lower case, in which the B for a byte is no unit.
    let is_byte = |word: &str| key.is_quantity() && word == "b";
    let others: Vec<_> = words(qualifier).filter(|word| !is_harmless(word) && !is_byte(word)).collect();
    if others.is_empty() {
        Effect::Harmless
    } else if key.is_quantity() && others.iter().all(|word| is_changing(word)) {
        Effect::Changing
    } else {
        Effect::Unknown
    }
}
