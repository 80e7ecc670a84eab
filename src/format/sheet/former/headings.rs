//! The headings that ttec knows, and those that only resemble a key.

use super::entry::Holds;
use crate::format::quantity::Dimension;
use crate::model::suggestion;
use unicode_normalization::UnicodeNormalization;

/// A key, with headings in lower case and without spaces or punctuation: those that can only mean it, and those that
/// mean it if the cells agree and no other column does.
struct Words {
    key: &'static str,
    certain: &'static str,
    likely: &'static str,
}

const fn words(key: &'static str, certain: &'static str, likely: &'static str) -> Words {
    Words { key, certain, likely }
}

/// The key of a column headed `VL`, which may hold names or ids.
pub const NAME_OR_ID: &str = "vl";

#[rustfmt::skip]
const VL_WORDS: [Words; 19] = [
    words("name", "name vlname", "virtuallinkname flow flowname stream streamname message messagename"),
    words(NAME_OR_ID, "vl virtuallink", ""),
    words("id", "id vlid", "vlnumber vlno vlnr vlnum vlidentifier virtuallinkid ctid"),
    words("class", "class trafficclass", "type vltype traffictype vlclass traffic"),
    words("from", "from source sender src", "tx transmitter talker publisher producer emitter sourcees sourceendsystem sourcenode \
        sourcelru srces txes txendsystem transmittinges transmittingendsystem senderes"),
    words("to", "to destination destinations receiver receivers dst", "dsts dest dests rx sink sinks listener listeners subscriber \
        subscribers consumer consumers target targets destinationes destinationendsystem destinationendsystems destinationnode \
        destinationnodes destinationlru destes rxes rxendsystems receivinges receivingendsystem receivingendsystems"),
    words("size", "size framesize maxsize maxframesize lmax", "smax mfs framelength maxframelength maxlength maximumframesize \
        maximumframelength maxframe length packetsize maxpacketsize"),
    words("period", "period", "cycle cycletime interval rate frequency freq updaterate refreshrate txrate txperiod transmissionperiod"),
    words("bag", "bag", "bandwidthallocationgap"),
    words("max_latency", "maxlatency latency maximumlatency latencybound", "maxdelay maximumdelay delay delaybound latencymax \
        latencyrequirement latencylimit e2elatency e2edelay endtoendlatency endtoenddelay maxe2elatency maxe2edelay maxendtoenddelay \
        maxendtoendlatency"),
    words("release", "release", "releasetime"),
    words("deadline", "deadline", ""),
    words("offset", "offset", ""),
    words("jitter", "jitter", "maxjitter jittermax jmax"),
    words("priority", "priority", "prio vlpriority"),
    words("redundancy", "redundancy copies", "redundant redundancylevel"),
    words("channels", "", "channel channels network networks net nets"),
    words("max_skew", "maxskew", "skewmax skew"),
    words("paths", "paths path route routes", ""),
];

/// A cable's two ends and their ports each have a key of their own here.
#[rustfmt::skip]
const CABLE_WORDS: [Words; 9] = [
    words("a", "a from devicea device1 nodea node1 enda end1 fromdevice fromnode unita", "source src endsystem es"),
    words("b", "b to deviceb device2 nodeb node2 endb end2 todevice tonode unitb", "destination dst dest target switch"),
    words("port_a", "porta port1 fromport aport", "sourceport srcport esport endsystemport"),
    words("port_b", "portb port2 toport bport", "destinationport dstport destport targetport switchport"),
    words("ports", "port", ""),
    words("speed", "speed linkspeed", "rate bitrate datarate linkrate bandwidth capacity"),
    words("propagation", "propagation propagationdelay", "delay cabledelay linkdelay"),
    words("min_gap", "mingap", ""),
    words("importance", "importance", ""),
];

/// Parts of words that make a heading look like a requirement, the most telling first.
#[rustfmt::skip]
const VL_HINTS: [(&str, &str); 15] = [
    ("jitter", "jitter"), ("max_skew", "skew"), ("deadline", "deadline due"), ("max_latency", "laten delay e2e transit age wctt"),
    ("bag", "bag"), ("period", "period cycle freq rate interval refresh"), ("offset", "offset phase"), ("priority", "prio"),
    ("redundancy", "redund"), ("channels", "network channel"), ("size", "size length payload mtu byte"), ("class", "class type traffic"),
    ("paths", "path rout"), ("to", "dest receiv sink listen subscrib"), ("from", "source send transmit talk"),
];
const CABLE_HINTS: [(&str, &str); 3] =
    [("propagation", "length delay laten distance"), ("speed", "speed rate bandw"), ("ports", "port")];

