//! Ids for the VLs that state none. They follow from the name, so adding a VL renumbers no other.

use super::{Network, Table, VlId, VlIndex};

/// Assigned ids stay below the default ids of the protocol control frames.
const LAST_ASSIGNED: u16 = 0xFEFF;

/// The id that a VL of this name gets unless another has it. Stored schedules rely on this formula.
pub fn preferred_id(name: &str) -> VlId {
    let hash = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(name.as_bytes());
    VlId(1 + (hash % u32::from(LAST_ASSIGNED)) as u16)
}

/// A distinct id for every VL: the stated one, else the `recorded` one, else the preferred one, else the next free.
pub fn assign_ids(net: &Network, recorded: &Table<VlIndex, Option<VlId>>) -> Table<VlIndex, VlId> {
    let mut taken = vec![false; 1 << 16];
    for frame in net.sync.iter().flat_map(|sync| &sync.frames) {
        taken[usize::from(frame.id.0)] = true;
    }
    let mut claim = |id: VlId| (!std::mem::replace(&mut taken[usize::from(id.0)], true)).then_some(id);
    let mut ids: Table<VlIndex, _> = net.vls.iter().map(|vl| vl.id.and_then(&mut claim)).collect();
    for index in net.vls.keys() {
        ids[index] = ids[index].or_else(|| recorded[index].and_then(&mut claim));
    }
    for (index, vl) in net.vls.entries() {
        ids[index] = ids[index].or_else(|| claim(preferred_id(&vl.name)));
    }
    let resolved = net.vls.entries().map(|(index, vl)| {
        ids[index].unwrap_or_else(|| {
            let preferred = preferred_id(&vl.name).0;
            // The ceiling on VLs leaves an id for each.
            (preferred..=LAST_ASSIGNED).chain(1..preferred).map(VlId).find_map(&mut claim).unwrap_or_default()
        })
    });
    resolved.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_preferred_id_is_frozen() {
        assert_eq!(preferred_id("123456789"), VlId(1 + (0xCBF4_3926_u32 % 0xFEFF) as u16));
    }
}
