//! Every table's layout, declared once for writing and reading. Field names are NXP's.

use super::Sja1105;

/// Bit 0 is the least significant of a row's first word.
#[derive(Clone, Copy)]
pub struct Bits {
    pub low: usize,
    pub width: usize,
    /// The distance in bits from one element of an array to the next.
    pub stride: usize,
    /// The number of elements, which is 0 where the chip has no such field.
    pub count: usize,
}

pub struct BitField {
    pub name: &'static str,
    /// Where the field lies on the T, and where on the Q and S.
    bits: [Bits; 2],
}

pub struct EntryLayout {
    pub id: u8,
    pub name: &'static str,
    words: [usize; 2],
    pub max_rows: usize,
    fields: &'static [BitField],
}

impl EntryLayout {
    pub fn words(&self, chip: Sja1105) -> usize {
        self.words[chip as usize]
    }

    pub fn fields(&self, chip: Sja1105) -> impl Iterator<Item = (&'static str, Bits)> {
        self.fields.iter().map(move |field| (field.name, field.bits[chip as usize])).filter(|(_, bits)| bits.count > 0)
    }
}

const ABSENT: Bits = array(0, 0, 0, 0);

const fn array(high: usize, low: usize, stride: usize, count: usize) -> Bits {
    Bits { low, width: high - low + 1, stride, count }
}

const fn bits(high: usize, low: usize) -> Bits {
    array(high, low, 0, 1)
}

const fn bit(position: usize) -> Bits {
    bits(position, position)
}

const fn both(name: &'static str, bits: Bits) -> BitField {
    each(name, bits, bits)
}

const fn each(name: &'static str, t: Bits, qs: Bits) -> BitField {
    BitField { name, bits: [t, qs] }
}

const fn table(
    id: u8,
    name: &'static str,
    words: [usize; 2],
    max_rows: usize,
    fields: &'static [BitField],
) -> EntryLayout {
    EntryLayout { id, name, words, max_rows, fields }
}

#[rustfmt::skip]
pub const SCHEDULE: EntryLayout = table(0x00, "schedule", [2, 2], 1024, &[
    both("winstindex", bits(63, 54)),
    both("winend", bit(53)),
    both("winst", bit(52)),
    both("destports", bits(51, 47)),
    both("setvalid", bit(46)),
    both("txen", bit(45)),
    both("resmedia_en", bit(44)),
    both("resmedia", bits(43, 36)),
    both("vlindex", bits(35, 26)),
    both("delta", bits(25, 8)),
]);

#[rustfmt::skip]
pub const ENTRY_POINTS: EntryLayout = table(0x01, "schedule_entry_points", [1, 1], 2048, &[
    both("subschindx", bits(31, 29)),
    both("delta", bits(28, 11)),
    both("address", bits(10, 1)),
]);

#[rustfmt::skip]
pub const VL_LOOKUP: EntryLayout = table(0x02, "vl_lookup", [3, 3], 1024, &[
    both("destports", bits(95, 91)),
    both("iscritical", bit(90)),
    both("macaddr", bits(89, 42)),
    both("vlanid", bits(41, 30)),
    both("port", bits(29, 27)),
    both("vlanprior", bits(26, 24)),
]);

/// This replaces [`VL_LOOKUP`] when `vllupformat` is 1.
#[rustfmt::skip]
pub const VL_LOOKUP_BY_ID: EntryLayout = table(0x02, "vl_lookup", [3, 3], 1024, &[
    both("egrmirr", bits(95, 91)),
    both("ingrmirr", bit(90)),
    both("vlid", bits(57, 42)),
    both("port", bits(29, 27)),
]);

#[rustfmt::skip]
pub const VL_POLICING: EntryLayout = table(0x03, "vl_policing", [2, 2], 1024, &[
    both("type", bit(63)),
    both("maxlen", bits(62, 52)),
    both("sharindx", bits(51, 42)),
    both("bag", bits(41, 28)),
    both("jitter", bits(27, 18)),
]);

#[rustfmt::skip]
pub const VL_FORWARDING: EntryLayout = table(0x04, "vl_forwarding", [1, 1], 1024, &[
    both("type", bit(31)),
    both("priority", bits(30, 28)),
    both("partition", bits(27, 25)),
    both("destports", bits(24, 20)),
]);

