//! How a device with a target is wired.

use super::{Driver, Name, Port, Span};

/// Facts of the circuit board, as written. Their meaning is the chip's.
#[derive(Clone, Debug, Default)]
pub struct Board {
    pub clock: Option<(String, Span)>,
    pub host_port: Option<(Port, Span)>,
    pub oscillator: Option<(PartsPerBillion, Span)>,
    pub ports: Vec<BoardPort>,
    pub driver: Option<(&'static Driver, Span)>,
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
    /// Empty if it is not stated, as is the role.
    pub mode: String,
    pub role: String,
    pub rgmii_delay: Option<&'static str>,
    pub interface: Option<Name>,
    pub span: Span,
}
