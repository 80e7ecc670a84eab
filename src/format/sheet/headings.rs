//! The headings that ttec knows, and those that only resemble a key.

use super::key::{ColumnKey, Holds};
use super::text::{narrowed, squeezed, words};
use super::units::{self, is_unit, is_unit_of, stated_unit};
use crate::format::quantity::Dimension;
use crate::model::suggestion;
use std::collections::HashMap;
use std::sync::LazyLock;

/// How surely a heading means its key.
#[derive(Clone, Copy, PartialEq)]
pub enum Certainty {
    /// It can mean nothing else.
    Certain,
    /// It means the key if the cells agree and no other column gives it.
    Likely,
    /// The heading `VL` stands over names as well as over ids.
    NameOrId,
    /// The first column headed `Port` belongs to a cable's first end, and the second to the other.
    EitherPort,
}

#[derive(Clone, Copy)]
pub struct Meaning {
    pub key: ColumnKey,
    pub certainty: Certainty,
}

/// A key's headings, in lower case and without spaces or punctuation.
struct Headings {
    key: ColumnKey,
    certain: &'static str,
    likely: &'static str,
}

const fn headings(key: ColumnKey, certain: &'static str, likely: &'static str) -> Headings {
    Headings { key, certain, likely }
}

/// The certain ones are exactly those of ttec 0.1.0, which left all others unread.
#[rustfmt::skip]
const OF_VIRTUAL_LINKS: [Headings; 22] = [
    headings(ColumnKey::Name, "name vlname", "virtuallinkname flow flowname stream streamname message messagename"),
    headings(ColumnKey::Id, "id vlid", "vlnumber vlno vlnr vlnum vlidentifier virtuallinkid ctid"),
    headings(ColumnKey::Class, "class trafficclass", "type vltype traffictype vlclass traffic"),
    headings(ColumnKey::From, "from source sender src", "tx transmitter talker publisher producer emitter sourcees sourceendsystem \
        sourcenode sourcelru srces txes txendsystem transmittinges transmittingendsystem senderes"),
    headings(ColumnKey::To, "to destination destinations receiver receivers dst", "dsts dest dests rx sink sinks listener listeners \
        subscriber subscribers consumer consumers target targets destinationes destinationendsystem destinationendsystems \
        destinationnode destinationnodes destinationlru destes rxes rxendsystems receivinges receivingendsystem receivingendsystems"),
    headings(ColumnKey::Size, "size framesize maxsize maxframesize lmax", "smax mfs framelength maxframelength maxlength \
        maximumframesize maximumframelength maxframe length packetsize maxpacketsize"),
    headings(ColumnKey::Payload, "", "payload payloadsize payloadlength maxpayload maxpayloadsize maxpayloadlength maximumpayload \
        maximumpayloadsize"),
    headings(ColumnKey::Overhead, "", "overhead"),
    headings(ColumnKey::Period, "period", "cycle cycletime interval rate frequency freq updaterate refreshrate txrate txperiod \
        transmissionperiod"),
    headings(ColumnKey::Bag, "bag", "bandwidthallocationgap"),
    headings(ColumnKey::MaxLatency, "maxlatency latency maximumlatency latencybound", "maxdelay maximumdelay delay delaybound \
        latencymax latencyrequirement latencylimit e2elatency e2edelay endtoendlatency endtoenddelay maxe2elatency maxe2edelay \
        maxendtoenddelay maxendtoendlatency"),
    headings(ColumnKey::Release, "release", "releasetime"),
    headings(ColumnKey::Deadline, "deadline", ""),
    headings(ColumnKey::Offset, "offset", ""),
    headings(ColumnKey::Jitter, "jitter", "maxjitter jittermax jmax"),
    headings(ColumnKey::Priority, "priority", "prio vlpriority"),
    headings(ColumnKey::Redundancy, "redundancy copies", "redundant redundancylevel"),
    headings(ColumnKey::Channels, "", "channel channels network networks net nets"),
    headings(ColumnKey::MaxSkew, "maxskew", "skewmax skew"),
    headings(ColumnKey::Paths, "paths path route routes", ""),
    headings(ColumnKey::Queue, "", "queue"),
    headings(ColumnKey::Address, "", "address"),
];

