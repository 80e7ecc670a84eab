//! Virtual links from CSV.

use crate::common::*;
use crate::variation::as_saved;
use ttec::Network;

fn read(csv: impl AsRef<[u8]>) -> Result<Network, ttec::Error> {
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

#[test]
fn extra_columns_get_one_warning() {
    let network = read("owner,name,from,to,size,period,max latncy,notes\nme,x,adc,fcc,64B,1ms,1us,fine\n").unwrap();
    let [warning] = network.warnings() else { panic!("{:?}", network.warnings()) };
    assert!(warning.message().contains("owner, max latncy, notes") && warning.help().unwrap().contains("max_latency"));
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
        assert_mentions(&read(format!("name;from;to;size (B);period (ms)\n{rows}\n")).err().unwrap(), words);
    }
    for (text, words) in [
        ("name,from,to,size,period\nx,adc,fcc,64,1ms", "`64` has no unit"),
        ("name,from,to,size (B),period (ms),\nx,adc,fcc,64,1,5", "more cells than the header"),
        ("name,from,to,size\n", "no column gives `period`"),
        ("name,from,to,size,period (Hz)\n", "`Hz` is not a unit"),
        ("name,from,source,to,size,period\n", "two columns give `from`"),
        ("x,adc,fcc,64B,1ms\n", "no header row"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ] {
        assert_mentions(&read(text).err().unwrap(), words);
    }
    Folder::with(&example("spreadsheet.yaml"))
        .ttec("check net.yaml")
        .exits(2)
        .says("spreadsheet.csv")
        .says("net.yaml:13:");
}
