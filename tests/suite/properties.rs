//! The solver, the verifier and the proofs against the naive judge.

use crate::common::{judge, network, quickly};
use crate::oracle::{self, Hops, Net, SLOT, nets, seeded};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::time::Duration;
use ttec::{ErrorKind, Objective};

fn roomy() -> impl Strategy<Value = Net> {
    nets(1..=4, 2..9, &[400, 600, 800, 1200])
}

/// Runs a property that says whether the case put it to the test, and demands that enough did.
fn check<S: Strategy>(cases: u32, least_telling: u32, strategy: S, property: impl Fn(S::Value) -> bool) {
    let telling = Cell::new(0);
    let result = TestRunner::new(seeded(cases)).run(&strategy, |value| {
        telling.set(telling.get() + u32::from(property(value)));
        Ok(())
    });
    result.unwrap();
    assert!(telling.get() >= least_telling, "only {} cases were telling", telling.get());
}

fn solved(net: &Net) -> Option<Vec<Hops>> {
    network(&net.yaml()).schedule(&quickly()).ok().map(|verified| oracle::parse(&verified.to_yaml()))
}

#[test]
fn every_solver_result_satisfies_the_naive_judge_and_reads_back() {
    let objectives = prop::sample::select(
        &[Objective::First, Objective::First, Objective::BeDelay, Objective::Balance, Objective::Latency][..],
    );
    check(100, 50, (roomy(), objectives, any::<u64>()), |(net, objective, seed)| {
        let (network, mut options) = (network(&net.yaml()), quickly());
        (options.objective, options.seed) = (objective, seed);
        match network.schedule(&options) {
            Ok(verified) => {
                assert_eq!(net.broken_rules(&oracle::parse(&verified.to_yaml())), BTreeSet::new());
                assert_eq!(
                    judge(&network, &verified.to_yaml()).unwrap().images().unwrap().len(),
                    verified.images().unwrap().len()
                );
                true
            }
            Err(error) => {
                assert!(matches!(error.kind(), ErrorKind::Unschedulable | ErrorKind::NotFound), "{error}");
                false
            }
        }
    });
}

#[test]
fn on_mutated_schedules_the_verifier_names_the_same_rules_as_the_naive_judge() {
    let edits = prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), -12..12_i64), 0..4);
    check(300, 100, (roomy(), edits), |(net, edits)| {
        let Some(mut schedule) = solved(&net) else { return false };
        for (vl, hop, shift) in edits {
            hop.get_mut(vl.get_mut::<Vec<_>>(&mut schedule)).2 += shift * SLOT;
        }
        let error = judge(&network(&net.yaml()), &oracle::write(&schedule)).err();
        let found: BTreeSet<_> =
            error.iter().flat_map(|error| error.diagnostics()).map(|diagnostic| diagnostic.code()).collect();
        assert_eq!(found, net.broken_rules(&schedule));
        !found.is_empty()
    });
}

#[test]
fn the_offer_for_a_collision_is_valid_and_the_nearest() {
    check(300, 40, (roomy(), any::<prop::sample::Index>()), |(net, choice)| {
        let Some(ref valid) = solved(&net) else { return false };
        let hops: Vec<_> =
            valid.iter().enumerate().flat_map(|(vl, hops)| (0..hops.len()).map(move |hop| (vl, hop))).collect();
        let with = |(vl, hop): (usize, usize), at: i64| {
            let mut schedule = valid.clone();
            schedule[vl][hop].2 = at;
            schedule
        };
        let on_one_link = |a: (usize, usize), b: (usize, usize)| {
            a != b && valid[a.0][a.1].0 == valid[b.0][b.1].0 && valid[a.0][a.1].1 == valid[b.0][b.1].1
        };
        let pairs: Vec<_> = hops
            .iter()
            .flat_map(|&a| hops.iter().filter(move |&&b| on_one_link(a, b)).map(move |&b| (a, valid[b.0][b.1].2)))
            .collect();
        let Some(&(moved, at)) = (!pairs.is_empty()).then(|| choice.get(&pairs)) else { return false };

        let error = judge(&network(&net.yaml()), &oracle::write(&with(moved, at))).err().unwrap();
        let name = format!("`v{}` to ", moved.0);
        let help = error.diagnostics().find(|diagnostic| diagnostic.code() == "contention").unwrap().help().unwrap();
        let offer: i64 = help.split_once(&name).unwrap().1.split("us").next().unwrap().parse().unwrap();
        assert!(net.broken_rules(&with(moved, offer)).is_empty());
        let mut nearer = (at - (offer - at).abs() + SLOT..at + (offer - at).abs()).step_by(SLOT as usize);
        assert!(nearer.all(|other| !net.broken_rules(&with(moved, other)).is_empty()));
        true
    });
}

#[test]
fn nothing_is_called_impossible_that_exhaustive_search_can_schedule() {
    let missed = Cell::new(0);
    check(500, 100, nets(1..=3, 1..4, &[60, 80, 90, 120, 160]), |net| {
        let mut options = quickly();
        options.time_limit = Some(Duration::from_millis(30));
        let Err(error) = network(&net.yaml()).schedule(&options) else { return false };
        let truth = net.is_schedulable(&mut 20_000);
        assert!(error.kind() != ErrorKind::Unschedulable || truth != Some(true), "{error}\n{}", net.yaml());
        missed.set(missed.get() + u32::from(truth == Some(true) && network(&net.yaml()).schedule(&quickly()).is_err()));
        error.kind() == ErrorKind::Unschedulable && truth == Some(false)
    });
    assert_eq!(missed.get(), 0, "the search gave up on tiny networks that have a schedule");
}
