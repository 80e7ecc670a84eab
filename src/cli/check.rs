//! `ttec check`

use super::Console;
use crate::report::survey::summary;
use crate::{Error, solve};
use std::path::PathBuf;

/// Validate a description, and show its link loads and critical links
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ttec check network.yaml")]
pub struct Check {
    /// The description: YAML, JSON or XML
    network: PathBuf,
}

impl Check {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let net = console.network(&self.network)?.model;
        let survey = solve::survey(&net).map_err(|failure| Error::of_search(&net, failure))?;
        let mut summary = summary(&net, &survey.routes, &survey.critical_links);
        summary.text += "\nThe description is consistent.\n";
        console.confirm(summary)
    }
}
