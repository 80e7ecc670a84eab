//! The first pass: each frame is given to its stream, and spooled.

use super::evidence::Evidence;
use super::file::{FrameNumber, Interface, PacketRecord, RecordListener};
use super::flows::{Flow, position_of};
use super::frame::Frame;
use super::sample::Sample;
use super::settings::JudgeSettings;
use super::spool::{Spool, SpoolEntry};
use super::taps::{CODE, TapContent, Taps, not_ethernet};
use crate::model::{Bytes, Diagnostic, LinkId, MacAddress, Nanos, Network, Speed, Table, VlId, listing};
use std::collections::{BTreeMap, BTreeSet};
use std::io;

/// Stamps of one interface may step back this far, as they do when a card has several queues.
const MAX_STEP_BACK: Nanos = Nanos(100_000_000);
/// This is about 100 days. Up to here, the fit's floating-point times are exact to the nanosecond.
const MAX_SPAN: i128 = 1 << 53;
const MAX_INTERFACES: usize = 1 << 20;
/// This many other markers, and this many ids that do not belong, are told apart.
const MAX_UNKNOWN_KEPT: usize = 64;
/// A share of fewer pairs than this says little.
const MIN_NEIGHBOURS: u64 = 20;
/// Stamps come in batches if this share of neighbouring frames is closer than their link allows.
pub const BATCHED_SHARE: f64 = 0.6;

/// The frames of one flow at one interface, or else all other frames of a link there.
pub struct Stream {
    pub flow: Option<Flow>,
    pub link: LinkId,
    pub tap: usize,
    /// A message's first stream has all its frames until the last pass, but samples only those of its own flow.
    pub sample: Sample,
    /// When its latest frame began.
    latest: Option<Nanos>,
    /// How long its first frame took on the wire.
    pub duration: Nanos,
    /// Its frames are another network's, and are not judged.
    pub is_set_aside: bool,
}

impl Stream {
    fn add(&mut self, start: Nanos, duration: Nanos) {
        // Nothing came between the start of the capture and a stream's first frame.
        let gap = start - self.latest.replace(start).unwrap_or_default();
        if self.flow.is_some_and(|flow| !flow.is_first_after(gap)) {
            return;
        }
        if self.sample.count == 0 {
            self.duration = duration;
        }
        self.sample.add(start);
    }
}

/// Where a frame belongs.
#[derive(Clone, Copy)]
struct Place {
    link: LinkId,
    /// Its position among the link's flows, if it has one.
    flow: Option<usize>,
    /// Its source address names another AFDX network than the link's. That may be an accident.
    names_other_network: bool,
}

impl Place {
    fn new(link: LinkId, flow: Option<usize>) -> Self {
        Self { link, flow, names_other_network: false }
    }
}

/// One link as one interface sees it. Frames that name another network have a point of their own.
struct CapturePoint {
    link: LinkId,
    names_other_network: bool,
    /// Its streams are those of the link's flows, and then that of the other frames.
    first_stream: usize,
    previous: Option<Neighbour>,
}

#[derive(Clone, Copy)]
struct Neighbour {
    stamp: Nanos,
    duration: Nanos,
    stream: usize,
}

#[derive(Clone, Copy)]
pub struct StampSpan {
    pub first: Nanos,
    pub last: Nanos,
}

/// A critical id on a link that does not carry it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stray {
    pub id: VlId,
    pub is_misaddressed: bool,
    /// The link is known only if the interface's name leaves no doubt of it.
    pub link: Option<LinkId>,
}

/// The address of a VL that does not use the marker and its id.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OwnAddress {
    address: MacAddress,
    id: VlId,
}

