//! Judges a folder of images on their own content: the schedule is rebuilt from them and verified, every other
//! field is held against what the description and that schedule call for, and the images are run.

use super::difference::{differences, first_differing_line};
use super::execute::execute;
use super::expect::expectation;
use super::native::{self, Tables};
use super::outdated::Outdated;
use super::registry::formats_of;
use super::target::{Device, Format, MISSING};
use super::{containers, device_files, family, looks_like_image, stems};
use crate::model::{Diagnostic, Network, NodeId, Table};
use crate::verify::{Verdict, verify};
use rayon::prelude::*;
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

const REBUILD: &str =
    "run `ttec build` again, with `--keep` to keep the offsets, and load the images of one build only";
const REWRITE_ARRAY: &str = "remove it, or move it away if it is your own; `ttec build --c-array` writes it anew";

pub struct Audit {
    /// What is wrong with the files.
    pub faults: Vec<Diagnostic>,
    /// The verdict on the schedule in the images, or `None` if they could not all be read.
    pub verdict: Option<Verdict>,
}

fn fault(file: &str, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("image", format!("{file}: {cause}")).with_help(REBUILD)
}

pub fn audit(net: &Arc<Network>, files: &BTreeMap<&str, &[u8]>) -> Result<Audit, Diagnostic> {
    let stems: Table<NodeId, _> = stems(net).into();
    let nodes: Vec<_> = net.nodes.keys().collect();
    let read = |&node: &NodeId| {
        let file = format!("{}.bin", stems[node]);
        let device = &net.nodes[node].name;
        let bytes =
            files.get(file.as_str()).ok_or_else(|| fault(&file, format!("the image of {device} is missing")))?;
        let tables = native::decode(bytes).map_err(|cause| fault(&file, cause))?;
        match tables.device() {
            name if name == &**device => Ok(tables),
            name => Err(fault(
                &file,
                format!("this is the image of {name}, not of {device}; files were swapped or renamed"),
            )),
        }
    };
    let decoded: Vec<_> = nodes.par_iter().map(read).collect();
    let mut faults: Vec<_> = decoded.iter().filter_map(|result| result.as_ref().err().cloned()).collect();
    faults.extend(strays(net, files));
    let Ok(mut tables) = decoded.into_iter().collect::<Result<Table<NodeId, _>, _>>() else {
        return Ok(Audit { faults, verdict: None });
    };
    faults.extend(disagreements(net, &tables));

    let schedule = match native::schedule(&tables) {
        Ok(schedule) => schedule,
        Err(bad) => {
            let file = format!("{}.bin", stems[nodes[bad.image]]);
            faults.push(fault(&file, format!("its CRCs are right, but {}", bad.cause)));
            return Ok(Audit { faults, verdict: None });
        }
    };
    let verdict = verify(net, &schedule)?;
    let outdated = Outdated::find(net, &verdict.timetable, &tables);
    faults.extend(outdated.faults(net));
    let verdict = match verdict.into_verified() {
        Err(verdict) => *verdict,
        Ok(verified) => {
            let compiler = native::Compiler::new(&verified);
            let each = nodes
                .par_iter()
                .zip(tables.par_iter_mut())
                .flat_map_iter(|(&node, found)| device_faults(&compiler, &outdated, node, &stems[node], found, files));
            faults.par_extend(each);
            faults.extend(execute(&expectation(net, &verified.timetable, &stems), &tables));
            verified.into_verdict()
        }
    };
    Ok(Audit { faults, verdict: Some(verdict) })
}

/// Reports the images that belong to no device. Files that are not images are ignored.
fn strays(net: &Network, files: &BTreeMap<&str, &[u8]>) -> Vec<Diagnostic> {
    let own = device_files(net);
    let known: HashSet<_> = own.iter().flatten().map(|file| family(file)).collect();
    let strays = files.iter().filter(|(file, bytes)| !known.contains(family(file)) && looks_like_image(bytes));
    strays
        .map(|(file, _)| {
            fault(file, "this image belongs to no device of the description, so it is stale").with_help("remove it")
        })
        .collect()
}

