//! A timetable as each link and each device sees it.

use super::{Class, Crossing, Crossings, Hop, LinkId, Nanos, Network, NodeId, Passage, Table, Timetable, lcm};

impl Timetable {
    pub fn crossings(&self, net: &Network) -> Crossings {
        self.by_link(net, |crossing| crossing)
    }

    pub fn passage(&self, net: &Network, Crossing { vl: index, hop }: Crossing) -> Passage {
        let vl = &net.vls[index];
        let Hop { frame, at, .. } = self.routes[index].hops[hop];
        Passage { vl: index, hop, is_tt: vl.is_tt(), size: vl.size_of(frame), period: vl.period, at }
    }

    /// The crossings of each link, as passages.
    pub fn passages(&self, net: &Network) -> Table<LinkId, Vec<Passage>> {
        self.by_link(net, |crossing| self.passage(net, crossing))
    }

    fn by_link<T>(&self, net: &Network, describe: impl Fn(Crossing) -> T) -> Table<LinkId, Vec<T>> {
        let mut counts = net.links.filled(0);
        for hop in self.routes.iter().flat_map(|route| &route.hops) {
            counts[hop.link] += 1;
        }
        let mut lists: Table<LinkId, _> = counts.iter().map(|&count| Vec::with_capacity(count)).collect();
        for (vl, route) in self.routes.entries() {
            for (position, hop) in route.hops.iter().enumerate() {
                lists[hop.link].push(describe(Crossing { vl, hop: position }));
            }
        }
        lists
    }

    /// For each device, the time after which its own traffic repeats. Tables span this and not the
    /// cluster cycle, so that a new period elsewhere leaves them as they are.
    pub fn device_cycles(&self, net: &Network) -> Table<NodeId, Nanos> {
        let mut cycles = net.nodes.filled(net.sync.as_ref().map(|sync| sync.integration_cycle));
        for (index, vl) in net.vls_of(Class::TimeTriggered) {
            for link in self.routes[index].path().iter().map(|hop| &net.links[hop.link]) {
                for node in [link.from, link.to] {
                    cycles[node] = Some(cycles[node].map_or(vl.period, |cycle| lcm(cycle, vl.period)));
                }
            }
        }
        cycles.iter().map(|cycle| cycle.unwrap_or_default()).collect()
    }
}
