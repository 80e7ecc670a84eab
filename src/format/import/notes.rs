//! What an import assumed and what it left behind, each kind said once with its count.

use crate::format::Problems;
use crate::model::{Bytes, Class, Diagnostic, Nanos, Span, printable};
use serde_json::{Value, json};
use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NoteKind {
    /// The source does not say something that a description must.
    Assumed,
    /// A description cannot say something that the source does.
    Dropped,
}

impl NoteKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Assumed => "assumed",
            Self::Dropped => "dropped",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Note {
    pub kind: NoteKind,
    pub text: String,
    pub count: usize,
    /// This is the first place to which the note applies.
    pub span: Span,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind.name(), self.text)?;
        if self.count > 1 { write!(f, " ({} times)", self.count) } else { Ok(()) }
    }
}

pub struct Notes<'a> {
    pub problems: &'a Problems,
    /// This is the class that `--class` asks for.
    pub asked_class: Option<Class>,
    notes: RefCell<Vec<Note>>,
    /// This finds a note in `notes` by its text.
    positions: RefCell<HashMap<String, usize>>,
    longest_frame: RefCell<Bytes>,
}

/// What every format says of a flow.
pub struct ImportedFlow<'f> {
    pub name: &'f str,
    pub class: Class,
    pub from: &'f str,
    pub to: Vec<String>,
    pub size: Bytes,
    /// This becomes the BAG of an RC VL.
    pub period: Nanos,
}

impl<'a> Notes<'a> {
    pub fn new(problems: &'a Problems, class: Option<Class>) -> Self {
        Self {
            problems,
            asked_class: class,
            notes: RefCell::default(),
            positions: RefCell::default(),
            longest_frame: RefCell::default(),
        }
    }

    fn add(&self, kind: NoteKind, span: &Span, text: &str) {
        let mut notes = self.notes.borrow_mut();
        let mut positions = self.positions.borrow_mut();
        let position = *positions.entry(text.into()).or_insert_with(|| {
            notes.push(Note { kind, text: printable(text).into(), count: 0, span: span.clone() });
            notes.len() - 1
        });
        notes[position].count += 1;
    }

    pub fn assumed(&self, span: &Span, text: impl AsRef<str>) {
        self.add(NoteKind::Assumed, span, text.as_ref());
    }

    pub fn dropped(&self, span: &Span, text: impl AsRef<str>) {
        self.add(NoteKind::Dropped, span, text.as_ref());
    }

    pub fn fail<T>(&self, span: &Span, cause: impl AsRef<str>, remedy: impl AsRef<str>) -> Option<T> {
        self.problems.add(Diagnostic::error("import", cause).at(span, "here").with_help(remedy));
        None
    }

    /// The class of a flow whose source does not say.
    pub fn class(&self, span: &Span) -> Class {
        self.asked_class.unwrap_or_else(|| {
            self.assumed(span, "flows are time-triggered; --class rc makes them rate-constrained");
            Class::TimeTriggered
        })
    }

    /// Drafts the keys that every VL has. A frame shorter than Ethernet allows is padded.
    pub fn virtual_link(&self, span: &Span, flow: ImportedFlow) -> Value {
        let ImportedFlow { name, class, from, to, size, period } = flow;
        if size < Bytes::MIN_FRAME {
            self.assumed(span, "a frame shorter than 64B is padded to that");
        }
        self.longest_frame.replace_with(|longest_frame| size.max(*longest_frame));
        let mut vl = json!({"name": name, "from": from, "to": to, "size": size.max(Bytes::MIN_FRAME).to_string()});
        match class {
            Class::TimeTriggered => vl["period"] = period.to_string().into(),
            Class::RateConstrained => {
                vl["class"] = "rc".into();
                vl["bag"] = period.to_string().into();
            }
        }
        vl
    }

    /// Returns the `timing` section, with room for the longest frame seen.
    pub fn timing(&self, mut timing: Value) -> Value {
        if *self.longest_frame.borrow() > Bytes(1522) {
            timing["max_frame"] = self.longest_frame.borrow().to_string().into();
        }
        timing
    }

    pub fn finish(self) -> Vec<Note> {
        let mut notes = self.notes.into_inner();
        notes.sort_by_key(|note| note.kind);
        notes
    }
}
