//! Each receiver must get each frame exactly once and in time, whichever channel is dead.

use super::device::LoadedDevice;
use super::transit::{BySize, Transit};
use super::wire::{SHORTEST_FRAME, nanos};
use super::{Cluster, ExecutionFault, ExpectedFlow};
use crate::model::{Bytes, Channels, Class, Nanos};

/// `delivered` is every copy of one frame that an end system has admitted.
pub fn deliver(
    cluster: &Cluster,
    flow: &ExpectedFlow,
    id: u16,
    frame: u16,
    delivered: &mut [Transit],
) -> Result<(), ExecutionFault> {
    delivered.sort_unstable_by_key(|copy| (copy.cable.peer, copy.channel));
    let first_sent = delivered.iter().map(|copy| copy.sent).min().unwrap_or_default();
    let used: Channels = delivered.iter().map(|copy| copy.channel).collect();
    let is_like = |set: &Channels| used.without(*set).is_empty();
    let promised = match flow.choices {
        [] => Channels::sets_of(flow.copies).find(is_like),
        choices => choices.iter().copied().find(is_like),
    };
    let Some(promised) = promised else {
        return cluster.devices[flow.sender]
            .fault(format!("`{}` is sent on {used}, which are not its channels", flow.name));
    };
    let mut served = 0;
    for &node in flow.receivers {
        let from = delivered.partition_point(|copy| copy.cable.peer < node);
        let to = delivered.partition_point(|copy| copy.cable.peer <= node);
        let receiver = Receiver { device: &cluster.devices[node], flow, id, frame, copies: &delivered[from..to] };
        receiver.check_copies(promised)?;
        receiver.check_bounds(first_sent)?;
        receiver.check_filter(cluster.expected.precision)?;
        served += to - from;
    }
    if served < delivered.len()
        && let Some(stray) = delivered.iter().find(|copy| !flow.receivers.contains(&copy.cable.peer))
    {
        let cause = format!("it admits `{}` on port {}, and is no receiver of it", flow.name, stray.cable.peer_port);
        return cluster.devices[stray.cable.peer].fault(cause);
    }
    Ok(())
}

struct Receiver<'a> {
    device: &'a LoadedDevice<'a>,
    flow: &'a ExpectedFlow<'a>,
    id: u16,
    frame: u16,
    /// The copies that this device has admitted, sorted by channel.
    copies: &'a [Transit<'a>],
}

impl Receiver<'_> {
    /// Channels share no switch, so with a copy on each, the death of one leaves all the others.
    fn check_copies(&self, promised: Channels) -> Result<(), ExecutionFault> {
        let name = self.flow.name;
        for channel in promised.iter() {
            let count = self.copies.iter().filter(|copy| copy.channel == channel).count();
            let is_taken = self.device.hardware.channels.contains(channel);
            if count != usize::from(is_taken) {
                let wanted = if is_taken { "not once" } else { "which this device does not take" };
                return self.device.fault(format!("`{name}` comes {count} times on channel {channel}, {wanted}"));
            }
        }
        if self
            .device
            .vl(self.id)
            .is_some_and(|vl| self.device.receive_rows_of(vl, self.frame).len() > self.copies.len())
        {
            return self.device.fault(format!("`receive` admits `{name}` on a port to which no copy of it comes"));
        }
        Ok(())
    }

    /// Any copy may be the only one left, so each must be in time. Bounds are nominal.
    fn check_bounds(&self, first_sent: Nanos) -> Result<(), ExecutionFault> {
        let flow = self.flow;
        for copy in self.copies {
            let sent = if flow.copies > 1 { first_sent } else { copy.sent };
            let received = copy.latest();
            let cause = if let Some(bound) = flow.max_latency.filter(|&bound| received - sent > bound) {
                format!("{} after it was sent, and its bound is {bound}", received - sent)
            } else if let Some(deadline) = flow.deadline.filter(|&deadline| received > deadline) {
                format!("after its deadline of {deadline}")
            } else {
                continue;
            };
            let name = flow.name;
            let size = flow.size_of(self.frame);
            let port = copy.cable.peer_port;
            return self
                .device
                .fault(format!("`{name}` with {size} is received on port {port} at {received}, {cause}"));
        }
        Ok(())
    }

    /// The filter drops what is completely received within the skew, inclusive, after a copy that it accepted.
    fn check_filter(&self, precision: Nanos) -> Result<(), ExecutionFault> {
        let name = self.flow.name;
        let rows = &self.device.tables.redundancy;
        let count = self.copies.len();
        let Ok(found) = rows.binary_search_by_key(&(self.id, self.frame), |row| (row.vl, row.frame)) else {
            if count == 1 {
                return Ok(());
            }
            return self.device.fault(format!("`{name}` is delivered {count} times: it has no `redundancy` row"));
        };
        let row = &rows[found];
        let skew = nanos(rows[found].skew_ns);
        if usize::from(row.copies) != count {
            return self
                .device
                .fault(format!("`redundancy` expects {} copies of `{name}`, and {count} come", row.copies));
        }
        match self.flow.class {
            Class::TimeTriggered => {
                self.check_duplicates(skew, precision)?;
                self.check_next_frame(skew, precision)
            }
            // No clock times an RC frame, and sequence numbers tell it from the next.
            Class::RateConstrained => self.check_duplicates(skew, Nanos::ZERO),
        }
    }

    /// A dead channel only takes a copy away, so duplicates are likeliest with all alive.
    fn check_duplicates(&self, skew: Nanos, precision: Nanos) -> Result<(), ExecutionFault> {
        for size in [SHORTEST_FRAME, self.flow.size_of(self.frame)] {
            for first in self.copies {
                for second in self.copies.iter().filter(|second| second.channel != first.channel) {
                    let accepted = at_size(first.received, size) - precision;
                    let again = at_size(second.received, size) + second.cable.gate_margin + precision;
                    if again - accepted > skew {
                        return self.device.fault(format!(
                            "`{}` is delivered twice: with {size} and clocks {precision} off, it is received on port \
                             {} at {accepted} and on port {} at {again}, beyond the `redundancy` skew of {skew}",
                            self.flow.name, first.cable.peer_port, second.cable.peer_port
                        ));
                    }
                }
            }
        }
        Ok(())
    }

    /// The filter reaches furthest after a longest frame that comes late, while a channel is dead for that frame.
    fn check_next_frame(&self, skew: Nanos, precision: Nanos) -> Result<(), ExecutionFault> {
        let Some(next) = self.copies.iter().min_by_key(|copy| copy.received.shortest) else { return Ok(()) };
        let next_received = next.received.shortest + self.flow.period - precision;
        for dead in self.copies.iter().map(|copy| copy.channel) {
            let alive = self.copies.iter().filter(|copy| copy.channel != dead);
            let Some(accepted) = alive.map(|copy| copy.latest() + precision).min() else { continue };
            if next_received <= accepted + skew {
                return self.device.fault(format!(
                    "`{}` loses a frame: with channel {dead} dead and clocks {precision} off, one of {} is accepted at \
                     {accepted}, and the next, of {SHORTEST_FRAME} on port {} at {next_received}, is within the \
                     `redundancy` skew of {skew}",
                    self.flow.name,
                    self.flow.size_of(self.frame),
                    next.cable.peer_port
                ));
            }
        }
        Ok(())
    }
}

fn at_size(instants: BySize, size: Bytes) -> Nanos {
    if size == SHORTEST_FRAME { instants.shortest } else { instants.longest }
}
