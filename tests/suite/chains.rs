//! The rule `chain`, and what the solver, `--keep`, `diff` and the exports make of it.

use crate::common::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

type Random = rand::rngs::Xoshiro256PlusPlus;

/// x goes from a to b, y from b to c, and z from c to a. With no waiting, each takes 10 us and 9.04 us.
fn relay(timing: &str, keys: [&str; 3], chain: &str) -> String {
    let ends = ["x, from: a, to: b", "y, from: b, to: c", "z, from: c, to: a"];
    let vls = [0, 1, 2].map(|n| format!("name: {}, size: 105B, {}", ends[n], keys[n]));
    format!("{}chains: [{{name: loop, {chain}}}]\n", star(timing, "", &vls.each_ref().map(String::as_str)))
}

const EQUAL: [&str; 3] = ["period: 1ms"; 3];
const TWO_STEPS: &str = "steps: [x, {vl: y, after: 100us}], max_latency: 200us";

fn starting_at([x, y, z]: [i64; 3]) -> String {
    let hops = |from: &str, to: &str, at: i64| format!("{from} s {at}us, s {to} {}us", at + 10);
    schedule(&[("x", &hops("a", "b", x)), ("y", &hops("b", "c", y)), ("z", &hops("c", "a", z))])
}

fn figures(description: &str, starts: [i64; 3]) -> [i64; 2] {
    let chain = &judge(&network(description), &starting_at(starts)).unwrap().chains()[0];
    [chain.latency, chain.reaction].map(|time| time.as_nanos() as i64)
}

#[test]
fn latency_and_reaction_are_as_derived_by_hand() {
    let two = "steps: [x, {vl: y, after: 100us}]";
    assert_eq!(figures(&relay("", EQUAL, two), [0, 120, 500]), [139_040, 1_139_040]);
    // One microsecond sooner, the input is not ready and waits for the next frame.
    assert_eq!(figures(&relay("", EQUAL, two), [0, 119, 500]), [1_138_040, 2_138_040]);
    // Every other frame of x waits for a y that comes half as often. Then z is always in step.
    let mixed = relay("", ["period: 1ms", "period: 2ms", "period: 1ms"], "steps: [x, y, z]");
    assert_eq!(figures(&mixed, [0, 20, 40]), [1_059_040, 2_059_040]);
    let slow_ends = relay("", ["period: 2ms", "period: 1ms", "period: 2ms"], "steps: [x, y, z]");
    assert_eq!(figures(&slow_ends, [0, 20, 40]), [59_040, 2_059_040]);
}

#[test]
fn an_rc_step_adds_its_bag_jitter_and_bound_and_the_next_its_period() {
    let keys = ["period: 1ms", "class: rc, bag: 2ms, jitter: 70us", "period: 4ms"];
    let folder = Folder::with(&relay("", keys, "steps: [x, y, z], max_latency: 6.5ms"));
    let result = folder.json("build net.yaml");
    let [x, y, z] = ["x", "y", "z"].map(|name| named(&result["virtual_links"], name)["latency_ns"].as_i64().unwrap());
    assert_eq!(result["chains"][0]["latency_ns"], x + 2_070_000 + y + 4_000_000 + z);
    for bound in ["6ms", "6.2ms"] {
        folder.write("net.yaml", relay("", keys, &format!("steps: [x, y, z], max_latency: {bound}")));
        folder.ttec("build net.yaml --time-limit 1s").exits(3).says("`loop` cannot be guaranteed");
    }
}

#[test]
fn the_verifier_underlines_the_step_where_the_time_is_lost() {
    let folder = Folder::with(&relay("", EQUAL, "steps: [x, y, z], max_latency: 100us"));
    folder.write("s.yaml", starting_at([0, 300, 320]));
    let run = folder.ttec("verify net.yaml s.yaml --json").exits(1);
    let violation = &run.json()["violations"][0];
    assert_eq!(
        json!([violation["rule"], violation["chain"], violation["amount"]["value"]]),
        json!(["chain", "loop", 239_040])
    );
    assert_eq!(json!([violation["places"][0]["file"], violation["places"][0]["line"]]), json!(["s.yaml", 9]));
    run.says("`y` waits up to 280.96us").says("send it at 20us");
}

#[test]
fn no_offset_is_offered_that_breaks_a_chain() {
    let vls = ["name: x, from: a, to: b", "name: y, from: b, to: c", "name: z, from: b, to: a, offset: 129us"];
    let vls = vls.map(|vl| format!("{vl}, size: 105B, period: 1ms"));
    let plain = star("", "", &vls.each_ref().map(String::as_str));
    let hops = schedule(&[("x", "a s 0, s b 10us"), ("y", "b s 120us, s c 160us"), ("z", "b s 129us, s a 160us")]);
    assert_mentions(&judge(&network(&plain), &hops).unwrap_err(), "move `y` to 119us");
    let chained = format!("{plain}chains: [{{name: loop, {TWO_STEPS}}}]");
    assert_mentions(&judge(&network(&chained), &hops).unwrap_err(), "move `y` to 139us");
}

