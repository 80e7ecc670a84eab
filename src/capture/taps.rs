//! Which links each interface of a capture holds.

use super::file::Interface;
use super::flows::Flow;
use super::frame::Framing;
use super::settings::JudgeSettings;
use crate::model::{Diagnostic, LinkId, Nanos, Network, Table, counted, listing};
use std::collections::HashMap;

pub const CODE: &str = "capture";
const MAX_NAMED: usize = 12;

#[derive(PartialEq)]
pub enum TapContent {
    /// The user has left it out.
    LeftOut,
    /// Its name is that of a link.
    Named(LinkId),
    /// It holds some of the links that the user has named.
    Stated,
}

/// One interface. Those of one name in several sections of a file are the same.
pub struct Tap {
    pub interface: Interface,
    pub holding: TapContent,
    pub framing: Option<Framing>,
    pub stamp_error: Nanos,
    pub frames: u64,
}

pub struct Taps<'a> {
    net: &'a Network,
    settings: &'a JudgeSettings,
    link_named: HashMap<String, LinkId>,
    /// What an interface without a link's name holds.
    pub stated_links: Vec<LinkId>,
    pub all: Vec<Tap>,
    tap_named: HashMap<String, usize>,
    /// For each interface of the file, its tap.
    pub of_interfaces: Vec<usize>,
}

impl<'a> Taps<'a> {
    pub fn new(net: &'a Network, flows: &Table<LinkId, Vec<Flow>>, settings: &'a JudgeSettings) -> Self {
        let link_named = net.links.keys().map(|link| (net.link_name(link), link)).collect();
        let used: Vec<_> = net.links.keys().filter(|&link| !flows[link].is_empty()).collect();
        let stated_links = if settings.links.is_empty() && used.len() == 1 { used } else { settings.links.clone() };
        Self {
            net,
            settings,
            link_named,
            stated_links,
            all: Vec::new(),
            tap_named: HashMap::new(),
            of_interfaces: Vec::new(),
        }
    }

    pub fn add(&mut self, interface: Interface) {
        let stamp_error = self.settings.stamp_error.unwrap_or(interface.resolution);
        // Two interfaces of one section may share a name, as in a file that was merged from two.
        let key = format!("{} {} {}", interface.number, interface.link_type, interface.name);
        let position = *self.tap_named.entry(key).or_insert(self.all.len());
        self.of_interfaces.push(position);
        if let Some(known) = self.all.get_mut(position) {
            known.stamp_error = known.stamp_error.max(stamp_error);
            return;
        }
        let holding = self.holding(&interface);
        let framing = Framing::new(&interface, self.settings.has_fcs);
        self.all.push(Tap { interface, holding, framing, stamp_error, frames: 0 });
    }

    fn holding(&self, interface: &Interface) -> TapContent {
        let JudgeSettings { links, interface: wanted, .. } = self.settings;
        if wanted.as_ref().is_some_and(|wanted| *wanted != interface.name && *wanted != interface.number.to_string()) {
            return TapContent::LeftOut;
        }
        match self.link_named.get(&interface.name) {
            Some(&link) if links.is_empty() || links.contains(&link) => TapContent::Named(link),
            Some(_) if wanted.is_none() => TapContent::LeftOut,
            _ => TapContent::Stated,
        }
    }

    pub fn taken(&self) -> impl Iterator<Item = &Tap> {
        self.all.iter().filter(|tap| tap.holding != TapContent::LeftOut)
    }

    /// Returns an error if `--interface` names none of the file's interfaces.
    pub fn missing_interface(&self) -> Option<Diagnostic> {
        let wanted = self.settings.interface.as_ref()?;
        if self.taken().next().is_some() {
            return None;
        }
        let names = listing(
            self.all.iter().map(|tap| format!("`{}` ({})", tap.interface.name, counted(tap.frames, "frame", "frames"))),
            MAX_NAMED,
        );
        let problem = Diagnostic::error(CODE, format!("the capture has no interface `{wanted}`"));
        Some(problem.with_help(format!("its interfaces are {names}")))
    }

    pub fn unknown_link(&self, tap: &Tap, flows: &Table<LinkId, Vec<Flow>>) -> Diagnostic {
        let used = self.net.links.keys().filter(|&link| !flows[link].is_empty()).map(|link| self.net.link_name(link));
        let cause = format!("the capture does not say which link its interface `{}` holds", tap.interface.name);
        Diagnostic::error(CODE, cause).with_help(format!(
            "name it with `--link FROM TO`, once for each direction. These links carry VLs: {}",
            listing(used, MAX_NAMED)
        ))
    }
}

pub fn not_ethernet(tap: &Tap) -> Diagnostic {
    let Interface { name, link_type, .. } = &tap.interface;
    Diagnostic::error(
        CODE,
        format!("the interface `{name}` has the link type {link_type}, and not Ethernet's 1 or 274"),
    )
    .with_help("capture on one Ethernet interface, and not on `any`; or take another one with `--interface`")
}
