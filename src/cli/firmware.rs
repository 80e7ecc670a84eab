//! The exports of C for firmware.

use super::{Console, protect_inputs};
use crate::{Error, ErrorKind, output};
use std::path::{Path, PathBuf};

/// A file of C that its users may edit.
#[derive(Clone, Copy)]
pub struct FirmwareSource {
    pub name: &'static str,
    pub text: &'static str,
    /// The SHA-256 of the text in each release, by which an unedited file is known.
    released: &'static [&'static str],
}

pub const LOADER: FirmwareSource = FirmwareSource {
    name: "ttec_image.h",
    text: include_str!("../../templates/ttec_image.h"),
    released: &[
        "38679e7ca0599fffc913628fc15f1fbb37405bace888617965568954251ab900",
        "9b915d41f7904c45ced0c4f550589ffe13fc5846fb3fc235ee419ec18ea7e408",
        "29334bcfe081d79571ff8e58d9d4ade2f5aed6a20710782447502b643cdfbc40",
    ],
};
pub const SEND_LOOP: FirmwareSource = FirmwareSource {
    name: "send_loop.c",
    text: include_str!("../../templates/send_loop.c"),
    released: &[
        "a023e8b86bc06bf6f9d0aa417657a9a83dc1ae315d424cc92c3c89afb4544ad2",
        "27eff8ce7bccc614c4e66ce881e62af935378bd38e31f1b93e4e9c832e2fe35b",
        "605fcfc45a1d7db50cab632e7c5e09c52ffc8b34c12053148ce783b70c5a80aa",
    ],
};
pub const BRING_UP: FirmwareSource = FirmwareSource {
    name: "ttec_sja1105.h",
    text: include_str!("../../templates/ttec_sja1105.h"),
    released: &["499e849e907072b1d444fdf3464b1a125d1efe4911523de86e53ddb55ed29b3e"],
};
pub const NODE: FirmwareSource = FirmwareSource {
    name: "ttec_node.c",
    text: include_str!("../../templates/ttec_node.c"),
    released: &[
        "f3c17d47c5a14afd67030f3aacb982f5691c478e7e5e260cf487db508f5ce83e",
        "bf5ae391017c12041fad3a64227cb792b0f94684c7b03cd5687143680bde098b",
    ],
};

/// What one kind of export writes into a folder.
pub struct Sources {
    pub header: FirmwareSource,
    pub program: Option<FirmwareSource>,
    /// What `-o -` prints.
    pub printed: FirmwareSource,
}

/// Writes the C and returns the paths written. `place` is a folder, a .h file for the header alone, or a .c file for
/// the program alone.
pub fn export(console: &mut Console, sources: Sources, place: &Path) -> Result<Vec<PathBuf>, Error> {
    if place == Path::new("-") {
        console.print_file(sources.printed.text.as_bytes())?;
        return Ok(vec![place.into()]);
    }
    let extension = place.extension().unwrap_or_default().to_ascii_lowercase();
    let files = if extension == "h" && !place.is_dir() {
        vec![(place.into(), sources.header)]
    } else if extension == "c" && !place.is_dir() {
        let no_program = || Error::usage("this routine is one header", "name a folder or a .h file");
        vec![(place.into(), sources.program.ok_or_else(no_program)?)]
    } else {
        std::iter::once(sources.header).chain(sources.program).map(|source| (place.join(source.name), source)).collect()
    };
    for (path, source) in &files {
        protect_inputs(console, path, "name another file")?;
        if console.denies_warnings {
            console.warn(output::foreseen_source_warning(path, source.text.as_bytes(), source.released).as_slice())?;
        }
    }
    for (path, source) in &files {
        let written = output::write_source(path, source.text.as_bytes(), source.released);
        console.warn_of_done_work(written.map_err(|cause| ErrorKind::Output.because([cause]))?.as_slice());
    }
    Ok(files.into_iter().map(|(path, _)| path).collect())
}
