//! The rule `rate-constrained`, and the solver's part in it.

use crate::common::*;
use crate::oracle::{nets, seeded};
use proptest::prelude::*;
use serde_json::Value;

fn textbook(more: &str) -> String {
    let vls: String = (1..=5)
        .map(|n| {
            format!(
                "- {{name: v{n}, class: rc, from: e{n}, to: [e{}], size: 480B, bag: 4ms{more}}}\n",
                if n == 2 { 7 } else { 6 }
            )
        })
        .collect();
    let links: Vec<_> = ["e1, S1", "e2, S1", "e3, S2", "e4, S2", "S1, S3", "S2, S3", "e5, S3", "S3, e6", "S3, e7"]
        .map(|ends| format!("{{between: [{ends}]}}"))
        .to_vec();
    format!(
        "format: 1\ndefaults: {{speed: 100Mbps, switch_delay: 16us}}\nbest_effort: {{enabled: false}}\n\
         end_systems: [e1, e2, e3, e4, e5, e6, e7]\nswitches: [S1, S2, S3]\nlinks: [{}]\nvirtual_links:\n{vls}",
        links.join(", ")
    )
}

fn bound(result: &Value, name: &str) -> i64 {
    named(&result["virtual_links"], name)["latency_ns"].as_i64().unwrap()
}

#[test]
fn the_textbook_bounds_are_safe_and_within_five_percent() {
    // A frame occupies 40 us and is received in 39.04. It waits for one frame in S1 or S2. In S3 three inputs can
    // each deliver a frame at once; the second frame of S2's pair comes 40 us after the first, which has then left.
    let (hop, frame, switch) = (39_040, 40_000, 16_000);
    let exact = [3 * hop + 2 * switch + 3 * frame, 3 * hop + 2 * switch + frame, 2 * hop + switch + 2 * frame];
    assert_eq!(exact, [269_120, 189_120, 174_080]);
    let result = Folder::with(&textbook("")).json("build net.yaml -o out");
    for (name, exact) in [("v1", exact[0]), ("v2", exact[1]), ("v3", exact[0]), ("v4", exact[0]), ("v5", exact[2])] {
        assert!((exact..=exact * 105 / 100).contains(&bound(&result, name)), "{name}: {}", bound(&result, name));
    }
}

#[test]
fn the_bound_is_judged_to_the_nanosecond() {
    let folder = Folder::built(&textbook(""));
    let worst = bound(&folder.json("verify net.yaml out/schedule.yaml"), "v1");
    let with = |limit: i64| {
        folder.write("net.yaml", replaced(&textbook(""), "name: v1,", &format!("name: v1, max_latency: {limit}ns,")))
    };
    with(worst);
    folder.ttec("verify net.yaml out/schedule.yaml").exits(0);
    with(worst - 1);
    folder
        .ttec("verify net.yaml out/schedule.yaml")
        .exits(1)
        .says("error[rate-constrained]")
        .says("1ns over its bound")
        .says("S3->e6");
    folder.ttec("build net.yaml -o out").exits(3).says("`v1` cannot be guaranteed a latency");
    folder.ttec("check net.yaml").exits(3).says("raise its `max_latency` to 271.381us");
    // Three receptions and two switches.
    with(149_120);
    folder.ttec("check net.yaml").exits(3);
    with(149_119);
    folder.ttec("check net.yaml").exits(1).says("`v1` needs at least 149.12us");
}

#[test]
fn best_effort_frames_and_priorities_count() {
    let plain = bound(&Folder::with(&textbook("")).json("build net.yaml -o out"), "v1");
    let mixed = bound(&Folder::with(&textbook("").replace("enabled: false", "")).json("build net.yaml -o out"), "v1");
    assert!(mixed >= plain + 3 * 123_360);
    let urgent =
        Folder::with(&textbook("").replace("name: v1,", "name: v1, priority: 3,")).json("build net.yaml -o out");
    assert!(bound(&urgent, "v1") < plain - 30_000 && bound(&urgent, "v3") > plain - 5_000);
}

#[test]
fn images_police_the_bag_with_the_jitter_gathered_so_far() {
    let folder = Folder::built(&textbook(", jitter: 10us"));
    let jitter =
        |device: &str| folder.json(&format!("inspect out/images/{device}.bin"))["tables"]["policing"][0].clone();
    assert_eq!(jitter("S1")["bag_ns"], 4_000_000);
    let [first, last] = ["S1", "e6"].map(|device| jitter(device)["jitter_ns"].as_i64().unwrap());
    assert!(10_000 < first && first < last);
}

#[test]
fn a_schedule_need_not_route_rc_vls_and_must_not_time_them() {
    let folder = Folder::with(&textbook(""));
    folder.write("s.yaml", "format: 1\nvirtual_links: []");
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    folder.write("s.yaml", schedule(&[("v5", "e5 S3 0, S3 e6 100us")]));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("`v5` is rate-constrained");
}

