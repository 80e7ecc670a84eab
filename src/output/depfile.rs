//! A rule for Make and Ninja: the manifest depends on every file that was read.

use super::{HTML_REPORT, IMAGES, Inputs, MANIFEST, SCHEDULE, TEXT_REPORT, destination, is_same_file, write_file};
use crate::format::{InputFile, read_bytes};
use crate::image;
use crate::model::Diagnostic;
use std::path::{Path, PathBuf};

/// Make and Ninja have no way to write these that both understand.
const UNWRITABLE: [char; 12] = [';', '=', '|', '\\', '*', '?', '%', '"', '<', '>', '^', '`'];

/// This comes before the build's own files, so that none of those is ever newer than a rule that misses an input.
pub fn write_depfile(path: &Path, folder: &Path, inputs: &[InputFile]) -> Result<(), Diagnostic> {
    let mut protected = Inputs::default();
    protected.add_all(inputs);
    protected.protect([path.into()], "name another file for --depfile")?;
    if is_of_build(path, folder) {
        let cause = format!("{} would be taken for a file of the build", path.display());
        return Err(Diagnostic::error("usage", cause).with_help("name another file for --depfile, such as build.d"));
    }
    // A pipe is neither the same at a second reading, nor anything to depend on.
    let files: Vec<_> = inputs.iter().filter(|input| input.path().is_file()).collect();
    // The folder's own schedule is looked after when it is replaced.
    for input in files.iter().filter(|input| !is_same_file(input.path(), &folder.join(SCHEDULE))) {
        check_unchanged(input)?;
    }
    let names = files.iter().map(|input| escaped(input.path())).collect::<Result<Vec<_>, _>>()?;
    let mut rule = format!("{}: {}\n", escaped(&folder.join(MANIFEST))?, names.join(" "));
    // With a rule of its own, an input that has been renamed does not stop Make.
    rule.extend(names.iter().skip(1).map(|name| format!("{name}:\n")));
    write_file(path, rule.as_bytes())
}

fn is_of_build(path: &Path, folder: &Path) -> bool {
    let absolute = |path: &Path| std::path::absolute(destination(path)).unwrap_or_default();
    let own_files = [SCHEDULE, MANIFEST, TEXT_REPORT, HTML_REPORT].map(|name| folder.join(name));
    let is_it = |own: &PathBuf| absolute(own) == absolute(path) || is_same_file(own, path);
    own_files.iter().any(is_it)
        || absolute(path) == absolute(folder)
        || absolute(path).starts_with(absolute(&folder.join(IMAGES)))
}

/// Fails if an input changed during the build. The output would be newer than the change, and so would never be made
/// again.
fn check_unchanged(input: &InputFile) -> Result<(), Diagnostic> {
    let bytes = read_bytes(input.path(), image::MAX_BYTES)?;
    if InputFile::new(input.path(), &bytes) == *input {
        return Ok(());
    }
    let cause = format!("{} changed during the build, so nothing was written", input.path().display());
    Err(Diagnostic::error("read", cause).with_help("build again"))
}

fn escaped(path: &Path) -> Result<String, Diagnostic> {
    let plain: PathBuf = path.strip_prefix(".").unwrap_or(path).components().collect();
    let text = plain.to_str().map(|text| text.replace(std::path::MAIN_SEPARATOR, "/"));
    let Some(text) = text.filter(|text| !text.contains(UNWRITABLE) && !text.contains(char::is_control)) else {
        let cause = format!("{} cannot be named in a rule for Make and Ninja", path.display());
        let marks: String = UNWRITABLE.iter().collect();
        return Err(Diagnostic::error("usage", cause).with_help(format!("rename it, without any of {marks}")));
    };
    Ok(text.replace('$', "$$").replace(' ', "\\ ").replace('#', "\\#").replace(':', "\\:"))
}
