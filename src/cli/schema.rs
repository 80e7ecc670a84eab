//! `ttec schema`

use super::{Console, nothing_more, write};
use crate::Error;
use crate::format::schema;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ttec schema > network.schema.json
  ttec schema xsd -o network.xsd";

#[derive(Clone, Copy, clap::ValueEnum)]
enum SchemaKind {
    /// JSON Schema for a description in YAML or JSON
    Network,
    /// JSON Schema for a schedule
    Schedule,
    /// XML Schema for a description in XML
    Xsd,
}

/// Print a schema for editors
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct SchemaCommand {
    /// Which schema
    #[arg(value_enum, default_value = "network")]
    kind: SchemaKind,
    /// Where to write it; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
}

impl SchemaCommand {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let text = match self.kind {
            SchemaKind::Network => schema::network_json(),
            SchemaKind::Schedule => schema::schedule_json(),
            SchemaKind::Xsd => schema::network_xsd(),
        };
        // A JSON Schema is one object as it stands.
        if self.output.as_os_str() == "-" && !matches!(self.kind, SchemaKind::Xsd) {
            return console.print(text.as_bytes());
        }
        write(console, &self.output, text.as_bytes())?;
        console.confirm(nothing_more())
    }
}
