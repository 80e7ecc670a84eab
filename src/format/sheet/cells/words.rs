//! The words that sheets use for values.

use crate::format::quantity;
use crate::format::sheet::text::{is_among, squeezed, words};
use crate::format::sheet::units::HEX;

/// The traffic class of a row.
#[derive(Clone, Copy, PartialEq)]
pub enum RowClass {
    TimeTriggered,
    RateConstrained,
    /// Such a row is no VL.
    BestEffort,
}

impl RowClass {
    pub fn parse(text: &str) -> Option<Self> {
        match squeezed(text).as_str() {
            "tt" | "timetriggered" => Some(Self::TimeTriggered),
            "rc" | "rateconstrained" | "afdx" => Some(Self::RateConstrained),
            "be" | "besteffort" => Some(Self::BestEffort),
            _ => None,
        }
    }

    /// Returns the class as a description writes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::TimeTriggered => "tt",
            Self::RateConstrained => "rc",
            Self::BestEffort => "be",
        }
    }
}

/// Whether a redundancy says only that there is one, and not how many copies.
pub fn is_yes(text: &str) -> bool {
    matches!(squeezed(text).as_str(), "yes" | "y" | "true")
}

/// Reads the number of copies from a word, or from the letters of the networks that carry the VL.
pub fn copies(text: &str) -> Option<u8> {
    match squeezed(text).replace("and", "").as_str() {
        "no" | "n" | "false" | "single" | "simplex" | "a" | "b" | "c" => Some(1),
        "dual" | "duplex" | "both" | "ab" | "ac" | "bc" => Some(2),
        "triple" | "triplex" | "abc" => Some(3),
        _ => is_yes(text).then_some(2),
    }
}

pub fn priority(text: &str) -> Option<u8> {
    match text.to_lowercase().as_str() {
        "high" => Some(1),
        "low" => Some(0),
        _ => None,
    }
}

/// Reads the number in `17`, `0x11`, `VL17` or `VL_17`; or in `11` and `11h`, if the column's unit is `hex`.
pub fn id(text: &str, unit: Option<&str>) -> Option<u16> {
    if unit.is_some_and(|unit| unit.eq_ignore_ascii_case(HEX)) {
        let digits = text.trim_start_matches("0x").trim_start_matches("0X").trim_end_matches(['h', 'H']);
        return u16::from_str_radix(digits, 16).ok();
    }
    let number = match text.split_at_checked(2) {
        Some((prefix, rest)) if prefix.eq_ignore_ascii_case("vl") => rest.trim_start_matches([' ', '_', '-', '#']),
        _ => text,
    };
    quantity::integer(number)?.try_into().ok()
}

/// Reads the speed in `100BASE-TX`, `10GBASE-SR` and `100M`.
pub fn medium_speed(text: &str) -> Option<String> {
    let text = text.to_uppercase().replace(' ', "");
    let speed = match text.split_once("BASE") {
        Some((speed, _)) if speed.ends_with(['M', 'G']) => format!("{speed}bps"),
        Some((speed, _)) => format!("{speed}Mbps"),
        None if text.ends_with(['M', 'G']) => format!("{text}bps"),
        None => return None,
    };
    quantity::speed(&speed).is_ok().then_some(speed)
}

/// Whether unknown words follow the medium, as in `1000BASE-T, forced to 100`.
pub fn has_more_than_a_medium(text: &str) -> bool {
    let text = text.to_lowercase();
    let after_base = text.split_once("base").map_or("", |(_, rest)| rest);
    words(after_base).skip(1).any(|word| !is_among("full duplex fd fdx copper fibre fiber", &word))
}

/// Reads the number in `P5` or `Port 5`.
pub fn port(text: &str) -> Option<u16> {
    let text = text.to_lowercase();
    text.strip_prefix("port").or(text.strip_prefix('p'))?.trim().parse().ok()
}

/// What a cell of a matrix says of the end system above it.
#[derive(Clone, Copy, PartialEq)]
pub enum MatrixMark {
    Receives,
    Sends,
    Neither,
}

pub fn matrix_mark(text: &str) -> Option<MatrixMark> {
    match text.to_lowercase().as_str() {
        "x" | "×" | "✓" | "✔" | "●" | "•" | "1" | "y" | "yes" | "true" | "r" | "rx" | "d" => {
            Some(MatrixMark::Receives)
        }
        "t" | "tx" | "s" => Some(MatrixMark::Sends),
        "0" | "n" | "no" | "false" => Some(MatrixMark::Neither),
        _ => None,
    }
}
