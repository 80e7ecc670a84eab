//! Passes a frame of each VL from its sender to wherever the tables lead it.
//!
//! Times are nominal. Two neighbours' clocks differ by at most the precision, so each hop is tried with the
//! receiving clock that far ahead and that far behind. The shortest and the longest frame travel side by side.

use super::device::LoadedDevice;
use super::transit::{BySize, Transit};
use super::wire::{PREAMBLE, SHORTEST_FRAME, nanos, next_repeat};
use super::{Cluster, ExecutionFault, ExpectedCable, ExpectedFlow, receiver};
use crate::image::native::rows::{DELIVERED, RATE_CONSTRAINED, ReceiveRow, TIME_TRIGGERED, VlRow};
use crate::model::{Bytes, Channel, Channels, Class, Message, Nanos, NodeId, Table};

/// A frame in a device that forwards.
struct Held<'a> {
    incoming: Transit<'a>,
    /// When the window that took a TT frame opened.
    window: Nanos,
}

struct Journey<'a, 'b> {
    cluster: &'a Cluster<'a>,
    flow: &'a ExpectedFlow<'a>,
    id: u16,
    /// Each frame of a TT message makes a journey of its own.
    frame: u16,
    size: Bytes,
    under_way: &'b mut Vec<Transit<'a>>,
}

/// Returns the first fault of each VL.
pub fn run<'a>(cluster: &'a Cluster<'a>, flows: &'a [ExpectedFlow<'a>]) -> Vec<ExecutionFault> {
    let mut faults = Vec::new();
    let mut under_way = Vec::new();
    let mut delivered = Vec::new();
    let mut visitors = cluster.devices.filled(None);
    let mut number = 0;
    for flow in flows {
        let outcome = (0..flow.timed_frames()).try_for_each(|frame| {
            under_way.clear();
            delivered.clear();
            number += 1;
            let mut journey = Journey::begin(cluster, flow, frame, &mut under_way)?;
            journey.travel(number, &mut visitors, &mut delivered)?;
            receiver::deliver(cluster, flow, journey.id, frame, &mut delivered)
        });
        if let Err(fault) = outcome {
            faults.push(fault);
        }
    }
    faults
}

/// Returns every copy of the VL's last frame that an end system admits.
pub fn deliveries<'a>(
    cluster: &'a Cluster<'a>,
    flow: &'a ExpectedFlow<'a>,
) -> Result<Vec<Transit<'a>>, ExecutionFault> {
    let mut under_way = Vec::new();
    let mut delivered = Vec::new();
    let mut journey = Journey::begin(cluster, flow, flow.timed_frames() - 1, &mut under_way)?;
    journey.travel(0, &mut cluster.devices.filled(None), &mut delivered)?;
    Ok(delivered)
}

impl<'a, 'b> Journey<'a, 'b> {
    fn begin(
        cluster: &'a Cluster<'a>,
        flow: &'a ExpectedFlow<'a>,
        frame: u16,
        under_way: &'b mut Vec<Transit<'a>>,
    ) -> Result<Self, ExecutionFault> {
        let sender = &cluster.devices[flow.sender];
        let Some(&vl) = sender.named.get(flow.name) else {
            return sender.fault(format!("it is to send `{}`, and has no `virtual_links` row for it", flow.name));
        };
        let mut journey = Self { cluster, flow, id: vl.vl, frame, size: flow.size_of(frame), under_way };
        journey.check_vl(sender, vl)?;
        if sender.hardware.forwards && vl.receive_count > 0 {
            return sender.fault(format!("it is to send `{}`, and has `receive` rows for it", flow.name));
        }
        journey.send_on(sender, vl, None)?;
        Ok(journey)
    }

    /// `visitors` has the number of the last frame that came to each switch. None may come twice, so this ends.
    fn travel(
        &mut self,
        number: usize,
        visitors: &mut Table<NodeId, Option<usize>>,
        delivered: &mut Vec<Transit<'a>>,
    ) -> Result<(), ExecutionFault> {
        while let Some(frame) = self.under_way.pop() {
            let device = &self.cluster.devices[frame.cable.peer];
            let (vl, row) = self.admit(device, &frame)?;
            let window = match self.flow.class {
                Class::TimeTriggered => {
                    let opens = self.pass_window(device, &frame, row)?;
                    self.check_next_window(device, vl, &frame, opens)?;
                    opens
                }
                Class::RateConstrained => {
                    self.pass_policing(device, &frame)?;
                    Nanos::ZERO
                }
            };
            if !device.hardware.forwards {
                delivered.push(frame);
            } else if !device.hardware.is_switch {
                self.pass_end_system(device, vl, Held { incoming: frame, window }, delivered)?;
            } else if visitors[device.id].replace(number) == Some(number) {
                return self.refuse(device, &frame, "has been through this switch already, so one failure takes both");
            } else if device.receive_rows_of(vl, self.frame).len() > 1 {
                return self.refuse(device, &frame, "shares its buffer: `receive` admits it on other ports too");
            } else {
                self.send_on(device, vl, Some(&Held { incoming: frame, window }))?;
            }
        }
        Ok(())
    }

