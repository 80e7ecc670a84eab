//! A warning that holds of many devices is shown in full for the first few, and then names the others.

use crate::model::{Diagnostic, Name, listing};
use std::collections::BTreeMap;

const MAX_IN_FULL: usize = 3;
const MAX_NAMED: usize = 20;

/// Warnings are alike if they have one name and one remedy.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Likeness<'d> {
    name: &'d str,
    help: Option<&'d str>,
}

#[derive(Default)]
pub struct Repeats<'d> {
    pub in_full: Vec<&'d Diagnostic>,
    subjects: BTreeMap<Likeness<'d>, Vec<&'d Name>>,
}

impl<'d> Repeats<'d> {
    pub fn fold(diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Self {
        let mut repeats = Self::default();
        for diagnostic in diagnostics {
            if let (Some(name), [subject]) = (diagnostic.warning_name(), &diagnostic.allowing.subjects[..]) {
                let subjects = repeats.subjects.entry(Likeness { name, help: diagnostic.help() }).or_default();
                // Further warnings about the same subject, such as a file, differ in what only they can say.
                if subjects.last() != Some(&subject) {
                    subjects.push(subject);
                    if subjects.len() > MAX_IN_FULL {
                        continue;
                    }
                }
            }
            repeats.in_full.push(diagnostic);
        }
        repeats
    }

    pub fn lines(&self) -> String {
        let mut text = String::new();
        for (likeness, subjects) in &self.subjects {
            if subjects.len() > MAX_IN_FULL {
                let others = listing(&subjects[MAX_IN_FULL..], MAX_NAMED);
                text += &format!("The warning `{}` also holds of {others}; --json lists each.\n\n", likeness.name);
            }
        }
        text
    }
}
