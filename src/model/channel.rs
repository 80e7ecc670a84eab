//! The separate networks, A to C, over which the copies of a VL travel.

use super::listing;
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Channel(u8);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Channels(u8);

impl Channel {
    pub const A: Self = Self(0);
    pub const ALL: [Self; 3] = [Self(0), Self(1), Self(2)];

    /// A is 0. `None` beyond the last channel.
    pub fn new(number: u8) -> Option<Self> {
        Self::ALL.get(usize::from(number)).copied()
    }

    pub fn number(self) -> u8 {
        self.0
    }

    pub fn letter(self) -> char {
        char::from(b'A' + self.0)
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.letter().fmt(f)
    }
}

impl Channels {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(0b111);

    /// Reads `A`, `A/B`, `a, b and c` or `AB`. Returns `None` for anything else, and for a letter that stands twice.
    pub fn parse(text: &str) -> Option<Self> {
        let mut channels = Self::NONE;
        for letter in text.to_uppercase().replace("AND", "").chars().filter(|c| c.is_alphanumeric()) {
            let channel = Channel::ALL.into_iter().find(|channel| channel.letter() == letter)?;
            if channels.contains(channel) {
                return None;
            }
            channels = channels.with(channel);
        }
        Some(channels).filter(|channels| !channels.is_empty())
    }

    /// Every set of `count` channels, in the order of the alphabet.
    pub fn sets_of(count: u8) -> impl Iterator<Item = Self> {
        (1..=Self::ALL.0).map(Self).filter(move |set| set.count() == count)
    }

    pub fn contains(self, channel: Channel) -> bool {
        self.0 & 1 << channel.0 != 0
    }

    pub fn with(self, channel: Channel) -> Self {
        Self(self.0 | 1 << channel.0)
    }

    pub fn within(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn count(self) -> u8 {
        self.0.count_ones() as u8
    }

    pub fn iter(self) -> impl Iterator<Item = Channel> {
        Channel::ALL.into_iter().filter(move |&channel| self.contains(channel))
    }
}

impl FromIterator<Channel> for Channels {
    fn from_iter<I: IntoIterator<Item = Channel>>(channels: I) -> Self {
        channels.into_iter().fold(Self::NONE, Self::with)
    }
}

impl fmt::Display for Channels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&listing(self.iter(), usize::MAX))
    }
}
