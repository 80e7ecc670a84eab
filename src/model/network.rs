//! A resolved description: every name is an index, every quantity a number in range.
//!
//! `Network`, `Node` and `Chip` refer to each other: a device holds its chip, and the chip judges the network.

use super::sync::{Role, Synchronisation};
use super::{
    Allowances, BestEffort, Board, Bytes, Capabilities, Chain, ChainIndex, Channel, Channels, ChipUsage, Class,
    Crossings, CycleLimit, Diagnostic, Jitter, Limits, Link, LinkId, MacAddress, Name, Nanos, NodeId, Port, Queue,
    Span, Table, Task, TaskIndex, Timetable, VirtualLink, VlId, VlIndex, lcm,
};
use std::collections::{HashMap, VecDeque};

#[derive(Clone, Debug)]
pub struct Network {
    pub name: Name,
    /// The upper 32 bits of every critical frame's destination address.
    pub marker: u32,
    /// The VLAN id in the tag of frames that meet a device with gates.
    pub vlan: u16,
    /// RC frames use the queues from 1 to this one. No device that they pass uses those for TT frames.
    pub highest_rc_queue: Queue,
    pub timing: Timing,
    pub nodes: Table<NodeId, Node>,
    pub links: Table<LinkId, Link>,
    pub vls: Table<VlIndex, VirtualLink>,
    pub tasks: Table<TaskIndex, Task>,
    pub chains: Table<ChainIndex, Chain>,
    pub sync: Option<Synchronisation>,
    pub best_effort: BestEffort,
    pub critical_links: CriticalLinks,
    pub allowed: Allowances,
    /// Whether any device states its channels. Then every VL is held to them.
    pub names_channels: bool,
    /// The cluster cycle.
    pub cycle: Nanos,
    pub node_named: HashMap<Name, NodeId>,
    pub vl_named: HashMap<Name, VlIndex>,
    pub task_named: HashMap<Name, TaskIndex>,
}

#[derive(Clone, Debug)]
pub struct Timing {
    pub slot: Nanos,
    pub precision: Nanos,
    pub cross_period: bool,
    pub max_frame: Bytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    EndSystem,
    Switch,
}

impl NodeKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::EndSystem => "end system",
            Self::Switch => "switch",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: Name,
    pub kind: NodeKind,
    /// True of every switch, and of an end system that passes frames on.
    pub forwards: bool,
    pub delay: Nanos,
    /// The time that an end system's stack takes from its software to the port.
    pub send_delay: Nanos,
    /// The time that it takes from the port to its software.
    pub receive_delay: Nanos,
    pub max_hold: Option<Nanos>,
    pub cut_through: Option<Bytes>,
    pub limits: Limits,
    pub role: Role,
    /// A switch's channel. If none is stated, it is the letter of the switch's part of the network.
    pub channel: Option<Channel>,
    /// The only channels on which an end system sends and gets copies, if it states them.
    pub channels: Option<Channels>,
    pub chip: Option<&'static dyn Chip>,
    pub board: Board,
    /// How many of the highest queues are for TT frames, if the device has gates.
    pub tt_queues: u8,
    /// How late the device may begin a frame, if it has gates.
    pub gate_margin: Nanos,
    /// An end system's tasks start on multiples of this, if it is stated.
    pub tick: Option<Nanos>,
    /// Outgoing links, by port.
    pub links: Vec<LinkId>,
    /// The same links, by the node that they lead to.
    pub neighbours: Vec<(NodeId, LinkId)>,
    pub span: Span,
}

impl Node {
    /// A device without delays, limits, chip or cables.
    pub fn new(name: Name, kind: NodeKind, span: Span) -> Self {
        Self {
            name,
            kind,
            forwards: kind == NodeKind::Switch,
            delay: Nanos::ZERO,
            send_delay: Nanos::ZERO,
            receive_delay: Nanos::ZERO,
            max_hold: None,
            cut_through: None,
            limits: Limits::default(),
            role: Role::Client,
            channel: None,
            channels: None,
            chip: None,
            board: Board::default(),
            tt_queues: 1,
            gate_margin: Nanos::ZERO,
            tick: None,
            links: Vec::new(),
            neighbours: Vec::new(),
            span,
        }
    }

    /// The remedy where this end system would have to forward.
    pub fn forwarding_remedy(&self) -> String {
        format!(
            "if `{}` passes frames from port to port, give it `forwards: true`; if its software passes the data on, use \
             one VL to it and one from it, joined by a chain",
            self.name
        )
    }

    pub fn is_switch(&self) -> bool {
        self.kind == NodeKind::Switch
    }

    /// Whether an end system takes a copy on this channel.
    pub fn takes(&self, channel: Channel) -> bool {
        self.channels.is_none_or(|channels| channels.contains(channel))
    }

