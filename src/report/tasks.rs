//! The tables of tasks and of cores.

use super::table::TextGrid;
use super::{Report, micros, percent};
use crate::model::{Nanos, Network, TaskIndex};

/// Returns `None` for a network without tasks.
pub fn core_table(net: &Network) -> Option<TextGrid> {
    let rows = net.cores().into_iter().map(|(core, tasks)| {
        vec![
            net.core_name(core),
            tasks.len().to_string(),
            percent(net.load_of(&tasks)),
            net.tick_of(core.device).to_string(),
        ]
    });
    (!net.tasks.is_empty()).then(|| TextGrid::new(["Core", ">Tasks", ">Load", ">Tick"], rows))
}

impl Report<'_> {
    pub(super) fn end_of(&self, task: TaskIndex) -> Option<Nanos> {
        Some(self.verdict.timetable.start_of(task)? + self.net.tasks[task].wcet)
    }

    /// The rows are sorted by core, and then by start.
    pub(super) fn task_table(&self) -> TextGrid {
        let net = self.net;
        let timetable = &self.verdict.timetable;
        let mut order: Vec<_> = net.tasks.keys().collect();
        order.sort_by_key(|&task| (net.tasks[task].core, timetable.start_of(task)));
        let row = |index: TaskIndex| {
            let task = &net.tasks[index];
            let end = self.end_of(index);
            let slack = task.deadline.zip(end).map(|(deadline, end)| deadline - end);
            let release = Some(task.release).filter(|&release| release > Nanos::ZERO);
            let times =
                [Some(task.period), Some(task.wcet), release, timetable.start_of(index), end, task.deadline, slack];
            let mut cells = vec![task.name.to_string(), net.core_name(task.core)];
            cells.extend(times.map(micros));
            cells.push(task.partition.to_string());
            cells
        };
        let headings = [
            "Task",
            "Core",
            ">Period (us)",
            ">WCET (us)",
            ">Release (us)",
            ">Start (us)",
            ">End (us)",
            ">Deadline (us)",
            ">Slack (us)",
            "Partition",
        ];
        TextGrid::new(headings, order.into_iter().map(row))
    }
}
