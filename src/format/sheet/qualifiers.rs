//! Words that stand above a heading, under it or in its brackets, and whether they change what its column means.

use super::headings::whole_meaning;
use super::key::{Holds, Key};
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
fn harmless_beside(key: Key) -> [&'static str; 2] {
    match key {
        Key::Size => [OF_UPPER_BOUNDS, "with incl including fcs crc header headers total"],
        Key::Payload => [OF_UPPER_BOUNDS, "payload data"],
        Key::Overhead => [OF_UPPER_BOUNDS, "with incl including fcs crc header headers total"],
        Key::MaxLatency | Key::Deadline => [OF_UPPER_BOUNDS, "e2e to total"],
        Key::Wcet => [OF_UPPER_BOUNDS, "wcet"],
        Key::Jitter => [OF_UPPER_BOUNDS, "rc"],
        Key::MaxSkew => [OF_UPPER_BOUNDS, "redundancy"],
        Key::Propagation => [OF_UPPER_BOUNDS, "length"],
        Key::Period => ["tt nominal", "schedule"],
        Key::Release | Key::Offset => ["tt", "schedule window"],
        Key::Bag => ["rc", "min minimum least"],
        Key::MinGap => ["", "min minimum least"],
        Key::Priority => ["rc", "0 7 high low"],
        Key::Class => ["tt rc be", "or"],
        Key::Redundancy | Key::Channels => ["a b c redundancy", "y n yes no or"],
        Key::PortA => ["from source src", "a 1"],
        Key::PortB => ["to destination dest dst", "b 2"],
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
pub fn contrary_sign(key: Key, heading: &str) -> Option<char> {
    let is_lower_bound = matches!(key, Key::Bag | Key::MinGap);
    let signs = if is_lower_bound { "<≤±~≈" } else { ">≥±~≈" };
    heading.chars().find(|&sign| key.is_quantity() && signs.contains(sign))
}

pub fn effect(holds: Holds, key: Key, qualifier: &str) -> Effect {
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
    let is_changing = |word: &str| is_among(CHANGING, word) || (key == Key::Size && word == "payload");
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
