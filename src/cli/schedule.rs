//! `ttec schedule`, and the flags that it shares with `ttec build`.

use super::{Console, protect_inputs, shown, with_unit, write};
use crate::format::quantity;
use crate::solve::Part;
use crate::{Algorithm, Error, Network, Objective, Options, pipeline, ports};
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

const MAX_EFFORT: i64 = 100_000;

const EXAMPLES: &str = "\
Examples:
  ttec schedule network.yaml -o schedule.yaml
  ttec schedule network.yaml -o schedule.yaml --effort 10
  ttec schedule network.yaml -o new.yaml --keep schedule.yaml";

/// Find a schedule, verify it and write it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ScheduleCommand {
    /// The description: YAML, JSON or XML
    network: PathBuf,
    /// Where to write the schedule; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    search: SearchFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct SearchFlags {
    /// Another seed gives another schedule
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Search this long for a valid schedule [default: 30s, or less if a limit on steps is reached]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time_limit: Option<Duration>,
    /// Threads to use; the result is the same for any number [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// What to improve once a schedule is valid
    #[arg(long, value_enum, default_value_t)]
    objective: Objective,
    /// Spend N times the usual work on the objective; it is counted in steps, so any machine gives the same result
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=MAX_EFFORT))]
    effort: u32,
    /// How to search
    #[arg(long, value_enum, default_value_t)]
    algorithm: Algorithm,
    /// Keep the routes and offsets of this schedule, build folder or folder of images wherever they are still valid
    #[arg(long, value_name = "OLD_SCHEDULE")]
    keep: Option<PathBuf>,
    /// If the new VLs do not fit round the kept ones, move as few as possible
    #[arg(long, requires = "keep")]
    allow_moves: bool,
    /// Switch a stage off, to measure what it contributes
    #[arg(long, value_enum, value_name = "STAGE")]
    without: Vec<Part>,
}

fn duration(text: &str) -> Result<Duration, String> {
    let time = with_unit(quantity::time, text)?;
    u64::try_from(time.0).map(Duration::from_nanos).map_err(|_| "it cannot be negative".into())
}

impl SearchFlags {
    pub fn options(self, console: &mut Console, network: &Network) -> Result<Options, Error> {
        let mut options = Options {
            seed: self.seed,
            time_limit: self.time_limit,
            jobs: self.jobs.map(usize::from),
            objective: self.objective,
            effort: NonZeroU32::new(self.effort),
            algorithm: self.algorithm,
            keep: self.keep.map(|path| console.schedule(&path, network)).transpose()?,
            allow_moves: self.allow_moves,
            without: self.without,
            ..Options::default()
        };
        if let Some(old) = &options.keep {
            console.warn(ports::unrecorded(&network.model, &old.model).as_slice())?;
        }
        console.watch(&mut options);
        Ok(options)
    }
}

impl ScheduleCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let network = console.network(&self.network)?;
        // Before the search, which may take long.
        protect_inputs(console, &self.output, "name another file")?;
        let options = self.search.options(console, &network)?;
        let remedy = "name another file, compare the two with `ttec diff`, and then move the new one over the old";
        protect_inputs(console, &self.output, remedy)?;
        let verified = network.schedule(&options)?;
        let (text, report) = options.on_threads(|| {
            rayon::join(
                || verified.to_yaml(),
                || pipeline::report(&network, &[], &verified.inner, verified.search.as_ref(), &[]),
            )
        });
        console.warn(&report.warnings())?;
        write(console, &self.output, text.as_bytes())?;
        let mut summary = report.summary(console.wants_json);
        summary.text += &format!("Wrote {}\n", shown(&self.output));
        console.confirm(summary)
    }
}
