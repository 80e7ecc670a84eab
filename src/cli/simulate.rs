//! `ttec simulate`

use super::{Console, with_unit, write};
use crate::analysis::simulate::{Policy, SimulationSettings, simulate};
use crate::format::{normalised, quantity};
use crate::model::{Bytes, Network, NodeId, Speed, suggestion};
use crate::{Error, pipeline};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ttec simulate network.yaml out/schedule.yaml
  ttec simulate network.yaml out/schedule.yaml --flow adc display --rate 5Mbps --frames 100000 --report delays.html";

/// Simulate best-effort and RC frames round a schedule
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct SimulateCommand {
    /// The description: YAML, JSON or XML
    network: PathBuf,
    /// A valid schedule for it
    schedule: PathBuf,
    /// How many best-effort frames to send; RC frames if there are none
    #[arg(long, value_name = "N", default_value_t = 400, value_parser = clap::value_parser!(u64).range(1..=20_000_000))]
    frames: u64,
    /// Another seed gives other arrivals and sizes
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// What becomes of a frame that would run into a TT window
    #[arg(long, value_enum, default_value = "timely-block")]
    policy: Policy,
    /// A best-effort flow; repeat for more [default: the description's, else up to 16 chosen by the seed]
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"])]
    flow: Vec<String>,
    /// Each flow's mean bit rate on the wire
    #[arg(long, value_parser = rate)]
    rate: Option<Speed>,
    /// For flows without a rate: the share of the tightest link's idle time that they take
    #[arg(long, value_name = "SHARE", default_value_t = 0.1, value_parser = |text: &str| within(text, 1e-6, 10.0), conflicts_with = "rate")]
    load: f64,
    /// The median frame size [default: 256B]
    #[arg(long, value_parser = |text: &str| with_unit(quantity::size, text))]
    size: Option<Bytes>,
    /// The standard deviation of the sizes' logarithm; 0 is one size [default: 0.8]
    #[arg(long, value_parser = |text: &str| within(text, 0.0, 4.0))]
    spread: Option<f64>,
    /// Write the HTML report, with the distributions as plots
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

fn rate(text: &str) -> Result<Speed, String> {
    let rate = with_unit(quantity::speed, text)?;
    if rate.0 > 0 { Ok(rate) } else { Err("it must be more than 0".into()) }
}

fn within(text: &str, least: f64, most: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number| (least..=most).contains(number))
        .ok_or(format!("use a number from {least} to {most}"))
}

/// A device that is named on the command line.
pub fn node(net: &Network, name: &str) -> Result<NodeId, Error> {
    net.node_named.get(&*normalised(name)).copied().ok_or_else(|| {
        let meant = suggestion(name, net.nodes.iter().map(|node| &*node.name));
        Error::usage(
            format!("unknown node `{name}`"),
            meant.map_or("name a device of the description".into(), |meant| format!("did you mean `{meant}`?")),
        )
    })
}

impl SimulateCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let network = console.network(&self.network)?;
        let schedule = console.schedule(&self.schedule, &network)?;
        let net = &network.model;
        let verified = network.verify(&schedule)?;
        let flows = self
            .flow
            .chunks_exact(2)
            .map(|ends| Ok((node(net, &ends[0])?, node(net, &ends[1])?)))
            .collect::<Result<_, Error>>()?;
        let Self { seed, frames, policy, rate, load, size, spread, .. } = self;
        let settings = SimulationSettings { seed, frames, policy, flows, rate, load, size, spread };
        let simulation = simulate(net, &verified.inner.timetable, settings).map_err(Error::input)?;
        let images = if self.report.is_some() { verified.images()? } else { Vec::new() };
        let mut report = pipeline::report(&network, &[&schedule], &verified.inner, None, &images);
        report.simulation = Some(&simulation);
        console.warn(&report.warnings())?;
        if let Some(path) = &self.report {
            write(console, path, report.html().as_bytes())?;
        }
        console.answer(report.simulation_summary(&simulation))
    }
}