#[rustfmt::skip]
const OF_CABLES: [Headings; 8] = [
    headings(ColumnKey::EndA, "a from devicea device1 nodea node1 enda end1 fromdevice fromnode unita", "source src endsystem es"),
    headings(ColumnKey::EndB, "b to deviceb device2 nodeb node2 endb end2 todevice tonode unitb", "destination dst dest target switch"),
    headings(ColumnKey::PortA, "porta port1 fromport aport", "sourceport srcport esport endsystemport"),
    headings(ColumnKey::PortB, "portb port2 toport bport", "destinationport dstport destport targetport switchport"),
    headings(ColumnKey::Speed, "speed linkspeed", "rate bitrate datarate linkrate bandwidth capacity"),
    headings(ColumnKey::Propagation, "propagation propagationdelay", "delay cabledelay linkdelay"),
    headings(ColumnKey::MinGap, "mingap", ""),
    headings(ColumnKey::Importance, "importance", ""),
];

#[rustfmt::skip]
const OF_TASKS: [Headings; 9] = [
    headings(ColumnKey::Name, "name task taskname", "runnable function process"),
    headings(ColumnKey::Device, "device endsystem", "es node ecu lru host module computer"),
    headings(ColumnKey::Core, "core", "corenumber coreid"),
    headings(ColumnKey::Wcet, "wcet worstcaseexecutiontime", "executiontime maxexecutiontime budget duration"),
    headings(ColumnKey::Period, "period", "cycle cycletime interval rate frequency freq"),
    headings(ColumnKey::Release, "release releasetime", ""),
    headings(ColumnKey::Deadline, "deadline", ""),
    headings(ColumnKey::Offset, "offset", ""),
    headings(ColumnKey::Partition, "partition partitionname", ""),
];

/// Parts of words that make a heading look like a requirement, the most telling first.
const VL_HINTS: [(ColumnKey, &str); 16] = [
    (ColumnKey::Jitter, "jitter"),
    (ColumnKey::MaxSkew, "skew"),
    (ColumnKey::Deadline, "deadline due"),
    (ColumnKey::MaxLatency, "laten delay dly e2e transit age wctt"),
    (ColumnKey::Bag, "bag"),
    (ColumnKey::Period, "period cycle freq rate interval refresh"),
    (ColumnKey::Offset, "offset phase"),
    (ColumnKey::Priority, "prio"),
    (ColumnKey::Redundancy, "redund"),
    (ColumnKey::Channels, "network channel"),
    (ColumnKey::Payload, "payload"),
    (ColumnKey::Size, "size length mtu byte"),
    (ColumnKey::Class, "class type traffic"),
    (ColumnKey::Paths, "path rout"),
    (ColumnKey::To, "dest receiv sink listen subscrib"),
    (ColumnKey::From, "source send transmit talk"),
];
const CABLE_HINTS: [(ColumnKey, &str); 3] = [
    (ColumnKey::Propagation, "length delay laten distance"),
    (ColumnKey::Speed, "speed rate bandw"),
    (ColumnKey::PortA, "port"),
];
const TASK_HINTS: [(ColumnKey, &str); 7] = [
    (ColumnKey::Deadline, "deadline due laten"),
    (ColumnKey::Wcet, "wcet exec budget runtime"),
    (ColumnKey::Period, "period cycle freq rate interval"),
    (ColumnKey::Offset, "offset phase start"),
    (ColumnKey::Release, "release"),
    (ColumnKey::Core, "core cpu processor"),
    (ColumnKey::Partition, "partition"),
];
/// A hint or a key's name of fewer letters is part of too many other words: `age` is no hint in `message`.
const MIN_HINT_LETTERS: usize = 5;

