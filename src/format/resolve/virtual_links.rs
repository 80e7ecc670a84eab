//! Virtual links, from the description or a table alike.

use super::cycle::PeriodUse;
use super::sizes::VlSize;
use super::{channels, end_system, mac_address, on_raster, paths, sizes, within};
use crate::format::field::{Field, Fields};
use crate::model::{
    Bytes, Class, MacAddress, Message, Name, Nanos, Network, NodeId, Queue, Span, VirtualLink, VlId, ceiling,
};
use std::collections::{BTreeMap, BTreeSet, HashMap};

#[derive(Clone)]
pub struct VlReader {
    default_overhead: Option<Bytes>,
    names: HashMap<Name, Span>,
    /// Where each id was stated; `None` for those of the protocol control frames.
    ids: HashMap<VlId, Option<Span>>,
    addresses: HashMap<MacAddress, Span>,
    /// These periods make the cluster cycle, so those of RC VLs are not among them.
    pub periods: BTreeMap<Nanos, PeriodUse>,
    /// This counts the frames of all messages that have been read.
    message_frames: i64,
    /// Whether any VL states `channels`.
    pub names_channels: bool,
}

impl VlReader {
    pub fn new(net: &Network, default_overhead: Option<Bytes>) -> Self {
        let control = net.sync.iter().flat_map(|sync| &sync.frames).map(|frame| (frame.id, None));
        Self {
            default_overhead,
            names: HashMap::new(),
            ids: control.collect(),
            addresses: HashMap::new(),
            periods: BTreeMap::new(),
            message_frames: 0,
            names_channels: false,
        }
    }