pub struct CaptureSurvey<'a> {
    net: &'a Network,
    settings: &'a JudgeSettings,
    pub flows: &'a Table<LinkId, Vec<Flow>>,
    /// They are sorted, for a binary search.
    own_addresses: Vec<OwnAddress>,
    pub taps: Taps<'a>,
    /// This and `latest` have one element for each tap.
    points: Vec<Vec<CapturePoint>>,
    latest: Vec<Option<Nanos>>,
    pub streams: Vec<Stream>,
    pub spool: Spool,
    origin: Option<i128>,
    pub span: Option<StampSpan>,
    pub unknown: u64,
    pub strays: BTreeMap<Stray, Evidence>,
    pub other_markers: BTreeMap<u32, u64>,
    /// Frames whose link cannot be told, or is not judged.
    pub unplaced: u64,
    /// Copies of a VL on a network that is not judged.
    pub of_other_networks: u64,
    /// Frames that name another network, and are judged since their VL has none that names the link's.
    pub taken_despite_network: u64,
    /// Pairs of frames that follow each other on a link, and those that are closer than its speed allows.
    neighbours: u64,
    too_close: u64,
}

pub fn spool_fault(error: io::Error) -> Diagnostic {
    Diagnostic::error("write", format!("cannot keep the frames' times in a temporary file: {error}"))
        .with_help("it needs 24 bytes for each frame; TMPDIR names the folder")
}

/// The time from the first bit of the preamble to the last bit of the FCS.
pub fn duration(speed: Speed, size: Bytes) -> Nanos {
    speed.time(size + Bytes::PREAMBLE)
}

impl RecordListener for CaptureSurvey<'_> {
    type Error = Diagnostic;

    fn add_interface(&mut self, interface: Interface) -> Result<(), Diagnostic> {
        if self.taps.of_interfaces.len() == MAX_INTERFACES {
            let problem = Diagnostic::error(CODE, format!("the capture has over {MAX_INTERFACES} interfaces"));
            return Err(problem.with_help("check that it is whole"));
        }
        self.taps.add(interface);
        let tap = self.points.len();
        if let Some(new) = self.taps.all.get(tap) {
            let named = if let TapContent::Named(link) = new.holding { Some(link) } else { None };
            self.points.push(Vec::new());
            self.latest.push(None);
            if let Some(link) = named {
                self.point(tap, Place::new(link, None));
            }
        }
        Ok(())
    }

    fn add_record(&mut self, record: PacketRecord) -> Result<(), Diagnostic> {
        let position = self.taps.of_interfaces[record.interface];
        let tap = &mut self.taps.all[position];
        tap.frames += 1;
        if tap.holding == TapContent::LeftOut {
            return Ok(());
        }
        let Some(framing) = &mut tap.framing else { return Err(not_ethernet(tap)) };
        let frame = framing.frame(&record);
        let stamp = self.stamp(&record, position)?;
        let Some(place) = self.place(&frame, position, record.number)? else {
            self.unplaced += 1;
            return Ok(());
        };
        let Place { link, flow, .. } = place;
        let point = self.point(position, place);
        let stream = self.points[position][point].first_stream + flow.unwrap_or(self.flows[link].len());
        let duration = duration(self.net.links[link].speed, frame.size);
        self.compare_with_previous(position, point, Neighbour { stamp, duration, stream });
        let start = if self.settings.stamps_last_bit { stamp - duration } else { stamp };
        self.streams[stream].add(start, duration);
        self.spool
            .add(SpoolEntry { number: record.number, start, stream: stream as u32, size: frame.size })
            .map_err(spool_fault)
    }
}

impl<'a> CaptureSurvey<'a> {
    pub fn new(net: &'a Network, flows: &'a Table<LinkId, Vec<Flow>>, settings: &'a JudgeSettings) -> Self {
        let with_own = flows.iter().flatten().filter(|flow| flow.address.upper() != net.marker);
        let own_addresses: BTreeSet<_> =
            with_own.map(|flow| OwnAddress { address: flow.address, id: flow.id }).collect();
        Self {
            net,
            settings,
            flows,
            own_addresses: own_addresses.into_iter().collect(),
            taps: Taps::new(net, flows, settings),
            points: Vec::new(),
            latest: Vec::new(),
            streams: Vec::new(),
            spool: Spool::new(),
            origin: None,
            span: None,
            unknown: 0,
            strays: BTreeMap::new(),
            other_markers: BTreeMap::new(),
            unplaced: 0,
            of_other_networks: 0,
            taken_despite_network: 0,
            neighbours: 0,
            too_close: 0,
        }
    }

