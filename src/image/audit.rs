//! Judges a folder of images on their own content: the schedule is rebuilt from them and verified, every other
//! field is held against what the description and that schedule call for, and the images are run.

use super::difference::differences;
use super::execute::execute;
use super::expect::expectation;
use super::native::{self, Tables};
use super::outdated::Outdated;
use super::{binaries, containers, looks_like_image, stems, target_of};
use crate::model::{Diagnostic, Network, NodeId, Table};
use crate::verify::{Verdict, Verified, verify};
use rayon::prelude::*;
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

const REBUILD: &str = "run `ttec build` again, and load the images of one build only";
const REWRITE_ARRAY: &str = "remove it, or move it away if it is your own; `ttec build --c-array` writes it anew";

pub struct Audit {
    /// What is wrong with the files.
    pub faults: Vec<Diagnostic>,
    /// On the schedule in them, if they could all be read.
    pub verdict: Option<Verdict>,
}

fn fault(file: &str, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("image", format!("{file}: {cause}")).with_help(REBUILD)
}

pub fn audit(net: &Arc<Network>, files: &BTreeMap<&str, &[u8]>) -> Result<Audit, Diagnostic> {
    let stems: Table<NodeId, _> = stems(net).into();
    let nodes: Vec<_> = net.nodes.keys().collect();
    let read = |&node: &NodeId| {
        let (file, device) = (format!("{}.bin", stems[node]), &net.nodes[node].name);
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

    let verdict = verify(net, &native::schedule(&tables))?;
    let outdated = Outdated::find(net, &verdict.timetable, &tables);
    faults.extend(outdated.faults(net));
    let verdict = match verdict.into_verified() {
        Err(verdict) => *verdict,
        Ok(verified) => {
            let compiler = native::Compiler::new(&verified);
            let each = nodes.par_iter().zip(tables.par_iter_mut()).flat_map_iter(|(&node, found)| {
                device_faults(&verified, &compiler, &outdated, node, &stems[node], found, files)
            });
            faults.par_extend(each);
            faults.extend(execute(&expectation(net, &stems), &tables));
            verified.into_verdict()
        }
    };
    Ok(Audit { faults, verdict: Some(verdict) })
}

/// Images that belong to no device. Other files are no concern of ours.
fn strays(net: &Network, files: &BTreeMap<&str, &[u8]>) -> Vec<Diagnostic> {
    let binaries = binaries(net);
    let known: HashSet<_> = binaries.iter().flatten().filter_map(|file| file.strip_suffix(".bin")).collect();
    let is_known = |file: &str| file.rsplit_once('.').is_some_and(|(stem, _)| known.contains(stem));
    let strays = files.iter().filter(|(file, bytes)| !is_known(file) && looks_like_image(bytes));
    strays
        .map(|(file, _)| {
            fault(file, "this image belongs to no device of the description, so it is stale").with_help("remove it")
        })
        .collect()
}

/// Neighbours from different builds.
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

/// Outdated rows of `found` are corrected first, as they have been reported for the whole folder.
fn device_faults(
    verified: &Verified,
    compiler: &native::Compiler,
    outdated: &Outdated,
    node: NodeId,
    stem: &str,
    found: &mut Tables,
    files: &BTreeMap<&str, &[u8]>,
) -> Vec<Diagnostic> {
    let mut faults = Vec::new();
    let mut check = |stem: &str, judge: &dyn Fn(&[u8]) -> Vec<String>| {
        let file = format!("{stem}.bin");
        let Some(&bytes) = files.get(file.as_str()) else { return faults.push(fault(&file, "this image is missing")) };
        faults.extend(judge(bytes).into_iter().map(|cause| fault(&file, cause)));
        let (hex, array) = (format!("{stem}.hex"), format!("{stem}.c"));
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
    };
    let expected = compiler.tables(node);
    let is_outdated = outdated.concerns(node);
    if is_outdated {
        outdated.correct(node, found, &expected);
    }
    check(stem, &|bytes| match native::encode(&expected) {
        Ok(right) if right == bytes || (is_outdated && *found == expected) => Vec::new(),
        Ok(right) => differences(&native::listing(found, bytes), &native::listing(&expected, &right)),
        Err(cause) => vec![cause],
    });
    if let Some(target) = target_of(verified.net.nodes[node].chip) {
        check(&format!("{stem}.{}", target.suffix()), &|bytes| {
            let compare = || {
                let found =
                    target.decode(bytes).ok_or(format!("this is no configuration for a {}", target.name()))??;
                let (replayed, right) = (target.replay(verified, node, bytes), target.encode(verified, node)?);
                let expected = target.decode(&right).and_then(Result::ok).unwrap_or_default();
                Ok(if replayed.is_empty() && right != bytes { differences(&found, &expected) } else { replayed })
            };
            compare().unwrap_or_else(|cause: String| vec![cause])
        });
    }
    faults
}
