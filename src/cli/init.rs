//! `ttec init`

use super::{Console, is_xml, shown, write};
use crate::Error;
use crate::report::{Summary, json};
use std::path::PathBuf;

/// Write a small commented description that builds
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ttec init\n  ttec init network.xml")]
pub struct InitCommand {
    /// Where to write it; a name that ends in .xml gets the XML form
    #[arg(default_value = "network.yaml")]
    file: PathBuf,
    /// Overwrite the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(serde::Serialize)]
struct InitJson<'a> {
    output: &'a str,
}

impl InitCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let file = shown(&self.file);
        if self.file.is_file() && !self.force {
            return Err(Error::usage(format!("{file} exists already"), "name another file, or pass --force"));
        }
        let text = if is_xml(&self.file) {
            include_str!("../../examples/tiny.xml")
        } else {
            include_str!("../../examples/tiny.yaml")
        };
        write(console, &self.file, text.as_bytes())?;
        console.confirm(Summary {
            text: format!("Wrote {file}. Next: ttec build {file} -o out\n"),
            json: json::value(InitJson { output: &file }),
        })
    }
}
