//! `ttec check`

use super::Console;
use crate::report::survey::summary;
use crate::{Error, ErrorKind, solve};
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
        let survey = solve::survey(&net, None).map_err(Error::of_search)?;
        if !survey.proofs.is_empty() {
            return Err(ErrorKind::Unschedulable.because(survey.proofs));
        }
        if !survey.beyond_guarantee.is_empty() {
            return Err(ErrorKind::NotFound.because(survey.beyond_guarantee));
        }
        let mut summary = summary(&net, &survey.routes, &survey.critical_links);
        summary.text += "\nThe description is consistent.\n";
        console.confirm(summary)
    }
}
