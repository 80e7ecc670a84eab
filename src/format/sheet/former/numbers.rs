//! Numbers as sheets write them: with a decimal comma, or with thousands grouped by any mark.

use super::headings::narrowed;

pub struct Number {
    /// With a decimal point and no grouping.
    pub digits: String,
    /// The other reading, if its one mark may group thousands as well as start decimals.
    pub if_grouped: Option<String>,
    pub has_comma: bool,
    /// What follows it: a unit, or nothing.
    pub rest: String,
}

/// Whether a comma in this text can only start decimals.
pub fn has_decimal_comma(text: &str) -> bool {
    text.contains(',')
        && !text.contains('.')
        && read(text).is_some_and(|number| number.if_grouped.is_none() && number.digits.contains('.'))
}

/// `None` if its marks make no number.
pub fn read(text: &str) -> Option<Number> {
    let text = narrowed(text);
    let is_group_mark = |c: char| c.is_whitespace() || matches!(c, '\'' | '’');
    let in_number = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | '+' | '-') || is_group_mark(c);
    let mut end = text.find(|c| !in_number(c)).unwrap_or(text.len());
    let (written, mut exponent) = (text[..end].trim(), "");
    if let Some(power) = text[end..].strip_prefix(['e', 'E']).filter(|_| !written.is_empty()) {
        let length = 1 + power.find(|c: char| !matches!(c, '0'..='9' | '+' | '-')).unwrap_or(power.len());
        (exponent, end) = (&text[end..end + length], end + length);
    }
    let marks: Vec<char> = written.chars().filter(|c| matches!(c, '.' | ',')).collect();
    let decimal = match marks[..] {
        [.., before, last] if before == last => None,
        [.., last] => Some(last),
        [] => None,
    };
    let (whole, fraction) = decimal.and_then(|mark| written.rsplit_once(mark)).unwrap_or((written, ""));
    let groups: Vec<_> = whole.split(|c| is_group_mark(c) || c == '.' || c == ',').collect();
    if groups[1..].iter().any(|group| group.len() != 3) {
        return None;
    }
    let could_group = fraction.len() == 3 && whole.len() <= 3 && !whole.trim_start_matches(['0', '+', '-']).is_empty();
    let point = if fraction.is_empty() { "" } else { "." };
    let decimals = if fraction.bytes().all(|digit| digit == b'0') && !fraction.is_empty() { "0" } else { fraction };
    Some(Number {
        digits: format!("{}{point}{decimals}{exponent}", groups.concat()),
        if_grouped: (could_group && exponent.is_empty()).then(|| format!("{whole}{fraction}")),
        has_comma: decimal == Some(','),
        rest: text[end..].trim().into(),
    })
}
