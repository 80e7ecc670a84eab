//! Two jobs meet in every position that is a multiple of the gcd of their periods apart, so both must fit in that.

use super::Proof;
use crate::model::{Diagnostic, LinkId, Nanos, Network, VlIndex, gcd};
use crate::solve::lowering::tasks::is_task;

/// A VL or a task, and how long it holds the link or the core at a time.
#[derive(Clone, Copy)]
pub struct Holder {
    pub job: VlIndex,
    pub time: Nanos,
}

pub fn never_share(net: &Network, link: LinkId, first: Holder, second: Holder) -> Option<Proof> {
    let [a, b] = [first, second].map(|holder| &net.vls[holder.job]);
    let common = Nanos(gcd(a.period.0, b.period.0));
    let needed = first.time + second.time;
    if needed <= common {
        return None;
    }
    let cause = format!(
        "`{}` and `{}` can never share {}: they take {} and {}, more than the {common} that is the gcd of their periods, \
         {} and {}",
        a.name,
        b.name,
        net.link_name(link),
        first.time,
        second.time,
        a.period,
        b.period
    );
    let periods = format!("choose periods with a common divisor of at least {needed}");
    let mut diagnostic = if is_task(net, first.job) {
        let remedy = format!("move one to another `core`, split the longer into two tasks, or {periods}");
        Diagnostic::error("processor", cause).with_help(remedy)
    } else {
        Diagnostic::error("contention", cause).with_help(format!("{periods}, shorten a frame, or make the link faster"))
    };
    for job in [a, b] {
        diagnostic = diagnostic.at(&job.span, format!("every {}", job.period));
    }
    Some(Proof { diagnostic, vls: vec![first.job, second.job] })
}