#[rustfmt::skip]
pub const L2_LOOKUP: EntryLayout = table(0x05, "l2_address_lookup", [3, 5], 1024, &[
    each("tsreg", ABSENT, bit(159)),
    each("mirrvlan", ABSENT, bits(158, 147)),
    each("takets", ABSENT, bit(146)),
    each("mirr", ABSENT, bit(145)),
    each("retag", ABSENT, bit(144)),
    each("mask_iotag", ABSENT, bit(143)),
    each("mask_vlanid", ABSENT, bits(142, 131)),
    each("mask_macaddr", ABSENT, bits(130, 83)),
    each("iotag", ABSENT, bit(82)),
    each("vlanid", bits(95, 84), bits(81, 70)),
    each("macaddr", bits(83, 36), bits(69, 22)),
    each("destports", bits(35, 31), bits(21, 17)),
    each("enfport", bit(30), bit(16)),
    each("index", bits(29, 20), bits(15, 6)),
]);

#[rustfmt::skip]
pub const L2_POLICING: EntryLayout = table(0x06, "l2_policing", [2, 2], 45, &[
    both("sharindx", bits(63, 58)),
    both("smax", bits(57, 42)),
    both("rate", bits(41, 26)),
    both("maxlen", bits(25, 15)),
    both("partition", bits(14, 12)),
]);

#[rustfmt::skip]
pub const VLAN_LOOKUP: EntryLayout = table(0x07, "vlan_lookup", [2, 2], 4096, &[
    both("ving_mirr", bits(63, 59)),
    both("vegr_mirr", bits(58, 54)),
    both("vmemb_port", bits(53, 49)),
    both("vlan_bc", bits(48, 44)),
    both("tag_port", bits(43, 39)),
    both("vlanid", bits(38, 27)),
]);

#[rustfmt::skip]
pub const L2_FORWARDING: EntryLayout = table(0x08, "l2_forwarding", [2, 2], 13, &[
    both("bc_domain", bits(63, 59)),
    both("reach_port", bits(58, 54)),
    both("fl_domain", bits(53, 49)),
    both("vlan_pmap", array(27, 25, 3, 8)),
]);

#[rustfmt::skip]
pub const MAC_CONFIG: EntryLayout = table(0x09, "mac_configuration", [7, 8], 5, &[
    each("top", array(90, 82, 19, 8), array(122, 114, 19, 8)),
    each("base", array(81, 73, 19, 8), array(113, 105, 19, 8)),
    each("enabled", array(72, 72, 19, 8), array(104, 104, 19, 8)),
    each("ifg", bits(71, 67), bits(103, 99)),
    each("speed", bits(66, 65), bits(98, 97)),
    each("tp_delin", bits(64, 49), bits(96, 81)),
    each("tp_delout", bits(48, 33), bits(80, 65)),
    each("maxage", bits(32, 25), bits(64, 57)),
    each("vlanprio", bits(24, 22), bits(56, 54)),
    each("vlanid", bits(21, 10), bits(53, 42)),
    each("ing_mirr", bit(9), bit(41)),
    each("egr_mirr", bit(8), bit(40)),
    each("drpnona664", bit(7), bit(39)),
    each("drpdtag", bit(6), bit(38)),
    each("drpsotag", ABSENT, bit(37)),
    each("drpsitag", ABSENT, bit(36)),
    each("drpuntag", bit(5), bit(35)),
    each("retag", bit(4), bit(34)),
    each("dyn_learn", bit(3), bit(33)),
    each("egress", bit(2), bit(32)),
    each("ingress", bit(1), bit(31)),
    each("mirrcie", ABSENT, bit(30)),
    each("mirrcetag", ABSENT, bit(29)),
    each("ingmirrvid", ABSENT, bits(28, 17)),
    each("ingmirrpcp", ABSENT, bits(16, 14)),
    each("ingmirrdei", ABSENT, bit(13)),
]);

#[rustfmt::skip]
pub const SCHEDULE_PARAMS: EntryLayout = table(0x0A, "schedule_parameters", [3, 3], 1, &[
    both("subscheind", array(25, 16, 10, 8)),
]);

