//! How well the buckets' width and number suit the model, and when to choose them anew.

use super::geometry::{Geometry, SPARSE_FILL};
use crate::lp::Time;

/// What a rebuild costs besides its events, in the units of waste.
const REBUILD_COST: usize = 256;
/// Waste that befalls fewer than one event in this many is no reason to change the greatest width.
const TRICKLE: usize = 4;
/// A bucket from which so many events run on average may be called crowded.
const CROWD: usize = 24;

/// What has happened since the latest rebuild.
#[derive(Clone, Copy, Default)]
struct Record {
    /// Work that a better geometry might have saved. Once it outweighs a rebuild, there is one.
    waste: usize,
    /// The part of it that narrower buckets would have saved.
    crowding: usize,
    /// The part that went on events beyond the ring.
    far: usize,
    /// The buckets that were opened, and the events that they held.
    opened: usize,
    served: usize,
    /// The most events that were pending while the geometry was in doubt.
    peak: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Fitness {
    record: Record,
    /// By how much waste must outweigh a rebuild. It grows with each one, and furthest if they change nothing. Only then
    /// does it apply to the cost of the events too, since a large queue that is ill fitted wastes most.
    patience: usize,
    /// The greatest width that experience allows. The pending events alone mislead if most of them come from a sender
    /// that is far ahead, and each sets off many more within a short time.
    pub widest: Time,
}

impl Default for Fitness {
    fn default() -> Fitness {
        Fitness { record: Record::default(), patience: 1, widest: Time::NEVER }
    }
}

impl Fitness {
    #[inline]
    pub fn note_waste(&mut self, waste: usize) {
        self.record.waste += waste;
    }

    /// An event with a delay was sent into the open bucket, and so went into a heap.
    #[inline]
    pub fn note_crowding(&mut self) {
        self.record.waste += 1;
        self.record.crowding += 1;
    }

    #[inline]
    pub fn note_far(&mut self) {
        self.record.waste += 1;
        self.record.far += 1;
    }

    #[inline]
    pub fn note_opened(&mut self, events: usize) {
        self.record.opened += 1;
        self.record.served += events;
    }

    #[inline]
    pub fn is_in_doubt(&self) -> bool {
        self.record.waste > REBUILD_COST
    }

    /// Whether a queue with so many `pending` events should be rebuilt now. Where events come in waves, as in a clocked
    /// circuit, the few that are pending between two waves would give a geometry that suits neither. So it waits for one.
    #[inline]
    pub fn calls_for_rebuild(&mut self, pending: usize) -> bool {
        let Record { waste, peak, .. } = &mut self.record;
        *peak = pending.max(*peak);
        let cost = REBUILD_COST * self.patience + peak.saturating_mul(2 * self.patience.div_ceil(4));
        *waste > if 2 * pending >= *peak { cost } else { cost.saturating_mul(2) }
    }

    /// Changes the greatest width by how `geometry` has done. Buckets up to `independent` wide are run LP by LP.
    pub fn learn(&mut self, geometry: Geometry, independent: Time) {
        let Record { waste, crowding, far, opened, served, .. } = self.record;
        // An event beyond the ring costs less than one in a heap.
        let waste = waste - far / 2;
        let (width, events) = (geometry.width(), served + crowding);
        let fill = events / opened.max(1);
        if geometry.buckets == 0 || waste * TRICKLE < events {
            return;
        }
        if 2 * crowding <= waste {
            self.widest += self.widest;
        } else if fill >= CROWD {
            let sparse = Time((width.0 / fill as u64 * SPARSE_FILL).max(1));
            self.widest = match independent {
                _ if width <= independent => Time((width.0 / 4).max(1)),
                // Nothing but an LP's own events can then crowd a bucket, which is worth leaving only one event in each.
                _ if sparse <= independent * SPARSE_FILL => independent,
                _ => sparse,
            };
        }
    }

    pub fn start_afresh(&mut self) {
        self.record = Record::default();
    }

    pub fn note_rebuild(&mut self, has_changed_geometry: bool) {
        self.patience = (self.patience * 2).min(if has_changed_geometry { 4 } else { 64 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        engine::parallel::queue::{Shape, geometry::SHORT_RING},
        lp::{Event, LpId, Serial},
    };

    /// That of 20,000 events which are 1,000 ticks apart.
    fn geometry(fitness: &Fitness) -> Geometry {
        let event = |n: u64| Event {
            time: Time(1000 * n),
            depth: 0,
            from: LpId(0),
            serial: Serial::new(n),
            to: 0,
            message: (),
        };
        let shape = Shape { lps: 1, independent: Time::ZERO, lead: Time::NEVER };
        Geometry::fit(&shape, &[(0..20_000).map(event).collect()], fitness.widest)
    }

    /// The width and the buckets after a bucket that `served` so many events, with so much `crowding` and other `waste`.
    fn after(fitness: &mut Fitness, independent: u64, [served, crowding, waste]: [usize; 3]) -> (u64, usize) {
        fitness.start_afresh();
        fitness.note_opened(served);
        (0..crowding).for_each(|_| fitness.note_crowding());
        fitness.note_waste(waste);
        fitness.learn(geometry(fitness), Time(independent));
        (geometry(fitness).width().0, geometry(fitness).buckets)
    }

    #[test]
    fn a_rebuild_waits_for_a_wave_but_not_for_ever() {
        let mut fitness = Fitness::default();
        fitness.note_waste(300);
        assert!(!fitness.calls_for_rebuild(500));
        fitness.note_waste(1000);
        assert!(!fitness.calls_for_rebuild(10) && fitness.calls_for_rebuild(400));
        fitness.note_waste(1300);
        assert!(fitness.calls_for_rebuild(10));
    }

    #[test]
    fn a_crowded_bucket_is_narrowed_in_one_step_and_to_the_lookahead_if_that_is_near() {
        assert_eq!(after(&mut Fitness::default(), 0, [9, 10, 0]), (8192, 4096), "so few events are no crowd");
        assert_eq!(after(&mut Fitness::default(), 0, [9, 1015, 0]), (64, SHORT_RING));
        assert_eq!(after(&mut Fitness::default(), 16, [9, 1015, 0]), (16, SHORT_RING));
        assert_eq!(after(&mut Fitness::default(), 600, [9, 1015, 0]), (512, SHORT_RING));
    }

    #[test]
    fn a_trickle_of_waste_undoes_nothing_but_a_flood_widens_the_buckets_again() {
        let mut fitness = Fitness::default();
        let records = [[9, 1015, 0], [1000, 0, 100], [1000, 0, 900], [1000, 0, 900]];
        let expected = [64, 64, 128, 256].map(|width| (width, SHORT_RING));
        assert_eq!(records.map(|record| after(&mut fitness, 0, record)), expected);
    }
}