    pub fn capabilities(&self) -> Capabilities {
        self.chip.map(|chip| chip.capabilities()).unwrap_or_default()
    }

    pub fn has_gates(&self) -> bool {
        self.capabilities().has_gates
    }

    /// How much of this device's frame memory a frame takes.
    pub fn stored_size(&self, size: Bytes) -> Bytes {
        let buffer = self.capabilities().buffer.map_or(1, |buffer| buffer.0);
        Bytes((size.0 + buffer - 1) / buffer * buffer)
    }
}

/// A chip's limits and extra rules. `image::Target` adds its encoder and decoder.
pub trait Chip: std::fmt::Debug + Sync {
    /// The value of `target` in a description.
    fn name(&self) -> &'static str;

    fn limits(&self) -> Limits;

    fn capabilities(&self) -> Capabilities;

    /// What stands against running `node` on this chip, whatever the schedule.
    fn description_errors(&self, net: &Network, node: NodeId) -> Vec<Diagnostic>;

    /// The errors that make every schedule invalid. Unlike [`Self::description_errors`] they let a description open, as
    /// a stored one must.
    fn deferred_errors(&self, _: &Network, _: NodeId) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Set if the TT periods at `node` must repeat together within some time.
    fn cycle_limit(&self, _: &Network, _: NodeId) -> Option<CycleLimit> {
        None
    }

    /// Why this VL cannot pass through the chip at all, and the remedy.
    fn unsupported_vl(&self, net: &Network, node: NodeId, vl: &VirtualLink) -> Option<(String, &'static str)>;

    /// Frame memory set aside for other traffic than VLs.
    fn reserved_memory(&self, net: &Network) -> Bytes;

    /// What is doubtful about a valid timetable on this chip.
    fn warnings(&self, net: &Network, node: NodeId, timetable: &Timetable, crossings: &Crossings) -> Vec<Diagnostic>;

    /// What this timetable takes of the chip, and which of the chip's rules it breaks; `None` if it has no tables
    /// of its own to count.
    fn usage(&self, net: &Network, node: NodeId, timetable: &Timetable, jitter: &Jitter) -> Option<ChipUsage>;
}

/// How the critical links are chosen.
#[derive(Clone, Debug)]
pub struct CriticalLinks {
    /// The weights of centrality, load and importance, in that order. They sum to 1.
    pub weights: [f64; 3],
    pub core: Option<NodeId>,
    pub count: usize,
    pub stated: Vec<LinkId>,
}

impl Network {
    /// Tells only the kind of device. Routes and rules ask one of the questions below instead.
    pub fn is_switch(&self, node: NodeId) -> bool {
        self.nodes[node].is_switch()
    }

    /// Whether a route may pass through this device.
    pub fn forwards(&self, node: NodeId) -> bool {
        self.nodes[node].forwards
    }

    /// Whether VLs may start and end at this device.
    pub fn is_endpoint(&self, node: NodeId) -> bool {
        !self.is_switch(node)
    }

    /// Whether a hop of this VL into this device is a delivery. Only an end system that forwards may also be passed.
    pub fn delivers(&self, vl: &VirtualLink, node: NodeId) -> bool {
        self.is_endpoint(node) && (!self.forwards(node) || vl.receivers.contains(&node))
    }

    /// Whether only one copy of a VL may come to this device. An end system that forwards keeps copies apart, so two
    /// may pass it on their ways to different receivers.
    pub fn takes_one_copy(&self, node: NodeId) -> bool {
        self.is_switch(node)
    }

    /// What the stacks at both ends add to a VL's way to this receiver.
    pub fn time_in_stacks(&self, vl: &VirtualLink, receiver: NodeId) -> Nanos {
        self.nodes[vl.sender].send_delay + self.nodes[receiver].receive_delay
    }

    pub fn has_gates(&self) -> bool {
        self.nodes.iter().any(|node| node.has_gates())
    }

    /// The time after which these VLs repeat together.
    pub fn cycle_of(&self, vls: &[VlIndex]) -> Nanos {
        vls.iter().fold(Nanos(1), |cycle, &vl| lcm(cycle, self.vls[vl].period))
    }

    /// Whether a device at either end has gates, so that TT frames on the link are tagged.
    pub fn meets_gates(&self, link: LinkId) -> bool {
        [self.links[link].from, self.links[link].to].iter().any(|&node| self.nodes[node].has_gates())
    }

    /// The destination address of the frames of a VL that has this id.
    pub fn address(&self, vl: VlIndex, id: VlId) -> MacAddress {
        self.vls[vl].address.unwrap_or(MacAddress::new(self.marker, id.0))
    }

