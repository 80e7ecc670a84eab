//! `ttec export`

use super::simulate::node;
use super::{Console, protect_inputs, shown, write};
use crate::analysis::{chains, rc};
use crate::format::export::smtlib::Offsets;
use crate::format::export::{csv, pcap, smtlib};
use crate::model::{self, LinkId, listing};
use crate::report::{Summary, json, software};
use crate::verify::Rule;
use crate::{Error, ErrorKind, Network, output, pipeline, solve};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ttec export network.yaml out/schedule.yaml --to csv -o timetable.csv
  ttec export network.yaml out/schedule.yaml --to pcap --link sw1 sw2 -o link.pcap
  ttec export network.yaml out/schedule.yaml --to windows -o windows.csv
  ttec export network.yaml --to description -o understood.yaml
  ttec export network.yaml --to smtlib -o network.smt2
  ttec export --to c-loader -o firmware/
  ttec export --to c-sja1105 -o firmware/";

/// A file of the C loader.
struct Source {
    name: &'static str,
    text: &'static str,
    /// The SHA-256 of the text in each release, by which an unedited file is known.
    released: &'static [&'static str],
}

const LOADER: Source = Source {
    name: "ttec_image.h",
    text: include_str!("../../templates/ttec_image.h"),
    released: &["38679e7ca0599fffc913628fc15f1fbb37405bace888617965568954251ab900"],
};
const SEND_LOOP: Source = Source {
    name: "send_loop.c",
    text: include_str!("../../templates/send_loop.c"),
    released: &["a023e8b86bc06bf6f9d0aa417657a9a83dc1ae315d424cc92c3c89afb4544ad2"],
};

const BRING_UP: Source = Source {
    name: "ttec_sja1105.h",
    text: include_str!("../../templates/ttec_sja1105.h"),
    released: &["499e849e907072b1d444fdf3464b1a125d1efe4911523de86e53ddb55ed29b3e"],
};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// The network as ttec understood it: one YAML file with no sheets, and every port numbered
    Description,
    /// The constraints; with a schedule, its offsets asserted too
    Smtlib,
    /// The timetable, for spreadsheets
    Csv,
    /// For each end system, when each input is there and each output is due, as CSV
    Windows,
    /// One cycle of one link, for Wireshark
    Pcap,
    /// The image loader for firmware, with an example
    CLoader,
    /// The routine that brings an SJA1105 up over SPI
    CSja1105,
}

/// Write the network as it was read, the constraints, the timetable, the software's windows, a capture, or C for firmware
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// The description; c-loader and c-sja1105 need none
    network: Option<PathBuf>,
    /// A schedule for it; csv, windows and pcap need one
    schedule: Option<PathBuf>,
    /// What to write
    #[arg(long, value_enum, value_name = "KIND")]
    to: Kind,
    /// Where to write it; - is standard output. For c-loader a folder, a .h file for the loader alone, or a .c file for the example alone; for c-sja1105 a folder or a .h file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// For pcap: the link [default: the most critical]
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"])]
    link: Vec<String>,
    /// For pcap: the sending port, among parallel cables
    #[arg(long, value_name = "N", requires = "link")]
    port: Option<u16>,
}

#[derive(serde::Serialize)]
struct ExportJson<'a> {
    files: &'a [String],
}