/// Reports each cable whose two ends have images from different builds.
fn disagreements(net: &Network, tables: &Table<NodeId, Tables>) -> Vec<Diagnostic> {
    let fingerprint = |link| {
        let link: &crate::model::Link = &net.links[link];
        tables[link.from].ports.iter().find(|row| row.port == link.port.0).map(|row| row.fingerprint)
    };
    let cables =
        net.links.keys().filter(|&link| link == link.cable() && fingerprint(link) != fingerprint(link.reverse()));
    let faults = cables.map(|link| {
        let (a, b) = net.link_ends(link);
        let cause =
            format!("the images of {a} and {b} disagree on the traffic of the cable between them, so one is stale");
        Diagnostic::error("image", cause).with_help(REBUILD)
    });
    faults.collect()
}

/// Compares one device's files with the right ones. Outdated rows of `found` are corrected first, as they have been
/// reported for the whole folder.
fn device_faults(
    compiler: &native::Compiler,
    outdated: &Outdated,
    node: NodeId,
    stem: &str,
    found: &mut Tables,
    files: &BTreeMap<&str, &[u8]>,
) -> Vec<Diagnostic> {
    let expected = compiler.tables(node);
    let is_outdated = outdated.concerns(node);
    if is_outdated {
        outdated.correct(node, found, &expected);
    }
    let mut faults = Vec::new();
    let mut check = |file: String, absence: &str, judge: &dyn Fn(&[u8]) -> Vec<String>| match files.get(file.as_str()) {
        Some(bytes) => {
            faults.extend(judge(bytes).into_iter().map(|cause| fault(&file, cause)));
            faults.extend(container_faults(&file, bytes, files));
        }
        None => faults.push(fault(&file, absence)),
    };
    check(format!("{stem}.bin"), MISSING, &|bytes| match native::encode(&expected) {
        Ok(right) if right == bytes || (is_outdated && *found == expected) => Vec::new(),
        Ok(right) => differences(&native::listing(found, bytes), &native::listing(&expected, &right)),
        Err(cause) => vec![cause],
    });
    let device = compiler.device(node, stem);
    let formats = formats_of(device.verified.net.nodes[node].chip);
    let file_of = |format: &dyn Format| files.get(format!("{stem}.{}", format.ending()).as_str());
    let is_earlier =
        formats.iter().any(|&format| file_of(format).is_some_and(|bytes| format.is_of_earlier_format(device, bytes)));
    for &format in formats {
        if is_earlier && format.came_with_later_format() && file_of(format).is_none() {
            continue;
        }
        let judge = |bytes: &[u8]| departures(format, device, bytes).unwrap_or_else(|cause| vec![cause]);
        check(format!("{stem}.{}", format.ending()), format.absence(), &judge);
    }
    faults
}

/// What the replay finds wrong with a target's file, or else where it differs from the right one.
fn departures(format: &dyn Format, device: Device, bytes: &[u8]) -> Result<Vec<String>, String> {
    let replayed = format.replay(device, bytes);
    let right = format.encode(device)?;
    if replayed.is_empty() && (right == bytes || format.is_of_earlier_format(device, bytes)) {
        return Ok(replayed);
    }
    let target = device.verified.net.nodes[device.node].chip.map_or("", |chip| chip.name());
    let found = format.decode(bytes).ok_or(format!("this is no configuration for the target {target}"))??;
    if !replayed.is_empty() {
        return Ok(replayed);
    }
    if !format.is_binary() {
        return Ok(Vec::from_iter(first_differing_line(bytes, &right)));
    }
    Ok(differences(&found, &format.decode(&right).and_then(Result::ok).unwrap_or_default()))
}

fn container_faults(file: &str, bytes: &[u8], files: &BTreeMap<&str, &[u8]>) -> Vec<Diagnostic> {
    let stem = family(file);
    let mut faults = Vec::new();
    let hex = format!("{stem}.hex");
    let array = format!("{stem}.c");
    match files.get(hex.as_str()).map(|text| containers::from_hex(text)) {
        Some(Some(Err(cause))) => faults.push(fault(&hex, cause)),
        Some(content) if !matches!(&content, Some(Ok((binary, _))) if binary == bytes) => {
            faults.push(fault(&hex, format!("its content is not that of {file}")));
        }
        _ => {}
    }
    let is_other =
        |text: &&[u8]| String::from_utf8_lossy(text).replace('\r', "") != containers::to_c_array(bytes, stem);
    if files.get(array.as_str()).is_some_and(is_other) {
        faults.push(fault(&array, format!("its content is not that of {file}")).with_help(REWRITE_ARRAY));
    }
    faults
}