#[rustfmt::skip]
pub const ENTRY_POINT_PARAMS: EntryLayout = table(0x0B, "schedule_entry_points_parameters", [1, 1], 1, &[
    both("clksrc", bits(31, 30)),
    both("actsubsch", bits(29, 27)),
]);

#[rustfmt::skip]
pub const VL_FORWARDING_PARAMS: EntryLayout = table(0x0C, "vl_forwarding_parameters", [3, 3], 1, &[
    both("partspc", array(25, 16, 10, 8)),
    both("debugen", bit(15)),
]);

#[rustfmt::skip]
pub const L2_LOOKUP_PARAMS: EntryLayout = table(0x0D, "l2_address_lookup_parameters", [1, 4], 1, &[
    each("drpbc", ABSENT, bits(127, 123)),
    each("drpmc", ABSENT, bits(122, 118)),
    each("drpuni", ABSENT, bits(117, 113)),
    each("maxaddrp", ABSENT, array(68, 58, 11, 5)),
    each("maxage", bits(31, 17), bits(57, 43)),
    each("dyn_tbsz", bits(16, 14), ABSENT),
    each("poly", bits(13, 6), ABSENT),
    each("start_dynspc", ABSENT, bits(42, 33)),
    each("drpnolearn", ABSENT, bits(32, 28)),
    each("shared_learn", bit(5), bit(27)),
    each("no_enf_hostprt", bit(4), bit(26)),
    each("no_mgmt_learn", bit(3), bit(25)),
    each("use_static", ABSENT, bit(24)),
    each("owr_dyn", ABSENT, bit(23)),
    each("learn_once", ABSENT, bit(22)),
]);

#[rustfmt::skip]
pub const L2_FORWARDING_PARAMS: EntryLayout = table(0x0E, "l2_forwarding_parameters", [3, 3], 1, &[
    both("max_dynp", bits(95, 93)),
    both("part_spc", array(22, 13, 10, 8)),
]);

#[rustfmt::skip]
pub const CLOCK_SYNC_PARAMS: EntryLayout = table(0x0F, "clock_synchronization_parameters", [13, 15], 1, &[
    each("etssrcpcf", bits(415, 368), bits(479, 432)),
    each("waitthsync", bits(367, 364), bits(431, 428)),
    each("wfintmout", bits(363, 344), bits(427, 408)),
    each("unsytotsyth", bits(343, 340), bits(407, 404)),
    each("unsytosyth", bits(339, 336), bits(403, 400)),
    each("tsytosyth", bits(335, 332), bits(399, 396)),
    each("tsyth", bits(331, 328), bits(395, 392)),
    each("tsytousyth", bits(327, 324), bits(391, 388)),
    each("syth", bits(323, 320), bits(387, 384)),
    each("sytousyth", bits(319, 316), bits(383, 380)),
    each("sypriority", bits(315, 314), bits(379, 378)),
    each("sydomain", bits(313, 310), bits(377, 374)),
    each("stth", bits(309, 306), bits(373, 370)),
    each("sttointth", bits(305, 302), bits(369, 366)),
    each("pcfsze", bits(301, 291), bits(365, 355)),
    each("pcfpriority", bits(290, 287), bits(354, 351)),
    each("obvwinsz", bits(286, 272), bits(350, 336)),
    each("numunstbcy", bits(271, 265), bits(335, 329)),
    each("numstbcy", bits(264, 258), bits(328, 322)),
    each("maxtranspclk", bits(257, 231), bits(321, 295)),
    each("maxintegcy", bits(230, 223), bits(294, 287)),
    each("listentmout", bits(222, 193), bits(286, 257)),
    each("intcydur", bits(192, 166), bits(256, 230)),
    each("inttotentth", bits(165, 162), bits(229, 226)),
    each("inttosyncth", bits(161, 158), bits(225, 222)),
    each("vlidout", bits(157, 142), array(157, 142, 16, 5)),
    both("vlidimnmin", bits(141, 126)),
    both("vlidinmax", bits(125, 110)),
    both("caentmout", bits(109, 90)),
    both("accdevwin", bits(89, 75)),
    both("vlidselect", bit(74)),
    both("tentsyrelen", bit(73)),
    both("asytensyen", bit(72)),
    both("sytostben", bit(71)),
    both("syrelen", bit(70)),
    both("sysyen", bit(69)),
    both("syasyen", bit(68)),
    both("ipcframesy", bit(67)),
    both("stabasyen", bit(66)),
    both("swmaster", bit(65)),
    both("fullcbg", bit(64)),
    both("srcport", array(42, 40, 3, 8)),
    both("outprtslave", array(35, 35, 1, 5)),
    both("outprtmaster", array(30, 30, 1, 5)),
]);

