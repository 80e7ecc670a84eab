//! The simulator against theory.

use crate::common::*;

/// One cable from a to b, with these VLs on it.
fn one_link(vls: &str) -> Folder {
    Folder::built(&format!(
        "format: 1\nend_systems: [a, b]\nlinks: [{{between: [a, b], speed: 100Mbps}}]\nvirtual_links: [{vls}]"
    ))
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value / expected - 1.0).abs() < tolerance, "{value} is not near {expected}");
}

#[test]
fn lone_frames_wait_as_the_exact_figures_say() {
    let folder = one_link(
        "{name: x, from: a, to: b, size: 900B, period: 500us, offset: 0}, {name: y, from: a, to: b, size: 400B, period: 1ms, offset: 150us}",
    );
    let link = &folder.json("verify net.yaml out/schedule.yaml")["links"][0];
    for wait in items(&link["waits"]) {
        let size = wait["size"].as_f64().unwrap();
        for policy in ["timely-block", "preemption"] {
            let result = folder.json(&format!("simulate net.yaml out --flow a b --size {size}B --spread 0 --rate 10kbps --frames 100000 --policy {policy}"));
            let waited = |key: &str| result["best_effort"][key].as_f64().unwrap() - (size + 8.0) * 80.0;
            assert_near(waited("mean_ns"), wait["mean_ns"].as_f64().unwrap(), 0.025);
            assert!(
                waited("p99_ns") <= wait["worst_ns"].as_f64().unwrap()
                    && waited("worst_ns") > 0.99 * wait["worst_ns"].as_f64().unwrap()
            );
            assert_eq!(result["aborted"] == 0, policy == "timely-block");
        }
    }
}

#[test]
fn without_tt_traffic_the_queue_is_m_g_1() {
    let folder = one_link("");
    for spread in [0.0, 0.5] {
        let result = folder.json(&format!(
            "simulate net.yaml out --flow a b --size 300B --spread {spread} --rate 60Mbps --frames 400000"
        ));
        // The moments of the log-normal size, which is hardly ever cut off here; then Pollaczek and Khinchine.
        let [size, square] = [1.0, 2.0].map(|k: f64| 300_f64.powf(k) * (k * k * spread * spread / 2.0).exp());
        let (service, service_square) = ((size + 20.0) * 80.0, (square + 40.0 * size + 400.0) * 6_400.0);
        let wait = 0.6 / service * service_square / (2.0 * (1.0 - 0.6));
        assert_near(result["best_effort"]["mean_ns"].as_f64().unwrap() - (size + 8.0) * 80.0, wait, 0.03);
    }
}

#[test]
fn frames_that_can_never_pass_are_counted() {
    let folder = one_link("{name: x, from: a, to: b, size: 105B, period: 50us}");
    for policy in ["timely-block", "preemption"] {
        let overall = &folder.json(&format!("simulate net.yaml out --flow a b --policy {policy}"))["best_effort"];
        let [delivered, stuck] = ["delivered", "never_passed"].map(|key| overall[key].as_u64().unwrap());
        assert!(delivered + stuck == 400 && stuck > 40 && delivered > 200, "{overall}");
    }
}

#[test]
fn frames_are_stored_and_forwarded() {
    let folder = Folder::built(&star("", "delay: 3us", &[]));
    let overall =
        &folder.json("simulate net.yaml out --flow a c --size 105B --spread 0 --rate 1kbps --frames 20")["best_effort"];
    assert_eq!([&overall["least_ns"], &overall["worst_ns"], &overall["jitter_ns"]], [21_080, 21_080, 0]);
}

#[test]
fn the_seed_decides_and_the_flows_come_from_the_description() {
    let folder = Folder::built(&example("avionics.yaml"));
    let result = folder.json("simulate net.yaml out --report delays.html");
    assert!(result == folder.json("simulate net.yaml out") && result != folder.json("simulate net.yaml out --seed 1"));
    assert!(named(&result["flows"], "cursor")["delivered"].as_u64() > Some(0));
    assert_eq!(folder.text("delays.html").matches("<figure>").count(), 4);
    folder.ttec("simulate net.yaml out --flow fms pdf1").exits(2).says("did you mean `pfd1`?");
}
