//! An LP together with its ledger, and the execution of one event.

use super::{Context, Effects, Event, Graph, LpId, Process, Rules, Stamp, Time, ledger::Ledger, random::scramble};

pub(crate) struct Resident<P> {
    pub ledger: Ledger,
    pub process: P,
}

impl<P: Process> Resident<P> {
    pub fn new(process: P, id: LpId, seed: u64, graph: &Graph) -> Resident<P> {
        Resident { ledger: Ledger::new(id, seed, graph), process }
    }

    pub fn start(&mut self, rules: &Rules<'_>, effects: &mut Effects<P::Message>) {
        let (ledger, now, promised) = (&mut self.ledger, Stamp::ZERO, Time::ZERO);
        let mut cx = Context { sender: ledger.id, ledger, effects, rules, now, promised, generated: false };
        self.process.start(&mut cx);
        cx.effects.generated += u64::from(cx.generated);
    }

    #[inline(always)]
    pub fn execute(&mut self, event: Event<P::Message>, rules: &Rules<'_>, effects: &mut Effects<P::Message>) {
        let ledger = &mut self.ledger;
        debug_assert!(event.time >= ledger.now, "an event reached LP {} in its past", ledger.id.0);
        let origin = (u64::from(event.from.0) << 32 | u64::from(event.depth)).wrapping_add(event.serial.get() << 12);
        ledger.digest = fold(fold(ledger.digest, event.time.0), origin);
        ledger.events += 1;
        ledger.now = event.time;
        let promised = ledger.promised.max(event.time + ledger.promised_delay);
        (ledger.promised, ledger.promised_delay) = (promised, Time::ZERO);

        let (now, generated) = (event.stamp(), ledger.is_source);
        let mut cx = Context { ledger, effects, rules, now, sender: event.from, promised, generated };
        self.process.handle(event.message, &mut cx);
        cx.effects.generated += u64::from(cx.generated);
    }
}

/// One number for every LP's own sequence of events. The order of `residents` does not matter.
pub(crate) fn digest<P>(residents: &[Resident<P>]) -> u64 {
    residents.iter().fold(0, |sum, resident| sum.wrapping_add(scramble(resident.ledger.digest)))
}

#[inline(always)]
fn fold(digest: u64, word: u64) -> u64 {
    (digest ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
}
