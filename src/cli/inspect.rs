//! `ttec inspect`

use super::Console;
use crate::format::read_bytes;
use crate::model::Diagnostic;
use crate::report::{Summary, listing};
use crate::{Error, ErrorKind, image};
use std::path::PathBuf;

/// Check an image's CRCs and print its tables
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ttec inspect out/images/sw1.bin\n  ttec inspect out/images/sw1.sja1105.hex --json"
)]
pub struct InspectCommand {
    /// A file of a build's images folder, but no C array
    image: PathBuf,
}

impl InspectCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let bytes = read_bytes(&self.image, image::MAX_BYTES).map_err(Error::input)?;
        let json = image::inspect(&bytes).map_err(|cause| {
            let fault = Diagnostic::error("image", format!("{}: {cause}", self.image.display()));
            ErrorKind::Image.because([fault.with_help("do not load it; copy it again, or run `ttec build`")])
        })?;
        console.answer(Summary { text: listing::text(&json), json })
    }
}
