//! Seeded benchmark networks. Times are in microseconds.

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

pub const SWITCH_DELAY: i64 = 4;

pub struct Vl {
    pub from: usize,
    pub to: Vec<usize>,
    pub size: i64,
    pub period: i64,
    pub latency: i64,
    /// The switches of a stated path.
    pub path: Vec<usize>,
    /// Its release and deadline.
    pub window: Option<Range<i64>>,
}

/// End system `n` hangs on switch `n` modulo the number of switches.
pub struct Net {
    pub mbps: i64,
    pub switches: usize,
    pub stations: usize,
    pub trunks: Vec<(usize, usize)>,
    pub vls: Vec<Vl>,
    pub cross_period: bool,
}

impl Net {
    pub fn occupancy(&self, size: i64) -> i64 {
        ((size + 20) * 8 + self.mbps - 1) / self.mbps
    }

    pub fn yaml(&self, slot: &str) -> String {
        let names = |prefix: &str, numbers: &[usize]| {
            numbers.iter().map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ")
        };
        let [stations, switches] = [("es", self.stations), ("sw", self.switches)]
            .map(|(prefix, count)| names(prefix, &Vec::from_iter(0..count)));
        let mut text = format!(
            "format: 1\ntiming: {{slot: {slot}, cross_period: {}}}\ndefaults: {{speed: {}Mbps, switch_delay: {SWITCH_DELAY}us}}\n",
            self.cross_period, self.mbps
        );
        text += &format!("end_systems: [{stations}]\nswitches: [{switches}]\nlinks:\n");
        text.extend(self.trunks.iter().map(|(a, b)| format!("- {{between: [sw{a}, sw{b}]}}\n")));
        text.extend((0..self.stations).map(|n| format!("- {{between: [es{n}, sw{}]}}\n", n % self.switches)));
        text += "virtual_links:\n";
        for (n, Vl { from, to, size, period, latency, path, window }) in self.vls.iter().enumerate() {
            let to = names("es", to);
            let paths = if path.is_empty() {
                String::new()
            } else {
                format!(", paths: [[es{from}, {}, {to}]]", names("sw", path))
            };
            let mut bound = if latency < period { format!(", max_latency: {latency}us") } else { String::new() };
            if let Some(window) = window {
                bound += &format!(", release: {}us, deadline: {}us", window.start, window.end);
            }
            text += &format!(
                "- {{name: vl{n}, id: {n}, from: es{from}, to: [{to}], size: {size}B, period: {period}us{bound}{paths}}}\n"
            );
        }
        text
    }
}

/// A tree of 6, 12 or 24 switches round sw0, whose link to sw1 has the given pressure. Five kinds of frame come in turn.
pub fn tree(topology: u32, pressure: f64, seed: u64) -> Net {
    const KINDS: [(i64, i64); 5] = [(128, 1_000), (256, 2_000), (512, 3_000), (1024, 5_000), (1500, 10_000)];
    let (random, scale) = (&mut Random::seed_from_u64(seed), 1 << (topology - 1));
    let (switches, stations) = (6 * scale, 35 * scale);
    let trunks = (1..switches).map(|n| (if n < 6 { 0 } else { 2 + (n + 2) % 4 }, n)).collect();
    let mut net = Net { mbps: 100, switches, stations, trunks, vls: Vec::new(), cross_period: false };
    let (behind, others): (Vec<_>, Vec<_>) = (0..stations).partition(|n| n % switches == 1);
    let add = |net: &mut Net, senders: &[usize], receivers: &[usize], multicast: f64, random: &mut Random| {
        let ((size, period), from) =
            (KINDS[net.vls.len() % KINDS.len()], senders[random.random_range(0..senders.len())]);
        let count = 1 + usize::from(random.random_bool(multicast));
        let to = receivers.sample(random, 3).copied().filter(|&to| to != from).take(count).collect();
        net.vls.push(Vl { from, to, size, period, latency: period.min(3_000), path: Vec::new(), window: None });
        net.occupancy(size) as f64 / period as f64
    };
    let mut missing = pressure;
    while missing > 0.008 {
        missing -= add(&mut net, &others, &behind, 1.0 / 3.0, random);
    }
    for _ in 0..net.vls.len() * 4 / 5 {
        add(&mut net, &Vec::from_iter(0..stations), &others, 0.25, random);
    }
    for _ in 0..6 * (switches - 6) {
        let neighbours: Vec<_> = (random.random_range(6..switches)..stations).step_by(switches).collect();
        add(&mut net, &neighbours, &neighbours, 0.0, random);
    }
    net
}

pub fn pair(count: usize, random: &mut Random) -> (usize, usize) {
    let first = random.random_range(0..count);
    (first, (first + random.random_range(1..count)) % count)
}

