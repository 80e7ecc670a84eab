//! When each end system's software has its inputs, and must have its outputs ready.

use super::table::TextGrid;
use super::{Report, micros, micros_down, micros_up};
use crate::analysis::chains::Transfer;
use crate::format::export::csv;
use crate::model::{Class, Job, Name, Nanos, Network, NodeId, TaskIndex, Timetable, VlIndex, listing};
use std::collections::BTreeMap;

/// Times are by the end system's own clock, from the start of the period.
#[derive(Default)]
struct SoftwareWindow<'n> {
    /// When the last copy of the input is there, with the precision and the `receive_delay`.
    ready: Option<Nanos>,
    /// The `send_delay` before the first copy of the output leaves.
    due: Option<Nanos>,
    chains: Vec<&'n Name>,
}

/// An input alone, an output alone, two VLs that follow each other in a chain, or a task.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct WindowSubject {
    device: NodeId,
    input: Option<VlIndex>,
    output: Option<VlIndex>,
    /// Chains that allow the software different times may go on with different frames, so each time has a row.
    after: Option<Nanos>,
    task: Option<TaskIndex>,
}

impl WindowSubject {
    fn of(device: NodeId) -> Self {
        Self { device, input: None, output: None, after: None, task: None }
    }

    fn of_task(net: &Network, index: TaskIndex) -> Self {
        let task = &net.tasks[index];
        Self { after: Some(task.wcet), task: Some(index), ..Self::of(task.core.device) }
    }

    /// Only a network with tasks has a column for them.
    fn task_cell(self, net: &Network) -> Option<&str> {
        (!net.tasks.is_empty()).then(|| self.task.map_or("", |task| &*net.tasks[task].name))
    }

    fn period(self, net: &Network) -> Nanos {
        let job = self.task.map(Job::Task).or(self.output.or(self.input).map(Job::Vl));
        job.map_or(Nanos::ZERO, |job| net.period_of(job))
    }
}

/// The windows are sorted by device, then with those of chains and tasks before the rest, and then by time.
fn windows<'n>(net: &'n Network, timetable: &Timetable) -> Vec<(WindowSubject, SoftwareWindow<'n>)> {
    let mut windows = BTreeMap::<WindowSubject, SoftwareWindow>::new();
    for (index, vl) in net.vls_of(Class::TimeTriggered) {
        let route = &timetable.routes[index];
        let Some(due) = route.hops.iter().filter(|hop| hop.parent.is_none()).map(|hop| hop.at).min() else { continue };
        windows.insert(
            WindowSubject { output: Some(index), ..WindowSubject::of(vl.sender) },
            SoftwareWindow { due: Some(due - net.nodes[vl.sender].send_delay), ..SoftwareWindow::default() },
        );
        for &device in &vl.receivers {
            let arrival = route.copies_at(net, device).map(|hop| hop.completion(net, vl)).max();
            let ready = arrival.map(|arrival| arrival + net.timing.precision + net.nodes[device].receive_delay);
            windows.insert(
                WindowSubject { input: Some(index), ..WindowSubject::of(device) },
                SoftwareWindow { ready, ..SoftwareWindow::default() },
            );
        }
    }
    for (index, task) in net.tasks.entries() {
        let ready = timetable.start_of(index);
        let window = SoftwareWindow { ready, due: ready.map(|start| start + task.wcet), chains: Vec::new() };
        windows.insert(WindowSubject::of_task(net, index), window);
    }
    for chain in net.chains.iter() {
        for step in &chain.steps {
            if let Job::Task(task) = step.job {
                windows.entry(WindowSubject::of_task(net, task)).or_default().chains.push(&chain.name);
            }
        }
        for pair in chain.runs(net).flat_map(|run| run.windows(2)) {
            let (Job::Vl(first), Job::Vl(second)) = (pair[0].job, pair[1].job) else { continue };
            let [Some(input), Some(output)] = [0, 1].map(|n| Transfer::of(net, timetable, &pair[n])) else { continue };
            let subject = WindowSubject {
                input: Some(first),
                output: Some(second),
                after: Some(pair[1].after),
                ..WindowSubject::of(net.vls[second].sender)
            };
            let window = windows.entry(subject).or_default();
            // Where periods differ, this is the shortest of the windows before the output's frames.
            let due = output.sent - net.nodes[subject.device].send_delay;
            window.ready = Some(due - pair[1].after - output.least_wait(input));
            window.due = Some(due);
            window.chains.push(&chain.name);
        }
    }
    let mut windows = Vec::from_iter(windows);
    windows.sort_by_key(|(subject, window)| (subject.device, subject.after.is_none(), window.due.or(window.ready)));
    windows
}

fn names(net: &Network, subject: WindowSubject) -> [&str; 3] {
    let vl = |vl: Option<VlIndex>| vl.map_or("", |vl| &*net.vls[vl].name);
    [&net.nodes[subject.device].name, vl(subject.input), vl(subject.output)]
}

pub fn csv(net: &Network, timetable: &Timetable) -> Vec<u8> {
    let rows = windows(net, timetable).into_iter().map(|(subject, window)| {
        let times = [Some(subject.period(net)), window.ready, window.due, subject.after];
        let times = times.map(|time| time.map_or(String::new(), |time| time.0.to_string()));
        let chains = listing(window.chains.iter().map(|name| csv::text(name)), usize::MAX);
        names(net, subject)
            .map(csv::text)
            .into_iter()
            .chain(times)
            .chain([chains])
            .chain(subject.task_cell(net).map(csv::text))
            .collect()
    });
    let mut header = vec!["end_system", "input", "output", "period_ns", "ready_ns", "due_ns", "after_ns", "chains"];
    if !net.tasks.is_empty() {
        header.push("task");
    }
    csv::table(net, &header, rows)
}

pub(super) struct SoftwareTable {
    pub grid: TextGrid,
    /// This also counts the windows that the grid has no room for.
    pub window_count: usize,
}

impl Report<'_> {
    pub(super) fn software_table(&self, max_rows: usize) -> SoftwareTable {
        let net = self.net;
        let mut windows = windows(net, &self.verdict.timetable);
        // A person reads each device's rows as the course of a period.
        windows.sort_by_key(|(subject, window)| (subject.device, window.ready.or(window.due)));
        let rows = windows.iter().take(max_rows).map(|(subject, window)| {
            let length = window.due.zip(window.ready).map(|(due, ready)| due - ready);
            let mut cells = Vec::from(names(net, *subject).map(String::from));
            cells.extend(subject.task_cell(net).map(String::from));
            cells.extend([
                micros(Some(subject.period(net))),
                micros_up(window.ready),
                micros_down(window.due),
                micros_down(length),
                micros(subject.after),
                listing(&window.chains, 4),
            ]);
            cells
        });
        let mut headings = vec!["End system", "Input", "Output"];
        if net.tasks.is_empty() {
            headings.extend([">Period (us)", ">Ready (us)", ">Due (us)"]);
        } else {
            headings.extend(["Task", ">Period (us)", ">Ready or start (us)", ">Due or end (us)"]);
        }
        headings.extend([">Window (us)", ">Needs (us)", "Chains"]);
        SoftwareTable { grid: TextGrid::new(headings, rows), window_count: windows.len() }
    }
}
