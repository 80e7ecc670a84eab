//! Compiles a Time-Triggered Ethernet network description into verified, CRC-protected device images.
//!
//! [`build`] does what `ttec build` does, and is all that a `build.rs` needs:
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let out = folder.path().join("out");
//! let build = ttec::build("examples/tiny.yaml", &out, &ttec::Options::default())?;
//! assert!(build.images().iter().any(|image| image.file_name() == "sw1.bin"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The stages can be taken one at a time too. Images come only from a [`Verified`] schedule:
//!
//! ```
//! use ttec::{Network, Options, Schedule};
//!
//! let network = Network::load("examples/tiny.yaml")?;
//! let text = network.schedule(&Options::default())?.to_yaml();
//! let verified = network.verify(&Schedule::parse("schedule.yaml", text.as_bytes())?)?;
//! assert_eq!(verified.images()?.len(), 5);
//! # Ok::<(), ttec::Error>(())
//! ```

mod analysis;
mod api;
#[doc(hidden)]
pub mod cli;
mod error;
mod format;
#[cfg(ttec_fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod image;
mod keep;
mod model;
mod output;
mod pipeline;
mod report;
mod solve;
mod verify;

pub use api::{Build, Network, Options, Schedule, Verified};
pub use error::{Error, ErrorKind};
pub use format::InputFile;
pub use image::Image;
pub use model::{Diagnostic, Severity};
pub use pipeline::build;
pub use solve::{Algorithm, Objective};
