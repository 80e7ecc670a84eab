//! Judging a capture from a program.

use super::Verified;
use crate::capture::{self, CaptureSource, JudgeSettings, Judged, Outcome};
use crate::format::normalised;
use crate::model::{self, Diagnostic, LinkId, Nanos, ceiling, listing, suggestion};
use crate::report::views::{self, CapturedLink};
use crate::{Error, verify};
use std::fmt;
use std::io::Read;
use std::time::Duration;

/// What is known of a capture. Start from `CaptureOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CaptureOptions {
    /// The two ends of each link whose frames it holds. Among parallel cables, the sender is `NAME:PORT`. Interfaces
    /// that are named `FROM->TO` need none.
    pub links: Vec<(String, String)>,
    /// The only interface to take, by its name or its number from 0.
    pub interface: Option<String>,
    /// How far a stamp may be off. `None` is the file's resolution.
    pub stamp_error: Option<Duration>,
    /// Whether a stamp is that of a frame's last bit, and not its first.
    pub stamps_last_bit: bool,
    /// Whether each frame's length counts its FCS. This is found out unless the frames are cut.
    pub has_fcs: bool,
}

/// How the traffic of a capture compares with a schedule.
pub struct CaptureVerdict {
    pub(crate) net: std::sync::Arc<model::Network>,
    pub(crate) judged: Judged,
}

impl fmt::Debug for CaptureVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CaptureVerdict").field("outcome", &self.outcome()).finish_non_exhaustive()
    }
}

impl CaptureVerdict {
    /// The verdict as a whole.
    pub fn outcome(&self) -> Outcome {
        self.judged.outcome
    }

    /// Each finding with its first frame numbers, and what could not be judged.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.judged.findings
    }

    /// How many frames the interfaces that were taken have.
    pub fn frames(&self) -> u64 {
        self.judged.frames
    }

    /// Positive if captured periods are longer. `None` if the capture has no periodic frame.
    pub fn drift_ppm(&self) -> Option<f64> {
        self.judged.clock.as_ref().map(|clock| clock.drift_ppm)
    }

    /// Critical frames with an id that their link does not carry.
    pub fn unknown(&self) -> u64 {
        self.judged.unknown
    }

    /// Other frames that reach into a TT window.
    pub fn intruding(&self) -> u64 {
        self.judged.intruding
    }

    /// A row for each VL and link that was judged.
    pub fn virtual_links(&self) -> Vec<CapturedLink> {
        self.judged.rows.iter().map(|row| views::captured_link(&self.net, row)).collect()
    }
}

impl Verified {
    /// Judges a pcap or pcapng file, gzipped or not. `name` is for messages.
    ///
    /// An error means that the file or the options cannot be used. Wrong traffic is an [`Outcome`].
    pub fn judge_capture(
        &self,
        name: &str,
        mut file: impl Read,
        options: &CaptureOptions,
    ) -> Result<CaptureVerdict, Error> {
        judge(&self.inner, CaptureSource { name, bytes: &mut file }, options, &|_, _| {})
    }
}

pub(crate) fn judge(
    verified: &verify::Verified,
    source: CaptureSource,
    options: &CaptureOptions,
    progress: &dyn Fn(&str, f64),
) -> Result<CaptureVerdict, Error> {
    let net = verified.net.clone();
    let mut links = options.links.iter().map(|(from, to)| link(&net, from, to)).collect::<Result<Vec<_>, _>>()?;
    links.sort_unstable();
    links.dedup();
    let nanos = |error: Duration| Nanos(error.as_nanos().try_into().unwrap_or(i64::MAX)).min(ceiling::CYCLE);
    let settings = JudgeSettings {
        links,
        interface: options.interface.clone(),
        stamp_error: options.stamp_error.map(nanos),
        stamps_last_bit: options.stamps_last_bit,
        has_fcs: options.has_fcs,
    };
    let judged = capture::judge(verified, source, &settings, progress).map_err(Error::input)?;
    Ok(CaptureVerdict { net, judged })
}

fn link(net: &model::Network, from: &str, to: &str) -> Result<LinkId, Error> {
    let wanted = normalised(&format!("{from}->{to}")).into_owned();
    if let Some(link) = net.links.keys().find(|&link| net.link_name(link) == wanted) {
        return Ok(link);
    }
    let sender = net.node_named.get(&*normalised(from));
    let remedy = match (sender, suggestion(from, net.nodes.iter().map(|node| &*node.name))) {
        (Some(&sender), _) => {
            let names = net.nodes[sender].links.iter().map(|&link| net.link_name(link));
            format!("the links from {from} are {}", listing(names, 30))
        }
        (None, Some(meant)) => format!("did you mean `{meant}`?"),
        (None, None) => "name two devices that a cable joins".into(),
    };
    Err(Error::usage(format!("the network has no link {wanted}"), remedy))
}