    /// A link that the user has named, and that no interface has shown, is silent.
    pub fn add_silent_links(&mut self) {
        let Some(tap) = self.taps.all.iter().position(|tap| tap.holding != TapContent::LeftOut) else { return };
        for link in self.taps.stated_links.clone() {
            if !self.points.iter().flatten().any(|point| point.link == link) {
                self.point(tap, Place::new(link, None));
            }
        }
    }

    /// Keeps one stream for each flow, link and interface: that of the link's own network, unless it is empty.
    pub fn choose_networks(&mut self) {
        for tap in 0..self.points.len() {
            for other in 0..self.points[tap].len() {
                let CapturePoint { link, names_other_network: true, first_stream, .. } = self.points[tap][other] else {
                    continue;
                };
                let own = self.point(tap, Place::new(link, None));
                let mut flow = 0;
                while let Some(&Flow { siblings, .. }) = self.flows[link].get(flow) {
                    self.choose_streams(self.points[tap][own].first_stream + flow, first_stream + flow, siblings);
                    flow += siblings;
                }
            }
        }
    }

    /// Sets aside one of the two runs of `count` streams that a VL has from `own` and from `other` on.
    fn choose_streams(&mut self, own: usize, other: usize, count: usize) {
        let other_frames = self.streams[other].sample.count;
        let unwanted = if self.streams[own].latest.is_some() {
            self.of_other_networks += other_frames;
            other
        } else {
            self.taken_despite_network += other_frames;
            own
        };
        for stream in &mut self.streams[unwanted..unwanted + count] {
            stream.flow = None;
            stream.is_set_aside = true;
        }
    }

    /// The share of neighbouring frames on a link that are closer than its speed allows.
    pub fn share_too_close(&self) -> f64 {
        self.too_close as f64 / self.neighbours.max(MIN_NEIGHBOURS) as f64
    }

    /// Returns the record's time since the capture's first stamp. Fails if the stamps step too far.
    fn stamp(&mut self, record: &PacketRecord, tap: usize) -> Result<Nanos, Diagnostic> {
        let since_origin = record.stamp - *self.origin.get_or_insert(record.stamp);
        let stamp = Nanos(since_origin.clamp(-MAX_SPAN, MAX_SPAN) as i64);
        let latest = self.latest[tap].map_or(stamp, |latest| latest.max(stamp));
        if latest - stamp > MAX_STEP_BACK || since_origin.abs() >= MAX_SPAN {
            let step = if latest > stamp { format!("back by {}", latest - stamp) } else { "by over 100 days".into() };
            let problem = Diagnostic::error(CODE, format!("the stamps step {step} at frame {}", record.number.0));
            return Err(problem.with_help(
                "if the capture's clock was set there, or it mixes TAI and UTC, judge each part alone; `editcap -r` \
                 cuts one out. If its frames are only out of order, `reordercap` sorts them",
            ));
        }
        self.latest[tap] = Some(latest);
        let span = self.span.get_or_insert(StampSpan { first: stamp, last: stamp });
        span.first = span.first.min(stamp);
        span.last = span.last.max(stamp);
        Ok(stamp)
    }

