//! The keys with which an entry of `sheets` says exactly what to read, and how `check` shows what was read.

use crate::common::*;
use crate::spreadsheets::{HEADER, assert_means, assert_told, errors, read_with};
use serde_json::json;
use ttec::Network;

pub const X: &str = "name: x, from: adc, to: fcc, size: 64B, period: 1ms";
pub const Y: &str = "name: y, from: fcc, to: adc, size: 80B, period: 2ms";

#[track_caller]
pub fn assert_clean(entry: &str, csv: &str, vls: &[&str]) -> Network {
    let sheet = read_with(entry, csv).unwrap();
    assert!(sheet.warnings().is_empty(), "{:?}", sheet.warnings());
    assert_means(&sheet, vls);
    sheet
}

#[test]
fn header_and_rows_select_each_of_two_tables() {
    let csv = "Name,From,To,Size (B),Period (ms)\nx,adc,fcc,64,1\n\nName,To,From,Size (B),Period (us),Latency (us)\ny,adc,fcc,80,2000,";
    assert_mentions(
        &read_with("", csv).unwrap_err(),
        "`header: 1, rows: 2-2`, and the second with `header: 4, rows: 5-`",
    );
    assert_told(assert_clean("header: 1, rows: 2-2", csv, &[X]).notes(), "as `rows` says: rows 4-5");
    assert_clean("header: 4, rows: 5-", csv, &[Y]);
    assert_clean("rows: 5", csv, &[Y]);
    assert_told(read_with("header: 4", csv).unwrap().warnings(), "the table that starts here is not read");
    assert_mentions(&read_with("rows: [2, 5]", csv).unwrap_err(), "a second table starts here");
    assert_mentions(&read_with("header: 3", csv).unwrap_err(), "row 3 of");
    for entry in ["header: 0", "header: 1-3", "header: top", "rows: 5-4", "rows: -4", "rows: []", "rows: 99999999999"] {
        assert_mentions(&read_with(entry, csv).unwrap_err(), "net.yaml:");
    }
}

#[test]
fn rows_are_counted_as_a_spreadsheet_shows_them() {
    let csv = "sep=,\n\nName,From,To,\"Size\n(B)\",Period (ms),\n,,,,,\nx,adc,fcc,64,1,\n\ny,fcc,adc,80,2,\n";
    assert_clean("header: 2, rows: 4", csv, &[X]);
    assert_clean("rows: 6", csv, &[Y]);
}

#[test]
fn a_table_without_a_header_names_its_columns_by_letter() {
    let columns = "columns: {name: A, from: B, to: C, size: D, period: E}, units: {size: B, period: ms}";
    for delimiter in [",", ";", "\t"] {
        let csv = "x,adc,fcc,64,1\ny,fcc,adc,80,2".replace(',', delimiter);
        assert_clean(&format!("header: none, {columns}"), &csv, &[X, Y]);
        assert_mentions(&read_with(columns, &csv).unwrap_err(), "`header: none`");
    }
    let longer = read_with(&format!("header: none, {columns}"), "x,adc,fcc,64,1,500");
    assert_mentions(&longer.unwrap_err(), "column F has no heading");
}

#[test]
fn where_takes_a_vl_with_its_further_receivers() {
    let rows = "x,adc,fcc,64,1,active\n,,display,,,\nold,adc,fcc,TBD,,Deleted\n,,display,,,\ny,fcc,adc,80,2,Changed\n,,display,,,Deleted\nz,adc,fcc,64,1,";
    let csv = format!("{HEADER},Status\n{rows}");
    let sheet = assert_clean("where: {Status: [Active, Changed]}", &csv, &[&X.replace("fcc", "[fcc, display]"), Y]);
    assert_told(sheet.notes(), "as `where` says: row 8 (empty), rows 4-5, 7 (`Deleted`)");
    assert_clean("where: {F: Changed, From: fcc}", &csv, &[Y]);
    assert_clean("where: {Status: '-'}", &csv, &[&X.replace("x,", "z,")]);
    assert_told(read_with("where: {Status: Live}", &csv).unwrap().warnings(), "has no virtual links");
    assert_mentions(&read_with("where: {Staus: Active}", &csv).unwrap_err(), "did you mean `Status`?");
}

#[test]
fn the_controls_are_there_in_xml_too() {
    let folder = Folder::with(
        "<network format='1'><defaults speed='1Gbps' overhead='18B'/>
         <end_systems><end_system name='a'/><end_system name='b'/></end_systems><links><link a='a' b='b'/></links>
         <sheets><sheet file='s.csv' header='1' rows='2-4'><where><value from='Use' to='on'/><value from='Use' to='new'/></where></sheet></sheets>
         <allow><allowance warning='hidden-row' for='s.csv' reason='filtered'/></allow></network>",
    );
    let rows = ["w,a,b,9,1,on", "x,a,b,9,1,off", "y,a,b,9,1,new", "z,a,b,9,1,on"].join("\n");
    folder.write("s.csv", format!("Name,From,To,Payload (B),Period (ms),Use\n{rows}"));
    let built = folder.json("build net.yaml --deny-warnings");
    assert_eq!(items(&built["virtual_links"]).iter().map(|vl| &vl["name"]).collect::<Vec<_>>(), ["w", "y"]);
}

