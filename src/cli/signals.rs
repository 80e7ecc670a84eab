//! Ending on Ctrl-C or SIGTERM, with no output half written.
//!
//! Where no handler can be set, a signal is a kill, which the output is safe against too.

use super::console;
use crate::output;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

/// How long the message about an interruption may wait for a reader.
const MESSAGE_TIMEOUT: Duration = Duration::from_millis(500);
/// A shell shows a death by signal as this plus the signal's number.
const SIGNAL_EXIT_BASE: i32 = 128;

pub struct SignalWatch {
    is_signalled: Arc<AtomicBool>,
}

impl SignalWatch {
    pub fn start(wants_json: bool) -> Self {
        let is_signalled = Arc::default();
        listen(&is_signalled, wants_json);
        Self { is_signalled }
    }

    /// A signal waits for a build's last renames. The run must not then end as if none had come.
    pub fn finish(self) {
        while self.is_signalled.load(Ordering::SeqCst) {
            thread::park();
        }
    }
}

/// Clears up. Nothing more is written while the result is held.
fn stop(wants_json: bool) -> impl Sized {
    let no_more_output = output::abandon();
    // On a thread of its own, since a full pipe must not keep the process alive.
    let (done, told) = mpsc::channel();
    _ = thread::Builder::new().spawn(move || {
        let _no_result = console::interrupted(wants_json);
        _ = done.send(());
        loop {
            thread::park();
        }
    });
    _ = told.recv_timeout(MESSAGE_TIMEOUT);
    no_more_output
}

#[cfg(unix)]
fn listen(is_signalled: &Arc<AtomicBool>, wants_json: bool) {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    let Ok(mut signals) = Signals::new::<_, i32>([]) else { return };
    let handle = signals.handle();
    let listener = thread::Builder::new().spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        let _no_more_output = stop(wants_json);
        // A shell or make stops only if its child died by the signal. A container's first process cannot.
        if std::process::id() != 1 {
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
        std::process::exit(SIGNAL_EXIT_BASE + signal);
    });
    if listener.is_err() {
        return;
    }
    for signal in [SIGINT, SIGTERM] {
        if !is_ignored(signal) && handle.add_signal(signal).is_ok() {
            _ = signal_hook::flag::register(signal, is_signalled.clone());
        }
    }
}

/// Only Linux tells this without `unsafe`: as a hexadecimal mask whose lowest bit is signal 1.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|digits| u128::from_str_radix(digits.trim(), 16).ok());
    mask.is_some_and(|mask| mask & (1 << (signal - 1)) != 0)
}

#[cfg(not(unix))]
fn listen(is_signalled: &Arc<AtomicBool>, wants_json: bool) {
    const SIGINT: i32 = 2;
    let is_signalled = is_signalled.clone();
    _ = ctrlc::set_handler(move || {
        is_signalled.store(true, Ordering::SeqCst);
        let _no_more_output = stop(wants_json);
        std::process::exit(SIGNAL_EXIT_BASE + SIGINT);
    });
}
