//! The program: a file for each command. Nothing else prints or exits. Not part of the library's interface.

mod build;
mod check;
mod console;
mod diff;
mod export;
mod import;
mod init;
mod inspect;
mod schedule;
mod schema;
mod simulate;
mod verify;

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
  1  a rule is violated, an image is damaged, or the network is proved unschedulable
  2  bad usage, input that cannot be read or is inconsistent, or output that cannot be written
  3  no schedule was found within the limit; one may exist";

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
}

#[derive(Subcommand)]
enum Command {
    Init(init::Init),
    Check(check::Check),
    Schedule(schedule::Schedule),
    Build(build::Build),
    Verify(verify::Verify),
    Inspect(inspect::Inspect),
    Diff(diff::Diff),
    Simulate(simulate::Simulate),
    Import(import::Import),
    Export(export::Export),
    Schema(schema::Schema),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  ttec completions bash > ~/.local/share/bash-completion/completions/ttec")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Runs the program on the process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let mut console = Console::new(arguments.json, arguments.quiet);
    // Without the handler, an interrupt still leaves earlier output whole; it only leaves the staging folder too.
    _ = ctrlc::set_handler(|| {
        let _no_more_output = output::abandon();
        console::interrupted();
        std::process::exit(130);
    });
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
            console.print(&script)
        }
    };
    result.map_or_else(|error| console.fail(&error), |()| ExitCode::SUCCESS)
}

/// Writes one file, or to standard output for `-`, and never over one of the command's `inputs`.
fn write(console: &mut Console, path: &Path, bytes: &[u8], inputs: &[&Path]) -> Result<(), Error> {
    if path == Path::new("-") {
        return console.print_instead_of_result(bytes);
    }
    if inputs.iter().any(|input| output::is_same_file(input, path)) {
        return Err(Error::usage(
            format!("{} is an input of this command, and would be overwritten", path.display()),
            "name another file",
        ));
    }
    output::write_file(path, bytes).map_err(|cause| ErrorKind::Output.because([cause]))
}

fn is_xml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"))
}

/// A path as it may be printed.
fn shown(path: &Path) -> String {
    crate::model::printable(&path.display().to_string()).into()
}

/// For clap: a value with a unit.
fn with_unit<T>(read: fn(&str) -> Result<T, crate::format::quantity::Refusal>, text: &str) -> Result<T, String> {
    read(text).map_err(|refusal| crate::model::printable(&format!("{}; {}", refusal.cause, refusal.remedy)).into())
}