    /// An end system that forwards has a buffer for each copy. A copy that came back would find its port or its buffer
    /// taken, so this ends.
    fn pass_end_system(
        &mut self,
        device: &LoadedDevice<'a>,
        vl: &VlRow,
        held: Held<'a>,
        delivered: &mut Vec<Transit<'a>>,
    ) -> Result<(), ExecutionFault> {
        let frame = held.incoming;
        let of_its_copy =
            device.receive_rows_of(vl, self.frame).iter().filter(|row| row.channel == frame.channel.number());
        if device.id == self.flow.sender {
            return self.refuse(device, &frame, "is back at its sender");
        }
        if of_its_copy.count() > 1 {
            return self.refuse(device, &frame, "shares its buffer: `receive` admits this copy on other ports too");
        }
        if vl.flags & DELIVERED != 0 {
            delivered.push(frame);
        }
        self.send_on(device, vl, Some(&held))
    }

    fn refuse<T>(&self, device: &LoadedDevice, frame: &Transit, cause: &str) -> Result<T, ExecutionFault> {
        let name = self.flow.name;
        let port = frame.cable.peer_port;
        let from = self.cluster.devices[frame.from].hardware.name;
        let when = match self.flow.class {
            Class::TimeTriggered => format!(" at {}", frame.starts + frame.cable.propagation),
            Class::RateConstrained => String::new(),
        };
        device.fault(format!("`{name}` comes from {from} to port {port}{when} and {cause}"))
    }

    fn check_vl(&self, device: &LoadedDevice, vl: &VlRow) -> Result<(), ExecutionFault> {
        let flow = self.flow;
        let class = match flow.class {
            Class::TimeTriggered => TIME_TRIGGERED,
            Class::RateConstrained => RATE_CONSTRAINED,
        };
        let name = device.tables.text(vl.name);
        let cause = if name != flow.name {
            format!("takes its id {} for `{name}`", vl.vl)
        } else if vl.class != class {
            format!("gives it class {}, not {class}", vl.class)
        } else if Bytes(vl.max_size.into()) != flow.size {
            format!("admits frames of up to {}B, and its longest has {}", vl.max_size, flow.size)
        } else if nanos(vl.period_ns) != flow.period {
            format!("has it repeat after {}, not {}", nanos(vl.period_ns), flow.period)
        } else if vl.copies != flow.copies {
            format!("counts {} copies, not {}", vl.copies, flow.copies)
        } else if vl.priority != flow.priority {
            format!("gives it priority {}, not {}", vl.priority, flow.priority)
        } else {
            return self.check_message(device, vl);
        };
        device.fault(format!("the `virtual_links` row of `{}` {cause}", flow.name))
    }

    fn check_message(&self, device: &LoadedDevice, vl: &VlRow) -> Result<(), ExecutionFault> {
        let flow = self.flow;
        let found = device.tables.message(vl.vl).map(|row| Message {
            frames: row.frames,
            last_size: Bytes(row.last_size.into()),
            period: nanos(row.period_ns),
        });
        if found != flow.message {
            return device
                .fault(format!("`messages` does not give `{}` its frames, its last size and its period", flow.name));
        }
        let frames = flow.timed_frames();
        let has_surplus = device.receive_rows(vl).last().is_some_and(|row| row.frame >= frames)
            || device.forward_rows(vl).next_back().is_some_and(|(_, row)| row.frame >= frames);
        if has_surplus {
            return device.fault(format!("`{}` has rows for more frames than its {frames}", flow.name));
        }
        Ok(())
    }

