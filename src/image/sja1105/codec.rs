//! The stream of blocks, with its CRCs.

use super::Sja1105;
use super::layout::{self, EntryLayout};
use crate::image::{crc32, crcs_agree};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

pub type ConfigTables = Vec<(&'static EntryLayout, Vec<ConfigRow>)>;

/// What NXP's sja1105-tool leaves in its staging files in place of the last CRC.
const PLACEHOLDER: u32 = 0xDEAD_BEEF;

/// A field that is not set is zero. An array has a value for each element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ConfigRow(BTreeMap<&'static str, Vec<u64>>);

impl ConfigRow {
    pub fn of(fields: &[(&'static str, u64)]) -> Self {
        Self(fields.iter().map(|&(name, value)| (name, vec![value])).collect())
    }

    pub fn with(mut self, name: &'static str, values: impl IntoIterator<Item = u64>) -> Self {
        self.0.insert(name, values.into_iter().collect());
        self
    }

    pub fn all(&self, name: &str) -> &[u64] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn get(&self, name: &str) -> u64 {
        self.all(name).first().copied().unwrap_or(0)
    }

    fn pack(&self, layout: &EntryLayout, chip: Sja1105) -> Result<Vec<u32>, String> {
        let mut words = vec![0; layout.words(chip)];
        for (name, values) in &self.0 {
            let field = layout.fields(chip).find(|(known, bits)| known == name && values.len() <= bits.count);
            let (_, bits) = field.ok_or_else(|| format!("the {} table has no place for {name}", layout.name))?;
            for (n, &value) in values.iter().enumerate() {
                if value >> bits.width != 0 {
                    return Err(format!(
                        "{name} in the {} table would be {value}, and has {} bits",
                        layout.name, bits.width
                    ));
                }
                for bit in
                    (0..bits.width).filter(|bit| value >> bit & 1 == 1).map(|bit| bits.low + n * bits.stride + bit)
                {
                    words[bit / 32] |= 1 << (bit % 32);
                }
            }
        }
        Ok(words)
    }

    fn unpack(words: &[u32], layout: &EntryLayout, chip: Sja1105) -> Self {
        let value = |low: usize, width: usize| {
            (low..low + width).rev().fold(0, |value, bit| value << 1 | u64::from(words[bit / 32] >> (bit % 32) & 1))
        };
        Self(
            layout
                .fields(chip)
                .map(|(name, bits)| {
                    (name, (0..bits.count).map(|n| value(bits.low + n * bits.stride, bits.width)).collect())
                })
                .collect(),
        )
    }
}

enum Block {
    Table(&'static EntryLayout, Vec<ConfigRow>),
    /// A block that has no layout here, such as the clock registers.
    Raw(u8, Vec<u32>),
}

pub struct Config {
    chip: Sja1105,
    blocks: Vec<Block>,
}

/// Each word goes in with its least significant byte first, whatever its order on the wire.
fn crc(words: &[u32]) -> u32 {
    crc32(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
}

impl Config {
    /// Empty tables are left out, since an empty block would read as the end.
    pub fn new(chip: Sja1105, mut tables: ConfigTables) -> Self {
        tables.retain(|(_, rows)| !rows.is_empty());
        tables.sort_by_key(|(layout, _)| layout.id);
        Self { chip, blocks: tables.into_iter().map(|(layout, rows)| Block::Table(layout, rows)).collect() }
    }

    pub fn rows(&self, wanted: &EntryLayout) -> &[ConfigRow] {
        let found = self.blocks.iter().find_map(|block| match block {
            Block::Table(layout, rows) if layout.id == wanted.id => Some(&rows[..]),
            _ => None,
        });
        found.unwrap_or_default()
    }

    /// Writes the wire form, in which each word is big-endian.
    pub fn encode(&self) -> Result<Vec<u8>, String> {
        let mut words = vec![self.chip.device_id()];
        for block in &self.blocks {
            let (id, payload) = match block {
                Block::Raw(id, payload) => (*id, payload.clone()),
                Block::Table(layout, rows) if rows.len() > layout.max_rows => {
                    return Err(format!(
                        "the {} table needs {} rows and has {}",
                        layout.name,
                        rows.len(),
                        layout.max_rows
                    ));
                }
                Block::Table(layout, rows) => (
                    layout.id,
                    rows.iter().map(|row| row.pack(layout, self.chip)).collect::<Result<Vec<_>, _>>()?.concat(),
                ),
            };
            let header = [u32::from(id) << 24, payload.len() as u32];
            words
                .extend(header.into_iter().chain([crc(&header)]).chain(payload.iter().copied()).chain([crc(&payload)]));
        }
        words.extend([0, 0]);
        words.push(crc(&words));
        Ok(words.into_iter().flat_map(u32::to_be_bytes).collect())
    }

    /// Takes the wire form, and the little-endian form of NXP's HEX files. Returns `None` if it is not for this chip.
    pub fn decode(chip: Sja1105, bytes: &[u8]) -> Option<Result<Self, String>> {
        let (words, rest) = bytes.as_chunks::<4>();
        let read = [u32::from_be_bytes, u32::from_le_bytes]
            .into_iter()
            .find(|read| words.first().is_some_and(|&id| read(id) == chip.device_id()))?;
        let words: Vec<_> = words.iter().map(|&word| read(word)).collect();
        Some(if rest.is_empty() {
            Self::from_words(chip, &words)
        } else {
            Err("it is truncated in the middle of a word".into())
        })
    }

    fn from_words(chip: Sja1105, words: &[u32]) -> Result<Self, String> {
        let truncated = || "it is truncated".to_owned();
        let mut raw = Vec::<(u8, &[u32])>::new();
        let mut rest = &words[1..];
        let last_crc = loop {
            let (&[first, length, check], body) = rest.split_first_chunk().ok_or_else(truncated)?;
            if length == 0 {
                break body.is_empty().then_some(check).ok_or("it goes on after its end mark")?;
            }
            let id = (first >> 24) as u8;
            if !crcs_agree(crc(&[first, length]), check) {
                return Err(format!("the header CRC of block {id:#04x} is wrong, so it is damaged"));
            }
            let (payload, after) = body.split_at_checked(length as usize).ok_or_else(truncated)?;
            let (&check, after) = after.split_first().ok_or_else(truncated)?;
            if !crcs_agree(crc(payload), check) {
                return Err(format!("the CRC of block {id:#04x} is wrong, so it is damaged"));
            }
            if raw.iter().any(|&(other, _)| other == id) {
                return Err(format!("block {id:#04x} comes twice"));
            }
            raw.push((id, payload));
            rest = after;
        };
        match last_crc {
            _ if crcs_agree(crc(&words[..words.len() - 1]), last_crc) => {}
            PLACEHOLDER => {
                return Err("it is a staging file of sja1105-tool, without the global CRC that the chip needs".into());
            }
            _ => return Err("the global CRC is wrong, so it is damaged".into()),
        }

        // The lookup table's layout depends on a block that comes after it.
        let general = raw
            .iter()
            .find(|(id, _)| *id == layout::GENERAL_PARAMS.id)
            .map(|(_, words)| table(&layout::GENERAL_PARAMS, chip, words));
        let is_by_id = general.transpose()?.is_some_and(|rows| rows[0].get("vllupformat") == 1);
        let blocks = raw.into_iter().map(|(id, words)| {
            let known = is_by_id
                .then_some(&layout::VL_LOOKUP_BY_ID)
                .into_iter()
                .chain(layout::ALL)
                .find(|layout| layout.id == id);
            known.map_or(Ok(Block::Raw(id, words.to_vec())), |layout| {
                Ok(Block::Table(layout, table(layout, chip, words)?))
            })
        });
        Ok(Self { chip, blocks: blocks.collect::<Result<_, String>>()? })
    }

    /// `bytes` is what was decoded.
    pub fn listing(&self, bytes: &[u8]) -> Value {
        let tables = self.blocks.iter().map(|block| match block {
            Block::Raw(id, words) => (
                format!("block_{id:#04x}"),
                words.iter().map(|word| json!({"word": format!("{word:#010x}")})).collect(),
            ),
            Block::Table(layout, rows) => {
                let field = |row: &ConfigRow, name: &str, count| {
                    (name.to_owned(), if count > 1 { row.all(name).into() } else { row.get(name).into() })
                };
                let object = |row| {
                    Value::Object(layout.fields(self.chip).map(|(name, bits)| field(row, name, bits.count)).collect())
                };
                (layout.name.to_owned(), rows.iter().map(object).collect())
            }
        });
        let is_wire = bytes.starts_with(&self.chip.device_id().to_be_bytes());
        let wire: Vec<_> = bytes
            .as_chunks::<4>()
            .0
            .iter()
            .flat_map(|&[a, b, c, d]| if is_wire { [a, b, c, d] } else { [d, c, b, a] })
            .collect();
        json!(ChipListingJson {
            format: "sja1105",
            target: crate::model::Chip::name(&self.chip),
            device_id: format!("{:#010x}", self.chip.device_id()),
            word_order: if is_wire { "wire" } else { "little-endian" },
            size: bytes.len(),
            crc32: wire.last_chunk().map(|&crc| format!("{:08x}", u32::from_be_bytes(crc))),
            fields_cover_every_bit: self.encode().is_ok_and(|again| again == wire),
            tables: tables.collect(),
        })
    }
}

#[derive(serde::Serialize)]
struct ChipListingJson {
    format: &'static str,
    target: &'static str,
    device_id: String,
    word_order: &'static str,
    size: usize,
    crc32: Option<String>,
    fields_cover_every_bit: bool,
    /// The keys of a row are the fields of its table's layout.
    tables: Map<String, Value>,
}

fn table(layout: &EntryLayout, chip: Sja1105, words: &[u32]) -> Result<Vec<ConfigRow>, String> {
    let size = layout.words(chip);
    if !words.len().is_multiple_of(size) || words.len() / size > layout.max_rows {
        return Err(format!(
            "its {} table has {} words, not up to {} rows of {size}",
            layout.name,
            words.len(),
            layout.max_rows
        ));
    }
    Ok(words.chunks(size).map(|row| ConfigRow::unpack(row, layout, chip)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_straddles_words_with_the_low_word_first() {
        // delta 5 at bit 8, vlindex 0x3C1 across bits 35 to 26, txen at bit 45, ports 1 and 4 from bit 47.
        let row = ConfigRow::of(&[("delta", 5), ("vlindex", 0x3C1), ("txen", 1), ("destports", 0b10010)]);
        assert_eq!(row.pack(&layout::SCHEDULE, Sja1105::T), Ok(vec![0x0400_0500, 0x0009_200F]));
    }

    #[test]
    fn an_oversized_or_unknown_field_is_an_error() {
        assert!(
            ConfigRow::of(&[("delta", 1 << 18)]).pack(&layout::SCHEDULE, Sja1105::T).unwrap_err().contains("18 bits")
        );
        assert!(ConfigRow::of(&[("replay_port", 7)]).pack(&layout::GENERAL_PARAMS, Sja1105::T).is_err());
    }

    #[test]
    fn the_crc_takes_each_word_low_byte_first() {
        assert_eq!(crc(&[u32::from_le_bytes(*b"1234"), u32::from_le_bytes(*b"5678")]), 0x9AE0_DAAF);
    }
}
