//! The pass over the frames of senders with a gate margin.

use super::band::{Band, Observation};
use super::clock::Clock;
use super::median::wrapped;
use super::streams::PeriodicStream;
use crate::capture::flows::Flow;
use crate::capture::spool::Spool;
use crate::capture::survey::Stream;
use crate::model::Nanos;
use std::io;

/// How far a pass over the frames has come in one stream.
#[derive(Clone)]
struct StreamCursor<'p> {
    periodic: &'p PeriodicStream<'p>,
    latest: Nanos,
    frames_seen: u64,
    /// The position of the latest frame in its message. It is not known before the first message begins.
    sibling: Option<usize>,
}

/// Holds every frame of these streams against the clock.
pub fn observe(
    clock: Clock,
    chosen: &[&PeriodicStream],
    streams: &[Stream],
    duration: f64,
    spool: &mut Spool,
    progress: &dyn Fn(f64),
) -> io::Result<Band> {
    let frame_count = chosen.iter().map(|periodic| periodic.stream.sample.count * periodic.flow.siblings as u64).sum();
    let mut band = Band::new(duration, frame_count);
    let mut cursors = vec![None; streams.len()];
    for &periodic in chosen {
        cursors[periodic.position] =
            Some(StreamCursor { periodic, latest: Nanos::ZERO, frames_seen: 0, sibling: None });
    }
    spool.replay(progress, |entry| {
        let Some(cursor) = &mut cursors[entry.stream as usize] else { return };
        let PeriodicStream { position, flow, tolerance, .. } = *cursor.periodic;
        let gap = entry.start - std::mem::replace(&mut cursor.latest, entry.start);
        cursor.sibling = if flow.is_first_after(gap) { Some(0) } else { cursor.sibling.map(|sibling| sibling + 1) };
        let Some(sibling) = cursor.sibling.filter(|&sibling| sibling < flow.siblings) else { return };
        let Some(Flow { offset, period, margin, .. }) = streams[position + sibling].flow else { return };
        let deviation = wrapped(clock.network_time(entry.start) - offset.0 as f64, period.0 as f64);
        let time = entry.start.0 as f64 / (1.0 + clock.drift);
        band.add(Observation { time, deviation, margin: margin.0 as f64, tolerance }, cursor.frames_seen);
        cursor.frames_seen += 1;
    })?;
    Ok(band)
}
