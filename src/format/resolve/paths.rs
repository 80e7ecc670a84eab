//! Stated paths and pinned offsets.

use super::{node, on_raster};
use crate::format::field::{Field, Fields};
use crate::model::{Channels, Network, NodeId, Pin, VirtualLink, listing};
use std::collections::{HashMap, HashSet};

type Path = Vec<NodeId>;

/// Paths that start through one switch.
struct Branch<'v> {
    paths: Vec<Path>,
    /// Errors point at the first of the paths, as it was written.
    field: Field<'v>,
}

/// Reads the stated paths, and checks each by itself. Returns `None` after an error.
pub fn read_nodes<'v>(net: &Network, fields: Fields<'v>) -> Option<Vec<(Path, Field<'v>)>> {
    let errors = fields.whole.problems.error_count();
    let mut paths = Vec::new();
    for path in fields.get("paths").map(Field::some_items).unwrap_or_default() {
        let steps: Vec<_> = path.some_items().into_iter().map(|step| (node(net, step), step)).collect();
        let mut seen = HashSet::new();
        for (n, &(here, field)) in steps.iter().enumerate() {
            let Some(here) = here else { continue };
            let name = &net.nodes[here].name;
            if !seen.insert(here) {
                field.refuse("path", format!("the path visits `{name}` twice"), "remove the loop");
            } else if let Some(before) = n.checked_sub(1).and_then(|n| steps[n].0) {
                expect_cable(net, before, here, field);
            }
            if n > 0 && n + 1 < steps.len() && !net.forwards(here) {
                field.refuse(
                    "path",
                    format!("`{name}` is an end system that does not forward"),
                    net.nodes[here].forwarding_remedy(),
                );
            }
        }
        paths.push((steps.iter().filter_map(|&(node, _)| node).collect(), path));
    }
    (fields.whole.problems.error_count() == errors).then_some(paths)
}

pub fn expect_cable(net: &Network, from: NodeId, to: NodeId, field: Field) -> Option<()> {
    net.links_between(from, to).next().map(|_| ()).or_else(|| {
        let from = &net.nodes[from];
        let to = &net.nodes[to].name;
        let remedy = match listing(from.links.iter().map(|&link| net.receiver_on(link)), 8) {
            neighbours if neighbours.is_empty() => "add the cable to `links`".into(),
            neighbours => format!("add the cable to `links`, or go on to one of {neighbours}"),
        };
        field.fail("path", format!("no cable joins `{}` and `{to}`", from.name), remedy)
    })
}

pub fn read_pins<'v>(net: &Network, fields: Fields<'v>, sender: Option<NodeId>) -> Vec<(Pin, Field<'v>)> {
    let offset = |field: Field| on_raster(net, field, field.time()?);
    let first = fields.read("offset", |field| Some((Pin { at: offset(field)?, from: sender?, to: None }, field)));
    let mut pins = Vec::from_iter(first);
    for pin in fields.records("pins") {
        let ends = ["from", "to"].map(|key| pin.read(key, |field| node(net, field)));
        let (Some(at), [Some(from), Some(to)]) = (pin.read("at", offset), ends) else { continue };
        let same_hop = pins.iter().find(|(other, _)| other.from == from && other.to.is_none_or(|end| end == to));
        if let Some((_, other)) = same_hop {
            pin.whole.repeats(&other.first_line(), "this hop is pinned twice", "keep one");
        } else if expect_cable(net, from, to, pin.whole).is_some() {
            pins.push((Pin { from, to: Some(to), at }, pin.whole));
        }
    }
    pins
}

/// Sets the paths of each copy, unless the route is open.
pub fn settle(
    net: &Network,
    vl: &mut VirtualLink,
    fields: Fields,
    paths: Vec<(Path, Field)>,
    pins: &[(Pin, Field)],
) -> Option<()> {
    let pinned: Vec<_> = pins.iter().filter_map(|(pin, field)| Some((pin.from, pin.to?, *field))).collect();
    let Some(whole) = fields.get("paths") else {
        return expect_routable(net, vl, &pinned);
    };
    let hops: HashSet<_> = paths.iter().flat_map(|(path, _)| path.windows(2).map(|hop| (hop[0], hop[1]))).collect();
    let stray = pinned.iter().find(|&&(from, to, _)| !hops.contains(&(from, to)));
    if let Some((_, _, field)) = stray {
        return field.fail("path", "this pinned hop is not on the VL's route", "state `paths` that cross it");
    }
    let errors = whole.problems.error_count();
    let mut counts: HashMap<_, _> = vl.receivers.iter().map(|&receiver| (receiver, 0)).collect();
    for (path, field) in &paths {
        if path.first() != Some(&vl.sender) {
            field.refuse("path", "a path starts at the sender", format!("begin with `{}`", net.nodes[vl.sender].name));
        }
        match path.last().and_then(|last| counts.get_mut(last)) {
            Some(count) => *count += 1,
            None => field.refuse("path", "this path does not end at a receiver", "end it at one of `to`"),
        }
    }
    let is_named = !vl.choices.is_empty();
    let wrong = vl.receivers.iter().find(|&receiver| !is_named && counts[receiver] != usize::from(vl.copies));
    if let Some(receiver) = wrong
        && whole.problems.error_count() == errors
    {
        let cause = format!("`{}` has {} paths and needs {}", net.nodes[*receiver].name, counts[receiver], vl.copies);
        whole.refuse("path", cause, "state `paths` with one path for each receiver and copy");
    }
    if whole.problems.error_count() > errors {
        return None;
    }
    let branches = into_branches(net, paths)?;
    if is_named {
        return onto_channels(net, vl, branches, whole);
    }
    vl.paths = into_copies(vl, branches)?;
    Some(())
}

