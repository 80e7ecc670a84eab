//! What could be read in two ways gets a warning or a refusal, and the entry that it gives settles it.

use crate::common::*;
use crate::sheet_controls::{X, Y, assert_clean};
use crate::spreadsheets::{HEADER, assert_means, assert_told, read, read_with};
use crate::xlsx::{Tab, workbook};
use ttec::Network;

#[track_caller]
fn assert_warns(entry: &str, csv: &str, name: &str, vls: &[&str]) -> Network {
    let sheet = read_with(entry, csv).unwrap();
    let names: Vec<_> = sheet.warnings().iter().map(|warning| warning.warning_name().unwrap()).collect();
    assert_eq!(names, [name], "{:?}", sheet.warnings());
    assert_means(&sheet, vls);
    sheet
}

/// The keys that the help of the first warning says to add to the entry.
fn advised_keys(sheet: &Network) -> &str {
    let help = sheet.warnings()[0].help().unwrap();
    help.split_once("` to its entry").unwrap().0.rsplit_once('`').unwrap().1
}

fn read_workbook(entry: &str, tabs: &[Tab]) -> Result<Network, ttec::Error> {
    let sheets = format!("sheets: [{{file: s.xlsx, {entry}}}]");
    let folder = Folder::with(&replaced(&example("spreadsheet.yaml"), "virtual_links_csv: spreadsheet.csv", &sheets));
    folder.write("s.xlsx", workbook(tabs));
    Network::load(folder.path("net.yaml"))
}

#[test]
fn a_name_with_the_word_total_is_a_vl() {
    let csv =
        "Name,To,Size (B),Period (ms)\nTotal air temperature,\"fcc, display\",64,1\nFrame count,fcc,64,1\nTotal,,128,";
    let vls = ["name: Total air temperature, to: [fcc, display]", "name: Frame count, to: fcc"];
    let vls = vls.map(|vl| format!("{vl}, from: adc, size: 64B, period: 1ms"));
    assert_clean("defaults: {from: adc}", csv, &[&vls[0], &vls[1]]);
    let ends = "defaults: {from: adc, to: fcc}";
    assert_warns(ends, "Name,Size (B),Period (ms)\nx,64,1\nTotal,64,1", "unread-row", &[X]);
    assert_warns(
        ends,
        "Name,Size (B),Period (ms)\nx,64,1\nTotal load,64,1",
        "doubtful-row",
        &[X, &X.replace("x,", "Total load,")],
    );
}

#[test]
fn rows_that_are_passed_over_get_a_warning_whose_rows_settle_it() {
    for (rows, name) in [
        ("Live\nx,adc,fcc,64,1\nDeleted\ny,fcc,adc,80,2", "section-title"),
        ("x,adc,fcc,64,1\ny,fcc,adc,80,2\nspare", "unread-row"),
        ("x,adc,fcc,64,1\nTotal pressure,,,64,1\ny,fcc,adc,80,2", "unread-row"),
    ] {
        let csv = format!("{HEADER}\n{rows}");
        assert_clean(advised_keys(&assert_warns("", &csv, name, &[X, Y])), &csv, &[X, Y]);
    }
    let sorted = format!("x,adc,fcc,64,1\n{HEADER}\ny,fcc,adc,80,2");
    assert_clean(advised_keys(&assert_warns("", &sorted, "doubtful-row", &[X, Y])), &sorted, &[X, Y]);
    assert_warns("header: 2", &sorted, "unread-row", &[Y]);
    assert_warns("", &format!("{HEADER}\n# x,adc,fcc,64,1"), "doubtful-row", &[&X.replace("x,", "'# x',")]);
}

#[test]
fn only_rows_that_touch_are_joined_without_a_word() {
    let both = X.replace("fcc", "[fcc, display]");
    assert_clean("", &format!("{HEADER}\n\nx,adc,fcc,64,1\n\n,,display\n\ny,fcc,adc,80,2"), &[&both, Y]);
    assert_warns("", &format!("{HEADER}\nx,adc,fcc,64,1\n\n,,display"), "separate-rows", &[&both]);
    assert_warns(
        "",
        &format!("{HEADER}\nx,adc,fcc,64,1\ny,fcc,adc,80,2\nx,adc,display,64,1"),
        "separate-rows",
        &[&both, Y],
    );
    let stray =
        read_workbook("", &[Tab::new("VLs", &format!("{HEADER}\nx,adc,fcc,64,1{},,display", "\n".repeat(9)))]).unwrap();
    assert_means(&stray, &[X]);
    assert_told(stray.warnings(), "cell C11: csv: not read, since it has only a receiver");
    let beside = "Name,From,Size (B),Period (ms),To\nx,adc,64,1,fcc,,display";
    assert_clean(advised_keys(&assert_warns("", beside, "ambiguous-column", &[&both])), beside, &[&both]);
}

