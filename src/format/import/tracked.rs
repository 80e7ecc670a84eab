//! A foreign file as named parts that remember being read, so that whatever is not read can be reported.

use super::notes::Notes;
use crate::format::quantity::{self, Refusal};
use crate::format::tree::{Value, ValueKind};
use crate::format::xml::Element;
use crate::model::{Bytes, Nanos, Source, Span, Speed};
use std::cell::Cell;
use std::sync::Arc;

/// An XML element or attribute, or a JSON value under its key.
pub struct TrackedPart<'a> {
    pub name: String,
    pub text: String,
    pub span: Span,
    parts: Vec<TrackedPart<'a>>,
    is_read: Cell<bool>,
    notes: &'a Notes<'a>,
}

impl<'a> TrackedPart<'a> {
    pub fn new(name: &str, text: &str, span: Span, parts: Vec<Self>, notes: &'a Notes) -> Self {
        Self { name: name.into(), text: text.trim().into(), span, parts, is_read: Cell::new(false), notes }
    }

    pub fn of_xml(element: &Element, source: &Arc<Source>, notes: &'a Notes) -> Self {
        let attributes =
            element.attributes.iter().map(|attribute| Self::of_json(attribute.name, &attribute.value, source, notes));
        let children = element.children.iter().map(|child| Self::of_xml(child, source, notes));
        let span = source.span(element.range.clone());
        let text = (!element.text.trim().is_empty())
            .then(|| Self::new("text", &element.text, span.clone(), Vec::new(), notes));
        Self::new(element.name, "", span, attributes.chain(children).chain(text).collect(), notes)
    }

    /// The items of a list are parts named as the list is. A null is no part.
    pub fn of_json(name: &str, value: &Value, source: &Arc<Source>, notes: &'a Notes) -> Self {
        let is_null = |value: &Value| value.as_text() == Some("null") && value.range().len() == 4;
        let parts = match value.kind {
            ValueKind::List(_) => value.items().iter().map(|item| Self::of_json(name, item, source, notes)).collect(),
            _ => value
                .pairs()
                .filter(|(_, value)| !is_null(value))
                .map(|(key, value)| Self::of_json(key.as_text().unwrap_or_default(), value, source, notes))
                .collect(),
        };
        let range = value.range();
        let span = source.span(if value.as_text().is_some() { range } else { range.start..range.start + 1 });
        Self::new(name, value.as_text().unwrap_or_default(), span, parts, notes)
    }

    /// Returns every part, and marks each as read.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        self.parts.iter().inspect(|part| part.is_read.set(true))
    }

    /// Returns the parts of this name, without marking them as read.
    pub fn peek(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.parts.iter().filter(move |part| part.name == name)
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.peek(name).inspect(|part| part.is_read.set(true))
    }

    pub fn get(&self, name: &'static str) -> Option<&Self> {
        self.all(name).next()
    }

    pub fn need(&self, name: &'static str) -> Option<&Self> {
        self.get(name).or_else(|| self.fail(format!("this {} has no `{name}`", self.name), "add it to the source file"))
    }

    pub fn fail<T>(&self, cause: impl AsRef<str>, remedy: impl AsRef<str>) -> Option<T> {
        self.notes.fail(&self.span, cause, remedy)
    }

    /// Reads a quantity with its own unit, or a bare number in this one.
    fn quantity<T>(&self, unit: &str, read: fn(&str) -> Result<T, Refusal>) -> Option<T> {
        let is_bare = self.text.ends_with(|c: char| c.is_ascii_digit());
        let value = if self.text.starts_with('-') {
            Err(Refusal::new("it is negative", "correct it in the source file"))
        } else {
            read(&format!("{}{}", self.text, if is_bare { unit } else { "" }))
        };
        value.map_or_else(
            |refusal| self.fail(format!("`{}` cannot be read: {}", self.name, refusal.cause), refusal.remedy),
            Some,
        )
    }

    pub fn time(&self, unit: &str) -> Option<Nanos> {
        self.quantity(unit, quantity::time)
    }

    pub fn size(&self) -> Option<Bytes> {
        self.quantity("B", quantity::size)
    }

    pub fn speed(&self, unit: &str) -> Option<Speed> {
        self.quantity(unit, quantity::speed)
    }

    pub fn integer(&self) -> Option<i64> {
        quantity::integer(&self.text)
            .or_else(|| self.fail(format!("`{}` is not a whole number", self.name), "correct it in the source file"))
    }

    pub fn flag(&self) -> Option<bool> {
        match self.text.to_lowercase().as_str() {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => self.fail(format!("`{}` is neither true nor false", self.name), "correct it in the source file"),
        }
    }

    /// Notes that all of this part is left behind, so that nothing in it is reported again.
    pub fn drop_whole(&self, what: String) {
        self.notes.dropped(&self.span, what);
        self.take_as_read();
    }

    fn take_as_read(&self) {
        self.parts().for_each(Self::take_as_read);
    }

    /// Notes everything under this part that was not read. `why` may know the reason for a name.
    pub fn report_unread(&self, what: &str, why: &dyn Fn(&str) -> &'static str) {
        for part in &self.parts {
            if part.is_read.get() {
                part.report_unread(&part.name, why);
            } else {
                self.notes.dropped(&part.span, format!("`{}` of {what}: {}", part.name, why(&part.name)));
            }
        }
    }
}
