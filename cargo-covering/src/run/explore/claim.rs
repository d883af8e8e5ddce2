//! Counts what the rows that passed have covered, as exactly as the time allows.

use std::time::Duration;

use ca_engine::internal::explore::{Counted, Explorer};

use crate::run::deadline::Deadline;

/// The share of the time for scans. An estimate gets the rest, if they have given no result.
const SCANNING: f64 = 0.7;

pub struct Claim {
    pub strength: usize,
    /// The share of the next strength, unless there is none.
    pub next_share: Option<f64>,
    pub is_estimated: bool,
}

impl Claim {
    pub fn of(mut explorer: Explorer, deadline: Deadline) -> Self {
        let scanning = Deadline::after(deadline.left().unwrap_or_default().mul_f64(SCANNING));
        loop {
            let (mut copy, seconds) = (explorer.clone(), scanning.left().unwrap_or_default());
            let count = move |stop| Some((copy.count_next(seconds.as_secs_f64(), stop)?, copy));
            match scanning.run(count, || {}).flatten() {
                Some((Counted::All, further)) => explorer = further,
                Some((Counted::Part(share), _)) => {
                    let strength = explorer.complete_strength();
                    return Self { strength, next_share: Some(share), is_estimated: false };
                }
                None => break,
            }
        }
        // This goes on after Ctrl-C, which is when it is needed most.
        let next_share = explorer.estimate_next(|| deadline.left() > Some(Duration::ZERO));
        Self { strength: explorer.complete_strength(), next_share, is_estimated: true }
    }
}
