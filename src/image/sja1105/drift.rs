//! How long a cycle may be under PTP. The engine runs on the oscillator, and is put right only once in a cycle.

use crate::model::{ClockSource, CycleLimit, Nanos, Network, Node, NodeId, PartsPerBillion};

/// This is the tolerance of an ordinary crystal.
const DEFAULT_OSCILLATOR: PartsPerBillion = PartsPerBillion(50_000);
const BILLION: i128 = 1_000_000_000;
/// The PTP clock, and the registers that hold its times, count in this unit.
pub const PTP_UNIT: Nanos = Nanos(8);
const LONGEST_CORRECTION_PERIOD: Nanos = Nanos(PTP_UNIT.0 * u32::MAX as i64);

pub fn follows_ptp(node: &Node) -> bool {
    node.board.clock.as_ref().is_some_and(|(clock, _)| *clock == ClockSource::Ptp)
}

#[derive(Clone, Copy)]
pub struct Drift {
    rate: PartsPerBillion,
    /// A neighbour that follows PTP too may drift the other way, so each of the two gets half the precision.
    has_drifting_neighbour: bool,
}

impl Drift {
    pub fn of(net: &Network, node: &Node) -> Option<Self> {
        follows_ptp(node).then(|| Self {
            rate: node.board.oscillator.as_ref().map_or(DEFAULT_OSCILLATOR, |&(rate, _)| rate),
            has_drifting_neighbour: node.neighbours.iter().any(|&(other, _)| follows_ptp(&net.nodes[other])),
        })
    }

    /// The billionths of a cycle that the precision must cover.
    fn relative_rate(self) -> i128 {
        i128::from(self.rate.0) * if self.has_drifting_neighbour { 2 } else { 1 }
    }

    pub fn least_precision(self, cycle: Nanos) -> Nanos {
        Nanos(((i128::from(cycle.0) * self.relative_rate() + BILLION - 1) / BILLION) as i64)
    }

    /// A precision of zero stands for ideal clocks, and has a warning of its own.
    fn longest_cycle(self, precision: Nanos) -> Option<Nanos> {
        let longest = (i128::from(precision.0) * BILLION).checked_div(self.relative_rate())?;
        i64::try_from(longest).ok().filter(|&longest| longest > 0).map(Nanos)
    }
}

pub fn cycle_limit(net: &Network, node: NodeId) -> Option<CycleLimit> {
    let drift = Drift::of(net, &net.nodes[node])?;
    let precision = net.timing.precision;
    let Some(most) = drift.longest_cycle(precision).filter(|&most| most < LONGEST_CORRECTION_PERIOD) else {
        return Some(CycleLimit {
            most: LONGEST_CORRECTION_PERIOD,
            reason: "its correction period has 32 bits".into(),
            remedy: Box::new(|_| CycleLimit::SHORTEN.into()),
        });
    };
    let share = match drift.has_drifting_neighbour {
        true => format!("half the precision of {precision}, and a neighbour may drift the other way"),
        false => format!("the precision of {precision}"),
    };
    Some(CycleLimit {
        most,
        reason: format!("in that time an oscillator of {} ppm drifts by {share}", drift.rate.0 as f64 / 1e3),
        remedy: Box::new(move |cycle| {
            format!(
                "raise `timing.precision` to {} plus the error of PTP, state a better `board.oscillator_ppm`, or shorten the cycle",
                drift.least_precision(cycle)
            )
        }),
    })
}
