//! What a chip with configuration files of its own must supply.

use crate::model::{Chip, Crossings, NodeId};
use crate::verify::Verified;
use serde_json::Value;

pub const MISSING: &str = "this image is missing";

pub trait Target: Chip {
    /// The files that each of its devices gets beside its native image.
    fn formats(&self) -> &'static [&'static dyn Format];
}

/// One device of a verified schedule.
#[derive(Clone, Copy)]
pub struct Device<'a> {
    pub verified: &'a Verified,
    pub node: NodeId,
    /// The name of its files, without their endings.
    pub stem: &'a str,
    /// The hops on each link, in the order of their VLs' ids.
    pub crossings: &'a Crossings,
}

/// One kind of file of a target.
pub trait Format: Sync {
    /// The name under which the manifest lists this kind of file.
    fn name(&self) -> &'static str;

    /// The end of the file's name, after the device's name and a dot.
    fn ending(&self) -> &'static str;

    /// Only a binary file is put into containers.
    fn is_binary(&self) -> bool;

    fn encode(&self, device: Device) -> Result<Vec<u8>, String>;

    /// Lists the file's tables for `inspect`. Returns `None` if these bytes are not meant to be of this format.
    fn decode(&self, bytes: &[u8]) -> Option<Result<Value, String>>;

    /// Runs the file as the device would, and says where that departs from the schedule.
    fn replay(&self, device: Device, bytes: &[u8]) -> Vec<String>;

    /// Whether the file is as an earlier release wrote it for this device. It is then only replayed.
    fn is_of_earlier_format(&self, _: Device, _: &[u8]) -> bool {
        false
    }

    /// Whether a device whose other files are of an earlier format does without this one.
    fn came_with_later_format(&self) -> bool {
        false
    }

    /// The message for a folder that lacks the file.
    fn absence(&self) -> &'static str {
        MISSING
    }
}
