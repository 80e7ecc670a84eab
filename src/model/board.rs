//! How a device with a target is wired.

use super::{Driver, MacAddress, Name, Port, Span};

/// Facts of the circuit board, as written. Their meaning is the chip's.
#[derive(Clone, Debug, Default)]
pub struct Board {
    pub clock: Option<(String, Span)>,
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
    /// The mode and the role are empty if they are not stated.
    pub mode: String,
    pub role: String,
    pub rgmii_delay: Option<&'static str>,
    pub interface: Option<Name>,
    pub span: Span,
}
