//! `ttec export`

use super::firmware::{self, BRING_UP, LOADER, NODE, SEND_LOOP, Sources};
use super::simulate::node;
use super::{Console, lab, protect_inputs, shown, write};
use crate::analysis::{chains, rc};
use crate::format::export::smtlib::Offsets;
use crate::format::export::{arinc653, csv, pcap, smtlib};
use crate::model::{self, LinkId, NodeId, Table, listing};
use crate::output::{self, BundleFile};
use crate::report::{Summary, json, software};
use crate::verify::Rule;
use crate::{Error, ErrorKind, Network, image, pipeline, solve};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  ttec export network.yaml out/schedule.yaml --to csv -o timetable.csv
  ttec export network.yaml out/schedule.yaml --to pcap --link sw1 sw2 -o link.pcap
  ttec export network.yaml out/schedule.yaml --to windows -o windows.csv
  ttec export network.yaml out/schedule.yaml --to arinc653 -o modules
  ttec export network.yaml --to description -o understood.yaml
  ttec export network.yaml --to smtlib -o network.smt2
  ttec export network.yaml out/schedule.yaml --to lab -o lab
  ttec export --to c-loader -o firmware/
  ttec export --to c-node -o firmware/
  ttec export --to c-sja1105 -o firmware/";

/// The other kinds are one text, which goes to standard output by default.
const KINDS_THAT_NEED_A_PATH: [&str; 6] = ["arinc653", "pcap", "c-loader", "c-sja1105", "c-node", "lab"];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum ExportKind {
    /// The network as ttec understood it: one YAML file with no sheets, and every port numbered
    Description,
    /// The constraints; with a schedule, its offsets asserted too
    Smtlib,
    /// The timetable, for spreadsheets
    Csv,
    /// For each end system, when each input is there and each output is due, as CSV
    Windows,
    /// A folder with the partition windows of each device that has tasks, as ARINC 653 XML
    Arinc653,
    /// One cycle of one link, for Wireshark
    Pcap,
    /// The image loader for firmware, with an example
    CLoader,
    /// The routine that brings an SJA1105 up over SPI
    CSja1105,
    /// A Linux program that is the device whose image it is given
    CNode,
    /// A folder whose run.sh runs the whole network in namespaces, and judges its traffic
    Lab,
}

impl ExportKind {
    /// Set if it is C for firmware, which needs no network.
    fn sources(self) -> Option<Sources> {
        match self {
            Self::CLoader => Some(Sources { header: LOADER, program: Some(SEND_LOOP), printed: LOADER }),
            Self::CSja1105 => Some(Sources { header: BRING_UP, program: None, printed: BRING_UP }),
            Self::CNode => Some(Sources { header: LOADER, program: Some(NODE), printed: NODE }),
            _ => None,
        }
    }
}

/// Write the network as it was read, the constraints, the timetable, the software's windows, partitions, a capture, a
/// lab, or C for firmware
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ExportCommand {
    /// The description; the exports of C need none
    network: Option<PathBuf>,
    /// A schedule for it; csv, windows, arinc653, pcap and lab need one
    schedule: Option<PathBuf>,
    /// What to write
    #[arg(long, value_enum, value_name = "KIND")]
    to: ExportKind,
    /// Where to write it; - is standard output. For arinc653 and lab a folder. For C a folder, a .h file for the header
    /// alone, or a .c file for the program alone. Only description, smtlib, csv and windows may go without it
    #[arg(
        short,
        long,
        value_name = "PATH",
        default_value = "-",
        required_if_eq_any = KINDS_THAT_NEED_A_PATH.map(|kind| ("to", kind))
    )]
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

