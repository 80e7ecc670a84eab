//! Everything that a host does over SPI, from reset to a running schedule, as data for templates/ttec_sja1105.h.

mod ports;
mod sequence;

use super::drift::{PTP_UNIT, follows_ptp};
use super::events::{self, Plan};
use super::{Sja1105, StaticConfig, TICK};
use crate::image::target::{Device, Format};
use crate::model::{Nanos, Node, PortMode};
use sequence::{Action, BringUpFailure, BringUpPhase, BringUpStep, MAX_WORDS};

const FORMAT: &str = "sja1105-bring-up";

const DEVICE_ID: u32 = 0x0;
const STATUS: u32 = 0x1;
const ADDRESS_STATUS: u32 = 0x3;
const PRODUCT_ID: u32 = 0x10_0BC3;
const RESET: u32 = 0x10_0440;
const CONFIGURATION: std::ops::Range<u32> = 0x2_0000..0x10_0000;

/// Bits 19 to 4 of the product id. The Q and the S share a device id, and only the S has SGMII.
const PART_NUMBER: u32 = 0xFFFF << 4;
const PART_NUMBER_OF_S: u32 = 0x9A87 << 4;

const ALL_PORTS: u32 = 0x1F;
/// This bit is set while the address table is being cleared, when it cannot be loaded.
const ADDRESSES_BUSY: u32 = 1;
const ACCEPTED: u32 = 1 << 31;
const REFUSALS: [(u32, BringUpFailure); 3] =
    [(1 << 29, BringUpFailure::IdMismatch), (1 << 30, BringUpFailure::BlockCrc), (1 << 28, BringUpFailure::GlobalCrc)];
const PTP_VALID: u32 = 1 << 31;
const PTP_START: u32 = 1 << 30;
const PTP_STOP: u32 = 1 << 29;

/// These waits let a frame under way end, and the reset finish.
const DRAIN_MICROS: u32 = 1_000;
const RESET_MICROS: u32 = 5_000;
/// The routine waits a millisecond between two tries.
const BUSY_TRIES: u32 = 1_000;
const RUNNING_TRIES: u32 = 10;
/// How far ahead the start is put, so that it is still to come when the chip is told. Linux leaves as much.
const START_LEAD: Nanos = Nanos(1_000_000_000);

/// What differs between the generations.
struct Registers {
    inhibit: u32,
    cold_reset: u32,
    start_time: u32,
    ptp_control: u32,
    ptp_clock: u32,
    correction_period: u32,
    /// This bit takes timestamps from the corrected clock. It cannot be read back, so every write of the control word
    /// has it.
    corrected_stamps: u32,
}

const OF_T: Registers = Registers {
    inhibit: 0x11,
    cold_reset: 0x8,
    start_time: 0x12,
    ptp_control: 0x17,
    ptp_clock: 0x18,
    correction_period: 0x1D,
    corrected_stamps: 1 << 1,
};
const OF_QS: Registers = Registers {
    inhibit: 0x12,
    cold_reset: 0x4,
    start_time: 0x13,
    ptp_control: 0x18,
    ptp_clock: 0x19,
    correction_period: 0x1E,
    corrected_stamps: 1 << 2,
};

struct Sequence {
    registers: &'static Registers,
    phase: BringUpPhase,
    steps: Vec<BringUpStep>,
}

impl Sequence {
    fn add(&mut self, action: Action, address: u32, words: &[u32]) {
        self.steps.push(BringUpStep { phase: self.phase, action, address, words: words.into() });
    }

    fn expect(&mut self, address: u32, mask: u32, value: u32, tries: u32, failure: BringUpFailure) {
        self.add(Action::Expect, address, &[mask, value, tries, failure as u32]);
    }

    fn command(&mut self, bits: u32) {
        self.add(Action::Write, self.registers.ptp_control, &[PTP_VALID | self.registers.corrected_stamps | bits]);
    }

    /// These steps only read, so the wrong chip is left as it was.
    fn identify(&mut self, chip: Sja1105, node: &Node) {
        self.expect(DEVICE_ID, u32::MAX, chip.device_id(), 1, BringUpFailure::WrongChip);
        if node.board.ports.iter().any(|port| port.mode == Some(PortMode::Sgmii)) {
            self.expect(PRODUCT_ID, PART_NUMBER, PART_NUMBER_OF_S, 1, BringUpFailure::WrongChip);
        }
    }

