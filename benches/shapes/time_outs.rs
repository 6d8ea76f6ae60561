//! 1,000 LPs, each of which resets a long time-out in every unit of time.

use crate::UNIT;
use nullcube::{Context, Model, Process, Time, Timer};

#[derive(Default)]
pub struct Watchdog(Timer);

impl Process for Watchdog {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        cx.schedule(Time(u64::from(cx.id().0)), ());
    }

    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        // It is due within the run for as long as it can be, since an event beyond the end is never queued.
        cx.reset_timer(&mut self.0, (cx.end() - cx.now() - Time(1)).max(Time(2 * UNIT)), ());
        cx.schedule(Time(UNIT), ());
    }
}

pub fn model() -> Model<Watchdog> {
    let mut model = Model::new();
    (0..1000).for_each(|_| _ = model.add(Watchdog::default()));
    model
}