#[test]
fn the_tightest_bound_holds_even_if_it_is_a_default() {
    let tightest = format!("{}, max_latency: 100us", X.replace("fcc", "[fcc, display]"));
    for (first, second) in [("", "500"), ("500", "")] {
        let csv = format!("{HEADER},Latency (us)\nx,adc,fcc,64,1,{first}\nx,adc,display,64,1,{second}");
        assert_clean("defaults: {max_latency: 100us}", &csv, &[&tightest]);
    }
    for (first, second) in [("", "5000"), ("5000", "")] {
        let beyond_period = format!("{HEADER},Latency (us)\nx,adc,fcc,64,1,{first}\nx,adc,display,64,1,{second}");
        assert_clean("", &beyond_period, &[&X.replace("fcc", "[fcc, display]")]);
    }
}

#[test]
fn a_word_above_or_under_a_heading_is_never_dropped() {
    let forms = |word: &str| {
        [
            format!("Name,From,To,{word},Timing\n,,,Size (B),Period (ms)\nx,adc,fcc,64,1"),
            format!(",,,{word},Timing\n{HEADER}\nx,adc,fcc,64,1"),
            format!("Name,From,To,Size (B),Period\n,,,({word}),ms\nx,adc,fcc,64,1"),
        ]
    };
    for word in ["Min", "Average", "Typical", "Measured", "Payload"] {
        for csv in forms(word) {
            assert_mentions(&read_with("", &csv).unwrap_err(), "no column gives `size`");
        }
    }
    for csv in forms("Burst") {
        assert_clean(advised_keys(&assert_warns("", &csv, "heading-word", &[X])), &csv, &[X]);
    }
    for csv in forms("Maximum") {
        assert_clean("", &csv, &[X]);
    }
    assert_clean("", &format!("Interface control document,,,,Issue B\n{HEADER}\nx,adc,fcc,64,1"), &[X]);
    assert_warns("", "Name,From (backup),To,Size (B),Period (ms)\nx,adc,fcc,64,1", "heading-word", &[X]);
    assert_warns("units: {period: ms}", "Name,From,To,Size (B),Period (x10 ms)\nx,adc,fcc,64,1", "heading-word", &[X]);
}

#[test]
fn a_heading_that_stands_twice_is_named_by_letter() {
    let csv = format!("{HEADER},Measured,Required\n,,,,,Latency (us),Latency (us)\nx,adc,fcc,64,1,90,500");
    let tab = Tab { merged: vec!["A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:E2"], ..Tab::new("VLs", &csv) };
    let bounded = format!("{X}, max_latency: 500us");
    assert_mentions(&read_workbook("ignore: [Latency (us)]", std::slice::from_ref(&tab)).unwrap_err(), "`ignore: [F]`");
    let sheet = read_workbook("ignore: [F]", &[tab]).unwrap();
    assert!(sheet.warnings().is_empty(), "{:?}", sheet.warnings());
    assert_means(&sheet, &[&bounded]);
    assert_clean("ignore: [Measured Latency]", &csv, &[&bounded]);
    assert_clean("ignore: [Note]", &format!("{HEADER},Note,Note\nx,adc,fcc,64,1,a,b"), &[X]);
    let twice = format!("{HEADER},Limit (us),Limit (us)\nx,adc,fcc,64,1,500,90");
    assert_warns("columns: {max_latency: Limit}, ignore: [G]", &twice, "ambiguous-column", &[&bounded]);
}