impl Export {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        if self.to != Kind::Pcap && !self.link.is_empty() {
            return Err(Error::usage("--link is for --to pcap", "leave it out"));
        }
        let paths = if matches!(self.to, Kind::CLoader | Kind::CSja1105) {
            self.write_loader(console)?
        } else {
            let content = self.content(console)?;
            write(console, &self.output, &content)?;
            vec![self.output.clone()]
        };
        let names: Vec<_> = paths.iter().map(|path| shown(path)).collect();
        console.confirm(Summary {
            text: format!("Wrote {}\n", names.join(" and ")),
            json: json::value(ExportJson { files: &names }),
        })
    }

    /// Returns the paths written.
    fn write_loader(&self, console: &mut Console) -> Result<Vec<PathBuf>, Error> {
        let header = if self.to == Kind::CSja1105 { BRING_UP } else { LOADER };
        if self.output.as_os_str() == "-" {
            console.print_file(header.text.as_bytes())?;
            return Ok(vec![self.output.clone()]);
        }
        let extension = self.output.extension().unwrap_or_default();
        let files = match extension.to_ascii_lowercase().to_str() {
            Some("h") if !self.output.is_dir() => vec![(self.output.clone(), header)],
            Some("c") if !self.output.is_dir() && self.to == Kind::CSja1105 => {
                return Err(Error::usage("this routine is one header", "name a folder or a .h file"));
            }
            _ if self.to == Kind::CSja1105 => vec![(self.output.join(header.name), header)],
            Some("c") if !self.output.is_dir() => vec![(self.output.clone(), SEND_LOOP)],
            _ => vec![(self.output.join(LOADER.name), LOADER), (self.output.join(SEND_LOOP.name), SEND_LOOP)],
        };
        // The loader needs neither, but they were named as inputs.
        for path in self.network.iter().chain(&self.schedule) {
            console.inputs.add(path);
        }
        for (path, source) in &files {
            protect_inputs(console, path, "name another file")?;
            if console.denies_warnings {
                console
                    .warn(output::foreseen_source_warning(path, source.text.as_bytes(), source.released).as_slice())?;
            }
        }
        for (path, source) in &files {
            let written = output::write_source(path, source.text.as_bytes(), source.released);
            console.warn_of_done_work(written.map_err(|cause| ErrorKind::Output.because([cause]))?.as_slice());
        }
        Ok(files.into_iter().map(|(path, _)| path).collect())
    }

    fn content(&self, console: &mut Console) -> Result<Vec<u8>, Error> {
        let missing = |what: &str| {
            Error::usage(
                format!("this export needs a {what}"),
                "as in: ttec export network.yaml out/schedule.yaml --to csv -o timetable.csv",
            )
        };
        let path = self.network.as_deref().ok_or_else(|| missing("description"))?;
        if self.to == Kind::Description {
            if self.schedule.is_some() {
                return Err(Error::usage("a description is exported without a schedule", "leave the schedule out"));
            }
            let (_, transcript) = console.network_with_transcript(path)?;
            return Ok(transcript.to_yaml().into_bytes());
        }
        let network = console.network(path)?;
        let schedule = self.schedule.as_deref().map(|path| console.schedule(path, &network)).transpose()?;
        if self.to == Kind::Smtlib {
            return constraints(&network, schedule.as_ref()).map(String::into_bytes);
        }
        let (net, verified) = (&network.model, network.verify(&schedule.ok_or_else(|| missing("schedule"))?)?.inner);
        match self.to {
            Kind::Pcap => Ok(pcap::write(net, &verified.timetable, self.chosen_link(net, &verified.timetable)?)),
            Kind::Windows => Ok(software::csv(net, &verified.timetable)),
            _ => Ok(csv::write(net, &verified.timetable)),
        }
    }

    fn chosen_link(&self, net: &model::Network, timetable: &model::Timetable) -> Result<LinkId, Error> {
        let [from, to] = &self.link[..] else {
            let critical = solve::critical_links(net, timetable)
                .first()
                .map(|critical| critical.link)
                .filter(|_| self.link.is_empty());
            return critical.ok_or_else(|| Error::usage("a capture is of one link", "name it once: --link FROM TO"));
        };
        let links: Vec<_> = net.links_between(node(net, from)?, node(net, to)?).collect();
        match links
            .iter()
            .filter(|&&link| self.port.is_none_or(|port| net.links[link].port.0 == port))
            .collect::<Vec<_>>()[..]
        {
            [&link] => Ok(link),
            _ if links.is_empty() => {
                Err(Error::usage(format!("no cable joins {from} and {to}"), "name two neighbours"))
            }
            _ => Err(Error::usage(
                format!("which cable from {from} to {to}?"),
                format!("pass --port with one of {}", listing(links.iter().map(|&link| net.links[link].port), 8)),
            )),
        }
    }
}

fn constraints(network: &Network, schedule: Option<&crate::Schedule>) -> Result<String, Error> {
    let (timetable, offsets) = match schedule {
        None => {
            let routes = solve::first_routes(&network.model, None);
            (routes.map_err(|failure| Error::of_search(&network.model, failure))?, Offsets::Open)
        }
        Some(schedule) => {
            // Routes are not variables, so a fault in them is one that no offsets can mend.
            let verdict = pipeline::judge(network, schedule)?;
            let is_unsound = verdict
                .violations
                .iter()
                .any(|fault| fault.rule == Rule::Route || (fault.rule == Rule::Redundancy && fault.amount.is_none()));
            (verdict.into_timetable(), if is_unsound { Offsets::Unsound } else { Offsets::Asserted })
        }
    };
    let net = &network.model;
    let bounds =
        if schedule.is_some() { rc::Bounds::new(net, &timetable) } else { rc::Bounds::unhindered(net, &timetable) };
    smtlib::write(net, &timetable, offsets, &chains::rc_times(net, &timetable, &bounds)).map_err(Error::input)
}
