//! How well the buckets' width and number suit the model, and when to choose them anew.

use super::geometry::Geometry;
use crate::lp::{Stamp, Time};

/// What a rebuild costs besides its events, in the units of waste.
const REBUILD_COST: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Fitness {
    /// Work that a better geometry might have saved. Once it outweighs a rebuild, there is one.
    waste: usize,
    /// The part of it that narrower buckets would have saved.
    crowding: usize,
    /// The most events that were pending while the geometry was in doubt.
    peak: usize,
    /// By how much waste must outweigh a rebuild. It grows with each one, and furthest if they change nothing.
    patience: usize,
    /// The greatest width that experience allows. The pending events alone mislead if most of them come from a sender
    /// that is far ahead, and each sets off many more within a short time.
    pub widest: Time,
}

impl Default for Fitness {
    fn default() -> Fitness {
        Fitness { waste: 0, crowding: 0, peak: 0, patience: 1, widest: Time::NEVER }
    }
}

impl Fitness {
    #[inline]
    pub fn note_waste(&mut self, waste: usize) {
        self.waste += waste;
    }

    /// An event was sent into the open bucket, and so went into a heap that is large already.
    #[inline]
    pub fn note_near(&mut self, stamp: Stamp) {
        self.waste += 1;
        // No bucket is narrow enough to keep out an event without delay.
        self.crowding += usize::from(stamp.depth == 0);
    }

    #[inline]
    pub fn is_in_doubt(&self) -> bool {
        self.waste > REBUILD_COST
    }

    /// Whether a queue with so many `pending` events should be rebuilt now. Where events come in waves, as in a clocked
    /// circuit, the few that are pending between two waves would give a geometry that suits neither. So it waits for one.
    pub fn calls_for_rebuild(&mut self, pending: usize, geometry: Geometry) -> bool {
        self.peak = self.peak.max(pending);
        let cost = (REBUILD_COST + 2 * self.peak).saturating_mul(self.patience);
        let is_due = self.waste > if 2 * pending >= self.peak { cost } else { cost.saturating_mul(2) };
        if is_due {
            let is_crowded = geometry.buckets > 0 && 2 * self.crowding > self.waste;
            self.widest = if is_crowded { Time((geometry.width().0 / 4).max(1)) } else { self.widest + self.widest };
        }
        is_due
    }

    pub fn start_afresh(&mut self) {
        (self.waste, self.crowding, self.peak) = (0, 0, 0);
    }

    pub fn note_rebuild(&mut self, has_changed_geometry: bool) {
        self.patience = (self.patience * 2).min(if has_changed_geometry { 4 } else { 64 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        engine::parallel::queue::Shape,
        lp::{Event, LpId, Serial},
    };

    /// That of a thousand events which are 1,000 ticks apart.
    fn geometry(widest: Time) -> Geometry {
        let event = |n: u64| Event {
            time: Time(1000 * n),
            depth: 0,
            from: LpId(0),
            serial: Serial::new(n),
            to: 0,
            message: (),
        };
        let shape = Shape { lps: 1, independent: Time::ZERO, lead: Time::NEVER };
        Geometry::fit(&shape, &[(0..1000).map(event).collect()], widest)
    }

    #[test]
    fn a_rebuild_waits_for_a_wave_but_not_for_ever() {
        let (mut fitness, geometry) = (Fitness::default(), geometry(Time::NEVER));
        fitness.note_waste(300);
        assert!(!fitness.calls_for_rebuild(500, geometry));
        fitness.note_waste(1000);
        assert!(!fitness.calls_for_rebuild(10, geometry) && fitness.calls_for_rebuild(400, geometry));
        fitness.note_waste(1300);
        assert!(fitness.calls_for_rebuild(10, geometry));
    }

    #[test]
    fn only_events_with_a_delay_make_the_buckets_narrower() {
        for (depth, width) in [(0, 2048), (1, 8192)] {
            let (mut fitness, before) = (Fitness::default(), geometry(Time::NEVER));
            (0..3000).for_each(|_| fitness.note_near(Stamp { time: Time(5), depth }));
            assert!(fitness.calls_for_rebuild(1000, before));
            assert_eq!([before.width(), geometry(fitness.widest).width()], [Time(8192), Time(width)]);
        }
    }
}
