//! Per-device images from a verified schedule, and the way back.

mod audit;
mod containers;
mod difference;
mod execute;
mod expect;
mod names;
mod native;
mod outdated;
mod qbv;
mod registry;
mod reload;
mod sja1105;
mod target;

pub use audit::{Audit, audit};
pub use names::{device_files, family, is_image_name, is_safe_file_name, stems};
pub use qbv::{gate_lists, interface as gated_interface};
pub use registry::chips;
use registry::{all_formats, formats_of};
pub use reload::reasons as reload_reasons;

use crate::model::{Diagnostic, Name, NodeId, Schedule};
use crate::verify::Verified;
use rayon::prelude::*;
use serde_json::Value;
use std::collections::BTreeMap;

/// No file that is longer than this is written or read.
pub const MAX_BYTES: u64 = 512 << 20;

/// One file of the `images` folder.
#[derive(Clone, Debug)]
pub struct Image {
    pub(crate) node: NodeId,
    pub(crate) device: Name,
    pub(crate) file: String,
    /// This is `ttec`, the name of a target's format, `hex` or `c`.
    pub(crate) format: &'static str,
    pub(crate) bytes: Vec<u8>,
}

impl Image {
    /// The device's name in the description.
    pub fn device(&self) -> &str {
        &self.device
    }

    /// A name that is safe and distinct on every file system.
    pub fn file_name(&self) -> &str {
        &self.file
    }

    /// The file's content.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn is_native(&self) -> bool {
        self.format == native::FORMAT
    }

    pub(crate) fn is_container(&self) -> bool {
        matches!(self.format, "hex" | "c")
    }

    /// The CRC with which a native image ends.
    pub(crate) fn crc(&self) -> Option<u32> {
        if !self.is_native() {
            return None;
        }
        self.bytes.last_chunk().map(|&crc| u32::from_le_bytes(crc))
    }
}

/// Other forms in which to write each image too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Containers {
    pub hex_base: Option<u32>,
    pub c_array: bool,
}

/// Makes every device's files. They are in the order of the devices, with each one's native image first.
pub fn images(verified: &Verified, containers: Containers) -> Result<Vec<Image>, Diagnostic> {
    let net = &verified.net;
    let compiler = native::Compiler::new(verified);
    let stems: Vec<_> = net.nodes.keys().zip(stems(net)).collect();
    let of_device = |(node, stem): &(NodeId, String)| {
        let device = &net.nodes[*node];
        let image =
            |file: String, format, bytes| Image { node: *node, device: device.name.clone(), file, format, bytes };
        let fail = |cause: String| {
            Diagnostic::error("image", format!("no image can be made for {}: {cause}", device.name))
                .at(&device.span, "this device")
        };
        let mut images = Vec::new();
        let mut add = |file: String, format, bytes: Vec<u8>, is_binary: bool| {
            if bytes.len() as u64 > MAX_BYTES {
                let cause = format!("{file} would be over the limit of {} MiB", MAX_BYTES >> 20);
                return Err(fail(cause).with_help("shorten the longest periods at this device"));
            }
            let stem = family(&file).to_owned();
            let wanted = if is_binary { containers } else { Containers::default() };
            let hex = wanted.hex_base.map(|base| containers::to_hex(&bytes, base)).transpose().map_err(fail)?;
            let array = wanted.c_array.then(|| containers::to_c_array(&bytes, &stem));
            images.push(image(file, format, bytes));
            images.extend(hex.map(|text| image(format!("{stem}.hex"), "hex", text.into_bytes())));
            images.extend(array.map(|text| image(format!("{stem}.c"), "c", text.into_bytes())));
            Ok::<_, Diagnostic>(())
        };
        add(format!("{stem}.bin"), native::FORMAT, native::encode(&compiler.tables(*node)).map_err(fail)?, true)?;
        for format in formats_of(device.chip) {
            let bytes = format.encode(compiler.device(*node, stem)).map_err(fail)?;
            add(format!("{stem}.{}", format.ending()), format.name(), bytes, format.is_binary())?;
        }
        Ok(images)
    };
    let each: Vec<Result<_, Diagnostic>> = stems.par_iter().map(of_device).collect();
    Ok(each.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

/// Checks the CRCs of an image in any of our formats, and gives its tables.
pub fn inspect(bytes: &[u8]) -> Result<Value, String> {
    let (binary, base) = match containers::from_hex(bytes) {
        Some(hex) => hex.map(|(binary, base)| (binary.into(), Some(base)))?,
        None => (std::borrow::Cow::Borrowed(bytes), None),
    };
    let chip = all_formats().find_map(|format| format.decode(&binary));
    let mut listing =
        chip.unwrap_or_else(|| native::decode(&binary).map(|tables| native::listing(&tables, &binary)))?;
    if let Some(base) = base {
        listing["hex_base"] = format!("{base:#010x}").into();
    }
    Ok(listing)
}

/// Whether these bytes begin as some image or container of ours does.
pub fn looks_like_image(bytes: &[u8]) -> bool {
    bytes.starts_with(native::MAGIC)
        || bytes.starts_with(containers::C_BANNER.trim_end().as_bytes())
        || containers::from_hex(bytes).is_some_and(|hex| hex.is_ok_and(|(binary, _)| looks_like_image(&binary)))
        || all_formats().any(|format| format.decode(bytes).is_some())
}

/// Whether this is a whole native image under the very name that a build gives it.
pub fn is_own_file(file: &str, bytes: &[u8]) -> bool {
    native::decode(bytes).is_ok_and(|tables| has_own_name(file, &tables))
}

fn has_own_name(file: &str, tables: &native::Tables) -> bool {
    let stem = file.strip_suffix(".bin");
    names::candidates(tables.device()).iter().any(|name| Some(name.as_str()) == stem)
}

/// Rebuilds the schedule from a folder's files. Fails if the images are damaged, incomplete, or not of one build.
pub fn held_schedule(files: &BTreeMap<String, Vec<u8>>) -> Result<Schedule, String> {
    let decoded: Vec<_> = files.par_iter().map(|(file, bytes)| own_tables(file, bytes)).collect();
    let mut devices = Vec::new();
    for (file, tables) in files.keys().zip(decoded) {
        if let Some(tables) = tables.map_err(|cause| format!("{file}: {cause}"))? {
            devices.push(tables);
        }
    }
    if devices.is_empty() {
        return Err("none is a device's own image".into());
    }
    native::check_one_build(&devices)?;
    native::schedule(&devices).map_err(|bad| format!("in that of {}, {}", devices[bad.image].device(), bad.cause))
}

/// Decodes a device's own native image. Returns `None` for a container, a chip's configuration, a copy under another
/// name, or a file of the user's.
fn own_tables(file: &str, bytes: &[u8]) -> Result<Option<native::Tables>, String> {
    if !file.ends_with(".bin") || !bytes.starts_with(native::MAGIC) {
        return Ok(None);
    }
    let tables = native::decode(bytes)?;
    Ok(has_own_name(file, &tables).then_some(tables))
}

/// When we fuzz, any CRC is accepted, or no mutation would get past one. The cfg is not `fuzzing`, which is set for
/// every dependency of any program that is fuzzed.
fn crcs_agree(computed: u32, stored: u32) -> bool {
    computed == stored || cfg!(ttec_fuzzing)
}

fn crc32(bytes: &[u8]) -> u32 {
    static CRC: crc::Crc<u32, crc::Table<16>> = crc::Crc::<u32, crc::Table<16>>::new(&crc::CRC_32_ISO_HDLC);
    CRC.checksum(bytes)
}
