//! Chains.

use super::{end_system, within};
use crate::format::field::{Field, Fields};
use crate::model::{Chain, ChainStep, Name, Network, NodeId, Span, VlIndex, ceiling, listing};
use std::collections::HashMap;

/// `is_stated` knows the names of VLs that have errors of their own too.
pub fn read(net: &mut Network, root: Fields, is_stated: &dyn Fn(&str) -> bool) -> Option<()> {
    let (mut names, mut frames) = (HashMap::<Name, Span>::new(), 0);
    for fields in root.records("chains") {
        within(fields.whole, names.len(), ceiling::CHAINS, "chains")?;
        let Some(chain) = chain(net, fields, is_stated) else { continue };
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

fn chain(net: &Network, fields: Fields, is_stated: &dyn Fn(&str) -> bool) -> Option<Chain> {
    let (name, max_latency) = (fields.get("name"), fields.read("max_latency", Field::positive_time));
    let written = fields.get("steps")?.some_items();
    if written.len() > ceiling::CHAIN_STEPS {
        return fields.whole.fail(
            "limit",
            format!("this chain is over the limit of {} steps", ceiling::CHAIN_STEPS),
            "split it",
        );
    }
    let steps: Vec<_> =
        written.iter().enumerate().map(|(n, field)| step(net, field.record()?, n == 0, is_stated)).collect();
    let mut steps = steps.into_iter().collect::<Option<Vec<_>>>()?;
    let mut is_joined = true;
    for n in 1..steps.len() {
        let (before, vl) = (&net.vls[steps[n - 1].vl], &net.vls[steps[n].vl]);
        if !before.receivers.contains(&vl.sender) {
            let sender = &net.nodes[vl.sender].name;
            let cause = format!("`{}` is sent by {sender}, which does not receive `{}`", vl.name, before.name);
            written[n].refuse(
                "chain",
                cause,
                format!("add {sender} to the receivers of `{}`, or add the missing step", before.name),
            );
            is_joined = false;
        }
        steps[n - 1].receivers = vec![vl.sender];
    }
    let last = steps.last_mut()?;
    if let Some(field) = fields.get("to") {
        let each: Vec<_> = field.some_items().into_iter().map(|item| receiver(net, last.vl, item)).collect();
        last.receivers = each.into_iter().collect::<Option<_>>()?;
    }
    is_joined.then_some(Chain { name: name?.name()?, steps, max_latency, span: name?.span() })
}

fn step(net: &Network, fields: Fields, is_first: bool, is_stated: &dyn Fn(&str) -> bool) -> Option<ChainStep> {
    let after = fields.read("after", |field| match field.time()? {
        time if is_first && time.0 > 0 => field.fail(
            "key",
            "`after` counts from the step before, and this is the first",
            "move it to the step that waits",
        ),
        time => Some(time),
    });
    let (field, name) = (fields.get("vl")?, fields.read("vl", Field::text)?);
    let vl = net.vl_named.get(&*name).copied().or_else(|| {
        if is_stated(&name) {
            return None;
        }
        let meant = field.problems.suggest(&name, net.vls.iter().map(|vl| &*vl.name));
        let remedy = meant.map_or("add it to `virtual_links`".into(), |meant| format!("did you mean `{meant}`?"));
        field.fail("name", format!("unknown virtual link `{name}`"), remedy)
    })?;
    Some(ChainStep {
        vl,
        after: after.unwrap_or_default(),
        receivers: net.vls[vl].receivers.clone(),
        span: field.span(),
    })
}

fn receiver(net: &Network, last: VlIndex, field: Field) -> Option<NodeId> {
    let (node, vl) = (end_system(net, field)?, &net.vls[last]);
    if vl.receivers.contains(&node) {
        return Some(node);
    }
    let cause = format!("{} does not receive the last step, `{}`", net.nodes[node].name, vl.name);
    field.fail(
        "chain",
        cause,
        format!("name some of {}", listing(vl.receivers.iter().map(|&node| &net.nodes[node].name), 8)),
    )
}
