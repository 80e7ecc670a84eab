//! `ttec build`

use super::schedule::SearchFlags;
use super::{Console, shown};
use crate::format::quantity;
use crate::{Error, pipeline};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ttec build network.yaml -o out
  ttec build network.yaml -o out --schedule edited.yaml
  ttec build network.yaml -o out --keep out/schedule.yaml
  ttec build network.yaml -o out --hex 0x08040000 --c-array
  ttec build network.yaml -o out --depfile out.d --deny-warnings";

/// Schedule, verify, and write an image for every device, with reports
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct BuildCommand {
    /// The description: YAML, JSON or XML
    #[arg(default_value = "network.yaml")]
    network: PathBuf,
    /// The folder for schedule.yaml, images/, manifest.json, report.txt and report.html
    #[arg(short, long, value_name = "DIR", default_value = "out")]
    output: PathBuf,
    /// Verify this schedule and solve nothing
    #[arg(long, value_name = "FILE", conflicts_with = "keep")]
    schedule: Option<PathBuf>,
    /// Also write each image as Intel HEX at this base address
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    hex: Option<u32>,
    /// Also write each image as a C array
    #[arg(long)]
    c_array: bool,
    /// Also write a rule for Make and Ninja, by which manifest.json depends on every file that was read
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
    #[command(flatten)]
    search: SearchFlags,
}

fn address(text: &str) -> Result<u32, String> {
    quantity::integer(text)
        .and_then(|address| address.try_into().ok())
        .ok_or("use a 32-bit address, such as 0x08040000".into())
}

impl BuildCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let network = console.network(&self.network)?;
        let mut options = self.search.options(console, &network)?;
        options.schedule = self.schedule.map(|path| console.schedule(&path, &network)).transpose()?;
        options.hex_base = self.hex;
        options.c_arrays = self.c_array;
        options.depfile = self.depfile;
        options.deny_warnings = console.denies_warnings;
        let wants_json = console.wants_json;
        let mut build = options.on_threads(|| pipeline::compile(&network, &self.output, &options, wants_json))?;
        console.warn_of_done_work(&build.warnings);
        let images = build.images.iter().filter(|image| !image.is_container()).count();
        build.summary.text += &format!(
            "Wrote {images} images, schedule.yaml, manifest.json, report.txt and report.html to {}\n",
            shown(&self.output)
        );
        console.confirm(build.summary)
    }
}
