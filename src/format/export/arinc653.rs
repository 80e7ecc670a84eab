//! The partition windows of each core, as the XML of an ARINC 653 module.
//!
//! The schema has no place for a core, so a device with several has a module for each. They share one major frame and
//! one numbering of partitions.

use crate::model::{Core, Name, Nanos, Network, TaskIndex, Timetable, lcm};
use quick_xml::escape::escape;
use std::collections::BTreeMap;

/// This comment stands in every file of this export.
pub const MARK: &str = "<!-- Written by ttec export. Criticality and EntryPoint are placeholders. -->";

pub struct Module {
    pub core: Core,
    pub has_other_cores: bool,
    pub xml: String,
}

pub fn modules(net: &Network, timetable: &Timetable) -> Vec<Module> {
    let cores = Vec::from_iter(net.cores());
    let mut modules = Vec::new();
    for of_device in cores.chunk_by(|(a, _), (b, _)| a.device == b.device) {
        let tasks = || of_device.iter().flat_map(|(_, tasks)| tasks).map(|&task| &net.tasks[task]);
        let major_frame = tasks().fold(Nanos(1), |frame, task| lcm(frame, task.period));
        let mut identifiers = BTreeMap::<&Name, usize>::new();
        for task in tasks() {
            let next = identifiers.len() + 1;
            identifiers.entry(&task.partition).or_insert(next);
        }
        for (core, tasks) in of_device {
            let mut partitions = BTreeMap::<usize, Vec<TaskIndex>>::new();
            for &task in tasks {
                partitions.entry(identifiers[&net.tasks[task].partition]).or_default().push(task);
            }
            let xml = module(net, timetable, *core, major_frame, &partitions);
            modules.push(Module { core: *core, has_other_cores: of_device.len() > 1, xml });
        }
    }
    modules
}

/// `partitions` has the tasks of each identifier.
fn module(
    net: &Network,
    timetable: &Timetable,
    core: Core,
    major_frame: Nanos,
    partitions: &BTreeMap<usize, Vec<TaskIndex>>,
) -> String {
    let identity = |identifier: usize, tasks: &[TaskIndex]| {
        format!(r#"PartitionIdentifier="{identifier}" PartitionName="{}""#, escape(&*net.tasks[tasks[0]].partition))
    };
    let mut lines = vec![r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(), MARK.to_owned()];
    lines.push(format!(r#"<ARINC_653_Module ModuleName="{}">"#, escape(&*net.nodes[core.device].name)));
    for (&identifier, tasks) in partitions {
        let identity = identity(identifier, tasks);
        lines.push(format!(
            r#"  <Partition {identity} Criticality="LEVEL_A" EntryPoint="main" SystemPartition="false"/>"#
        ));
    }
    lines.push(format!(r#"  <Module_Schedule MajorFrameSeconds="{}">"#, seconds(major_frame)));
    let mut window_count = 0;
    for (&identifier, tasks) in partitions {
        // Every period of a partition must have the same time, so that is the one in which all its tasks repeat.
        let period = tasks.iter().fold(Nanos(1), |period, &task| lcm(period, net.tasks[task].period));
        let duration: Nanos = tasks.iter().map(|&task| net.tasks[task].wcet * (period / net.tasks[task].period)).sum();
        lines.push(format!(
            r#"    <Partition_Schedule {} PeriodSeconds="{}" PeriodDurationSeconds="{}">"#,
            identity(identifier, tasks),
            seconds(period),
            seconds(duration)
        ));
        let mut started_period = None;
        for window in windows(net, timetable, tasks, period, major_frame) {
            window_count += 1;
            let own_period = Some(window.start / period);
            let is_start = !window.is_continuation && started_period != own_period;
            if is_start {
                started_period = own_period;
            }
            lines.push(format!(
                r#"      <Window_Schedule WindowIdentifier="{window_count}" WindowStartSeconds="{}" WindowDurationSeconds="{}" PartitionPeriodStart="{is_start}"/>"#,
                seconds(window.start),
                seconds(window.length)
            ));
        }
        lines.push("    </Partition_Schedule>".into());
    }
    lines.extend(["  </Module_Schedule>", "  <Connection_Table/>", "</ARINC_653_Module>", ""].map(String::from));
    lines.join("\n")
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PartitionWindow {
    start: Nanos,
    length: Nanos,
    /// Whether it is the rest of a run that began in the period before.
    is_continuation: bool,
}

/// Returns the windows in order. None may cross the end of its partition's `period`, so a run that does is cut in two.
fn windows(
    net: &Network,
    timetable: &Timetable,
    tasks: &[TaskIndex],
    period: Nanos,
    major_frame: Nanos,
) -> Vec<PartitionWindow> {
    let mut windows = Vec::new();
    for &index in tasks {
        let task = &net.tasks[index];
        let offset = timetable.start_of(index).unwrap_or_default();
        for start in (0..major_frame / task.period).map(|k| offset + task.period * k) {
            let length = task.wcet.min(period - start.modulo(period));
            windows.push(PartitionWindow { start, length, is_continuation: false });
            if length < task.wcet {
                let start = (start + length).modulo(major_frame);
                windows.push(PartitionWindow { start, length: task.wcet - length, is_continuation: true });
            }
        }
    }
    windows.sort_unstable();
    windows
}

/// Writes the time exactly, with no trailing zeros.
fn seconds(time: Nanos) -> String {
    let text = format!("{}.{:09}", time.0 / 1_000_000_000, time.0 % 1_000_000_000);
    text.trim_end_matches('0').trim_end_matches('.').into()
}
