//! The capture judge on random networks, clocks and faults.

use crate::capture_files::{Frame, PLAIN, Style};
use crate::common::{network, quickly};
use crate::oracle::{nets, seeded};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestRunner;
use std::cell::Cell;
use std::time::Duration;
use ttec::{CaptureOptions, CaptureVerdict, Outcome, Verified};

/// A multiple of every period.
const CYCLE: i64 = 2_400_000;
const CYCLES: i64 = 12;
const STAMP_ERROR: i64 = 200;

#[derive(Clone, Copy, Debug)]
enum Fault {
    Nothing,
    Lost,
    Doubled,
    Long,
    AllLate,
    AllEarly,
}

#[derive(Clone, Debug)]
struct Bench {
    drift_ppm: i64,
    begins_at: i64,
    fault: Fault,
    culprit: Index,
    is_big_endian: bool,
    has_fcs: bool,
}

fn benches() -> impl Strategy<Value = Bench> {
    use Fault::*;
    let faults = prop::sample::select(&[Nothing, Lost, Doubled, Long, AllLate, AllEarly][..]);
    (-100..=100_i64, 0..CYCLE, faults, any::<Index>(), any::<[bool; 2]>()).prop_map(
        |(drift_ppm, begins_at, fault, culprit, [is_big_endian, has_fcs])| Bench {
            drift_ppm,
            begins_at,
            fault,
            culprit,
            is_big_endian,
            has_fcs,
        },
    )
}

/// Every link, with the fault on each hop of one VL.
fn capture(verified: &Verified, bench: &Bench) -> Vec<u8> {
    let vls = verified.virtual_links();
    let mut links = Vec::new();
    let mut frames = Vec::new();
    for vl in &vls {
        let fault = if vl.name == bench.culprit.get(&vls).name { bench.fault } else { Fault::Nothing };
        let period = vl.period.as_nanos() as i64;
        for hop in &vl.hops {
            let name = format!("{}->{}", hop.link.from, hop.link.to);
            if !links.contains(&name) {
                links.push(name.clone());
            }
            let interface = links.iter().position(|link| *link == name).unwrap();
            let offset = hop.offset.unwrap().as_nanos() as i64 % period;
            for turn in 0..CYCLES * CYCLE / period {
                let noise = (turn * 7919 + offset) % STAMP_ERROR - STAMP_ERROR / 2;
                let mut frame = Frame { interface, ..Frame::new(offset + turn * period + noise, vl.id, vl.size) };
                match (fault, turn) {
                    (Fault::Lost, 15) => continue,
                    (Fault::Doubled, 15) => frames.push(frame.clone()),
                    (Fault::Long, 15) => frame.size += 1,
                    (Fault::AllLate, _) => frame.stamp += period / 7,
                    (Fault::AllEarly, _) => frame.stamp -= period / 7,
                    _ => {}
                }
                frames.push(frame);
            }
        }
    }
    frames.retain(|frame| (bench.begins_at..(CYCLES - 1) * CYCLE).contains(&frame.stamp));
    frames.sort_by_key(|frame| frame.stamp);
    for frame in &mut frames {
        frame.stamp += 987_654_321_000 + frame.stamp * bench.drift_ppm / 1_000_000;
    }
    Style { is_big_endian: bench.is_big_endian, has_fcs: bench.has_fcs, ..PLAIN }.pcapng(&links, frames)
}

fn judge(verified: &Verified, file: &[u8]) -> Result<CaptureVerdict, ttec::Error> {
    let mut options = CaptureOptions::default();
    options.stamp_error = Some(Duration::from_nanos(STAMP_ERROR as u64));
    verified.judge_capture("bench", file, &options)
}

/// Runs a property on networks that have a schedule.
fn check<S: Strategy>(cases: u32, more: S, property: impl Fn(&Verified, &Bench, S::Value)) {
    let solved = Cell::new(0);
    let strategy = (nets(1..=4, 3..9, &[400, 600, 800, 1200]), benches(), more);
    let result = TestRunner::new(seeded(cases)).run(&strategy, |(net, bench, more)| {
        if let Ok(verified) = network(&net.yaml()).schedule(&quickly()) {
            solved.set(solved.get() + 1);
            property(&verified, &bench, more);
        }
        Ok(())
    });
    result.unwrap();
    assert!(solved.get() >= cases / 3, "only {} networks had a schedule", solved.get());
}

#[test]
fn the_judge_blames_the_planted_fault_and_nothing_else() {
    check(200, Just(()), |verified, bench, ()| {
        let verdict = judge(verified, &capture(verified, bench)).unwrap();
        let culprit = bench.culprit.get(&verified.virtual_links()).name.clone();
        for row in verdict.virtual_links() {
            let expected = match if row.name == culprit { bench.fault } else { Fault::Nothing } {
                Fault::Nothing => [0; 5],
                Fault::Lost => [1, 0, 0, 0, 0],
                Fault::Doubled => [0, 1, 0, 0, 0],
                Fault::AllEarly => [0, 0, row.seen, 0, 0],
                Fault::AllLate => [0, 0, 0, row.seen, 0],
                Fault::Long => [0, 0, 0, 0, 1],
            };
            assert_eq!([row.missing, row.doubled, row.early, row.late, row.too_long], expected, "{row:?}");
        }
        assert_eq!(verdict.outcome() == Outcome::Pass, matches!(bench.fault, Fault::Nothing));
        assert!((verdict.drift_ppm().unwrap() - bench.drift_ppm as f64).abs() < 5.0);
    });
}

#[test]
fn no_damage_makes_the_judge_panic_or_give_an_error_without_a_remedy() {
    check(150, prop::collection::vec((0..1500_usize, any::<u8>()), 8), |verified, bench, edits| {
        let whole = capture(verified, bench);
        for (at, byte) in edits {
            let mut file = whole.clone();
            file[at] = byte;
            if let Err(error) = judge(verified, &file) {
                assert!(error.diagnostics().all(|diagnostic| diagnostic.help().is_some()), "{error}");
            }
        }
    });
}