/// Each path is on the channel of its switches, and together they settle which channels the VL takes.
fn onto_channels(net: &Network, vl: &mut VirtualLink, branches: Vec<Branch>, whole: Field) -> Option<()> {
    let paths: Vec<_> = branches.into_iter().flat_map(|branch| branch.paths).collect();
    let copies_on = |choice: Channels| {
        let mut left = paths.clone();
        let mut copies = Vec::new();
        for channel in choice.iter() {
            let mut copy = Vec::new();
            for &receiver in vl.receivers.iter().filter(|&&node| net.nodes[node].takes(channel)) {
                let find = |letter| {
                    left.iter()
                        .position(|path: &Path| path.last() == Some(&receiver) && net.nodes[path[1]].channel == letter)
                };
                copy.push(left.remove(find(Some(channel)).or(find(None))?));
            }
            copies.push(copy);
        }
        left.is_empty().then_some((choice, copies))
    };
    let Some((choice, copies)) = vl.choices.iter().find_map(|&choice| copies_on(choice)) else {
        let cause = format!("these paths are not one for each receiver on each of its channels, {}", vl.choices[0]);
        return whole.fail("path", cause, "state `paths` with one path for each receiver and copy");
    };
    vl.choices = vec![choice];
    vl.paths = copies;
    Some(())
}

/// Refuses pinned hops that plainly no route can take.
fn expect_routable(net: &Network, vl: &VirtualLink, pinned: &[(NodeId, NodeId, Field)]) -> Option<()> {
    let mut entries = HashMap::<NodeId, u8>::new();
    for &(from, to, field) in pinned {
        let is_reached =
            from == vl.sender || (net.forwards(from) && net.tree_from(vl.sender, |link| link.to != to)[from].is_some());
        let onward = net.tree_from(to, |link| net.forwards(to) && link.to != from);
        let leads_on = vl.receivers.iter().any(|&receiver| receiver == to || onward[receiver].is_some());
        if !is_reached || !leads_on {
            let remedy = "pin a hop that lies between the sender and a receiver";
            return field.fail("path", "this pinned hop is not on the VL's route, whichever way that goes", remedy);
        }
        let count = entries.entry(to).or_default();
        *count += 1;
        if *count > if net.takes_one_copy(to) { 1 } else { vl.copies } {
            let cause = format!("too many pinned hops enter `{}`", net.nodes[to].name);
            return field.fail("path", cause, "a route enters a switch once, and a receiver once for each copy");
        }
    }
    Some(())
}

fn into_branches<'v>(net: &Network, paths: Vec<(Path, Field<'v>)>) -> Option<Vec<Branch<'v>>> {
    let mut came_from = HashMap::new();
    let mut branches: Vec<Branch> = Vec::new();
    for (path, field) in paths {
        for hop in path.windows(2).filter(|hop| net.forwards(hop[1])) {
            // Each copy may enter an end system, and the first hop tells the copies apart.
            let copy = (!net.takes_one_copy(hop[1])).then(|| path[1]);
            if *came_from.entry((hop[1], copy)).or_insert(hop[0]) != hop[0] {
                let cause = format!("two paths enter `{}` from different sides", net.nodes[hop[1]].name);
                return field.fail(
                    "path",
                    cause,
                    "a route is a tree, and copies share no switch: paths that part stay apart",
                );
            }
        }
        // Two copies may go straight to one receiver, over parallel cables.
        let joins = |branch: &[Path]| branch[0][1] == path[1] && (path.len() > 2 || !branch.contains(&path));
        match branches.iter_mut().find(|branch| joins(&branch.paths)) {
            Some(branch) if branch.paths.iter().any(|other| other.last() == path.last()) => {
                let cause =
                    format!("two copies share the {} `{}`", net.nodes[path[1]].kind.name(), net.nodes[path[1]].name);
                return field.fail("path", cause, "send each copy over switches of its own");
            }
            Some(branch) => branch.paths.push(path),
            None => branches.push(Branch { paths: vec![path], field }),
        }
    }
    Some(branches)
}

/// Each branch joins the first copy that lacks its receivers.
fn into_copies(vl: &VirtualLink, mut branches: Vec<Branch>) -> Option<Vec<Vec<Path>>> {
    branches.sort_by_key(|branch| std::cmp::Reverse(branch.paths.len()));
    let mut copies = vec![Vec::<Path>::new(); usize::from(vl.copies)];
    for Branch { paths, field } in branches {
        let lacks =
            |copy: &&mut Vec<Path>| paths.iter().all(|path| copy.iter().all(|other| other.last() != path.last()));
        match copies.iter_mut().find(lacks) {
            Some(copy) => copy.extend(paths),
            None => {
                return field.fail("path", "the paths do not split into whole copies", "give each copy every receiver");
            }
        }
    }
    Some(copies)
}
