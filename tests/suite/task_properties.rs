//! Random networks with tasks, against a judge that fills in every slot of the cycle, and against z3.

use crate::common::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

type Random = rand::rngs::Xoshiro256PlusPlus;

const SLOT_US: u64 = 10;
const CYCLE_US: u64 = 1200;

/// Tasks on two cores of b, and one chain from x through some of them to y.
fn cell(random: &mut Random) -> Value {
    let timing = format!("slot: {SLOT_US}us, precision: 1us, cross_period: {}", random.random::<bool>());
    let vls =
        ["name: x, from: a, to: b, size: 105B, period: 600us", "name: y, from: b, to: c, size: 105B, period: 600us"];
    let mut net: Value = serde_yaml::from_str(&star(&timing, "", &vls)).unwrap();
    net["end_systems"][1] = json!({"name": "b", "tick": format!("{}us", [10, 20, 50].choose(random).unwrap())});
    let mut steps = vec![json!("x")];
    let mut tasks = Vec::new();
    for n in 0..random.random_range(2..7) {
        let period = *[300, 400, 600, 600, 1200].choose(random).unwrap();
        let mut task = json!({"name": format!("t{n}"), "device": "b", "core": random.random_range(0..4) / 3,
            "wcet": format!("{}us", random.random_range(5..110)), "period": format!("{period}us")});
        match random.random_range(0..8) {
            0 => task["release"] = format!("{}us", random.random_range(0..period / 2)).into(),
            1 => task["deadline"] = format!("{}us", random.random_range(100..period)).into(),
            2 => task["offset"] = "100us".into(),
            _ => {}
        }
        if period == 600 {
            steps.push(json!({"task": task["name"]}));
        }
        tasks.push(task);
    }
    steps.push(json!("y"));
    let bound = *["max_latency", "deadline"].choose(random).unwrap();
    net["tasks"] = tasks.into();
    net["chains"] = json!([{"name": "c", "steps": steps, bound: format!("{}us", random.random_range(150..700))}]);
    net
}

fn assert_cores_are_not_shared(tasks: &[ttec::Task]) {
    let mut busy = std::collections::HashSet::new();
    for task in tasks {
        let [offset, wcet, period] = [task.offset, task.wcet, task.period].map(|time| time.as_micros() as u64);
        for start in (offset..offset + CYCLE_US).step_by(period as usize) {
            assert!((start..start + wcet).all(|time| busy.insert((task.core, time % CYCLE_US))), "{tasks:?}");
        }
    }
}

/// True if it has a schedule, and false if it is proved to have none.
fn decided(net: &Value, options: &ttec::Options) -> bool {
    match network(&net.to_string()).schedule(options) {
        Ok(verified) => {
            assert_cores_are_not_shared(&verified.tasks());
            verified.images().unwrap();
            true
        }
        Err(error) => {
            assert_eq!(error.kind(), ttec::ErrorKind::Unschedulable, "{error}\n{net}");
            false
        }
    }
}

#[test]
fn small_networks_with_tasks_are_all_decided() {
    let options = |seed: u64| if seed.is_multiple_of(8) { ttec::Options::default() } else { quickly() };
    let solved = (0..64).filter(|&seed| decided(&cell(&mut Random::seed_from_u64(seed)), &options(seed))).count();
    assert!((16..56).contains(&solved), "{solved}");
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_which_have_a_schedule() {
    for seed in 100..180 {
        let net = cell(&mut Random::seed_from_u64(seed));
        let folder = Folder::with(&net.to_string());
        // A task that has no start even alone is refused before there is anything to export.
        if folder.ttec("export net.yaml --to smtlib -o -").code == 0 {
            assert_eq!(crate::exports::z3_within(&folder, "", 60) == "sat", decided(&net, &quickly()), "{net}");
        }
    }
}

#[test]
fn a_full_core_whose_tasks_form_one_graph_is_scheduled_by_the_list() {
    let random = &mut Random::seed_from_u64(1);
    let mut net: Value = serde_yaml::from_str(&star("cross_period: true", "", &[])).unwrap();
    net["virtual_links"] = json!([]);
    let mut tasks = Vec::new();
    for (period, count) in [(1, 4), (2, 6), (5, 12), (10, 70), (20, 90)] {
        for n in 0..count {
            let wcet = format!("{}us", random.random_range(20..65));
            tasks.push(
                json!({"name": format!("t{period}.{n}"), "device": "b", "wcet": wcet, "period": format!("{period}ms")}),
            );
        }
    }
    let chain = |number: usize| {
        let members = (0..70).filter(|_| random.random_bool(0.3));
        let steps: Vec<_> = members.map(|n| json!({"task": format!("t10.{n}")})).collect();
        json!({"name": format!("c{number}"), "steps": steps, "deadline": "20ms"})
    };
    net["chains"] = (0..40).map(chain).collect();
    net["tasks"] = tasks.into();
    let result = Folder::with(&net.to_string()).json("build net.yaml");
    let share = |task: &Value| task["wcet_ns"].as_f64().unwrap() / task["period_ns"].as_f64().unwrap();
    assert!(items(&result["tasks"]).iter().map(share).sum::<f64>() > 0.85);
    assert_eq!(result["search"]["stage"], "precedence-graph");
}
