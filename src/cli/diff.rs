//! `ttec diff`

use super::Console;
use super::verify::read_images;
use crate::model::{Diagnostic, Name};
use crate::report::diff;
use crate::{Error, Image, Network, image, output, pipeline};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ttec diff network.yaml old.yaml new.yaml
  ttec diff network.yaml released/ out/
  ttec diff network.yaml old.yaml new.yaml --old-network released.yaml";

/// List the VLs that differ between two schedules, and the devices to load again
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// The description that the new schedule is for
    network: PathBuf,
    /// The old schedule, or the old build's folder, whose images are then compared
    old: PathBuf,
    /// The new schedule, or the new build's folder
    new: PathBuf,
    /// The description that the old schedule was for, if it has changed since
    #[arg(long, value_name = "FILE")]
    old_network: Option<PathBuf>,
}

fn changed_devices(old: &BTreeMap<String, Vec<u8>>, new: &[Image]) -> BTreeSet<Name> {
    new.iter().filter(|image| old.get(&image.file) != Some(&image.bytes)).map(|image| image.device.clone()).collect()
}

impl Diff {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let network = console.network(&self.network)?;
        let old_network = self.old_network.as_deref().map(Network::load).transpose()?;
        let (old, new) = (
            console.schedule(&self.old, old_network.as_ref().unwrap_or(&network))?,
            console.schedule(&self.new, &network)?,
        );
        let images =
            |verified: &crate::verify::Verified| image::images(verified, Default::default()).map_err(Error::input);
        let by_file = |images: Vec<Image>| images.into_iter().map(|image| (image.file, image.bytes)).collect();

        let mut diff = diff::Diff::new(&network.model, &old.model, &new.model);
        let (old_verdict, new_verdict) = (pipeline::judge(&network, &old)?, pipeline::judge(&network, &new)?);
        diff.add_indirect(&old_verdict, &new_verdict);
        let old_images = match (self.old.join(output::IMAGES).is_dir(), &old_network) {
            (true, _) => Some(read_images(&self.old)?.into_iter().collect()),
            (false, Some(old_network)) => Some(by_file(images(&old_network.verify(&old)?.inner)?)),
            (false, None) => {
                old_verdict.into_verified().ok().map(|verified| images(&verified)).transpose()?.map(by_file)
            }
        };
        match (old_images, new_verdict.into_verified()) {
            (Some(old), Ok(new)) => (diff.devices, diff.is_exact) = (changed_devices(&old, &images(&new)?), true),
            (None, Ok(_)) => {
                let doubt = Diagnostic::warning(
                    "diff",
                    "the old schedule does not fit this description, so the devices are worked out from the two schedules",
                );
                console.warn(&[doubt.with_help(
                    "to see changed sizes, periods and ids too, name the old build's folder or pass --old-network",
                )]);
            }
            (_, Err(broken)) => {
                let doubt = Diagnostic::warning(
                    "diff",
                    format!(
                        "the new schedule has {} violations, so no images can be made from it",
                        broken.violation_count()
                    ),
                );
                console.warn(&[doubt.with_help("`ttec verify` lists them")]);
            }
        }
        console.answer(diff.summary())
    }
}