#[test]
fn one_column_gives_two_keys() {
    let entry = "columns: {class: Traffic Class, priority: Traffic Class}, values: {class: {'7': tt, '5': rc}}";
    let rc = "name: y, class: rc, from: fcc, to: adc, size: 80B, bag: 2ms, priority: 5";
    assert_clean(entry, &format!("{HEADER},Traffic Class\nx,adc,fcc,64,1,7\ny,fcc,adc,80,2,5"), &[X, rc]);
}

#[test]
fn a_payload_takes_an_overhead_and_is_never_quietly_a_size() {
    let csv = "Name,From,To,Payload Length (B),Period (ms)\nx,adc,fcc,1000,1\ny,fcc,adc,12,2";
    let sizes = |sheet: Network| -> Vec<_> {
        assert!(sheet.warnings().is_empty(), "{:?}", sheet.warnings());
        sheet.schedule(&quickly()).unwrap().virtual_links().iter().map(|vl| vl.size).collect()
    };
    assert_eq!(sizes(read_with("defaults: {overhead: 47B}", csv).unwrap()), [1047, 64]);
    assert_eq!(sizes(read_with("columns: {payload: D}, defaults: {overhead: 18B}", csv).unwrap()), [1018, 64]);
    let errors = errors(&read_with("", csv).unwrap_err());
    assert!(errors.len() == 1 && errors[0].contains("`defaults: {overhead: ...}`"), "{errors:?}");
    let as_size = read_with("columns: {size: Payload Length}", &csv.replace(",12,", ",120,")).unwrap();
    assert_told(as_size.warnings(), "[payload-as-size]");
    let in_brackets = csv.replace("Payload Length (B)", "Size (payload bytes)");
    assert_mentions(&read_with("units: {size: B}", &in_brackets).unwrap_err(), "columns: {payload:");
}

fn with_cables(entry: &str, csv: &str) -> Folder {
    let folder = Folder::with(&format!(
        "format: 1\ndefaults: {{speed: 1Gbps}}\nend_systems: [a, b]\nswitches: [s]\nsheets: [{{file: c.csv, holds: links, {entry}}}]"
    ));
    folder.write("c.csv", csv);
    folder
}

#[test]
fn a_pair_that_is_named_twice_is_one_cable_or_two_as_the_entry_says() {
    let cables = |entry: &str, csv: &str| {
        with_cables(entry, csv).json("check net.yaml --deny-warnings")["sheets"][0]["items"].clone()
    };
    for csv in ["From,To\na,s\ns,b\ns,a", "From,To\na,s\ns,b\na,s"] {
        with_cables("", csv).ttec("check net.yaml").exits(0).says("repeated-cable").says("a and s");
        assert_eq!(cables("one_cable_per_pair: true", csv), 2);
    }
    let with_ports = "From,Port A,To,Port B\na,0,s,3\nb,0,s,4\ns,3,a,0";
    assert_eq!(cables("one_cable_per_pair: true", with_ports), 2);
    let two_cables = with_ports.replace("s,3,a,0", "s,5,a,1");
    assert_eq!(cables("", &two_cables), 3);
    with_cables("one_cable_per_pair: true", &two_cables)
        .ttec("check net.yaml")
        .exits(2)
        .says("disagree on its `ports`");
    let speeds = "From,To,Speed\na,s,1Gbps\ns,a,100Mbps";
    with_cables("one_cable_per_pair: true", speeds).ttec("check net.yaml").exits(2).says("disagree on its `speed`");
}

#[test]
fn one_wrong_port_column_is_one_error() {
    for (header, port) in
        [("Port A,Port B", "J#,#"), ("Port A,Port B", "0,#"), ("Port A", "#"), ("Port A,Port B", ",#")]
    {
        let rows: String = (0..37).map(|n| format!("\na,s,{}", port.replace('#', &n.to_string()))).collect();
        let error = Network::load(with_cables("", &format!("From,To,{header}{rows}")).path("net.yaml")).unwrap_err();
        assert_eq!(errors(&error).len(), 1, "{error}");
    }
}

#[test]
fn check_and_the_reports_show_how_each_column_was_read() {
    let folder = Folder::with(&example("workbook.yaml"));
    folder.write("workbook.xlsx", std::fs::read(project("examples/workbook.xlsx")).unwrap());
    let headline = "6 rows became 5 VLs; header in row 3; 4 other rows passed over";
    let run = folder.ttec("check net.yaml").exits(0).says(headline);
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(run.out.lines().any(|line| words(line) == "F Rate (Hz) period Hz"), "{}", run.out);
    let sheet = &folder.json("check net.yaml")["sheets"][1];
    assert_eq!(json!([sheet["tab"], sheet["rows"], sheet["items"]]), json!(["Virtual links", 6, 5]));
    assert_eq!(
        sheet["columns"][7],
        json!({"column": "H", "heading": "Lmax (bytes)", "use": "key", "key": "size", "unit": "bytes"})
    );
    folder.ttec("build net.yaml -o out --deny-warnings").exits(0);
    assert!(folder.text("out/report.txt").contains(headline) && folder.text("out/report.html").contains(headline));
}

#[test]
fn words_after_a_medium_get_a_warning() {
    let csv = "From,To,Speed\na,s,1000BASE-T (100 Mbps)\nb,s,100BASE-TX full duplex";
    with_cables("", csv)
        .ttec("check net.yaml --deny-warnings")
        .exits(2)
        .says("passed over: row 2 (`1000BASE-T (100 Mbps)`)\n");
    with_cables("values: {speed: {1000BASE-T (100 Mbps): 100Mbps}}", csv)
        .ttec("check net.yaml --deny-warnings")
        .exits(0);
}
