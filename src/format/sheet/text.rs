//! How the text of cells and headings is compared.

use crate::format::normalised;
use unicode_normalization::UnicodeNormalization;

/// Replaces full-width characters, as East Asian keyboards type them, with ordinary ones.
pub fn narrowed(text: &str) -> String {
    let narrow = |c: char| if ('！'..='～').contains(&c) { c.nfkc().next().unwrap_or(c) } else { c };
    text.chars().map(narrow).collect()
}

/// Replaces each run of spaces and line breaks with one space.
pub fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Returns a form of the text in which case, line breaks and the like make no difference.
pub fn comparable(text: &str) -> String {
    on_one_line(&normalised(&narrowed(text))).to_lowercase()
}

pub fn is_same_text(a: &str, b: &str) -> bool {
    a == b || comparable(a) == comparable(b)
}

/// Keeps only the letters and digits, in lower case.
pub fn squeezed(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Returns the runs of letters and digits, in lower case.
pub fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// Whether a list of words, with spaces between them, has this one.
pub fn is_among(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

/// An empty text counts as a dash too.
pub fn is_dash(text: &str) -> bool {
    text.chars().all(|c| matches!(c, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}'))
}

/// Whether the cell says that there is no value.
pub fn is_placeholder(text: &str) -> bool {
    is_dash(text)
        || ["n/a", "n.a.", "n.a", "na", "none", "not applicable"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

pub fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}