static MEANINGS: LazyLock<HashMap<(Holds, &str), Meaning>> = LazyLock::new(|| {
    let mut meanings = HashMap::new();
    let mut add = |holds: Holds, list: &'static str, key: ColumnKey, certainty: Certainty| {
        for heading in list.split_ascii_whitespace() {
            meanings.insert((holds, heading), Meaning { key, certainty });
        }
    };
    for (holds, all) in
        [(Holds::VirtualLinks, &OF_VIRTUAL_LINKS[..]), (Holds::Links, &OF_CABLES), (Holds::Tasks, &OF_TASKS)]
    {
        for headings in all {
            add(holds, headings.certain, headings.key, Certainty::Certain);
            add(holds, headings.likely, headings.key, Certainty::Likely);
        }
    }
    add(Holds::VirtualLinks, "vl virtuallink", ColumnKey::Name, Certainty::NameOrId);
    add(Holds::Links, "port", ColumnKey::PortA, Certainty::EitherPort);
    meanings
});

/// The meaning of a heading of which every word counts.
pub fn whole_meaning(holds: Holds, heading: &str) -> Option<Meaning> {
    // `VL #` is a number.
    let word = squeezed(&narrowed(heading).to_lowercase().replace("vl #", "vlno"));
    if let Some(&meaning) = MEANINGS.get(&(holds, &word)) {
        return Some(meaning);
    }
    // `Destination 2`
    let unnumbered = MEANINGS.get(&(holds, word.trim_end_matches(|c: char| c.is_ascii_digit())))?;
    unnumbered.key.is_list().then_some(Meaning { key: unnumbered.key, certainty: Certainty::Likely })
}

/// The meaning of a heading, which may end with a unit or with words in brackets.
pub fn meaning(holds: Holds, heading: &str) -> Option<Meaning> {
    if let Some(meaning) = whole_meaning(holds, heading) {
        return Some(meaning);
    }
    let heading = narrowed(heading);
    let split = units::split(&heading)?;
    let meaning = whole_meaning(holds, split.stem)?;
    let key = if meaning.certainty == Certainty::NameOrId { ColumnKey::Id } else { meaning.key };
    match stated_unit(key, &heading) {
        // `Rate (kbps)` is no period.
        Some(unit) if meaning.certainty == Certainty::Likely && is_unit(&unit) && unit != "b" => {
            is_unit_of(key, &unit).then_some(meaning)
        }
        Some(_) => Some(meaning),
        None if split.in_brackets.is_none() => None,
        // `Source (ES)`
        None if meaning.certainty == Certainty::Certain => Some(Meaning { certainty: Certainty::Likely, ..meaning }),
        None => Some(meaning),
    }
}

/// The key that a heading looks like, whether or not ttec knows it.
pub fn resembled(holds: Holds, heading: &str) -> Option<ColumnKey> {
    let unit = units::split(heading).map_or("", |split| split.unit);
    // A bandwidth follows from size and period.
    if holds == Holds::VirtualLinks && is_unit_of(ColumnKey::Speed, unit) {
        return None;
    }
    if let Some(meaning) = meaning(holds, heading) {
        return Some(meaning.key);
    }
    let stem = heading.split(['(', '[']).next().unwrap_or_default().trim().to_lowercase();
    let hints: &[_] = match holds {
        Holds::VirtualLinks => &VL_HINTS,
        Holds::Links => &CABLE_HINTS,
        Holds::Tasks => &TASK_HINTS,
    };
    let has = |hint: &str| {
        (hint.len() >= MIN_HINT_LETTERS && stem.contains(hint)) || words(&stem).any(|word| word.starts_with(hint))
    };
    if let Some(&(key, _)) = hints.iter().find(|(_, hints)| hints.split(' ').any(has)) {
        // `Data length` leaves out the frame's headers.
        let is_of_data = key == ColumnKey::Size && words(&stem).any(|word| word == "data");
        return Some(if is_of_data { ColumnKey::Payload } else { key });
    }
    let keys = || hints.iter().map(|&(key, _)| key).filter(|key| key.name().len() >= MIN_HINT_LETTERS);
    if let Some(meant) = suggestion(&stem, keys().map(ColumnKey::name)) {
        return keys().find(|key| key.name() == meant);
    }
    Dimension::Time.scale(unit)?;
    Some(match holds {
        Holds::VirtualLinks => ColumnKey::MaxLatency,
        Holds::Links => ColumnKey::Propagation,
        Holds::Tasks => ColumnKey::Deadline,
    })
}
