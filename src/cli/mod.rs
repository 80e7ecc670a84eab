//! The program: a file for each command. Nothing else prints or exits. Not part of the library's interface.

mod build;
mod capture;
mod check;
mod console;
mod diff;
mod export;
mod firmware;
mod import;
mod init;
mod inspect;
mod lab;
mod repeats;
mod schedule;
mod schema;
mod signals;
mod simulate;
mod verify;

use crate::report::Summary;
use crate::{Error, ErrorKind, output};
use clap::{CommandFactory, Parser, Subcommand};
use console::Console;
use std::path::Path;
use std::process::ExitCode;

const AFTER_HELP: &str = "\
Examples:
  ttec init network.yaml
  ttec build network.yaml -o out
  ttec verify network.yaml out/images

Exit codes:
  0  done, and everything written was verified
  1  a rule is violated, an image is damaged, a capture is wrong, or the network is proved unschedulable
  2  bad usage, input that cannot be read or is inconsistent, or output that cannot be written
  3  no schedule was found within the limit, an RC bound cannot be guaranteed, or a capture's stamps cannot decide";

/// Compiles a Time-Triggered Ethernet network description into verified device images.
#[derive(Parser)]
#[command(name = "ttec", version, after_help = AFTER_HELP, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON, whether the command succeeds or fails
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// Print only errors, and what was asked for
    #[arg(long, short, global = true, display_order = 100)]
    quiet: bool,
    /// End with exit code 2 on any warning, before anything is written
    #[arg(long, global = true, display_order = 100)]
    deny_warnings: bool,
}

#[derive(Subcommand)]
enum Command {
    Init(init::InitCommand),
    Check(check::CheckCommand),
    Schedule(schedule::ScheduleCommand),
    Build(build::BuildCommand),
    Verify(verify::VerifyCommand),
    Inspect(inspect::InspectCommand),
    Diff(diff::DiffCommand),
    Simulate(simulate::SimulateCommand),
    Import(import::ImportCommand),
    Export(export::ExportCommand),
    Schema(schema::SchemaCommand),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  ttec completions bash > ~/.local/share/bash-completion/completions/ttec")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Runs the program on the process's arguments.
pub fn run() -> ExitCode {
    crate::format::sheet::hide_caught_panics();
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() && asks_for_json() => return refuse_in_json(&error),
        Err(error) => error.exit(),
    };
    let mut console = Console::new(arguments.json, arguments.quiet);
    console.denies_warnings = arguments.deny_warnings;
    let signals = signals::SignalWatch::start(arguments.json);
    let result = match arguments.command {
        Command::Init(command) => command.run(&mut console),
        Command::Check(command) => command.run(&mut console),
        Command::Schedule(command) => command.run(&mut console),
        Command::Build(command) => command.run(&mut console),
        Command::Verify(command) => command.run(&mut console),
        Command::Inspect(command) => command.run(&mut console),
        Command::Diff(command) => command.run(&mut console),
        Command::Simulate(command) => command.run(&mut console),
        Command::Import(command) => command.run(&mut console),
        Command::Export(command) => command.run(&mut console),
        Command::Schema(command) => command.run(&mut console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "ttec", &mut script);
            write(&mut console, Path::new("-"), &script).and_then(|()| console.confirm(nothing_more()))
        }
    };
    let code = result.map_or_else(|error| console.fail(&error), |()| ExitCode::SUCCESS);
    signals.finish();
    code
}

/// Looks for --json in arguments that cannot be parsed. What follows `--` is no flag.
fn asks_for_json() -> bool {
    let mut flags = std::env::args_os().skip(1).take_while(|argument| argument != "--");
    flags.any(|flag| flag == "--json" || flag.as_encoded_bytes().starts_with(b"--json="))
}

fn refuse_in_json(error: &clap::Error) -> ExitCode {
    // clap's text is paragraphs: the cause, any tips, and then the usage.
    let text = error.to_string();
    let mut paragraphs = text.split("\n\n").map(|lines| lines.split_whitespace().collect::<Vec<_>>().join(" "));
    let cause = paragraphs.next().unwrap_or_default();
    let tip = paragraphs.find_map(|paragraph| paragraph.strip_prefix("tip: ").map(String::from));
    let remedy = tip.unwrap_or("`ttec COMMAND --help` lists every flag, with examples".into());
    Console::new(true, false).fail(&Error::usage(cause.trim_start_matches("error: "), remedy))
}

/// The result of a command that has only a file to show.
fn nothing_more() -> Summary {
    Summary { text: String::new(), json: serde_json::Value::Null }
}

/// Refuses a path that leads to a file that the command has read.
fn protect_inputs(console: &Console, path: &Path, remedy: &str) -> Result<(), Error> {
    if path == Path::new("-") {
        return Ok(());
    }
    console.inputs.protect([path.into()], remedy).map_err(Error::input)
}

/// Writes one file, or to standard output for `-`, and never over one of the command's inputs.
fn write(console: &mut Console, path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if path == Path::new("-") {
        return console.print_file(bytes);
    }
    protect_inputs(console, path, "name another file")?;
    output::write_file(path, bytes).map_err(|cause| ErrorKind::Output.because([cause]))
}

fn is_xml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"))
}

/// A path as it may be printed.
fn shown(path: &Path) -> String {
    crate::model::printable(&path.display().to_string()).into()
}

/// Parses a value with a unit, for clap.
fn with_unit<T>(read: fn(&str) -> Result<T, crate::format::quantity::Refusal>, text: &str) -> Result<T, String> {
    read(text).map_err(|refusal| crate::model::printable(&format!("{}; {}", refusal.cause, refusal.remedy)).into())
}