    /// A device takes a frame for the one whose window opened last, so the next may not open before this has begun.
    fn check_next_window(
        &self,
        device: &LoadedDevice,
        vl: &VlRow,
        frame: &Transit,
        opens: Nanos,
    ) -> Result<(), ExecutionFault> {
        let frames = self.flow.timed_frames();
        let mut next_rows = device.receive_rows_of(vl, (self.frame + 1) % frames).iter();
        let Some(next) = next_rows.find(|row| frames > 1 && row.port == frame.cable.peer_port.0) else { return Ok(()) };
        let next_opens = next_repeat(nanos(next.open_ns), self.flow.period, opens);
        let begins = frame.starts + frame.cable.gate_margin + frame.cable.propagation + self.cluster.expected.precision;
        if begins < next_opens {
            return Ok(());
        }
        self.refuse(
            device,
            frame,
            &format!("may be taken for the next frame, whose `receive` window opens at {next_opens}"),
        )
    }

    /// When a frame of the message leaves a port, as `forward` has it.
    fn offset_of(&self, device: &LoadedDevice, vl: &VlRow, frame: u16, port: u16) -> Option<Nanos> {
        device.forward_rows_of(vl, frame).find(|(_, row)| row.port == port).map(|(_, row)| nanos(row.offset_ns))
    }

    fn admit(&self, device: &LoadedDevice<'a>, frame: &Transit) -> Result<(&'a VlRow, &'a ReceiveRow), ExecutionFault> {
        let port = frame.cable.peer_port;
        device.check_marker(&self.cluster.devices[frame.from], port)?;
        let Some(vl) = device.vl(self.id) else {
            return self.refuse(device, frame, &format!("is dropped: no `virtual_links` row has its id {}", self.id));
        };
        self.check_vl(device, vl)?;
        if device.addressing(self.id) != self.cluster.devices[frame.from].addressing(self.id) {
            return self.refuse(device, frame, "is not recognised: `addressing` gives it another address or tag");
        }
        let Some(row) =
            device.receive_rows_of(vl, self.frame).iter().find(|row| row.vl == self.id && row.port == port.0)
        else {
            return self.refuse(device, frame, "is dropped: no `receive` row admits it there");
        };
        let Some(expected) = Channel::new(row.channel) else {
            return self.refuse(
                device,
                frame,
                &format!("is dropped: `receive` has the unknown channel {}", row.channel),
            );
        };
        if expected != frame.channel {
            let cause = format!("is on channel {}, where `receive` expects {expected}", frame.channel);
            return self.refuse(device, frame, &cause);
        }
        Ok((vl, row))
    }

    /// When the window opens that takes the frame. A shorter frame starts at the same time and ends sooner, so it
    /// fits wherever the longest does.
    fn pass_window(&self, device: &LoadedDevice, frame: &Transit, row: &ReceiveRow) -> Result<Nanos, ExecutionFault> {
        let precision = self.cluster.expected.precision;
        let period = self.flow.period;
        let length = nanos(row.length_ns);
        let earliest = frame.starts + frame.cable.propagation - precision;
        let latest = frame.latest() + precision;
        let opens = earliest - (earliest - nanos(row.open_ns)).modulo(period);
        if latest <= opens + length {
            return Ok(opens);
        }
        let too_early = opens + period - earliest;
        let too_late = latest - opens - length;
        let cause = if too_early < too_late {
            format!(
                "is dropped: with this clock {precision} behind, a frame of any size begins {too_early} before the \
                 `receive` window opens at {}",
                opens + period
            )
        } else {
            format!(
                "is dropped: with this clock {precision} ahead, a frame of {} ends {too_late} after the `receive` \
                 window closes at {}",
                self.size,
                opens + length
            )
        };
        self.refuse(device, frame, &cause)
    }

    /// A longest frame released late, and then a shortest one released on time, come closest together.
    fn pass_policing(&self, device: &LoadedDevice, frame: &Transit) -> Result<(), ExecutionFault> {
        let flow = self.flow;
        let rows = &device.tables.policing;
        let Ok(found) = rows.binary_search_by_key(&(self.id, frame.cable.peer_port.0), |row| (row.vl, row.port)) else {
            return self.refuse(device, frame, "has no `policing` row there, so nothing holds it to its BAG");
        };
        let bag = nanos(rows[found].bag_ns);
        let allowed = nanos(rows[found].jitter_ns);
        let jitter = flow.jitter + frame.received.longest - frame.received.shortest;
        let cause = if bag < flow.period {
            format!("may come too often: `policing` admits a frame every {bag}, and its BAG is {}", flow.period)
        } else if bag > flow.period {
            format!("is dropped: `policing` admits a frame every {bag}, and its BAG is {}", flow.period)
        } else if allowed < jitter {
            format!(
                "is dropped: a frame of {SHORTEST_FRAME} after one of {} that was released {} late is {jitter} early, \
                 and `policing` allows {allowed}",
                flow.size, flow.jitter
            )
        } else {
            return Ok(());
        };
        self.refuse(device, frame, &cause)
    }