#[test]
fn a_value_with_two_readings_is_not_guessed() {
    let one = format!("{HEADER},Redundant\nx,adc,fcc,64,1,1");
    assert_mentions(&read_with("", &one).unwrap_err(), "it may mean yes, or one copy");
    assert_clean("values: {redundancy: {'1': 1}}", &one, &[X]);
    assert_clean("", &one.replace("Redundant", "Copies"), &[X]);

    let grouped = format!("{HEADER}\nx,adc,fcc,1.024,1.000");
    assert_mentions(&read_with("", &grouped).unwrap_err(), "`1.000` is ambiguous");
    assert_clean("decimal_mark: comma", &grouped, &["name: x, from: adc, to: fcc, size: 1024B, period: 1s"]);
    let alone = format!("{HEADER}\nx,adc,fcc,64,1.000");
    assert_clean(advised_keys(&assert_warns("", &alone, "ambiguous-number", &[X])), &alone, &[X]);
    assert_clean("", &format!("{alone}\ny,fcc,adc,80,2.0"), &[X, Y]);

    let both = format!("{HEADER},BAG (ms)\nx,adc,fcc,64,1,1");
    assert_warns("", &both, "ambiguous-value", &[&format!("{X}, class: rc")]);
    assert_clean("defaults: {class: tt}", &both, &[X]);
    let merged = Tab { merged: vec!["E2:F2"], ..Tab::new("VLs", &format!("{HEADER},Deadline (ms)\nx,adc,fcc,64,1")) };
    assert_told(read_workbook("", &[merged]).unwrap().warnings(), "merged into the column `Deadline (ms)`");
}

#[test]
fn no_tab_that_could_hold_data_is_passed_over_without_a_word() {
    let known = Tab::new("VLs", &format!("{HEADER}\nx,adc,fcc,64,1"));
    let foreign = Tab::new("Neu", "Bezeichnung,Quelle,Ziel,Groesse,Zyklus\ny,fcc,adc,80,2");
    let hidden = Tab { is_hidden: true, ..known.clone() };
    assert_mentions(&read_workbook("", &[hidden, foreign.clone()]).unwrap_err(), "`VLs` (hidden), `Neu`");
    let tabs = [known.clone(), foreign];
    let sheet = read_workbook("", &tabs).unwrap();
    assert_told(sheet.warnings(), "could hold data: the tabs `Neu` [unread-tab]");
    assert!(read_workbook(advised_keys(&sheet), &tabs).unwrap().warnings().is_empty());
    let cover = Tab::new("Cover", "Interface control document\nIssue,Date,Author\n3,2024-05-01,Systems");
    assert!(read_workbook("", &[cover, known]).unwrap().warnings().is_empty());
}

#[test]
fn what_0_1_0_opened_still_opens() {
    let bounded = format!("{X}, max_latency: 500us");
    for (heading, first, second, x) in [
        ("Max delay (us)", "500", "TBD", bounded.as_str()),
        ("Max delay (us)", "500", "0", &bounded),
        ("Type", "TT", "Periodic", X),
        ("Redundant", "1", "0", X),
        ("VL number", "70000", "-1", X),
        ("Target", "fcc", "adc", X),
    ] {
        let sheet = read(format!("{HEADER},{heading}\nx,adc,fcc,64,1,{first}\ny,fcc,adc,80,2,{second}")).unwrap();
        assert_means(&sheet, &[x, Y]);
        assert_told(sheet.warnings(), "[unread-cell]");
    }
    let numbers = read("VL,From,To,Size (B),Period (ms)\n01,adc,fcc,64,1\n1,fcc,adc,80,2").unwrap();
    assert_means(&numbers, &[&X.replace("x,", "'01',"), &Y.replace("y,", "'1',")]);
    assert_told(numbers.warnings(), "would be the same id");
    for above in ["Owner,adc,2024,draft", "x,adc,fcc,64,1", "Name,Type,Source\n1,draft,review"] {
        let sheet = read(format!("{above}\n{HEADER}\nx,adc,fcc,64,1")).unwrap();
        assert_means(&sheet, &[X]);
        assert_told(sheet.warnings(), "[unread-row]");
    }
    assert_means(&read("Name,From,To,Size,Period\n-,ES,ES,bytes,ms\nx,adc,fcc,64,1").unwrap(), &[X]);
}

#[test]
fn a_word_that_may_be_a_title_or_change_a_quantity_gets_a_warning() {
    for above in [",,,Payload\n,,,Max", "Project,Falcon,Subsystem,Payload", ",,,,us", ",,,Annex B"] {
        let csv = format!("{above}\n{HEADER}\nx,adc,fcc,64,1");
        let sheet = read_with("", &csv).unwrap();
        let header = format!("header: {}", above.lines().count() + 1);
        assert!(sheet.warnings()[0].help().unwrap().contains(&header), "{:?}", sheet.warnings());
        assert_clean(&header, &csv, &[X]);
    }
    let size_first = "Size (B),Name,From,To,Period (ms)\n64,x,adc,fcc,1";
    assert_warns("", &format!("per receiver\n{size_first}"), "heading-word", &[X]);
    assert_clean("", &format!("Flight controls\n{size_first}"), &[X]);
    let bounded = format!("{X}, max_latency: 500us");
    assert_warns("", &format!("{HEADER},Latency ≥ (us)\nx,adc,fcc,64,1,500"), "heading-word", &[&bounded]);
    assert_clean("", &format!("{HEADER},Latency ≤ (us)\nx,adc,fcc,64,1,500"), &[&bounded]);
    assert_warns("", &format!("{HEADER}\n,,,B,us\nx,adc,fcc,64,1000"), "heading-word", &[X]);
}

