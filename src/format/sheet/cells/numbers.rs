//! Numbers as sheets write them: with a decimal comma, or with thousands grouped by any mark.

use crate::format::sheet::entry::DecimalMark;
use crate::format::sheet::text::narrowed;

pub struct Number {
    /// The digits are written with a decimal point and no grouping.
    pub digits: String,
    /// The other reading, if its one mark may group thousands as well as start decimals.
    pub if_grouped: Option<String>,
    /// The mark that starts the decimals of `digits`; or, in `1,000,000`, the one that would.
    pub decimal_mark: Option<DecimalMark>,
    /// What follows it: a unit, or nothing.
    pub rest: String,
}

fn is_group_mark(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\'' | '’')
}

/// Returns `None` if the text's marks make no number.
pub fn read(text: &str) -> Option<Number> {
    let text = narrowed(text);
    let in_number = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | '+' | '-') || is_group_mark(c);
    let (written, after) = text.split_at(text.find(|c| !in_number(c)).unwrap_or(text.len()));
    let written = written.trim();
    let (exponent, rest) = after.split_at(if written.is_empty() { 0 } else { exponent_length(after) });

    let marks: Vec<char> = written.chars().filter(|c| matches!(c, '.' | ',')).collect();
    let decimal_mark = match marks[..] {
        [] => None,
        [.., ',', ','] => Some(DecimalMark::Point),
        [.., '.', '.'] | [.., ','] => Some(DecimalMark::Comma),
        [.., _] => Some(DecimalMark::Point),
    };
    let mark = if decimal_mark == Some(DecimalMark::Comma) { ',' } else { '.' };
    let (whole, fraction) = written.rsplit_once(mark).unwrap_or((written, ""));
    let groups: Vec<_> = whole.split(|c| is_group_mark(c) || c == '.' || c == ',').collect();
    if groups[1..].iter().any(|group| group.len() != 3) || !fraction.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let decimals = match fraction {
        "" => String::new(),
        _ if fraction.bytes().all(|digit| digit == b'0') => ".0".into(),
        _ => format!(".{fraction}"),
    };
    let could_group = fraction.len() == 3
        && whole.len() <= 3
        && !whole.trim_start_matches(['0', '+', '-']).is_empty()
        && exponent.is_empty();
    Some(Number {
        digits: format!("{}{decimals}{exponent}", groups.concat()),
        if_grouped: could_group.then(|| format!("{whole}{fraction}")),
        decimal_mark,
        rest: rest.trim().into(),
    })
}

/// Returns the length of the `E+03` with which the text begins, or 0 if there is none.
fn exponent_length(text: &str) -> usize {
    let Some(power) = text.strip_prefix(['e', 'E']) else { return 0 };
    1 + power.find(|c: char| !matches!(c, '0'..='9' | '+' | '-')).unwrap_or(power.len())
}