    /// Puts the frame on each port that it is forwarded to. The sender holds no frame that came in.
    fn send_on(&mut self, device: &LoadedDevice<'a>, vl: &VlRow, held: Option<&Held>) -> Result<(), ExecutionFault> {
        let flow = self.flow;
        for (position, row) in device.forward_rows_of(vl, self.frame) {
            let fault = |cause: String| {
                device.fault(format!("the `forward` row of `{}` to port {} {cause}", flow.name, row.port))
            };
            let Some(cable) = device.cable(row.port) else { return fault("leads to no cable".into()) };
            let Some(channel) = Channel::new(row.channel) else {
                return fault(format!("has the unknown channel {}", row.channel));
            };
            if !device.hardware.is_switch && held.is_some_and(|held| held.incoming.channel != channel) {
                continue;
            }
            if row.vl != self.id {
                return fault(format!("has the id {}, not {}", row.vl, self.id));
            }
            if !flow.choices.is_empty() && !device.hardware.channels.contains(channel) {
                return fault(format!("is for channel {channel}, which this device is not on"));
            }
            if !Channels::ALL.contains(channel) || held.is_some_and(|held| held.incoming.channel != channel) {
                return fault(format!("is for channel {channel}, on which no frame comes"));
            }
            let mut first_sent = None;
            if let Some(before) = self.frame.checked_sub(1) {
                let [first, before] = [0, before].map(|frame| self.offset_of(device, vl, frame, row.port));
                let own = nanos(row.offset_ns);
                if !first.zip(before).is_some_and(|(first, before)| before < own && own < first + flow.period) {
                    return fault(format!("has frame {} out of its order", self.frame + 1));
                }
                first_sent = first;
            }

            let starts = match flow.class {
                Class::TimeTriggered => {
                    let send_phase = device.send_phases[position];
                    let fires = match held {
                        Some(held) => self.wait_for_send_row(device, held, cable, send_phase)?,
                        None => first_sent.map_or(send_phase, |first| next_repeat(send_phase, flow.period, first)),
                    };
                    if nanos(row.offset_ns) != fires {
                        return fault(format!("says {}, but `send` takes the frame at {fires}", nanos(row.offset_ns)));
                    }
                    BySize { shortest: fires, longest: fires }
                }
                Class::RateConstrained => match held {
                    Some(Held { incoming, .. }) => BySize {
                        shortest: incoming.received.shortest + device.hardware.delay,
                        longest: incoming.received.longest + device.hardware.delay,
                    },
                    None => BySize { shortest: Nanos::ZERO, longest: Nanos::ZERO },
                },
            };
            let received = BySize {
                shortest: starts.shortest + cable.crossing(SHORTEST_FRAME),
                longest: starts.longest + cable.crossing(self.size),
            };
            let sent = held.map_or(first_sent.unwrap_or(starts.longest), |held| held.incoming.sent);
            self.under_way.push(Transit { from: device.id, cable, channel, sent, starts: starts.longest, received });
        }
        Ok(())
    }

    /// When the first `send` row fires that is sure to find the frame. The longest frame is there last.
    fn wait_for_send_row(
        &self,
        device: &LoadedDevice,
        held: &Held,
        out: &ExpectedCable,
        send_phase: Nanos,
    ) -> Result<Nanos, ExecutionFault> {
        let flow = self.flow;
        let incoming = &held.incoming;
        let precision = self.cluster.expected.precision;
        let has_enough = match device.hardware.cut_through {
            // A faster port would run out of bits.
            Some(header) if out.speed <= incoming.cable.speed => {
                incoming.starts + incoming.cable.propagation + incoming.cable.passing(header.min(PREAMBLE + self.size))
            }
            _ => incoming.received.longest,
        };
        let ready = has_enough + incoming.cable.gate_margin + device.hardware.delay + precision;
        let fires = next_repeat(send_phase, flow.period, ready);
        let next_window = held.window + flow.period;
        if fires + out.gate_margin < next_window {
            return Ok(fires);
        }
        let cause = format!(
            "is lost: with this clock {precision} ahead a frame of {} is ready at {ready}, after the `send` row of \
             port {} at {}, and by the one at {fires} the next frame may overwrite it, from {next_window}",
            self.size,
            out.port,
            fires - flow.period
        );
        self.refuse(device, incoming, &cause)
    }
}
