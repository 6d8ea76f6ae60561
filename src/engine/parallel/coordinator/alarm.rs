//! When a sample is over. Times count from the start of the run.

use crate::{balance::Every, engine::parallel::shared::Shared, host::costs::SHORTEST_SLEEP};
use std::time::Duration;

/// Further off than any run lasts, and near enough to add to an `Instant`.
const LONGEST: Duration = Duration::from_secs(365 * 86_400);

pub struct Alarm {
    every: Every,
    set_at: Duration,
    /// The messages generated and the events executed by then.
    counts: (u64, u64),
}

impl Alarm {
    pub fn set(every: Every, now: Duration, shared: &Shared) -> Alarm {
        Alarm { every, set_at: now, counts: counts(shared) }
    }

    /// When to ask again, or `None` if the sample is over.
    pub fn next_check(&self, now: Duration, shared: &Shared) -> Option<Duration> {
        match self.every {
            Every::Wall(length) => Some(self.set_at + length.clamp(SHORTEST_SLEEP, LONGEST)).filter(|&due| due > now),
            Every::Messages(wanted) => {
                let (generated, events) = counts(shared);
                let done = if generated > 0 { generated - self.counts.0 } else { events - self.counts.1 };
                let left = wanted.max(1).checked_sub(done).filter(|&left| left > 0)?;
                // Half of what the rate so far suggests, so that it is seldom late.
                let expected =
                    now.saturating_sub(self.set_at).mul_f64((left as f64 / done.max(1) as f64 / 2.0).min(1.0));
                Some(now + expected.max(SHORTEST_SLEEP))
            }
        }
    }
}

fn counts(shared: &Shared) -> (u64, u64) {
    (shared.total(|gauges| &gauges.generated), shared.total(|gauges| &gauges.events))
}