#[test]
fn what_is_no_chain_is_refused() {
    for (chain, words) in [
        ("steps: [x, z]", "`z` is sent by c, which does not receive `x`"),
        ("steps: [x, yy]", "did you mean `y`?"),
        ("steps: [{vl: x, after: 1us}, y]", "this is the first"),
        ("steps: [x, y], to: [a]", "a does not receive the last step"),
        ("steps: []", "`steps`"),
    ] {
        assert_mentions(&refusal(&relay("", EQUAL, chain)), words);
    }
}

#[test]
fn a_bound_that_no_schedule_keeps_is_proved_so() {
    let proof = |keys, chain: &str, words: &str| {
        let run = Folder::with(&relay("", keys, chain)).ttec("build net.yaml --json").exits(1).says(words);
        assert_eq!(run.json()["conflict"], json!(["x", "y"]));
    };
    proof(EQUAL, &TWO_STEPS.replace("200us", "138us"), "needs at least 138.08us");
    proof(["period: 1ms", "period: 2ms", "period: 1ms"], TWO_STEPS, "Its periods differ, which costs 1ms");
    let pinned = ["period: 1ms, offset: 0", "period: 1ms, release: 400us, deadline: 900us", "period: 1ms"];
    proof(pinned, TWO_STEPS, "raise the `max_latency` of the chain `loop` to 420us");
}

#[test]
fn the_latency_objective_shortens_a_chain_that_has_room() {
    let folder = Folder::with(&relay("", EQUAL, "steps: [x, {vl: y, after: 100us}, z], max_latency: 3ms"));
    assert_eq!(folder.json("build net.yaml --objective latency")["chains"][0]["latency_ns"], 159_040);
}

#[test]
fn keep_moves_only_the_late_steps_and_diff_shows_the_gain() {
    let folder = Folder::with(&relay("", EQUAL, "steps: [x, y, z], max_latency: 100us"));
    folder.write("old.yaml", starting_at([0, 20, 700]));
    assert_eq!(folder.json("build net.yaml --keep old.yaml")["search"]["placed_anew"], json!(["z"]));
    let chain = &folder.json("diff net.yaml old.yaml out")["chains"][0];
    assert!(chain["old_ns"] == 719_040 && chain["new_ns"].as_i64().unwrap() <= 100_000, "{chain}");
}

/// Frame by frame, from the schedule's own numbers.
fn walked(vls: &[ttec::VirtualLink], steps: &[usize], after: i64) -> i64 {
    let nanos = |time: std::time::Duration| time.as_nanos() as i64;
    let sent = |n: usize| nanos(vls[n].hops[0].offset.unwrap());
    let from_frame = |frame: i64| {
        let start = sent(steps[0]) + frame * nanos(vls[steps[0]].period);
        let mut time = start + nanos(vls[steps[0]].latency);
        for &n in &steps[1..] {
            let mut sendings = (0..).map(|k| sent(n) + k * nanos(vls[n].period));
            time = sendings.find(|&sending| sending >= time + after).unwrap() + nanos(vls[n].latency);
        }
        time - start
    };
    (0..12).map(from_frame).max().unwrap()
}

/// Chains that share steps, over VLs that go round a, b and c.
fn tangle(random: &mut Random) -> (Value, Vec<Vec<usize>>) {
    let timing = format!("precision: 1us, cross_period: {}", random.random::<bool>());
    let mut net: Value = serde_yaml::from_str(&star(&timing, "", &[])).unwrap();
    let vls = (0..9).map(|n| {
        let (size, period) = (random.random_range(64..400), [400, 400, 600, 800, 1200].choose(random).unwrap());
        json!({"name": format!("v{n}"), "from": (["a", "b", "c"][n % 3]), "to": (["b", "c", "a"][n % 3]), "size": format!("{size}B"), "period": format!("{period}us")})
    });
    net["virtual_links"] = vls.collect();
    let chains: Vec<Vec<usize>> = (0..4)
        .map(|first| (0..random.random_range(2..5)).map(|n| (first + n) % 3 + 3 * random.random_range(0..3)).collect())
        .collect();
    let step = |(n, vl): (usize, &usize)| json!({"vl": format!("v{vl}"), "after": if n == 0 { "0" } else { "30us" }});
    net["chains"] = chains.iter().enumerate().map(|(n, steps)| json!({"name": format!("c{n}"), "steps": steps.iter().enumerate().map(step).collect::<Value>()})).collect();
    (net, chains)
}

