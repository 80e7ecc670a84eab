//! The timing rules on given routes, in SMT-LIB 2. A variable is a hop's offset, or a task's start, in slots.
//!
//! Users' names stand only in comments, and no name holds a line break.

use crate::model::{
    Bytes, Chain, ChainIndex, ChainStep, Class, Crossing, Diagnostic, FrameIndex, Job, Nanos, Network, NodeId, Table,
    TaskIndex, Timetable, VlIndex, gcd, lcm,
};
use std::fmt::{Display, Write};
use std::ops::{Range, RangeInclusive};

const MAX_PAIRS: usize = 3_000_000;
/// Up to this many positions, a choice among differences is quicker to solve than a remainder.
const MAX_CASES: i64 = 64;

/// What the export says besides the constraints.
#[derive(Clone, Copy, PartialEq)]
pub enum Offsets {
    Open,
    Asserted,
    /// The schedule has unsound routes or lacks a task, which no offsets can mend.
    Unsound,
}

fn number(value: i64) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

fn offset(vl: VlIndex, hop: usize) -> String {
    format!("o{}_{hop}", vl.0)
}

fn start(task: TaskIndex) -> String {
    format!("t{}", task.0)
}

struct Script<'a> {
    net: &'a Network,
    timetable: &'a Timetable,
    text: String,
}

/// `rc_times` has what the RC steps of each chain take, which no variable stands for.
pub fn write(
    net: &Network,
    timetable: &Timetable,
    offsets: Offsets,
    rc_times: &Table<ChainIndex, Nanos>,
) -> Result<String, Diagnostic> {
    let mut crossings = timetable.crossings(net);
    for hops in crossings.iter_mut() {
        hops.retain(|each| net.vls[each.vl].is_tt());
    }
    let pairs: usize = crossings.iter().map(|hops| hops.len() * hops.len().saturating_sub(1) / 2).sum();
    let cores = net.cores();
    let pairs = pairs + cores.values().map(|tasks| tasks.len() * (tasks.len() - 1) / 2).sum::<usize>();
    let pairs = pairs + net.chains.iter().map(|chain| chain.frame_count(net) as usize).sum::<usize>();
    if pairs > MAX_PAIRS {
        let cause = format!("the export would have {pairs} constraints between VLs, over the limit of {MAX_PAIRS}");
        return Err(Diagnostic::error("limit", cause).with_help("export a part of the network"));
    }
    let mut script = Script { net, timetable, text: String::new() };
    script
        .line(format_args!("; Network {}. Offsets are in slots of {}.\n(set-logic QF_LIA)", net.name, net.timing.slot));
    for (vl, _) in net.vls_of(Class::TimeTriggered) {
        script.virtual_link(vl, offsets);
    }
    for (link, hops) in crossings.entries().filter(|(_, hops)| !hops.is_empty()) {
        script.line(format_args!("; contention and sync on {}", net.link_name(link)));
        for (n, &hop) in hops.iter().enumerate() {
            script.contention(hop, &hops[..n]);
        }
    }
    for (core, tasks) in cores {
        script.line(format_args!("; processor {}", net.core_name(core)));
        for (n, &task) in tasks.iter().enumerate() {
            script.task(task, &tasks[..n], offsets);
        }
    }
    for (index, chain) in net.chains.entries() {
        script.chain(index, chain, rc_times[index]);
    }
    if offsets == Offsets::Unsound {
        script.line("; a route or a task is missing or unsound\n(assert false)");
    }
    script.line("(check-sat)");
    Ok(script.text)
}

