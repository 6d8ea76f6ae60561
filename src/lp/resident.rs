//! An LP together with its ledger, and the execution of one event.

use super::{
    Context, Effects, Event, Graph, Key, LoggedEvent, LpId, Process, Rules, Selection, Serial, Stamp, Time,
    ledger::Ledger, random::scramble,
};

/// The ledger comes first, so that reading ahead in one ledger and the next covers a small LP's own state too.
#[repr(C)]
pub(crate) struct Resident<P> {
    pub ledger: Ledger,
    pub process: P,
}

impl<P: Process> Resident<P> {
    pub fn new(process: P, id: LpId, seed: u64, graph: &Graph) -> Resident<P> {
        Resident { ledger: Ledger::new(id, seed, graph), process }
    }

    pub fn start(&mut self, rules: &Rules<'_>, effects: &mut Effects, sent: &mut Vec<Event<P::Message>>) {
        let id = self.ledger.id;
        let is_logged = rules.log.is_some_and(|selection| selection.includes(id, Time::ZERO));
        let entry = effects.log.len();
        effects.logged = Key::before(Stamp::ZERO);
        if is_logged {
            effects.log.push(LoggedEvent::of_start(id));
        }
        let (ledger, now, promised) = (&mut self.ledger, Stamp::ZERO, Time::ZERO);
        let mut cx = Context { sender: id, ledger, effects, sent, rules, now, promised, generated: false, is_logged };
        self.process.start(&mut cx);
        cx.effects.totals.generated += u64::from(cx.generated);
        if is_logged && effects.log[entry].lines.is_empty() {
            effects.log.remove(entry);
        }
    }

    /// Executes `event`, unless it is a timer that was cancelled. Tells whether it did.
    #[inline(always)]
    pub fn execute(
        &mut self,
        event: Event<P::Message>,
        rules: &Rules<'_>,
        effects: &mut Effects,
        sent: &mut Vec<Event<P::Message>>,
    ) -> bool {
        if event.serial.is_timer() && !self.ledger.extras_mut().timers.remove(&event.serial.number()) {
            return false;
        }
        let is_logged = rules.log.is_some_and(|selection| self.log(event.header(), &event.message, selection, effects));
        let ledger = &mut self.ledger;
        debug_assert!(event.time >= ledger.now, "an event reached LP {} in its past", ledger.id.0);
        let origin = (u64::from(event.from.0) << 32 | u64::from(event.depth)).wrapping_add(event.serial.number() << 12);
        ledger.digest = fold(fold(ledger.digest, event.time.0), origin);
        ledger.events += 1;
        ledger.now = event.time;
        let promised = ledger.promised.max(event.time + ledger.promised_delay);
        (ledger.promised, ledger.promised_delay) = (promised, Time::ZERO);

        let (now, generated) = (event.stamp(), ledger.is_source);
        let mut cx = Context { ledger, effects, sent, rules, now, sender: event.from, promised, generated, is_logged };
        self.process.handle(event.message, &mut cx);
        cx.effects.totals.generated += u64::from(cx.generated);
        true
    }

    /// Opens the log's entry for `event`, if it is selected. Tells whether it is.
    #[cold]
    fn log(&self, event: Event<()>, message: &P::Message, selection: &Selection, effects: &mut Effects) -> bool {
        effects.logged = event.key().unmarked();
        let is_selected = selection.includes(self.ledger.id, event.time);
        if is_selected {
            let text = selection.wants_messages.then(|| self.process.describe(message)).flatten();
            effects.log.push(LoggedEvent::new(&event, self.ledger.id, text));
        }
        is_selected
    }

    /// An event from outside the model, which counts as one that this LP sent to itself.
    pub fn inject(&mut self, time: Time, message: P::Message) -> Event<P::Message> {
        self.ledger.sent += 1;
        let (id, serial) = (self.ledger.id, Serial::new(self.ledger.sent));
        Event { time, depth: 0, from: id, serial, to: id.0, message }
    }
}

/// One number for every LP's own sequence of events. The order of `ledgers` does not matter.
pub(crate) fn digest<'a>(ledgers: impl Iterator<Item = &'a Ledger>) -> u64 {
    ledgers.fold(0, |sum, ledger| sum.wrapping_add(scramble(ledger.digest)))
}

#[inline(always)]
fn fold(digest: u64, word: u64) -> u64 {
    (digest ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
}
