//! The `ttec` program.

fn main() -> std::process::ExitCode {
    ttec::cli::run()
}
