//! What was read, and what was said of it, in words that do not depend on where the files lie.

use super::hex;
use crate::format::InputFile;
use crate::format::sheet::SheetSummary;
use crate::model::{Diagnostic, printable};
use serde::Serialize;

#[derive(Serialize)]
pub struct Input {
    /// The path is relative to the description.
    pub file: String,
    pub sha256: String,
    /// The path by which messages name the file.
    #[serde(skip)]
    opened_as: String,
}

#[derive(Default)]
pub struct Provenance {
    pub(super) inputs: Vec<Input>,
    /// The warnings and notes that came from reading the inputs.
    pub(super) messages: Vec<Diagnostic>,
    pub(super) sheets: Vec<SheetSummary>,
}

impl Provenance {
    /// The description is the first of the `files`.
    pub fn new(files: &[InputFile], sheets: &[SheetSummary], messages: Vec<Diagnostic>) -> Self {
        let input = |file: &InputFile| Input {
            file: file.name_beside(files[0].path()),
            sha256: hex(&file.sha256()),
            opened_as: printable(&file.path().display().to_string()).into(),
        };
        Self { inputs: files.iter().map(input).collect(), messages, sheets: sheets.to_vec() }
    }

    /// Writes a diagnostic's place and message on one line, with the file named relative to the description.
    pub(super) fn line(&self, diagnostic: &Diagnostic) -> String {
        let Some((span, _)) = diagnostic.labels.first() else { return diagnostic.message.clone() };
        let opened_as = &span.source.name;
        let input = self.inputs.iter().find(|input| input.opened_as == *opened_as);
        let file = printable(input.map_or(opened_as, |input| &input.file));
        format!("{}: {}", span.within(&file), diagnostic.message.replace(opened_as, &file))
    }
}
