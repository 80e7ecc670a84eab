//! Small workbooks, written for a test.

use std::io::{Cursor, Write};
use zip::write::SimpleFileOptions;

#[derive(Clone, Default)]
pub struct Tab {
    pub name: String,
    pub rows: Vec<Vec<String>>,
    pub is_hidden: bool,
    /// Such as `A1:A2`.
    pub merged: Vec<&'static str>,
}

impl Tab {
    /// `csv` has no quotes.
    pub fn new(name: &str, csv: &str) -> Self {
        let rows = csv.lines().map(|line| line.split(',').map(String::from).collect()).collect();
        Self { name: name.into(), rows, ..Self::default() }
    }

    fn xml(&self) -> String {
        let mut xml = format!("<worksheet xmlns='{MAIN}'><sheetData>");
        for (row, cells) in (1..).zip(&self.rows) {
            xml += &format!("<row r='{row}'>");
            for (column, text) in ('A'..).zip(cells).filter(|(_, text)| !text.is_empty()) {
                xml += &match text.parse::<u32>() {
                    Ok(number) if !text.starts_with('0') => format!("<c r='{column}{row}'><v>{number}</v></c>"),
                    _ => format!("<c r='{column}{row}' t='inlineStr'><is><t>{text}</t></is></c>"),
                };
            }
            xml += "</row>";
        }
        let merged: String = self.merged.iter().map(|range| format!("<mergeCell ref='{range}'/>")).collect();
        xml + &format!("</sheetData><mergeCells>{merged}</mergeCells></worksheet>")
    }
}

const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub fn workbook(tabs: &[Tab]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: String| {
        zip.start_file(name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    };
    let relation = |id: &str, kind: &str, target: &str| {
        format!("<Relationship Id='{id}' Type='{RELATIONS}/{kind}' Target='{target}'/>")
    };
    let mut sheets = String::new();
    let mut relations = String::new();
    for (n, tab) in (1..).zip(tabs) {
        let state = if tab.is_hidden { "hidden" } else { "visible" };
        sheets += &format!("<sheet name='{}' sheetId='{n}' state='{state}' r:id='r{n}'/>", tab.name);
        relations += &relation(&format!("r{n}"), "worksheet", &format!("worksheets/sheet{n}.xml"));
        add(&format!("xl/worksheets/sheet{n}.xml"), tab.xml());
    }
    add(
        "_rels/.rels",
        format!("<Relationships>{}</Relationships>", relation("r", "officeDocument", "xl/workbook.xml")),
    );
    add(
        "xl/workbook.xml",
        format!("<workbook xmlns='{MAIN}' xmlns:r='{RELATIONS}'><sheets>{sheets}</sheets></workbook>"),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{relations}</Relationships>"));
    zip.finish().unwrap().into_inner()
}
