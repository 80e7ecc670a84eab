//! `ttec export --to lab`

use super::firmware::{LOADER, NODE};
use super::{Console, protect_inputs};
use crate::output::{self, BundleFile};
use crate::report::lab;
use crate::{Error, ErrorKind};
use std::path::Path;

const SCRIPTS: [(&str, &str); 7] = [
    ("run.sh", include_str!("../../templates/lab/run.sh")),
    ("network.sh", include_str!("../../templates/lab/network.sh")),
    ("guest.sh", include_str!("../../templates/lab/guest.sh")),
    ("guest-init.sh", include_str!("../../templates/lab/guest-init.sh")),
    ("cables.c", include_str!("../../templates/lab/cables.c")),
    ("slow-tc.sh", include_str!("../../templates/lab/slow-tc.sh")),
    ("slow_port.c", include_str!("../../templates/lab/slow_port.c")),
];

pub fn export(console: &mut Console, description: &Path, schedule: &Path, folder: &Path) -> Result<(), Error> {
    if folder == Path::new("-") {
        return Err(Error::usage("a lab is a folder, and cannot be printed", "name one, as in: -o lab"));
    }
    let (network, transcript) = console.network_with_transcript(description)?;
    let verified = network.verify(&console.schedule(schedule, &network)?)?;
    let images = verified.images()?;
    let exporter = std::env::current_exe().unwrap_or_default();
    let plan = lab::plan(&network.model, &verified.inner.timetable, &images, &exporter).map_err(Error::input)?;

    let text_file = |name: &str, text: &str| BundleFile { name: name.into(), bytes: text.into() };
    // The settings mark the folder as a lab, so they are written first.
    let mut files = vec![
        text_file(lab::SETTINGS, &plan.settings),
        text_file("devices.tsv", &plan.devices),
        text_file("links.tsv", &plan.links),
        text_file("network.yaml", &transcript.to_yaml()),
        text_file(output::SCHEDULE, &verified.to_yaml()),
        text_file(LOADER.name, LOADER.text),
        text_file(NODE.name, NODE.text),
    ];
    files.extend(SCRIPTS.map(|(name, text)| text_file(name, text)));
    for image in &images {
        files.push(BundleFile { name: Path::new(output::IMAGES).join(image.file_name()), bytes: image.bytes().into() });
    }
    for file in &files {
        protect_inputs(console, &folder.join(&file.name), "name another folder")?;
    }
    output::write_bundle(folder, &files, lab::SETTINGS).map_err(|cause| ErrorKind::Output.because([cause]))
}