/// A ring of eight switches, given random VLs by first fit until hardly any more fit. So a schedule exists.
pub fn packed(seed: u64) -> Net {
    const SWITCHES: usize = 8;
    const CYCLE: i64 = 4_000;
    let random = &mut Random::seed_from_u64(seed);
    let trunks = (0..SWITCHES).map(|n| (n, (n + 1) % SWITCHES)).collect();
    let mut net =
        Net { mbps: 100, switches: SWITCHES, stations: 4 * SWITCHES, trunks, vls: Vec::new(), cross_period: false };
    let mut busy = HashMap::<(usize, usize), Vec<bool>>::new();
    for _ in 0..300 * SWITCHES {
        let ((from, to), size, period) =
            (pair(net.stations, random), 64 << random.random_range(0..5), 1_000 << random.random_range(0..3));
        let ahead = (to + net.stations - from) % SWITCHES;
        let (count, step) = if ahead <= SWITCHES / 2 { (ahead, 1) } else { (SWITCHES - ahead, SWITCHES - 1) };
        let path: Vec<_> = (0..=count).map(|n| (from + n * step) % SWITCHES).collect();
        let nodes = [&[SWITCHES + from], &path[..], &[SWITCHES + to]].concat();
        let length = net.occupancy(size);
        let cells = |at: i64| {
            (0..CYCLE / period).flat_map(move |k| (at..at + length).map(move |time| (time + k * period) as usize))
        };
        let mut earliest = 0;
        let offsets = nodes.windows(2).map(|hop| {
            let link = busy.entry((hop[0], hop[1])).or_insert_with(|| vec![false; CYCLE as usize]);
            let at = (earliest..=period - length).find(|&at| cells(at).all(|cell| !link[cell]))?;
            earliest = at + length + SWITCH_DELAY;
            Some(at)
        });
        let Some(offsets) = offsets.collect::<Option<Vec<_>>>() else { continue };
        for (hop, at) in nodes.windows(2).zip(offsets) {
            busy.entry((hop[0], hop[1])).and_modify(|link| cells(at).for_each(|cell| link[cell] = true));
        }
        net.vls.push(Vl { from, to: vec![to], size, period, latency: period, path, window: None });
    }
    net.vls.shuffle(random);
    net
}

/// A random mesh of mean degree five at 1 Gbit/s, with 48 VLs for each switch, open routes, and no end system over 65 % load.
pub fn mesh(switches: usize, seed: u64) -> Net {
    let random = &mut Random::seed_from_u64(seed);
    let mut trunks: BTreeSet<_> = (1..switches).map(|n| (random.random_range(0..n), n)).collect();
    while trunks.len() < switches * 5 / 2 {
        let (a, b) = pair(switches, random);
        trunks.insert((a.min(b), a.max(b)));
    }
    let leaves: Vec<_> =
        (1..switches).filter(|&n| trunks.iter().filter(|&&(a, b)| a == n || b == n).count() == 1).collect();
    trunks.extend(leaves.into_iter().map(|n| (random.random_range(0..n), n)));
    let mut net = Net {
        mbps: 1_000,
        switches,
        stations: switches,
        trunks: trunks.into_iter().collect(),
        vls: Vec::new(),
        cross_period: false,
    };
    let mut loads = vec![[0.0; 2]; switches];
    while net.vls.len() < 48 * switches {
        let ((from, to), size) = (pair(switches, random), [125, 250, 500, 750, 1000, 1500][random.random_range(0..6)]);
        let period = 250 << random.random_range(0..4);
        let share = net.occupancy(size) as f64 / period as f64;
        if f64::max(loads[from][0], loads[to][1]) + share <= 0.65 {
            loads[from][0] += share;
            loads[to][1] += share;
            net.vls.push(Vl { from, to: vec![to], size, period, latency: period, path: Vec::new(), window: None });
        }
    }
    net
}

/// The mesh with four short VLs more for each chain, and the text of the chains.
pub fn chained_mesh(switches: usize, chains: usize, seed: u64) -> (Net, String) {
    const STEPS: usize = 4;
    const PERIOD: i64 = 2_000;
    let (mut net, mut text) = (mesh(switches, seed), String::from("chains:\n"));
    let random = &mut Random::seed_from_u64(seed);
    for chain in 0..chains {
        let (mut from, mut steps) = (random.random_range(0..switches), Vec::new());
        for step in 0..STEPS {
            let (to, name) = ((from + random.random_range(1..switches)) % switches, format!("vl{}", net.vls.len()));
            steps.push(if step == 0 { name } else { format!("{{vl: {name}, after: 100us}}") });
            net.vls.push(Vl {
                from,
                to: vec![to],
                size: 125,
                period: PERIOD,
                latency: PERIOD,
                path: Vec::new(),
                window: None,
            });
            from = to;
        }
        text += &format!("- {{name: chain{chain}, steps: [{}], max_latency: 600us}}\n", steps.join(", "));
    }
    (net, text)
}
