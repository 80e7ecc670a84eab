//! Other tools' network files. Each importer drafts a native description and accounts for all that it leaves out.

mod cables;
mod notes;
mod tracked;
mod tsnbench;
mod tsnkit;
mod tttech;
mod wopanets;

pub use notes::Note;

use super::Problems;
use crate::format::writer;
use crate::model::{Class, Diagnostic, Source};
use notes::Notes;
use quick_xml::events::Event;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Kind {
    /// A TSNBench scenario: the .top file and the .pat file.
    Tsnbench,
    /// A tsnkit instance: the topology CSV and the task CSV.
    Tsnkit,
    /// A WOPANets XML network.
    Wopanets,
    /// A TTE-Plan network description.
    Tttech,
}

/// How messages speak of a kind of file.
struct Words {
    /// This is the value of `--from`.
    flag: &'static str,
    description: &'static str,
    /// This shows how its files are named on the command line.
    usage: &'static str,
}

impl Kind {
    pub fn name(self) -> &'static str {
        self.words().flag
    }

    fn words(self) -> Words {
        match self {
            Self::Tsnbench => Words {
                flag: "tsnbench",
                description: "part of a TSNBench scenario",
                usage: "TOPOLOGY.top STREAMS.pat",
            },
            Self::Tsnkit => {
                Words { flag: "tsnkit", description: "part of a tsnkit instance", usage: "TOPOLOGY.csv STREAMS.csv" }
            }
            Self::Wopanets => Words { flag: "wopanets", description: "a WOPANets network", usage: "FILE" },
            Self::Tttech => {
                Words { flag: "tttech", description: "a TTTech TTE-Plan network description", usage: "FILE" }
            }
        }
    }

    fn of(source: &Source) -> Option<Self> {
        let text = source.text.trim_start();
        let head = &text[..(0..=text.len().min(8_192)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0)];
        if head.starts_with('<') {
            return Self::of_xml(head);
        }
        let first_line = head.lines().next().unwrap_or_default();
        if head.starts_with('{')
            && ["\"cycle_time_ns\"", "\"is_switch\"", "\"link_speed_mbps\""].iter().any(|key| head.contains(key))
        {
            return Some(Self::Tsnbench);
        }
        [["link", "q_num", "t_proc"], ["src", "dst", "deadline"]]
            .iter()
            .any(|words| words.iter().all(|word| first_line.contains(word)) && !first_line.contains([':', '#']))
            .then_some(Self::Tsnkit)
    }

    fn of_xml(head: &str) -> Option<Self> {
        let mut reader = quick_xml::Reader::from_str(head);
        loop {
            let root = match reader.read_event().ok()? {
                Event::Start(tag) | Event::Empty(tag) => tag,
                Event::Eof => return None,
                _ => continue,
            };
            return match root.name().0.rsplit(':').next()? {
                "elements" => Some(Self::Wopanets),
                "NetworkDescription" if tttech::is_tttech_root(&root) => Some(Self::Tttech),
                _ => None,
            };
        }
    }

    fn command(self, source: &Source) -> String {
        let files = self.words().usage.replace("FILE", &source.name);
        format!("convert it first: ttec import --from {} {files} -o network.yaml", self.name())
    }
}

/// The error for a foreign file that was given as a description.
pub fn recognise(source: &Source) -> Option<Diagnostic> {
    let Some(kind) = Kind::of(source) else {
        let is_sheet = source.name.to_lowercase().ends_with(".csv");
        return is_sheet.then(|| {
            Diagnostic::error("format", format!("{} is a spreadsheet, not a network description", source.name))
                .with_help("name it under `sheets` in a description")
        });
    };
    Some(
        Diagnostic::error("format", format!("{} is {}, not a ttec description", source.name, kind.words().description))
            .with_help(kind.command(source)),
    )
}

pub struct Imported {
    pub text: String,
    pub notes: Vec<Note>,
}

/// `class` is for flows whose source does not say.
pub fn import(
    kind: Kind,
    sources: &[Arc<Source>],
    class: Option<Class>,
    as_xml: bool,
    problems: &Problems,
) -> Option<Imported> {
    if let Some((source, other)) =
        sources.iter().find_map(|source| Some((source, Kind::of(source).filter(|&other| other != kind)?)))
    {
        problems.add(
            Diagnostic::error("format", format!("{} is {}", source.name, other.words().description))
                .with_help(other.command(source)),
        );
        return None;
    }
    let notes = Notes::new(problems, class);
    let draft = match (kind, sources) {
        (Kind::Tsnbench, [a, b]) => tsnbench::read([a, b], &notes),
        (Kind::Tsnkit, [a, b]) => tsnkit::read([a, b], &notes),
        (Kind::Wopanets, [source]) => wopanets::read(source, &notes),
        (Kind::Tttech, [source]) => tttech::read(source, &notes),
        _ => {
            let problem =
                Diagnostic::error("usage", format!("--from {} does not take {} files", kind.name(), sources.len()));
            problems.add(problem.with_help(format!("name {}", kind.words().usage)));
            None
        }
    }?;
    let lacking = [("end_systems", "end systems"), ("links", "cables")];
    if let Some((_, things)) = lacking.iter().find(|(key, _)| draft[key].as_array().is_none_or(Vec::is_empty))
        && problems.error_count() == 0
    {
        let cause = format!("{} yields no network: no {things} were found in it", sources[0].name);
        problems.add(Diagnostic::error("import", cause).with_help("check the file, and --from"));
        return None;
    }
    let notes = notes.finish();
    let comments: Vec<_> = std::iter::once(format!("Imported from {} files.", kind.name()))
        .chain(notes.iter().map(Note::to_string))
        .collect();
    Some(Imported {
        text: if as_xml { writer::xml(&draft, &comments) } else { writer::yaml(&draft, &comments) },
        notes,
    })
}