/// Beside a unit, these change nothing. Any other word may: `x10 ms`, `payload bytes`, `us, typical`.
const HARMLESS_WORDS: &str = "in with incl including and fcs crc header headers frame total max maximum worst case e2e";
/// The unit of ids that are written without `0x`, and of a cable's length.
pub const HEX: &str = "hex";
pub const METRES: &str = "m";

pub struct Meaning {
    pub key: &'static str,
    /// Whether the heading can mean nothing else.
    pub is_certain: bool,
    pub unit: Option<String>,
}

pub fn dimension(key: &str) -> Option<Dimension> {
    match key {
        "size" => Some(Dimension::Size),
        "speed" => Some(Dimension::Speed),
        "period" | "bag" | "max_latency" | "release" | "deadline" | "offset" | "jitter" | "max_skew" => {
            Some(Dimension::Time)
        }
        "propagation" | "min_gap" => Some(Dimension::Time),
        _ => None,
    }
}

/// How many hertz this unit is.
pub fn hertz(unit: &str) -> Option<i64> {
    match unit.to_lowercase().as_str() {
        "hz" | "1/s" => Some(1),
        "khz" => Some(1_000),
        _ => None,
    }
}

pub fn is_bits(unit: &str) -> bool {
    unit.eq_ignore_ascii_case("bit") || unit.eq_ignore_ascii_case("bits")
}

/// Whether a cell of this key may have the unit.
pub fn is_unit_of(key: &str, unit: &str) -> bool {
    dimension(key).is_some_and(|dimension| dimension.scale(unit).is_some())
        || (matches!(key, "period" | "bag") && hertz(unit).is_some())
        || (key == "size" && is_bits(unit))
        || (matches!(key, "id" | NAME_OR_ID) && unit.eq_ignore_ascii_case(HEX))
        || (key == "propagation" && unit == METRES)
}

pub fn is_unit(text: &str) -> bool {
    text == "b" || ["period", "size", "speed", "id"].iter().any(|key| is_unit_of(key, text))
}

/// Full-width digits and brackets, as East Asian keyboards type them, made ordinary.
pub fn narrowed(text: &str) -> String {
    let narrow = |c: char| if ('！'..='～').contains(&c) { c.nfkc().next().unwrap_or(c) } else { c };
    text.chars().map(narrow).collect()
}

fn known(holds: Holds, heading: &str) -> Option<Meaning> {
    // `VL #` is a number.
    let word: String = heading.to_lowercase().replace("vl #", "vlno").chars().filter(|c| c.is_alphanumeric()).collect();
    let all: &[Words] = if holds == Holds::Links { &CABLE_WORDS } else { &VL_WORDS };
    let meaning = |key, is_certain| Some(Meaning { key, is_certain, unit: None });
    // `Destination 2`
    let unnumbered = word.trim_end_matches(|c: char| c.is_ascii_digit());
    for words in all {
        let is_among = |list: &str, word: &str| list.split_ascii_whitespace().any(|known| known == word);
        if is_among(words.certain, &word) {
            return meaning(words.key, true);
        }
        let is_numbered = matches!(words.key, "to" | "paths") && is_among(words.certain, unnumbered);
        if is_numbered || is_among(words.likely, if words.key == "to" { unnumbered } else { &word }) {
            return meaning(words.key, false);
        }
    }
    None
}

/// The heading without its last part, and the part: `Period (ms)`, `Period [ms]`, `period_ms` and `Period in ms`.
pub fn split_unit(heading: &str) -> Option<(&str, &str)> {
    let heading = heading.trim_end();
    let (name, unit) = match heading.strip_suffix([')', ']']) {
        Some(open) => open.rsplit_once(['(', '['])?,
        None => heading
            .rsplit_once(['_', ' ', '\n'])
            .filter(|(_, unit)| is_unit(unit))
            .or_else(|| heading.rsplit_once(['/', '_', ' ', '\n']))?,
    };
    let name = name.trim_end_matches([' ', '\n', '/', ',']);
    let without_in = name.len().checked_sub(3).and_then(|at| name.split_at_checked(at));
    let name = without_in
        .filter(|(_, end)| [" in", "_in"].iter().any(|word| end.eq_ignore_ascii_case(word)))
        .map_or(name, |(name, _)| name);
    // `(in ms)`, and `(bytes, with FCS)`
    let words = || unit.split([' ', ',', ';']).filter(|word| !word.is_empty());
    let is_harmless =
        |word: &str| HARMLESS_WORDS.split(' ').any(|known| word.trim_end_matches('.').eq_ignore_ascii_case(known));
    let alone =
        words().find(|word| is_unit(word)).filter(|&unit| words().all(|word| word == unit || is_harmless(word)));
    Some((name, alone.unwrap_or(unit.trim())))
}

