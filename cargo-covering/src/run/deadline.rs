//! A moment at which to stop, and work that ends with it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use super::interrupt;

/// How soon Ctrl-C is noticed while other threads work.
const PAUSE: Duration = Duration::from_millis(20);

/// A moment at which to stop, if there is one. Ctrl-C makes any deadline pass.
#[derive(Clone, Copy, Debug)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub const NEVER: Self = Self(None);

    pub fn at(end: Instant) -> Self {
        Self(Some(end))
    }

    /// So long from now.
    pub fn after(time: Duration) -> Self {
        Self(Instant::now().checked_add(time))
    }

    pub fn has_passed(self) -> bool {
        self.left() == Some(Duration::ZERO) || interrupt::is_interrupted()
    }

    /// `None` if there is no limit.
    pub fn left(self) -> Option<Duration> {
        self.0.map(|end| end.saturating_duration_since(Instant::now()))
    }

    pub fn later_by(self, time: Duration) -> Self {
        Self(self.0.and_then(|end| end.checked_add(time)))
    }

    /// The end of the first of so many equal shares of the time that is left.
    pub fn first_share(self, shares: usize) -> Self {
        self.left().map_or(Self::NEVER, |left| Self::after(left.div_f64(shares as f64)))
    }

    /// Runs `work` on another thread, and calls `tick` now and then. If the deadline comes first,
    /// the flag that `work` was given is set, and the thread is left to end by itself.
    pub fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(Arc<AtomicBool>) -> T + Send + 'static,
        tick: impl Fn(),
    ) -> Option<T> {
        let stop = Arc::new(AtomicBool::new(false));
        let (sender, receiver) = channel();
        let flag = Arc::clone(&stop);
        // Sending fails only if the result is no longer wanted.
        let worker = thread::spawn(move || _ = sender.send(work(flag)));
        while !self.has_passed() {
            match receiver.recv_timeout(self.left().map_or(PAUSE, |left| left.min(PAUSE))) {
                Ok(result) => return Some(result),
                Err(RecvTimeoutError::Timeout) => tick(),
                Err(RecvTimeoutError::Disconnected) => {
                    std::panic::resume_unwind(worker.join().expect_err("it has sent nothing"));
                }
            }
        }
        stop.store(true, Relaxed);
        None
    }
}
