//! How a device with a target is wired.

use super::{Driver, MacAddress, Name, Port, Span};
use std::fmt;

/// Facts of the circuit board, as written. Their meaning is the chip's.
#[derive(Clone, Debug, Default)]
pub struct Board {
    pub clock: Option<(ClockSource, Span)>,
    pub host_port: Option<(Port, Span)>,
    pub oscillator: Option<(PartsPerBillion, Span)>,
    pub ports: Vec<BoardPort>,
    pub driver: Option<(&'static Driver, Span)>,
    pub bridge: Option<Bridge>,
}

/// What a switch with gates calls its bridge. Each part that is not stated has a stand-in.
#[derive(Clone, Debug)]
pub struct Bridge {
    pub name: Option<Name>,
    pub address: Option<MacAddress>,
    /// The number of its filtering database.
    pub database: Option<u32>,
    pub span: Span,
}

impl Board {
    pub fn driver(&self) -> &'static Driver {
        self.driver.as_ref().map_or(Driver::UNNAMED, |&(driver, _)| driver)
    }
}

/// How far an oscillator's rate may be from the network's time.
#[derive(Clone, Copy, Debug)]
pub struct PartsPerBillion(pub i64);

#[derive(Clone, Debug)]
pub struct BoardPort {
    pub port: Port,
    pub mode: Option<PortMode>,
    pub role: Option<PortRole>,
    pub rgmii_delay: Option<RgmiiDelay>,
    pub interface: Option<Name>,
    pub span: Span,
}

/// The clocks of an RGMII port that the chip delays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RgmiiDelay {
    Rx,
    Tx,
    Both,
}

/// Declares the words that a key of `board` takes. Any other word is kept, because only the target can say what to
/// write in its place.
macro_rules! board_words {
    ($(#[$comment:meta])* $name:ident { $($variant:ident = $word:literal),* }) => {
        $(#[$comment])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant,)*
            Unknown(String),
        }

        impl From<String> for $name {
            fn from(word: String) -> Self {
                match word.as_str() {
                    $($word => Self::$variant,)*
                    _ => Self::Unknown(word),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str(match self {
                    $(Self::$variant => $word,)*
                    Self::Unknown(word) => word,
                })
            }
        }
    };
}

board_words!(
    /// What drives a chip's schedule.
    ClockSource { Ptp = "ptp", FreeRunning = "free_running", As6802 = "as6802" }
);
board_words!(
    /// The interface between a port and its transceiver.
    PortMode { Mii = "mii", Rmii = "rmii", Rgmii = "rgmii", Sgmii = "sgmii" }
);
board_words!(
    /// Which end of that interface the port is.
    PortRole { Mac = "mac", Phy = "phy" }
);
