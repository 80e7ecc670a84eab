//! The results of a simulation.

use super::table::TextGrid;
use super::{Report, Summary, json, micros};
use crate::analysis::simulate::{FlowResult, Simulation, Statistics};
use crate::model::{Name, Nanos};
use serde::Serialize;

/// The two classes that had frames, with their names.
pub(super) fn classes(simulation: &Simulation) -> impl Iterator<Item = (&'static str, &Statistics)> {
    let both = [("all best effort", &simulation.best_effort), ("all rate-constrained", &simulation.rate_constrained)];
    both.into_iter().filter(|(_, statistics)| statistics.delivered > 0 || statistics.never_passed > 0)
}

pub(super) fn headline(simulation: &Simulation) -> String {
    let settings = &simulation.settings;
    let aborted = if simulation.aborted > 0 {
        format!(", {} transmissions cut off and repeated", simulation.aborted)
    } else {
        String::new()
    };
    format!(
        "{} frames, policy {}, seed {}{aborted}. Delays are in us; jitter is their standard deviation.",
        settings.frames,
        settings.policy.name(),
        settings.seed
    )
}

#[derive(Serialize)]
struct SimulationJson<'a> {
    network: &'a Name,
    seed: u64,
    policy: &'static str,
    aborted: u64,
    best_effort: StatisticsJson,
    rate_constrained: StatisticsJson,
    flows: Vec<FlowJson<'a>>,
}

#[derive(Serialize)]
struct FlowJson<'a> {
    name: &'a str,
    class: &'static str,
    bound_ns: Option<Nanos>,
    #[serde(flatten)]
    statistics: StatisticsJson,
}

#[derive(Serialize)]
struct StatisticsJson {
    delivered: usize,
    never_passed: u64,
    mean_ns: Option<Nanos>,
    jitter_ns: Option<Nanos>,
    least_ns: Option<Nanos>,
    p50_ns: Option<Nanos>,
    p95_ns: Option<Nanos>,
    p99_ns: Option<Nanos>,
    worst_ns: Option<Nanos>,
}

impl StatisticsJson {
    fn new(statistics: &Statistics) -> Self {
        let if_any = |time: Nanos| (statistics.delivered > 0).then_some(time);
        Self {
            delivered: statistics.delivered,
            never_passed: statistics.never_passed,
            mean_ns: if_any(statistics.mean),
            jitter_ns: if_any(statistics.jitter),
            least_ns: statistics.percentile(0),
            p50_ns: statistics.percentile(50),
            p95_ns: statistics.percentile(95),
            p99_ns: statistics.percentile(99),
            worst_ns: statistics.percentile(100),
        }
    }
}

impl Report<'_> {
    /// The bound on one frame's delay from port to port, which is what the simulation measures.
    fn rc_bound(&self, flow: &FlowResult) -> Option<Nanos> {
        let each = self.verdict.rc.of_vl(flow.vl?).iter().map(|bound| bound.worst.ok());
        each.collect::<Option<Vec<_>>>()?.into_iter().max()
    }

    pub(super) fn simulation_table(&self, simulation: &Simulation, max_flows: usize) -> TextGrid {
        let row = |name: &str, statistics: &Statistics, bound| {
            let if_any = |time| (statistics.delivered > 0).then_some(time);
            let [p50, p95, p99, worst] = [50, 95, 99, 100].map(|percent| statistics.percentile(percent));
            let times = [if_any(statistics.mean), p50, p95, p99, worst, if_any(statistics.jitter), bound].map(micros);
            [name.into(), statistics.delivered.to_string(), statistics.never_passed.to_string()]
                .into_iter()
                .chain(times)
                .collect()
        };
        let overall = classes(simulation).map(|(name, statistics)| row(name, statistics, None));
        let flows =
            simulation.flows.iter().take(max_flows).map(|flow| row(&flow.name, &flow.statistics, self.rc_bound(flow)));
        TextGrid::new(
            [
                "Flow",
                ">Delivered",
                ">Never pass",
                ">Mean",
                ">Median",
                ">95 %",
                ">99 %",
                ">Worst",
                ">Jitter",
                ">RC bound",
            ],
            overall.chain(flows),
        )
    }

    pub fn simulation_summary(&self, simulation: &Simulation) -> Summary {
        let flows = simulation.flows.iter().map(|flow| FlowJson {
            name: &flow.name,
            class: if flow.vl.is_some() { "rc" } else { "be" },
            bound_ns: self.rc_bound(flow),
            statistics: StatisticsJson::new(&flow.statistics),
        });
        let json = json::value(SimulationJson {
            network: &self.net.name,
            seed: simulation.settings.seed,
            policy: simulation.settings.policy.name(),
            aborted: simulation.aborted,
            best_effort: StatisticsJson::new(&simulation.best_effort),
            rate_constrained: StatisticsJson::new(&simulation.rate_constrained),
            flows: flows.collect(),
        });
        Summary {
            text: format!(
                "{}: {}\n\n{}",
                self.net.name,
                headline(simulation),
                self.simulation_table(simulation, usize::MAX).text()
            ),
            json,
        }
    }
}
