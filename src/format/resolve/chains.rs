//! Chains, and the check that each step starts where the one before it ends.

use super::{end_system, within};
use crate::format::field::{Field, Fields};
use crate::model::{Chain, ChainStep, Job, Name, Nanos, Network, NodeId, Span, ceiling, listing};
use std::collections::HashMap;

/// Tells the names that the description has. A step that names one with errors of its own is no second error.
#[derive(Clone, Copy)]
pub struct StatedNames<'s> {
    pub vl: &'s dyn Fn(&str) -> bool,
    pub task: &'s dyn Fn(&str) -> bool,
}

pub fn read(net: &mut Network, root: Fields, stated: StatedNames) -> Option<()> {
    let mut names = HashMap::<Name, Span>::new();
    let mut frames = 0;
    for fields in root.records("chains") {
        within(fields.whole, names.len(), ceiling::CHAINS, "chains")?;
        let Some(chain) = chain(net, fields, stated) else { continue };
        if let Some(first) = names.insert(chain.name.clone(), chain.span.clone()) {
            fields.get("name")?.repeats(&first, format!("two chains are named `{}`", chain.name), "rename one");
        }
        // Only a sound cycle bounds the count.
        if fields.whole.problems.error_count() == 0 {
            frames += chain.frame_count(net);
        }
        if frames > ceiling::CHAIN_FRAMES {
            let cause =
                format!("the chains are over the limit of {} frames, over all their phases", ceiling::CHAIN_FRAMES);
            return fields.whole.fail("limit", cause, "give the steps of each chain periods that divide each other");
        }
        net.chains.add(chain);
    }
    Some(())
}

fn chain(net: &Network, fields: Fields, stated: StatedNames) -> Option<Chain> {
    let name = fields.get("name");
    let max_latency = fields.read("max_latency", Field::positive_time);
    let deadline = fields.read("deadline", Field::positive_time);
    let written = fields.get("steps")?.some_items();
    if written.len() > ceiling::CHAIN_STEPS {
        let cause = format!("this chain is over the limit of {} steps", ceiling::CHAIN_STEPS);
        return fields.whole.fail("limit", cause, "split it");
    }
    let steps: Vec<_> =
        written.iter().enumerate().map(|(n, field)| step(net, field.record()?, n == 0, stated)).collect();
    let mut steps = steps.into_iter().collect::<Option<Vec<_>>>()?;
    let is_joined = join(net, &mut steps, &written);
    if let Some(field) = fields.get("deadline")
        && let Some(vl) = net.as_rc(steps.first()?.job)
    {
        let cause = format!("`deadline` counts from the period of the first step, and `{}` is RC", net.vls[vl].name);
        return field.fail("chain", cause, "use `max_latency`, or make that VL TT");
    }
    let last = steps.last_mut()?;
    if let Some(field) = fields.get("to") {
        let each: Vec<_> = field.some_items().into_iter().map(|item| receiver(net, last, item)).collect();
        last.receivers = each.into_iter().collect::<Option<_>>()?;
    }
    let slowest_stack = last.receivers.iter().map(|&node| net.nodes[node].receive_delay).max().unwrap_or_default();
    let receive_delay = if let Job::Vl(_) = last.job { slowest_stack } else { Nanos::ZERO };
    is_joined.then_some(Chain { name: name?.name()?, steps, max_latency, deadline, receive_delay, span: name?.span() })
}

/// Ends each step on the device of the next. The result is false if a step does not reach that.
fn join(net: &Network, steps: &mut [ChainStep], written: &[Field]) -> bool {
    let mut is_joined = true;
    for n in 1..steps.len() {
        let device = net.origin_of(steps[n].job);
        if !steps[n - 1].receivers.contains(&device) {
            refuse_link(net, steps[n - 1].job, steps[n].job, written[n]);
            is_joined = false;
        }
        steps[n - 1].receivers = vec![device];
        if let Job::Vl(_) = steps[n - 1].job {
            steps[n].gap += net.timing.precision + net.nodes[device].receive_delay;
        }
    }
    is_joined
}

