//! Reads a network description, in YAML, JSON or XML, with the tables that it names.

use super::field::{Field, Fields};
use super::sheet::SheetSummary;
use super::spec::{NETWORK, Type};
use super::{InputFile, Problems, Transcript, decode, import, resolve, xml, yaml};
use crate::model::{Chip, Diagnostic, Network};
use std::path::Path;

pub struct Description {
    pub network: Network,
    /// The description itself, and then each file that it names.
    pub inputs: Vec<InputFile>,
}

/// `path` names the file in messages, and its tables are looked for beside it. A `transcript` is filled in, if there
/// is one. `sheets` gets the summary of each table that was read, even if an error stops the reading.
pub fn read_description(
    path: &Path,
    bytes: &[u8],
    chips: &[&'static dyn Chip],
    transcript: Option<&mut Transcript>,
    sheets: &mut Vec<SheetSummary>,
    problems: &Problems,
) -> Option<Description> {
    let source = decode(&path.display().to_string(), bytes, problems)?;
    if let Some(problem) = import::recognise(&source) {
        problems.add(problem);
        return None;
    }
    let tree = if source.text.trim_start().starts_with('<') {
        let root = problems.take(xml::parse(&source))?;
        if root.name != NETWORK.name {
            let problem = Diagnostic::error("format", format!("the root element is <{}>, not <network>", root.name));
            let help = "`ttec init network.xml` writes a description to start from";
            problems.add(problem.at(&source.span(root.range), "here").with_help(help));
            return None;
        }
        xml::Mapper { source: &source, problems }.record(root, &NETWORK)
    } else {
        problems.take(yaml::parse(&source))?
    };
    if tree.get("network").is_some() && tree.get("links").is_none() {
        let problem = Diagnostic::error("format", format!("{} is a schedule, not a network description", source.name));
        problems.add(problem.with_help("name the description first, then the schedule"));
        return None;
    }
    if !Fields::is_known_format(&tree, &source, problems) {
        return None;
    }
    let root = Field::root(&tree, &Type::Record(&NETWORK), &source, problems).record()?;
    let resolved = resolve::network(root, chips, path.parent().unwrap_or(Path::new("")), transcript, sheets)?;
    let mut inputs = vec![InputFile::new(path, bytes)];
    inputs.extend(resolved.files);
    Some(Description { network: resolved.network, inputs })
}
