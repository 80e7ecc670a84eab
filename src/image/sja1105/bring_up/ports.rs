//! The clocks, pads and delays of each cabled port, which no block of the static configuration holds.

use crate::image::sja1105::Sja1105;
use crate::model::{BoardPort, Network, Node, PortMode, PortRole, RgmiiDelay, Speed};

const PLL1: u32 = 0x10_000A;
const DIVIDERS: u32 = 0x10_000B;
const CLOCKS: u32 = 0x10_0013;
const PADS: u32 = 0x10_0800;
const DELAYS: u32 = 0x10_0810;

/// These set the PLL to 50 MHz for RMII. The first does so while it is powered down.
const PLL1_WORDS: [u32; 2] = [0x0A01_0941, 0x0A01_0940];
const DIVIDER_OFF: u32 = 0x0A00_0801;
const DIVIDE_BY_1: u32 = 0x0A00_0800;
const DIVIDE_BY_10: u32 = 0x0A00_0824;
const FROM_PLL0: u32 = 0x0B;
const FROM_PLL1: u32 = 0x0E;
const FROM_DIVIDERS: u32 = 0x11;
/// This bit holds a clock back while its source changes.
const AUTOBLOCK: u32 = 0x800;
const RGMII_TX_PADS: u32 = 0x1A1A_1A1A;
const RX_PADS: u32 = 0x0202_0312;
/// One clock's byte of the delay register: a quarter of a turn, and the bits for bypass and power-down.
const QUARTER_TURN: u32 = 18 << 2;
const DELAY_OFF: u32 = 0b11;

const TEN_MEGABIT: Speed = Speed(10_000_000);
const GIGABIT: Speed = Speed(1_000_000_000);

pub struct Write {
    pub address: u32,
    pub word: u32,
}

/// The addresses of one port's clocks.
struct ClockAddresses {
    mii_tx: u32,
    mii_rx: u32,
    rmii_ref: u32,
    rgmii_tx: u32,
    ext_tx: u32,
    ext_rx: u32,
}

impl ClockAddresses {
    fn of(chip: Sja1105, port: u32) -> Self {
        let count = if chip == Sja1105::T { 7 } else { 6 };
        let base = CLOCKS + count * port;
        Self {
            mii_tx: base,
            mii_rx: base + 1,
            rmii_ref: base + 2,
            rgmii_tx: base + 3,
            ext_tx: base + count - 2,
            ext_rx: base + count - 1,
        }
    }
}

pub fn writes(chip: Sja1105, net: &Network, node: &Node) -> Vec<Write> {
    let mut cabled = Vec::new();
    for link in node.links.iter().map(|&link| &net.links[link]) {
        cabled.extend(node.board.ports.iter().find(|port| port.port == link.port).map(|port| (port, link.speed)));
    }
    let mut writes = Vec::new();
    if cabled.iter().any(|(port, _)| port.mode == Some(PortMode::Rmii) && port.role == Some(PortRole::Mac)) {
        writes.extend(PLL1_WORDS.map(|word| Write { address: PLL1, word }));
    }
    for (port, speed) in cabled {
        writes.extend(of_port(chip, port, speed).into_iter().map(|(address, word)| Write { address, word }));
    }
    writes
}

fn of_port(chip: Sja1105, port: &BoardPort, speed: Speed) -> Vec<(u32, u32)> {
    let number = u32::from(port.port.0);
    let clocks = ClockAddresses::of(chip, number);
    let divider = DIVIDERS + number;
    let from = |source: u32| source << 24 | AUTOBLOCK;
    let tx_pin = from(2 * number);
    let rx_pin = from(2 * number + 1);
    let divided = from(FROM_DIVIDERS + number);
    let division = if speed == TEN_MEGABIT { DIVIDE_BY_10 } else { DIVIDE_BY_1 };
    let is_mac = port.role == Some(PortRole::Mac);
    let mut writes = match port.mode {
        Some(PortMode::Mii) if is_mac => vec![(divider, DIVIDER_OFF), (clocks.mii_tx, tx_pin), (clocks.mii_rx, rx_pin)],
        Some(PortMode::Mii) => vec![
            (divider, division),
            (clocks.mii_tx, divided),
            (clocks.mii_rx, rx_pin),
            (clocks.ext_tx, divided),
            (clocks.ext_rx, divided),
        ],
        Some(PortMode::Rmii) if is_mac => {
            vec![(divider, DIVIDER_OFF), (clocks.rmii_ref, tx_pin), (clocks.ext_tx, from(FROM_PLL1))]
        }
        Some(PortMode::Rmii) => vec![(divider, DIVIDER_OFF), (clocks.rmii_ref, tx_pin)],
        Some(PortMode::Rgmii) if speed == GIGABIT => vec![(divider, DIVIDER_OFF), (clocks.rgmii_tx, from(FROM_PLL0))],
        Some(PortMode::Rgmii) => vec![(divider, division), (clocks.rgmii_tx, divided)],
        // SGMII has a clock of its own, and its PCS is the board's to set up.
        _ => Vec::new(),
    };
    if port.mode == Some(PortMode::Rgmii) {
        writes.push((PADS + 2 * number, RGMII_TX_PADS));
        if chip == Sja1105::QS {
            writes.extend(delay_words(port.rgmii_delay).into_iter().map(|word| (DELAYS + number, word)));
        }
    }
    writes.push((PADS + 2 * number + 1, RX_PADS));
    writes
}

/// A delay line is tuned while it is off, and then switched on.
fn delay_words(clocks: Option<RgmiiDelay>) -> Vec<u32> {
    let word = |is_on: bool| {
        let byte = |clock: RgmiiDelay| match clocks == Some(clock) || clocks == Some(RgmiiDelay::Both) {
            true if is_on => QUARTER_TURN,
            true => QUARTER_TURN | DELAY_OFF,
            false => DELAY_OFF,
        };
        byte(RgmiiDelay::Rx) << 8 | byte(RgmiiDelay::Tx)
    };
    if clocks.is_some() { vec![word(false), word(true)] } else { vec![word(false)] }
}
