//! The raw form of every input: text, lists and mappings that know where they were written.

use crate::model::{Diagnostic, Span, ceiling};
use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Value<'a> {
    start: u32,
    end: u32,
    pub kind: ValueKind<'a>,
}

/// Scalars stay text, so a name such as `007` or `no` is never taken for something else.
#[derive(Clone, Debug)]
pub enum ValueKind<'a> {
    Text(Cow<'a, str>),
    List(Rc<[Value<'a>]>),
    /// Keys and values alternate.
    Map(Rc<[Value<'a>]>),
    /// This stands for a value whose fault has been reported, so that the rest of its row is still read.
    Faulty,
}

impl<'a> Value<'a> {
    pub fn new(range: Range<usize>, kind: ValueKind<'a>) -> Self {
        Self { start: range.start as u32, end: range.end as u32, kind }
    }

    pub fn text(range: Range<usize>, text: impl Into<Cow<'a, str>>) -> Self {
        Self::new(range, ValueKind::Text(text.into()))
    }

    pub fn list(range: Range<usize>, items: Vec<Self>) -> Self {
        Self::new(range, ValueKind::List(items.into()))
    }

    pub fn map(range: Range<usize>, pairs: Vec<(&'a str, Self)>) -> Self {
        let flat = pairs.into_iter().flat_map(|(key, value)| [Self::text(value.range(), key), value]);
        Self::new(range, ValueKind::Map(flat.collect()))
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn as_text(&self) -> Option<&str> {
        match &self.kind {
            ValueKind::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn items(&self) -> &[Self] {
        match &self.kind {
            ValueKind::List(items) => items,
            _ => &[],
        }
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&Self, &Self)> {
        let flat: &[Self] = if let ValueKind::Map(flat) = &self.kind { flat } else { &[] };
        flat.chunks_exact(2).map(|pair| (&pair[0], &pair[1]))
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.pairs().find(|(name, _)| name.as_text() == Some(key)).map(|(_, value)| value)
    }

    pub fn is_null(&self) -> bool {
        matches!(self.as_text(), Some("" | "~" | "null"))
    }
}

/// A ceiling that every reader keeps while it builds its tree.
#[derive(Clone, Copy)]
pub enum Excess {
    Nesting,
    List,
    Values,
    Cells,
    Aliases(usize),
}

impl Excess {
    pub fn at(self, span: &Span) -> Diagnostic {
        let (cause, remedy) = match self {
            Self::Nesting => {
                (format!("nesting is over the limit of {} levels", ceiling::NESTING), "close the brackets")
            }
            Self::List => (format!("a list is over the limit of {} items", ceiling::LIST), "split the network"),
            Self::Values => (format!("the file is over the limit of {} values", ceiling::VALUES), "split the network"),
            Self::Cells => (format!("the table is over the limit of {} cells", ceiling::CELLS), "split it"),
            Self::Aliases(limit) => (
                format!("alias expansion is over the limit of {limit} values for a file of this size"),
                "use aliases for small templates, and do not nest them",
            ),
        };
        Diagnostic::error("limit", cause).at(span, "reached here").with_help(remedy)
    }
}
