//! The file that holds a bring-up sequence: big-endian words, as on the SPI bus. docs/sja1105.md has the layout.

use crate::image::{crc32, crcs_agree};
use serde::Serialize;
use serde_json::{Value, json};

const MAGIC: &[u8; 4] = b"TTBU";
const VERSION: u32 = 1;
/// The header holds the magic, the version and the size in bytes.
const HEADER_WORDS: usize = 3;
/// One SPI transfer carries at most this many words.
pub const MAX_WORDS: usize = 64;

/// Which call of the C routine plays a step.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum BringUpPhase {
    Load = 1,
    Start,
    Stop,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Write = 1,
    Delay,
    Expect,
    SetStart,
    AwaitStart,
}

/// The values of `ttec_sja1105_status` with which an expectation can fail.
#[derive(Clone, Copy)]
pub enum BringUpFailure {
    WrongChip = 3,
    Busy,
    IdMismatch,
    BlockCrc,
    GlobalCrc,
    NotAccepted,
    NotRunning,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BringUpStep {
    pub phase: BringUpPhase,
    pub action: Action,
    /// The register's address, counted in words.
    pub address: u32,
    pub words: Vec<u32>,
}

pub fn encode(steps: &[BringUpStep]) -> Vec<u8> {
    let mut words = vec![u32::from_be_bytes(*MAGIC), VERSION, 0];
    for step in steps {
        words.extend([(step.phase as u32) << 24 | (step.action as u32) << 16 | step.words.len() as u32, step.address]);
        words.extend(&step.words);
    }
    words[HEADER_WORDS - 1] = 4 * (words.len() as u32 + 1);
    let mut bytes: Vec<_> = words.into_iter().flat_map(u32::to_be_bytes).collect();
    bytes.extend(crc32(&bytes).to_be_bytes());
    bytes
}

/// Returns `None` if this is no sequence at all.
pub fn decode(bytes: &[u8]) -> Option<Result<Vec<BringUpStep>, String>> {
    bytes.starts_with(MAGIC).then(|| read(bytes))
}

fn read(bytes: &[u8]) -> Result<Vec<BringUpStep>, String> {
    let words: Vec<_> = bytes.as_chunks::<4>().0.iter().map(|&word| u32::from_be_bytes(word)).collect();
    let [_, version, size, ref body @ .., crc] = words[..] else { return Err("it is truncated".into()) };
    if version != VERSION {
        return Err(format!("it is of version {version}, and this ttec knows {VERSION}"));
    }
    if size as usize != bytes.len() || !size.is_multiple_of(4) {
        return Err(format!("it has {} bytes and should have {size}", bytes.len()));
    }
    if !crcs_agree(crc32(&bytes[..bytes.len() - 4]), crc) {
        return Err("its CRC is wrong, so it is damaged".into());
    }
    let mut steps = Vec::new();
    let mut rest = body;
    while !rest.is_empty() {
        let step = read_step(rest).ok_or_else(|| format!("step {} is of no known form", steps.len() + 1))?;
        rest = &rest[2 + step.words.len()..];
        steps.push(step);
    }
    Ok(steps)
}

fn read_step(words: &[u32]) -> Option<BringUpStep> {
    const PHASES: [BringUpPhase; 3] = [BringUpPhase::Load, BringUpPhase::Start, BringUpPhase::Stop];
    const ACTIONS: [Action; 5] = [Action::Write, Action::Delay, Action::Expect, Action::SetStart, Action::AwaitStart];
    let (&[head, address], rest) = words.split_first_chunk()?;
    let [phase, action, high, low] = head.to_be_bytes();
    Some(BringUpStep {
        phase: PHASES.into_iter().find(|&known| known as u8 == phase)?,
        action: ACTIONS.into_iter().find(|&known| known as u8 == action)?,
        address,
        words: rest.get(..usize::from(u16::from_be_bytes([high, low])))?.to_vec(),
    })
}

#[derive(Serialize)]
struct StepJson {
    phase: BringUpPhase,
    action: Action,
    address: String,
    words: String,
}

/// `bytes` is what was decoded.
pub fn listing(steps: &[BringUpStep], bytes: &[u8]) -> Value {
    let rows = steps.iter().map(|step| StepJson {
        phase: step.phase,
        action: step.action,
        address: format!("{:#08x}", step.address),
        words: step.words.iter().map(|word| format!("{word:08x}")).collect::<Vec<_>>().join(" "),
    });
    json!({
        "format": super::FORMAT,
        "version": VERSION,
        "size": bytes.len(),
        "crc32": bytes.last_chunk().map(|&crc| format!("{:08x}", u32::from_be_bytes(crc))),
        "tables": {"steps": rows.collect::<Vec<_>>()},
    })
}