impl ExportCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        if self.to != ExportKind::Pcap && !self.link.is_empty() {
            return Err(Error::usage("--link is for --to pcap", "leave it out"));
        }
        let paths = if let Some(sources) = self.to.sources() {
            // They are not needed, but they were named as inputs.
            for path in self.network.iter().chain(&self.schedule) {
                console.inputs.add(path);
            }
            firmware::export(console, sources, &self.output)?
        } else if self.to == ExportKind::Lab {
            let description = self.network.as_deref().ok_or_else(|| missing("description"))?;
            let schedule = self.schedule.as_deref().ok_or_else(|| missing("schedule"))?;
            lab::export(console, description, schedule, &self.output)?;
            vec![self.output.clone()]
        } else if self.to == ExportKind::Arinc653 {
            self.partition_windows(console)?
        } else {
            let content = self.content(console)?;
            write(console, &self.output, &content)?;
            vec![self.output.clone()]
        };
        let names: Vec<_> = paths.iter().map(|path| shown(path)).collect();
        let mut text = format!("Wrote {}\n", names.join(if names.len() > 2 { ", " } else { " and " }));
        if self.to == ExportKind::Lab {
            text += &format!("Run it with: sh {} --qemu\n", shown(&self.output.join("run.sh")));
        }
        console.confirm(Summary { text, json: json::value(ExportJson { files: &names }) })
    }

    fn partition_windows(&self, console: &mut Console) -> Result<Vec<PathBuf>, Error> {
        if self.output == Path::new("-") {
            return Err(Error::usage("this export is a folder, and cannot be printed", "name one, as in: -o modules"));
        }
        let network = console.network(self.network.as_deref().ok_or_else(|| missing("description"))?)?;
        let schedule = console.schedule(self.schedule.as_deref().ok_or_else(|| missing("schedule"))?, &network)?;
        let net = &network.model;
        let verified = network.verify(&schedule)?.inner;
        if net.tasks.is_empty() {
            return Err(Error::usage(
                "this network has no tasks, and so no partitions",
                "add `tasks` to the description",
            ));
        }
        let stems: Table<NodeId, _> = image::stems(net).into();
        let mut files = Vec::new();
        for module in arinc653::modules(net, &verified.timetable) {
            let stem = &stems[module.core.device];
            let name = if module.has_other_cores {
                format!("{stem}.core{}.xml", module.core.number)
            } else {
                format!("{stem}.xml")
            };
            protect_inputs(console, &self.output.join(&name), "name another folder")?;
            files.push(BundleFile { name: name.into(), bytes: module.xml.into_bytes() });
        }
        output::write_marked(&self.output, &files, arinc653::MARK)
            .map_err(|cause| ErrorKind::Output.because([cause]))?;
        Ok(files.iter().map(|file| self.output.join(&file.name)).collect())
    }

    fn content(&self, console: &mut Console) -> Result<Vec<u8>, Error> {
        let path = self.network.as_deref().ok_or_else(|| missing("description"))?;
        if self.to == ExportKind::Description {
            if self.schedule.is_some() {
                return Err(Error::usage("a description is exported without a schedule", "leave the schedule out"));
            }
            let (_, transcript) = console.network_with_transcript(path)?;
            return Ok(transcript.to_yaml().into_bytes());
        }
        let network = console.network(path)?;
        let schedule = self.schedule.as_deref().map(|path| console.schedule(path, &network)).transpose()?;
        if self.to == ExportKind::Smtlib {
            return constraints(&network, schedule.as_ref()).map(String::into_bytes);
        }
        let net = &network.model;
        let verified = network.verify(&schedule.ok_or_else(|| missing("schedule"))?)?.inner;
        match self.to {
            ExportKind::Pcap => Ok(pcap::write(net, &verified.timetable, self.chosen_link(net, &verified.timetable)?)),
            ExportKind::Windows => Ok(software::csv(net, &verified.timetable)),
            _ => Ok(csv::write(net, &verified.timetable)),
        }
    }

    fn chosen_link(&self, net: &model::Network, timetable: &model::Timetable) -> Result<LinkId, Error> {
        let [from, to] = &self.link[..] else {
            if self.link.is_empty()
                && let Some(critical) = solve::critical_links(net, timetable).first()
            {
                return Ok(critical.link);
            }
            return Err(Error::usage("a capture is of one link", "name it once: --link FROM TO"));
        };
        let links: Vec<_> = net.links_between(node(net, from)?, node(net, to)?).collect();
        let has_port = |link: &LinkId| self.port.is_none_or(|port| net.links[*link].port.0 == port);
        let matching: Vec<_> = links.iter().copied().filter(has_port).collect();
        match matching[..] {
            [link] => Ok(link),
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

fn missing(what: &str) -> Error {
    Error::usage(
        format!("this export needs a {what}"),
        "as in: ttec export network.yaml out/schedule.yaml --to csv -o timetable.csv",
    )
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
            let is_unsound = verdict.violations.iter().any(|fault| {
                fault.rule == Rule::Route
                    || (matches!(fault.rule, Rule::Redundancy | Rule::Processor) && fault.amount.is_none())
            });
            (verdict.into_timetable(), if is_unsound { Offsets::Unsound } else { Offsets::Asserted })
        }
    };
    let net = &network.model;
    let bounds =
        if schedule.is_some() { rc::Bounds::new(net, &timetable) } else { rc::Bounds::unhindered(net, &timetable) };
    smtlib::write(net, &timetable, offsets, &chains::rc_times(net, &timetable, &bounds)).map_err(Error::input)
}
