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
//! for vl in verified.virtual_links() {
//!     assert!(vl.hops[0].offset < Some(vl.period) && Some(vl.latency) <= vl.latency_bound);
//! }
//! # Ok::<(), ttec::Error>(())
//! ```
//!
//! A [`Description`] puts a network together in code. The default feature `cli` is only for the program.

// Without the program, what only its commands use is left over.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod api;
mod capture;
#[cfg(feature = "cli")]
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
mod ports;
mod report;
mod solve;
#[cfg(test)]
mod tampering;
mod verify;

pub use api::capture::{CaptureOptions, CaptureVerdict};
pub use api::{Build, Description, Keys, Network, Options, Schedule, Value, Verified};
pub use capture::Outcome;
pub use error::{Error, ErrorKind};
pub use format::InputFile;
pub use image::Image;
pub use model::{Diagnostic, Severity};
pub use pipeline::build;
pub use report::views::{CapturedLink, Chain, Class, Hop, Link, LinkFigures, Task, Violation, VirtualLink};
pub use solve::{Algorithm, Objective};
