//! Ethernet addresses.

use std::fmt;

/// The first octet is the most significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MacAddress(u64);

impl MacAddress {
    const BROADCAST: u64 = (1 << 48) - 1;
    /// Bridges never forward the sixteen addresses from here.
    const LINK_LOCAL: u64 = 0x0180_C200_0000;

    /// Joins the upper 32 bits and the lower 16.
    pub fn new(upper: u32, lower: u16) -> Self {
        Self(u64::from(upper) << 16 | u64::from(lower))
    }

    /// Reads six pairs of hexadecimal digits, with colons or hyphens between them.
    pub fn parse(text: &str) -> Option<Self> {
        let octets: Vec<_> = text.trim().split([':', '-']).collect();
        let is_octet = |octet: &&str| octet.len() == 2 && octet.bytes().all(|digit| digit.is_ascii_hexdigit());
        if octets.len() != 6 || !octets.iter().all(is_octet) {
            return None;
        }
        u64::from_str_radix(&octets.concat(), 16).ok().map(Self)
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    pub fn octets(self) -> [u8; 6] {
        let [_, _, octets @ ..] = self.0.to_be_bytes();
        octets
    }

    pub fn upper(self) -> u32 {
        (self.0 >> 16) as u32
    }

    pub fn lower(self) -> u16 {
        self.0 as u16
    }

    pub fn is_group(self) -> bool {
        self.0 >> 40 & 1 == 1
    }

    /// Whether a bridge gives it a meaning of its own.
    pub fn is_reserved(self) -> bool {
        self.0 == 0 || self.0 == Self::BROADCAST || self.0 & !0xF == Self::LINK_LOCAL
    }

    /// The address as IEEE writes it, such as `03-00-00-00-00-0A`.
    pub fn with_hyphens(self) -> String {
        self.to_string().to_uppercase().replace(':', "-")
    }
}

/// Shows the address as Linux writes it, such as `03:00:00:00:00:0a`.
impl fmt::Display for MacAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, last] = self.octets();
        write!(f, "{a:02x}:{b:02x}:{c:02x}:{d:02x}:{e:02x}:{last:02x}")
    }
}