#[test]
fn the_solver_reworks_the_tt_schedule_until_the_bound_holds() {
    let with = |limit: &str| {
        crate::solver::hot_link(35, "")
            + &format!("- {{name: rc, class: rc, from: e0, to: [e4], size: 1400B, bag: 8ms{limit}}}\n")
    };
    // Even gaps are all too short for it, so balance has to give way.
    let loose = bound(&Folder::with(&with("")).json("schedule net.yaml -o s.yaml --objective first"), "rc");
    let limit = (loose * 9 / 10).min(2_500_000);
    for objective in ["first", "balance", "be-delay"] {
        let result = Folder::with(&with(&format!(", max_latency: {limit}ns")))
            .json(&format!("schedule net.yaml -o s.yaml --objective {objective}"));
        assert!(bound(&result, "rc") <= limit);
    }
}

#[test]
fn a_frame_that_fits_no_gap_is_proved_so() {
    let vls = [
        "name: tt, from: a, to: [b], size: 105B, period: 100us",
        "name: rc, class: rc, from: c, to: [b], size: 1200B, bag: 4ms",
    ];
    Folder::with(&star("", "", &vls)).ttec("check net.yaml").exits(1).says("leaves gaps of at most 90us on s->b");
}

/// Every VL goes most of the way round a ring of `size` switches.
fn ring(size: usize, bag: &str) -> String {
    let mut text = String::from("format: 1\ndefaults: {speed: 100Mbps}\n");
    let list = |key: &str, line: &dyn Fn(usize) -> String| {
        format!("{key}:\n") + &(0..size).map(|n| format!("- {}\n", line(n))).collect::<String>()
    };
    text += &(list("end_systems", &|n| format!("e{n}")) + &list("switches", &|n| format!("s{n}")));
    text += &list("links", &|n| format!("between: [e{n}, s{n}]\n- between: [s{n}, s{}]", (n + 1) % size));
    text + &list("virtual_links", &|n| {
        let (way, last) =
            ((0..size).map(|step| format!("s{}, ", (n + step) % size)).collect::<String>(), (n + size - 1) % size);
        format!(
            "{{name: v{n}, class: rc, from: e{n}, to: e{last}, size: 1000B, bag: {bag}, paths: [[e{n}, {way}e{last}]]}}"
        )
    })
}

#[test]
fn a_cyclic_dependency_settles_or_is_refused_by_name() {
    assert_frames_keep_their_bounds(&Folder::built(&ring(5, "1ms")), "");
    Folder::with(&ring(12, "910us"))
        .ttec("build net.yaml -o out")
        .exits(3)
        .says("cannot be guaranteed")
        .says("cyclic dependency");
}

pub fn assert_frames_keep_their_bounds(folder: &Folder, flags: &str) {
    for flow in items(&folder.json(&format!("simulate net.yaml out --frames 3000 {flags}"))["flows"])
        .iter()
        .filter(|flow| flow["class"] == "rc")
    {
        assert!(
            flow["never_passed"] == 0 && flow["worst_ns"].as_i64().unwrap() <= flow["bound_ns"].as_i64().unwrap(),
            "{flow}"
        );
    }
}

#[test]
fn no_simulated_rc_frame_exceeds_its_bound() {
    let rc = (0..4_usize, 1..4_usize, 64..900, 300..3000, 0..4, 0..3);
    let cases = (nets(1..=4, 0..6, &[400, 600, 800]), prop::collection::vec(rc, 1..9), 0..6);
    let built = std::cell::Cell::new(0);
    let result = proptest::test_runner::TestRunner::new(seeded(80)).run(&cases, |(net, rcs, form)| {
        let mut text = net.yaml().replace("[e1, s0]", if form % 2 == 0 { "[e1, s0]" } else { "[e1, s0]\n  speed: 300Mbps" });
        for (n, (from, step, size, bag, priority, jitter)) in rcs.into_iter().enumerate() {
            let (to, jitter) = ((from + step) % 4, jitter * jitter * bag / 3);
            text += &format!("- {{name: r{n}, class: rc, from: e{from}, to: e{to}, size: {size}B, bag: {bag}us, priority: {priority}, jitter: {jitter}us}}\n");
        }
        let folder = Folder::with(&(text + if form < 2 { "best_effort: {enabled: false}" } else { "" }));
        if folder.ttec("build net.yaml -o out --objective first --time-limit 300ms").code == 0 {
            built.set(built.get() + 1);
            assert_frames_keep_their_bounds(&folder, &format!("--load 0.9 --size 1200B --policy {}", if form % 3 == 0 { "preemption" } else { "timely-block" }));
        }
        Ok(())
    });
    result.unwrap();
    assert!(built.get() >= 30, "{}", built.get());
}

