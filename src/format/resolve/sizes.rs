//! The size of a frame, stated outright or as a payload and an overhead.

use crate::format::field::{Field, Fields};
use crate::model::{Bytes, Network, Payload};

#[derive(Clone, Copy)]
pub struct VlSize {
    pub frame: Bytes,
    pub payload: Option<Payload>,
}

pub fn of_vl(net: &Network, fields: Fields, default_overhead: Option<Bytes>) -> Option<VlSize> {
    match (fields.get("size"), fields.get("payload")) {
        (Some(size), None) => {
            if let Some(overhead) = fields.get("overhead") {
                let remedy = "remove it, or write `payload` in place of `size`";
                overhead.refuse("key", "`overhead` is added to a `payload`, and a `size` is the whole frame", remedy);
            }
            Some(VlSize { frame: frame_size(net, size)?, payload: None })
        }
        (None, Some(payload)) => of_payload(net, payload, fields.get("overhead"), default_overhead),
        (Some(_), Some(payload)) => {
            payload.fail("key", "`size` and `payload` both give the length of the frame", "keep one of them")
        }
        (None, None) => {
            let remedy = "add `size`, the longest frame from destination address to FCS; or `payload` and `overhead`";
            fields.whole.fail("key", "this virtual link has no `size`", remedy)
        }
    }
}

fn of_payload(net: &Network, field: Field, overhead: Option<Field>, default: Option<Bytes>) -> Option<VlSize> {
    let bytes = field.size()?;
    let overhead = match (overhead, default) {
        (Some(stated), _) => stated.size()?,
        (None, Some(default)) => default,
        (None, None) => {
            let remedy = "add it here or under `defaults`. It is all else from destination address to FCS: 18B for \
                plain Ethernet, 22B with a VLAN tag, and 47B for AFDX";
            return field.fail("key", "a `payload` needs an `overhead`", remedy);
        }
    };
    let payload = Payload { bytes, overhead };
    let frame = payload.frame_size();
    let longest = net.timing.max_frame;
    if frame > longest {
        let cause =
            format!("{bytes} and an overhead of {overhead} make a frame of {frame}, and the longest is {longest}");
        return field.fail("value", cause, way_round_long_frame(frame, longest));
    }
    Some(VlSize { frame, payload: Some(payload) })
}

pub fn frame_size(net: &Network, field: Field) -> Option<Bytes> {
    let size = field.size()?;
    let longest = net.timing.max_frame;
    let remedy = if size < Bytes::MIN_FRAME {
        "a size counts header, padding and FCS, so use at least 64B; a VL may state `payload` and `overhead` instead"
            .into()
    } else if size > longest {
        way_round_long_frame(size, longest)
    } else {
        return Some(size);
    };
    field.fail("value", format!("a frame is 64B to {longest}, not {size}"), remedy)
}

fn way_round_long_frame(size: Bytes, longest: Bytes) -> String {
    let frames = (size.0 + longest.0 - 1) / longest.0;
    format!(
        "a VL sends one frame at a time, so have the sender split the message: into {frames} or more VLs of this \
         period, or into one VL whose period or BAG is that many times shorter. For jumbo frames, raise \
         `timing.max_frame`"
    )
}
