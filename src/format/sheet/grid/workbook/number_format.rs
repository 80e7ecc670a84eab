//! What a cell's number format shows beside the number.

use crate::format::sheet::text::is_among;
use crate::format::sheet::units::lone_unit;

/// These stand before an id or a port, and leave its number as it is.
const LABELS: &str = "vl id p port";
/// The ids of the formats `0%` and `0.00%`, which Excel's files use without defining them.
pub const BUILT_IN_PERCENTAGES: [u16; 2] = [9, 10];

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Shown {
    #[default]
    NumberAlone,
    /// The format shows a unit, as `0.0" Hz"` shows `Hz`.
    Unit(String),
    /// It shows other words, or a number that is not the stored one.
    More,
}

/// A format's first section, which is that of positive numbers.
#[derive(Default)]
struct FormatSection {
    /// The text on each side of the digits.
    before: String,
    after: String,
    has_digits: bool,
    /// A comma after the last digit divides the number by 1000.
    is_scaled: bool,
    /// With a condition, positive numbers may have other sections too.
    has_condition: bool,
}

impl FormatSection {
    fn parse(format: &str) -> Self {
        let mut section = Self::default();
        let format = format.replace("General", "0");
        let mut characters = format.chars();
        while let Some(character) = characters.next() {
            match character {
                ';' => break,
                '0' | '#' | '?' => {
                    section.has_digits = true;
                    section.is_scaled = false;
                }
                ',' => section.is_scaled = section.has_digits,
                '.' | '@' => {}
                // These pad with the next character. An exponent's sign is no text either.
                '_' | '*' => _ = characters.next(),
                'E' | 'e' if characters.as_str().starts_with(['+', '-']) => _ = characters.next(),
                '\\' => section.text().extend(characters.next()),
                '"' => section.text().extend(characters.by_ref().take_while(|&c| c != '"')),
                '[' => section.add_bracket(&characters.by_ref().take_while(|&c| c != ']').collect::<String>()),
                other => section.text().push(other),
            }
        }
        section
    }

    fn text(&mut self) -> &mut String {
        if self.has_digits { &mut self.after } else { &mut self.before }
    }

    /// A bracket holds a condition, a colour, or a text with its locale, as `[$Hz-407]` does.
    fn add_bracket(&mut self, content: &str) {
        self.has_condition |= content.starts_with(['<', '>', '=']);
        if let Some(text) = content.strip_prefix('$').and_then(|rest| rest.split('-').next()) {
            self.text().push_str(text);
        }
    }
}

pub fn shown(format: &str) -> Shown {
    let section = FormatSection::parse(format);
    if section.is_scaled || (section.has_condition && format.contains(['"', '\\', ','])) {
        return Shown::More;
    }
    shown_beside_digits(&section.before, &section.after)
}

/// A number as a spreadsheet displays it, such as `1,000.5 us`.
pub struct Displayed<'t> {
    before: &'t str,
    /// The digits, with their marks and exponent.
    pub digits: &'t str,
    after: &'t str,
}

impl<'t> Displayed<'t> {
    pub fn new(text: &'t str) -> Self {
        let (before, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(text.len()));
        let mut end = 0;
        for (at, character) in rest.char_indices() {
            if character.is_ascii_digit() {
                end = at + 1;
            } else if !character.is_whitespace() && !".,'’Ee+-".contains(character) {
                break;
            }
        }
        let (digits, after) = rest.split_at(end);
        Self { before, digits, after }
    }

    pub fn shown(&self) -> Shown {
        shown_beside_digits(self.before, self.after)
    }
}

fn shown_beside_digits(before: &str, after: &str) -> Shown {
    // A percentage shows a hundred times its number.
    if before.contains('%') || after.contains('%') {
        return Shown::More;
    }
    let [before, after] = [before, after].map(|text| text.trim_matches(|c: char| !c.is_alphanumeric()));
    if !before.is_empty() && !is_among(LABELS, &before.to_lowercase()) {
        return Shown::More;
    }
    match lone_unit(after) {
        Some(unit) => Shown::Unit(unit.into()),
        None if after.is_empty() => Shown::NumberAlone,
        None => Shown::More,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_shows_a_unit_or_more_or_nothing() {
        for format in ["General", "#,##0.00", "0.00E+00", "[Red]0_);(0)", "\"VL\"0000", "@", "_-* #,##0_-"] {
            assert_eq!(shown(format), Shown::NumberAlone, "{format}");
        }
        for format in ["0\" us\"", "0.0\" us\"_)", "0\\ \\u\\s", "General\" [us]\"", "0\" us max\"", "0 [$us-407]"] {
            assert_eq!(shown(format), Shown::Unit("us".into()), "{format}");
        }
        for format in ["0.0,\" ms\"", "0,", "0\" words\"", "\"0x\"0000", "[<100]0\" ms\";0\" us\"", "\"min \"0", "0%"] {
            assert_eq!(shown(format), Shown::More, "{format}");
        }
    }

    #[test]
    fn so_does_a_displayed_number() {
        for text in ["", "12", "-1,234.50", "1\u{a0}000,5", "1.00E+03", "VL0017"] {
            assert_eq!(Displayed::new(text).shown(), Shown::NumberAlone, "{text}");
        }
        for text in ["5 us", "1,000.5us", "5 [us]"] {
            assert_eq!(Displayed::new(text).shown(), Shown::Unit("us".into()), "{text}");
        }
        for text in ["5 words", "0x0010", "min 5", "1/2", "50%"] {
            assert_eq!(Displayed::new(text).shown(), Shown::More, "{text}");
        }
    }
}
