//! Past a limit, the input is refused and the limit named.

use crate::common::*;

#[test]
fn files_nesting_and_aliases() {
    let nested: String =
        (1..12).map(|n| format!("  - &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(", "))).collect();
    let wide = format!("templates:\n  - &a [{}]\n  - [{}]", "x,".repeat(2000), "*a,".repeat(1000));
    for (text, words) in [
        (format!("templates:\n  - &a0 [x]\n{nested}"), "alias expansion is over the limit"),
        (wide, "alias expansion is over the limit"),
        ("[".repeat(100_000), "nesting is over the limit of 32"),
        ("<a>".repeat(100_000), "nesting is over the limit of 32"),
        (format!("links: [{}]", "x,".repeat(100_001)), "over the limit of 100000 items"),
        ("a: &a [*a]".into(), "inside its own anchor"),
        (
            star("", "", &[&format!("name: {}, from: a, to: b, size: 64B, period: 1ms", "n".repeat(256))]),
            "over the limit of 255 bytes",
        ),
    ] {
        assert_mentions(&refusal(&text), words);
    }
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.yaml")).unwrap().set_len(65 << 20).unwrap();
    folder.ttec("check huge.yaml").exits(2).says("file size limit of 64 MiB");
}

#[test]
fn one_anchor_may_be_used_by_every_vl() {
    let vls: Vec<_> = (0..3000).map(|n| format!("<<: *t, name: v{n}")).collect();
    let text = "templates: &t {from: a, to: [b], size: 64B, period: 100ms}\n".to_owned()
        + &star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(items(&Folder::with(&text).json("check net.yaml")["links"])[0]["virtual_links"], 3000);
}

#[test]
fn nodes_and_vls() {
    let nodes: String = (0..10_001).map(|n| format!("- n{n}\n")).collect();
    assert_mentions(&refusal(&format!("format: 1\nlinks: []\nend_systems:\n{nodes}")), "limit of 10000 nodes");
    let vls: Vec<_> = (0..65_001).map(|n| format!("name: v{n}, from: a, to: b, size: 64B, period: 1s")).collect();
    assert_mentions(
        &refusal(&star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>())),
        "limit of 65000 virtual links",
    );
}

#[test]
fn a_blown_up_cycle_names_the_period_and_near_ones_that_work() {
    let with = |a: &str, b: &str| {
        star(
            "",
            "",
            &[
                &format!("name: x, from: a, to: b, size: 64B, period: {a}"),
                &format!("name: y, from: b, to: a, size: 64B, period: {b}"),
            ],
        )
    };
    let error = refusal(&with("16.667ms", "10ms"));
    assert_mentions(&error, "the cause is 16.667ms beside 10ms");
    assert_mentions(&error, "instead of 16.667ms use 16ms or 17.5ms");
    network(&with("17.5ms", "10ms"));
    assert_mentions(&refusal(&with("20us", "50s")), "limit of 2000000 frames per cycle");
    assert!(!refusal(&with("20us", "61s")).to_string().contains("instead of 61s use"));
    assert_mentions(&refusal(&with("3599.999999s", "3599.999997s")), "centuries");
}

#[test]
fn xml_entities_are_never_looked_up() {
    let folder = Folder::with("<!DOCTYPE network [<!ENTITY x SYSTEM 'secret.txt'>]><network format='1' name='&x;'/>");
    folder.write("secret.txt", "hidden");
    assert!(!folder.ttec("check net.yaml").exits(2).says("declares entities").err.contains("hidden"));
    assert_mentions(&refusal("<network format='1'>&x;</network>"), "unknown entity");
}

#[test]
fn a_million_violations_give_a_summary() {
    let names: Vec<_> = (0..1100).map(|n| format!("v{n}")).collect();
    let vls: Vec<_> =
        names.iter().map(|name| format!("name: {name}, from: a, to: b, size: 64B, period: 100ms")).collect();
    let folder = Folder::with(&star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>()));
    folder.write("s.yaml", schedule(&names.iter().map(|name| (name.as_str(), "a s 0, s b 10us")).collect::<Vec<_>>()));
    let run = folder
        .ttec("verify net.yaml s.yaml")
        .exits(1)
        .says("Not valid: 1208900 violations")
        .says("1208890 more are not shown");
    assert!(run.err.lines().count() < 200);
}
