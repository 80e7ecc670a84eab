//! Ports that are not stated follow from the order of the cables, so adding or removing one cable can renumber others
//! that are already installed.

use crate::format::yaml_scalar;
use crate::model::{CableChanges, Diagnostic, Network, Port, Replugged, Schedule, Warning};

/// At most this many cables get a message of their own.
const MAX_NAMED: usize = 200;

/// The errors for which `--keep` cannot go on.
pub fn errors(net: &Network, old: &Schedule) -> Vec<Diagnostic> {
    renumbered(net, old, |cause| Diagnostic::error(Warning::RenumberedPort.code(), cause))
}

/// The warnings for a schedule that is verified or built as it is.
pub fn warnings(net: &Network, schedule: &Schedule) -> Vec<Diagnostic> {
    net.allowed.apply_to_all(renumbered(net, schedule, |cause| Diagnostic::warning(Warning::RenumberedPort, cause)))
}

/// The note that `--keep` cannot see such a change, where it could have happened.
pub fn unrecorded(net: &Network, old: &Schedule) -> Option<Diagnostic> {
    if old.cables.is_some() || net.links.iter().all(|link| link.is_port_stated) {
        return None;
    }
    let note = Diagnostic::note(
        "ports",
        "the kept schedule does not record its cables, so a renumbered port would not be seen",
    );
    Some(note.with_help("keep the old build's folder instead, whose images have the ports"))
}

fn renumbered(net: &Network, old: &Schedule, message: fn(String) -> Diagnostic) -> Vec<Diagnostic> {
    let Some(cables) = &old.cables else { return Vec::new() };
    let changes = CableChanges::new(cables, net);
    let unstated = changes.replugged.iter().filter(|replugged| !net.links[replugged.link].is_port_stated);
    unstated.take(MAX_NAMED).map(|replugged| describe(net, replugged, message)).collect()
}

fn describe(net: &Network, replugged: &Replugged, message: fn(String) -> Diagnostic) -> Diagnostic {
    let link = replugged.link;
    let (a, b) = net.link_ends(link);
    let written = |[first, second]: [Port; 2]| format!("[{first}, {second}]");
    let old = written(replugged.old_ports);
    let new = written([net.links[link].port, net.links[link.reverse()].port]);
    let cause =
        format!("the cable between {a} and {b} had the ports {old}, and the order of the cables now gives it {new}");
    let remedy = format!(
        "if it stays where it is, state `{{between: [{}, {}], ports: {old}}}`, or give a sheet columns for the ports. If \
         it is plugged in anew, state `ports: {new}`",
        yaml_scalar(a),
        yaml_scalar(b)
    );
    message(cause).about(a).about(b).at(&net.links[link].span, "this cable").with_help(remedy)
}
