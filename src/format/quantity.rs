//! Numbers with units, read exactly.

use crate::model::{Bytes, Nanos, RemedyKind, Speed, ceiling};

/// Why a value was refused, and what to write instead.
#[derive(Debug, PartialEq)]
pub struct Refusal {
    pub cause: String,
    pub remedy: String,
    pub remedy_kind: RemedyKind,
}

impl Refusal {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into(), remedy_kind: RemedyKind::Edit }
    }

    pub fn of_kind(self, remedy_kind: RemedyKind) -> Self {
        Self { remedy_kind, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dimension {
    Time,
    Size,
    Speed,
}

impl Dimension {
    /// Returns the words for messages: its name, its smallest step, the usual unit, and all units.
    fn words(self) -> [&'static str; 4] {
        match self {
            Self::Time => ["time", "nanoseconds", "us", "ns, us, ms or s"],
            Self::Size => ["size", "bytes", "B", "B, kB, KiB or MiB"],
            Self::Speed => ["speed", "bits per second", "Mbps", "kbps, Mbps or Gbps"],
        }
    }

    /// Returns the size of this unit in the smallest step, or `None` if it is no unit of this dimension.
    pub fn scale(self, unit: &str) -> Option<i64> {
        // This is what ttec itself writes, hundreds of thousands of times in a large schedule.
        if (self, unit) == (Self::Time, "us") {
            return Some(1_000);
        }
        // Both the micro sign and the Greek letter are typed, and upper-casing makes a capital mu of them.
        let lower = unit.to_lowercase().replace(['\u{b5}', '\u{3bc}'], "u");
        match self {
            Self::Time => match lower.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(&lower) {
                "ns" | "nsec" | "nanosecond" => Some(1),
                "us" | "usec" | "microsecond" => Some(1_000),
                "ms" | "msec" | "millisecond" => Some(1_000_000),
                "s" | "sec" | "second" => Some(1_000_000_000),
                _ => None,
            },
            // `b` is a bit, and `KB` is 1000 to some and 1024 to others.
            Self::Size => match (unit, lower.as_str()) {
                ("B", _) | (_, "byte" | "bytes" | "octet" | "octets") => Some(1),
                ("kB", _) => Some(1_000),
                (_, "kib") => Some(1 << 10),
                (_, "mib") => Some(1 << 20),
                _ => None,
            },
            Self::Speed => {
                let prefixes = [("k", 1_000), ("m", 1_000_000), ("g", 1_000_000_000), ("", 1)];
                let (rest, scale) = prefixes.iter().find_map(|&(p, scale)| Some((lower.strip_prefix(p)?, scale)))?;
                let in_bytes = unit.ends_with("Bps") || unit.to_uppercase().ends_with("B/S") && unit.contains('B');
                let known = matches!(rest, "bps" | "b/s" | "bit/s" | "bits/s" | "bit" | "bitps" | "bit/sec");
                (known && !in_bytes).then_some(scale)
            }
        }
    }
}

/// Splits the text into the digits of a decimal number, their power of ten, and the text after the number.
fn split_number(text: &str) -> Option<(i128, i32, &str)> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let end = unsigned.find(|c: char| !c.is_ascii_digit() && c != '.' && c != '_').unwrap_or(unsigned.len());
    let (number, mut rest) = unsigned.split_at(end);
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if !number.bytes().any(|b| b.is_ascii_digit()) || fraction.contains(['.', '_']) {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let mut digits = whole.bytes().chain(fraction.bytes()).filter(u8::is_ascii_digit);
    let digits = digits.try_fold(0_i128, |n, digit| n.checked_mul(10)?.checked_add(i128::from(digit - b'0')))?;
    let mut exponent = -i32::try_from(fraction.len()).ok()?;
    if let Some(power) = rest.strip_prefix(['e', 'E']) {
        let end = power.find(|c: char| !c.is_ascii_digit() && c != '-' && c != '+').unwrap_or(power.len());
        exponent = exponent.checked_add(power[..end].parse().ok()?)?;
        rest = &power[end..];
    }
    Some((if text.starts_with('-') { -digits } else { digits }, exponent, rest.trim_start()))
}

/// Reads the quantity in its dimension's smallest step, if its magnitude is at most `largest`.
fn read(text: &str, dimension: Dimension, largest: i64, shown: &dyn std::fmt::Display) -> Result<i64, Refusal> {
    let [noun, step, usual, units] = dimension.words();
    let text = text.trim();
    let refuse = |cause: String, remedy: String| Err(Refusal::new(cause, remedy));
    let Some((digits, exponent, unit)) = split_number(text) else {
        return refuse(format!("`{text}` is not a {noun}"), format!("write a number and a unit, such as `100{usual}`"));
    };
    let scale = match dimension.scale(unit) {
        Some(scale) => scale,
        None if unit.is_empty() && digits == 0 => 1,
        None if unit.is_empty() => {
            let remedy = format!("write `{text}{usual}`, or use another of {units}");
            return Err(Refusal::new(format!("`{text}` has no unit"), remedy).of_kind(RemedyKind::AddUnit));
        }
        None if unit.starts_with(|c: char| c == ',' || c == '\'' || c.is_ascii_digit()) => {
            let remedy = "use a point for decimals, and no separator for thousands";
            return refuse(format!("the number in `{text}` is ambiguous"), remedy.into());
        }
        None => return refuse(format!("`{unit}` is not a unit of {noun}"), format!("use {units}")),
    };
    let scaled = digits.checked_mul(i128::from(scale));
    let power = 10_i128.checked_pow(exponent.unsigned_abs());
    let value = match scaled.zip(power) {
        Some((scaled, power)) if exponent >= 0 => scaled.checked_mul(power),
        Some((scaled, power)) if scaled % power == 0 => Some(scaled / power),
        _ if exponent < 0 => return refuse(format!("`{text}` is not a whole number of {step}"), "round it".into()),
        _ => None,
    };
    match value.filter(|value| value.unsigned_abs() <= largest as u128) {
        Some(value) => Ok(value as i64),
        None => refuse(format!("`{text}` is over the limit of {shown} for a {noun}"), "check the unit".into()),
    }
}

/// The time may be negative.
pub fn time(text: &str) -> Result<Nanos, Refusal> {
    read(text, Dimension::Time, ceiling::TIME.0, &ceiling::TIME).map(Nanos)
}

pub fn size(text: &str) -> Result<Bytes, Refusal> {
    read(text, Dimension::Size, 1 << 40, &"1048576MiB").map(Bytes)
}

pub fn speed(text: &str) -> Result<Speed, Refusal> {
    read(text, Dimension::Speed, ceiling::FASTEST.0, &ceiling::FASTEST).map(Speed)
}

/// Reads a whole number in decimal or, after `0x`, hexadecimal. Leading zeros do not make it octal.
pub fn integer(text: &str) -> Option<i64> {
    let text = text.trim().replace('_', "");
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(hex) => u32::from_str_radix(hex, 16).ok().map(i64::from),
        None => text.strip_suffix(".0").unwrap_or(&text).parse().ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_agree() {
        for text in
            ["1.5ms", "1500us", "1500 µs", "1500μs", "1_500 usec", "1.5 milliseconds", "15e-4 s", "1.50\u{a0}MS"]
        {
            assert_eq!(time(text), Ok(Nanos(1_500_000)), "{text}");
        }
        for text in ["100Mbps", "100 Mbit/s", "0.1Gbps", "100 Mb/s", "100 MBit/s", "100mbps", "100000000 bit/s"] {
            assert_eq!(speed(text), Ok(Speed(100_000_000)), "{text}");
        }
        for text in ["1024B", "1024 bytes", "1 KiB", "1.024kB", "1024 octets"] {
            assert_eq!(size(text), Ok(Bytes(1024)), "{text}");
        }
        assert_eq!(
            [integer("0x1F"), integer("010"), integer("1.5"), integer("0x-1")],
            [Some(31), Some(10), None, None]
        );
    }

    #[test]
    fn doubtful_values_are_refused() {
        for text in ["5", "0.5ns", "1,5ms", "1 500us", "1.2.3ms", "ms", "", "9e99s", "1e-99s", "3601s", "5m", "5ss"] {
            assert!(time(text).is_err(), "{text}");
        }
        assert!(
            speed("100MB/s").is_err() && speed("100MBps").is_err() && size("512b").is_err() && size("1KB").is_err()
        );
        assert_eq!(time("0"), Ok(Nanos(0)));
        assert_eq!(time("5").unwrap_err().remedy, "write `5us`, or use another of ns, us, ms or s");
    }
}
