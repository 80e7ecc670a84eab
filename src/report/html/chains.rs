//! A diagram of each chain's worst case: a row for each step, with its computing time, its wait and its transfer.

use super::Report;
use super::plot::{Tick, ticks};
use crate::analysis::chains::{Leg, worst_case};
use crate::model::{ChainIndex, Job, Nanos, listing};

const MAX_DIAGRAMS: usize = 60;

pub struct Diagram {
    pub name: String,
    pub caption: String,
    pub is_late: bool,
    pub rows: Vec<StepRow>,
    pub ticks: Vec<Tick>,
    /// The position of the bound is in percent of the width, as all positions are.
    pub bound: Option<String>,
}

pub struct StepRow {
    pub name: String,
    pub ends: String,
    pub bars: Vec<StepBar>,
    pub figures: String,
}

pub struct StepBar {
    pub class: &'static str,
    pub left: String,
    pub width: String,
}

/// Draws all chains in their own order or, if there are too many, those with the least margin.
pub fn draw(report: &Report, left_out: &mut Vec<String>) -> Vec<Diagram> {
    let mut chains: Vec<_> = report.net.chains.keys().collect();
    if chains.len() > MAX_DIAGRAMS {
        chains.sort_by_key(|&chain| {
            let margin = report.chain_margin(chain);
            (margin.is_none(), margin)
        });
    }
    let shown = super::at_most(chains, MAX_DIAGRAMS, "Diagrams of chains, those with the least margin", left_out);
    shown.into_iter().filter_map(|chain| diagram(report, chain)).collect()
}

fn diagram(report: &Report, index: ChainIndex) -> Option<Diagram> {
    let net = report.net;
    let chain = &report.net.chains[index];
    let latency = report.verdict.chains[index]?;
    let legs = worst_case(net, &report.verdict.timetable, &report.verdict.rc, chain)?;
    let allowed = report.chain_latency_allowed(index);
    // A bound that is far off would squeeze the bars into a corner.
    let shown_bound = allowed.filter(|&bound| bound <= latency * 3);
    let span = latency.max(shown_bound.unwrap_or_default());
    let span = span + Nanos(span.0 / 50);
    let percent = |time: Nanos| format!("{:.2}", 100.0 * time.share_of(span));
    let mut rows = Vec::new();
    let mut time = Nanos::ZERO;
    for (step, Leg { computing, wait, transfer }) in chain.steps.iter().zip(legs) {
        let mut bars = Vec::new();
        let mut figures = Vec::new();
        let parts = match step.job {
            Job::Vl(_) => vec![("computing", computing), ("wait", wait), ("transfer", transfer)],
            Job::Task(_) => vec![("wait", computing + wait), ("computing", transfer)],
        };
        for (class, length) in parts {
            if length > Nanos::ZERO {
                bars.push(StepBar { class, left: percent(time), width: percent(length) });
                figures.push(format!("{class} {}", length.micros()));
            }
            time += length;
        }
        let receivers = listing(step.receivers.iter().map(|&node| &net.nodes[node].name), 3);
        let ends = match step.job {
            Job::Vl(vl) => format!("{} to {receivers}", net.nodes[net.vls[vl].sender].name),
            Job::Task(task) => format!("task on {}", net.core_name(net.tasks[task].core)),
        };
        rows.push(StepRow { name: net.name_of(step.job).to_string(), ends, bars, figures: figures.join(", ") });
    }
    if chain.receive_delay > Nanos::ZERO
        && let Some(row) = rows.last_mut()
    {
        row.bars.push(StepBar { class: "computing", left: percent(time), width: percent(chain.receive_delay) });
        row.figures += &format!(", receiving {}", chain.receive_delay.micros());
    }
    let of_bound = allowed.map_or(String::new(), |bound| format!(" of at most {}", bound.micros()));
    Some(Diagram {
        name: chain.name.to_string(),
        caption: format!("takes {}{of_bound}; reaction time {}", latency.micros(), report.reaction(index)?.micros()),
        is_late: allowed.is_some_and(|bound| latency > bound),
        rows,
        ticks: ticks(span),
        bound: shown_bound.map(percent),
    })
}
