//! `ttec diff`

use super::Console;
use crate::model::{Diagnostic, Warning};
use crate::output::ImageFiles;
use crate::report::diff;
use crate::verify::Verdict;
use crate::{Error, Network, image, output, pipeline};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  ttec diff network.yaml old.yaml new.yaml
  ttec diff network.yaml released/ out/
  ttec diff network.yaml old.yaml new.yaml --old-network released.yaml";

/// List what differs between two schedules, and which devices to load again and why
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct DiffCommand {
    /// The description that the new schedule is for
    network: PathBuf,
    /// The old schedule, or the old build's folder or images, which are then compared
    old: PathBuf,
    /// The new schedule, or the new build's folder or images
    new: PathBuf,
    /// The description that the old schedule was for, if it has changed since
    #[arg(long, value_name = "FILE")]
    old_network: Option<PathBuf>,
}

/// The images in a build's folder or a folder of images; `None` for anything else.
fn built(console: &mut Console, path: &Path) -> Result<Option<ImageFiles>, Error> {
    if path.join(output::IMAGES).is_dir() || output::has_images(path) {
        console.images(path).map(Some)
    } else {
        Ok(None)
    }
}

/// The images that a schedule gives; `None` if it is not valid.
fn compiled(verdict: Verdict) -> Result<Option<ImageFiles>, Error> {
    let images = verdict
        .into_verified()
        .ok()
        .map(|verified| image::images(&verified, Default::default()))
        .transpose()
        .map_err(Error::input)?;
    Ok(images.map(|images| images.into_iter().map(|image| (image.file, image.bytes)).collect()))
}

impl DiffCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let (network, transcript) = console.network_with_transcript(&self.network)?;
        let (old_network, old_transcript) =
            self.old_network.as_deref().map(Network::load_with_transcript).transpose()?.unzip();
        let old = console.schedule(&self.old, old_network.as_ref().unwrap_or(&network))?;
        let net = &network.model;
        let new = console.schedule(&self.new, &network)?;

        let mut diff = diff::Diff::new(net, old_network.as_ref().map(|old| &*old.model), &old.model, &new.model);
        if let Some(old_transcript) = &old_transcript {
            diff.add_descriptions(old_transcript, &transcript);
        }
        let old_verdict = pipeline::judge(&network, &old)?;
        let new_verdict = pipeline::judge(&network, &new)?;
        diff.add_indirect(&old_verdict, &new_verdict);
        let verdict_as_built =
            old_network.as_ref().map(|old_network| pipeline::judge(old_network, &old)).transpose()?;
        match &verdict_as_built {
            Some(as_built) => diff.add_chains(as_built, &new_verdict),
            None => diff.add_chains_by_new_description(&old_verdict, &new_verdict),
        }
        let old_built = built(console, &self.old)?;
        let new_built = built(console, &self.new)?;
        let mut warn = |kind: Warning, cause: &str, remedy: &str| {
            console.warn(&[Diagnostic::warning(kind, cause).with_help(remedy)])
        };
        if !new_verdict.is_valid() {
            warn(
                Warning::InvalidSchedule,
                "the new schedule is not valid for this description",
                "`ttec verify` lists its violations",
            )?;
        }
        let old_images = match (old_built, verdict_as_built) {
            (Some(files), _) => Some(files),
            (None, Some(as_built)) => compiled(as_built)?,
            (None, None) => {
                let images = compiled(old_verdict)?;
                if diff.has_lost_facts() { None } else { images }
            }
        };
        match (old_images, new_built.map_or_else(|| compiled(new_verdict), |files| Ok(Some(files)))?) {
            (Some(old), Some(new)) => {
                let reasons = net
                    .nodes
                    .iter()
                    .zip(image::device_files(net))
                    .map(|(node, files)| (node.name.clone(), image::reload_reasons(&files, &old, &new)));
                diff.set_reasons_from_images(reasons.filter(|(_, reasons)| !reasons.is_empty()).collect());
            }
            (None, _) if old_network.is_some() => warn(
                Warning::ImagesNotCompared,
                "the old schedule is not valid for the old description, so the devices are worked out from the two schedules",
                "to see changes to devices, links and timing too, name the old build's folder or images",
            )?,
            (None, _) => warn(
                Warning::ImagesNotCompared,
                "the old schedule does not fit this description, so the devices are worked out from the two schedules",
                "to see changes to devices, links and timing too, name the old build's folder or pass --old-network",
            )?,
            (_, None) => {}
        }
        console.answer(diff.summary())
    }
}