#[test]
fn a_lone_vl_whose_frames_never_meet_has_its_exact_latency() {
    let text = star("", "", &["name: x, class: rc, from: a, to: [b], size: 1000B, bag: 1ms, jitter: 500us"])
        + "best_effort: {enabled: false}";
    assert!((161_280..161_290).contains(&bound(&Folder::with(&text).json("build net.yaml -o out"), "x")));
}

#[test]
fn one_rare_long_frame_does_not_cost_every_gap() {
    let mut vls: Vec<_> =
        (0..8).map(|n| format!("name: v{n}, class: rc, from: a, to: [b], size: 200B, bag: 250us")).collect();
    vls.extend(
        [
            "name: long, class: rc, from: a, to: [b], size: 1518B, bag: 16ms",
            "name: tt, from: a, to: [b], size: 105B, period: 250us",
        ]
        .map(String::from),
    );
    assert_frames_keep_their_bounds(
        &Folder::built(&star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>())),
        "--load 0.5",
    );
}

#[test]
fn of_eight_priorities_the_highest_is_the_most_urgent() {
    let vls = [0, 4, 7].map(|priority| {
        format!("name: p{priority}, class: rc, from: a, to: b, size: 1000B, bag: 2ms, priority: {priority}")
    });
    let folder = Folder::with(&star("", "", &vls.each_ref().map(String::as_str)));
    let result = folder.json("build net.yaml -o out");
    assert!(bound(&result, "p7") < bound(&result, "p4") && bound(&result, "p4") < bound(&result, "p0"));
    assert_eq!(folder.json("simulate net.yaml out")["rate_constrained"]["never_passed"], 0);
    assert_mentions(&refusal(&star("", "", &[&vls[2].replace(": 7", ": 8")])), "0 to 7");
}

#[test]
fn both_reports_show_the_requirements_that_reach_an_image() {
    let vls = [
        "name: log, class: rc, from: a, to: b, payload: 153B, overhead: 47B, bag: 4ms, priority: 5, jitter: 125us",
        "name: tick, from: a, to: b, size: 64B, period: 1ms, release: 30us, offset: 70us",
    ];
    let folder = Folder::built(&star("", "", &vls));
    let rows: Vec<_> = folder
        .text("out/report.txt")
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    for row in [
        "VL Payload (B) Overhead (B) Priority Jitter (us) Release (us) Pinned",
        "log 153 47 5 125.00 - -",
        "tick - - - - 30.00 a at 70us",
    ] {
        assert!(rows.iter().any(|line| line == row), "{row} is not in {rows:#?}");
    }
    assert!(folder.text("out/report.html").contains(r#"<td class="n">5</td><td class="n">125.00</td>"#));
    let log = &folder.json("verify net.yaml out")["virtual_links"][0];
    assert_eq!([&log["size"], &log["priority"], &log["jitter_ns"]], [200, 5, 125_000]);
}

#[test]
fn the_advice_for_a_missed_bound_names_the_tt_frames_in_the_way() {
    let vls = [
        "name: bulk, from: a, to: b, size: 1230B, period: 400us",
        "name: r, class: rc, from: c, to: b, size: 64B, bag: 1ms, max_latency: 260us",
    ];
    let folder = Folder::with(&(star("", "", &vls) + "best_effort: {max_size: 1000B}\n"));
    folder.write("s.yaml", schedule(&[("bulk", "a s 0, s b 100us")]));
    let advice = "the TT frames of `bulk`, which take 25.0 % of the time";
    folder.ttec("verify net.yaml s.yaml").exits(1).says(advice);
    folder.ttec("build net.yaml --time-limit 1s").exits(3).says(advice);
}

const LONE_RC_VL: &str = "
format: 1
defaults: {speed: 100Mbps, switch_delay: 4us}
end_systems: [a, b]
switches: [s]
links: [{between: [a, s]}, {between: [s, b]}]
virtual_links: [{name: x, class: rc, from: a, to: b, size: 100B, bag: 2ms}]
";

#[test]
fn the_latency_that_a_report_prints_can_be_stated_as_the_bound() {
    let folder = Folder::built(LONE_RC_VL);
    let exact = folder.json("verify net.yaml out")["virtual_links"][0]["latency_ns"].as_i64().unwrap();
    assert!((1..5).contains(&(exact % 10)), "{exact} would be rounded up anyway");
    let report = folder.text("out/report.txt");
    let row = report.lines().find(|line| line.ends_with("a > s > b")).unwrap();
    let printed = row.split_whitespace().nth(2).unwrap();
    Folder::built(&replaced(LONE_RC_VL, "bag: 2ms", &format!("bag: 2ms, max_latency: {printed}us")));
}

#[test]
fn the_reports_of_a_network_without_tt_vls_have_no_empty_tables() {
    let folder = Folder::built(LONE_RC_VL);
    let text = folder.text("out/report.txt");
    assert!(
        text.contains("Send jitter") && !text.contains("Software windows") && !text.contains("Timetables"),
        "{text}"
    );
    assert!(!folder.text("out/report.html").contains("Software windows"));
}
