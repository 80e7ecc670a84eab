//! A table's columns, and the keys that each may give.

use super::heading_rows::Heading;
use crate::format::sheet::key::ColumnKey;
use crate::format::yaml::scalar;
use crate::model::{Span, column_letters};

/// Why a column is taken to give a key.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    /// The entry names it under `columns`.
    Entry,
    CertainHeading,
    /// A heading that may mean something else, or a place beside the receivers' column.
    Likely,
    /// The heading `VL`, which stands over names as well as over ids.
    NameOrId,
}

pub struct Claim {
    pub key: ColumnKey,
    pub basis: Basis,
    /// This is the unit that the heading states.
    pub unit: Option<String>,
    /// This is false for a likely claim until the column's cells have been found to agree.
    pub is_confirmed: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ColumnRole {
    /// It gives the keys that it claims, and is unread if there are none.
    Plain,
    /// It is headed by an end system, and marks the VLs that this receives or sends.
    Device,
    /// `where` reads it. It may give keys too.
    Selects,
    Ignored,
}

pub struct Column {
    /// Column A has position 0.
    pub position: usize,
    pub heading: Heading,
    pub span: Span,
    pub role: ColumnRole,
    pub claims: Vec<Claim>,
    /// The words that keep a known heading from giving its key, as `Min` does above `Size`.
    pub objection: Option<String>,
}

impl Column {
    pub fn is_unread(&self) -> bool {
        self.role == ColumnRole::Plain && self.claims.is_empty()
    }

    /// Whether its cells become values of a row.
    pub fn holds_data(&self) -> bool {
        self.role == ColumnRole::Device || !self.claims.is_empty()
    }

    pub fn claim(&self, key: ColumnKey) -> Option<&Claim> {
        self.claims.iter().find(|claim| claim.key == key)
    }

    pub fn has_key(&self, wanted: impl Fn(ColumnKey) -> bool) -> bool {
        self.claims.iter().any(|claim| wanted(claim.key))
    }

    pub fn letters(&self) -> String {
        column_letters(self.position)
    }

    /// Names the column for a message: by its heading in backticks, or else by its letters.
    pub fn title(&self) -> String {
        match self.heading.full_text() {
            heading if heading.is_empty() => format!("column {}", self.letters()),
            heading => format!("the column `{heading}`"),
        }
    }
}

pub struct Columns {
    pub all: Vec<Column>,
    /// This covers the whole header.
    pub span: Span,
    /// The keys whose column is missing or at fault, which has been reported.
    pub faulty: Vec<ColumnKey>,
    /// The column of each pair of `where`, unless it is missing.
    pub of_conditions: Vec<Option<usize>>,
}

impl Columns {
    /// The columns that are known to give this key.
    pub fn giving(&self, key: ColumnKey) -> impl Iterator<Item = &Column> {
        self.all.iter().filter(move |column| column.claim(key).is_some_and(|claim| claim.is_confirmed))
    }

    pub fn has(&self, key: ColumnKey) -> bool {
        self.giving(key).next().is_some()
    }

    pub fn is_matrix(&self) -> bool {
        self.all.iter().any(|column| column.role == ColumnRole::Device)
    }

    /// How an entry names this column and no other.
    pub fn name_for_entry(&self, column: &Column) -> String {
        let heading = column.heading.full_text();
        let is_shared = || self.all.iter().filter(|other| other.heading.is_named(&heading)).count() > 1;
        if heading.is_empty() || is_shared() { column.letters() } else { scalar(&heading).into() }
    }
}
