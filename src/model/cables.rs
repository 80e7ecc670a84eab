//! The cables that a schedule was made for, and how a description's differ from them.

use super::{LinkId, Name, Network, Port};
use std::collections::BTreeMap;

/// A cable by name, with the port at each end.
#[derive(Clone, Debug, PartialEq)]
pub struct Cable {
    pub ends: [Name; 2],
    pub ports: [Port; 2],
}

impl Cable {
    pub fn of_link(net: &Network, link: LinkId) -> Self {
        let (from, to) = net.link_ends(link);
        Self { ends: [from.clone(), to.clone()], ports: [net.links[link].port, net.links[link.reverse()].port] }
    }

    /// Every cable, in the order of the description.
    pub fn all(net: &Network) -> Vec<Self> {
        net.links.keys().filter(|&link| link == link.cable()).map(|link| Self::of_link(net, link)).collect()
    }

    /// The same cable, seen from the end of this name.
    fn seen_from(&self, end: &Name) -> Self {
        let mut cable = self.clone();
        if cable.ends[0] != *end {
            cable.ends.reverse();
            cable.ports.reverse();
        }
        cable
    }

    fn sorted_ends(&self) -> [Name; 2] {
        let mut ends = self.ends.clone();
        ends.sort();
        ends
    }
}

/// A cable that joins the same two devices as before, on other ports.
pub struct Replugged {
    pub link: LinkId,
    /// The ports that it had, in the order of the link's ends.
    pub old_ports: [Port; 2],
}

#[derive(Default)]
pub struct CableChanges {
    pub replugged: Vec<Replugged>,
    pub added: Vec<LinkId>,
    pub removed: Vec<Cable>,
}

/// The cables between the same two devices, as they were and as they are.
#[derive(Default)]
struct ParallelCables {
    old: Vec<Cable>,
    new: Vec<LinkId>,
}

impl CableChanges {
    pub fn new(old: &[Cable], net: &Network) -> Self {
        let mut between = BTreeMap::<_, ParallelCables>::new();
        for cable in old {
            between.entry(cable.sorted_ends()).or_default().old.push(cable.clone());
        }
        for link in net.links.keys().filter(|&link| link == link.cable()) {
            between.entry(Cable::of_link(net, link).sorted_ends()).or_default().new.push(link);
        }
        let mut changes = Self::default();
        for ParallelCables { old, new } in between.into_values() {
            changes.add_pair(old, new, net);
        }
        changes.replugged.sort_by_key(|replugged| replugged.link);
        changes.added.sort_unstable();
        changes
    }

    /// Parallel cables are told apart by their ports where one has come or gone, and otherwise by their order.
    fn add_pair(&mut self, mut old: Vec<Cable>, mut new: Vec<LinkId>, net: &Network) {
        let as_link = |cable: &Cable, link: LinkId| cable.seen_from(net.sender_on(link));
        let is_same = |cable: &Cable, link: LinkId| as_link(cable, link) == Cable::of_link(net, link);
        let unchanged: Vec<_> =
            new.iter().copied().filter(|&link| old.iter().any(|cable| is_same(cable, link))).collect();
        if old.len() != new.len() || unchanged.len() == new.len() {
            old.retain(|cable| !unchanged.iter().any(|&link| is_same(cable, link)));
            new.retain(|link| !unchanged.contains(link));
        }
        for (cable, &link) in old.iter().zip(&new).filter(|&(cable, &link)| !is_same(cable, link)) {
            self.replugged.push(Replugged { link, old_ports: as_link(cable, link).ports });
        }
        self.added.extend(new.iter().skip(old.len()));
        self.removed.extend(old.into_iter().skip(new.len()));
    }
}
