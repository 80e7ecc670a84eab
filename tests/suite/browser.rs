//! report.html, as text and in a browser.

use crate::common::*;

const HOSTILE: &str = "</script><script>window.hacked=1</script><img src=x onerror=\"window.hacked=1\">";

fn hostile() -> Folder {
    let quoted = serde_json::to_string(HOSTILE).unwrap();
    Folder::built(
        &example("tiny.yaml")
            .replace("name: commands", &format!("name: {quoted}"))
            .replace("name: tiny", &format!("name: {quoted}"))
            .replace("sw2", &quoted),
    )
}

#[test]
fn the_page_stands_alone_and_names_stay_text() {
    let page = hostile().text("out/report.html");
    assert_eq!((page.matches("<script").count(), page.matches("<img").count()), (2, 0));
    assert!(!page.replace("http://www.w3.org/2000/svg", "").contains("://"));
    // What a reader without scripts gets.
    assert!(
        ["Verified", "SHA-256", "class=\"cable", "class=\"badge\"", "<path class=\"c0\" d=\"M", "Slack", "CRC-32"]
            .iter()
            .all(|words| page.contains(words))
    );
}

#[test]
fn a_broken_schedule_gets_the_page_too_with_its_violations_marked() {
    let folder = Folder::with(&star(
        "",
        "",
        &["x", "y", "z"]
            .map(|name| format!("name: {name}, from: a, to: [b], size: 105B, period: 1ms"))
            .each_ref()
            .map(String::as_str),
    ));
    folder.write("s.yaml", schedule(&[("x", "a s 0, s b 500us"), ("y", "a s 100us, s b 505us"), ("z", "a b 0")]));
    folder.ttec("verify net.yaml s.yaml --report page.html").exits(1);
    let page = folder.text("page.html");
    assert!(page.contains("Not valid") && page.contains("class=\"mark\" style=\"left:50.500%\""));
    let body = page.split("<script").next().unwrap();
    assert!(body.contains("<code>x</code> runs into <code>y</code>") && !body.contains('`'), "{body}");
}

#[test]
fn a_name_in_a_message_stays_text() {
    let vl = format!("name: {}, from: a, to: b, size: 105B, period: 1ms", serde_json::to_string(HOSTILE).unwrap());
    let folder = Folder::with(&star("", "", &[&vl]));
    folder.write("s.yaml", "{format: 1, virtual_links: []}");
    folder.ttec("verify net.yaml s.yaml --report page.html").exits(1);
    let page = folder.text("page.html");
    assert!(page.contains("<code>&#60;/script&#62;") && !page.contains("<img"), "{page}");
}

#[test]
fn both_reports_list_the_entries_of_each_gated_port() {
    let net = star("", "target: ieee802.1qbv", &["name: x, from: a, to: b, size: 105B, period: 1ms"]);
    let folder = Folder::with(&net);
    folder.write("s.yaml", schedule(&[("x", "a s 0, s b 500us")]));
    folder.ttec("build net.yaml --schedule s.yaml -o out").exits(0);
    let text = folder.text("out/report.txt");
    let section = text.split("Gate control lists").nth(1).unwrap().split("\n\n").next().unwrap();
    let of_port = section.lines().filter(|line| line.contains("s->b"));
    let rows: Vec<_> = of_port.map(|line| line.split_whitespace().skip(2).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows, ["1000.00 500.00 10.00 7", "1000.00 510.00 990.00 0, 1, 2, 3, 4, 5, 6"]);
    assert!(folder.text("out/report.html").contains("<td class=\"n\">990.00</td><td>0, 1, 2, 3, 4, 5, 6</td>"));
}

#[test]
fn a_system_is_drawn_channel_by_channel_with_all_its_receivers_and_chains() {
    let folder = Folder::new();
    Run::of(folder.command(TTEC, "build --objective first").arg(project("examples/flight-control.yaml"))).exits(0);
    let page = folder.text("out/report.html");
    let maps: Vec<_> = page.split("<h3>Channel ").skip(1).map(|rest| rest.split("</svg>").next().unwrap()).collect();
    assert_eq!(
        maps.iter().map(|map| ["fwd-a", "fwd-b", "fwd-c"].map(|name| map.contains(name))).collect::<Vec<_>>(),
        [[true, false, false], [false, true, false], [false, false, true]]
    );
    assert!(page.matches("<figure class=\"chain\">").count() == 9 && !page.contains(" more</td>"));
    let timelines: Vec<_> =
        page.split("<div class=\"row\" data-link").skip(1).map(|row| row.split("title=\"").nth(1).unwrap()).collect();
    assert!(
        timelines[0].starts_with("stick-")
            && timelines[0].contains("fwd-a")
            && timelines.last().unwrap().starts_with("aft-c")
    );
}

#[test]
fn a_large_network_says_what_it_left_out() {
    let vls: Vec<_> = (0..1600).map(|n| format!("name: v{n}, from: a, to: b, size: 64B, period: 100ms")).collect();
    let folder = Folder::with(&star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>()));
    folder.ttec("build net.yaml -o out --objective first").exits(0);
    assert!(folder.text("out/report.html").contains("1500 of 1600"));
}

#[cfg(unix)]
#[test]
#[ignore = "needs Chromium"]
fn zoom_hover_selection_filter_and_sort_work_without_console_errors() {
    let folder = hostile();
    let driver = format!("<script>{}</script></body>", include_str!("../programs/drive_report.js"));
    folder.write("page.html", replaced(&folder.text("out/report.html"), "</body>", &driver));
    let run = chromium(&folder, "page.html", "--dump-dom");
    let outcome = run.out.split("data-outcome=\"").nth(1).and_then(|rest| rest.split('"').next());
    assert_eq!((outcome, run.err.lines().find(|line| line.contains(":CONSOLE"))), (Some("passed"), None));
}

#[cfg(unix)]
#[test]
#[ignore = "needs Chromium and pdftotext"]
fn each_printed_page_of_timelines_has_the_axis() {
    let folder = Folder::new();
    Run::of(folder.command(TTEC, "build --objective first").arg(project("examples/flight-control.yaml"))).exits(0);
    chromium(&folder, "out/report.html", "--no-pdf-header-footer --print-to-pdf=report.pdf");
    let text = folder.run("pdftotext", "-layout report.pdf -").exits(0).out;
    let is_timeline = |line: &str| line.contains("->") && line.split_whitespace().count() == 3 && line.ends_with('%');
    let is_axis = |line: &str| line.split_whitespace().take(3).eq(["0ms", "5ms", "10ms"]);
    let pages: Vec<_> = text.split('\u{c}').filter(|page| page.lines().any(is_timeline)).collect();
    assert!(pages.len() >= 2, "{text}");
    for page in pages {
        assert!(page.lines().any(is_axis), "{page}");
    }
}

#[cfg(unix)]
fn chromium(folder: &Folder, page: &str, action: &str) -> Run {
    use std::os::unix::fs::MetadataExt;
    // Chromium will not start as root with its sandbox on.
    let sandbox = if std::fs::metadata(folder.path(page)).unwrap().uid() == 0 { "--no-sandbox" } else { "" };
    let flags = format!(
        "--headless {sandbox} --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync \
         --user-data-dir=profile --window-size=1300,2400 --enable-logging=stderr --virtual-time-budget=2000000 {action}"
    );
    let browser = std::env::var("CHROMIUM").unwrap_or("chromium".into());
    Run::of(folder.command(&browser, &flags).arg(format!("file://{}", folder.path(page).display()))).exits(0)
}