    /// The queue of an RC VL in every device with gates.
    pub fn rc_queue(&self, vl: &VirtualLink) -> Queue {
        vl.queue.unwrap_or(Queue::of_rc_priority(vl.priority, self.highest_rc_queue))
    }

    /// The priority by which a port serves an RC VL. Behind gates that is its queue, which several priorities may
    /// share.
    pub fn rc_priority_on(&self, link: LinkId, vl: &VirtualLink) -> u8 {
        if self.links[link].gates.is_some() { self.rc_queue(vl).number() } else { vl.priority }
    }

    /// The channel of a link's switches. It is `None` between two end systems, where any one copy may pass.
    pub fn channel_of(&self, link: LinkId) -> Option<Channel> {
        self.nodes[self.links[link].from].channel.or(self.nodes[self.links[link].to].channel)
    }

    pub fn carries(&self, link: LinkId, channel: Channel) -> bool {
        self.channel_of(link).is_none_or(|own| own == channel)
    }

    /// The fewest copies of a VL that a receiver gets, whichever channels it is given.
    pub fn least_copies_at(&self, vl: &VirtualLink, receiver: NodeId) -> u8 {
        let taken = self.nodes[receiver].channels.unwrap_or(Channels::ALL);
        vl.choices.iter().map(|choice| choice.within(taken).count()).min().unwrap_or(vl.copies)
    }

    pub fn links_between(&self, from: NodeId, to: NodeId) -> impl Iterator<Item = LinkId> {
        let neighbours = &self.nodes[from].neighbours;
        let first = neighbours.partition_point(|&(node, _)| node < to);
        neighbours[first..].iter().take_while(move |&&(node, _)| node == to).map(|&(_, link)| link)
    }

    /// The port, where the two nodes alone do not identify the link.
    pub fn port_if_ambiguous(&self, link: LinkId) -> Option<Port> {
        let link = &self.links[link];
        link.is_parallel.then_some(link.port)
    }

    /// `sw1->sw2`, or `sw1:3->sw2` among parallel cables.
    pub fn link_name(&self, link: LinkId) -> String {
        if let Some(core) = self.links[link].core {
            return self.core_name(core);
        }
        let (from, to) = self.link_ends(link);
        match self.port_if_ambiguous(link) {
            Some(port) => format!("{from}:{port}->{to}"),
            None => format!("{from}->{to}"),
        }
    }

    pub fn link_ends(&self, link: LinkId) -> (&Name, &Name) {
        (self.sender_on(link), self.receiver_on(link))
    }

    pub fn sender_on(&self, link: LinkId) -> &Name {
        &self.nodes[self.links[link].from].name
    }

    pub fn receiver_on(&self, link: LinkId) -> &Name {
        &self.nodes[self.links[link].to].name
    }

    /// On a chip's port, the idle time that any other frame needs ahead of it. Gates do not look at a frame's
    /// length: they close early enough for the longest, which is `longest_rc` or a best-effort one.
    pub fn guard_band(&self, link: LinkId, longest_rc: Option<Bytes>) -> Option<Nanos> {
        let link = &self.links[link];
        let longest = longest_rc.max(self.best_effort.max_size)?;
        Some(link.occupancy(longest) + self.nodes[link.from].capabilities().guard_band_margin?)
    }

    pub fn reserved_memory(&self, node: NodeId) -> Bytes {
        self.nodes[node].chip.map_or(Bytes(0), |chip| chip.reserved_memory(self))
    }

    pub fn vls_of(&self, class: Class) -> impl Iterator<Item = (VlIndex, &VirtualLink)> {
        self.vls.entries().filter(move |(_, vl)| vl.class == class)
    }

    /// For each node, the last link of a path with the fewest hops from `root` over `usable` links.
    pub fn tree_from(&self, root: NodeId, usable: impl Fn(&Link) -> bool) -> Table<NodeId, Option<LinkId>> {
        let mut via = self.nodes.filled(None);
        let mut queue = VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            for &id in &self.nodes[node].links {
                let link = &self.links[id];
                if link.to != root && via[link.to].is_none() && usable(link) {
                    via[link.to] = Some(id);
                    if self.forwards(link.to) {
                        queue.push_back(link.to);
                    }
                }
            }
        }
        via
    }

    /// The links from the root of a [`Self::tree_from`] to `node`; empty if it is out of reach.
    pub fn path_in(&self, tree: &Table<NodeId, Option<LinkId>>, node: NodeId) -> Vec<LinkId> {
        let mut path: Vec<_> = std::iter::successors(tree[node], |&link| tree[self.links[link].from]).collect();
        path.reverse();
        path
    }

    /// The links that a best-effort frame takes; empty if there is no way.
    pub fn bridged_path(&self, from: NodeId, to: NodeId) -> Vec<LinkId> {
        self.path_in(&self.tree_from(from, |link| link.bridged), to)
    }
}
