//! `ttec check`

use super::Console;
use crate::report::sheets;
use crate::report::survey::summary;
use crate::{Error, solve};
use std::path::PathBuf;

/// Validate a description, and show how its sheets were read, its link loads and critical links
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ttec check network.yaml")]
pub struct Check {
    /// The description: YAML, JSON or XML
    network: PathBuf,
}

impl Check {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let network = console.network(&self.network)?;
        let net = &network.model;
        // This comes first, since a misread column is a likely cause if the network is then proved unschedulable.
        console.print_first(&sheets::text(&network.sheets))?;
        let survey = solve::survey(net).map_err(|failure| Error::of_search(net, failure))?;
        let mut summary = summary(net, &network.sheets, &survey.routes, &survey.critical_links);
        summary.text += "\nThe description is consistent.\n";
        console.confirm(summary)
    }
}
