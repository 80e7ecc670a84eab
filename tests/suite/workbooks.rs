//! Tables in xlsx, xls and ods files. The fixtures are the example, with a row hidden and a size struck out, as
//! LibreOffice Calc saves it.

use crate::common::*;
use std::io::{Cursor, Read, Write};
use ttec::Network;
use zip::write::SimpleFileOptions;

fn example_workbook() -> Vec<u8> {
    std::fs::read(project("examples/workbook.xlsx")).unwrap()
}

fn folder(workbook: &[u8]) -> Folder {
    let folder = Folder::with(&example("workbook.yaml"));
    folder.write("workbook.xlsx", workbook);
    folder
}

/// The example, with the XML of its tab of VLs changed.
fn edited(edit: impl Fn(String) -> String) -> Vec<u8> {
    let mut old = zip::ZipArchive::new(Cursor::new(example_workbook())).unwrap();
    let mut new = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for number in 0..old.len() {
        let (mut part, mut text) = (old.by_index(number).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        new.start_file(&name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        new.write_all(if name.ends_with("sheet2.xml") { edit(text) } else { text }.as_bytes()).unwrap();
    }
    new.finish().unwrap().into_inner()
}

#[test]
fn the_example_means_what_its_cells_show_in_every_format() {
    let description = example("workbook.yaml");
    let (head, _) = description.split_once("sheets:").unwrap();
    let written = network(&format!(
        "{head}links:
  - {{between: [sensor, bay], ports: [0, 0], speed: 100Mbps}}
  - {{between: [valve, bay], ports: [0, 1], speed: 100Mbps}}
  - {{between: [bay, deck], ports: [2, 0], speed: 1Gbps}}
  - {{between: [controller, deck], ports: [0, 1], speed: 100Mbps}}
  - {{between: [panel, deck], ports: [0, 2], speed: 100Mbps}}
virtual_links:
  - {{name: cabin pressure, id: 201, from: sensor, to: [controller, panel], size: 96B, period: 2ms, max_latency: 300us}}
  - {{name: valve command, id: 202, from: controller, to: valve, size: 64B, period: 4ms, max_latency: 250us}}
  - {{name: valve position, id: 203, from: valve, to: [controller, panel], size: 80B, period: 8ms, max_latency: 500us}}
  - {{name: crew setting, id: 301, class: rc, from: panel, to: controller, size: 128B, bag: 32ms, max_latency: 2ms}}
  - {{name: fault log, id: 302, class: rc, from: controller, to: panel, size: 1200B, bag: 128ms}}"
    ));
    let plain = Network::load(project("examples/workbook.yaml")).unwrap();
    assert!(images_of(&plain) == images_of(&written) && plain.warnings().is_empty());
    for format in ["xlsx", "xls", "ods"] {
        let bytes = std::fs::read(project(&format!("tests/fixtures/workbooks/marked.{format}"))).unwrap();
        let sheet = Network::load(folder(&bytes).path("net.yaml")).unwrap();
        assert!(images_of(&sheet) == images_of(&written), "{format}");
        let [hidden, struck] = sheet.warnings() else { panic!("{format}: {:?}", sheet.warnings()) };
        assert!(hidden.to_string().contains("tab `Virtual links`, cell A8: csv: read, though hidden"), "{hidden}");
        assert!(struck.message().ends_with("struck out or raised, as if it were plain: row 10 (`128`)"), "{struck}");
    }
}

#[test]
fn a_float_is_the_number_that_its_author_saw() {
    let folder = folder(&edited(|xml| replaced(&xml, "<v>0.3</v>", "<v>0.30000000000000004</v>")));
    assert_eq!(folder.json("build net.yaml")["virtual_links"][0]["bound_ns"], 300_000);
}

#[test]
fn an_error_names_tab_and_cell_and_shows_the_row() {
    let folder = folder(&edited(|xml| replaced(&xml, "<v>80</v>", "<v>8</v>")));
    let run = folder.ttec("check net.yaml").exits(2);
    run.says("[workbook.xlsx, tab `Virtual links`, cell H8]").says("203 ¦ valve position ¦ ST");
    let json = folder.ttec("check net.yaml --json").json();
    let error = items(&json["diagnostics"]).iter().find(|each| each["severity"] == "error").unwrap();
    assert_eq!([&error["places"][0]["tab"], &error["places"][0]["cell"]], ["Virtual links", "H8"]);

    let uncomputed = edited(|xml| replaced(&xml, "48+16</f><v>64</v>", "48+16</f>"));
    self::folder(&uncomputed).ttec("check net.yaml").exits(2).says("`=48+16` is a formula with no stored value");
}

#[test]
fn a_tab_is_found_by_its_headings_or_its_name() {
    let folder = folder(&example_workbook());
    folder.write("net.yaml", replaced(&example("workbook.yaml"), "    tab: Virtual links\n", ""));
    folder.ttec("check net.yaml").exits(0).says("tab `Virtual links`: 6 rows became 5 VLs").says("the tabs `Cover`");
    folder.ttec("check net.yaml --deny-warnings").exits(0);
    folder.write("net.yaml", replaced(&example("workbook.yaml"), "tab: Virtual links", "tab: VLs"));
    folder.ttec("check net.yaml").exits(2).says("its tabs are `Cover`, `Virtual links`, `Cables`");
}

#[test]
fn a_workbook_past_a_limit_is_refused_with_that_limit() {
    let padded = edited(|xml| xml + &" ".repeat(129 << 20));
    folder(&padded).ttec("check net.yaml").exits(2).says("unpacks to more than the limit of 128 MiB");
    let far_cells: String = (20..400).map(|row| format!("<row r='{row}'><c r='XFD{row}'><v>1</v></c></row>")).collect();
    let wide = edited(|xml| replaced(&xml, "</sheetData>", &format!("{far_cells}</sheetData>")));
    folder(&wide).ttec("check net.yaml").exits(2).says("over the limit of 2000000 cells");
}

#[test]
fn a_record_on_which_the_reader_panics_is_an_error_and_prints_no_panic() {
    // A run of numbers in row 8, whose first column is put after its last.
    let mut bytes = std::fs::read(project("tests/fixtures/workbooks/marked.xls")).unwrap();
    let record = bytes.windows(8).position(|start| start == [0xBD, 0, 0x12, 0, 7, 0, 7, 0]).unwrap();
    bytes[record + 6] = 20;
    let run = folder(&bytes).ttec("check net.yaml").exits(2).says("cannot be read as a workbook");
    assert!(!run.err.contains("panicked"), "{}", run.err);
}

#[test]
fn a_cut_workbook_is_an_error_and_no_panic() {
    for format in ["xlsx", "xls", "ods"] {
        let bytes = std::fs::read(project(&format!("tests/fixtures/workbooks/marked.{format}"))).unwrap();
        for length in [8, 600, bytes.len() / 2, bytes.len() - 700] {
            let run = folder(&bytes[..length]).ttec("check net.yaml").exits(2).says("cannot be read as a workbook");
            assert!(!run.err.contains("panicked"), "{}", run.err);
        }
    }
}

/// Under `Period (us)`, x shows `2 ms` and has a comment. In the file `scaled`, it holds 2000 and shows `2.000 ms`.
#[test]
fn a_number_format_gives_a_unit_or_a_warning_in_every_format() {
    let description =
        replaced(&example("spreadsheet.yaml"), "virtual_links_csv: spreadsheet.csv", "sheets: [{file: book}]");
    let folder = Folder::with(&description);
    let vls =
        ["name: x, from: adc, to: fcc, size: 64B, period: 2ms", "name: y, from: fcc, to: adc, size: 80B, period: 4ms"];
    for format in ["xlsx", "xls", "ods"] {
        for (name, warning_count) in [("unit", 0), ("scaled", 1)] {
            folder.write("book", std::fs::read(project(&format!("tests/fixtures/workbooks/{name}.{format}"))).unwrap());
            let sheet = Network::load(folder.path("net.yaml")).unwrap();
            crate::spreadsheets::assert_means(&sheet, &vls);
            assert_eq!(sheet.warnings().len(), warning_count, "{name}.{format}: {:?}", sheet.warnings());
        }
    }
}

/// Each tab of the fixture has the same two VLs, and one cell that means more than its value.
fn with_looks(format: &str, tab_and_keys: &str) -> Run {
    let entry = format!("sheets: [{{file: book, tab: {tab_and_keys}}}]");
    let folder = Folder::with(&replaced(&example("spreadsheet.yaml"), "virtual_links_csv: spreadsheet.csv", &entry));
    folder.write("book", std::fs::read(project(&format!("tests/fixtures/workbooks/looks.{format}"))).unwrap());
    folder.ttec("check net.yaml")
}

#[test]
fn text_that_is_partly_struck_out_or_is_raised_gets_a_warning_in_every_format() {
    for format in ["xlsx", "xls", "ods"] {
        for tab in ["partly struck", "partly raised", "raised"] {
            with_looks(format, tab).exits(0).says("marked-text").says("row 3");
        }
        assert!(!with_looks(format, "partly bold").exits(0).err.contains("marked-text"), "{format}");
    }
}

#[test]
fn a_percentage_and_a_row_without_height_get_a_warning() {
    for format in ["xlsx", "xls", "ods"] {
        with_looks(format, "percent").exits(0).says("ambiguous-value");
    }
    let flat = edited(|xml| {
        let start = xml.find("<row r=\"8\"").unwrap();
        let end = start + xml[start..].find('>').unwrap();
        format!("{}<row r='8' ht='0' customHeight='1'{}", &xml[..start], &xml[end..])
    });
    folder(&flat).ttec("check net.yaml").exits(0).says("hidden-row");
}

#[test]
fn an_error_value_is_refused_in_every_format() {
    for format in ["xlsx", "xls", "ods"] {
        with_looks(format, "error").exits(2).says("`#DIV/0!` is an error value").says("cell F3");
    }
}

#[test]
fn a_cell_that_selects_rows_is_doubted_like_any_other() {
    for format in ["xlsx", "xls", "ods"] {
        let by_error = with_looks(format, "error, where: {F: 1}").exits(0);
        by_error.says("unread-row").says("left out by `where`, though its cell there is an error value");
        assert!(!with_looks(format, "error, where: {F: 1, A: x}").exits(0).err.contains("unread-row"), "{format}");
        let by_struck_text = "partly struck, where: {C: adc}, columns: {to: B}, defaults: {from: adc}";
        with_looks(format, by_struck_text).exits(0).says("marked-text");
    }
}
