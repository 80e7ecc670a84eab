//! What a caller of the library gets, without parsing any text.

use crate::common::*;
use std::time::Duration;
use ttec::{Class, Description, Options};

fn micros(count: f64) -> Duration {
    Duration::from_nanos((count * 1e3).round() as u64)
}

const VLS: [&str; 2] = [
    "name: x, id: 7, from: a, to: [b, c], size: 105B, period: 1ms, max_latency: 100us",
    "name: y, class: rc, from: b, to: c, size: 105B, bag: 2ms",
];

#[test]
fn views_give_routes_offsets_latencies_and_link_figures() {
    let network = network(&star("", "", &VLS));
    let verified = judge(&network, &schedule(&[("x", "s c 50us, a s 10us, s b 30us")])).unwrap();
    let [x, y] = &verified.virtual_links()[..] else { panic!() };
    assert_eq!((x.id, x.class, x.size, x.period), (7, Class::TimeTriggered, 105, verified.cycle()));
    let hops: Vec<_> = x.hops.iter().map(|hop| (&*hop.link.to, hop.link.port, hop.offset.unwrap())).collect();
    assert_eq!(hops, [("s", 0, micros(10.0)), ("b", 1, micros(30.0)), ("c", 2, micros(50.0))]);
    assert_eq!((x.latency, x.least_latency, x.latency_bound), (micros(49.04), micros(18.08), Some(micros(100.0))));
    assert_eq!(
        (y.class, y.hops[0].offset, y.latency_bound, &y.receivers[..]),
        (Class::RateConstrained, None, None, &["c".into()][..])
    );

    let links = verified.links();
    assert_eq!((links.len(), &*links[0].link.to, links[0].pressure, links[0].rc_load), (4, "c", 0.01, 0.005));
    assert!(format!("{network:?} {verified:?} {:?}", Options::default()).contains("Verified { network: \"network\""));
}

#[test]
fn violations_are_values() {
    let error = judge(&network(&star("", "", &VLS)), &schedule(&[("x", "a s 10us, s b 30us, s c 102us")])).unwrap_err();
    let [violation] = &error.violations()[..] else { panic!("{error}") };
    assert_eq!((violation.rule, violation.excess), ("latency", Some(micros(1.04))));
    assert_eq!((&*violation.virtual_links[0], &*violation.link.as_ref().unwrap().to), ("x", "c"));
}

#[test]
fn containers_in_memory_are_those_that_a_build_writes() {
    let (folder, mut options) = (Folder::with(&example("tiny.yaml")), quickly());
    (options.hex_base, options.c_arrays) = (Some(0x8000), true);
    let build = ttec::build(folder.path("net.yaml"), folder.path("out"), &options).unwrap();
    let images = build.verified().images_with(&options).unwrap();
    let files = images.iter().map(|image| (image.file_name().to_owned(), image.bytes().to_vec())).collect();
    assert!(images.len() == 15 && folder.files("out/images") == files);
    assert_eq!(build.inputs()[0].path(), folder.path("net.yaml"));
}

#[test]
fn a_network_described_in_code_is_the_one_that_a_file_describes() {
    let mut description = Description::new("network");
    description.keys().section("defaults").set("speed", "100Mbps");
    description.switch("s").section("limits").set("ports", 3);
    for name in ["a", "b", "c"] {
        description.end_system(name);
        description.cable(name, "s");
    }
    description.time_triggered("x", "a", ["b", "c"], 105, micros(1e3)).set("id", 7).set("max_latency", micros(100.0));
    description.rate_constrained("y", "b", ["c"], 105, micros(2e3));
    assert!(images_of(&description.network().unwrap()) == images_of(&network(&star("", "", &VLS))));

    description.end_system("d").set("limitz", 1);
    assert_mentions(&description.network().unwrap_err(), "did you mean `limits`?");
}