#[test]
fn chains_tightened_round_a_schedule_are_all_met() {
    for seed in 0..30 {
        let (mut net, chains) = tangle(&mut Random::seed_from_u64(seed));
        let first = network(&net.to_string()).schedule(&quickly()).unwrap();
        for (n, (chain, steps)) in first.chains().iter().zip(&chains).enumerate() {
            assert_eq!(chain.latency.as_nanos() as i64, walked(&first.virtual_links(), steps, 31_000), "{net}");
            net["chains"][n]["max_latency"] = format!("{}ns", chain.latency.as_nanos()).into();
        }
        let mut options = quickly();
        options.seed = 1;
        let again = network(&net.to_string()).schedule(&options).unwrap_or_else(|error| panic!("{error}\n{net}"));
        again.images().unwrap();
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_knows_of_chains() {
    let keys = ["period: 1ms", "period: 2ms", "period: 1ms"];
    for (bound, answer) in [("1059.04us", "sat"), ("1059.039us", "unsat")] {
        let folder = Folder::with(&relay("", keys, &format!("steps: [x, y, z], max_latency: {bound}")));
        folder.write("s.yaml", starting_at([0, 20, 40]));
        assert_eq!(["", "s.yaml"].map(|schedule| crate::exports::z3_within(&folder, schedule, 60)), [answer; 2]);
    }
}

#[test]
fn the_reports_and_an_export_say_when_the_software_must_run() {
    let folder = Folder::with(&relay("precision: 0", EQUAL, TWO_STEPS));
    folder.write("s.yaml", starting_at([0, 130, 500]));
    let table = folder.ttec("export net.yaml s.yaml --to windows -o -").exits(0).out;
    let of_b: Vec<_> = table.lines().filter(|line| line.starts_with("b,")).collect();
    assert_eq!(of_b, ["b,x,y,1000000,19040,130000,100000,loop", "b,x,,1000000,19040,,,", "b,,y,1000000,,130000,,"]);

    folder.ttec("build net.yaml --schedule s.yaml").exits(0).says("the tightest, loop, takes 149.04us of its 200us");
    let text = folder.text("out/report.txt").split_whitespace().collect::<Vec<_>>().join(" ");
    for row in [
        "loop 149.04 149.04 200.00 50.96 1149.04 x > y c",
        "b x y 1000.00 19.04 130.00 110.96 100.00 loop",
        "y c 19.04 980.96 - b > s > c",
    ] {
        assert!(text.contains(row), "{row}: {text}");
    }
    assert!(folder.text("out/report.html").contains("computing 100us, wait 10.96us, transfer 19.04us"));
}

#[test]
fn each_after_between_the_same_steps_has_a_window_of_its_own() {
    let two = "steps: [x, {vl: y, after: 20us}], max_latency: 100us}, {name: slow, steps: [x, {vl: y, after: 300us}]";
    let folder = Folder::with(&relay("", EQUAL, two));
    folder.write("s.yaml", starting_at([0, 40, 500]));
    let table = folder.ttec("export net.yaml s.yaml --to windows -o -").exits(0).out;
    let shared: Vec<_> = table.lines().filter(|line| line.starts_with("b,x,y")).collect();
    assert_eq!(shared, ["b,x,y,1000000,19040,40000,20000,loop", "b,x,y,1000000,-980960,40000,300000,slow"]);
}

#[test]
fn a_chain_is_also_reported_with_the_precision() {
    let result = Folder::with(&relay("precision: 3us", EQUAL, TWO_STEPS)).json("build net.yaml");
    let [plain, with] =
        ["latency_ns", "latency_with_precision_ns"].map(|key| result["chains"][0][key].as_i64().unwrap());
    assert_eq!(with - plain, 3_000);
}

#[test]
fn keep_moves_the_first_step_where_the_last_serves_a_chain_that_holds() {
    let vls = ["x, from: a, to: b", "y, from: b, to: a", "z, from: c, to: b"]
        .map(|vl| format!("name: {vl}, size: 105B, period: 1ms"));
    let chains = "chains: [{name: p, steps: [x, y], max_latency: 300us}, {name: q, steps: [z, y], max_latency: 300us}]";
    let folder = Folder::with(&(star("", "", &vls.each_ref().map(String::as_str)) + chains));
    folder.write(
        "old.yaml",
        schedule(&[("x", "a s 0, s b 10us"), ("y", "b s 200us, s a 210us"), ("z", "c s 500us, s b 510us")]),
    );
    let search = &folder.json("build net.yaml --keep old.yaml --allow-moves")["search"];
    assert_eq!(json!([search["placed_anew"], search["moved"]]), json!([["z"], []]));
}

#[test]
fn moving_kept_vls_never_does_worse_than_starting_afresh() {
    for seed in 0..10 {
        let (mut net, _) = tangle(&mut Random::seed_from_u64(seed));
        let old = network(&net.to_string()).schedule(&quickly()).unwrap().to_yaml();
        let mut shortest = ttec::Options::default();
        shortest.objective = ttec::Objective::Latency;
        for (n, chain) in network(&net.to_string()).schedule(&shortest).unwrap().chains().iter().enumerate() {
            net["chains"][n]["max_latency"] = format!("{}ns", chain.latency.as_nanos()).into();
        }
        let mut options = quickly();
        options.keep = Some(ttec::Schedule::parse("old.yaml", old.as_bytes()).unwrap());
        options.allow_moves = true;
        network(&net.to_string()).schedule(&options).unwrap_or_else(|error| panic!("{error}\n{net}"));
    }
}
