//! `ttec check`

use super::Console;
use crate::format::sheet::SheetSummary;
use crate::report::survey::summary;
use crate::report::{Summary, sheets};
use crate::{Error, Network, solve};
use std::path::PathBuf;

/// Validate a description, and show how its sheets were read, its link loads and critical links
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ttec check network.yaml")]
pub struct CheckCommand {
    /// The description: YAML, JSON or XML
    network: PathBuf,
}

impl CheckCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let network = match Network::load(&self.network) {
            Ok(network) => network,
            Err(error) => {
                show_sheets(&error.sheets, sheets::text_before_errors(&error.sheets), console)?;
                return Err(error);
            }
        };
        let text = sheets::text(&network.sheets);
        let accepted = console.accept_network(&network);
        show_sheets(&network.sheets, text, console)?;
        accepted?;
        let net = &network.model;
        let survey = solve::survey(net).map_err(|failure| Error::of_search(net, failure))?;
        let mut summary = summary(net, &network.sheets, &survey.routes, &survey.critical_links);
        summary.text += "\nThe description is consistent.\n";
        console.confirm(summary)
    }
}

/// The sheets are shown first and whatever follows, since a misread column is a likely cause of an error or a proof.
fn show_sheets(sheets: &[SheetSummary], text: String, console: &mut Console) -> Result<(), Error> {
    console.show_with_failure(Summary { text: String::new(), json: serde_json::json!({"sheets": sheets}) });
    console.print_first(&text)
}