    /// Makes room for so many more VLs.
    pub fn reserve(&mut self, net: &mut Network, count: usize) {
        self.names.reserve(count);
        self.ids.reserve(count);
        net.vl_named.reserve(count);
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    /// Returns `None` when there are too many VLs to go on.
    pub fn add(&mut self, net: &mut Network, fields: Fields) -> Option<()> {
        within(fields.whole, self.names.len(), ceiling::VIRTUAL_LINKS, "virtual links")?;
        if let Some(vl) = self.read(net, fields) {
            net.vl_named.insert(vl.name.clone(), net.vls.add(vl));
        }
        Some(())
    }

    pub fn read(&mut self, net: &Network, fields: Fields) -> Option<VirtualLink> {
        let name = fields.read("name", |field| self.name(field));
        let mut id = fields.read("id", |field| field.integer().map(|id| self.claim_id(field, VlId(id))));
        let address = fields.read("address", |field| self.address(net, field, &mut id));
        let class = match fields.get("class").map(Field::choice) {
            None | Some(Some("tt")) => Some(Class::TimeTriggered),
            Some(choice) => choice.map(|_| Class::RateConstrained),
        };
        let sender = fields.read("from", |field| end_system(net, field));
        let receivers = fields.read("to", |field| receivers(net, field, sender));
        let size = sizes::of_vl(net, fields, self.default_overhead);
        let period = class.and_then(|class| self.period(net, fields, class, size));
        let max_latency = fields.read("max_latency", Field::positive_time);
        let release = fields.read("release", Field::time);
        let deadline = fields.read("deadline", Field::positive_time);
        let jitter = fields.read("jitter", Field::time);
        let priority = fields.read("priority", Field::integer);
        let stated_channels = fields.get("channels").map(channels::read);
        self.names_channels |= stated_channels.is_some();
        let copies =
            if stated_channels == Some(None) { None } else { channels::copies(fields, stated_channels.flatten()) };
        let max_skew = fields.read("max_skew", |field| match copies {
            Some(1) => field.fail("key", "`max_skew` bounds copies, and there is one", "add `redundancy: 2`"),
            _ => field.time(),
        });
        let stated = paths::read_nodes(net, fields);
        let pins = paths::read_pins(net, fields, sender);
        let mut vl = VirtualLink {
            span: fields.get("name")?.span(),
            name: name?,
            id,
            address,
            queue: fields.read("queue", |field| queue(net, field, class?)),
            class: class?,
            sender: sender?,
            receivers: receivers?,
            size: size?.frame,
            payload: size?.payload,
            message: None,
            period: period?,
            max_latency,
            release: release.unwrap_or_default(),
            deadline,
            paths: Vec::new(),
            pins: pins.iter().map(|(pin, _)| pin.clone()).collect(),
            copies: copies?,
            choices: Vec::new(),
            max_skew,
            jitter: jitter.unwrap_or_default(),
            priority: priority.unwrap_or(0),
        };
        if let Some(size) = size
            && size.frames > 1
        {
            vl.message = Some(self.message(&vl, fields, size)?);
        }
        channels::settle(net, &mut vl, fields, stated_channels.flatten())?;
        paths::settle(net, &mut vl, fields, stated?, &pins)?;
        Some(vl)
    }

    fn name(&mut self, field: Field) -> Option<Name> {
        let name = field.name()?;
        if let Some(first) = self.names.insert(name.clone(), field.span()) {
            field.repeats(&first, format!("two virtual links are named `{name}`"), "rename one");
        }
        Some(name)
    }

    fn message(&mut self, vl: &VirtualLink, fields: Fields, size: VlSize) -> Option<Message> {
        let field = fields.get("payload")?;
        let frames = i64::from(size.frames);
        self.message_frames += frames;
        if self.message_frames > ceiling::ALL_MESSAGE_FRAMES {
            let cause = format!("the messages are over the limit of {} frames together", ceiling::ALL_MESSAGE_FRAMES);
            return field.fail("limit", cause, "split the network, or allow longer frames");
        }
        let deliveries = vl.receivers.len() as i64 * i64::from(vl.copies);
        if vl.is_tt() && frames * deliveries > ceiling::MESSAGE_ROWS {
            let cause = format!(
                "{frames} frames for {deliveries} receivers and copies are over the limit of {}",
                ceiling::MESSAGE_ROWS
            );
            return field.fail("limit", cause, "share the receivers out among several VLs");
        }
        let period = if vl.is_tt() { vl.period } else { period_of_rc_message(fields, vl.period, frames)? };
        Some(Message { frames: size.frames, last_size: size.last, period })
    }

    /// An address that begins with the marker states the id, and no more.
    fn address(&mut self, net: &Network, field: Field, id: &mut Option<VlId>) -> Option<MacAddress> {
        let address = mac_address(field)?;
        if address.is_reserved() {
            return field.fail("value", format!("switches give {address} a meaning of their own"), "use another");
        }
        if address.upper() == net.marker {
            match *id {
                None => *id = Some(self.claim_id(field, VlId(address.lower()))),
                Some(id) if id.0 == address.lower() => {}
                Some(id) => {
                    let cause =
                        format!("{address} is the marker and the id {}, and this VL has the id {id}", address.lower());
                    field.refuse("value", cause, "remove one of the two");
                }
            }
            return None;
        }
        if let Some(first) = self.addresses.insert(address, field.span()) {
            field.repeats(&first, format!("two virtual links have the address {address}"), "change or remove one");
        }
        Some(address)
    }

    fn claim_id(&mut self, field: Field, id: VlId) -> VlId {
        match self.ids.insert(id, Some(field.span())) {
            Some(Some(first)) => {
                field.repeats(&first, format!("two virtual links have the id {id}"), "change or remove one")
            }
            Some(None) => {
                field.refuse(
                    "duplicate",
                    format!("a protocol control frame has the id {id}"),
                    "change it, or `sync.first_id`",
                );
            }
            None => {}
        }
        id
    }

    fn period(&mut self, net: &Network, fields: Fields, class: Class, size: Option<VlSize>) -> Option<Nanos> {
        let (foreign, cause, remedy): (&[&str], _, _) = match class {
            Class::TimeTriggered => {
                (&["bag", "jitter", "priority"], "rate-constrained", "remove it, or add `class: rc`")
            }
            Class::RateConstrained => (&["release", "deadline", "offset", "pins"], "time-triggered", "remove it"),
        };
        for field in foreign.iter().filter_map(|key| fields.get(key)) {
            let remedy = match field.key {
                "priority" if net.has_gates() => "remove it; behind gates, a TT VL's priority is its `queue`",
                _ => remedy,
            };
            field.refuse("key", format!("`{}` is for {cause} VLs", field.key), remedy);
        }
        match (class, fields.get("period"), fields.get("bag")) {
            (Class::TimeTriggered, Some(field), _) => {
                let period = on_raster(net, field, field.positive_time()?)?;
                let frames = size.map_or(1, |size| i64::from(size.frames));
                self.periods.entry(period).or_insert_with(|| PeriodUse::new(field.span())).add(frames);
                Some(period)
            }
            (Class::TimeTriggered, None, Some(_)) => None,
            (Class::TimeTriggered, None, None) => {
                fields.whole.fail("key", "this virtual link has no `period`", "add one, such as `period: 2ms`")
            }
            // A size that is wrong may have been meant for a message, which has both.
            (_, Some(_), Some(bag)) if size.is_none_or(|size| size.frames > 1) => bag.positive_time(),
            (_, Some(field), Some(_)) => field.fail("key", "`period` and `bag` say the same thing", "keep `bag`"),
            (_, Some(field), None) | (_, None, Some(field)) => field.positive_time(),
            (_, None, None) => {
                fields.whole.fail("key", "this virtual link has no `bag`", "add one, such as `bag: 4ms`")
            }
        }
    }
}

fn period_of_rc_message(fields: Fields, bag: Nanos, frames: i64) -> Option<Nanos> {
    let (Some(field), Some(_)) = (fields.get("period"), fields.get("bag")) else {
        let cause = format!("this payload takes {frames} frames, and an RC message needs both a `bag` and a `period`");
        let remedy = "state the least time between frames in `bag`, and that between messages in `period`";
        return fields.get("payload")?.fail("key", cause, remedy);
    };
    let period = field.positive_time()?;
    if period < bag * frames {
        let cause =
            format!("{frames} frames with a BAG of {bag} take {}, more than the period of {period}", bag * frames);
        return field.fail("value", cause, "lengthen the `period`, or shorten the `bag`");
    }
    Some(period)
}

fn queue(net: &Network, field: Field, class: Class) -> Option<Queue> {
    let queue = Queue::new(field.integer()?)?;
    if !net.has_gates() {
        return field.fail("key", "`queue` is for networks with gates, and no device has any", "remove it");
    }
    if class == Class::RateConstrained && queue > net.highest_rc_queue {
        let cause = format!("queue {queue} is a TT queue, and this VL is rate-constrained");
        return field.fail("value", cause, format!("use 1 to {}, or lower `tt_queues`", net.highest_rc_queue));
    }
    Some(queue)
}

fn receivers(net: &Network, field: Field, sender: Option<NodeId>) -> Option<Vec<NodeId>> {
    let mut seen = BTreeSet::new();
    let mut receiver = |item: Field| match end_system(net, item)? {
        node if Some(node) == sender => item.fail("name", "a VL cannot be sent to its sender", "remove this receiver"),
        node if !seen.insert(node) => {
            item.fail("duplicate", format!("`{}` is a receiver twice", net.nodes[node].name), "remove one")
        }
        node => Some(node),
    };
    let each: Vec<_> = field.some_items().into_iter().map(&mut receiver).collect();
    each.into_iter().collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
}