fn refuse_link(net: &Network, before: Job, job: Job, field: Field) {
    let device = &net.nodes[net.origin_of(job)].name;
    let start = match job {
        Job::Vl(vl) => format!("`{}` is sent by {device}", net.vls[vl].name),
        Job::Task(task) => format!("`{}` runs on {device}", net.tasks[task].name),
    };
    let name = net.name_of(before);
    match before {
        Job::Vl(_) => field.refuse(
            "chain",
            format!("{start}, which does not receive `{name}`"),
            format!("add {device} to the receivers of `{name}`, or add the missing step"),
        ),
        Job::Task(_) => {
            let other = &net.nodes[net.origin_of(before)].name;
            let remedy = format!("add a VL from {other} to {device} as a step between them");
            field.refuse("chain", format!("{start}, and `{name}` runs on {other}"), remedy);
        }
    }
}

fn step(net: &Network, fields: Fields, is_first: bool, stated: StatedNames) -> Option<ChainStep> {
    let after = fields.read("after", |field| match field.time()? {
        time if is_first && time > Nanos::ZERO => field.fail(
            "key",
            "`after` counts from the step before, and this is the first",
            "move it to the step that waits",
        ),
        time => Some(time),
    });
    let (job, field) = match (fields.get("vl"), fields.get("task")) {
        (Some(field), None) => (vl_named(net, field, stated)?, field),
        (None, Some(field)) => (task_named(net, field, stated)?, field),
        (Some(_), Some(field)) => return field.fail("key", "a step is a VL or a task", "make two steps of this"),
        (None, None) => return fields.whole.fail("key", "this step has no `vl` and no `task`", "add one of them"),
    };
    let receivers = match job {
        Job::Vl(vl) => net.vls[vl].receivers.clone(),
        Job::Task(_) => vec![net.origin_of(job)],
    };
    let after = after.unwrap_or_default();
    let send_delay = if let Job::Vl(vl) = job { net.nodes[net.vls[vl].sender].send_delay } else { Nanos::ZERO };
    Some(ChainStep { job, after, gap: after + send_delay, receivers, span: field.span() })
}

fn vl_named(net: &Network, field: Field, stated: StatedNames) -> Option<Job> {
    let name = field.text()?;
    if (stated.vl)(&name) {
        return net.vl_named.get(&*name).copied().map(Job::Vl);
    }
    let remedy = match field.problems.suggest(&name, net.vls.iter().map(|vl| &*vl.name)) {
        _ if (stated.task)(&name) => format!("it is a task, so write `{{task: {name}}}`"),
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "add it to `virtual_links`".into(),
    };
    field.fail("name", format!("unknown virtual link `{name}`"), remedy)
}

fn task_named(net: &Network, field: Field, stated: StatedNames) -> Option<Job> {
    let name = field.text()?;
    if (stated.task)(&name) {
        return net.task_named.get(&*name).copied().map(Job::Task);
    }
    let remedy = match field.problems.suggest(&name, net.tasks.iter().map(|task| &*task.name)) {
        _ if (stated.vl)(&name) => "it is a VL, so write `vl` in place of `task`".into(),
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "add it to `tasks`".into(),
    };
    field.fail("name", format!("unknown task `{name}`"), remedy)
}

fn receiver(net: &Network, last: &ChainStep, field: Field) -> Option<NodeId> {
    let node = end_system(net, field)?;
    if last.receivers.contains(&node) {
        return Some(node);
    }
    let verb = if let Job::Task(_) = last.job { "run" } else { "receive" };
    let cause = format!("{} does not {verb} the last step, `{}`", net.nodes[node].name, net.name_of(last.job));
    let possible = listing(last.receivers.iter().map(|&node| &net.nodes[node].name), 8);
    field.fail("chain", cause, format!("name some of {possible}"))
}
