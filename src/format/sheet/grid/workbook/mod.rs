//! Workbooks: xlsx, xls and ods. calamine reads the cells. What it does not tell, and what could make it run out of
//! memory, is looked for first by a module for each format.

mod archive;
mod number_format;
mod ods;
mod panics;
mod tab;
mod xls;
mod xls_records;
mod xlsx;
mod xlsx_styles;

#[cfg(any(feature = "cli", ttec_fuzzing))]
pub use panics::hide_caught_panics;

use super::Grid;
use crate::model::{Diagnostic, ceiling};
use calamine::{Sheet, SheetType, SheetVisible};
use tab::Tab;

enum WorkbookFault {
    /// The text says what is over which limit.
    TooLarge(String),
    Unreadable(String),
}

impl<E: std::error::Error> From<E> for WorkbookFault {
    fn from(error: E) -> Self {
        Self::Unreadable(error.to_string())
    }
}

impl WorkbookFault {
    fn too_many_cells() -> Self {
        Self::TooLarge(format!(
            "it is over the limit of {} cells, counting the empty ones before filled ones",
            ceiling::CELLS
        ))
    }

    fn too_much_text() -> Self {
        Self::TooLarge(format!("its text is over the limit of {} MiB", ceiling::TAB_TEXT_BYTES >> 20))
    }

    fn of(self, name: &str) -> Diagnostic {
        match self {
            Self::TooLarge(cause) => Diagnostic::error("limit", format!("{name} is refused: {cause}"))
                .with_help("save the table alone, or as CSV"),
            Self::Unreadable(cause) => {
                let cause: String = cause.chars().take(200).collect();
                Diagnostic::error("read", format!("{name} cannot be read as a workbook: {cause}"))
                    .with_help("save it again as .xlsx, .xls, .ods or CSV, without a password")
            }
        }
    }
}

#[derive(Clone)]
pub struct TabName {
    pub name: String,
    pub is_hidden: bool,
}

trait Book {
    fn sheets(&self) -> &[Sheet];
    fn read(&mut self, tab: &str) -> Result<Tab, WorkbookFault>;
}

pub struct Workbook<'a> {
    name: &'a str,
    book: Box<dyn Book + 'a>,
}

/// A fault in the reader is a fault of the file, as far as its user can tell.
fn guarded<T>(name: &str, read: impl FnOnce() -> Result<T, WorkbookFault>) -> Result<T, Diagnostic> {
    let result = panics::caught(read).unwrap_or_else(|| Err(WorkbookFault::Unreadable("it is damaged".into())));
    result.map_err(|fault| fault.of(name))
}

impl<'a> Workbook<'a> {
    /// The content decides the format.
    pub fn open(name: &'a str, bytes: &'a [u8]) -> Result<Self, Diagnostic> {
        let book = guarded(name, || -> Result<Box<dyn Book>, _> {
            if !bytes.starts_with(b"PK") {
                return Ok(Box::new(xls::Xls::open(bytes)?));
            }
            let archive = archive::Archive::open(bytes)?;
            Ok(if archive.find_exact(ods::CONTENT).is_some() {
                Box::new(ods::Ods::open(bytes, archive)?)
            } else {
                Box::new(xlsx::Xlsx::open(bytes, archive)?)
            })
        })?;
        Ok(Self { name, book })
    }

    /// Returns the worksheets, and leaves out charts and macros.
    pub fn tabs(&self) -> Vec<TabName> {
        let worksheets = self.book.sheets().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let tab =
            |sheet: &Sheet| TabName { name: sheet.name.clone(), is_hidden: sheet.visible != SheetVisible::Visible };
        worksheets.map(tab).collect()
    }

    pub fn grid(&mut self, tab: &str) -> Result<Grid, Diagnostic> {
        guarded(self.name, || self.book.read(tab)?.into_grid(self.name, tab))
    }
}
