//! Virtual links from CSV.

use crate::common::*;
use crate::variation::as_saved;
use ttec::Network;

pub fn read(csv: impl AsRef<[u8]>) -> Result<Network, ttec::Error> {
    let folder = Folder::with(&example("spreadsheet.yaml"));
    folder.write("spreadsheet.csv", csv);
    Network::load(folder.path("net.yaml"))
}

#[test]
fn what_excel_and_people_produce_gives_the_same_images() {
    let (expected, plain) = (images_of(&network(&example("tiny.yaml"))), example("spreadsheet.csv"));
    let typed = [
        "Name,ID,From,To,Size（B）,Period,Latency,\n,,,,,ms,[us]\nair\u{a0}data,100,adc,fcc|display,１２８,2,500\ncommands,101,fcc,adc,64,1\nflight path,102,fcc,display,512,4,,\n",
        "sep=;\nICD, issue B;;\n;;\nPERIOD [ms];VL Name;Source;Destinations;Frame size;vl_id;max_latency_us\n2,0;air data;adc;fcc, display;128 bytes;0x64;500\n;;;\n\
         1000 µs;commands;fcc;adc;64B;101;\n\n4; flight path ;fcc;display;512 B;102,0;-\n",
        "name\tid\tfrom\tto\tsize (B)\tperiod in us\tlatency\nair data\t100\tadc\t\"fcc\ndisplay\"\t128\t2\u{a0}000\t0,5 ms\ncommands\t101\tfcc\tadc\t64\t1E+03\nflight path\t102\tfcc\tdisplay\t512\t4'000\n",
        "name, id, from, to, size, period, max latency, paths\nair data, 100, adc, fcc display, 128B, 2ms, 0.500ms, adc > sw1 > sw2 > fcc; adc->sw1->sw2->display\n\
         \"commands\", =\"101\", fcc, \"adc\", 64B,\"1,000.0us\",,\nflight path, 102, fcc, display, 512B, 4ms,,\n",
    ];
    for bytes in as_saved(&plain).into_iter().chain(typed.map(Vec::from)) {
        let network = read(&bytes).unwrap();
        assert!(
            images_of(&network) == expected && network.warnings().is_empty(),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

pub const HEADER: &str = "Name,From,To,Size (B),Period (ms)";

/// With these keys in its entry under `sheets`.
pub fn read_with(entry: &str, csv: &str) -> Result<Network, ttec::Error> {
    let sheets = format!("sheets: [{{file: spreadsheet.csv, {entry}}}]");
    let folder = Folder::with(&replaced(&example("spreadsheet.yaml"), "virtual_links_csv: spreadsheet.csv", &sheets));
    folder.write("spreadsheet.csv", csv);
    Network::load(folder.path("net.yaml"))
}

fn scheduled(network: &Network) -> Vec<ttec::VirtualLink> {
    network.schedule(&quickly()).unwrap().virtual_links()
}

/// The sheet means the same as these VLs in a description.
#[track_caller]
pub fn assert_means(sheet: &Network, vls: &[&str]) {
    let list = format!("virtual_links: [{{{}}}]", vls.join("}, {"));
    let written = network(&replaced(&example("spreadsheet.yaml"), "virtual_links_csv: spreadsheet.csv", &list));
    assert_eq!(scheduled(sheet), scheduled(&written));
    assert!(images_of(sheet) == images_of(&written));
}

#[track_caller]
pub fn assert_told(messages: &[ttec::Diagnostic], words: &str) {
    assert!(messages.iter().any(|message| message.to_string().contains(words)), "`{words}` is not in {messages:?}");
}

pub fn errors(error: &ttec::Error) -> Vec<String> {
    let errors = error.diagnostics().filter(|diagnostic| diagnostic.severity() == ttec::Severity::Error);
    errors.map(ToString::to_string).collect()
}

#[test]
fn ordinary_tables_load_with_no_mapping() {
    let rc = "name: '7', id: 7, class: rc, from: adc, to: [fcc, display], size: 1200B, bag: 4ms";
    let tt = "name: x, from: adc, to: [fcc, display], size: 1200B, period: 4ms";
    for (csv, vl) in [
        ("VL ID,Source,Destination,BAG (ms),Lmax (bytes)\n7,adc,fcc;display,4,1200", rc),
        ("VL,Source,Destination,BAG (ms),Smax (B)\n7,adc,fcc,4,\"1,200\"\n7,adc,display,4,1200", rc),
        ("Name,From,To,Size (B),Period (ms)\nx,adc,fcc,1200,4\n,,display,,", tt),
        ("Name,Tx,Destination 1,Destination 2,Size (B),Rate (Hz)\nx,adc,fcc,display,1200,250", tt),
        ("Name,Size (bits),Period (ms),adc,fcc,display\nx,9600,4,Tx,X,X", tt),
        ("Name,From,To,,Size (B),Period (ms),Jitter (us),Priority\nx,adc,fcc,display,1200,4,0,–", tt),
        ("Name,From,To,Size (B),Period (ms),Latency (us)\nx,adc,fcc display,1200,4,N/A\nTotal,,,1200,,", tt),
    ] {
        let sheet = read(csv).unwrap();
        assert_means(&sheet, &[vl]);
        assert!(sheet.warnings().is_empty(), "{:?}", sheet.warnings());
    }
}

#[test]
fn requirement_columns_are_read_and_a_best_effort_row_is_set_aside_by_name() {
    let rows = "x,adc,fcc,64,1,TT,100\ny,adc,fcc,64,8,RC,\nbulk,adc,fcc,64,8,BE,";
    let sheet = read(format!("{HEADER},Type,Max delay (us)\n{rows}")).unwrap();
    let x = "name: x, from: adc, to: fcc, size: 64B, period: 1ms, max_latency: 100us";
    assert_means(&sheet, &[x, "name: y, class: rc, from: adc, to: fcc, size: 64B, bag: 8ms"]);
    assert_told(sheet.notes(), "best-effort traffic, which needs no VL: `bulk`");
    let slip = read_with("", &format!("{HEADER},Max delay (us)\nx,adc,fcc,64,1,100\ny,adc,fcc,64,1,TBD")).unwrap_err();
    assert_mentions(&slip, "csv:3:16");
}

#[test]
fn every_filled_cell_is_read_or_named() {
    let sheet = read(format!("ICD issue C\na,adc,fcc,64,1\n{HEADER}\nSENSORS\nb,adc,fcc,64,1")).unwrap();
    assert_means(
        &sheet,
        &["a", "b"]
            .map(|name| format!("name: {name}, from: adc, to: fcc, size: 64B, period: 1ms"))
            .each_ref()
            .map(String::as_str),
    );
    assert_told(sheet.warnings(), "though above the header: row 2 (`a`)");
    assert_told(sheet.notes(), "above the header: row 1 (`ICD issue C`)");
    assert_told(sheet.warnings(), "row 4 (`SENSORS`)");

    let sheet = read(format!("Owner,,{HEADER},Transit time (us),Notes\nme,ok,17,adc,fcc,64,1,90,fine")).unwrap();
    assert_told(sheet.warnings(), "these columns are not read: Owner, Notes");
    assert_told(sheet.warnings(), "column B has no heading");
    assert_told(sheet.warnings(), "resembles `max_latency`; in its place, a TT VL's latency bound is its period");
    assert_told(sheet.notes(), "`17` is taken for a name");
    assert!(sheet.warnings().iter().all(|warning| !warning.to_string().contains("remove")));
    assert_told(read("Name,From,To,Size (b),Period (ms)\nx,adc,fcc,64,1").unwrap().warnings(), "`b` is a bit");
}

#[test]
fn a_fault_in_a_whole_column_is_one_error_whose_remedy_mends_it() {
    let csv = "Name,Class,From,To,Size,Period (ms)\nx,ST,adc,fcc,64,1\ny,ATS,adc,fcx,64,2\nz,ST,adc,fcc,64,1";
    let errors = errors(&read(csv).unwrap_err());
    assert!(errors.len() == 3 && errors[2].contains("csv:3:11: name: unknown node `fcx`"), "{errors:?}");
    assert!(errors[0].contains("csv:1:6") && errors[0].contains("values: {class: {ST: ..., ATS: ...}}"), "{errors:?}");
    assert!(errors[1].contains("csv:1:20") && errors[1].contains("units: {size: B}"), "{errors:?}");
    read_with("units: {size: B}, values: {class: {ST: tt, ATS: rc}}", &csv.replace("fcx", "fcc")).unwrap();
}

#[test]
fn an_error_in_the_header_hides_none_in_the_rows() {
    let errors = errors(&read("Name,From,To,Min size (B),Period (ms)\nx,adc,fcx,64,1").unwrap_err());
    assert!(
        errors.len() == 2 && errors[0].contains("no column gives `size`") && errors[1].contains("fcx"),
        "{errors:?}"
    );
}

#[test]
fn an_entry_maps_columns_units_values_and_defaults() {
    let csv = "Label,Tx unit,Sinks,Sinks 2,Octets,Gap,Urgency,Limit,DAL\nx,ADC-1,fcc,display,200,4,Urgent,900,A";
    let entry = "columns: {name: Label, from: Tx unit, to: [Sinks, Sinks 2], size: Octets, bag: Gap, priority: Urgency, \
        max_latency: H}, units: {size: B, bag: ms, max_latency: us}, values: {priority: {Urgent: 2}, from: {ADC-1: adc}}, \
        defaults: {class: rc, jitter: 50us}";
    let sheet = read_with(&format!("{entry}, ignore: [DAL]"), csv).unwrap();
    let vl = "name: x, class: rc, from: adc, to: [fcc, display], size: 200B, bag: 4ms, priority: 2, jitter: 50us, max_latency: 900us";
    assert_means(&sheet, &[vl]);
    assert!(sheet.warnings().is_empty());
    assert_mentions(&read_with(entry, csv).unwrap_err(), "these columns are not read: DAL");
    assert_mentions(&read_with(&entry.replace("Octets", "Octet"), csv).unwrap_err(), "did you mean `Octets`?");
}

#[test]
fn words_beside_a_unit_are_not_dropped() {
    for heading in ["Period (x10 ms)", "Period (100 us)", "\"Period (ms, typical)\""] {
        assert_mentions(
            &read(format!("Name,From,To,Size (B),{heading}\nx,adc,fcc,64,2")).unwrap_err(),
            "is not a unit",
        );
    }
    let vl = "name: '001A', id: 26, from: adc, to: fcc, size: 100B, period: 2ms";
    for csv in [
        "VL ID (hex),From,To,\"Size (bytes, with FCS)\",Period (ms)\n001A,adc,fcc,100,2",
        "VL ID,From,To,Size,Period (ms)\nhex,,,B,ms\n001A,adc,fcc,100,2",
        "VL ID (hex),From,To,Frame size (B),,Period (ms),Rate (kbps)\n,,,Min,Max\n001A,adc,fcc,64,100,2,400",
    ] {
        assert_means(&read(csv).unwrap(), &[vl]);
    }
    assert_mentions(&read("Name,From,To,Size (B),Rate\nx,adc,fcc,64,50").unwrap_err(), "units: {period: Hz}");
    let second = format!("{HEADER}\nx,adc,fcc,64,2\nName,From,To,Size (B),BAG (ms)\ny,adc,fcc,64,2");
    assert_mentions(&read(second).unwrap_err(), "csv:3:1: csv: a second table starts here");
}

#[test]
fn a_table_of_cables_has_media_ports_and_lengths() {
    let head = "format: 1\nend_systems: [a, b]\nswitches: [s]\nvirtual_links: [{name: x, from: a, to: b, size: 64B, period: 1ms}]";
    let folder =
        Folder::with(&format!("{head}\nsheets: [{{file: c.csv, holds: links, columns: {{propagation: Length}}}}]"));
    folder.write(
        "c.csv",
        "End System,ES Port,Switch,Switch Port,Speed,Length (m)\na,P1,s,P5,100BASE-TX,30\nb,0,s,6,1G,0.5",
    );
    let links = "links: [{between: [a, s], ports: [1, 5], speed: 100Mbps, propagation: 150ns},
        {between: [b, s], ports: [0, 6], speed: 1Gbps, propagation: 3ns}]";
    assert!(
        images_of(&Network::load(folder.path("net.yaml")).unwrap()) == images_of(&network(&format!("{head}\n{links}")))
    );
}

#[test]
fn a_million_empty_rows_at_the_end_are_no_rows() {
    let sheet = read(format!("{HEADER}\nx,adc,fcc,64,1\n{}", ",,,,\r\n".repeat(1 << 20))).unwrap();
    assert_means(&sheet, &["name: x, from: adc, to: fcc, size: 64B, period: 1ms"]);
}

#[test]
fn errors_point_into_the_sheet() {
    for (rows, words) in [
        ("x;adc;fcc;64;1,500", "csv:2:14: csv: `1,500` is ambiguous"),
        ("x;adc;fcc;64;1.500", "is ambiguous"),
        ("x;adc;fcc;64;1,5,0", "is not a number"),
        ("x;adc;fcx;64;1", "csv:2:7: name: unknown node `fcx`"),
        ("x;adc;fcc;;1", "has no `size`"),
        ("x;adc;fcc;64;1;5", "more cells than the header"),
        ("x;adc;fcc;64;\"1\ny;adc;fcc;64;1", "not closed"),
    ] {
        assert_mentions(&read(format!("name;from;to;size (B);period (ms)\n{rows}\n")).unwrap_err(), words);
    }
    for (text, words) in [
        ("name,from,to,size,period\nx,adc,fcc,64,1ms", "`64` has no unit"),
        ("name,from,to,size (B),period (ms),\nx,adc,fcc,64,1,5", "more cells than the header"),
        ("name,from,to,size\n", "no column gives `period`"),
        ("name,from,to,size,period (min)\n", "`min` is not a unit"),
        ("name,from,source,to,size,period\n", "two columns give `from`"),
        ("x,adc,fcc,64B,1ms\n", "no header row"),
        ("PK\x03\x04", "cannot be read as a workbook"),
    ] {
        assert_mentions(&read(text).unwrap_err(), words);
    }
    Folder::with(&example("spreadsheet.yaml"))
        .ttec("check net.yaml")
        .exits(2)
        .says("spreadsheet.csv")
        .says("net.yaml:13:");
}

#[test]
fn check_shows_how_a_sheet_was_read_before_its_errors() {
    let folder = Folder::with(&example("spreadsheet.yaml"));
    for (row, code) in [("x,adc,nobody,64,1", 2), ("x,adc,fcc,1500,0.01", 1)] {
        folder.write("spreadsheet.csv", format!("{HEADER}\n{row}"));
        let run = folder.ttec("check net.yaml").exits(code);
        assert!(run.out.contains("Period (ms)  period  ms"), "{}", run.out);
        assert_eq!(run.out.contains("1 row read; header in row 1"), code == 2, "{}", run.out);
        let json = folder.ttec("check net.yaml --json").exits(code).json();
        assert_eq!(json["sheets"][0]["columns"][4]["key"], "period");
    }
}

#[test]
fn the_rows_of_a_table_of_tasks_become_tasks() {
    let folder = Folder::with(&(example("tiny.yaml") + "sheets: [{file: tasks.csv, holds: tasks}]\n"));
    folder.write("tasks.csv", "Task,Device,WCET (us),Period (ms)\nlaw,fcc,100,2");
    folder.ttec("check net.yaml").exits(0).says("1 row became 1 task;");
}
