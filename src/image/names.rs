//! File names that are safe and distinct on Linux, macOS and Windows.

use super::registry::{all_formats, formats_of};
use crate::model::{Network, Node};
use sha2::{Digest, Sha256};
use std::collections::HashMap;

const MAX_NAME_LENGTH: usize = 64;
/// A binary image and its two containers have these extensions.
const EXTENSIONS: [&str; 3] = [".bin", ".hex", ".c"];

fn is_plain(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.')
}

fn is_safe(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let first = lower.split('.').next().unwrap_or_default();
    let is_numbered = |prefix| first.strip_prefix(prefix).is_some_and(|n: &str| matches!(n.as_bytes(), [b'0'..=b'9']));
    let is_reserved = matches!(first, "con" | "prn" | "aux" | "nul") || is_numbered("com") || is_numbered("lpt");
    name.len() <= MAX_NAME_LENGTH
        && name.chars().all(is_plain)
        && !name.starts_with(['.', '-'])
        && !name.ends_with('.')
        && !name.contains("..")
        && !is_reserved
        && !all_formats().any(|format| format.is_binary() && lower.ends_with(&format!(".{}", family(format.ending()))))
}

pub fn digest(name: &str) -> String {
    Sha256::digest(name)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Returns the name itself, and a substitute for when it is unsafe or not unique. No safe name holds a `~`, so a
/// substitute never equals another device's own name.
pub fn candidates(name: &str) -> [String; 2] {
    let readable: String = name.chars().take(32).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    [name.into(), format!("{readable}~{}", digest(name))]
}

/// For each device, its files' name without the extension.
pub fn stems(net: &Network) -> Vec<String> {
    let mut alike = HashMap::<_, usize>::new();
    for node in net.nodes.iter() {
        *alike.entry(node.name.to_ascii_lowercase()).or_default() += 1;
    }
    let stem = |name: &str| {
        let [own, derived] = candidates(name);
        if is_safe(name) && alike[&name.to_ascii_lowercase()] == 1 { own } else { derived }
    };
    net.nodes.iter().map(|node| stem(&node.name)).collect()
}

/// For each device, the names of its native image and of its target's files.
pub fn device_files(net: &Network) -> Vec<Vec<String>> {
    let files = |(node, stem): (&Node, String)| {
        let of_target = formats_of(node.chip).iter().map(|format| format!("{stem}.{}", format.ending()));
        std::iter::once(format!("{stem}.bin")).chain(of_target).collect()
    };
    net.nodes.iter().zip(stems(net)).map(files).collect()
}

/// What a file's name has in common with those of its containers.
pub fn family(file: &str) -> &str {
    EXTENSIONS.iter().find_map(|extension| file.strip_suffix(extension)).unwrap_or(file)
}

/// Whether the name ends as that of some image or container does.
pub fn is_image_name(file: &str) -> bool {
    family(file) != file || all_formats().any(|format| file.ends_with(&format!(".{}", format.ending())))
}

/// Whether a build could have given a file this name.
pub fn is_safe_file_name(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && name.chars().all(|c| is_plain(c) || c == '~')
}