impl Script<'_> {
    fn line(&mut self, line: impl Display) {
        writeln!(self.text, "{line}").expect("writing to a string cannot fail");
    }

    fn at_least(&mut self, term: &str, time: Nanos) {
        self.line(format_args!("(assert (>= {term} {}))", number(time.ceil_div(self.net.timing.slot))));
    }

    fn at_most(&mut self, term: &str, time: Nanos) {
        self.line(format_args!("(assert (<= {term} {}))", number(time.floor_div(self.net.timing.slot))));
    }

    fn exactly(&mut self, term: &str, time: Nanos) {
        self.at_least(term, time);
        self.at_most(term, time);
    }

    fn virtual_link(&mut self, index: VlIndex, offsets: Offsets) {
        let net = self.net;
        let hops = &self.timetable.routes[index].hops;
        let vl = &net.vls[index];
        let length = self.timetable.routes[index].path().len();
        let less = |a: usize, b: usize| format!("(- {} {})", offset(index, a), offset(index, b));
        for (n, hop) in hops.iter().enumerate() {
            self.line(format_args!(
                "(declare-const {} Int) ; {} on {}",
                offset(index, n),
                vl.name,
                net.link_name(hop.link)
            ));
        }
        for (n, hop) in hops.iter().enumerate() {
            let link = &net.links[hop.link];
            let own = offset(index, n);
            let size = vl.size_of(hop.frame);
            let is_first_frame = hop.frame == FrameIndex::FIRST;
            if !net.timing.cross_period {
                self.at_most(&own, vl.period - link.window(size));
            }
            if let Some(parent) = hop.parent {
                let switch = &net.nodes[link.from];
                let before = &net.links[hops[parent].link];
                let whole_frame = size + Bytes::PREAMBLE;
                let awaited = match switch.cut_through {
                    Some(header) if link.speed <= before.speed => header.min(whole_frame),
                    _ => whole_frame,
                };
                let ready = before.speed.time(awaited) + before.propagation;
                self.at_least(&less(n, parent), before.gate_margin() + ready + switch.delay + net.timing.precision);
                let next_window = vl.period + before.propagation - net.timing.precision;
                self.at_most(&less(n, parent), next_window - link.gate_margin() - Nanos(1));
                if let Some(max_hold) = switch.max_hold {
                    self.at_most(&less(n, parent), ready + max_hold - link.gate_margin());
                }
            } else if is_first_frame {
                self.at_least(&own, vl.release);
                self.at_most(&own, vl.period - Nanos(1));
            }
            if net.delivers(vl, link.to) {
                let reception = link.latest_reception(size);
                let first = std::iter::successors(Some(n), |&n| hops[n].parent).last().unwrap_or(n) % length;
                for (sending, other) in hops[..length].iter().enumerate() {
                    if sending == first || (vl.copies > 1 && other.parent.is_none()) {
                        self.at_most(&less(n, sending), vl.latency_bound() - reception);
                    }
                }
                if let Some(deadline) = vl.deadline {
                    self.at_most(&own, deadline - reception);
                }
            }
            if length < hops.len() {
                // The next frame on this link, which after the last is the first of the next period.
                let next = (n + length) % hops.len();
                let apart = net.timing.precision * 2 + link.gate_margin() + Nanos(1);
                self.at_least(&less(next, n), if next < n { apart - vl.period } else { apart });
            }
            if is_first_frame {
                for pin in vl.pins_on(link.from, link.to) {
                    self.exactly(&own, pin.at);
                }
            }
            if offsets != Offsets::Open {
                self.exactly(&own, hop.at);
            }
        }
        if vl.copies > 1 {
            for &receiver in &vl.receivers {
                for frame in vl.routed_frames() {
                    self.copies(index, receiver, frame);
                }
            }
        }
    }

    /// `others` are the tasks of its core that have been declared.
    fn task(&mut self, index: TaskIndex, others: &[TaskIndex], offsets: Offsets) {
        let net = self.net;
        let own = start(index);
        let task = &net.tasks[index];
        self.line(format_args!("(declare-const {own} Int) ; the task {}", task.name));
        self.at_least(&own, task.release);
        self.at_most(&own, task.period - if net.timing.cross_period { Nanos(1) } else { task.wcet });
        if task.wcet > task.period {
            self.line("(assert false)");
        }
        if let Some(deadline) = task.deadline {
            self.at_most(&own, deadline - task.wcet);
        }
        let asserted = if offsets == Offsets::Open { None } else { self.timetable.start_of(index) };
        for at in task.offset.into_iter().chain(asserted) {
            self.exactly(&own, at);
        }
        let tick = net.tick_of(task.core.device) / net.timing.slot;
        if tick > 1 {
            self.line(format_args!("(assert (= (mod {own} {tick}) 0))"));
        }
        for &other in others {
            let wcet = net.tasks[other].wcet;
            let period = net.tasks[other].period;
            let term = format!("(- {own} {})", start(other));
            let common = Nanos(gcd(task.period.0, period.0));
            self.remainder_within(&term, common, wcet..=common - task.wcet, -period..task.period);
        }
    }

    /// Bounds the skew at a receiver, and its duplicate filter, which must end before the next frame can come.
    fn copies(&mut self, index: VlIndex, receiver: NodeId, frame: FrameIndex) {
        let net = self.net;
        let hops = &self.timetable.routes[index].hops;
        let vl = &net.vls[index];
        let copies: Vec<_> =
            (0..hops.len()).filter(|&n| hops[n].frame == frame && net.links[hops[n].link].to == receiver).collect();
        let reception = |n: usize, size| net.links[hops[n].link].reception(size);
        let less = |a: usize, b: usize| format!("(- {} {})", offset(index, a), offset(index, b));
        let margin = |n: usize| net.links[hops[n].link].gate_margin();
        let pairs: Vec<_> = copies.iter().flat_map(|&late| copies.iter().map(move |&early| (late, early))).collect();
        for &(late, early) in pairs.iter().filter(|(late, early)| late != early) {
            let difference = |size| reception(late, size) - reception(early, size);
            let by_size = difference(vl.size_of(frame)).max(difference(Bytes::MIN_FRAME)) + margin(late);
            self.at_most(&less(late, early), vl.skew_bound() - by_size);
            for &(last, first) in &pairs {
                let spread = margin(last) + reception(last, vl.size_of(frame)) - reception(first, Bytes::MIN_FRAME);
                let room = vl.period - Nanos(1) - net.timing.precision * 4 - by_size - spread;
                self.at_most(&format!("(+ {} {})", less(late, early), less(last, first)), room);
            }
        }
    }

    /// Each run of TT steps has a variable for its latency, in nanoseconds.
    fn chain(&mut self, index: ChainIndex, chain: &Chain, rc_time: Nanos) {
        if !chain.is_bounded() {
            return;
        }
        let net = self.net;
        let mut fixed = rc_time + chain.receive_delay;
        let mut terms = String::new();
        self.line(format_args!("; chain {}", chain.name));
        for (n, run) in chain.runs(net).enumerate() {
            fixed += run[0].gap;
            if let Some(vl) = net.as_rc(run[0].job) {
                fixed += net.vls[vl].message_period() + net.vls[vl].jitter;
                continue;
            }
            if n > 0 {
                fixed += net.period_of(run[0].job);
            }
            let latency = format!("c{}_{n}", index.0);
            self.run_of_steps(&latency, run);
            terms += &format!(" {latency}");
        }
        if let Some(bound) = chain.max_latency {
            self.line(format_args!("(assert (<= (+ 0 0{terms}) {}))", number((bound - fixed).0)));
        }
        if let Some(deadline) = chain.deadline {
            // The latency counts from the earliest copy, so it is enough that one is early enough.
            let left = number((deadline - fixed + chain.steps[0].gap).0);
            let cases =
                self.sendings(&chain.steps[0], "0").into_iter().map(|sent| format!(" (<= (+ {sent}{terms}) {left})"));
            let cases: String = cases.collect();
            self.line(format_args!("(assert (or false{cases}))"));
        }
    }

    /// Returns the term for the time, in nanoseconds, at which the frame or run of this number starts.
    fn time_of(&self, variable: &str, step: &ChainStep, frame: &str) -> String {
        format!("(+ (* {} {variable}) (* {} {frame}))", self.net.timing.slot.0, self.net.period_of(step.job).0)
    }

    fn sendings(&self, step: &ChainStep, frame: &str) -> Vec<String> {
        match step.job {
            Job::Task(task) => vec![self.time_of(&start(task), step, frame)],
            Job::Vl(vl) => {
                let first = self.timetable.routes[vl].path().iter().enumerate().filter(|(_, hop)| hop.parent.is_none());
                first.map(|(n, _)| self.time_of(&offset(vl, n), step, frame)).collect()
            }
        }
    }

    fn completions(&self, step: &ChainStep, frame: &str) -> Vec<String> {
        let net = self.net;
        let after = |variable: String, time: Nanos| format!("(+ {} {})", self.time_of(&variable, step, frame), time.0);
        match step.job {
            Job::Task(task) => vec![after(start(task), net.tasks[task].wcet)],
            Job::Vl(vl) => {
                let route = &self.timetable.routes[vl];
                let links = route.hops.iter().map(|hop| &net.links[hop.link]).enumerate();
                let links = links.skip(route.hops.len() - route.path().len());
                let last = links.filter(|(_, link)| step.receivers.contains(&link.to));
                last.map(|(n, link)| after(offset(vl, n), link.latest_reception(net.vls[vl].last_size()))).collect()
            }
        }
    }

    /// For each frame of the first step, each later step has a variable for the number of the frame that follows it.
    fn run_of_steps(&mut self, latency: &str, run: &[ChainStep]) {
        let net = self.net;
        self.line(format_args!("(declare-fun {latency} () Int)"));
        let cycle = run.iter().map(|step| net.period_of(step.job)).fold(Nanos(1), lcm);
        for k in 0..cycle / net.period_of(run[0].job) {
            let mut complete = self.completions(&run[0], &k.to_string());
            for (n, step) in run.iter().enumerate().skip(1) {
                let frame = format!("{latency}_{k}_{n}");
                self.line(format_args!("(declare-fun {frame} () Int)"));
                for sending in self.sendings(step, &frame) {
                    for input in &complete {
                        self.line(format_args!("(assert (>= (- {sending} {input}) {}))", step.gap.0));
                    }
                }
                complete = self.completions(step, &frame);
            }
            for sending in self.sendings(&run[0], &k.to_string()) {
                for end in &complete {
                    self.line(format_args!("(assert (<= (- {end} {sending}) {latency}))"));
                }
            }
        }
    }

    fn contention(&mut self, Crossing { vl: index, hop }: Crossing, others: &[Crossing]) {
        let net = self.net;
        let id = self.timetable.routes[index].hops[hop].link;
        let link = &net.links[id];
        let vl = &net.vls[index];
        let own = offset(index, hop);
        let window = link.window(self.timetable.passage(net, Crossing { vl: index, hop }).size);
        let length = window + link.min_gap;
        if length > vl.period {
            self.line("(assert false)");
        }
        for &crossing in others {
            let other = &net.vls[crossing.vl];
            let common = Nanos(gcd(vl.period.0, other.period.0));
            let term = format!("(- {own} {})", offset(crossing.vl, crossing.hop));
            let other_length = link.window(self.timetable.passage(net, crossing).size) + link.min_gap;
            self.remainder_within(&term, common, other_length..=common - length, -other.period..vl.period);
        }
        let Some(sync) = &net.sync else { return };
        let common = Nanos(gcd(vl.period.0, sync.integration_cycle.0));
        for time in &sync.reserved[id] {
            let start = time.start.modulo(common);
            let free = start + time.length..=start + common - window;
            self.remainder_within(&own, common, free, -common * 2..vl.period);
        }
    }

    /// The term lies in `allowed`, plus some multiple of `common`. Without `cross_period` it stays within `reach`.
    fn remainder_within(&mut self, term: &str, common: Nanos, allowed: RangeInclusive<Nanos>, reach: Range<Nanos>) {
        let slot = self.net.timing.slot;
        let least = allowed.start().ceil_div(slot);
        let most = allowed.end().floor_div(slot);
        let step = common / slot;
        let cases = -(-reach.start / common)..reach.end / common;
        if self.net.timing.cross_period || cases.end - cases.start > MAX_CASES {
            self.line(format_args!("(assert (<= (mod (- {term} {}) {step}) {}))", number(least), number(most - least)));
        } else {
            let cases: String = cases
                .map(|k| format!(" (<= {} {term} {})", number(least + k * step), number(most + k * step)))
                .collect();
            self.line(format_args!("(assert (or{cases}))"));
        }
    }
}