    fn load(&mut self, chip: Sja1105, configuration: &[u8]) {
        self.add(Action::Write, self.registers.inhibit, &[ALL_PORTS]);
        self.add(Action::Delay, 0, &[DRAIN_MICROS]);
        self.add(Action::Write, RESET, &[self.registers.cold_reset]);
        self.add(Action::Delay, 0, &[RESET_MICROS]);
        if chip == Sja1105::QS {
            self.expect(ADDRESS_STATUS, ADDRESSES_BUSY, 0, BUSY_TRIES, BringUpFailure::Busy);
        }
        let words: Vec<_> = configuration.as_chunks::<4>().0.iter().map(|&word| u32::from_be_bytes(word)).collect();
        for (address, piece) in CONFIGURATION.step_by(MAX_WORDS).zip(words.chunks(MAX_WORDS)) {
            self.add(Action::Write, address, piece);
        }
        for (bit, failure) in REFUSALS {
            self.expect(STATUS, bit, 0, 1, failure);
        }
        self.expect(STATUS, ACCEPTED, ACCEPTED, 1, BringUpFailure::NotAccepted);
    }

    /// The engine starts a tick before a cycle, because its entry point cannot have a delta of zero.
    fn start_and_stop(&mut self, cycle: Nanos) -> Result<(), String> {
        let units = |time: Nanos| u32::try_from(time / PTP_UNIT).map_err(|_| format!("{time} fits no PTP register"));
        let registers = self.registers;
        self.phase = BringUpPhase::Start;
        self.add(Action::Write, registers.correction_period, &[units(cycle)?]);
        let timing = [registers.ptp_clock, units(cycle)?, units(START_LEAD)?, units(TICK)?];
        self.add(Action::SetStart, registers.start_time, &timing);
        self.command(PTP_START);
        self.add(Action::AwaitStart, registers.ptp_clock, &[]);
        self.expect(registers.ptp_control, PTP_START, PTP_START, RUNNING_TRIES, BringUpFailure::NotRunning);
        self.phase = BringUpPhase::Stop;
        self.command(PTP_STOP);
        Ok(())
    }
}

pub struct BringUp(pub Sja1105);

impl Format for BringUp {
    fn name(&self) -> &'static str {
        FORMAT
    }

    fn ending(&self) -> &'static str {
        "sja1105.bringup"
    }

    fn is_binary(&self) -> bool {
        true
    }

    fn encode(&self, device: Device) -> Result<Vec<u8>, String> {
        let chip = self.0;
        let net = &*device.verified.net;
        let node = &net.nodes[device.node];
        let registers = if chip == Sja1105::T { &OF_T } else { &OF_QS };
        let mut sequence = Sequence { registers, phase: BringUpPhase::Load, steps: Vec::new() };
        sequence.identify(chip, node);
        sequence.load(chip, &StaticConfig(chip).encode(device)?);
        for write in ports::writes(chip, net, node) {
            sequence.add(Action::Write, write.address, &[write.word]);
        }
        sequence.command(0);
        let plan = Plan::new(net, device.node, &events::flows(net, device.node, &device.verified.timetable));
        if follows_ptp(node) && !plan.events.is_empty() {
            sequence.start_and_stop(plan.cycle)?;
        }
        Ok(sequence::encode(&sequence.steps))
    }

    fn decode(&self, bytes: &[u8]) -> Option<Result<serde_json::Value, String>> {
        Some(sequence::decode(bytes)?.map(|steps| sequence::listing(&steps, bytes)))
    }

    /// Replays the static configuration that the sequence loads. Its other steps are not replayed.
    fn replay(&self, device: Device, bytes: &[u8]) -> Vec<String> {
        let steps = sequence::decode(bytes).and_then(Result::ok).unwrap_or_default();
        let pieces = steps.iter().filter(|step| step.action == Action::Write && CONFIGURATION.contains(&step.address));
        let loaded: Vec<_> = pieces.flat_map(|step| &step.words).flat_map(|word| word.to_be_bytes()).collect();
        let faults = StaticConfig(self.0).replay(device, &loaded);
        faults.into_iter().map(|cause| format!("it loads a wrong configuration: {cause}")).collect()
    }

    fn absence(&self) -> &'static str {
        "this bring-up sequence is missing; ttec 0.1.0 wrote none, and its chip images must be built again"
    }
}