/// The unit that a heading states for this key. What stands in brackets is taken for one, whatever it is.
pub fn stated_unit(key: &str, heading: &str) -> Option<String> {
    let heading = narrowed(heading);
    let (_, unit) = split_unit(&heading).filter(|(_, unit)| dimension(key).is_some() || is_unit_of(key, unit))?;
    (is_unit(unit) || heading.ends_with([')', ']'])).then(|| unit.into())
}

pub fn meaning(holds: Holds, heading: &str) -> Option<Meaning> {
    let heading = narrowed(heading);
    if let Some(meaning) = known(holds, &heading) {
        return Some(meaning);
    }
    let meaning = known(holds, split_unit(&heading)?.0)?;
    if dimension(meaning.key).is_none() && stated_unit(meaning.key, &heading).is_none() {
        // `Source (ES)`
        return heading.ends_with([')', ']']).then_some(Meaning { is_certain: false, ..meaning });
    }
    let unit = stated_unit(meaning.key, &heading)?;
    // `Rate (kbps)` is no period.
    let is_of_another_kind = is_unit(&unit) && unit != "b" && !is_unit_of(meaning.key, &unit);
    (meaning.is_certain || !is_of_another_kind).then_some(Meaning { unit: Some(unit), ..meaning })
}

/// The key that a heading looks like, though it is none that ttec knows.
pub fn resembled(holds: Holds, heading: &str) -> Option<&'static str> {
    // A bandwidth follows from size and period.
    if holds == Holds::VirtualLinks && split_unit(heading).is_some_and(|(_, unit)| is_unit_of("speed", unit)) {
        return None;
    }
    if let Some(meaning) = meaning(holds, heading) {
        return Some(if meaning.key == NAME_OR_ID { "name" } else { meaning.key });
    }
    let stem = heading.split(['(', '[']).next().unwrap_or_default().trim().to_lowercase();
    let hints: &[_] = if holds == Holds::Links { &CABLE_HINTS } else { &VL_HINTS };
    // A short hint must start a word: `age` is no hint in `message`.
    let has = |hint: &str| {
        (hint.len() > 4 && stem.contains(hint))
            || stem.split(|c: char| !c.is_alphanumeric()).any(|word| word.starts_with(hint))
    };
    let hinted = hints.iter().find(|(_, hints)| hints.split(' ').any(has)).map(|&(key, _)| key);
    let is_time = || split_unit(heading).is_some_and(|(_, unit)| Dimension::Time.scale(unit).is_some());
    let by_unit = || is_time().then_some(if holds == Holds::Links { "propagation" } else { "max_latency" });
    hinted.or_else(|| suggestion(&stem, hints.iter().map(|&(key, _)| key).filter(|key| key.len() > 4))).or_else(by_unit)
}

/// What holds of a row that has no value for this key.
pub fn assumption(key: &str) -> &'static str {
    match key {
        "id" => "each id is derived from the name",
        "class" => "a VL is TT unless it has a BAG",
        "max_latency" => "a TT VL's latency bound is its period, and an RC VL has none",
        "deadline" => "no VL has a deadline",
        "release" | "offset" => "ttec chooses the offsets",
        "jitter" => "an RC VL has no jitter",
        "priority" => "all RC VLs have one priority",
        "redundancy" => "each VL has one copy",
        "channels" => "ttec chooses the channels",
        "max_skew" => "the skew bound is half the period for TT, and there is none for RC",
        "paths" => "ttec finds the routes",
        "bag" => "an RC VL's BAG is its period",
        "period" => "a TT VL's period is its BAG",
        "speed" | "propagation" | "min_gap" => "each cable has the default",
        "ports" | "port_a" | "port_b" => "ports are numbered in the order of the rows",
        _ => "nothing stands in its place",
    }
}
