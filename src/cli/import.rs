//! `ttec import`

use super::{Console, is_xml, shown, write};
use crate::format::import::{Kind, Note, import};
use crate::format::{Problems, decode, read_bytes};
use crate::model::{Class, Diagnostic, ceiling};
use crate::report::{Summary, json, text};
use crate::{Error, ErrorKind, Network};
use serde::Serialize;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ttec import --from wopanets AFDX.xml --class rc -o network.yaml
  ttec import --from tsnbench t00.top t00_p000.pat -o network.yaml";

/// Convert another tool's files to a description
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ImportCommand {
    /// The format of the files
    #[arg(long, value_enum, value_name = "KIND")]
    from: Kind,
    /// The file, or the topology and the streams
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Where to write the description; a name that ends in .xml gets the XML form
    #[arg(short, long, value_name = "NET")]
    output: PathBuf,
    /// How to take flows where the source does not say [default: tt]
    #[arg(long, value_parser = ["tt", "rc"])]
    class: Option<String>,
}

#[derive(Serialize)]
struct ImportJson<'a> {
    output: String,
    notes: Vec<NoteJson<'a>>,
}

#[derive(Serialize)]
struct NoteJson<'a> {
    kind: &'a str,
    text: &'a str,
    count: usize,
    file: &'a str,
    line: usize,
}

impl<'a> NoteJson<'a> {
    fn new(note: &'a Note) -> Self {
        let file = &note.span.source.name;
        let (line, _) = note.span.position();
        Self { kind: note.kind.name(), text: &note.text, count: note.count, file, line }
    }
}

impl ImportCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        for path in &self.files {
            console.inputs.add(path);
        }
        let problems = Problems::default();
        let read = |path: &PathBuf| {
            decode(&path.display().to_string(), &problems.take(read_bytes(path, ceiling::FILE_BYTES))?, &problems)
        };
        let sources = self.files.iter().map(read).collect::<Option<Vec<_>>>();
        let class = self.class.map(|class| if class == "rc" { Class::RateConstrained } else { Class::TimeTriggered });
        let imported = sources.and_then(|sources| import(self.from, &sources, class, is_xml(&self.output), &problems));
        let (imported, warnings) = problems.finish(imported).map_err(|all| ErrorKind::Input.because(all))?;
        console.warn(&warnings)?;

        let network = Network::parse("the imported description", imported.text.as_bytes()).map_err(|error| {
            let cause = Diagnostic::error(
                "import",
                "the source does not describe a consistent network, so nothing was written",
            );
            error.and(vec![cause.with_help("correct in the source what is shown above")])
        })?;
        write(console, &self.output, imported.text.as_bytes())?;
        let mut text: String = imported.notes.iter().map(|note| format!("{:?}: {note}\n", note.span)).collect();
        text += &format!("Wrote {}: {}\n", shown(&self.output), text::overview(&network.model));
        let notes = imported.notes.iter().map(NoteJson::new).collect();
        console.confirm(Summary { text, json: json::value(ImportJson { output: shown(&self.output), notes }) })
    }
}