    /// Returns `None` if the frame's link cannot be told.
    fn place(&mut self, frame: &Frame, tap: usize, number: FrameNumber) -> Result<Option<Place>, Diagnostic> {
        let named = if let TapContent::Named(link) = self.taps.all[tap].holding { Some(link) } else { None };
        let links = if named.is_some() { named.as_slice() } else { &self.taps.stated_links[..] };
        if links.is_empty() {
            return Err(self.taps.unknown_link(&self.taps.all[tap], self.flows));
        }
        let without_flow = (links.len() == 1).then_some(Place::new(links[0], None));
        let Some(address) = frame.address else { return Ok(without_flow) };
        let marker = address.upper();
        let own_id =
            self.own_addresses.binary_search_by_key(&address, |own| own.address).ok().map(|n| self.own_addresses[n].id);
        let Some(id) = own_id.or((marker == self.net.marker).then_some(VlId(address.lower()))) else {
            if self.other_markers.len() < MAX_UNKNOWN_KEPT || self.other_markers.contains_key(&marker) {
                *self.other_markers.entry(marker).or_default() += 1;
            }
            return Ok(without_flow);
        };
        let flows = self.flows;
        let position_on = |link: LinkId| {
            let position = position_of(&flows[link], id)?;
            (flows[link][position].address == address).then_some((link, position))
        };
        let carrying = links.iter().copied().filter_map(position_on);
        let mut all = carrying.clone();
        match (all.next(), all.next()) {
            (Some((link, flow)), None) => {
                let names_other_network = named.is_none() && self.may_be_other_copy(frame, &flows[link][flow]);
                Ok(Some(Place { link, flow: Some(flow), names_other_network }))
            }
            (Some(_), Some(_)) => {
                let mut of_network = carrying
                    .clone()
                    .filter(|&(link, flow)| frame.channel.is_some() && flows[link][flow].channel == frame.channel);
                match (of_network.next(), of_network.next()) {
                    (Some((link, flow)), None) => Ok(Some(Place::new(link, Some(flow)))),
                    _ => Err(self.ambiguous(id, number, carrying.map(|(link, _)| link))),
                }
            }
            (None, _) => {
                // A VL that has an address of its own is not meant by the marker and its id.
                let is_misaddressed = own_id.is_none() && self.own_addresses.iter().any(|own| own.id == id);
                self.add_stray(Stray { id, is_misaddressed, link: named }, number);
                Ok(without_flow)
            }
        }
    }

    fn may_be_other_copy(&self, frame: &Frame, flow: &Flow) -> bool {
        let is_redundant = flow.vl.is_some_and(|vl| self.net.vls[vl].copies > 1);
        is_redundant && frame.channel.is_some() && frame.channel != flow.channel
    }

    fn add_stray(&mut self, stray: Stray, number: FrameNumber) {
        self.unknown += 1;
        // A flood of unknown ids must not crowd out a VL on a wrong link.
        let is_worth_keeping = self.strays.len() < MAX_UNKNOWN_KEPT || self.strays.contains_key(&stray);
        let is_a_vl = || self.flows.iter().any(|flows| flows.binary_search_by_key(&stray.id, |flow| flow.id).is_ok());
        if is_worth_keeping || (self.strays.len() < 2 * MAX_UNKNOWN_KEPT && is_a_vl()) {
            self.strays.entry(stray).or_default().add(number);
        }
    }

    fn ambiguous(&self, id: VlId, number: FrameNumber, links: impl Iterator<Item = LinkId>) -> Diagnostic {
        let links = listing(links.map(|link| self.net.link_name(link)), MAX_UNKNOWN_KEPT);
        Diagnostic::error(CODE, format!("frame {} has the id {id}, and could be on any of {links}", number.0)).with_help(
            "judge one link at a time with `--interface NAME --link FROM TO`, or name each interface `FROM->TO`. Copies \
             on one interface are told apart only by the AFDX network in their source address",
        )
    }

    /// Returns the position of this place's point among those of the tap. The point is added if it is new.
    fn point(&mut self, tap: usize, place: Place) -> usize {
        let Place { link, names_other_network, .. } = place;
        let is_wanted = |point: &CapturePoint| point.link == link && point.names_other_network == names_other_network;
        if let Some(known) = self.points[tap].iter().position(is_wanted) {
            return known;
        }
        self.points[tap].push(CapturePoint {
            link,
            names_other_network,
            first_stream: self.streams.len(),
            previous: None,
        });
        for flow in self.flows[link].iter().copied().map(Some).chain([None]) {
            let sample = Sample::default();
            self.streams.push(Stream {
                flow,
                link,
                tap,
                sample,
                latest: None,
                duration: Nanos::ZERO,
                is_set_aside: false,
            });
        }
        self.points[tap].len() - 1
    }

    /// Two frames of one stream are left out, since a doubled frame says nothing of the stamps.
    fn compare_with_previous(&mut self, tap: usize, point: usize, frame: Neighbour) {
        let Some(previous) = self.points[tap][point].previous.replace(frame) else { return };
        let gap = Nanos((frame.stamp - previous.stamp).0.abs()) + self.taps.all[tap].stamp_error;
        let is_doubled = frame.stream == previous.stream && self.streams[frame.stream].flow.is_some();
        self.neighbours += 1;
        self.too_close += u64::from(!is_doubled && gap < frame.duration.min(previous.duration));
    }
}