#[rustfmt::skip]
pub const AVB_PARAMS: EntryLayout = table(0x10, "avb_parameters", [3, 4], 1, &[
    each("l2cbs", ABSENT, bit(127)),
    each("cas_master", ABSENT, bit(126)),
    each("destmeta", bits(95, 48), bits(125, 78)),
    each("srcmeta", bits(47, 0), bits(77, 30)),
]);

#[rustfmt::skip]
pub const GENERAL_PARAMS: EntryLayout = table(0x11, "general_parameters", [10, 11], 1, &[
    each("vllupformat", bit(319), bit(351)),
    each("mirr_ptacu", bit(318), bit(350)),
    each("switchid", bits(317, 315), bits(349, 347)),
    each("hostprio", bits(314, 312), bits(346, 344)),
    each("mac_fltres1", bits(311, 264), bits(343, 296)),
    each("mac_fltres0", bits(263, 216), bits(295, 248)),
    each("mac_flt1", bits(215, 168), bits(247, 200)),
    each("mac_flt0", bits(167, 120), bits(199, 152)),
    each("incl_srcpt1", bit(119), bit(151)),
    each("incl_srcpt0", bit(118), bit(150)),
    each("send_meta1", bit(117), bit(149)),
    each("send_meta0", bit(116), bit(148)),
    each("casc_port", bits(115, 113), bits(147, 145)),
    each("host_port", bits(112, 110), bits(144, 142)),
    each("mirr_port", bits(109, 107), bits(141, 139)),
    each("vlmarker", bits(106, 75), bits(138, 107)),
    each("vlmask", bits(74, 43), bits(106, 75)),
    each("tpid", bits(42, 27), bits(74, 59)),
    each("ignore2stf", bit(26), bit(58)),
    each("tpid2", bits(25, 10), bits(57, 42)),
    each("queue_ts", ABSENT, bit(41)),
    each("egrmirrvid", ABSENT, bits(40, 29)),
    each("egrmirrpcp", ABSENT, bits(28, 26)),
    each("egrmirrdei", ABSENT, bit(25)),
    each("replay_port", ABSENT, bits(24, 22)),
]);

#[rustfmt::skip]
pub const XMII_PARAMS: EntryLayout = table(0x4E, "xmii_mode_parameters", [1, 1], 1, &[
    both("phy_mac", array(19, 19, 3, 5)),
    both("xmii_mode", array(18, 17, 3, 5)),
]);

pub const ALL: [&EntryLayout; 19] = [
    &SCHEDULE,
    &ENTRY_POINTS,
    &VL_LOOKUP,
    &VL_POLICING,
    &VL_FORWARDING,
    &L2_LOOKUP,
    &L2_POLICING,
    &VLAN_LOOKUP,
    &L2_FORWARDING,
    &MAC_CONFIG,
    &SCHEDULE_PARAMS,
    &ENTRY_POINT_PARAMS,
    &VL_FORWARDING_PARAMS,
    &L2_LOOKUP_PARAMS,
    &L2_FORWARDING_PARAMS,
    &CLOCK_SYNC_PARAMS,
    &AVB_PARAMS,
    &GENERAL_PARAMS,
    &XMII_PARAMS,
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_stay_inside_their_row_and_apart() {
        for (layout, chip) in ALL.iter().flat_map(|layout| [(layout, Sja1105::T), (layout, Sja1105::QS)]) {
            let mut taken = vec![false; 32 * layout.words(chip)];
            for (name, bits) in layout.fields(chip) {
                for bit in (0..bits.count).flat_map(|n| (0..bits.width).map(move |i| bits.low + n * bits.stride + i)) {
                    assert!(!std::mem::replace(&mut taken[bit], true), "{} {name}", layout.name);
                }
            }
        }
    }
}
