//! Tasks, from the description or a table alike.

use super::cycle::PeriodUse;
use super::{node, on_raster, within};
use crate::format::field::{Field, Fields};
use crate::model::{Core, Name, Nanos, Network, NodeId, Span, Task, ceiling};
use std::collections::{BTreeMap, HashMap};

pub struct TaskReader<'p> {
    /// This includes the names of tasks that have errors.
    names: HashMap<Name, Span>,
    /// The tasks' periods are added to those of the TT VLs.
    periods: &'p mut BTreeMap<Nanos, PeriodUse>,
}

impl<'p> TaskReader<'p> {
    pub fn new(periods: &'p mut BTreeMap<Nanos, PeriodUse>) -> Self {
        Self { names: HashMap::new(), periods }
    }

    pub fn into_names(self) -> HashMap<Name, Span> {
        self.names
    }

    /// Returns `None` when there are too many tasks to go on.
    pub fn add(&mut self, net: &mut Network, fields: Fields) -> Option<()> {
        within(fields.whole, self.names.len(), ceiling::TASKS, "tasks")?;
        if let Some(task) = self.read(net, fields) {
            net.task_named.insert(task.name.clone(), net.tasks.add(task));
        }
        Some(())
    }

    fn read(&mut self, net: &Network, fields: Fields) -> Option<Task> {
        let name = fields.read("name", |field| self.name(field));
        let device = fields.read("device", |field| device(net, field));
        let number = fields.read("core", Field::integer);
        let wcet = fields.read("wcet", wcet);
        let period = fields.read("period", |field| self.period(net, field, device));
        let release = fields.read("release", Field::time);
        let deadline = fields.read("deadline", Field::positive_time);
        let offset = fields.read("offset", |field| on_tick(net, field, field.time()?, device));
        let partition = fields.read("partition", Field::name);
        let name = name?;
        Some(Task {
            span: fields.get("name")?.span(),
            partition: partition.unwrap_or_else(|| name.clone()),
            name,
            core: Core { device: device?, number: number.unwrap_or(0) },
            wcet: wcet?,
            period: period?,
            release: release.unwrap_or_default(),
            deadline,
            offset,
        })
    }

    fn name(&mut self, field: Field) -> Option<Name> {
        let name = field.name()?;
        if let Some(first) = self.names.insert(name.clone(), field.span()) {
            field.repeats(&first, format!("two tasks are named `{name}`"), "rename one");
        }
        Some(name)
    }

    fn period(&mut self, net: &Network, field: Field, device: Option<NodeId>) -> Option<Nanos> {
        let period = on_tick(net, field, field.positive_time()?, device)?;
        self.periods.entry(period).or_insert_with(|| PeriodUse::new(field.span())).add(1);
        Some(period)
    }
}

fn device(net: &Network, field: Field) -> Option<NodeId> {
    let id = node(net, field)?;
    if !net.is_endpoint(id) {
        let cause = format!("`{}` is a switch, and only end systems run tasks", net.nodes[id].name);
        return field.fail("name", cause, "name an end system");
    }
    Some(id)
}

fn wcet(field: Field) -> Option<Nanos> {
    let time = field.signed_time()?;
    if (ceiling::SHORTEST_TASK..=ceiling::LONGEST_TASK).contains(&time) {
        return Some(time);
    }
    field.fail(
        "value",
        format!("`wcet` cannot be {time}"),
        format!("use {} to {}", ceiling::SHORTEST_TASK, ceiling::LONGEST_TASK),
    )
}

/// Checks that the time is a multiple of the device's tick, or of the slot if it has none.
fn on_tick(net: &Network, field: Field, time: Nanos, device: Option<NodeId>) -> Option<Nanos> {
    let device = device.map(|device| &net.nodes[device]);
    let Some((device, tick)) = device.and_then(|device| Some((&device.name, device.tick?))) else {
        return on_raster(net, field, time);
    };
    if time.is_multiple_of(tick) {
        return Some(time);
    }
    let cause = format!("`{}` is {time}, and the tasks of {device} start on multiples of {tick}", field.key);
    field.fail("raster", cause, format!("use {}, or a finer `tick`", time.round_up(tick)))
}
