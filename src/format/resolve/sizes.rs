//! The size of a frame, stated outright or as a payload and an overhead, and the frames of a longer payload.

use crate::format::field::{Field, Fields};
use crate::format::quantity::Refusal;
use crate::model::{Bytes, Network, Payload, RemedyKind, ceiling};

#[derive(Clone, Copy)]
pub struct VlSize {
    pub frame: Bytes,
    pub payload: Option<Payload>,
    /// The payload takes this many frames, of which the last has the size `last`.
    pub frames: u16,
    pub last: Bytes,
}

pub fn of_vl(net: &Network, fields: Fields, default_overhead: Option<Bytes>) -> Option<VlSize> {
    match (fields.get("size"), fields.get("payload")) {
        (Some(size), None) => {
            if let Some(overhead) = fields.get("overhead") {
                let remedy = "remove it, or write `payload` in place of `size`";
                overhead.refuse("key", "`overhead` is added to a `payload`, and a `size` is the whole frame", remedy);
            }
            let frame = frame_size(net, size)?;
            Some(VlSize { frame, payload: None, frames: 1, last: frame })
        }
        (None, Some(field)) => split(field, payload(field, fields, default_overhead)?, net.timing.max_frame),
        (Some(size), Some(field)) => {
            let longest = frame_size(net, size)?;
            let has_overhead = fields.get("overhead").is_some() || default_overhead.is_some();
            if has_overhead || field.size()? > longest {
                let size = split(field, payload(field, fields, default_overhead)?, longest)?;
                if size.frames > 1 {
                    return Some(size);
                }
            }
            let remedy = "keep one of them. `size` goes with a `payload` only if that takes several frames";
            field.fail("key", "`size` and `payload` both give the length of the frame", remedy)
        }
        (None, None) => {
            let remedy = "add `size`, the longest frame from destination address to FCS; or `payload` and `overhead`";
            fields.whole.fail("key", "this virtual link has no `size`", remedy)
        }
    }
}

fn payload(field: Field, fields: Fields, default_overhead: Option<Bytes>) -> Option<Payload> {
    let bytes = field.size()?;
    let overhead = match (fields.get("overhead"), default_overhead) {
        (Some(stated), _) => stated.size()?,
        (None, Some(default)) => default,
        (None, None) => {
            let remedy = "add it here or under `defaults`. It is all else from destination address to FCS: 18B for \
                plain Ethernet, 22B with a VLAN tag, and 47B for AFDX";
            let refusal = Refusal::new("a `payload` needs an `overhead`", remedy);
            return field.fail_with("key", refusal.of_kind(RemedyKind::AddOverhead));
        }
    };
    Some(Payload { bytes, overhead })
}

/// Splits the payload into frames of at most `longest`.
fn split(field: Field, payload: Payload, longest: Bytes) -> Option<VlSize> {
    let Payload { bytes, overhead } = payload;
    if payload.frame_size() <= longest {
        return Some(VlSize {
            frame: payload.frame_size(),
            payload: Some(payload),
            frames: 1,
            last: payload.frame_size(),
        });
    }
    let room = longest.0 - overhead.0;
    if room <= 0 {
        let cause = format!("an overhead of {overhead} leaves no room for a payload in a frame of {longest}");
        return field.fail("value", cause, "lower `overhead`, or allow longer frames");
    }
    let frames = (bytes.0 - 1) / room + 1;
    if frames > ceiling::MESSAGE_FRAMES {
        let cause = format!(
            "{bytes} take {frames} frames of {longest}, over the limit of {} for a message",
            ceiling::MESSAGE_FRAMES
        );
        return field.fail("limit", cause, "send it in parts with a shorter period, or allow longer frames");
    }
    let last = Payload { bytes: Bytes(bytes.0 - (frames - 1) * room), overhead }.frame_size();
    Some(VlSize { frame: longest, payload: Some(payload), frames: frames as u16, last })
}

pub fn frame_size(net: &Network, field: Field) -> Option<Bytes> {
    let size = field.size()?;
    let longest = net.timing.max_frame;
    let remedy = if size < Bytes::MIN_FRAME {
        "a size counts header, padding and FCS, so use at least 64B; a VL may state `payload` and `overhead` instead"
    } else if size > longest {
        "for a message of several frames, state `payload` and `overhead` in place of `size`. For jumbo frames, raise \
         `timing.max_frame`"
    } else {
        return Some(size);
    };
    field.fail("value", format!("a frame is 64B to {longest}, not {size}"), remedy)
}