#[test]
fn no_row_hides_in_a_quote_a_comment_or_a_repeat() {
    let ditto = format!("{HEADER},Note\nx,adc,fcc,64,1,\"\ny,fcc,adc,80,2,\"");
    assert_warns("ignore: [Note]", &ditto, "unread-row", &[X]);
    assert_clean("ignore: [Note]", &format!("{HEADER},Note\nx,adc,fcc,64,1,\"two lines,\n2 commas,\""), &[X]);
    assert_clean("", &format!("{HEADER}\n# flight control, primary\nx,adc,fcc,64,1"), &[X]);
    assert_mentions(&read_with("", &format!("{HEADER}\nx,adc,fcc,64,1\n,,#REF!")).unwrap_err(), "#REF!");
    let in_bits = format!("{HEADER}\nx,adc,fcc,64,1\n{}\ny,fcc,adc,640,2", HEADER.replace("(B)", "(b)"));
    assert_mentions(&read_with("", &in_bits).unwrap_err(), "a second table starts here");
    let other_unit = format!("{HEADER},Status\nx,adc,fcc,64,1,Live\n,,,B,us\ny,fcc,adc,80,2000,Live");
    assert_mentions(&read_with("where: {Status: Live}", &other_unit).unwrap_err(), "changes its unit here");
}

#[test]
fn the_advice_on_a_second_column_for_a_key_settles_it() {
    let both = X.replace("fcc", "[fcc, display]");
    for (heading, cell, vl) in [("Backup receiver", "display", both), ("Message", "y", X.replace("x,", "y,"))] {
        let csv = format!("{HEADER},{heading}\nx,adc,fcc,64,1,{cell}");
        let error = read_with("", &csv).unwrap_err();
        let help = error.diagnostics().find_map(|problem| problem.help()).unwrap();
        assert_clean(help.split('`').nth(1).unwrap(), &csv, &[&vl]);
    }
    let as_in_the_first_release = read(format!("{HEADER},To (backup)\nx,adc,fcc,64,1,display")).unwrap();
    assert_means(&as_in_the_first_release, &[X]);
    assert_told(as_in_the_first_release.warnings(), "`To (backup)` is not read");
}

#[test]
fn a_shortened_heading_for_a_delay_is_not_only_offered_for_ignoring() {
    let folder = Folder::with(
        "{format: 1, defaults: {speed: 100Mbps}, end_systems: [a, b], links: [{between: [a, b]}], sheets: [{file: v.csv}]}",
    );
    folder.write("v.csv", "Name,Source,Destination,Size (B),Period (ms),Max dly\nx,a,b,64,1,200us\n");
    folder.ttec("check net.yaml").exits(2).says("resembles `max_latency`");
}

#[test]
fn a_row_without_a_name_that_repeats_a_size_is_one_error_with_both_remedies() {
    let error = read_with("", &format!("{HEADER}\nx,adc,fcc,64,1\n,,display,64,")).unwrap_err();
    let [only] = error.diagnostics().collect::<Vec<_>>()[..] else { panic!("{error}") };
    assert!(only.help().unwrap().contains("repeat that VL's name, or empty the other cells"), "{only}");
    let both = X.replace("fcc", "[fcc, display]");
    assert_clean("", &format!("{HEADER}\nx,adc,fcc,64,1\nx,,display,64,"), &[&both]);
}

#[test]
fn the_first_remedy_for_an_unread_column_keeps_its_meaning() {
    let error = read_with("", "Name,From,To,Data length [byte],Period (ms)\nx,adc,fcc,64,1").unwrap_err();
    assert!(error.to_string().contains("add `columns: {payload: \"Data length"), "{error}");
    let error = read_with("", "Name,From,To,Min size (B),Period (ms)\nx,adc,fcc,64,1").unwrap_err();
    assert!(error.to_string().contains("something else. If it is the `size` all the same"), "{error}");
    let error = read_with("", &format!("{HEADER},Min latency (us)\nx,adc,fcc,64,1,20")).unwrap_err();
    assert!(error.to_string().contains("`min` makes it something else, so add `ignore: [\"Min latency"), "{error}");
}
